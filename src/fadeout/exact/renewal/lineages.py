"""The chance that a case's line of descent outlasts a deadline, in a renewal process.

Everything is held as the chance of lasting, never of ending, so that it stays exact when tiny.
"""

import math
from functools import partial

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled, dot
from fadeout.core.delay import Delay
from fadeout.core.limits import CENTURY
from fadeout.models.groups import r_by_group
from fadeout.models.offspring import (
    any_offspring,
    lasts_forever,
    lasts_forever_by_group,
    offspring_if_ending,
)

_TABLE_ENTRIES = 2**19  # over all scenarios; later days follow the recursion's asymptote


@compiled
def _with_own(spawned: float, to_count: Array, days_left: float) -> float:
    """Adds the chance that the case itself is counted after the deadline."""
    own = to_count[int(max(days_left + 1, 0.0))] if days_left + 1 < len(to_count) else 0.0
    return float(own + (1 - own) * spawned)


@partial(compiled, _nrt=False, forceinline=True)
def _mixed(mixing: Array, group: int, by_infectee: Array) -> float:
    total = mixing[group, 0] * by_infectee[0]
    for other in range(1, len(mixing)):
        total += mixing[group, other] * by_infectee[other]
    return float(total)


@compiled
def _extend(
    table: Array,
    filled: int,
    backwards: Array,
    r: Array,
    dispersion: Array,
    to_count: Array,
    mixing: Array,
) -> None:
    lags, groups = len(backwards), len(mixing)
    ahead = np.empty(groups)
    for first in range(0, len(table), groups):
        for column in range(filled, table.shape[1]):
            for group in range(groups):
                ahead[group] = dot(backwards, table[first + group, column - lags : column])
            for row in range(first, first + groups):
                mean = r[row] * _mixed(mixing, row - first, ahead)
                # Subnormal numbers are a hundred times slower, and mean nothing here.
                spawned = any_offspring(mean, dispersion[row]) if mean > 1e-290 else 0.0
                table[row, column] = _with_own(spawned, to_count, float(column - lags))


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
    to_count: Array,
    mixing: Array,
    deadlines: Array,
    result: Array,
) -> None:
    lags, settled, groups = len(backwards), r.shape[1], len(mixing)
    forwards, days = backwards[::-1].copy(), result.shape[2]
    weighted, ahead = np.empty((groups, days)), np.empty(groups)
    span = (table.shape[1] - lags) // 4
    for first in range(0, len(r), groups):
        for index in range(len(deadlines)):
            deadline = deadlines[index]
            for row in range(first, first + groups):
                lasting = result[row, index]
                for slot in range(settled - 1, days):  # slot 0 is day 1
                    column = lags + deadline - slot - 1
                    if column < table.shape[1]:
                        lasting[slot] = table[row, int(max(column, 0.0))]
                    elif math.isinf(column):
                        lasting[slot] = forever[row]
                    else:
                        past = column - table.shape[1] + 1
                        lasting[slot] = _beyond_table(
                            table[row], forever[row], decay[row], span, past
                        )
                    weighted[row - first, slot] = r[row, settled - 1] * lasting[slot]
            for slot in range(settled - 2, -1, -1):
                for group in range(groups):
                    ahead[group] = dot(forwards, weighted[group, slot + 1 : slot + 1 + lags])
                for row in range(first, first + groups):
                    spawned = any_offspring(_mixed(mixing, row - first, ahead), dispersion[row])
                    lasts = _with_own(spawned, to_count, deadline - slot - 1)
                    result[row, index, slot] = lasts
                    weighted[row - first, slot] = r[row, slot] * lasts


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

    to_count: P(a case is counted more than m days later), for m = -1, 0, ...; by default every
        case counts, on its own day.
    days: `outlasting` and `daily_r` cover at least so many days from day 1.
    mixing: [infector, infectee]. With it, the rows are the groups of one scenario, in which every
        case counts.
    """

    def __init__(
        self,
        interval: Delay,
        r: Array,
        dispersion: Array,
        to_count: Array | None = None,
        days: int = 0,
        mixing: Array | None = None,
    ) -> None:
        self.interval = interval
        self.r = np.array(r, dtype=float)
        self.dispersion = np.array(dispersion, dtype=float)
        self.to_count = np.ones(1) if to_count is None else np.array(to_count, dtype=float)
        self.days = max(int(self.r.shape[1] + interval.max_lag), days)
        self._settled_r = self.r[:, -1].copy()
        self._backwards = interval.pmf[:0:-1].copy()
        self._mixing = np.ones((1, 1)) if mixing is None else np.array(mixing, dtype=float)
        self._grouped = mixing is not None
        if self._grouped:
            self._forever = lasts_forever_by_group(self._settled_offspring, self.dispersion[0])
            ever_counted = np.ones(len(self.r))
        else:
            pairs = list(zip(self._settled_r, self.dispersion, strict=True))
            self._forever, ever_counted = (
                np.array([lasts_forever(*pair, own) for pair in pairs])
                for own in (0.0, self.to_count[0])
            )
        self._table = np.repeat(ever_counted[:, None], interval.max_lag, axis=1)
        self._most_days = max(
            _TABLE_ENTRIES // len(self.r),
            16 * interval.max_lag,
            4 * len(self.to_count),
            CENTURY if self._grouped else 0,  # groups that seldom meet are slow to fall into step
        )
        self._decay = np.zeros(len(self.r))

    @property
    def _settled_offspring(self) -> Array:
        return np.asarray(self._settled_r[0] * self._mixing)

    def ending_r(self) -> Array:
        """[row]: the lines that end, in a growing epidemic, form a shrinking one of this R."""
        r, forever = self._settled_r, self._forever
        if not self._grouped:
            return np.asarray(r * (1 - forever) / (1 + r * forever / self.dispersion))
        return r_by_group(offspring_if_ending(self._settled_offspring, forever, self.dispersion[0]))

    def daily_r(self) -> Array:
        return self.r[:, np.minimum(np.arange(self.days), self.r.shape[1] - 1)]

    def outlasting(self, deadlines: Array) -> Array:
        """[scenario, deadline, day - 1]: P(a case of that day, or a descendant, is after it)."""
        self._reach(np.max(deadlines, initial=0, where=np.isfinite(deadlines)))
        result = np.empty((len(self.r), len(deadlines), self.days))
        limits = self._table, self._forever, self._decay
        process = self._backwards, self.r, self.dispersion, self.to_count, self._mixing
        _outlasting(*limits, *process, np.array(deadlines, dtype=float), result)
        return result

    def _reach(self, deadline: float) -> None:
        lags, filled = self.interval.max_lag, self._table.shape[1]
        if filled - lags >= min(deadline, self._most_days):
            return
        days = int(min(max(deadline, 2 * (filled - lags)), self._most_days))
        table = np.empty((len(self.r), lags + days))
        table[:, :filled] = self._table
        process = self._backwards, self._settled_r, self.dispersion, self.to_count, self._mixing
        _extend(table, filled, *process)
        if days == self._most_days:
            self._decay = -growth_rate(np.maximum(self.ending_r(), 1e-12), self.interval)
        self._table = table
