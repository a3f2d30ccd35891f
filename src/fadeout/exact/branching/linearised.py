"""A model near the absence of infection, where each infected person acts alone."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.integrate import OdeSolution, solve_ivp
from scipy.sparse.linalg import ArpackError, eigs

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.core.errors import MethodError, quoted
from fadeout.core.limits import CENTURY
from fadeout.exact.numerics.panels import Panels, read_panels
from fadeout.models.compartments import expression, form
from fadeout.models.compartments.expression import TIME
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.timeline import Timeline, timeline

_STEP = 2.0**-200  # imaginary: a complex step gives a derivative with no cancellation
_MOST_PIECES = 2000  # of a century, between steps of the rates
_SCAN_DAYS, _MOST_PANELS = 1000, 1000
_FEW_TYPES = 200


def rightmost(matrix: Array) -> float:
    """The largest real eigenvalue, of a matrix with nothing negative off its diagonal."""
    if len(matrix) > _FEW_TYPES:
        with suppress(ArpackError):
            value, vector = eigs(matrix, 1, which="LR", v0=np.ones(len(matrix)), maxiter=30)
            # Only this eigenvalue has a positive vector, so the answer can be checked.
            if (vector.real > 0).all() or (vector.real < 0).all():
                return float(value[0].real)
    return float(np.linalg.eigvals(matrix).real.max())


def next_generation_of(new: Array, progress: Array) -> Array:
    if -rightmost(-progress) <= 1e-14 * max(np.abs(progress).max(), new.max()):
        raise MethodError(
            "Some of the infected never stop being so, or a reservoir lasts by itself, so R is not "
            "defined. Add a transition out of each such compartment."
        )
    return np.asarray(np.linalg.solve(progress, new))


@dataclass(frozen=True, eq=False)
class Branching:
    """A multitype branching process with imports.

    In an event, one person of type `actor` is replaced by `offspring` [event, type], of whom
    `infections` are newly infected people, and it counts as so many `cases`.
    An import's actor is `len(types)`.

    rates: times -> [event, time], per person; for an import, per day.
    exact: whether this is the model itself, and no approximation of it.
    """

    types: tuple[str, ...]
    start: Array
    actor: Array
    offspring: sparse.csr_array
    cases: Array
    rates: Callable[[Array], Array]
    timeline: Timeline
    exact: bool
    infections: Array

    @cached_property
    def by_actor(self) -> sparse.csr_array:
        """[actor, event]: sums over each actor's events. The last row is for imports."""
        events = np.arange(len(self.actor))
        shape = (len(self.types) + 1, len(events))
        return sparse.csr_array((np.ones(len(events)), (self.actor, events)), shape=shape)

    @property
    def is_import(self) -> Array:
        return np.asarray(self.actor == len(self.types))

    def rates_at(self, t: float) -> Array:
        return self.rates(np.array([t], dtype=float))[:, 0]

    def offspring_rates(self, rates: Array) -> Array:
        """[actor, type]: offspring a day, under these rates of the events."""
        return np.asarray(((self.by_actor * rates) @ self.offspring).toarray())

    def generator(self, rates: Array) -> Array:
        """[parent, child]: how the mean numbers of each type change."""
        return np.asarray(self.offspring_rates(rates)[:-1] - np.diag((self.by_actor @ rates)[:-1]))

    @cached_property
    def among_present(self) -> tuple[Array, ...]:
        """Picks the rows and columns of the types that this epidemic can reach.

        An absent strain must not speak for it. If those types infect no one, all are taken.
        """
        begets = self.offspring_rates(np.ones(len(self.actor))) > 0
        present = (self.start > 0) | begets[-1]
        while (new := begets[:-1][present].any(axis=0) & ~present).any():
            present |= new
        spreads = np.append(present, False)[self.actor[self.infections > 0]].any()
        types = np.flatnonzero(present) if spreads else np.arange(len(self.types))
        return np.ix_(types, types)

    def growth_rate(self, t: float = 0.0) -> float:
        rate = rightmost(self.generator(self.rates_at(t))[self.among_present])
        return rate if abs(rate) > 1e-14 * np.abs(self.rates_at(t)).max(initial=0) else 0.0

    def new_and_progress(self, rates: Array) -> tuple[Array, Array]:
        """[parent, child]: the generator as new infections less all else, F and V transposed."""
        infecting = rates * (self.infections > 0)
        new = self.offspring_rates(infecting)[:-1]
        stays = self.offspring.multiply(self.by_actor[:-1].T).sum(axis=1) > 0
        new -= np.diag((self.by_actor @ (infecting * stays))[:-1])  # the infector is not new
        return new, new - self.generator(rates)

    def next_generation(self, t: float = 0.0) -> Array:
        """[parent, child]: the mean new infections of each type that one person causes."""
        return next_generation_of(*self.new_and_progress(self.rates_at(t)))

    def reproduction_number(self, t: float = 0.0) -> float:
        new, progress = (
            part[self.among_present] for part in self.new_and_progress(self.rates_at(t))
        )
        return max(rightmost(next_generation_of(new, progress)), 0.0)


