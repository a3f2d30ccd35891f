"""The five-digit values are from an independent sparse solver. A sampled one passes within three
of its own standard errors.
"""

import json
import math

import numpy as np
import pytest
from scipy import linalg, special
from scipy.integrate import solve_ivp

import fadeout as fo
from fadeout.solvers.compartments.solver import CompartmentSolver
from fadeout.solvers.sampling import Sampling


def sir(people, turnover, susceptible, infected, contact="2"):
    return fo.Model(
        [("S -> I", f"{contact}*S*I/N"), ("I -> R", "I"), ("0 -> S", "e*N"), ("S -> 0", "e*S")],
        {"N": people, "e": turnover},
        {"S": susceptible, "I": infected, "R": people - susceptible - infected},
        ["I"],
    )


def sirs(people, waning, susceptible, infected):
    immune = people - susceptible - infected
    return fo.models.sirs(2, 1, infected, people, immune, immune_period=1 / waning)


def sis_generator(people, r):
    """Among 1 to `people` infected, for an infectious period of 1."""
    n = np.arange(1, people + 1)
    up = r * n * (people - n) / people
    return np.diag(up[:-1], 1) + np.diag(n[1:], -1) - np.diag(up + n)


def sis_mean_time_from_all(people, r):
    """The sum over j ≥ k of (up[k] ... up[j - 1]) / (down[k] ... down[j]), over k."""
    n = np.arange(1, people + 1)
    ratios = np.r_[0, np.cumsum(np.log(r * (people - n[:-1]) / people))]
    terms = ratios[None] - ratios[:, None] - np.log(n[:, None]) + np.log(n[:, None] / n)
    return math.exp(special.logsumexp(terms[np.triu_indices(people)]))


def assert_within_error(stay, expected):
    assert stay.method == "simulation"
    assert 0 < stay.standard_error <= 0.05 * stay.mean_time
    assert abs(stay.mean_time - expected) < 3 * stay.standard_error


ROWS = [
    (sirs(100, 0.25, 50, 10), 23.41580, 9.34215, 25.51562),
    (sirs(300, 0.1, 150, 14), 27.97091, 12.83359, 31.73845),
    (sir(100, 0.1, 50, 5), 7.132946, 5.44459, 8.682193),
    (sir(500, 0.04, 250, 10), 13.25009, 9.87751, 17.18724),
    (sir(1000, 0.04, 500, 20), 34.58506, 19.01784, 41.8205),
]


@pytest.mark.parametrize(("model", "mean_time", "infected", "from_start"), ROWS)
def test_the_reference_values(model, mean_time, infected, from_start):
    stay = fo.persistence(model)
    assert (stay.method, stay.standard_error) == ("exact", 0)
    assert stay.details["edge_mass"] < 1e-7
    assert [stay.mean_time, stay.infected.mean()] == pytest.approx([mean_time, infected], rel=3e-6)
    assert fo.extinction_time(model, "exact").mean() == pytest.approx(from_start, rel=3e-6)
    sampled = fo.persistence(model, "simulation", seed=1)
    assert_within_error(sampled, mean_time)
    assert sampled.infected.mean() == pytest.approx(infected, rel=0.03)


def test_the_first_trough():
    model = sir(500, 0.04, 499, 1)
    assert fo.persistence(model).first_trough == pytest.approx((0.495743, 0.949914, 0), abs=1e-6)
    sampled = fo.persistence(model, "simulation", seed=1).first_trough
    assert sampled.take_off == pytest.approx(0.495743, abs=3 * 0.5 / 4000**0.5)
    assert sampled.fade_out == pytest.approx(0.949914, abs=3 * sampled.standard_error)
    assert fo.persistence(sir(100, 0.1, 50, 5)).first_trough is None


def test_measles_in_a_quarter_of_a_million():
    stay = fo.persistence(fo.models.sir_with_births(15, 7, 10, 250_000, lifespan=25_567.5), seed=1)
    assert abs(stay.mean_time / 365.25 - 1.40) < 3 * math.hypot(0.03, stay.standard_error / 365.25)


def test_a_very_long_life_keeps_its_digits_and_is_seen_by_splitting():
    assert fo.persistence(fo.models.sis(1.5, 1, 3, 2000)).mean_time == pytest.approx(
        sis_mean_time_from_all(2000, 1.5), rel=1e-6
    )
    stay = fo.persistence(fo.models.sis(1.5, 1, 3, 200), "simulation", seed=1)
    assert stay.details["splitting"]
    assert_within_error(stay, sis_mean_time_from_all(200, 1.5))
    assert fo.persistence(fo.models.sis(3, 1, 3, 5000)).mean_time == math.inf


@pytest.mark.parametrize(
    ("contact", "r"),
    [
        ("(2 + 1.5*cos(2*pi*t/20))", lambda t: 2 + 1.5 * math.cos(math.pi * t / 10)),
        ("terms", lambda t: 3.0 if t < 12 else 0.5),
    ],
)
def test_seasons_against_the_floquet_multiplier(contact, r):
    def slope(t, flat):
        return (flat.reshape(30, 30) @ sis_generator(30, r(t))).ravel()

    cycle = solve_ivp(slope, (0, 20), np.eye(30).ravel(), rtol=1e-7, atol=1e-10).y[:, -1]
    expected = -20 / math.log(np.abs(linalg.eigvals(cycle.reshape(30, 30))).max())
    model = fo.Model(
        [("S -> I", f"{contact}*S*I/30"), ("I -> S", "I")],
        {"terms": fo.Schedule({0: 3, 12: 0.5}, period=20)},
        {"S": 25, "I": 5},
        ["I"],
    )
    assert_within_error(fo.persistence(model, seed=1), expected)
    with pytest.raises(fo.MethodError, match="'simulation'"):
        fo.persistence(model, "exact")


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_a_schedule_counts_at_its_last_value(method):
    stay = fo.persistence(fo.models.sis(fo.Schedule({0: 0.2, 30: 1.4}), 1, 3, 40), method, seed=1)
    expected = -1 / linalg.eigvals(sis_generator(40, 1.4)).real.max()
    assert stay.mean_time == pytest.approx(expected, rel=1e-6, abs=3 * stay.standard_error)


