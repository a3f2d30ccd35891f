"""The quasi-stationary distribution on a box of states, by inverse iteration."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.exact.endemic.box import box_about
from fadeout.exact.endemic.level import Level
from fadeout.exact.master.chain import Chain, factorised

_MOST_ITERATIONS = 5000
_LONGEST = 1e280  # days; the shares of the states next to extinction underflow soon after


class QuasiStationary(NamedTuple):
    """counts: [compartment, state], of which `shares` are the distribution.

    mean_time: to extinction from that distribution. details: what the method knows of its error.
    """

    counts: Array
    shares: Array
    mean_time: float
    standard_error: float
    details: dict[str, float]


def _lifetime(chain: Chain) -> Array:
    """[state]: the distribution, times the mean time to extinction."""
    infected = chain.space.infected
    states = np.flatnonzero(infected)
    leaving = chain.rates.sum(axis=1)[states]
    ending = (chain.rates * ~infected[chain.targets]).sum(axis=1)[states]
    if not ending.any():
        raise MethodError("Nothing can end this infection. Give the infected a way to recover.")
    # With the shift, a long life is no nearer to a singular matrix than a short one. The solves
    # only add positive numbers, so the tiny shares next to extinction keep their digits.
    shifted = sparse.diags_array(leaving + 1e-11 * leaving.max()) - chain.matrix[states][:, states]
    factors = factorised(shifted.tocsc())
    shares, hazard = np.r_[1.0, np.zeros(len(states) - 1)], 0.0
    for _ in range(_MOST_ITERATIONS):
        before, earlier = shares, hazard
        shares = np.abs(factors.solve(before, "T"))
        shares /= shares.sum()
        hazard = max(float(shares @ ending), 1 / _LONGEST)
        if np.abs(shares - before).sum() < 1e-7 and math.isclose(hazard, earlier, rel_tol=1e-8):
            times = np.zeros(len(infected))
            times[states] = shares / hazard
            return times
    raise MethodError(
        "The quasi-stationary distribution settles too slowly to be computed. Use the method "
        "'simulation'."
    )


def by_algebra(level: Level, limit: int) -> QuasiStationary:
    box = box_about(level, _lifetime, limit)
    total = float(box.occupancy.sum())
    return QuasiStationary(
        box.space.counts,
        box.occupancy[:-1] / total,
        total if total < _LONGEST / 2 else math.inf,
        0.0,
        {"states": len(box.space) - 1, "edge_mass": box.edge},
    )
