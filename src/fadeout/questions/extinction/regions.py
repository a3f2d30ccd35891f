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
    """How infection ends in the whole and in each region.

    regions: by each method used; empty where the regions' times cannot be found.
    single_r: the R with which one well-mixed population ends most like the whole. `single` is
        that population's law, and `single_gap` the largest gap between the two cdfs.
    """

    kind: ClassVar[str] = "regions"

    whole: Extinction
    regions: tuple[RegionTimes, ...]
    single_r: float | None = None
    single: TimeDistribution | None = None
    single_gap: float | None = None

    @property
    def time(self) -> TimeDistribution:
        """The extinction time of the whole."""
        return self.whole.time

    def region(self, name: str | int) -> TimeDistribution:
        """The law of the last time that a region holds infection; 0 if it never does."""
        names = self.inputs["model"].names
        position = names.index(checks.choice("The region", str(name), names))
        if not self.regions:
            raise MethodError("The regions' times could not be found. See the result's notes.")
        return self.regions[0].law(position)

    def summary(self) -> dict[str, Any]:
        return {
            **self.whole.summary(),
            "single_r": self.single_r,
            "single_gap": self.single_gap,
            "regions": self.to_pandas().to_dict("records"),
        }

    def to_pandas(self) -> pd.DataFrame:
        """One row for each region and method. `reached`: P(it ever holds infection)."""
        labels = pd.DataFrame({"region": self.inputs["model"].names})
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

    method: "auto", "branching" or "simulation". With `compare`, both ways are given.
    options: those of `extinction_time`.
    """
    require_model(model, Metapopulation)
    checks.choice("method", method, ("auto", "exact", "branching", "simulation"))
    solver, settings = solver_for(model), Choice.of(method, options).sampling
    whole = extinction(model, method, compare=compare, **options)
    sampled, notes, found = isinstance(whole.time, SampledTime), list(whole.notes), []
    quick = len(model.names) * len(model.infected) <= _QUICK_TYPES
    if compare or (not sampled and (quick or method != "auto")):
        try:
            found.append(computed_times(model))
        except MethodError as error:
            notes += [str(error)] if method != "auto" or compare else []
    if sampled or compare or (method == "auto" and not found):
        runs = next((law for law in (whole.time, *whole.compared) if law.seed is not None), None)
        try:
            if runs is None:
                sample = settings.quick_sample(solver, by_region=True)
            else:  # the same runs again, now region by region
                same = replace(settings, seed=runs.seed, runs=runs.details["runs"])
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
