"""Total cases from the master equation."""

import math
from functools import cached_property

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.exact.master.chain import Chain, Transient
from fadeout.exact.master.state_space import StateSpace

_MAX_WORK = 3e8  # counts times states, where the law is built count by count


def cases_so_far(space: StateSpace) -> Array | None:
    """[state]: the cases on the way there, if all ways have the same number, as in SIR."""
    model = space.model
    weights = np.linalg.lstsq(model.change, model.new_cases)[0]
    if np.abs(model.change @ weights - model.new_cases).max() > 1e-9:
        return None
    return np.asarray(np.r_[np.rint(weights @ (space.counts - model.state[:, None])), 0], np.int64)


class Cases:
    """The cases of a chain with constant rates from the law `start`, with any that led there."""

    def __init__(self, chain: Chain, start: Array) -> None:
        self._start, self._new = start, chain.space.model.new_cases
        self._so_far = cases_so_far(chain.space)
        self._over = ~chain.leads_to(chain.rates @ self._new > 0)
        can_end = chain.leads_to(self._over)
        self._inside = can_end & ~self._over
        self._chain = chain.only(self._inside)
        self._solves = Transient(self._chain, self._inside)
        self._ends = self._over * 1.0 + self._inside
        self.probability = 1.0
        if not can_end.all():
            self._ends = self._over + self._solves.accumulated(self._chain.drift(self._over * 1.0))
            self.probability = float(np.clip(start @ self._ends, 0, 1))
        self._table: list[float] = []
        self._waiting = {0: start}  # by count: the mass that has just reached it

    def moments(self) -> tuple[float, float]:
        if self.probability == 0:
            return math.inf, math.inf
        if self._so_far is not None:
            chances = self._final_size / self._final_size.sum()
            mean = chances @ np.arange(len(chances))
            return mean, math.sqrt(chances @ (np.arange(len(chances)) - mean) ** 2)
        rates, targets = self._chain.rates, self._chain.targets
        ending = rates * self._ends[targets]
        first = self._solves.accumulated(ending @ self._new)
        second = self._solves.accumulated(
            ending @ self._new**2 + 2 * (rates * first[targets]) @ self._new
        )
        mean = self._start @ first / self.probability
        return mean, math.sqrt(max(self._start @ second / self.probability - mean**2, 0))

    def masses(self, counts: Array) -> Array:
        table = self._final_size if self._so_far is not None else self._up_to(int(counts.max()))
        return np.asarray(np.r_[table, 0][np.minimum(counts, len(table))])

    @cached_property
    def _final_size(self) -> Array:
        assert self._so_far is not None
        flow = self._chain.rates * self._solves.occupancy(self._start)[:, None]
        sources, events = np.nonzero(flow * self._over[self._chain.targets])
        counts = np.r_[self._so_far[sources] + self._new[events], self._so_far[self._over]]
        return np.bincount(counts, np.r_[flow[sources, events], self._start[self._over]])

    @cached_property
    def _between_cases(self) -> tuple[Chain, Transient]:
        rates = self._chain.rates
        quiet = Chain(self._chain.space, rates * (self._new == 0))
        return quiet, Transient(quiet, self._inside, rates @ (self._new > 0))

    def _up_to(self, largest: int) -> Array:
        quiet, solves = self._between_cases
        size = len(self._start)
        while len(self._table) <= largest:
            count = len(self._table)
            if sum(mass @ self._ends for mass in self._waiting.values()) < 1e-18:
                break
            if count * (size + 3000) > _MAX_WORK:
                raise MethodError(
                    "The master equation gives the distribution of total cases only up to "
                    f"{count - 1:,} here. Use its mean and standard deviation, or the method "
                    "'simulation'."
                )
            arrived = self._waiting.pop(count, np.zeros(size))
            stay = solves.occupancy(arrived)
            self._table.append(float((arrived + quiet.inflow(stay)) @ self._over))
            for event in np.flatnonzero(self._new):
                flow = stay * self._chain.rates[:, event]
                later = count + int(self._new[event])
                reached = np.bincount(self._chain.targets[:, event], flow, size)
                self._waiting[later] = self._waiting.get(later, 0) + reached
        return np.array(self._table)
