"""Maximum likelihood for any curve of expected counts, with profile-likelihood intervals."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.inference.fitting.likelihood import (
    Misfit,
    best_size,
    deviance_residuals,
    log_likelihood,
    misfit,
)

Function = Callable[[Array], Array]
_STEP = 1e-5  # for derivatives; far above the error of a curve's solver


@dataclass(frozen=True, eq=False)
class Problem:
    """`means` gives NaN where the curve does not exist. A change of 1 in a coordinate is large."""

    counts: Array
    means: Function
    low: Array
    high: Array
    overdispersed: bool

    def residuals(self, size: float) -> Function:
        return lambda point: deviance_residuals(self.counts, self.means(point), size)


@dataclass(frozen=True, eq=False)
class Maximum:
    """limits: [coordinate, side]. closed: whether the data set that limit, or the search did."""

    point: Array
    size: float
    log_likelihood: float
    limits: Array
    closed: Array
    misfit: Misfit
    agreeing: int  # the starts that came to this maximum


def jacobian(function: Function, point: Array) -> Array:
    here = function(point)
    columns = np.zeros((len(here), len(point)))
    for index, unit in enumerate(np.eye(len(point))):
        for step in (_STEP, -_STEP):  # one side may lie where the curve does not exist
            there = function(point + step * unit)
            if np.isfinite(there).all():
                columns[:, index] = (there - here) / step
                break
    return columns


def descend(residuals: Function, point: Array, low: Array, high: Array) -> tuple[Array, float]:
    """The nearest least sum of squares; infinite if there is no curve at `point`."""
    margin = 1e-8 * (high - low)
    point = np.clip(point, low + margin, high - margin)
    first = residuals(point)
    if not np.isfinite(first).all():
        return point, math.inf
    if not len(point):
        return point, float(first @ first)
    # The search's first step is as long as its first point, so that is put at 1.
    with np.errstate(all="ignore"):
        found = optimize.least_squares(
            lambda x: residuals(point + (x - 1)),
            np.ones(len(point)),
            lambda x: jacobian(residuals, point + (x - 1)),
            (low - point + 1, high - point + 1),
            ftol=1e-7,
            max_nfev=150,
        )
    return point + (found.x - 1), 2 * float(found.cost)


def _climb(problem: Problem, point: Array) -> tuple[float, Array, float]:
    """Log likelihood, point and size. The two are nearly orthogonal, so they take turns."""
    size, height = 10.0 if problem.overdispersed else math.inf, -math.inf
    for _ in range(20):
        point, deviance = descend(problem.residuals(size), point, problem.low, problem.high)
        if math.isinf(deviance):
            break
        means = problem.means(point)
        size = best_size(problem.counts, means) if problem.overdispersed else size
        before, height = height, log_likelihood(problem.counts, means, size)
        if height - before < 1e-4:
            break
    return height, point, size


class _Profile:
    """The least deviance with one coordinate held, walking out from the maximum."""

    def __init__(self, problem: Problem, point: Array, size: float, index: int) -> None:
        self.problem, self.index, self.residuals = problem, index, problem.residuals(size)
        self.best = point
        self.least = float((self.residuals(point) ** 2).sum())
        self.seen = {float(point[index]): (np.delete(point, index), 0.0)}

    def rise(self, value: float) -> float:
        if value not in self.seen:
            # Begin from the inner side: an outer point may have fallen off the ridge.
            centre = self.best[self.index]
            inner = [x for x in self.seen if min(centre, value) <= x <= max(centre, value)]
            nearest = min(inner, key=lambda x: (math.isinf(self.seen[x][1]), abs(x - value)))
            others, deviance = descend(
                lambda rest: self.residuals(np.insert(rest, self.index, value)),
                self.seen[nearest][0],
                np.delete(self.problem.low, self.index),
                np.delete(self.problem.high, self.index),
            )
            self.seen[value] = others, deviance - self.least
        return self.seen[value][1]

    def limit(self, bound: float, step: float, cutoff: float) -> tuple[float, bool]:
        inside, failures = float(self.best[self.index]), 0
        while inside != bound and failures < 8:
            trial = (
                inside + math.copysign(step, bound - inside)
                if step < abs(bound - inside)
                else bound
            )
            rise = self.rise(trial)
            if math.isinf(rise):
                del self.seen[trial]
                step, failures = abs(trial - inside) / 3, failures + 1
            elif rise < cutoff:
                inside, step = trial, step * (1 if failures else 2)
                if failures and step < 1e-3:  # creeping up to where the model fails
                    failures += 1
            else:
                root = optimize.brentq(
                    lambda x: math.sqrt(min(max(self.rise(x), 0), 1e12)) - math.sqrt(cutoff),
                    inside,
                    trial,
                    xtol=2e-3 * abs(trial - inside),
                )
                return float(root), True
        return inside, False

    def lowest(self) -> tuple[float, Array]:
        value = min(self.seen, key=lambda x: self.seen[x][1])
        return self.seen[value][1], np.insert(self.seen[value][0], self.index, value)


def _cutoff(problem: Problem, confidence: float) -> float:
    """The rise in deviance at the ends of an interval."""
    if not problem.overdispersed:
        return float(special.chdtri(1, 1 - confidence))
    # The noise is estimated too. This allowance is exact for a linear model with normal noise.
    freedom = len(problem.counts) - len(problem.low)
    return float(special.stdtrit(freedom, (1 + confidence) / 2)) ** 2 * (
        len(problem.counts) / freedom
    )


def maximise(problem: Problem, starts: list[Array], confidence: float) -> Maximum:
    climbs = [_climb(problem, start) for start in starts]
    height, point, size = max(climbs, key=lambda climb: climb[0])
    if math.isinf(height):
        raise MethodError(
            "The model cannot be solved at any starting value: a rate is negative, too fast or "
            "overflows. Give first guesses nearer to the truth."
        )
    for rounds_left in range(3, -1, -1):
        flaws = misfit(problem.counts, problem.means(point), size, len(point))
        cutoff = _cutoff(problem, confidence) * flaws.widening**2
        slopes = jacobian(problem.residuals(size), point)
        variances = np.diag(np.linalg.pinv(slopes.T @ slopes + 1e-6 * np.eye(len(point))))
        steps = np.clip(np.sqrt(cutoff * np.abs(variances)), 1e-6, 0.25)
        profiles = [_Profile(problem, point, size, index) for index in range(len(point))]
        ends = np.array(
            [
                [profile.limit(float(bound), step, cutoff) for bound in bounds]
                for profile, step, *bounds in zip(
                    profiles, steps, problem.low, problem.high, strict=True
                )
            ]
        )
        # A profile can come upon a higher maximum than any start did.
        rise, better = min((profile.lowest() for profile in profiles), key=lambda pair: pair[0])
        if rise > -0.02 or not rounds_left:
            break
        again = _climb(problem, better)
        if again[0] <= height:
            break
        height, point, size = again
    agreeing = sum(climb[0] > height - 0.5 for climb in climbs)
    return Maximum(point, size, height, ends[..., 0], ends[..., 1] > 0, flaws, agreeing)