def test_an_absent_strain_does_not_speak_for_the_one_present():
    model = fo.Model(
        [("S -> I", "1.4*S*I/40"), ("I -> S", "I"), ("S -> J", "3*S*J/40"), ("J -> S", "J")],
        {},
        {"S": 37, "I": 3, "J": 0},
        ["I", "J"],
    )
    expected = -1 / linalg.eigvals(sis_generator(40, 1.4)).real.max()
    assert fo.persistence(model).mean_time == pytest.approx(expected, rel=1e-6)


def test_below_threshold_it_warns():
    with pytest.warns(fo.FadeoutWarning, match="not endemic"):
        stay = fo.persistence(fo.models.birth_death(0.5, 7, 300))
    assert [stay.mean_time, stay.infected.mean()] == pytest.approx([14, 2], rel=1e-5)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (fo.models.sir(2, 7, 5, 100), "Nothing replaces"),
        (fo.models.birth_death(2, 7, 5), "grows without bound"),
        (fo.models.sis(2, 7, 0, 100), "No one is infected"),
        (fo.Model([("0 -> I", "1"), ("I -> 0", "I")], {}, {"I": 1}, "I"), "Imports never stop"),
        (sir(100, 0.1, 50, 5, "(2 + sin(t*t))"), "neither settle nor repeat"),
        (fo.models.sir_with_births(15, 7, 10, 10**9, lifespan=25_000), "too many events"),
        (fo.Renewal(2, (5, 2), [1]), "Model"),
    ],
)
def test_refusals(model, message):
    with pytest.raises(fo.FadeoutError, match=message):
        fo.persistence(model)


def test_the_seed_repeats_it_on_any_number_of_threads():
    first = fo.persistence(ROWS[0][0], "simulation", workers=1)
    again = fo.persistence(ROWS[0][0], "simulation", workers=3, seed=first.seed)
    assert first.mean_time == again.mean_time


def test_an_endemic_sirs_ends():
    """Forty whole runs gave 350,000 ± 75,000 days."""
    model = fo.models.sirs(2, 5, 119, 5000, 2381, immune_period=100)
    law = fo.extinction_time(model)
    assert law.probability == 1
    assert abs(law.mean() - 350_000) < 3 * math.hypot(75_000, law.details["mean_standard_error"])


def test_runs_with_an_exponential_tail_meet_the_master_equation():
    """So there is no jump where the method changes. The cdf is within the DKW bound at 10⁻⁶."""
    model = fo.models.sirs(2, 1, 2, 250, immune_period=4)
    exact, laws = fo.extinction_time(model, "exact"), CompartmentSolver(model).endemic(Sampling())
    law, days = laws.extinction_time(), exact.quantile([0.1, 0.3, 0.6, 0.95])
    assert law.cdf(days) == pytest.approx(exact.cdf(days), abs=0.027)
    assert law.mean() == pytest.approx(exact.mean(), abs=3 * law.details["mean_standard_error"])
    assert law.std() == pytest.approx(exact.std(), rel=0.03)
    cases = laws.total_cases()
    assert cases.mean() == pytest.approx(
        fo.total_cases(model, "exact").mean(), abs=3 * cases.details["mean_standard_error"]
    )


def test_the_critical_community_size():
    def lasts(people):
        return math.exp(365.25 * linalg.eigvals(sis_generator(people, 1.5)).real.max()) >= 0.9

    expected = next(people for people in range(2, 200) if lasts(people))
    model = fo.models.sis(1.5, 1, 1, 10**7)
    assert fo.critical_community_size(model, years=1, chance=0.9).population == expected
    sampled = fo.critical_community_size(
        lambda people: fo.models.sis(1.5, 1, 1, people), 1, 0.9, "simulation", seed=1
    )
    assert sampled.population == pytest.approx(expected, abs=1 + 3 * sampled.standard_error)
    with pytest.raises(fo.MethodError, match="in no population"):
        fo.critical_community_size(fo.models.sis(0.9, 1, 1, 100), 1, 0.5)
    fixed = fo.Model([("S -> I", "0.02*S*I"), ("I -> S", "I")], {}, {"S": 99, "I": 1}, "I")
    with pytest.raises(fo.InputError, match="not in proportion"):
        fo.critical_community_size(fixed, 1, 0.5)


def test_the_command(command, refusal):
    model = "--model sirs --r 2 --infectious-period 1 --infected 1 --population 100"
    words = f"persistence {model} --set immune_period=4".split()
    assert json.loads(command(*words, "--json").out)["mean_time"] == pytest.approx(23.4158)
    years = 23.41 * math.log(2) / 365.25
    assert "population of 100." in command(*words, "--years", years, "--chance", "50%").said
    assert "Give both" in refusal(*words, "--years", 1)
