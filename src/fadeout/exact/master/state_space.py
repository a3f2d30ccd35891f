"""The states that a model can reach: all of them, or those that hold nearly all the mass."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.core.errors import MethodError
from fadeout.core.schedule import Schedule
from fadeout.models.compartments import form
from fadeout.models.compartments.expression import TIME
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.timeline import importing, timeline

MAX_LOST = 1e-3
_MAX_ENTRIES = 30_000_000  # states times transitions or compartments, which sets the memory
_TRIAL_STATES = 20_000  # listed before giving up on a set that has no small bound
_TRUNCATED_STATES = 250_000
_TRUNCATED_WITH_TIME = 30_000  # rates in t are worked out afresh at each step, for every state
_TRUNCATED_EVENTS = 4000
_MOST_SAMPLES = 500  # of the times that show every rate


@compiled
def _look_up(rows: Array, states: Array, slots: Array, size: int, add: bool) -> tuple[Array, int]:
    """Open addressing. The numbers of `rows` (-1 if absent), and the new number of states."""
    found = np.empty(len(rows), np.int32)
    mask = len(slots) - 1
    for row in range(len(rows)):
        code = 0
        for column in range(rows.shape[1]):
            code = (code + rows[row, column]) * 6364136223846793005
            code ^= code >> 29
        slot = code & mask
        while slots[slot] >= 0:
            same = True
            for column in range(rows.shape[1]):
                same &= states[slots[slot], column] == rows[row, column]
            if same:
                break
            slot = (slot + 1) & mask
        if add and slots[slot] < 0:
            for column in range(rows.shape[1]):
                states[size, column] = rows[row, column]
            slots[slot] = size
            size += 1
        found[row] = slots[slot]
    return found, size


class _Register:
    """Numbers the states in the order in which they are met."""

    def __init__(self, rows: Array) -> None:
        self.size = 0
        self._states = np.empty((0, rows.shape[1]), np.int64)
        self.add(rows)

    @property
    def states(self) -> Array:
        return self._states[: self.size]

    def add(self, rows: Array) -> Array:
        if self.size + len(rows) > len(self._states):
            old, room = self.states, 2 ** (self.size + len(rows)).bit_length()
            self._states = np.empty((room, rows.shape[1]), np.int64)
            self._slots = np.full(2 * room, -1, np.int32)
            _look_up(old, self._states, self._slots, 0, True)
        found, self.size = _look_up(rows, self._states, self._slots, self.size, True)
        return found

    def find(self, rows: Array) -> Array:
        return _look_up(rows, self._states, self._slots, self.size, False)[0]


@compiled
def _flows(law: Array, targets: Array, rates: Array, factors: Array) -> tuple[Array, Array]:
    arriving, leaving = np.zeros(len(law)), np.zeros(len(law))
    for state in range(len(law)):
        if law[state]:
            for transition in range(len(factors)):
                flow = law[state] * rates[state, transition] * factors[transition]
                arriving[targets[state, transition]] += flow
                leaving[state] += flow
    return arriving, leaving


def _matter(model: Model, counts: Array) -> Array:
    """[state]: whether to go on from it. Births and waning after the end only add states."""
    if "_imports" not in vars(model):
        vars(model)["_imports"] = bool(importing(model))
    return np.asarray(counts[model.is_carrier].any(axis=0) | vars(model)["_imports"])


@dataclass(frozen=True)
class StateSpace:
    """State 0 is the start. One more state follows the listed ones, and takes the lost mass."""

    model: Model
    counts: Array  # [compartment, state], without the last state
    targets: Array  # [state, transition]
    infected: Array  # [state]

    def __len__(self) -> int:
        return len(self.targets)

    def rates(self, t: float) -> Array:
        """[state, transition]. An event that changes nothing has no rate."""
        rates = np.zeros(self.targets.shape)
        rates[:-1] = self.model.checked_rates(self.counts, t).T * self.model.change.any(axis=1)
        rates[:-1] *= _matter(self.model, self.counts)[:, None]
        return rates

    @cached_property
    def _highest(self) -> tuple[Array, Array, Array] | None:
        """Where time only multiplies each rate, as seasons do, one state shows it for all.

        The rates at their highest; for each transition its fastest state; and its rate there.
        """
        model, times = self.model, np.array(timeline(self.model).samples)
        timed = {TIME, *(k for k, value in model.parameters.items() if isinstance(value, Schedule))}
        if not all(form.is_separable(e.rate, model.initial, timed) for e in model.transitions):
            return None
        if len(times) > _MOST_SAMPLES:
            return None
        highest = np.zeros(self.targets.shape)
        for t in times:
            np.maximum(highest, self.rates(t), out=highest)
        top = highest.max(axis=0)
        probes = self.counts[:, highest[:-1].argmax(axis=0)]
        return highest, probes, np.where(top > 0, top, math.inf)

    def flows(self, law: Array, t: float) -> tuple[Array, Array]:
        """[state]: how fast the mass `law` arrives, and how fast it leaves."""
        if self._highest is None:
            return _flows(law, self.targets, self.rates(t), np.ones(self.targets.shape[1]))
        highest, probes, top = self._highest
        factors = self.model.checked_rates(probes, t).diagonal() / top
        return _flows(law, self.targets, highest, factors)


def state_space(model: Model, times: Array, max_states: int) -> StateSpace:
    """An event counts as possible if it has a rate at any of `times`."""
    limit = min(max_states, _MAX_ENTRIES // max(model.change.shape))
    refused = vars(model).setdefault("_too_few_states", set())  # finding out takes a second
    if limit in refused:
        raise too_many_states(model, limit)
    promising = _bound(model) <= 3 * limit
    register = _reachable(model, times, limit if promising else min(limit, _TRIAL_STATES))
    truncated = _TRUNCATED_WITH_TIME if TIME in model.names_in_rates else _TRUNCATED_STATES
    register = register or _likely(model, min(limit, truncated))
    if register is None:
        refused.add(limit)
        raise too_many_states(model, limit)
    states, lost = register.states, register.size
    targets = np.full((lost + 1, len(model.change)), lost, np.int32)
    for transition, change in enumerate(model.change):
        found = register.find(states + change)
        targets[:-1, transition] = np.where(found < 0, lost, found)
    infected = np.r_[states[:, model.is_carrier].any(axis=1), False]
    return StateSpace(model, np.ascontiguousarray(states.T, float), targets, infected)


def too_many_states(model: Model, limit: int) -> MethodError:
    imports = model.rates(model.state * ~model.is_carrier) @ model.new_carriers > 0
    return MethodError(
        f"The master equation cannot hold this model in {limit:,} states. Use the method "
        "'branching' or 'simulation'"
        + (", or fadeout.infection_free_probability if imports never stop." if imports else ".")
    )


def _bound(model: Model) -> float:
    """The ways to share the people among the compartments, if their number cannot grow."""
    if (model.change.sum(axis=1) > 0).any():
        return math.inf
    people = int(model.state[model.change.any(axis=0)].sum())
    freedom = int(np.linalg.matrix_rank(model.change))
    return math.comb(people + freedom, freedom)


def _reachable(model: Model, times: Array, limit: int) -> _Register | None:
    def possible(states: Array) -> Array:
        rates = model.rates(states.T.astype(float)[:, :, None], times)
        return np.asarray((rates > 0).any(axis=2) & _matter(model, states.T))

    register, done, rounds = _Register(model.state.astype(np.int64)[None]), 0, 0
    batch = max(2_000_000 // (len(times) * model.change.size), 1)
    while done < register.size <= limit:
        frontier = register.states[done : done + batch]
        done, rounds = done + len(frontier), rounds + 1
        events, sources = np.nonzero(possible(frontier))
        register.add(frontier[sources] + model.change[events])
        if rounds > 64 and 0 < len(events) <= 16:
            # A thin chain would take a round for each state, so each event is followed far ahead.
            repeats = np.arange(1, min(batch, 2048) + 1)[:, None]
            for event, source in zip(events, sources, strict=True):
                ray = frontier[source] + repeats * model.change[event]
                register.add(ray[: np.argmin(np.r_[possible(ray)[event], False]) + 1])
    return register if register.size <= limit else None


def _likely(model: Model, limit: int) -> _Register | None:
    """Follow the mass event by event, and keep the states that get enough of it.

    This only chooses the states. The mass that they lose is computed afterwards.
    """
    register = _Register(model.state.astype(np.int64)[None])
    states, mass, clock = register.states, np.ones(1), np.zeros(1)
    fall = max(-model.change[:, model.is_carrier].sum(axis=1).min(), 1)
    steps = np.r_[model.change_times, math.inf]
    dropped, work, earlier = 0.0, 0, math.inf
    for event in range(_TRUNCATED_EVENTS):
        if event % 256 == 0:
            load = mass @ states[:, model.is_carrier].sum(axis=1)
            too_far = load > fall * (_TRUNCATED_EVENTS - event) * mass.sum()
            if mass.sum() > MAX_LOST and (too_far or (event >= 1024 and load > 0.99 * earlier)):
                return None
            earlier = load
        rates = model.checked_rates(states.T.astype(float), clock) * _matter(model, states.T)
        total = rates.sum(axis=0)
        events, sources = np.nonzero(rates)
        rows = states[sources] + model.change[events]
        flow = mass[sources] * rates[events, sources] / total[sources]
        arrival = clock[sources] + 1 / total[sources]
        if model.change_times:  # a state at rest may move again after the next step of a Schedule
            wake = steps[np.searchsorted(steps[:-1], clock, side="right")]
            waits = (total == 0) & (wake < math.inf)
            rows, flow = np.r_[rows, states[waits]], np.r_[flow, mass[waits]]
            arrival = np.r_[arrival, wake[waits]]
        work += len(rows)
        if not len(rows) or work > 4_000_000:
            return register if flow.sum() + dropped <= MAX_LOST else None
        merged = _Register(rows)
        numbers = merged.find(rows)
        states, mass = merged.states, np.asarray(np.bincount(numbers, flow), float)
        # The bar rises as the room runs out.
        bar = 10 ** (-16 + 10 * register.size / limit)
        kept = mass > np.where(register.find(states) < 0, bar, 1e-17)
        dropped += mass[~kept].sum()
        clock = np.bincount(numbers, flow * arrival)[kept] / mass[kept]
        states, mass = states[kept], mass[kept]
        register.add(states)
        if dropped > MAX_LOST or register.size > limit:
            return None
    return register if mass.sum() + dropped <= MAX_LOST else None
