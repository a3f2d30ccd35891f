"""The serial interval from pairs of onsets that are known to the day, and seen up to some day."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fadeout.core.arrays import Array, frozen
from fadeout.core.delay import Delay, days_beyond
from fadeout.inference.chains.profile import Limits

MEAN_RANGE, SD_RANGE = (0.1, 365.0), (0.05, 365.0)
_VARIATION = (0.01, 10.0)  # the standard deviation over the mean
_POINTS, _STRATA = 25, 7
_TAIL, _LONGEST = 1e-5, 400


@dataclass(frozen=True, eq=False)
class Pairs:
    """So many `repeats` of each lag, in a window of so many days after the infector's onset.

    windows: None if every pair would have been seen.
    """

    family: str
    lags: Array
    windows: Array | None
    repeats: Array

    @classmethod
    def of(cls, family: str, lags: Array, windows: Array | None) -> "Pairs":
        both = np.array([lags, lags if windows is None else windows], float)
        kinds, repeats = np.unique(both, axis=1, return_counts=True)
        return cls(family, kinds[0], None if windows is None else kinds[1], repeats)

    def __call__(self, mean: float, sd: float) -> float:
        """The log likelihood. Given the infector's day, growth needs no further correction."""
        if not _VARIATION[0] <= sd / mean <= _VARIATION[1]:
            return -np.inf
        days = [self.lags - 1, self.lags, *([] if self.windows is None else [self.windows])]
        before, after, *unseen = days_beyond(self.family, mean, sd, np.array(days))
        # Chances so small are lost in rounding, and must not seem to explain one another.
        seen = np.maximum(1 - unseen[0], 1e-9) if unseen else 1.0
        return float(self.repeats @ np.log(np.maximum(before - after, 1e-300) / seen))

    def possible(self, mean: Limits, sd: Limits, description: str) -> list[Delay]:
        """Equally likely intervals, the middle one first, under a flat prior on the logarithms.

        Each is the mean of a slice of the posterior, ranked by its tail, so that no tail is lost.
        """
        spans = (
            np.geomspace(
                x.value * (x.low / x.value) ** 2, x.value * (x.high / x.value) ** 2, _POINTS
            )
            for x in (mean, sd)
        )
        points = np.stack(np.meshgrid(*spans), axis=-1).reshape(-1, 2)
        weight = special.softmax([self(*point) for point in points])
        points, weight = points[weight > 1e-9], weight[weight > 1e-9]
        order = np.argsort(points @ [1, 2])
        lags = np.arange(1.0, _LONGEST)
        beyond = np.array([days_beyond(self.family, x, y, lags) for x, y in points[order]])
        edges = np.r_[0, np.cumsum(weight[order])] / weight.sum()
        found = []
        for stratum in sorted(range(_STRATA), key=lambda x: abs(x - _STRATA // 2)):
            tail = np.diff(np.clip(edges * _STRATA - stratum, 0, 1)) @ beyond
            pmf = np.maximum(-np.diff(np.r_[1, 1, tail[tail > _TAIL], 0]), 0)
            found.append(Delay(frozen(pmf / pmf.sum()), description))
        return found
