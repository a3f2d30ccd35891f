"""The chance that a case's line of descent outlasts a deadline, in a renewal process.

Everything is held as the chance of lasting, never of ending, so that it stays exact when tiny.
"""

import math

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled, dot
from fadeout.core.delay import Delay

_TABLE_ENTRIES = 2**19  # over all scenarios; later days follow the recursion's asymptote


@compiled
def any_offspring(mean: float, dispersion: float) -> float:
    """1 - P(0) of a negative binomial, or of a Poisson where the dispersion is infinite."""
    if math.isinf(dispersion):
        return -math.expm1(-mean)
    return -math.expm1(-dispersion * math.log1p(mean / dispersion))


@compiled
def lasts_forever(r: float, dispersion: float) -> float:
    """The positive root of s = any_offspring(r s), by bisection on a logarithmic scale."""
    if r <= 1:
        return 0.0
    low, high = 1e-30, 1.0
    for _ in range(64):
        middle = math.sqrt(low * high)
        if any_offspring(r * middle, dispersion) >= middle:
            low = middle
        else:
            high = middle
    return high


@compiled
def _extend(table: Array, filled: int, backwards: Array, r: Array, dispersion: Array) -> None:
    lags = len(backwards)
    for row in range(len(table)):
        lasting = table[row]
        for column in range(filled, len(lasting)):
            mean = r[row] * dot(backwards, lasting[column - lags : column])
            # Subnormal numbers are a hundred times slower, and mean nothing here.
            lasting[column] = any_offspring(mean, dispersion[row]) if mean > 1e-290 else 0.0


@compiled
def _beyond_table(lasting: Array, forever: float, decay: float, span: int, days: float) -> float:
    """Near its limit the recursion is logistic: v' = -decay v - b v², with b read off the table."""
    last, earlier = lasting[-1] - forever, lasting[-1 - span] - forever
    if last <= 1e-13 * forever or earlier <= last or decay * days > 650:
        return forever
    if decay == 0:
        return float(forever + 1 / (1 / last + (1 / last - 1 / earlier) * days / span))
    growth = math.expm1(decay * span)
    crowding = max((1 / last - (1 + growth) / earlier) / growth, 0.0)
    return float(forever + last / (1 + (1 + crowding * last) * math.expm1(decay * days)))


@compiled
def _outlasting(
    table: Array,
    forever: Array,
    decay: Array,
    backwards: Array,
    r: Array,
    dispersion: Array,
    deadlines: Array,
) -> Array:
    lags, settled = len(backwards), r.shape[1]
    forwards = backwards[::-1].copy()
    result = np.empty((len(r), len(deadlines), settled + lags))
    weighted = np.empty(settled + lags)
    span = (table.shape[1] - lags) // 4
    for row in range(len(r)):
        for index in range(len(deadlines)):
            lasting, deadline = result[row, index], deadlines[index]
            for slot in range(settled + lags - 1, -1, -1):  # slot 0 is day 1
                column = lags + deadline - slot - 1
                if column < lags:
                    lasting[slot] = 1.0
                elif slot < settled - 1:
                    mean = dot(forwards, weighted[slot + 1 : slot + 1 + lags])
                    lasting[slot] = any_offspring(mean, dispersion[row])
                elif column < table.shape[1]:
                    lasting[slot] = table[row, int(column)]
                elif math.isinf(column):
                    lasting[slot] = forever[row]
                else:
                    past = column - table.shape[1] + 1
                    lasting[slot] = _beyond_table(table[row], forever[row], decay[row], span, past)
                weighted[slot] = r[row, min(slot, settled - 1)] * lasting[slot]
    return result


def growth_rate(r: Array, interval: Delay) -> Array:
    """The daily exponential rate g that solves r Σ w(a) exp(-g a) = 1, for r above 0."""
    lags = np.flatnonzero(interval.pmf)
    mass = interval.pmf[lags]
    rate = np.log(r) / interval.mean()
    # The logarithm of the sum is convex in g, so Newton's steps close in from one side.
    for _ in range(100):
        exponents = -rate[:, None] * lags
        top = np.maximum(exponents.max(axis=1) - 30, 0)
        scaled = exponents - top[:, None]
        total = np.exp(scaled) @ mass
        near_one = np.log1p(np.maximum(np.expm1(scaled) @ mass, -0.5))
        gap = np.log(r) + top + np.where(total > 0.5, near_one, np.log(total))
        step = gap * total / (np.exp(scaled) @ (mass * lags))
        rate = rate + step
        if (np.abs(step) <= 1e-13 * np.abs(rate)).all():
            break
    return np.asarray(rate)


class Lineages:
    """Lines of descent under several scenarios at once.

    `r[scenario]` gives R on days 1, 2, ...; its last value holds on. From there, lasting depends
    only on the days left to the deadline, so one pass of the recursion serves every deadline.
    """

    def __init__(self, interval: Delay, r: Array, dispersion: Array) -> None:
        self.interval = interval
        self.r = np.array(r, dtype=float)
        self.dispersion = np.array(dispersion, dtype=float)
        self._settled_r = self.r[:, -1].copy()
        self._backwards = interval.pmf[:0:-1].copy()
        self._forever = np.array(list(map(lasts_forever, self._settled_r, self.dispersion)))
        self._table = np.ones((len(self.r), interval.max_lag))
        self._most_days = max(_TABLE_ENTRIES // len(self.r), 16 * interval.max_lag)
        self._decay = np.zeros(len(self.r))

    @property
    def days(self) -> int:
        """How many days, from day 1, `outlasting` and `daily_r` cover."""
        return int(self.r.shape[1] + self.interval.max_lag)

    def daily_r(self) -> Array:
        return self.r[:, np.minimum(np.arange(self.days), self.r.shape[1] - 1)]

    def outlasting(self, deadlines: Array) -> Array:
        """[scenario, deadline, day - 1]: P(a case of that day, or a descendant, is after it)."""
        self._reach(np.max(deadlines, initial=0, where=np.isfinite(deadlines)))
        return _outlasting(
            self._table,
            self._forever,
            self._decay,
            self._backwards,
            self.r,
            self.dispersion,
            np.array(deadlines, dtype=float),
        )

    def _reach(self, deadline: float) -> None:
        lags, filled = self.interval.max_lag, self._table.shape[1]
        if filled - lags >= min(deadline, self._most_days):
            return
        days = int(min(max(deadline, 2 * (filled - lags)), self._most_days))
        table = np.empty((len(self.r), lags + days))
        table[:, :filled] = self._table
        _extend(table, filled, self._backwards, self._settled_r, self.dispersion)
        if days == self._most_days:
            # The lines that end, in a growing epidemic, form a shrinking one of this R.
            r, forever = self._settled_r, self._forever
            ending = r * (1 - forever) / (1 + r * forever / self.dispersion)
            self._decay = -growth_rate(np.maximum(ending, 1e-12), self.interval)
        self._table = table
