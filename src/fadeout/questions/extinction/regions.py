"""When does infection leave each region, and does one R describe them all?"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.checks import require_model
from fadeout.core.errors import MethodError
from fadeout.core.laws.sampled import SampledTime, sampled_time
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.result import Result
from fadeout.exact.branching.region_times import best_single_r, last_presence
from fadeout.exact.branching.regions import branching_laws
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.questions.extinction.laws import sampling
from fadeout.questions.extinction.overview import Extinction, extinction

_QUICK_TYPES = 400  # beyond these, simulation finds the regions' times sooner
_LEVELS = {"low": 0.025, "median": 0.5, "high": 0.975}
_EVENT = "extinction in the region"


@dataclass(frozen=True, eq=False)
class RegionTimes:
    """figures: one row for each region. law: from a region's position."""

    method: str
    figures: pd.DataFrame
    law: Callable[[int], TimeDistribution]
    runs: int | None = None
    seed: int | None = None


def _computed(model: Metapopulation) -> RegionTimes:
    laws = branching_laws(model)
    curves = last_presence(laws, len(model.names))
    end = curves.x[-1]
    times = np.interp(np.arange(0, len(curves.x) - 0.99, 0.125), np.arange(len(curves.x)), curves.x)
    cdf = curves(times)
    first = curves.antiderivative()
    mean = end - first(end)
    square = end**2 - 2 * (end * first(end) - first.antiderivative()(end))
    std = np.sqrt(np.maximum(square - mean**2, 0))
    figures = {"reached": 1 - cdf[0], "mean": mean, "std": std}
    for name, level in _LEVELS.items():
        figures[name] = np.array([np.interp(level, column, times) for column in cdf.T])
        figures[name][cdf[0] >= level] = 0

    def law(region: int) -> TimeDistribution:
        curve = type(curves).construct_fast(curves.c[..., region].copy(), curves.x)

        def tails(at: Array) -> tuple[Array, Array]:
            below = np.where(at < end, curve(np.minimum(at, end)), 1.0)
            return below, 1 - below

        return TimeDistribution(
            method=laws.method,
            tails=tails,
            event=_EVENT,
            scale=end / 4,
            moments=lambda: (float(mean[region]), float(std[region])),
        )

    return RegionTimes(laws.method, pd.DataFrame(figures), law)


def _simulated(sample: Any) -> RegionTimes:
    if not sample.ended.all():
        raise MethodError(
            f"Infection did not die out in {(~sample.ended).sum():,} of {len(sample.ended):,} "
            "runs, so the regions' last infections are unknown."
        )
    times, seed = sample.batch.tallies["cleared"], sample.job.plan.seed
    figures = {
        "reached": (times > 0).mean(axis=0),
        "mean": times.mean(axis=0),
        "std": times.std(axis=0, ddof=1),
        **{k: np.quantile(times, p, axis=0, method="inverted_cdf") for k, p in _LEVELS.items()},
    }

    def law(region: int) -> TimeDistribution:
        return sampled_time(times[:, region], _EVENT, seed, discrete=False)

    return RegionTimes("simulation", pd.DataFrame(figures), law, len(times), seed)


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

    def region(self, name: Any) -> TimeDistribution:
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
        columns = ["region", "method", "reached", "mean", "std", *_LEVELS]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)


def regional_extinction(
    model: Metapopulation, method: str = "auto", *, compare: bool = False, **options: Any
) -> RegionalExtinction:
    """The extinction time of the whole and of each region, and the single R that fits best.

    A region's time is the last at which it holds infection, returns from elsewhere included.

    method: "auto", "branching" or "simulation". With `compare`, both ways are given.
    options: those of `extinction_time`.
    """
    require_model(model, Metapopulation)
    checks.choice("method", method, ("auto", "exact", "branching", "simulation"))
    settings = sampling(options)
    whole = extinction(model, method, compare=compare, **options)
    sampled, notes, found = isinstance(whole.time, SampledTime), list(whole.notes), []
    quick = len(model.names) * len(model.infected) <= _QUICK_TYPES
    if compare or (not sampled and (quick or method != "auto")):
        try:
            found.append(_computed(model))
        except MethodError as error:
            notes += [str(error)] if method != "auto" or compare else []
    if sampled or compare or (method == "auto" and not found):
        runs = next((law for law in (whole.time, *whole.compared) if law.seed is not None), None)
        try:
            if runs is None:
                sample = settings.quick_sample(model, by_region=True)
            else:  # the same runs again, now region by region
                same = replace(settings, seed=runs.seed, runs=runs.details["runs"])
                sample = same.sample(model, by_region=True)
            found.insert(0 if sampled else len(found), _simulated(sample))
        except MethodError as error:
            notes.append(f"No simulated times are given for the regions. {error}")
    if not sampled and math.isinf(whole.time.mean()) and found:
        notes.append("The whole has no finite mean, so the regions' simulated means are unsteady.")
    single: dict[str, Any] = {}
    if math.isinf(getattr(whole.time, "horizon", math.inf)) and whole.figures.get("r", 1) < 1:
        with suppress(MethodError):
            fitted = best_single_r(branching_laws(model).process, len(model.names), whole.time)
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
