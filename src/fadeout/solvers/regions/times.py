"""When each region last holds infection, computed or simulated."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.core.laws.moments import Known
from fadeout.core.laws.sampled import sampled_time
from fadeout.core.laws.time import TimeDistribution
from fadeout.exact.branching.region_times import last_presence
from fadeout.exact.branching.regions import regional_laws
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.solvers.sampling import Sample

REGION_LEVELS = {"low": 0.025, "median": 0.5, "high": 0.975}
_EVENT = "extinction in the region"


@dataclass(frozen=True, eq=False)
class RegionTimes:
    """figures: one row for each region. law: from a region's position."""

    method: str
    figures: pd.DataFrame
    law: Callable[[int], TimeDistribution]
    runs: int | None = None
    seed: int | None = None


def _tails(curve: PchipInterpolator, at: Array) -> tuple[Array, Array]:
    end = curve.x[-1]
    below = np.where(at < end, curve(np.minimum(at, end)), 1.0)
    return below, 1 - below


def _computed_law(
    method: str, curves: PchipInterpolator, mean: Array, std: Array, region: int
) -> TimeDistribution:
    curve = type(curves).construct_fast(curves.c[..., region].copy(), curves.x)
    return TimeDistribution(
        method=method,
        tails=partial(_tails, curve),
        event=_EVENT,
        scale=curves.x[-1] / 4,
        moments=Known(float(mean[region]), float(std[region])),
    )


def _simulated_law(times: Array, seed: int, region: int) -> TimeDistribution:
    return sampled_time(times[:, region], _EVENT, seed, discrete=False)


def computed_times(model: Metapopulation) -> RegionTimes:
    laws = regional_laws(model)
    curves = last_presence(laws, len(model.names))
    end = curves.x[-1]
    times = np.interp(np.arange(0, len(curves.x) - 0.99, 0.125), np.arange(len(curves.x)), curves.x)
    cdf = curves(times)
    first = curves.antiderivative()
    mean = end - first(end)
    square = end**2 - 2 * (end * first(end) - first.antiderivative()(end))
    std = np.sqrt(np.maximum(square - mean**2, 0))
    figures = {"reached": 1 - cdf[0], "mean": mean, "std": std}
    for name, level in REGION_LEVELS.items():
        figures[name] = np.array([np.interp(level, column, times) for column in cdf.T])
        figures[name][cdf[0] >= level] = 0

    law = partial(_computed_law, laws.method, curves, mean, std)
    return RegionTimes(laws.method, pd.DataFrame(figures), law)


def simulated_times(sample: Sample) -> RegionTimes:
    if not sample.ended.all():
        raise MethodError(
            f"Infection did not die out in {(~sample.ended).sum():,} of {len(sample.ended):,} "
            "runs, so the regions' last infections are unknown."
        )
    batch: Any = sample.batch  # a RegionalBatch
    times, seed = batch.tallies["cleared"], sample.job.plan.seed
    figures = {
        "reached": (times > 0).mean(axis=0),
        "mean": times.mean(axis=0),
        "std": times.std(axis=0, ddof=1),
        **{
            k: np.quantile(times, p, axis=0, method="inverted_cdf")
            for k, p in REGION_LEVELS.items()
        },
    }
    law = partial(_simulated_law, times, seed)
    return RegionTimes("simulation", pd.DataFrame(figures), law, len(times), seed)
