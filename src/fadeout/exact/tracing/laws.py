"""The end of an outbreak under isolation and tracing.

The error of a grid falls as the square of its step, so two grids together remove most of it.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator

from fadeout.core.arrays import Array
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.moments import NO_MEAN
from fadeout.core.laws.time import TimeDistribution, tails_from_log_cdf
from fadeout.exact.tracing.grid import step_for
from fadeout.exact.tracing.lines import CRITICAL, Lines
from fadeout.models.tracing import Tracing

_SETTLING = 2.5  # of the longest ages at transmission, after which the tail has its final shape


def _extrapolated(fine: float, coarse: float) -> float:
    """Where they differ much, as on either side of R = 1, the finer one stands."""
    return (4 * fine - coarse) / 3 if abs(fine - coarse) < 0.1 * abs(fine) else fine


class Outlasting:
    """The chance that one untraced case's line has an infection after each time."""

    def __init__(self, lines: Lines) -> None:
        march, generation = lines.outlasting, lines.generation
        self.forever = float(lines.forever[-1])
        march.reach(2 * math.ceil(_SETTLING * generation.cells / 2) + 1)
        self.table = np.minimum.accumulate(np.maximum(march.untraced, self.forever))
        self.times = lines.step * np.arange(len(self.table))
        self._spline = PchipInterpolator(self.times, np.log(self.table + 1e-300))
        # From there on it is logistic: v' = -decay v - b v², with b read off the table.
        back = len(self.table) // 5
        self._last, earlier = self.table[[-1, -1 - back]] - self.forever
        self._decay = max(lines.decay, 1e-12) if self._last > 1e-15 else 1.0
        self._crowding = 0.0
        if self._last > 1e-7 * self.forever + 1e-200 and math.isfinite(self._decay):
            growth = math.expm1(min(self._decay * back * lines.step, 600))
            self._crowding = max((1 / self._last - (1 + growth) / earlier) / growth, 0.0)

    def __call__(self, times: Array) -> tuple[Array, Array]:
        """That chance, and the rate at which it falls."""
        inside, decay = np.minimum(times, self.times[-1]), min(self._decay, 1e3)
        chance = np.exp(self._spline(inside))
        grown = np.expm1(np.minimum(decay * (times - inside), 600))
        left = self._last / (1 + (1 + self._crowding * self._last) * grown)
        falling = decay * left * (1 + self._crowding * left)
        later = times > inside
        return (
            np.where(later, self.forever + left, chance),
            np.where(later, falling, -chance * self._spline(inside, 1)),
        )


class TracingLaws:
    def __init__(self, model: Tracing) -> None:
        self.model, step = model, step_for(model)
        self.grids = Lines(model, step), Lines(model, 2 * step)

    def __reduce__(self) -> tuple[type, tuple[Tracing]]:
        return TracingLaws, (self.model,)  # what has been solved is solved again

    def figure(self, of: Callable[[Lines], float]) -> float:
        return _extrapolated(*map(of, self.grids))

    @cached_property
    def r(self) -> float:
        return self.figure(lambda lines: lines.r)

    @property
    def r_error(self) -> float:
        """That of the finer grid alone, which is far above that of the two together."""
        return abs(self.grids[0].r - self.grids[1].r) / 3

    @cached_property
    def _weights(self) -> Array:
        """Of the two grids, in a chance."""
        fine, coarse = (float(lines.forever[-1]) for lines in self.grids)
        alike = fine == coarse or abs(fine - coarse) < 0.1 * fine
        steady = alike and abs(self.r - 1) > 10 * self.r_error
        return np.array([4, -1]) / 3 if steady else np.array([1.0, 0.0])

    @cached_property
    def _lasts(self) -> float:
        return min(float(self._weights @ [lines.forever[-1] for lines in self.grids]), 1 - 1e-16)

    def probability(self) -> float:
        return math.exp(self.model.infected * math.log1p(-self._lasts))

    @cached_property
    def _outlasting(self) -> list[Outlasting]:
        return [Outlasting(lines) for lines in self.grids]

    def _chance(self, times: Array) -> tuple[Array, Array]:
        """Extrapolated in the logarithm, which keeps a far tail above 0."""
        chances, falling = np.array([each(times) for each in self._outlasting]).transpose(1, 0, 2)
        limits = np.array([[each.forever] for each in self._outlasting])
        above = np.maximum(chances - limits, 1e-300)
        weights = self._weights[:, None] * np.ones(len(times))
        apart = abs(np.log(above[0] / above[1])) > 1
        weights[:, apart & (above[0] < 1e-9)] = [[1], [0]]
        excess = np.exp((weights * np.log(above)).sum(axis=0))
        slope = excess * (weights * falling / above).sum(axis=0)
        return np.minimum(self._lasts + excess, 1 - 1e-16), slope

    def _log_cdf(self, times: Array) -> Array:
        return np.asarray(self.model.infected * np.log1p(-self._chance(times)[0]))

    def _density(self, times: Array) -> Array:
        (chance, falling), seeds = self._chance(times), self.model.infected
        return np.asarray(seeds * np.exp((seeds - 1) * np.log1p(-chance)) * falling)

    @property
    def _critical(self) -> bool:
        return abs(self.grids[0].r - 1) <= CRITICAL

    def extinction_time(self) -> TimeDistribution:
        return TimeDistribution(
            method="exact",
            event="the last infection",
            tails=tails_from_log_cdf(self._log_cdf),
            density=self._density,
            probability=self.probability(),
            scale=self.grids[0].step * self.grids[0].generation.cells,
            moments=NO_MEAN if self._critical else None,
            details={"step": self.grids[0].step},
        )

    def _total_moments(self) -> tuple[float, float]:
        if self._critical:
            return math.inf, math.inf
        mean, variance = self._weights @ [lines.total_moments() for lines in self.grids]
        return self.model.infected * mean, math.sqrt(self.model.infected * max(variance, 0))

    def total_cases(self) -> CountDistribution:
        return CountDistribution(
            method="exact", moments=self._total_moments, probability=self.probability()
        )

    def mean_cases(self, times: Array) -> Array:
        """The mean new infections up to each time."""
        found = []
        for lines in self.grids:
            with np.errstate(over="ignore", invalid="ignore"):
                lines.cases.reach(math.ceil(times.max() / lines.step) + 2)
            table = np.array(lines.cases.untraced)
            found.append(np.interp(times, lines.step * np.arange(len(table)), table))
        return np.asarray(self.model.infected * np.array([*map(_extrapolated, *found)]))
