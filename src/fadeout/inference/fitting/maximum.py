"""Maximum likelihood for any curve of expected counts, with profile-likelihood intervals."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.core.progress import working
from fadeout.inference.fitting.likelihood import Counting, Misfit, best_noise, misfit

Function = Callable[[Array], Array]
_STEP = 1e-5  # for derivatives; far above the error of a curve's solver
_FIRST_NOISE = 0.1
_SAME_HEIGHT = 0.5  # in log likelihood


@dataclass(frozen=True, eq=False)
class Problem:
    """A change of 1 in a coordinate of a point is large.

    predict: (point, noise) -> [(mean, excess), count]; NaN where the curve does not exist.
    noises: the range of each value of the noise, which may also be 0.
    """

    counts: Array
    predict: Callable[[Array, Array], Array]
    low: Array
    high: Array
    noises: Sequence[tuple[float, float]] = ()
    law: Counting = field(default_factory=Counting)

    @property
    def first_noise(self) -> Array:
        return np.full(len(self.noises), _FIRST_NOISE)

    def residuals(self, near: Array, noise: Array) -> Function:
        """With the variances of the point `near`: a value is not to be judged by those."""
        means, excess = self.predict(near, noise)
        return lambda point: self.law.residuals(
            self.counts, self.predict(point, noise)[0], excess, means
        )

    def height(self, point: Array, noise: Array) -> float:
        with np.errstate(all="ignore"):
            found = self.law.log_likelihood(self.counts, *self.predict(point, noise))
        return found if math.isfinite(found) else -math.inf

    def better_noise(self, point: Array, noise: Array) -> Array:
        """Each value in turn at its best."""
        noise = noise.copy()

        def height(index: int, value: float) -> float:
            noise[index] = value
            return self.height(point, noise)

        for index, ends in enumerate(self.noises):
            noise[index] = best_noise(partial(height, index), *ends)
        return noise

    def misfit(self, point: Array, noise: Array) -> Misfit:
        means, residuals = self.predict(point, noise)[0], self.residuals(point, noise)(point)
        return misfit(self.counts, means, residuals, not noise.any(), len(point))


class Climb(NamedTuple):
    height: float
    point: Array
    noise: Array


@dataclass(frozen=True, eq=False)
class Maximum:
    """limits: [coordinate, side]. closed: whether the data set that limit, or the search did.

    covariance: of the coordinates, from the curvature at the maximum.
    """

    point: Array
    noise: Array
    log_likelihood: float
    limits: Array
    closed: Array
    covariance: Array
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


def climb(problem: Problem, point: Array) -> Climb:
    """The point and the noise are nearly orthogonal, so they take turns."""
    noise, height = problem.first_noise, -math.inf
    for _ in range(20):
        point, deviance = descend(problem.residuals(point, noise), point, problem.low, problem.high)
        if math.isinf(deviance):
            break
        noise = problem.better_noise(point, noise)
        before, height = height, problem.height(point, noise)
        if abs(height - before) < 1e-3:
            break
    return Climb(height, point, noise)


@working("Searching for the best fit")
def climbs_by_way_of(rough: Problem, problem: Problem, starts: Sequence[Array]) -> list[Climb]:
    """All but the first climb the cheaper problem first. Those that meet there go on as one."""
    climbs, onward = [climb(problem, starts[0])], list[tuple[float, Climb]]()
    for start in starts[1:]:
        height, point, _ = climb(rough, start)
        met = [found for other, found in onward if abs(other - height) < _SAME_HEIGHT]
        climbs.append(met[0] if met else climb(problem, point))
        onward.append((height, climbs[-1]))
    return climbs


class _Profile:
    """The least deviance with one coordinate held, walking out from the maximum."""

    def __init__(self, problem: Problem, point: Array, noise: Array, index: int) -> None:
        self.problem, self.index, self.residuals = problem, index, problem.residuals(point, noise)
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
    if not problem.noises:
        return float(special.chdtri(1, 1 - confidence))
    # The noise is estimated too. This allowance is exact for a linear model with normal noise.
    freedom = len(problem.counts) - len(problem.low)
    return float(special.stdtrit(freedom, (1 + confidence) / 2)) ** 2 * (
        len(problem.counts) / freedom
    )


@working("Finding the intervals")
def maximise(problem: Problem, climbs: Sequence[Climb], confidence: float) -> Maximum:
    """The highest of the climbs, with its intervals."""
    height, point, noise = max(climbs, key=lambda each: each.height)
    if math.isinf(height):
        raise MethodError(
            "The model cannot be solved at any starting value: a rate is negative, too fast or "
            "overflows. Give first guesses nearer to the truth."
        )
    for rounds_left in range(3, -1, -1):
        flaws = problem.misfit(point, noise)
        cutoff = _cutoff(problem, confidence) * flaws.widening**2
        slopes = jacobian(problem.residuals(point, noise), point)
        covariance = np.linalg.pinv(slopes.T @ slopes + 1e-6 * np.eye(len(point)))
        steps = np.clip(np.sqrt(cutoff * np.abs(np.diag(covariance))), 1e-6, 0.25)
        profiles = [_Profile(problem, point, noise, index) for index in range(len(point))]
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
        again = climb(problem, better)
        if again.height <= height:
            break
        height, point, noise = again
    agreeing = sum(each.height > height - _SAME_HEIGHT for each in climbs)
    limits, closed = ends[..., 0], ends[..., 1] > 0
    return Maximum(point, noise, height, limits, closed, covariance, flaws, agreeing)
