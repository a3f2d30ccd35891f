"""The rest of a large chain's extinction law as one Laguerre series (Weeks 1966).

Uniformisation takes a step for each event of the fastest state. The law of the extinction time
is usually far smoother than that, and then a few hundred linear solves give all of it.
"""

from collections.abc import Callable
from itertools import islice
from typing import TypeAlias

import numpy as np
from scipy.interpolate import make_interp_spline

from fadeout.core.arrays import Array
from fadeout.exact.master.chain import Chain, Transient

_MAX_TERMS = 2000
_REACH = 1300.0  # in units of 1/shift; exp(-_REACH / 2) must not underflow
_RESOLVED = 1e-11  # below this, rounding in the series would show

Rest: TypeAlias = Callable[[Array], tuple[Array, Array]]


def laguerre_rest(
    chain: Chain, law: Array, pending: Array, density: Array, waits: Array
) -> Rest | None:
    """Times from now -> the mass still to end and the density; None if the series fails.

    `waits` is the mean time still to go from each state.
    """
    inside, shift = np.asarray(chain.rates.any(axis=1)), 80 / waits.max()
    if waits.max() * chain.rates[inside].sum(axis=1).min() > 200:
        return None  # an endemic chain: its time scales lie too far apart for one series
    solves = Transient(chain, inside, np.full(len(law), shift))
    if not solves.direct:
        return None
    terms = []
    for term in islice(solves.laguerre_terms(law, np.c_[pending, density / shift]), _MAX_TERMS):
        terms.append(term)
        if len(terms) >= 40 and np.abs(terms[-20:]).max() < 1e-13:
            break
    else:
        return None
    # Terms can pause and rise again, but then they would not add up to the known mean.
    mean = np.array(terms)[:, 0] @ (-1.0) ** np.arange(len(terms)) / shift
    if abs(mean - law @ waits) > 1e-10 * waits.max():
        return None
    x = _REACH * np.linspace(0, 1, 8000) ** 2
    values, before, now = np.zeros((len(x), 2)), np.zeros(len(x)), np.exp(-x / 2)
    for k, term in enumerate(terms):
        values += now[:, None] * term
        before, now = now, ((2 * k + 1 - 2 * x) * now - k * before) / (k + 1)
    values *= np.exp(-x / 2)[:, None] * [1, shift]
    return tabulated_rest(x / shift, values, _RESOLVED)


def tabulated_rest(times: Array, values: Array, resolved: float) -> Rest | None:
    """From `values` [time, (mass, density)], with an exponential tail below the mass `resolved`."""
    last = int(np.argmax(values[:, 0] < resolved))
    if last < 100 or values[last].min() <= 0:
        return None
    table = make_interp_spline(times[: last + 1], values[: last + 1], k=7)
    end, hazard = times[last], values[last, 1] / values[last, 0]

    def rest(times: Array) -> tuple[Array, Array]:
        decay = np.exp(-hazard * np.clip(times - end, 0, 800 / hazard))
        left, flow = table(np.clip(times, 0, end)).T * decay
        return left, flow

    return rest
