import numpy as np
import pytest
from scipy import integrate, stats

import fadeout as fo

GAMMA = stats.gamma((2.6 / 1.5) ** 2, scale=1.5**2 / 2.6)


@pytest.mark.parametrize("family", [fo.Delay.gamma, fo.Delay.weibull, fo.Delay.lognormal])
@pytest.mark.parametrize(
    ("rounding", "later", "spread"),
    [("nearest", 0, 1 / 12), ("up", 0.5, 1 / 12), ("triangular", 0, 1 / 6)],
)
def test_rounding_moves_the_moments_as_sheppard_predicts(family, rounding, later, spread):
    delay = family(23.3, 6.0, rounding)
    assert delay.mean() == pytest.approx(23.3 + later, abs=1e-4)
    assert delay.std() ** 2 == pytest.approx(36 + spread, abs=2e-3)


def test_nearest_and_up_are_differences_of_the_distribution_function():
    assert fo.Delay.gamma(2.6, 1.5).pmf[:4] == pytest.approx(
        np.diff(GAMMA.cdf([0, 0, 1.5, 2.5, 3.5]))
    )
    assert fo.Delay.gamma(2.6, 1.5, "up").pmf[1:4] == pytest.approx(np.diff(GAMMA.cdf(range(4))))


def test_triangular_weights_the_density():
    def weight(lag):
        return integrate.quad(lambda x: GAMMA.pdf(x) * (1 - abs(x - lag)), lag - 1, lag + 1)[0]

    pmf = fo.Delay.gamma(2.6, 1.5, "triangular", max_lag=4).pmf
    assert pmf[:4] == pytest.approx([0, weight(0) + weight(1), weight(2), weight(3)])
    assert pmf[4] == pytest.approx(1 - sum(map(weight, range(4))))


def test_epiestims_interval():
    pmf = fo.Delay.gamma(2.6, 1.5, "triangular", shift=1).pmf
    assert pmf[1:5] == pytest.approx([0.2331721, 0.3585794, 0.1981108, 0.1033427], abs=1e-7)


def test_mass_on_day_zero_moves_to_day_one_and_says_so():
    with pytest.warns(fo.FadeoutWarning, match="moved to day 1"):
        delay = fo.Delay.from_pmf({0: 0.25, 1: 0.25, 2: 0.5})
    assert delay.pmf.tolist() == [0, 0.5, 0.5]
    assert fo.Delay.from_pmf({0: 0.25, 1: 0.75}, same_day=True).pmf[0] == 0.25


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fo.Delay.from_pmf([0.2, 0.5, 0.3]), "day 0 or day 1"),
        (lambda: fo.Renewal(1, [0.2, 0.5, 0.3], [1]), "where the lags start"),
        (lambda: fo.Renewal(1, [0.4, 0.6], [1]), "where the lags start"),
        (lambda: fo.Delay.from_pmf({1: 0.2, 2: 0.2}), "sum to 0.4"),
        (lambda: fo.Delay.gamma(5, 0), "above 0"),
        (lambda: fo.Delay.gamma(float("nan"), 1), "nan"),
        (lambda: fo.Delay.gamma(5, 2, "neerest"), "Did you mean 'nearest'"),
        (lambda: fo.Delay.lognormal(100, 900), "past 3650 days"),
    ],
)
def test_bad_delays_are_refused(build, message):
    with pytest.raises(fo.InputError, match=message):
        build()
