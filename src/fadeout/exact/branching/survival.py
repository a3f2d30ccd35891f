"""The chance that one person's line of infection is alive at a time: the backward equations.

Every curve has a value for each type, and last the mean number of imports with a living line.
"""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse, special

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.core.errors import MethodError
from fadeout.exact.branching.kendall import birth_and_death_events, kendall_integrals
from fadeout.exact.branching.linearised import Branching
from fadeout.exact.numerics.ode import integrate
from fadeout.exact.numerics.panels import Panels
from fadeout.models.compartments.timeline import Timeline

_PRECISION = 1e-11
_NEGLIGIBLE = 1e-25
_FLOOR = 1e-45  # keeps the logarithm of a type that dies out much sooner than the rest
_LONGEST = 1e7  # in the slowest type's waiting times; rounding swamps a critical decline later
_MOST_EVALUATIONS = 300_000
_BANDED_TYPES = 60
_FEW_EVENTS = 1000
_SEASON = 240  # days
_SHORTEST_SHIFT = 100  # days; each shift by whole periods adds an error of interpolation


def _log_ends(alive: Array) -> Array:
    return np.asarray(np.log1p(-np.minimum(alive, 1 - 2.0**-53)))


@compiled
def _slope(
    alive: Array, rates: Array, types: int, actor: Array, first: Array, child: Array, number: Array
) -> Array:
    """`rates` is [event, column], or one column for all; the offspring come as sparse rows."""
    change, log_ends = np.zeros(len(alive)), np.empty(types)
    for column in range(len(alive) // (types + 1)):
        start = column * (types + 1)
        for kind in range(types):
            log_ends[kind] = math.log1p(-min(alive[start + kind], 1 - 2.0**-53))
        for event in range(len(actor)):
            all_end = 0.0
            for entry in range(first[event], first[event + 1]):
                all_end += number[entry] * log_ends[child[entry]]
            before = alive[start + actor[event]] if actor[event] < types else 0.0
            rate = rates[event, min(column, rates.shape[1] - 1)]
            change[start + actor[event]] -= rate * (math.expm1(all_end) + before)
    return change


class SteadySlope:
    """The slope under constant rates, for very many events: most become two matrix products."""

    def __init__(self, process: Branching, rates: Array) -> None:
        size, offspring = len(process.types), process.offspring
        parent = sparse.csr_array(process.by_actor[:-1].T)
        number, stays = offspring.sum(axis=1), offspring.multiply(parent).sum(axis=1) > 0
        births, turns = (number == 2) & stays, (number == 1) & ~process.is_import
        self._births = process.offspring_rates(rates * births)[:-1]
        self._births -= np.diag((process.by_actor @ (rates * births))[:-1])
        self._turns = process.generator(rates * (turns | (number == 0)))
        self._diagonal = np.count_nonzero(self._turns) == np.count_nonzero(self._turns.diagonal())
        self._any_other = (other := ~(births | turns | (number == 0) | process.is_import)).any()
        rest = offspring[np.flatnonzero(other)]
        self._rest = rates[other, None], size, process.actor[other]
        self._rows = rest.indptr, rest.indices, rest.data

    def __call__(self, alive: Array) -> Array:
        """[column, type], without imports."""
        # For one column, waking the threads of the matrix library costs more than they save.
        product: Any = np.inner if len(alive) > 1 else partial(np.einsum, "ck,tk->ct")
        change = (1 - alive) * product(alive, self._births)
        change += alive * self._turns.diagonal() if self._diagonal else product(alive, self._turns)
        if self._any_other:
            flat = np.c_[alive, np.zeros(len(alive))].ravel()
            change += _slope(flat, *self._rest, *self._rows).reshape(len(alive), -1)[:, :-1]
        return np.asarray(change)


class Survival:
    """Under the process's own rates, or with those of time `held_at` for ever.

    counts: for each type, the chance that someone alive at the deadline counts; 1 by default.
    """

    def __init__(
        self, process: Branching, held_at: float | None = None, counts: Array | None = None
    ) -> None:
        self._events = birth_and_death_events(process) if counts is None else None
        self.process = process
        self._when = process.timeline if held_at is None else Timeline()
        self._first_rates = process.rates_at(held_at or 0.0)
        self._size = len(process.types)
        self._offspring = (
            process.offspring.indptr,
            process.offspring.indices,
            process.offspring.data,
        )
        steady = not (self._when.settled or process.is_import.any())
        many = steady and len(process.actor) > _FEW_EVENTS
        self._steady = SteadySlope(process, self._first_rates) if many else None
        self._evaluations = 0
        self._states = {0.0: np.r_[np.ones(self._size) if counts is None else counts, 0.0]}
        self._kendall = {0.0: np.zeros(2)}
        settled = self._when.settled
        self._later = Survival(process, settled, counts) if 0 < settled < math.inf else None
        exits = (process.by_actor @ process.rates(self._when.scan()).max(axis=1))[:-1]
        self._slowest = 1 / float(np.min(exits, where=exits > 0, initial=exits.max() or 1))
        self.unit = 1 / float(exits.max() or 1)
        self._history: list[tuple[float, Array]] = []
        breaks = sorted({*self._when.breaks, settled})
        # Under seasons a longer panel would only be solved in vain, and then split.
        costly = math.isinf(settled) and self._events is None
        longest = max(4 * self._when.max_step, _SEASON) if costly else math.inf
        self._curve = Panels(self._sample, self._finished, 2 * self.unit, breaks, longest)

    def slope(self, alive: Array, rates: Array) -> Array:
        """How `alive`, a flattened [column, type or imports], moves as the deadline recedes."""
        self._evaluations += 1
        if self._evaluations > _MOST_EVALUATIONS:
            raise MethodError(
                "The rates keep changing for longer than the branching equations can follow. "
                "Let them settle, or use the method 'simulation'."
                if self._when.settled
                else "The rates are too far apart for the branching equations. Merge a very brief "
                "stage with the next, or use the method 'simulation'."
            )
        if self._steady is not None:
            columns = alive.reshape(-1, self._size + 1)
            return np.append(self._steady(columns[:, :-1]), np.zeros((len(columns), 1)), 1).ravel()
        return _slope(alive, rates, self._size, self.process.actor, *self._offspring)

    @cached_property
    def forever(self) -> Array:
        """The limit of the curve."""
        if self._later is not None:
            return np.asarray(self.carried_back(self._later.forever[None], self._when.settled)[0])
        if self._when.settled:
            known, alive = 0.0, self._states[0.0]
            # Without imports the curve only falls, so it need not be followed to its horizon.
            while alive.max() > 1e-12 or self.process.is_import.any():
                further = self._curve.reach(math.nextafter(known, math.inf))
                if further == known:
                    break
                known, alive = further, self.at(np.array([further]))[0]
            return np.where(alive > 1e-12, alive, 0.0)
        return self._fixed_point()

    def horizon(self) -> float:
        """A time by which the curve has all but reached its limit."""
        return self._curve.reach(math.inf)

    def at(self, times: Array, derivative: bool = False) -> Array:
        """[time, type or imports]."""
        end = self._curve.reach(times.max())
        inside = np.minimum(times, end)
        alive = np.exp(self._curve(inside))
        if not derivative and times.max() <= end:
            return self._cleaned(alive)
        change = alive * self._curve(inside, derivative=True)
        late = times > end
        if late.any():
            alive[late], change[late] = self._tail(
                alive[late][0], change[late][0], times[late] - end
            )
        return change if derivative else self._cleaned(alive)

    def carried_back(
        self, alive: Array, start: float, end: float = 0.0, precision: float = _PRECISION
    ) -> Array:
        """[column, type or imports] at time `end`, from its values at the later time `start`."""

        def slope(t: float, flat: Array) -> Array:
            return -self.slope(flat, self.process.rates(np.array([t])))

        return np.asarray(self._solve(slope, alive, [start, end], self._when, precision)[-1])

    def _cleaned(self, alive: Array) -> Array:
        alive[:, :-1] = np.minimum(alive[:, :-1], 1)
        alive[:, -1] = np.maximum(alive[:, -1] - 1, 0) * self.process.is_import.any()
        return alive

    def _solve(
        self, slope: Any, start: Array, times: Any, when: Timeline, precision: float = _PRECISION
    ) -> Array:
        # Columns do not interact, so the Jacobian is banded; for many types its diagonal serves.
        band = self._size if self._size <= _BANDED_TYPES else 0
        floor = np.tile(np.r_[np.full(self._size, _FLOOR * 1e-9), 1e-12], len(start))
        path = integrate(
            slope, start.ravel(), times, when, rtol=precision, atol=floor, ml=band, mu=band
        )
        return path.reshape(len(path), *start.shape)

    def _sample(self, times: Array) -> Array:
        left = float(times[0])
        if not self._when.settled:
            rates = self._first_rates[:, None]
            alive = self._solve(
                lambda t, flat: self.slope(flat, rates),
                self._states[left][None],
                times,
                self._when,
            )[:, 0]
            self._states[float(times[-1])] = alive[-1]
        elif self._events is not None:
            path = kendall_integrals(self.process, self._events, times, self._kendall[left])
            self._kendall[float(times[-1])] = path[-1]
            alive = np.c_[
                special.expit(-np.log(np.maximum(path[:, 1], 1e-300))), np.zeros(len(times))
            ]
        elif self._later is not None and left >= self._when.settled:
            settled = self._when.settled
            alive = self.carried_back(self._later.at(times - settled), settled)
        elif (shift := self._whole_periods(times[-1] - left)) <= left:
            # The rates repeat, so from the time `shift` on it is a deadline that is solved already.
            alive = self.carried_back(self.at(np.minimum(times - shift, left)), shift)
        else:
            alive = np.tile(self._states[0.0], (len(times), 1))
            alive = self.carried_back(self.carried_to_edge(alive, times, left), left)
        return np.asarray(np.log(np.c_[np.maximum(alive[:, :-1], 0) + _FLOOR, alive[:, -1] + 1]))

    def _whole_periods(self, days: float) -> float:
        period = self._when.period
        return period * max(math.ceil(max(days, _SHORTEST_SHIFT) / period), 1)

    def carried_to_edge(
        self, alive: Array, times: Array, edge: float, precision: float = _PRECISION
    ) -> Array:
        """From increasing `times` back to `edge`, each at its own pace. No step may lie between."""
        spans, last = times - edge, np.nextafter(times[-1], 0)

        def slope(progress: float, flat: Array) -> Array:
            moments = np.maximum(np.minimum(times - progress * spans, last), edge)
            return self.slope(flat, self.process.rates(moments) * spans)

        pace = Timeline(settled=math.inf, max_step=self._when.max_step / spans[-1])
        return np.asarray(self._solve(slope, alive, [0, 1], pace, precision)[-1])

    def _finished(self, time: float, logarithm: Array) -> bool:
        alive = np.exp(logarithm)
        if math.isinf(self._when.settled):
            # With no limit to compare with, it is finished when doubling the time changes nothing.
            earlier = [
                value for then, value in self._history if 20 * self._slowest < then <= time / 2
            ]
            self._history.append((time, alive))
            still = bool(earlier) and time > 730 and np.allclose(earlier[-1], alive, 1e-9, 0)
            imported = self.process.is_import.any() and (
                time < self._when.imports_end or alive[-1] > 1 + 1e-13
            )
            return still or bool(alive[:-1].max() < 1e-16 and not imported)
        if time < self._when.settled:
            return False
        gap = np.abs(alive - self.forever)[:-1]
        near = (gap <= _NEGLIGIBLE + 1e-9 * self.forever[:-1]).all()
        return bool(near) or time > self._when.settled + _LONGEST * self._slowest

    def _tail(self, alive: Array, change: Array, days: Array) -> tuple[Array, Array]:
        """Past the last panel the gap to the limit is logistic: v' = -decay v - b v²."""
        limit = np.r_[self.forever[:-1], alive[-1]]
        gap = np.where(alive - limit > 1e-8 * limit + 10 * _FLOOR, alive - limit, 0)
        speed = np.maximum(-change, 0) / np.where(gap > 0, gap, math.inf)
        decay = speed
        if gap.max() > 1e-16:
            decay = np.minimum(speed, abs(self.process.growth_rate(self._when.settled)))
        faded = np.exp(-decay * days[:, None])
        crowding = 1 + (speed - decay) * days[:, None] * special.exprel(-decay * days[:, None])
        ahead = gap * faded / crowding
        arriving = np.r_[np.zeros(self._size), max(change[-1], 0) * (self.forever[:-1].any())]
        slope = arriving - ahead * (decay + (speed - decay) * faded / crowding)
        return limit + ahead + arriving * days[:, None], slope

    def _fixed_point(self) -> Array:
        """Newton's method from certain survival falls to the right root, however near R is to 1."""
        rates, process = self._first_rates, self.process
        exits = (process.by_actor @ rates)[:-1]
        alive = np.full(self._size, 1 - 2.0**-53)
        for _ in range(200):
            weights = rates * np.exp(process.offspring @ _log_ends(alive))
            jacobian = process.offspring_rates(weights)[:-1] / (1 - alive) - np.diag(exits)
            residual = self.slope(np.r_[alive, 0], rates[:, None])[:-1]
            # A type that nothing can happen to would make the matrix singular.
            jacobian -= np.diag(np.where(exits > 0, 1e-16 * exits, 1.0))
            try:
                step = np.linalg.solve(jacobian, residual)
            except np.linalg.LinAlgError:
                step = np.linalg.lstsq(jacobian, residual, rcond=None)[0]
            alive = np.clip(alive - step, 0, 1 - 2.0**-53)
            if (np.abs(step) <= 1e-14 * alive + 1e-16).all():
                break
        return np.asarray(
            np.r_[np.where(alive < 1e-13, 0, np.where(alive > 1 - 1e-15, 1, alive)), 0.0]
        )
