"""The offspring law and the renewal sum, which every renewal method shares."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from fadeout.models import kernel, offspring


def law(mean, dispersion):
    if math.isinf(dispersion):
        return stats.poisson(mean)
    return stats.nbinom(dispersion, dispersion / (dispersion + mean))


@pytest.mark.parametrize("dispersion", [0.1, 1, 30, math.inf])
def test_against_scipy(dispersion):
    counts, means = np.array([0, 1, 7, 300]), np.array([0.2, 3, 3, 250])
    expected = law(means, dispersion)
    assert offspring.log_mass(counts, means, dispersion) == pytest.approx(expected.logpmf(counts))
    assert offspring.log_mass(0, means, dispersion) == pytest.approx(expected.logpmf(0))
    assert offspring.chance_of_any(means, dispersion) == pytest.approx(expected.sf(0))
    assert offspring.any_offspring(3.0, float(dispersion)) == pytest.approx(
        law(3, dispersion).sf(0)
    )


@pytest.mark.parametrize(("r", "share"), [(0.5, 0.3), (2.0, 0.01), (1.0, 0.5)])
def test_both_ways_find_the_fixed_point(r, share):
    root = optimize.brentq(lambda s: share + (1 - share) * law(r * s, 0.4).sf(0) - s, share, 1)
    assert offspring.lasts_forever(r, 0.4, share) == pytest.approx(root)
    assert offspring.ever_counted(np.array([r]), 0.4, share) == pytest.approx([root])


def test_the_renewal_sum_gives_fibonacci():
    infections, endless = np.array([[1.0, 1, 0, 0, 0, 0, 0]]), np.array([np.inf])
    one_group = np.ones((1, 1)), endless, endless
    kernel.renew(infections, 2, np.full(5, 2.0), np.array([0, 0.5, 0.5]), *one_group)
    assert infections.tolist() == [[1, 1, 2, 3, 5, 8, 13]]
