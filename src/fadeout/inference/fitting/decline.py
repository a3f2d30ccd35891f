"""An exponential through counts, and the extinction time that follows (Khatri 2020)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.errors import DataError
from fadeout.core.laws.combine import mixture
from fadeout.core.laws.time import TimeDistribution
from fadeout.exact.branching.birth_death import BirthDeath
from fadeout.inference.fitting.likelihood import EXCESS, Misfit
from fadeout.inference.fitting.maximum import Problem, climb, descend, jacobian, maximise
from fadeout.inference.fitting.observed import Observed

_MOST_FOLDS = 200.0  # factors of e over the whole stretch
_NODES = 100


@dataclass(frozen=True, eq=False)
class Exponential:
    """A daily `rate` of decline with its interval; `level` is the count a day as the data end."""

    observed: Observed
    rate: float
    low: float
    high: float
    level: float
    misfit: Misfit

    def expected(self) -> Array:
        return self.level * _shape(self.observed, self.rate)


def _shape(data: Observed, rate: float) -> Array:
    """The count in each period, for a level of 1 at the end."""
    before_end = data.edges[-1] - data.edges[1:]
    return np.asarray(
        np.exp(rate * before_end) * data.lengths * special.exprel(rate * data.lengths)
    )


def peak_edge(data: Observed) -> int:
    """The day on which the period at the middle of the highest week begins."""
    week = np.ones(2 * int(3 // np.median(data.lengths)) + 1)
    cases, days = (
        np.convolve(np.where(data.known, values, 0), week)[len(week) // 2 :][: len(values)]
        for values in (data.counts, data.lengths)
    )
    return int(data.edges[np.argmax(cases / np.maximum(days, 1))])


def fit_exponential(data: Observed, likelihood: str, confidence: float) -> Exponential:
    data.require(2)
    known, span = data.known, float(data.edges[-1] - data.edges[0])
    counts = data.counts[known]

    def means(point: Array) -> Array:
        """From the log of the total and the fall over the span, which are nearly unrelated."""
        shape = _shape(data, point[1] / span)[known]
        return np.asarray(math.exp(point[0]) * shape / shape.sum())

    def predict(point: Array, noise: Array) -> Array:
        return np.array([means(point), np.full(len(counts), noise.sum())])

    first = np.array([math.log(counts.sum()), 0.0])
    reach = np.array([20, _MOST_FOLDS])
    noises = [] if likelihood == "poisson" else [EXCESS]
    problem = Problem(counts, predict, first - reach, first + reach, noises)
    if likelihood == "least_squares":
        scale = 100 / counts.max()
        point, _ = descend(
            lambda x: scale * (means(x) - counts), first, first - reach, first + reach
        )
        noise = problem.better_noise(point, problem.first_noise)
        flaws = Misfit(runs=problem.misfit(point, noise).runs)
        # Large counts vary more than small ones, so the error is a sandwich estimate (HC3).
        slopes = jacobian(means, point)
        influence = np.linalg.pinv(slopes)
        leverage = np.minimum((slopes * influence.T).sum(axis=1), 0.99)
        error = np.linalg.norm(influence[1] * (counts - means(point)) / (1 - leverage))
        # Few counts carry most of the weight, and the degrees of freedom are theirs.
        weights = influence[1] ** 2 * means(point)
        freedom = min(weights.sum() ** 2 / (weights @ weights), len(counts) - 2)
        half = special.stdtrit(freedom, (1 + confidence) / 2) * error * flaws.widening
        limits, closed = point[1] + np.array([-half, half]), abs(point[1]) + half < _MOST_FOLDS
    else:
        best = maximise(problem, [climb(problem, first)], confidence)
        point, flaws = best.point, best.misfit
        limits, closed = best.limits[1], best.closed[1].all()
    if not closed:
        raise DataError(
            f"The counts in {data.record.source} are too few or too bunched to show a rate. Give "
            f"another stretch with {argument('since')} and {argument('until')}, or use forecast."
        )
    rate = float(point[1] / span)
    level = math.exp(point[0]) / float(_shape(data, rate)[known].sum())
    return Exponential(data, rate, float(limits[0] / span), float(limits[1] / span), level, flaws)


def extinction_law(
    curve: Exponential, confidence: float, period: float, infected: float, from_level: bool
) -> TimeDistribution:
    """Birth and death from the end of the data, averaged over the rate's uncertainty.

    from_level: `infected` came from the curve's level, which is higher if the decline is slower.
    """
    scores = special.ndtri((np.arange(_NODES) + 0.5) / _NODES) / special.ndtri((1 + confidence) / 2)
    sides = np.where(scores < 0, curve.rate - curve.low, curve.high - curve.rate)
    data, chains = curve.observed, []
    total = _shape(data, curve.rate)[data.known].sum()
    for rate in np.minimum(curve.rate + scores * sides, 1 / period):
        factor = total / _shape(data, rate)[data.known].sum() if from_level else 1
        people = math.ceil(min(infected * factor, 1e15))
        chains.append(BirthDeath(1 / period - rate, 1 / period, people).extinction_time())

    return mixture(chains, scale=math.log(2 + infected) / curve.rate)
