"""The level at which a model settles, and how it moves about that level."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.core.schedule import Schedule
from fadeout.exact.branching.linearised import susceptible
from fadeout.models.compartments import control
from fadeout.models.compartments.cycle import period_of
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.timeline import timeline

_TRACE = 1e-3  # of a carrier: infection is held here through a trough, so that it can return
_STEP = 1e-30  # imaginary, for derivatives
_PHASES = 48
_MOST_STEPS = 5000
_MOST_COMPARTMENTS = 200
_LEAST_DAMPING = 0.02  # a radian; a limit cycle is given this much


@dataclass(frozen=True, eq=False)
class Level:
    """`counts` is the equilibrium under the model's last rates, or under their mean over a cycle.

    settled: the time from which those rates hold. period: None if they are constant.
    """

    model: Model
    settled: float
    period: float | None
    counts: Array

    @property
    def carriers(self) -> float:
        return float(self.counts[self.model.is_carrier].sum())

    @property
    def susceptible(self) -> float:
        return float(self.counts[susceptible(self.model)].sum())

    @property
    def is_endemic(self) -> bool:
        return bool(self.counts[self.model.is_carrier].max() > 2 * _TRACE)

    @cached_property
    def _linear(self) -> tuple[Array, Array]:
        return _rates_and_jacobian(self.model, self.counts, _times(self.settled, self.period))

    @property
    def rates(self) -> Array:
        """[transition]: events a day."""
        return self._linear[0]

    @cached_property
    def _modes(self) -> Array:
        """The eigenvalues, without the zeros of totals that are conserved."""
        values = np.linalg.eigvals(self._linear[1])
        moving = values[np.abs(values) > 1e-9 * np.abs(values).max()]
        return np.asarray(moving if len(moving) else [-1.0])

    @property
    def memory(self) -> float:
        """The days in which a disturbance fades by a factor of e."""
        return 1 / float(np.maximum(-self._modes.real, _LEAST_DAMPING * np.abs(self._modes)).min())

    @property
    def turning(self) -> float:
        """The days in which the slowest movement makes a difference."""
        return 1 / float(np.abs(self._modes).min())

    @property
    def oscillates(self) -> bool:
        return bool(self._modes.imag.any())

    @cached_property
    def covariance(self) -> Array:
        """Of the counts, by the linear noise approximation."""
        change, damping = self.model.change, 1 / self.memory
        shift = max(self._modes.real.max() + damping, 0.01 * damping)
        stable = self._linear[1] - shift * np.eye(len(self.counts))
        noise = change.T * np.maximum(self.rates, 0) @ change
        return np.asarray(linalg.solve_continuous_lyapunov(stable, -noise))

    @cached_property
    def state(self) -> Array:
        """Whole counts near the level, with someone infected, that keep the model's totals."""
        model = self.model
        events = np.linalg.lstsq(model.change.T, self.counts - model.state)[0]
        state = model.state + events.round() @ model.change
        moves = np.r_[np.zeros((1, len(state))), model.change, -model.change]
        while True:
            near = state + moves
            faults = (
                -np.minimum(near, 0).sum(axis=1)
                + ~(near[:, model.is_carrier] > 0).any(axis=1)
                + near[:, self.counts == 0].clip(0).sum(axis=1)
            )
            best = np.argmin(1e6 * faults + ((near - self.counts) ** 2).sum(axis=1))
            if not best:
                return model.state if faults[0] else np.asarray(state)
            state = near[best]


def _times(settled: float, period: float | None) -> Array:
    if period is None:
        return np.array([settled])
    # Steps of the golden ratio spread evenly, and keep time with no shorter cycle.
    phases: Array = np.arange(_PHASES) * (math.sqrt(5) - 1) / 2 % 1
    return settled + period * phases


def _rates_and_jacobian(model: Model, counts: Array, times: Array) -> tuple[Array, Array]:
    nudged = counts[:, None, None] + 1j * _STEP * np.eye(len(counts))[:, :, None]
    rates = model.rates(nudged, times).mean(axis=2)
    return rates[:, 0].real, model.change.T @ rates.imag / _STEP


def _equilibrium(model: Model, times: Array) -> Array:
    """By implicit Euler steps that lengthen into Newton's method.

    They damp the waves, which may take centuries to fade. A step that would make a count negative
    is shortened, and so the search cannot settle on an unstable absence of infection.
    """
    counts, carrier = model.state.copy(), model.is_carrier
    present = carrier & (counts > 0)
    days = 0.01
    for _ in range(_MOST_STEPS):
        rates, jacobian = _rates_and_jacobian(model, counts, times)
        if not np.isfinite(jacobian).all() or counts.max() > 1e13:
            break
        move = np.linalg.lstsq(np.eye(len(counts)) / days - jacobian, rates @ model.change, 0)[0]
        after, trace = counts + move, carrier & (counts <= _TRACE)
        lowest = np.where(trace, 0, counts / 2) - 1e-9
        highest = np.where(carrier, 3 * counts + _TRACE, 1.05 * counts + 1)
        if ((after < lowest) | (after > highest)).any():
            days /= 2
            continue
        present |= carrier & (after > 1e-9)
        after = np.where(present, np.maximum(after, _TRACE), np.maximum(after, 0) * ~carrier)
        longest = 1e9 / max(np.abs(jacobian).max(), 1e-6)
        if days > longest / 2 and np.allclose(after, counts, 1e-6, 1e-2):
            return np.where(after < 1e-6, 0, after)
        counts, days = after, min(1.5 * days, longest)
    raise MethodError(
        "The model settles at no level: it grows without bound, or its rates are not smooth. "
        "Limit its growth, or use simulate."
    )


def _refuse_if_it_cannot_stay(model: Model) -> None:
    if math.isinf(timeline(model).imports_end):
        raise MethodError(
            "Imports never stop, so infection is never gone for good. Set them to 0 to learn how "
            "long it lasts unaided, or use infection_free_probability."
        )
    if not model.state[model.is_carrier].any():
        raise MethodError("No one is infected at the start. Give the model a first case.")
    at_risk = susceptible(model)
    if at_risk.any() and not (model.change[:, at_risk].sum(axis=1) > 0).any():
        raise MethodError(
            "Nothing replaces the susceptible, so this infection cannot be endemic. Add births "
            "or waning immunity, or use extinction_time."
        )
    if len(model.initial) > _MOST_COMPARTMENTS:
        raise MethodError(
            f"An endemic level is sought for up to {_MOST_COMPARTMENTS} compartments. Use simulate."
        )


def _last_rates(model: Model) -> tuple[float, float | None]:
    when = timeline(model)
    if math.isfinite(when.settled):
        return when.settled, None
    period = period_of(control.final_schedules(model))
    if period is None:
        raise MethodError(
            "The rates neither settle nor repeat within twenty years, so there is no endemic "
            "state. Use simulate."
        )
    steps = [
        v.times[-1] for v in model.parameters.values() if isinstance(v, Schedule) and not v.period
    ]
    return period * math.ceil(max(steps, default=0) / period), period


def level_of(model: Model) -> Level:
    """Of the compartments that bear on infection."""
    model = model.essential()
    if "_level" not in vars(model):  # a model never changes
        _refuse_if_it_cannot_stay(model)
        settled, period = _last_rates(model)
        vars(model)["_level"] = settled, period, _equilibrium(model, _times(settled, period))
    return Level(model, *vars(model)["_level"])
