"""The implicit Euler scheme of Brightwell, House and Luczak (2018), equation 8.5."""

import math
from functools import cached_property

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.core.errors import MethodError
from fadeout.exact.one_step.rates import Ladder

MAX_STATES = 2 * 10**7
MAX_STEPS = 10**7
MAX_WORK = 2 * 10**10  # states times steps
_GONE = 1e-17


@compiled
def factorise(up: Array, down: Array, step: float) -> Array:
    """The LU factors of I - Mh, found without a subtraction."""
    factors, kept = np.zeros((3, len(up))), 1.0
    for k in range(len(up)):
        excess = 1 + step * down[k] * kept
        inverse = 1 / (excess + step * up[k])
        kept = excess * inverse
        factors[1, k] = inverse
        if k + 1 < len(up):
            factors[0, k + 1] = step * up[k] * inverse
            factors[2, k] = step * down[k + 1] * inverse
    return factors


@compiled
def advance(factors: Array, mass: Array, steps: int) -> Array:
    """Step `mass` on in place. Returns [step, (the mass at one infected, all the mass left)]."""
    record = np.zeros((steps, 2))
    for step in range(steps):
        carried = 0.0
        for k in range(len(mass)):  # the 1e-250 keeps slow subnormal numbers away
            carried = (mass[k] + 1e-250) + factors[0, k] * carried
            mass[k] = carried
        carried = left = 0.0
        for k in range(len(mass) - 1, -1, -1):
            carried = mass[k] * factors[1, k] + factors[2, k] * carried
            mass[k] = carried
            left += carried
        record[step, 0], record[step, 1] = carried, left
    return record


class ImplicitEuler:
    """Steps as far as it is asked to, and joins the steps by straight lines."""

    def __init__(self, ladder: Ladder, step: float) -> None:
        if ladder.top > MAX_STATES:
            raise MethodError(
                f"Implicit Euler takes at most {MAX_STATES:,} states. Use the method 'exact'."
            )
        self._ladder, self._step = ladder, step
        self._cdf, self._sf = np.zeros(1), np.ones(1)

    def tails(self, times: Array) -> tuple[Array, Array]:
        index, share = self._locate(times)
        cdf, sf = (v[index] + share * (v[index + 1] - v[index]) for v in (self._cdf, self._sf))
        gone = sf < _GONE
        return np.where(gone, 1.0, cdf), np.where(gone, 0.0, sf)

    def density(self, times: Array) -> Array:
        index, _ = self._locate(times)
        return np.asarray((self._cdf[index + 1] - self._cdf[index]) / self._step)

    @cached_property
    def _system(self) -> tuple[Array, Array, float]:
        _, ups, downs = zip(*reversed(list(self._ladder.descending())), strict=True)
        mass = np.zeros(self._ladder.top)
        mass[self._ladder.line.start - 1] = 1
        return factorise(np.concatenate(ups), np.concatenate(downs), self._step), mass, downs[0][0]

    def _locate(self, times: Array) -> tuple[Array, Array]:
        """The step in which each time falls, and how far into it."""
        most = min(MAX_STEPS, MAX_WORK // self._ladder.top)
        position = np.minimum(times, 2 * most * self._step) / self._step
        needed = math.floor(position.max()) + 2
        while len(self._sf) < needed and self._sf[-1] >= _GONE:
            if needed > most:
                raise MethodError(
                    f"Implicit Euler would need over {most:,} steps to reach day {times.max():g}. "
                    "Give a longer step, or use the method 'exact'."
                )
            factors, mass, last_recovery = self._system
            record = advance(factors, mass, min(needed - len(self._sf), len(self._sf) + 64))
            ended = self._step * last_recovery * np.cumsum(record[:, 0])
            self._cdf = np.r_[self._cdf, self._cdf[-1] + ended]
            self._sf = np.r_[self._sf, record[:, 1]]
        index = np.minimum(position, len(self._sf) - 2).astype(int)
        return index, np.minimum(position - index, 1)
