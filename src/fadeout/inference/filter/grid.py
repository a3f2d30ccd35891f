"""An exact forward filter on a grid of R and the outside rate, for counts that hide nothing.

Each of the two logarithms is a Markov chain on its axis, which is the Ornstein-Uhlenbeck process
in whole cells. Counts are summed over steps, and each sum is negative binomial.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from fadeout.core.arrays import Array, frozen
from fadeout.core.compiled import compiled, dot
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.surroundings import Assumptions, Surroundings
from fadeout.inference.record import Record

_BY_PRODUCT = 16  # up to this count, a product is quicker than two log-gamma functions
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples fill the unit interval most evenly


@dataclass(frozen=True, eq=False)
class Axis:
    """Scores, their stationary law, and the modes of a chain that forgets at the rate 1."""

    scores: Array
    prior: Array
    rates: Array
    modes: Array

    def __reduce__(self) -> tuple[Any, ...]:
        """Thousands of forecasts share a few axes, and should on return from a cluster too."""
        return axis, (float(self.scores[0]), float(self.scores[-1]), len(self.scores))

    def moves(self, forgotten: Array) -> Array:
        """[amount, from, to]: the chances of moving while each amount is forgotten."""
        root = np.sqrt(self.prior)
        symmetric = (self.modes * np.exp(forgotten[:, None, None] * self.rates)) @ self.modes.T
        return np.asarray(np.maximum(symmetric * root / root[:, None], 0))


@lru_cache
def axis(low: float, high: float, points: int) -> Axis:
    scores = np.linspace(low, high, points)
    prior = np.exp(-(scores**2) / 2)
    width = (high - low) / max(points - 1, 1) or 1.0
    # Between neighbours the flow is the same both ways, which keeps the prior stationary.
    link = np.diag(np.full(points - 1, width**-2.0), 1)
    link += link.T
    leaving = link @ np.sqrt(prior) / np.sqrt(prior)
    return Axis(scores, prior / prior.sum(), *np.linalg.eigh(link - np.diag(leaving)))


@lru_cache
def _moves(along: Axis, forgotten: float, jumps: float) -> Array:
    """[from, to], with so many jumps to a fresh value expected."""
    stays = math.exp(-jumps)
    return frozen(stays * along.moves(np.array([forgotten]))[0] + (1 - stays) * along.prior)


@compiled
def _with_progeny(r: float, pressure: Array, pmf: Array, progeny: Array) -> float:
    """The mean cases within a step for each that starts a chain there."""
    days, total, starts = len(pressure), 0.0, 0.0
    for day in range(days - 1, -1, -1):
        progeny[day] = 1.0
        for lag in range(1, min(days - day, len(pmf))):
            progeny[day] += r * pmf[lag] * progeny[day + lag]
        share = pressure[day] + 1e-9  # with no pressure, chains start on any day alike
        total += share * progeny[day]
        starts += share
    return min(total / starts, 1e6)


@compiled
def _excess_variance(gain: float, excess: float) -> tuple[float, float]:
    """E and log(1 + e), for a count of variance m (1 + e) whose chains grow by `gain`.

    Chains that grow within a step make its count larger, but no less likely to be 0.
    """
    logarithm = math.log1p(excess)
    if gain < 1 + 1e-9:
        return excess, logarithm
    target = gain * excess / logarithm
    excess = max(2 * (target - 1), target * math.log(target)) * (1 + math.log(target))
    for _ in range(3):  # Newton's method on e = target log(1 + e), from above
        excess -= (excess - target * math.log1p(excess)) / (1 - target / (1 + excess))
    return excess, math.log1p(excess)


@compiled
def _chance_of(count: float, size: float, log_ratio: float, log_rest: float) -> float:
    """Negative binomial. `log_rest` is the part that does not depend on its size."""
    if count > _BY_PRODUCT:
        log_rest += math.lgamma(size + count) - math.lgamma(size)
        return math.exp(log_rest - size * log_ratio)
    chance = math.exp(log_rest - size * log_ratio)
    for earlier in range(int(count)):
        chance *= size + earlier
    return chance


@compiled
def _moved(belief: Array, r_moves: Array, outside_moves: Array, scratch: Array) -> None:
    """`belief` is [outside, R], and `r_moves` is [to, from]."""
    rows, columns = belief.shape
    for row in range(rows):
        for target in range(columns):
            scratch[row, target] = dot(belief[row], r_moves[target])
    for target in range(rows):
        for column in range(columns):
            belief[target, column] = 0.0
        for source in range(rows):
            share = outside_moves[source, target]
            for column in range(columns):
                belief[target, column] += share * scratch[source, column]


@compiled
def _forward(
    belief: Array,
    edges: Array,
    counts: Array,
    sources: Array,
    imported: Array,
    pmf: Array,
    rates: Array,
    r_factors: Array,
    outside_factors: Array,
    kinds: Array,
    r_moves: Array,
    outside_moves: Array,
    scatter: Array,
    scratch: Array,
    pressure: Array,
    progeny: Array,
) -> None:
    """`rates` is [step, 3]: R's median, the median cases from outside, and the certain others.

    The last three arrays are room to work in.
    """
    clustering, noise, coarseness, surprise = scatter[0], scatter[1], scatter[2], scatter[3]
    for step in range(len(counts)):
        _moved(belief, r_moves[kinds[step]], outside_moves[kinds[step]], scratch)
        count, first, days = counts[step], edges[step], edges[step + 1] - edges[step]
        if math.isnan(count):
            continue
        inherited = 0.0
        for day in range(days):  # from earlier steps, and from this one's imports
            pressure[day] = 0.0
            for lag in range(1, min(first + day + 1, len(pmf))):
                earlier = sources if lag > day else imported
                pressure[day] += pmf[lag] * earlier[first + day - lag]
            inherited += pressure[day]
        arrangements, total = math.lgamma(count + 1), 0.0
        floor = surprise / count / (count + 1) if count else 0.0
        for column in range(belief.shape[1]):
            r = rates[step, 0] * r_factors[column]
            gain = _with_progeny(r, pressure[:days], pmf, progeny) if count else 1.0
            excess = clustering + (noise / days + coarseness) * r * inherited
            excess, log_ratio = _excess_variance(gain, excess)
            log_rest = count * (math.log(excess) - log_ratio) - arrangements if count else 0.0
            for row in range(belief.shape[0]):
                mean = r * inherited + rates[step, 1] * outside_factors[row] + rates[step, 2]
                size = max(gain * mean / excess, 1e-300)
                belief[row, column] *= _chance_of(count, size, log_ratio, log_rest) + floor
                belief[row, column] += 1e-200  # no state is impossible for ever, or subnormal
                total += belief[row, column]
        for row in range(belief.shape[0]):
            for column in range(belief.shape[1]):
                belief[row, column] /= total


def _step_edges(record: Record, generation: float, settled: float, first: int, stop: int) -> Array:
    """The periods that begin steps, and then `stop`. One begins where the day `settled` is past.

    Steps are counted from the last case, so that more quiet days do not move the earlier ones.
    """
    periods, days = slice(first, stop), fixed.step_days(generation, record.period)
    steps = (record.ends[periods] - record.latest_day - 1) // days
    unused = np.isnan(record.local[periods]) | (record.starts[periods] < settled)
    alone = record.lengths[periods] > fixed.NEARLY_A_STEP * days  # months differ in length
    begins = (np.diff(steps) != 0) | (unused[1:] != unused[:-1]) | alone[1:] | alone[:-1]
    return np.concatenate([[first], first + 1 + np.flatnonzero(begins), [stop]])


@dataclass(frozen=True, eq=False)
class Grid:
    """belief: [outside, R], the chance of each cell once so many `periods` are past."""

    belief: Array
    r_axis: Axis
    outside_axis: Axis
    periods: int

    @classmethod
    def prior(cls, record: Record, assumed: Assumptions) -> "Grid":
        """At the start of the window."""
        r_axis = axis(*fixed.r_axis(assumed.tuning))
        outside_axis = axis(0, 0, 1) if assumed.tuning.contained else axis(*fixed.OUTSIDE_AXIS)
        start = record.latest_day - fixed.GRID_WINDOW * assumed.interval.mean()
        periods = int(np.searchsorted(record.ends, start))
        return cls(np.outer(outside_axis.prior, r_axis.prior), r_axis, outside_axis, periods)

    def through(
        self, periods: int, record: Record, assumed: Assumptions, around: Surroundings
    ) -> "Grid":
        """With the counts of the record's first so many periods."""
        if periods <= self.periods:
            return self
        tuning, generation = assumed.tuning, assumed.interval.mean()
        belief, r_axis, outside_axis = self.belief.copy(), self.r_axis, self.outside_axis
        # The first cases have parents from before the record, so they are taken as they come.
        settled = generation + (record.first_day if tuning.contained else 0)
        bounds = _step_edges(record, generation, settled, self.periods, periods)
        edges = record.starts[bounds]
        window, lengths = slice(edges[0], edges[-1]), np.diff(edges)
        counts = np.add.reduceat(record.local[: bounds[-1]], bounds[:-1])
        counts[edges[:-1] < settled] = np.nan
        certain = around.strays_left[edges[:-1]] * -np.expm1(-lengths / around.stray_wait)
        rates = np.column_stack(
            [
                np.add.reduceat(around.r[window], edges[:-1] - edges[0]) / lengths,
                np.add.reduceat(around.from_outside(window), edges[:-1] - edges[0]),
                certain + assumed.seen.unseen_imports * assumed.seen.reporting * lengths,
            ]
        )
        distinct, kinds = np.unique(lengths, return_inverse=True)
        r_forgets = fixed.forgetting(tuning.drift, tuning.r_spread, generation)
        outside_forgets = fixed.forgetting(tuning.outside_drift, tuning.outside_spread, generation)
        jumping, days = fixed.jumping(tuning, generation), distinct.tolist()
        # R lies anywhere within its cell, which scatters a large count as noise would.
        coarseness = (tuning.r_spread * (r_axis.scores[1] - r_axis.scores[0])) ** 2 / 12
        clustering = max(tuning.clustering, fixed.LEAST_CLUSTERING)
        _forward(
            belief,
            edges,
            counts,
            record.sources,
            record.imported,
            assumed.interval.pmf,
            rates,
            np.exp(tuning.r_spread * r_axis.scores),
            np.exp(tuning.outside_spread * outside_axis.scores),
            kinds,
            np.array([_moves(r_axis, r_forgets * n, jumping * n).T for n in days]),
            np.array([_moves(outside_axis, outside_forgets * n, 0.0) for n in days]),
            np.array([clustering, tuning.noise**2, coarseness, fixed.SURPRISE]),
            np.empty_like(belief),
            *np.empty((2, lengths.max())),
        )
        return Grid(belief, r_axis, outside_axis, periods)

    def draws(self, number: int) -> tuple[Array, Array]:
        """Equally likely scores of R and the outside rate. They move smoothly with the counts."""
        rows, outside = _quantiles(self.belief.sum(axis=1), (np.arange(number) + 0.5) / number)
        levels = (np.arange(number) + 0.5) * _GOLDEN % 1
        # Each row's law for R is stacked on the one before, so that one search serves them all.
        stacked = self.belief / self.belief.sum(axis=1, keepdims=True)
        cells, r = _quantiles(stacked.ravel(), (rows + levels) / len(stacked))
        return (
            _within(self.r_axis.scores, cells % stacked.shape[1], r),
            _within(self.outside_axis.scores, rows, outside),
        )


def _quantiles(mass: Array, levels: Array) -> tuple[Array, Array]:
    """The cell that holds each level, and how far through it the level lies."""
    through = np.cumsum(mass)
    cells = np.minimum(np.searchsorted(through, levels * through[-1]), len(mass) - 1)
    return cells, np.clip(1 - (through[cells] - levels * through[-1]) / mass[cells], 0, 1)


def _within(scores: Array, cells: Array, through: Array) -> Array:
    width = (scores[-1] - scores[0]) / max(len(scores) - 1, 1)
    return np.asarray(scores[cells] + (through - 0.5) * width)
