"""The rest of an endemic chain's extinction law, as a sum of a few decaying modes.

Its time scales lie too far apart for one series, and uniformisation would take a step for each
event. Arnoldi's method on the shifted inverse of the generator finds the modes.
"""

import numpy as np
from scipy import linalg

from fadeout.core.arrays import Array
from fadeout.exact.master.chain import Chain, Transient
from fadeout.exact.master.laguerre import Rest, tabulated_rest

_MOST_MODES = 240
_MOST_NUMBERS = 4e7  # in the basis
_CHECKED_EVERY = 10
_STEPS_A_DOUBLING = 128
_ERROR = 1e-8


def _course(slopes: Array, first_step: float, end: float) -> tuple[Array, Array]:
    """Times, and the weights of the basis [time, vector], in steps that double now and then.

    Eigenvectors would be simpler, but they are too nearly parallel to keep the digits.
    """
    step, move = first_step, linalg.expm(slopes * first_step)
    times, weights = [0.0], [np.eye(len(slopes))[0]]
    while times[-1] < end:
        for _ in range(_STEPS_A_DOUBLING):
            times.append(times[-1] + step)
            weights.append(move @ weights[-1])
        step, move = 2 * step, move @ move
    return np.array(times), np.array(weights)


def modal_rest(
    chain: Chain, law: Array, pending: Array, density: Array, waits: Array
) -> Rest | None:
    """As `laguerre_rest`."""
    inside, shift = np.asarray(chain.rates.any(axis=1)), 2 * density.max()
    solves = Transient(chain, inside, np.full(len(law), shift))
    if not solves.direct:
        return None
    most = min(_MOST_MODES, int(_MOST_NUMBERS / len(law)))
    basis, steps = np.zeros((most + 1, len(law))), np.zeros((most + 1, most))
    length = np.linalg.norm(law * inside)
    basis[0] = law * inside / length
    earlier = np.array(np.inf)
    for size in range(1, most + 1):
        vector = solves.rough_occupancy(basis[size - 1])
        for _ in range(2):  # once leaves too much rounding
            overlaps = basis[:size] @ vector
            vector -= overlaps @ basis[:size]
            steps[:size, size - 1] += overlaps
        steps[size, size - 1] = np.linalg.norm(vector)
        basis[size] = vector / (steps[size, size - 1] or 1)
        if size % _CHECKED_EVERY:
            continue
        slopes = shift * np.eye(size) - np.linalg.pinv(steps[:size, :size])
        with np.errstate(all="ignore"):  # too small a basis may have a mode that grows
            times, weights = _course(slopes, 1e-3 / shift, 25 * waits.max())
            masses = length * basis[:size] @ pending
            left = weights @ masses
            if np.abs(left - earlier).max() < _ERROR:
                return tabulated_rest(times, np.c_[left, -weights @ (masses @ slopes)], _ERROR)
        earlier = left
    return None
