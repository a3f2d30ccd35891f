"""When does infection leave each region, and does one R describe them all?"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Unpack

import pandas as pd

from fadeout.core import checks
from fadeout.core.caveats import with_caveats
from fadeout.core.checks import require_model
from fadeout.core.errors import MethodError
from fadeout.core.laws.sampled import SampledTime
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.result import Result
from fadeout.core.types import Method
from fadeout.exact.branching.region_times import best_single_r
from fadeout.exact.branching.regions import regional_laws
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.questions.extinction.overview import Extinction, extinction
from fadeout.solvers.choose import Choice
from fadeout.solvers.regions.times import (
    REGION_LEVELS,
    RegionTimes,
    computed_times,
    simulated_times,
)
from fadeout.solvers.registry import solver_for
from fadeout.solvers.sampling import SamplingOptions

_QUICK_TYPES = 400  # beyond these, simulation finds the regions' times sooner


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegionalExtinction(Result):
    """How infection ends in the whole and in each region, as `regional_extinction` returns it.

    Attributes
    ----------
    whole : Extinction
        For all the regions together.
    regions : tuple of RegionTimes
        By each method used; empty where the regions' times cannot be found. Read them through
        `region` or `to_pandas`.
    single_r : float or None
        The R with which one well-mixed population ends most like the whole. None where it cannot
        be found, as when R is 1 or more.
    single : TimeDistribution or None
        That population's extinction time.
    single_gap : float or None
        The largest gap between its cumulative probability and that of the whole.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=0.5, infectious_period=7, infected=10)
    >>> result = fo.regional_extinction(fo.Metapopulation.split(model, 2, strength=0.1))
    >>> print(result.region(1).mean() < result.time.mean())
    True
    """

    kind: ClassVar[str] = "regions"

    whole: Extinction
    regions: tuple[RegionTimes, ...]
    single_r: float | None = None
    single: TimeDistribution | None = None
    single_gap: float | None = None

    @property
    def model(self) -> Metapopulation:
        """The model that was asked about."""
        model: Metapopulation = self.inputs["model"]
        return model

    @property
    def time(self) -> TimeDistribution:
        """The extinction time of the whole."""
        return self.whole.time

    def region(self, name: str | int) -> TimeDistribution:
        """The distribution of the last time that a region holds infection; 0 if it never does.

        Parameters
        ----------
        name : str or int
            The region's name. Regions with no names are numbered from 1.

        Raises
        ------
        MethodError
            If the regions' times could not be found.
        """
        names = self.model.names
        position = names.index(checks.choice("The region", str(name), names))
        if not self.regions:
            raise MethodError("The regions' times could not be found. See the result's notes.")
        return self.regions[0].law(position)

    def summary(self) -> dict[str, Any]:
        """The figures of the whole, the single R and its gap, and the regions' rows."""
        return {
            **self.whole.summary(),
            "single_r": self.single_r,
            "single_gap": self.single_gap,
            "regions": self.to_pandas().to_dict("records"),
        }

    def to_pandas(self) -> pd.DataFrame:
        """A row for each `region` and `method`.

        `reached` is the chance that it ever holds infection. The last time that it does has the
        `mean`, `std` and `median`, and 95% lie from `low` to `high`, all in days.
        """
        labels = pd.DataFrame({"region": self.model.names})
        tables = [labels.assign(method=each.method).join(each.figures) for each in self.regions]
        columns = ["region", "method", "reached", "mean", "std", *REGION_LEVELS]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)


@with_caveats
def regional_extinction(
    model: Metapopulation,
    method: Method = "auto",
    *,
    compare: bool = False,
    **options: Unpack[SamplingOptions],
) -> RegionalExtinction:
    """The extinction time of the whole and of each region, and the single R that fits best.

    A region's time is the last at which it holds infection, returns from elsewhere included.

    Parameters
    ----------
    model : Metapopulation
        The regions, with their state on day 0.
    method : {"auto", "exact", "branching", "simulation"}
        As for `extinction_time`. "exact" is for linear models.
    compare : bool
        Give both the computed and the simulated times.
    **options
        Those of `extinction_time`, for a simulation.

    Returns
    -------
    RegionalExtinction
        Where the regions' times cannot be found, its notes say why.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=0.5, infectious_period=7, infected=10)
    >>> regions = fo.Metapopulation.split(model, {"north": 1, "south": 1}, strength=0.1)
    >>> fo.regional_extinction(regions).to_pandas()["region"].tolist()
    ['north', 'south']
    """
    require_model(model, Metapopulation)
    checks.choice("method", method, ("auto", "exact", "branching", "simulation"))
    solver, settings = solver_for(model), Choice.of(method, options).sampling
    whole = extinction(model, method, compare=compare, **options)
    sampled = isinstance(whole.time, SampledTime)
    notes = list(whole.notes)
    found: list[RegionTimes] = []
    quick = len(model.names) * len(model.carriers) <= _QUICK_TYPES
    if compare or (not sampled and (quick or method != "auto")):
        try:
            found.append(computed_times(model))
        except MethodError as error:
            if method != "auto" or compare:
                notes.append(str(error))
    if sampled or compare or (method == "auto" and not found):
        runs = next((law for law in (whole.time, *whole.compared) if law.seed is not None), None)
        try:
            if runs is None:
                sample = settings.quick_sample(solver, by_region=True)
            else:  # the same runs again, now region by region
                leap = runs.details.get("simulator") == "leap"
                same = replace(settings, seed=runs.seed, runs=runs.details["runs"], leap=leap)
                sample = same.sample(solver, by_region=True)
            found.insert(0 if sampled else len(found), simulated_times(sample))
        except MethodError as error:
            notes.append(f"No simulated times are given for the regions. {error}")
    if not sampled and math.isinf(whole.time.mean()) and found:
        notes.append("The whole has no finite mean, so the regions' simulated means are unsteady.")
    single: dict[str, Any] = {}
    if math.isinf(getattr(whole.time, "horizon", math.inf)) and whole.figures.get("r", 1) < 1:
        with suppress(MethodError):
            fitted = best_single_r(regional_laws(model).process, len(model.names), whole.time)
            single = dict(zip(("single_r", "single", "single_gap"), fitted, strict=True))
    return RegionalExtinction(
        method=whole.method,
        inputs={"model": model},
        seed=next((each.seed for each in found if each.seed is not None), whole.seed),
        notes=tuple(notes),
        whole=whole,
        regions=tuple(found),
        **single,
    )