def _slopes(model: Model, clear: Array, times: Array, step: float = _STEP) -> Array:
    """[transition, actor, time]: rates per infected person; the last actor has what is left."""
    infected = np.flatnonzero(model.is_carrier)
    nudges = np.zeros((len(clear), len(infected) + 1, 1), complex)
    nudges[infected, np.arange(len(infected))] = 1j * step
    values = model.rates(clear.reshape(len(clear), 1, -1) + nudges, times)
    return np.concatenate([values.imag[:, :-1] / step, values.real[:, -1:]], axis=1)


def after_recovery(model: Model, state: Array, t: float = 0.0) -> Array:
    """`state` once its infections have run their course without spreading.

    For SIR this leaves S as it is; for SIS it returns the infected to S.
    """
    clear = np.where(model.is_carrier, 0.0, state)
    slopes = np.nan_to_num(_slopes(model, clear, np.array([t]))[:, :-1, 0], posinf=0, neginf=0)
    ending = (model.new_carriers == 0) & model.change[:, model.is_carrier].any(axis=1)
    flows = model.change[ending].T @ slopes[ending]
    days = np.linalg.lstsq(flows[model.is_carrier], -state[model.is_carrier], rcond=None)[0]
    return np.where(model.is_carrier, 0.0, np.maximum(clear + flows @ days, 0))


def susceptible(model: Model) -> Array:
    """Which compartments infection draws on."""
    return np.asarray((model.change[model.new_carriers > 0] < 0).any(axis=0) & ~model.is_carrier)


def _held(state: Array, times: Array) -> Array:
    return state


class _Course:
    """A solution in pieces, which holds its last value."""

    def __init__(self, pieces: list[OdeSolution], end: float) -> None:
        self._pieces, self._end = pieces, end
        self._starts = np.array([piece.t_min for piece in pieces])

    def __call__(self, times: Array) -> Array:
        """[compartment, time]."""
        times = np.minimum(times, self._end)
        places = np.maximum(np.searchsorted(self._starts, times, "right") - 1, 0)
        counts = np.empty((len(self._pieces[0](0.0)), len(times)))
        for place in np.unique(places):
            counts[:, places == place] = self._pieces[place](times[places == place])
        return np.maximum(counts, 0)


