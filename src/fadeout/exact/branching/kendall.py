"""Birth and death with rates that change, by Kendall's (1948) integrals."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from fadeout.core.arrays import Array
from fadeout.exact.branching.linearised import Branching
from fadeout.exact.numerics.ode import integrate

_NODES, _WEIGHTS = legendre.leggauss(10)
# [node, node]: from values at the nodes to their integral from the cell's start
_RUNNING = legendre.legval(
    _NODES, legendre.legint(np.linalg.inv(legendre.legvander(_NODES, 9)), lbnd=-1)
).T
_MOST_CELLS = 20_000
_LARGEST = 300  # exponent


def birth_and_death_events(process: Branching) -> tuple[Array, Array] | None:
    """Which events are births and which deaths, if that is all that there is."""
    offspring = process.offspring.sum(axis=1)
    if len(process.types) > 1 or process.is_import.any() or offspring.max(initial=0) > 2:
        return None
    return offspring == 2, offspring == 0


class _Cells(NamedTuple):
    """Short stretches of time, and the rates at Gauss's nodes in each [cell, node].

    Rates that never settle are followed far, and this takes them all at once.
    """

    edges: Array
    birth: Array
    death: Array

    @classmethod
    def of(cls, process: Branching, events: tuple[Array, Array], times: Array) -> "_Cells | None":
        when, first, last = process.timeline, times[0], times[-1]
        if math.isfinite(when.settled):
            return None
        edges = np.union1d(times, [t for t in when.breaks if first < t < last])
        pieces = np.maximum(np.diff(edges) / when.max_step, 1)
        for _ in range(2):  # first as the rates' changes require, then as their size does
            if len(edges) < 2 or pieces.sum() > _MOST_CELLS:
                return None
            spans = zip(edges[:-1], edges[1:], np.ceil(pieces).astype(int), strict=True)
            edges = np.append(
                np.concatenate([np.linspace(a, b, n, endpoint=False) for a, b, n in spans]), last
            )
            nodes = edges[:-1, None] + np.diff(edges)[:, None] * (1 + _NODES) / 2
            rates = process.rates(nodes.ravel())
            birth, death = (rates[kind].sum(axis=0).reshape(nodes.shape) for kind in events)
            pieces = np.maximum((birth + death).max(axis=1) * np.diff(edges), 1)
            if pieces.max() <= 1:
                break
        return cls(edges, birth, death)

    def running(self, values: Array) -> tuple[Array, Array]:
        """Their integral from the start: at the nodes, and at the edges."""
        half = np.diff(self.edges) / 2
        at_edges = np.append(0, np.cumsum(half * (values @ _WEIGHTS)))
        return at_edges[:-1, None] + half[:, None] * (values @ _RUNNING.T), at_edges

    def remaining(self, values: Array) -> Array:
        """Their integral from each node to the end, with no loss where it is tiny."""
        half = np.diff(self.edges) / 2
        later = np.append(np.cumsum((half * (values @ _WEIGHTS))[:0:-1])[::-1], 0)
        return np.asarray(later[:, None] + half[:, None] * (values @ (_WEIGHTS - _RUNNING).T))


def birth_moments(process: Branching, horizon: float) -> tuple[float, float] | None:
    """The mean and standard deviation of all births, where every line has ended by `horizon`.

    The variance adds up, over every event, the square of its effect on the births to expect.
    """
    events = birth_and_death_events(process)
    if events is None or (cells := _Cells.of(process, events, np.array([0, horizon]))) is None:
        return None
    decline = cells.running(cells.death - cells.birth)[0]
    if np.abs(decline).max() > _LARGEST:
        return None
    infected = process.start[0] * np.exp(-decline)
    ahead = np.exp(decline) * cells.remaining(cells.birth * np.exp(-decline))
    jumps = cells.birth * (1 + ahead) ** 2 + cells.death * ahead**2
    mean, variance = (cells.running(infected * each)[1][-1] for each in (cells.birth, jumps))
    return float(mean), math.sqrt(variance)


def kendall_integrals(
    process: Branching, events: tuple[Array, Array], times: Any, start: Array
) -> Array:
    """Kendall's ρ = ∫(μ - λ) and B = ∫μ exp(ρ). One line is alive with probability 1/(1 + B)."""
    if (cells := _Cells.of(process, events, np.asarray(times, float))) is not None:
        decline, at_edges = cells.running(cells.death - cells.birth)
        odds = cells.running(cells.death * np.exp(np.minimum(start[0] + decline, _LARGEST)))[1]
        return np.asarray(start + np.c_[at_edges, odds][np.searchsorted(cells.edges, times)])

    def slope(t: float, integrals: Array) -> Array:
        rates = process.rates_at(t)
        birth, death = rates[events[0]].sum(), rates[events[1]].sum()
        return np.array([death - birth, death * math.exp(min(integrals[0], _LARGEST))])

    return integrate(slope, start, times, process.timeline, rtol=1e-12, atol=1e-14)
