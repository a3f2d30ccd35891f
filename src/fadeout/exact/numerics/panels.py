"""A costly smooth curve, sampled panel by panel as far as it is needed, then read off cheaply."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled

_DEGREE = 24
_ORDERS = np.arange(_DEGREE + 1.0)
_NODES = -np.cos(np.pi * _ORDERS / _DEGREE)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_DEEPEST = 8


@compiled
def read_panels(edges: Array, coefficients: Array, times: Array) -> Array:
    """[component, time], from `Panels.stacked`: for a curve read at each step of an ODE."""
    values = np.zeros((coefficients.shape[2], len(times)))
    for column, time in enumerate(times):
        panel = min(max(np.searchsorted(edges, time), 1), len(coefficients)) - 1
        x = min(max(2 * (time - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1, -1.0), 1.0)
        before, term = x, 1.0
        for degree in range(coefficients.shape[1]):
            for component in range(len(values)):
                values[component, column] += term * coefficients[panel, degree, component]
            before, term = term, 2 * x * term - before
    return values


class Panels:
    """Chebyshev interpolation from time 0, on panels that double in length and split as needed.

    sample: increasing times of one panel -> [time, component]. Panels are sampled in order.
    finished: given a panel's last time and value, whether the curve needs no more.
    """

    def __init__(
        self,
        sample: Callable[[Array], Array],
        finished: Callable[[float, Array], bool],
        unit: float,
        breaks: Sequence[float] = (),
        longest: float = math.inf,
        tolerance: float = 2e-9,
    ) -> None:
        self._longest, self._tolerance = longest, tolerance
        self._sample = sample
        self._finished = finished
        self._unit = unit
        self._breaks = breaks
        self._edges = [0.0]
        self._coefficients: list[Array] = []
        self._done = False

    def reach(self, time: float) -> float:
        """Extend the curve to `time`, or to where it finishes. Returns how far it is known."""
        while not self._done and (self._edges[-1] < time or not self._coefficients):
            left = self._edges[-1]
            later = bisect_right(self._breaks, left)
            right = min([max(2 * left, self._unit), *self._breaks[later : later + 1]])
            self._add(left, min(right, left + self._longest), _DEEPEST)
        return self._edges[-1]

    def stacked(self) -> tuple[Array, Array]:
        """The edges, and the coefficients [panel, degree, component], as far as they are known."""
        return np.array(self._edges), np.array(self._coefficients)

    def __call__(self, times: Array, derivative: bool = False) -> Array:
        """[time, component], for times that have been reached."""
        last = len(self._coefficients)
        if len(times) == 1:  # as in each step of an integration
            return self._within(
                min(max(bisect_left(self._edges, times[0]), 1), last) - 1, times, derivative
            )
        panel = np.clip(np.searchsorted(self._edges, times), 1, last) - 1
        result = np.empty((len(times), self._coefficients[0].shape[1]))
        for index in np.unique(panel):
            result[panel == index] = self._within(index, times[panel == index], derivative)
        return result

    def _within(self, panel: int, times: Array, derivative: bool) -> Array:
        left, right = self._edges[panel : panel + 2]
        coefficients = self._coefficients[panel]
        if derivative:
            coefficients = chebyshev.chebder(coefficients) * 2 / (right - left)
        angles = np.arccos(np.minimum(np.maximum(2 * (times - left) / (right - left) - 1, -1), 1))
        return np.asarray(np.cos(angles[:, None] * _ORDERS[: len(coefficients)]) @ coefficients)

    def _add(self, left: float, right: float, depth: int) -> None:
        times = left + (right - left) * (1 + _NODES) / 2
        times[-1] = right
        values = self._sample(times)
        coefficients = _TO_COEFFICIENTS @ values
        allowed = self._tolerance * np.maximum(np.abs(values).max(axis=0), 1)
        if depth and (np.abs(coefficients[-3:]) > allowed).any():
            self._add(left, (left + right) / 2, depth - 1)
            if not self._done:
                self._add((left + right) / 2, right, depth - 1)
            return
        self._edges.append(right)
        self._coefficients.append(coefficients)
        self._done = self._finished(right, values[-1])
