"""Carries the law of the state forward in time, and tabulates a few sums over it."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.integrate import DOP853
from scipy.special import gammaln

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.core.errors import MethodError
from fadeout.exact.master.chain import Chain
from fadeout.exact.master.state_space import StateSpace

_NEGLIGIBLE = 1e-22
_EVENTS = 256.0  # mean number of uniformised events in one leap
_MAX_WORK = 3e10  # in updates of one rate
_NODES = (chebyshev.chebpts1(12) + 1) / 2
_FIT = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, len(_NODES) - 1))


def _poisson(means: Array, most: float) -> Array:
    events = np.arange(int(most + 9 * most**0.5 + 20))
    chances = np.exp(np.log(means)[..., None] * events - means[..., None] - gammaln(events + 1))
    return np.asarray(chances / chances.sum(axis=-1, keepdims=True))


@lru_cache(maxsize=4)
def _poisson_at_nodes(mean: float, pieces: int) -> Array:
    return _poisson((np.arange(pieces)[:, None] + _NODES) * mean / pieces, mean)


@compiled
def _uniformised(
    start: Array, targets: Array, rates: Array, pace: float, chances: Array, weights: Array
) -> tuple[Array, Array, int]:
    """The law after a leap, the weighted sums after each event, and the work done.

    Only states with mass are visited. The work is -1 if one of them is faster than `pace`.
    """
    size = len(start)
    now, after, end = start.copy(), np.zeros(size), np.zeros(size)
    sums = np.zeros((len(chances), 3))
    listed, active = np.zeros(size, np.bool_), np.empty(size, np.int32)
    count, work, tick = 0, 0, 1 / pace
    for state in range(size):
        if start[state] > _NEGLIGIBLE:
            listed[state], active[count] = True, state
            count += 1
    for event in range(len(chances)):
        work += count
        first, second, third = 0.0, 0.0, 0.0
        for place in range(count):
            state = active[place]
            mass, now[state] = now[state], 0.0
            if mass <= _NEGLIGIBLE:
                continue
            end[state] += chances[event] * mass
            first += mass * weights[state, 0]
            second += mass * weights[state, 1]
            third += mass * weights[state, 2]
            stays = mass
            for transition in range(rates.shape[1]):
                flow, target = mass * tick * rates[state, transition], targets[state, transition]
                if flow > _NEGLIGIBLE:
                    stays -= flow
                    after[target] += flow
                    if not listed[target]:
                        listed[target], active[count] = True, target
                        count += 1
            if stays < 0:
                return end, sums, -1
            after[state] += stays
        sums[event, 0], sums[event, 1], sums[event, 2] = first, second, third
        now, after = after, now
    return end, sums, work


class Forward:
    """`law` at `time`, and three sums over the law at all earlier times, as Chebyshev pieces."""

    def __init__(self, space: StateSpace) -> None:
        self.space, self.time, self.law = space, 0.0, np.zeros(len(space))
        self.law[0] = 1
        self._edges, self._pieces = [np.zeros(1)], [np.zeros((0, len(_NODES), 3))]
        self._work, self._margin = 0.0, 1.5

    def leap(self, chain: Chain, weights: Array, end: float) -> None:
        """One step towards `end` at constant rates, by uniformisation. weights: [state, sum]."""
        leaving = np.einsum("ij->i", chain.rates)
        fastest = leaving[self.law > _NEGLIGIBLE].max()
        if fastest == 0:
            self._record(end, np.tile(self.law @ weights, (1, len(_NODES), 1)))
            return
        while True:
            pace = min(self._margin * fastest, 1.02 * leaving.max())
            mean = min(_EVENTS, pace * (end - self.time))
            chances = _poisson(np.array(mean), mean)
            law, sums, work = _uniformised(
                self.law, chain.targets, chain.rates, pace, chances, weights
            )
            if work >= 0:
                break
            self._margin *= 1.5
        self._margin = max(self._margin**0.8, 1.1)
        self._spend(work * chain.rates.shape[1] + 10 * len(law) + 1e6)
        for pieces in (4, 32, int(_EVENTS)):  # the last resolves anything that `pace` allows
            values = _poisson_at_nodes(mean, pieces) @ sums
            if (np.abs(_FIT[-2:] @ values) <= 1e-12 * np.abs(sums).max(axis=0)).all():
                break
        self.law = law / law.sum()
        self._record(end if mean < _EVENTS else self.time + mean / pace, values)

    def integrate(
        self, end: float, sums: Callable[[float, Array], Array], done: Callable[[], bool]
    ) -> None:
        """Go to `end`, or until `done`, with rates that vary."""
        last = np.nextafter(end, 0)  # a Schedule has its next value at the end itself

        def slope(t: float, law: Array) -> Array:
            self._spend(10 * self.space.targets.size + 3e4)
            return np.asarray(np.subtract(*self.space.flows(law, min(t, last))))

        solver = DOP853(slope, self.time, self.law, end, rtol=1e-10, atol=1e-14, max_step=1.0)
        while solver.status == "running" and not done():
            solver.step()
            if solver.status == "failed":
                raise too_much_work()
            between, times = solver.dense_output(), self.time + _NODES * (solver.t - self.time)
            self.law = solver.y
            self._record(solver.t, np.array([[sums(min(t, last), between(t)) for t in times]]))

    def at(self, times: Array) -> Array:
        """[sum, time], for times up to `time`."""
        if len(self._edges) > 1:
            self._edges = [np.concatenate(self._edges)]
            self._pieces = [np.concatenate(self._pieces)]
        edges, pieces = self._edges[0], self._pieces[0]
        index = np.minimum(np.searchsorted(edges, times, side="right"), len(pieces)) - 1
        x = (2 * (times - edges[index]) / (edges[index + 1] - edges[index]) - 1)[:, None]
        ahead = behind = np.zeros((len(times), 3))
        for degree in range(len(_NODES) - 1, 0, -1):  # Clenshaw's recurrence
            ahead, behind = pieces[index, degree] + 2 * x * ahead - behind, ahead
        return np.asarray(pieces[index, 0] + x * ahead - behind).T

    def quadrature(self, end: float) -> tuple[Array, Array]:
        """Times and weights that integrate the table exactly, up to the edge `end`."""
        edges = np.concatenate(self._edges)
        edges = edges[edges <= end]
        nodes, weights = np.polynomial.legendre.leggauss(8)
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()

    def _record(self, end: float, values: Array) -> None:
        self._edges.append(np.linspace(self.time, end, len(values) + 1)[1:])
        self._pieces.append(_FIT @ values)
        self.time = end

    def _spend(self, work: float) -> None:
        self._work += work
        # A small chain gets less, so that it is refused in seconds.
        if self._work > min(_MAX_WORK, 3e9 + 1e5 * len(self.law)):
            raise too_much_work()


def too_much_work() -> MethodError:
    return MethodError(
        "The master equation needs too many steps here: the rates are fast for the time that "
        "infection lasts. Use the method 'branching' or 'simulation'."
    )
