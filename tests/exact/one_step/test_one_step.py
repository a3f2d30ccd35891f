"""One-step chains against first-passage values, closed forms and dense linear algebra."""

import math

import mpmath
import numpy as np
import pytest
from scipy import linalg, stats

from fadeout.core.errors import MethodError
from fadeout.core.schedule import Schedule
from fadeout.exact.one_step.chain import one_step_chain
from fadeout.models import named
from fadeout.models.compartments.model import Model


def sis(population, r, start=None):
    return one_step_chain(named.sis(r, 1, population if start is None else start, population))


def written(up, down, start):
    return one_step_chain(Model([("I -> 2 I", up), ("I -> 0", down)], {}, {"I": start}, ["I"]))


def generator(population, r):
    k = np.arange(population + 1.0)
    up = r * k * (1 - k / population)
    return np.diag(up[:-1], 1) + np.diag(k[1:], -1) - np.diag(up + k)


@pytest.mark.parametrize(
    ("population", "r", "start", "expected"),
    [
        (100, 0.9, None, "14.211339 6.340362 131.01672 54.24457"),
        (10**5, 0.9, None, "74.909153 12.721660 155797.85 2869.778"),
        (10**7, 0.9, None, "120.902419 12.823532 15584233.8 28732.63"),
        (10**7, 0.999, None, "3109.9348 1005.5034 58705058 2858732"),
        (10**6, 0.99, 1000, "289.29904 118.23097 93520.64 40465.44"),
        (10**6, 1, None, "1967.5989 953.6893 6543354 1109480"),
        (100, 1.5, None, "2382.7998 2371.4437 73608.96 73416.07"),
    ],
)
def test_moments_hold_to_their_digits(population, r, start, expected):
    chain = sis(population, r, start)
    time, cases = chain.extinction_time(), chain.total_cases()
    found = time.mean(), time.std(), cases.mean(), cases.std()
    for value, digits in zip(found, expected.split(), strict=True):
        assert f"{value:.{len(digits.partition('.')[2])}f}" == digits


@pytest.mark.parametrize(
    ("population", "r", "times", "expected"),
    [
        (100, 0.9, [8, 14, 30], [0.1115400, 0.5870594, 0.9728859]),
        (10**5, 0.9, [60, 75, 100], [0.0789512, 0.5745749, 0.9560252]),
        (10**7, 0.999, [2000, 3000, 5000], [0.0802676, 0.5425144, 0.9483519]),
    ],
)
def test_distribution_holds_to_its_digits(population, r, times, expected):
    assert sis(population, r).extinction_time().cdf(times) == pytest.approx(expected, abs=5e-8)


@pytest.mark.parametrize("population", [10**4, 10**6])
def test_critical_mean_has_no_logarithmic_term(population):
    expected = (math.pi / 2) ** 1.5 * math.sqrt(population) - 1.10
    assert sis(population, 1).extinction_time().mean() == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("population", "r", "start"),
    [(1, 2, 1), (2, 0.5, 1), (30, 0, 30), (60, 1, 7), (60, 2, 1), (60, 2, 60), (9, 1, 0)],
)
def test_matches_the_matrix_exponential(population, r, start):
    times = np.r_[0, np.geomspace(1e-14, 1e5, 30)]
    rows = np.array([linalg.expm(generator(population, r) * t)[start] for t in times])
    chain = sis(population, r, start)
    assert chain.extinction_time().cdf(times) == pytest.approx(rows[:, 0], abs=1e-9)
    assert chain.extinction_time().pdf(times) == pytest.approx(rows[:, 1], abs=1e-7)
    assert chain.mean_prevalence(times) == pytest.approx(rows @ range(population + 1), abs=1e-7)


@pytest.mark.parametrize(("population", "r", "start"), [(40, 1.4, 3), (50, 0.9, 50), (5, 0, 5)])
def test_cases_match_the_jump_chain(population, r, start):
    q = generator(population, r)[1:, 1:]
    jumps = q / -np.diag(q)[:, None]
    falls = linalg.inv(np.eye(population) - np.tril(jumps, -1))
    mass, expected = np.eye(population)[start - 1], []
    for _ in range(5000):
        mass = mass @ falls
        expected.append(mass[0] / -q[0, 0])
        mass = mass @ np.triu(jumps, 1)
    found = sis(population, r, start).total_cases().pmf(np.arange(5000))
    assert found == pytest.approx(expected, abs=1e-10)


