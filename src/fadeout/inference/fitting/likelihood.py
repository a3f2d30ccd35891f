"""The noise around expected counts, and the signs that it is too small."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from fadeout.core.arrays import Array
from fadeout.models.offspring import ALMOST_POISSON, log_mass

LIKELIHOODS = ("negative_binomial", "poisson")
FLOOR = 1e-12  # on a mean, so that a search can leave values that make a count impossible
EXCESS = (1e-7, 1e3)  # the range of 1 / size
_HOPELESS = 1e300
_TEST_LEVEL = 1e-3  # strict, so that chance alone seldom widens an interval
_TEST_SCORE = 3.09  # the normal score that is exceeded with that chance


class Counting:
    """Counts of variance mean + excess * mean²: negative binomial, or Poisson where excess is 0.

    A count that is surer than that, such as today's patients given yesterday's, is Efron's (1986)
    double Poisson.
    """

    @staticmethod
    def _shape(means: Array, excess: Array) -> tuple[Array, Array]:
        """The size, and the factor by which the variance is below Poisson's."""
        sizes = 1 / np.clip(excess, 1 / ALMOST_POISSON, ALMOST_POISSON)
        return sizes, 1 / np.clip(1 + excess * means, FLOOR, 1)

    def residuals(self, counts: Array, means: Array, excess: Array, near: Array) -> Array:
        """Their squares sum to the deviance. `excess` is that of the means `near`."""
        (sizes, sureness), means = self._shape(near, excess), means + FLOOR
        gap = counts - means
        with np.errstate(all="ignore"):
            rest = (counts + sizes) * np.log1p(gap / (means + sizes))
            half = special.xlogy(counts, counts / means) - rest
            return np.asarray(np.sign(gap) * np.sqrt(2 * sureness * np.maximum(half, 0)))

    def log_likelihood(self, counts: Array, means: Array, excess: Array) -> float:
        sizes, sureness = self._shape(means, excess)
        plain = log_mass(counts, means + FLOOR, sizes)
        highest = log_mass(counts, counts + FLOOR, math.inf)
        return float((plain + (sureness - 1) * (plain - highest) + np.log(sureness) / 2).sum())


class Normal(Counting):
    """For least squares. The variance itself stands in place of the excess."""

    def residuals(self, counts: Array, means: Array, excess: Array, near: Array) -> Array:
        return np.asarray((counts - means) / np.sqrt(excess))

    def log_likelihood(self, counts: Array, means: Array, excess: Array) -> float:
        return float(-((counts - means) ** 2 / excess + np.log(2 * math.pi * excess)).sum() / 2)


def best_noise(height: Callable[[float], float], least: float, most: float) -> float:
    """The value of greatest log likelihood in that range, or 0 if that is as good."""

    def depth(logarithm: float) -> float:
        found = height(math.exp(logarithm))
        return -found if math.isfinite(found) else _HOPELESS

    ends = math.log(least), math.log(most)
    found = optimize.minimize_scalar(depth, bounds=ends, method="bounded", options={"xatol": 2e-3})
    with np.errstate(all="ignore"):
        return 0.0 if height(0.0) + 1e-4 >= -found.fun else math.exp(found.x)


@dataclass(frozen=True)
class Misfit:
    """Factors by which residuals show a variance to be too small; 1 without clear evidence.

    scatter: the counts vary more than the likelihood allows.
    runs: neighbours miss on the same side, so they hold less information than their number.
    """

    scatter: float = 1.0
    runs: float = 1.0

    @property
    def widening(self) -> float:
        return math.sqrt(self.scatter * self.runs)


def misfit(counts: Array, means: Array, residuals: Array, poisson: bool, parameters: int) -> Misfit:
    """Each of the two is tested at the 0.1% level."""
    # Long stretches of expected zeros would pass for both a close fit and a run.
    telling = (means >= 1) | (counts > 1)
    residuals = residuals[telling]
    freedom = len(residuals) - parameters
    if freedom < 1:
        return Misfit()
    deviance = float(residuals @ residuals)
    scattered = poisson and special.chdtrc(freedom, deviance / 1.15) < _TEST_LEVEL
    # Below this the curve passes through the counts, and what is left is rounding.
    noisy = deviance > 0.05 * freedom
    correlation = float(residuals[1:] @ residuals[:-1]) / deviance if noisy else 0.0
    correlated = correlation * math.sqrt(len(residuals)) > _TEST_SCORE
    return Misfit(
        deviance / freedom if scattered else 1.0,
        (1 + correlation) / (1 - correlation) if correlated else 1.0,
    )
