"""Distributions of times, made from others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.laws.time import Tails, TimeDistribution, tails_from_log_cdf

_LOOKS, _ROUNDS = 400, 100


def _mean_tails(parts: Sequence[Tails], times: Array) -> tuple[Array, Array]:
    cdf, sf = np.mean([tails(times) for tails in parts], axis=0)
    return cdf, sf


def mixed(parts: Sequence[Tails]) -> Tails:
    """Those of a time that follows any one of the parts, each as likely."""
    return parts[0] if len(parts) == 1 else partial(_mean_tails, parts)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MixedTime(TimeDistribution):
    """Each look at it asks many laws, so a search looks at many times at once."""

    def _narrowed(self, levels: Array, low: Array, high: Array, precision: float) -> Array:
        steps = np.linspace(0, 1, int(np.clip(_LOOKS // len(levels), 3, 65)))
        for _ in range(_ROUNDS):
            wide = np.isfinite(high) & (high - low > max(precision, 1e-10) * high)
            wide &= high - low > self.discrete
            if not wide.any():
                break
            times = low[wide, None] + (high - low)[wide, None] * steps
            times = np.ceil(times) if self.discrete else times
            reached = self._reached(times[:, 1:-1], levels[wide, None])
            last_short, rows = (~reached).sum(axis=1), np.arange(len(times))
            low[wide], high[wide] = times[rows, last_short], times[rows, last_short + 1]
        return high


def mean_density(laws: Sequence[TimeDistribution], times: Array) -> Array:
    return np.asarray(np.mean([law.pdf(times) for law in laws], axis=0))


def mixture(laws: Sequence[TimeDistribution], scale: float) -> TimeDistribution:
    """Of equally likely distributions that have densities."""
    return replace(
        laws[0],
        tails=mixed([law.tails for law in laws]),
        density=partial(mean_density, laws),
        probability=float(np.mean([law.probability for law in laws])),
        scale=scale,
        moments=None,
    )


def _log_all_come(laws: Sequence[TimeDistribution], times: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(sum(np.log1p(-law.sf(times)) for law in laws))


def latest_of(laws: Sequence[TimeDistribution]) -> TimeDistribution:
    """Of independent times."""
    return replace(
        laws[0],
        tails=tails_from_log_cdf(partial(_log_all_come, laws)),
        density=None,
        probability=math.prod(law.probability for law in laws),
        moments=None,
    )
