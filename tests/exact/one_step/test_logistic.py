"""The limits of Brightwell, House and Luczak against their formulas and the exact chain."""

import math
from dataclasses import astuple

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fadeout.core.errors import FadeoutWarning, MethodError
from fadeout.exact.one_step.chain import one_step_chain
from fadeout.exact.one_step.logistic import Logistic, logistic
from fadeout.models import named
from fadeout.models.compartments.model import Model


@pytest.mark.filterwarnings("ignore::fadeout.core.errors.FadeoutWarning")
@pytest.mark.parametrize(
    ("population", "r", "start", "expected"),
    [
        (100, 0.9, 100, "5.772 155.84"),
        (10**5, 0.9, 10**5, "74.850 155842.8"),
        (10**7, 0.9, 10**7, "120.901 15584278.8"),
        (10**7, 0.999, 10**7, "2879.80 59146699"),
        (10**6, 0.99, 1000, "278.540 94354.2"),
    ],
)
def test_asymptotic_means_hold_to_their_digits(population, r, start, expected):
    chain = logistic(named.sis(r, 1, start, population))
    found = chain.extinction_time().mean(), chain.total_cases().mean()
    for value, digits in zip(found, expected.split(), strict=True):
        assert f"{value:.{len(digits.partition('.')[2])}f}" == digits


@pytest.mark.parametrize(
    ("form", "population", "r", "start"),
    [
        ("general", 10**6, 0.8, 10**4),
        ("fixed-share", 10**5, 0.8, 50_000),
        ("high-start", 10**6, 0.97, 10**6),
        ("low-start", 10**9, 0.8, 1000),
        ("from-prevalence", 10**5, 0.8, 10**5),
        ("small-start", 10**8, 0.9999, 50),
        ("small-start", 10**6, 1, 1),
    ],
)
def test_each_form_is_near_the_exact_law_in_its_range(form, population, r, start):
    model = named.sis(r, 3, start, population)
    law, levels = logistic(model).extinction_time(form), np.array([0.1, 0.5, 0.9])
    times = law.quantile(levels)
    assert one_step_chain(model).extinction_time().cdf(times) == pytest.approx(levels, abs=0.02)
    slope = (law.cdf(times + 1e-4) - law.cdf(times - 1e-4)) / 2e-4
    assert law.pdf(times) == pytest.approx(slope, rel=1e-5)


@pytest.mark.parametrize("form", ["general", "low-start", "small-start"])
def test_a_limit_out_of_range_warns(form):
    with pytest.warns(FadeoutWarning, match="'exact'"):
        Logistic(100, 0.9, 1, 100).extinction_time(form)


def test_the_spread_of_cases_is_labelled_as_a_bound():
    cases = Logistic(10**5, 0.9, 1, 10**5).total_cases()
    assert cases.std() == pytest.approx(math.sqrt(2e5 / 0.1**2))
    assert "upper bound" in cases.notes[0]


@pytest.mark.parametrize("rate", [0, 0.4, 0.5, 2])
def test_prevalence_solves_the_logistic_equation(rate):
    times = np.linspace(0, 10, 6)
    solved = solve_ivp(
        lambda t, i: rate * i * (1 - i / 900) - i / 2, (0, 10), [300], t_eval=times, rtol=1e-10
    )
    assert Logistic(900, rate, 0.5, 300).prevalence(times) == pytest.approx(solved.y[0], rel=1e-5)


def test_guide_time_and_regime():
    chain = Logistic(10**6, 1.8, 2, 5000)
    assert chain.prevalence(chain.guide_time) == pytest.approx(10)
    regimes = [Logistic(10**4, r, 1, 1).regime for r in (0.5, 0.95, 1, 2)]
    assert regimes == ["subcritical", "barely subcritical", "critical", "supercritical"]
    with pytest.raises(MethodError, match="R below 1"):
        Logistic(100, 1, 1, 1).extinction_time()


def test_recognition():
    events = [("I -> 2 I", "0.7*I*(1 - I/67e6)"), ("I -> 0", "2*I")]
    found = logistic(Model(events, {}, {"I": 9}, ["I"]))
    assert astuple(found) == pytest.approx((67_000_000, 0.7, 2, 9), rel=1e-12)
    bent = Model([events[0], ("I -> 0", "I**1.1")], {}, {"I": 9}, ["I"])
    for model in (bent, named.birth_death(0.7, 7, 9), named.sir(0.9, 1, 5, 100)):
        with pytest.raises(MethodError):
            logistic(model)
