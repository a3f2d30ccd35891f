"""Maximum likelihood for two positive values, with profile intervals."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

Range = tuple[float, float]
_LOOKS = 9  # along a range, before a search: a likelihood may be flat over most of it


class Limits(NamedTuple):
    """A value and its interval. An end that the data do not set is that of the range."""

    value: float
    low: float
    high: float


def _highest(height: Callable[[float], float], ends: Range) -> tuple[float, float]:
    """The greatest height, and where it is."""
    if ends[0] == ends[1]:
        return height(ends[0]), ends[0]
    places = np.geomspace(*ends, _LOOKS)
    heights = [height(place) for place in places]
    best = int(np.argmax(heights))
    around = np.log(places[[max(best - 1, 0), min(best + 1, _LOOKS - 1)]])
    found = optimize.minimize_scalar(
        lambda x: -height(math.exp(x)), bounds=around, method="bounded", options={"xatol": 1e-6}
    )
    return max((heights[best], float(places[best])), (-float(found.fun), math.exp(found.x)))


@dataclass(frozen=True)
class Surface:
    """A log likelihood of two values, each within its range."""

    height: Callable[[float, float], float]
    ranges: tuple[Range, Range]

    def _profile(self, held: int, value: float) -> tuple[float, float]:
        def along(other: float) -> float:
            found = self.height(other, value) if held else self.height(value, other)
            return found if math.isfinite(found) else -1e300

        return _highest(along, self.ranges[1 - held])

    def _limit(self, held: int, best: float, end: float, floor: float) -> float:
        def above(x: float) -> float:
            return max(self._profile(held, math.exp(x))[0] - floor, -1e3)

        inside, step, last = math.log(best), 0.25, math.log(end)
        while inside != last:
            outside = (
                last if abs(last - inside) <= step else inside + math.copysign(step, last - inside)
            )
            if above(outside) < 0:
                return math.exp(optimize.brentq(above, inside, outside, xtol=1e-5))
            inside, step = outside, 2 * step
        return end

    def maximum(self, confidence: float) -> tuple[float, Limits, Limits]:
        """The height, and each value with its interval."""
        top, second = _highest(lambda x: self._profile(1, x)[0], self.ranges[1])
        best, floor = (self._profile(1, second)[1], second), top - drop(confidence)
        first, other = (
            Limits(
                best[held], *(self._limit(held, best[held], x, floor) for x in self.ranges[held])
            )
            for held in (0, 1)
        )
        return top, first, other


def drop(confidence: float) -> float:
    """In the log likelihood, at the ends of an interval."""
    return float(special.chdtri(1, 1 - confidence)) / 2