def test_many_cases_have_the_known_moments():
    counts = np.arange(200_000)
    masses = sis(10**5, 0.9).total_cases().pmf(counts)
    assert masses.sum() == pytest.approx(1, abs=1e-8)
    assert masses @ counts == pytest.approx(155_797.85, abs=0.01)


def test_a_narrow_law_is_resolved():
    law, erlang = written("0", "min(I, 1)", 20_000).extinction_time(), stats.gamma(20_000)
    times = np.r_[1, 1e4, erlang.ppf([1e-6, 0.1, 0.5, 0.99]), 1e6]
    assert law.cdf(times) == pytest.approx(erlang.cdf(times), abs=1e-9)


def test_an_unbounded_chain_is_truncated():
    law, times = written("0.9*I", "I", 50).extinction_time(), np.linspace(1, 200, 50)
    fading = np.exp(-0.1 * times)
    assert law.cdf(times) == pytest.approx(((1 - fading) / (1 - 0.9 * fading)) ** 50, abs=1e-9)
    assert law.details["truncated_at"] > 50


def test_a_distant_endemic_level_is_not_cut_off():
    chain = written("I*max(0, min(min(0.1 + I/1000, 2), 30 - I/1000))", "I", 1)
    assert chain.extinction_time().mean() == math.inf


@pytest.mark.parametrize("population", [400, 2200])
def test_two_time_scales(population):
    term, mean = mpmath.mpf(1), 0
    for k in range(1, population + 1):
        mean += term / k
        term *= 2 * (1 - mpmath.mpf(k) / population)
    law = sis(population, 2, 1).extinction_time()
    assert law.mean() == pytest.approx(float(mean), rel=1e-9)
    survives = law.sf(1000)
    assert survives == pytest.approx(0.5, abs=0.01)
    assert law.sf(float(mean) / survives) == pytest.approx(survives / math.e, abs=1e-8)
    assert law.quantile(0.99) == pytest.approx(float(mean) / survives * math.log(100 * survives))
    assert law.quantile(0.25) == pytest.approx(math.log(1.5), rel=0.01)
    assert law.std() == pytest.approx(float(mean) * math.sqrt(2 / survives - 1), rel=1e-7)


def test_overflow_leaves_the_early_law():
    law = sis(10**5, 2, 1).extinction_time()
    assert law.mean() == law.std() == math.inf
    assert law.cdf([50, 1e100]) == pytest.approx(0.5, abs=1e-4)


def test_the_structure_is_found_however_it_is_written():
    events = [
        ("I -> 2 I", "0.9*I*(1 - I/100)"),
        ("I -> 0", "0.25*I"),
        ("I -> D", "0.75*I"),
    ]
    chain = one_step_chain(Model(events, {}, {"I": 100, "D": 0}, ["I"]))
    assert chain.extinction_time().mean() == pytest.approx(14.211339, abs=5e-7)


def test_implicit_euler_is_equation_8_5_and_of_first_order():
    chain = sis(100, 0.9)
    step = linalg.inv(np.eye(101) - 0.5 * generator(100, 0.9))
    law = chain.implicit_euler(0.5)
    assert law.cdf(14) == pytest.approx(np.linalg.matrix_power(step, 28)[100, 0], abs=1e-12)
    times = np.arange(0, 400, 0.5)
    assert law.mean() == pytest.approx(law.sf(times).sum() / 2 - 0.25)
    coarse, fine = (chain.implicit_euler(h).cdf(8) - 0.1115400 for h in (0.02, 0.01))
    assert coarse / fine == pytest.approx(2, abs=0.02)
    assert chain.implicit_euler().quantile(0.5870594) == pytest.approx(14, abs=0.05)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (named.sir(0.9, 1, 5, 100), "not a one-step"),
        (named.sis(Schedule({0: 2, 5: 0.5}), 1, 5, 100), "change with time"),
        (named.sis(0.9, 1, 10**9, 10**9), "limit"),
        (named.birth_death(1.1, 1, 1), "limit"),
        (Model([("0 -> I", "1"), ("I -> 0", "I")], {}, {"I": 1}, ["I"]), "imported"),
        (Model([("I -> 0", "I*(I - 1)")], {}, {"I": 4}, ["I"]), "Nobody recovers"),
    ],
)
def test_refusals_name_the_cause(model, cause):
    with pytest.raises(MethodError, match=cause):
        one_step_chain(model)
