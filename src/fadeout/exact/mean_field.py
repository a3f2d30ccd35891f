"""The deterministic limit of a model."""

import numpy as np

from fadeout.core.arrays import Array
from fadeout.exact.numerics.ode import integrate
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.timeline import merged, timeline
from fadeout.models.regions.metapopulation import Metapopulation


def solve_mean_field(model: Model, times: Array, tolerance: float = 1e-10) -> tuple[Array, Array]:
    """Counts [time, compartment] and events so far [time, transition], at times from 0 on."""
    size = len(model.initial)
    change = np.vstack([model.change.T, np.eye(len(model.transitions))])

    def slope(t: float, counts: Array) -> Array:
        return np.asarray(change @ model.rates(np.maximum(counts[:size], 0), t))

    first = np.r_[model.state, np.zeros(len(model.transitions))]
    distinct, positions = np.unique(np.r_[0.0, times], return_inverse=True)
    # Infection may fall by many powers of ten and then return, so its error must stay relative.
    floor = np.r_[np.where(model.is_carrier, 1e-30, 1e-9), np.full(len(model.transitions), 1e-9)]
    path = integrate(slope, first, distinct, timeline(model), rtol=tolerance, atol=floor)
    counts = np.maximum(path[:, :size], 0)
    model.checked_rates(
        counts.T * (1 - 100 * tolerance), distinct
    )  # a count may overshoot its bound a little
    return counts[positions[1:]], path[positions[1:], size:]


def solve_regional_mean_field(
    model: Metapopulation, times: Array, tolerance: float = 1e-9
) -> tuple[Array, Array]:
    """Counts [time, compartment, region] and new cases so far [time], at times from 0 on."""
    local, change = len(model.models[0].transitions), model.template.change.T.astype(float)
    flows, new_cases = model.flows(), model.template.new_cases
    infectors = [model.compartments.index(name) for name in model.rules.infectors]
    moving = [model.compartments.index(name) for name in model.moving]

    def sent(people: Array) -> Array:
        return np.asarray(np.einsum("cs,st->ct", people, flows))

    def slope(t: float, flat: Array) -> Array:
        state = np.maximum(flat[:-1].reshape(len(change), -1), 0)
        rates = model.rates(state, t)
        rates[local:] *= sent(state[infectors])
        drift = change @ rates
        drift[moving] += sent(state[moving]) - state[moving] * model.outflow
        return np.append(drift, (new_cases @ rates).sum())

    when = merged([timeline(each) for each in model.models])
    distinct, positions = np.unique(np.r_[0.0, times], return_inverse=True)
    # A diagonal Jacobian keeps the work in proportion to the number of regions.
    options = {"rtol": tolerance, "atol": 1e-9, "ml": 0, "mu": 0}
    path = integrate(slope, np.append(model.state.T, 0), distinct, when, **options)[positions[1:]]
    return np.maximum(path[:, :-1], 0).reshape(len(times), len(change), -1), path[:, -1]
