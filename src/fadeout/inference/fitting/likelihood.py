"""Poisson and negative binomial noise around expected counts, of variance mean + mean²/size."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from fadeout.core.arrays import Array
from fadeout.models.offspring import log_mass

LIKELIHOODS = ("negative_binomial", "poisson")
FLOOR = 1e-12  # on a mean, so that a search can leave values that make a count impossible
_SIZES = (math.log(1e-3), math.log(1e7))
_TEST_LEVEL = 1e-3  # strict, so that chance alone seldom widens an interval
_TEST_SCORE = 3.09  # the normal score that is exceeded with that chance


def log_likelihood(counts: Array, means: Array, size: float) -> float:
    return float(log_mass(counts, means + FLOOR, size).sum())


def deviance_residuals(counts: Array, means: Array, size: float) -> Array:
    """Their squares sum to -2 log likelihood plus a constant: least squares then maximises it."""
    means = means + FLOOR
    gap = counts - means
    with np.errstate(all="ignore"):
        rest = gap if math.isinf(size) else (counts + size) * np.log1p(gap / (means + size))
        half = special.xlogy(counts, counts / means) - rest
        return np.asarray(np.sign(gap) * np.sqrt(2 * np.maximum(half, 0)))


def best_size(counts: Array, means: Array) -> float:
    found = optimize.minimize_scalar(
        lambda x: -log_likelihood(counts, means, math.exp(x)), bounds=_SIZES, method="bounded"
    )
    poisson = log_likelihood(counts, means, math.inf)
    return math.exp(found.x) if -found.fun > poisson + 1e-4 else math.inf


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


def misfit(counts: Array, means: Array, size: float, parameters: int) -> Misfit:
    """Each of the two is tested at the 0.1% level."""
    # Long stretches of expected zeros would pass for both a close fit and a run.
    telling = (means >= 1) | (counts > 1)
    residuals = deviance_residuals(counts, means, size)[telling]
    freedom = len(residuals) - parameters
    if freedom < 1:
        return Misfit()
    deviance = float(residuals @ residuals)
    scattered = math.isinf(size) and special.chdtrc(freedom, deviance / 1.15) < _TEST_LEVEL
    # Below this the curve passes through the counts, and what is left is rounding.
    noisy = deviance > 0.05 * freedom
    correlation = float(residuals[1:] @ residuals[:-1]) / deviance if noisy else 0.0
    correlated = correlation * math.sqrt(len(residuals)) > _TEST_SCORE
    return Misfit(
        deviance / freedom if scattered else 1.0,
        (1 + correlation) / (1 - correlation) if correlated else 1.0,
    )
