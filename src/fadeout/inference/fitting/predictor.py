"""From a point of a search to the counts that a model predicts there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.dates import Day, days_between
from fadeout.inference.fitting.likelihood import EXCESS, Counting, Normal
from fadeout.inference.fitting.maximum import Problem
from fadeout.inference.fitting.observed import Observed
from fadeout.inference.fitting.unknowns import START, Unknown, with_point
from fadeout.models.kalman import Readings
from fadeout.solvers.curve import Curve, Values, Watched, only

_RUNAWAY = 1e30  # a mean count beyond any epidemic: such a point is out of the model's range
_POISSON_SHARE = (1e-3, 1.0)
_VARIANCE = (1e-6, 1e24)  # for least squares


def _trailing_mean(values: Array, window: int) -> Array:
    return np.convolve(values, np.full(window, 1 / window), "valid") if window > 1 else values


@dataclass(frozen=True, eq=False)
class Series:
    """observed: after smoothing. edges: before it, in the model's days.

    reporting: the name of the share that is counted.
    """

    observed: Observed
    watched: Watched
    reporting: str
    edges: Array
    smooth: int

    @classmethod
    def of(
        cls, data: Observed, watched: Watched, reporting: str, zero: Day, smooth: int
    ) -> "Series":
        edges = data.edges + days_between(zero, "The first day", data.record.first_day)
        counts = _trailing_mean(data.counts, smooth)
        smoothed = replace(data, edges=data.edges[smooth - 1 :], counts=counts)
        return cls(smoothed, watched, reporting, edges, smooth)

    @property
    def first_count(self) -> float:
        """When the first period with a count ends."""
        return float(self.edges[self.smooth :][self.observed.counts > 0][0])


@dataclass(frozen=True, eq=False)
class Predictor:
    curve: Curve
    values: Values
    unknowns: list[Unknown]
    series: Sequence[Series]
    likelihood: str

    @cached_property
    def _readings(self) -> tuple[Readings, list[Array]]:
        """With the rows of each series' periods."""
        times = np.concatenate([each.edges for each in self.series])
        which = np.repeat(np.arange(len(self.series)), [len(each.edges) for each in self.series])
        counts = np.concatenate(
            [np.r_[np.full(each.smooth, math.nan), each.observed.counts] for each in self.series]
        )
        order, unset = np.argsort(times, kind="stable"), np.zeros(0)
        occupancy = np.array([each.watched.occupancy for each in self.series])
        readings = Readings(times[order], which[order], counts[order], occupancy, unset, unset)
        return readings, [np.flatnonzero(which[order] == i)[1:] for i in range(len(self.series))]

    def _noises(self, with_chance: bool) -> list[tuple[int, int, tuple[float, float]]]:
        """The series, the column of `Readings.noise`, and the range, for each fitted error."""
        if self.likelihood == "poisson":
            return []
        ends = _VARIANCE if self.likelihood == "least_squares" else EXCESS
        sizes = [(index, 1, ends) for index in range(len(self.series))]
        # A count of beds may be exact, or as rough as a Poisson count.
        present = [index for index, each in enumerate(self.series) if each.watched.occupancy]
        return sizes + [(index, 0, _POISSON_SHARE) for index in present if with_chance]

    def errors(self, noise: Array, with_chance: bool) -> Array:
        """As `Readings.noise`."""
        errors = np.array([[each.watched.occupancy, 0] for each in self.series], float)
        for (series, column, _), value in zip(self._noises(with_chance), noise, strict=False):
            errors[series, column] = value
        return errors

    def values_at(self, point: Array) -> Values:
        return with_point(self.values, self.unknowns, point)

    def moments(self, point: Array, noise: Array, with_chance: bool) -> list[Array]:
        """For each series, [(mean, excess), period]."""
        values, (readings, rows) = self.values_at(point), self._readings
        errors = self.errors(noise, with_chance)
        shares = np.array([only(values[each.reporting]) for each in self.series])
        readings = readings._replace(reporting=shares, noise=errors)
        found = self.curve.predicted(values, only(values[START]), readings, with_chance)
        found[:, ~(found[0] < _RUNAWAY)] = math.nan
        if with_chance:
            return [found[:, own] for own in rows]
        paths = [_trailing_mean(found[0, own], self.series[0].smooth) for own in rows]
        return [
            np.array([path, np.full(len(path), error)])
            for path, error in zip(paths, errors[:, 1], strict=True)
        ]

    def solvable(self, point: Array) -> bool:
        return all(np.isfinite(each).all() for each in self.moments(point, np.zeros(0), False))

    def problem(self, with_chance: bool) -> Problem:
        known = np.concatenate([each.observed.known for each in self.series])
        return Problem(
            np.concatenate([each.observed.counts for each in self.series])[known],
            lambda point, noise: np.hstack(self.moments(point, noise, with_chance))[:, known],
            np.array([unknown.coordinate(unknown.low) for unknown in self.unknowns]),
            np.array([unknown.coordinate(unknown.high) for unknown in self.unknowns]),
            [ends for _, _, ends in self._noises(with_chance)],
            Normal() if self.likelihood == "least_squares" else Counting(),
        )
