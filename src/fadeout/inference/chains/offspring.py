"""The likelihood of R and the dispersion k, from offspring counts or the sizes of clusters."""

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.models.offspring import log_mass

R_RANGE, K_RANGE = (1e-6, 1e3), (1e-3, 1e6)  # the last is as good as no superspreading


def of_counts(counts: Array, cases: Array, r: float, k: float) -> float:
    """So many `cases` had each of the `counts` of offspring."""
    return float(cases @ log_mass(counts, np.full(len(counts), r), k))


def _log_size(sizes: Array, primaries: Array | int, r: float, k: float) -> Array:
    """Its n cases have had n - m offspring (Dwass 1969; Blumberg and Lloyd-Smith 2013)."""
    return np.asarray(np.log(primaries / sizes) + log_mass(sizes - primaries, sizes * r, sizes * k))


def _log_at_least(sizes: Array, primaries: Array, r: float, k: float) -> Array:
    found = np.zeros(len(sizes))
    for first in np.unique(primaries):
        own = (primaries == first) & (sizes > first)
        if own.any():
            smaller = _log_size(np.arange(first, sizes[own].max(), dtype=float), first, r, k)
            # The first step keeps its precision, for where almost no cluster grows.
            left = -np.expm1(smaller[0]) - np.r_[0, np.cumsum(np.exp(smaller[1:]))]
            found[own] = np.log(np.maximum(left[sizes[own] - first - 1], 1e-300))
    # Where the subtraction leaves only rounding, the chance of that very size is a bound.
    return np.maximum(found, _log_size(sizes.astype(float), primaries, r, k))


def of_clusters(clusters: Array, repeats: Array, smallest: int, r: float, k: float) -> float:
    """clusters: [(size, primaries, finished), kind]. Those under the `smallest` go unrecorded."""
    sizes, primaries, finished = clusters
    terms = _log_size(sizes.astype(float), primaries, r, k)
    if (going := finished == 0).any():
        terms[going] = _log_at_least(sizes[going], primaries[going], r, k)
    if smallest > 1:
        terms -= _log_at_least(np.maximum(primaries, smallest), primaries, r, k)
    return float(repeats @ terms)


def share_behind(transmission: float, r: float, k: float) -> float:
    """The least share of cases that has this share of the offspring, as in Endo et al. (2020)."""
    k = min(k, K_RANGE[1])
    chance = r / (r + k)

    def above(count: int, size: float) -> float:
        return 1.0 if count < 0 else float(special.betainc(count + 1, size, chance))

    # The offspring of cases with over n of them are a share P(Y > n - 1), for Y of size k + 1.
    low, high = 0, 1
    while above(high - 1, k + 1) >= transmission:
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if above(middle - 1, k + 1) >= transmission else (low, middle)
    lacking = transmission - above(high - 1, k + 1)
    return float(above(high, k) + lacking * r / high)
