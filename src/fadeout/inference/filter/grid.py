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
from fadeout.exact.renewal.moments import excess_variance
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.surroundings import Assumptions, Surroundings
from fadeout.inference.filter.tuning import Tuning
from fadeout.inference.record import Record
from fadeout.models.kernel import step_pressure, with_progeny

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

    def cell_of(self, scores: Array) -> Array:
        return np.asarray(np.searchsorted((self.scores[1:] + self.scores[:-1]) / 2, scores))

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
        inherited = step_pressure(first, sources, imported, pmf, pressure[:days])
        arrangements, total = math.lgamma(count + 1), 0.0
        floor = surprise / count / (count + 1) if count else 0.0
        for column in range(belief.shape[1]):
            r = rates[step, 0] * r_factors[column]
            gain = with_progeny(r, pressure[:days], pmf, progeny) if count else 1.0
            excess = clustering + (noise / days + coarseness) * r * inherited
            excess, log_ratio = excess_variance(gain, excess)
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


def step_bounds(record: Record, days: int, settled: float, first: int, stop: int) -> Array:
    """The periods that begin steps, and then `stop`. One begins where the day `settled` is past.

    Steps are counted from the last case, so that more quiet days do not move the earlier ones.
    """
    periods = slice(first, stop)
    steps = (record.ends[periods] - record.latest_day - 1) // days
    unused = np.isnan(record.local[periods]) | (record.starts[periods] < settled)
    alone = record.lengths[periods] > fixed.NEARLY_A_STEP * days  # months differ in length
    begins = (np.diff(steps) != 0) | (unused[1:] != unused[:-1]) | alone[1:] | alone[:-1]
    return np.concatenate([[first], first + 1 + np.flatnonzero(begins), [stop]])


def step_rates(edges: Array, around: Surroundings, lag: float = 0.0) -> Array:
    """[step, 3]: R's median, the median cases from outside, and the mean strays.

    They are those of `lag` days earlier, by interpolation. A step's cases do not renew its strays.
    """
    (whole, part), starts, lengths = divmod(lag, 1), edges[:-1], np.diff(edges)
    earlier = np.arange(edges[0], edges[-1]) - int(whole) - np.arange(2)[:, None]
    since, days = np.minimum(np.repeat(starts, lengths), earlier), np.maximum(earlier, 0)
    left = around.strays_left[np.maximum(since, 0)] * np.exp((since - earlier) / around.stray_wait)
    daily = np.array([1 - part, part]) @ np.array([around.r[days], around.from_outside(days), left])
    r, outside, left = np.add.reduceat(daily, starts - edges[0], axis=1)
    return np.column_stack([r / lengths, outside, left * -math.expm1(-1 / around.stray_wait)])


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
        belief = np.outer(outside_axis.prior, r_axis.prior)
        return cls(belief, r_axis, outside_axis, assumed.first_period(record))

    @classmethod
    def of_values(cls, values: int) -> "Grid":
        """For so many given values of R, which never move."""
        return cls(np.ones((1, values)), axis(0, 0, 1), axis(0, 0, 1), 0)

    def factors(self, tuning: Tuning) -> tuple[Array, Array]:
        """Each cell's R, and each one's rate from outside, over its median."""
        r, outside = self.r_axis.scores, self.outside_axis.scores
        return np.exp(tuning.r_spread * r), np.exp(tuning.outside_spread * outside)

    def coarseness(self, tuning: Tuning) -> float:
        """R lies anywhere within its cell, which scatters a large count as noise would."""
        return float((tuning.r_spread * np.diff(self.r_axis.scores[:2]).sum()) ** 2 / 12)

    def moves(self, assumed: Assumptions, days: int, past: float = 1.0) -> tuple[Array, Array]:
        """[from, to] for R, and for the outside rate.

        past: how far R moves as it has done, and not as it will in the future.
        """
        tuning, generation = assumed.tuning, assumed.interval.mean()
        usual, ahead = (
            fixed.forgetting(drift, tuning.r_spread, generation)
            for drift in (tuning.drift, tuning.future_drift)
        )
        forgets = past * usual + (1 - past) * ahead
        jumping = past * fixed.jumping(tuning, generation)
        outside = fixed.forgetting(tuning.outside_drift, tuning.outside_spread, generation)
        return (
            _moves(self.r_axis, forgets * days, jumping * days),
            _moves(self.outside_axis, outside * days, 0.0),
        )

    def cells_of(self, r_score: Array, outside_score: Array) -> Array:
        """The flat index of the cell that holds each pair of scores."""
        row, column = self.outside_axis.cell_of(outside_score), self.r_axis.cell_of(r_score)
        return np.asarray(row * self.belief.shape[1] + column)

    def through(
        self, periods: int, record: Record, assumed: Assumptions, around: Surroundings
    ) -> "Grid":
        """With the counts of the record's first so many periods."""
        if periods <= self.periods:
            return self
        tuning, settled, belief = assumed.tuning, assumed.settled(record), self.belief.copy()
        bounds = step_bounds(record, assumed.step(record), settled, self.periods, periods)
        edges = record.starts[bounds]
        lengths, rates = np.diff(edges), step_rates(edges, around)
        counts = np.add.reduceat(record.local[: bounds[-1]], bounds[:-1])
        counts[edges[:-1] < settled] = np.nan
        rates[:, 2] += assumed.seen.unseen_imports * assumed.seen.reporting * lengths
        distinct, kinds = np.unique(lengths, return_inverse=True)
        moves = [self.moves(assumed, days) for days in distinct.tolist()]
        scatter = assumed.clustering, tuning.noise**2, self.coarseness(tuning), fixed.SURPRISE
        _forward(
            belief,
            edges,
            counts,
            record.sources,
            record.imported,
            assumed.interval.pmf,
            rates,
            *self.factors(tuning),
            kinds,
            np.array([r.T for r, _ in moves]),
            np.array([outside for _, outside in moves]),
            np.array(scatter),
            np.empty_like(belief),
            *np.empty((2, lengths.max())),
        )
        return Grid(belief, self.r_axis, self.outside_axis, periods)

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