def _background(
    model: Model, clear: Array, when: Timeline
) -> tuple[Callable[[Array], Array], Timeline]:
    """The uninfected over time, who may be born, be vaccinated or lose immunity meanwhile."""
    apart = ~model.change[:, model.is_carrier].any(axis=1)
    change = model.change[apart].T
    read = np.isin(model.compartments, list(model.names_in_rates))[:, None]
    drift = (change * read) @ model.rates(clear[:, None], when.scan())[apart]
    if not (np.abs(drift) > 1e-14 * np.maximum(clear, 1)[:, None]).any():
        return partial(_held, clear), when
    edges = [0.0, *(t for t in when.breaks if t < CENTURY), CENTURY]
    if len(edges) > _MOST_PIECES:
        raise MethodError(
            "The susceptible change, under rates that step too often for the branching process. "
            "Use the method 'simulation'."
        )

    def slope(t: float, state: Array, last: float) -> Array:
        return np.asarray(change @ model.rates(np.maximum(state, 0), min(t, last))[apart])

    # Only rates that the uninfected themselves feel need short steps.
    timed = any(TIME in expression.names(model.transitions[i].rate) for i in np.flatnonzero(apart))
    longest = max(when.max_step, 2) if timed else math.inf
    pieces, state = [], clear
    for first, last in pairwise(edges):
        options = {
            "rtol": 1e-10,
            "atol": 1e-10,
            "max_step": longest,
            "args": (np.nextafter(last, 0),),
        }
        piece = solve_ivp(slope, (first, last), state, "LSODA", dense_output=True, **options)
        if not piece.success or not np.isfinite(piece.y).all():
            raise MethodError("Without infection, the model grows without bound. Use 'simulation'.")
        pieces.append(piece)
        state = piece.y[:, -1]
    times, path = np.concatenate([p.t for p in pieces]), np.hstack([p.y for p in pieces])
    moving = np.abs(path - path[:, -1:]).max(axis=0) > 1e-10 * path.max()
    settled = float(times[np.flatnonzero(moving).max(initial=0) + 1])
    later = replace(
        when, settled=max(when.settled, settled), max_step=min(when.max_step, 1e4), period=math.inf
    )
    return _Course([piece.sol for piece in pieces], settled), later


@compiled
def _rates_at(edges: Array, coefficients: Array, time: float) -> Array:
    rates = read_panels(edges, coefficients, np.full(1, time))
    for event in range(len(rates)):
        rates[event, 0] = max(rates[event, 0], 0.0)
    return rates


class Tabulated:
    """Rates, made cheap enough to call at every step of an integration."""

    def __init__(self, rates: Callable[[Array], Array], when: Timeline) -> None:
        self._rates, self._when, self._breaks = rates, when, np.array(when.breaks)
        self._known = np.array([-math.inf]), np.zeros((0, 0, 0))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Tabulated, (self._rates, self._when)

    @cached_property
    def _steps(self) -> Array:
        return self._rates(np.r_[0.0, self._when.breaks])

    @cached_property
    def _table(self) -> Panels:
        def sample(times: Array) -> Array:
            return self._rates(np.minimum(times, np.nextafter(times[-1], 0))).T

        longest = 16 * self._when.max_step
        return Panels(sample, lambda *_: False, min(longest, 16), self._when.breaks, longest, 1e-12)

    def __call__(self, times: Array) -> Array:
        when = self._when
        if math.isinf(when.max_step):
            return self._steps[:, self._breaks.searchsorted(times, "right")]
        if len(times) == 1:  # as at each step of an integration, so in the fewest calls
            time = math.nextafter(min(times[0], when.settled), math.inf)
            if time <= self._known[0][-1]:
                return _rates_at(*self._known, time)
        times = np.nextafter(
            np.minimum(times, when.settled), math.inf
        )  # a step holds from its time
        if (last := times.max()) > self._known[0][-1]:
            # A table pays only for times that are asked again and again, as in an integration.
            if np.ptp(times) > _SCAN_DAYS or last > _MOST_PANELS * 16 * when.max_step:
                return np.asarray(np.maximum(self._rates(times), 0, order="C"))
            self._table.reach(last)
            self._known = self._table.stacked()
        return np.asarray(np.maximum(read_panels(*self._known, times), 0))


def _rates_along(
    model: Model, uninfected: Callable[[Array], Array], events: tuple[Array, Array], times: Array
) -> Array:
    """[event, time]. `events`: the transition and the actor of each."""
    return np.asarray(_slopes(model, uninfected(times), times)[events])


def is_linear(model: Model) -> bool:
    """Whether the model is a branching process, with no approximation."""
    model = model.essential()
    return all(
        form.is_linear(event.rate, model.carriers)
        and expression.names(event.rate) & model.initial.keys() <= set(model.carriers)
        for event in model.transitions
    )


