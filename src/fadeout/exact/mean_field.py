"""The deterministic limit of a model."""

import numpy as np

from fadeout.core.arrays import Array
from fadeout.exact.numerics.ode import integrate
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.timeline import timeline


def solve_mean_field(model: Model, times: Array, tolerance: float = 1e-10) -> tuple[Array, Array]:
    """Counts [time, compartment] and events so far [time, transition], at times from 0 on."""
    size = len(model.initial)
    change = np.vstack([model.change.T, np.eye(len(model.transitions))])

    def slope(t: float, counts: Array) -> Array:
        return np.asarray(change @ model.rates(np.maximum(counts[:size], 0), t))

    first = np.r_[model.state, np.zeros(len(model.transitions))]
    distinct, positions = np.unique(np.r_[0.0, times], return_inverse=True)
    # Infection may fall by many powers of ten and then return, so its error must stay relative.
    floor = np.r_[np.where(model.is_infected, 1e-30, 1e-9), np.full(len(model.transitions), 1e-9)]
    path = integrate(slope, first, distinct, timeline(model), rtol=tolerance, atol=floor)
    counts = np.maximum(path[:, :size], 0)
    model.checked_rates(
        counts.T * (1 - 100 * tolerance), distinct
    )  # a count may overshoot its bound a little
    return counts[positions[1:]], path[positions[1:], size:]
