"""One generation of isolation and tracing, on a grid of times.

A case's type is the time from its own infection to its infector's isolation. The last type is
the untraced case. Given their types, cases are independent.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.models.tracing import Timing, Tracing

_STEPS_A_SPREAD = 3  # across a standard deviation of the time of transmission
_MOST_TYPES, _FEWEST_TYPES = 400, 60
_FINER = 8  # points in a step, at which a time's distribution is read


def _on_nodes(timing: Timing, step: float) -> Array:
    """[node]: each time is shared between the two nodes around it, which keeps the mean."""
    nodes = np.arange(max(math.ceil(timing.reach[1] / step), 1))
    if timing.moments[1] < step / _FINER:
        through = np.clip(nodes + 1 - timing.moments[0] / step, 0, 1)
    else:
        through = timing.cdf(step * (nodes[:, None] + (np.arange(_FINER) + 0.5) / _FINER)).mean(1)
    return np.asarray(np.diff(through, prepend=0, append=1))


@dataclass(frozen=True, eq=False)
class Grid:
    """onsets: [onset], the chance of each node. ages: [onset, cell], of transmitting in that cell.

    isolation: [onset, node], of being isolated at that age if untraced. later: at a greater age.
    traced_at: [onset, type], the age by which tracing has isolated it.
    """

    step: float
    onsets: Array
    ages: Array
    isolation: Array
    later: Array
    traced_at: Array

    @property
    def types(self) -> int:
        return int(self.isolation.shape[1]) + 1


@lru_cache(maxsize=16)
def _grid(incubation: Timing, delay: Timing, timing: Timing, quarantine: bool, step: float) -> Grid:
    onsets, delays = _on_nodes(incubation, step), _on_nodes(delay, step)
    nodes, onset = np.arange(len(onsets) + len(delays) - 1), np.flatnonzero(onsets > 0)[:, None]
    cells = max(len(onsets) + math.ceil(timing.reach[1] / step), 1)
    times, (first, last) = step * np.arange(-len(onsets), cells + 1), timing.reach
    inside, lattice = (first < times) & (times < last), (times >= last) * 1.0
    lattice[inside] = timing.cdf(times[inside])  # SciPy is slow in some far tails
    ages = np.diff(lattice[np.arange(cells + 1) - onset + len(onsets)])
    # A transmission before the case's own infection is drawn again; if all would be, it is at once.
    ages[:, 0] += ages.sum(axis=1) < 1e-12
    waited = nodes - onset
    isolation = np.r_[delays, 0][np.where((waited < 0) | (waited >= len(delays)), -1, waited)]
    return Grid(
        step,
        onsets[onset[:, 0]] / onsets[onset[:, 0]].sum(),
        ages / ages.sum(axis=1, keepdims=True),
        isolation,
        np.maximum(1 - np.cumsum(isolation, axis=1), 0),
        np.broadcast_to(nodes, isolation.shape) if quarantine else np.maximum(nodes, onset),
    )


def step_for(model: Tracing) -> float:
    """In days: a power of two, so that whole days lie on the grid."""
    span = max(model.incubation.reach[1] + model.isolation_delay.reach[1], 1)
    longest = span + max(model.transmission.reach[1], 0)
    wanted = min(model.transmission.moments[1] / _STEPS_A_SPREAD, span / _FEWEST_TYPES)
    if longest / _MOST_TYPES > 8 * wanted:
        raise MethodError(
            "Transmission is too brief beside the longest delays to be put on a grid. Shorten "
            "their tails, or use the method 'simulation'."
        )
    return float(2.0 ** round(math.log2(max(wanted, longest / _MOST_TYPES))))


class Generation:
    """From a value for each type of child, such as its chance of lasting, to one for each case."""

    def __init__(self, model: Tracing, step: float) -> None:
        self.model, self.step = model, step
        timings = model.incubation, model.isolation_delay, model.transmission
        self.grid = grid = _grid(*timings, model.quarantine, step)
        self.cells, self.types = grid.ages.shape[1], grid.types
        # [cell, age of isolation]: the lower type of a child in that cell, or a slot that holds 0
        self._cell = np.arange(self.cells)[:, None]
        left = np.arange(self.types - 1) - self._cell - 1
        self._index = np.where(left < 0, self.types - 2, left)

    def _per_contact(self, values: Array) -> Array:
        """Of a child that may be traced, by its type on the last axis."""
        return np.asarray(
            self.model.traced * values[..., :-1] + (1 - self.model.traced) * values[..., -1:]
        )

    def mean_child(self, values: Array, discount: Array | float = 1.0) -> tuple[Array, Array]:
        """The mean value of an offspring, which is 0 where isolation prevents it.

        It is given [onset, age of isolation], and [onset] for a case who is never isolated.
        discount: [cell].
        """
        own, ages = self._per_contact(values), self.grid.ages * discount
        middles = np.r_[(own[1:] + own[:-1]) / 2, 0]
        return ages @ middles[self._index], ages.sum(axis=1) * values[-1]

    def mean_child_in_time(self, early: Array, late: Array) -> tuple[Array, Array]:
        """The same, from values [cell, type] as each cell begins and as it ends."""
        middles = np.zeros((self.cells, self.types - 1))
        middles[:, :-1] = (self._per_contact(early)[:, 1:] + self._per_contact(late)[:, :-1]) / 2
        ages = self.grid.ages
        return ages @ middles[self._cell, self._index], ages @ (early[:, -1] + late[:, -1]) / 2

    def by_type(self, isolated: Array, never: Array) -> Array:
        """The mean over onset and isolation, of what `mean_child` has led to."""
        grid, hidden = self.grid, self.model.asymptomatic
        so_far = np.cumsum(grid.isolation * isolated, axis=1)
        cut_short = np.take_along_axis(so_far + grid.later * isolated, grid.traced_at, axis=1)
        shown = np.r_[grid.onsets @ cut_short, grid.onsets @ so_far[:, -1]]
        return np.asarray((1 - hidden) * shown + hidden * (grid.onsets @ never))

    def through(self, offspring: Callable[[Array], Array], means: tuple[Array, Array]) -> Array:
        return self.by_type(*map(offspring, means))