def _adds_up(model: Model, clear: Array, times: Array, slopes: Array) -> Array:
    """[transition]: whether carriers of several types act together as they do apart."""
    together = clear.reshape(len(clear), -1) + 1j * _STEP * model.is_carrier[:, None]
    with np.errstate(invalid="ignore"):
        apart, size = slopes[:, :-1].sum(axis=1), np.abs(slopes[:, :-1]).sum(axis=1)
        gap = np.abs(model.rates(together, times).imag / _STEP - apart)
        return np.asarray((gap <= 1e-6 * size + 1e-25).all(axis=1))


def _same_for_one_person(model: Model, clear: Array, times: Array, slopes: Array) -> Array:
    """[transition, actor]: a comparison such as I >= 1 can hide from a derivative."""
    ones = np.eye(len(clear), len(clear))[:, model.is_carrier, None]
    added = model.rates(clear.reshape(len(clear), 1, -1) + ones, times) - slopes[:, -1:]
    alike = np.isclose(added, slopes[:, :-1], rtol=0.5, atol=1e-25).all(axis=2)
    jumps = [
        any(
            not expression.names(part).isdisjoint(model.carriers)
            for part in expression.parts(event.rate, ["floor"])
        )
        for event in model.transitions
    ]
    return np.asarray(np.c_[alike | ~np.array(jumps)[:, None], np.ones(len(alike), bool)])


def linearise(model: Model, clear: Array | None = None) -> Branching:
    """The branching process at the initial state, or with the uninfected held at `clear`."""
    when = timeline(model)
    uninfected: Callable[[Array], Array]
    if clear is None:
        model = model.essential()
        uninfected, when = _background(model, after_recovery(model, model.state), when)
    else:
        uninfected = partial(_held, clear)
    scan, size = when.scan(), len(model.carriers)
    slopes, coarser = (
        _slopes(model, uninfected(scan), scan, step) for step in (_STEP, 2**40 * _STEP)
    )
    change = model.change[:, model.is_carrier]
    with np.errstate(invalid="ignore"):
        active: Any = ~(np.abs(slopes) < 1e-25).all(axis=2) & change.any(axis=1, keepdims=True)
        smooth: Any = np.isclose(slopes, coarser, atol=1e-25).all(axis=2) & np.isfinite(slopes).all(
            axis=2
        )
    smooth &= _adds_up(model, uninfected(scan), scan, slopes)[:, None]
    if any(expression.parts(event.rate, ["floor"]) for event in model.transitions):
        alike = _same_for_one_person(model, uninfected(scan), scan, slopes)
        smooth &= alike
        active |= ~alike
    # With imports in the same rate, a slope below 0 only trims them as the susceptibles run out.
    active[:, :-1] &= ~(active[:, -1:] & (slopes[:, :-1] <= 0).all(axis=2))
    transition, actor = np.nonzero(active)
    offspring = change[transition] + np.eye(size + 1, size, dtype=int)[actor]
    lowest = slopes[transition, actor].min(axis=1)
    if (lowest < 0).any():
        event = (lowest < 0).argmax()
        moment = scan[slopes[transition[event], actor[event]].argmin()]
        model.checked_rates(np.maximum(model.state, 1), moment)
    not_alone = (offspring < 0).any(axis=1) | (lowest < 0) | ~smooth[active]
    if not_alone.any():
        event = not_alone.argmax()
        raise MethodError(
            f"{quoted(model.name)} is not a branching process: when few are infected, the rate of "
            f"{model.transitions[transition[event]]} is not a sum over each of them. "
            "Use the method 'exact' or 'simulation'."
        )

    return Branching(
        model.carriers,
        model.state[model.is_carrier],
        actor,
        sparse.csr_array(offspring.astype(float)),
        model.new_cases[transition],
        Tabulated(partial(_rates_along, model, uninfected, (transition, actor)), when),
        when,
        is_linear(model),
        model.new_infections[transition],
    )
