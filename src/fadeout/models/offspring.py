"""The offspring of a case: negative binomial, or Poisson where the dispersion is infinite.

A mean thinned by some chance gives the offspring that have that chance, such as that of lasting.
"""

import math

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.groups import r_by_group

ALMOST_POISSON = 1e9  # a dispersion that is as good as infinite, and safe to compute with


def hazard(mean: Array, dispersion: Array | float) -> Array:
    """-log P(no offspring)."""
    finite = np.where(np.isinf(dispersion), ALMOST_POISSON, dispersion)
    return np.asarray(finite * np.log1p(mean / finite))


def chance_of_any(mean: Array, dispersion: Array | float) -> Array:
    """`any_offspring` for arrays."""
    if np.ndim(dispersion) == 0 and math.isinf(dispersion):
        return np.asarray(-np.expm1(-mean))
    return np.asarray(-np.expm1(-hazard(mean, dispersion)))


def log_mass(count: Array | float, mean: Array, dispersion: Array | float) -> Array:
    """Log P(so many). The mean is above 0; the dispersion is finite, or infinite for all."""
    if np.ndim(dispersion) == 0 and math.isinf(dispersion):
        return np.asarray(count * np.log(mean) - mean - special.gammaln(count + 1))
    none = -(dispersion + count) * np.log1p(mean / dispersion)
    if not np.any(count):
        return np.asarray(none)
    some = count + (count == 0)  # keeps the logarithms finite where they are not used
    ways = some * np.log(mean / dispersion) - special.betaln(dispersion, some) - np.log(some)
    return np.asarray(none + ways * (count > 0))


@compiled
def any_offspring(mean: float, dispersion: float) -> float:
    """1 - P(0) of a negative binomial, or of a Poisson where the dispersion is infinite."""
    if math.isinf(dispersion):
        return -math.expm1(-mean)
    return -math.expm1(-dispersion * math.log1p(mean / dispersion))


@compiled
def lasts_forever(r: float, dispersion: float, own: float) -> float:
    """The positive root of s = own + (1 - own) any_offspring(r s), by bisecting its logarithm."""
    if own == 1 or (r <= 1 and own == 0):
        return own
    low, high = 1e-30, 1.0
    for _ in range(64):
        middle = math.sqrt(low * high)
        if own + (1 - own) * any_offspring(r * middle, dispersion) >= middle:
            low = middle
        else:
            high = middle
    return high


def lasts_forever_by_group(offspring: Array, dispersion: float) -> Array:
    """[group]: the greatest root of s = any_offspring(`offspring` @ s), by Newton's method.

    offspring: [infector, infectee], the means.
    """
    lasts = np.zeros(len(offspring))
    growing = r_by_group(offspring) > 1  # the others' root is exactly 0
    means, root = offspring[np.ix_(growing, growing)], np.ones(growing.sum())
    # From above, the steps fall steadily; near R = 1 each at first only halves the gap.
    for _ in range(100):
        exposure = means @ root
        some = np.array([any_offspring(each, dispersion) for each in exposure])
        slopes = ((1 - some) / (1 + exposure / dispersion))[:, None] * means
        step = np.linalg.solve(np.eye(len(root)) - slopes, root - some)
        root = root - step
        if (step <= 1e-15 * root).all():
            break
    lasts[growing] = np.clip(root, 0, 1)
    return lasts


def offspring_if_ending(offspring: Array, lasts: Array, dispersion: float) -> Array:
    """[infector, infectee]: the mean offspring of a case whose line is known to end."""
    return np.asarray(offspring * (1 - lasts) / (1 + offspring @ lasts / dispersion)[:, None])


def ever_counted(r: Array, dispersion: float, share: float) -> Array | float:
    """`lasts_forever` for many R at once, by Newton's method. `share` of cases are counted."""
    counted: Array | float = 1.0
    steps = 0 if share == 1 else 12 - int(math.log2(share)) // 2
    for _ in range(steps):
        none = (1 - share) * np.exp(-hazard(r * counted, dispersion))
        counted = counted - (1 - none - counted) / (none * r / (1 + r * counted / dispersion) - 1)
    return counted
