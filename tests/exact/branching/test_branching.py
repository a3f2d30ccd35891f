import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg, stats
from support import SHORT_INTERVAL, renewal_paths

import fadeout as fo

TIMES = np.array([0.3, 2, 10, 40, 150])


def twins(birth, death, infected=3, **parameters):
    """Birth and death split over two types, so that no closed form is recognised."""
    transitions = [("A -> A + B", f"({birth})*A"), ("B -> A + B", f"({birth})*B")]
    transitions += [("A -> 0", f"({death})*A"), ("B -> 0", f"({death})*B"), ("A -> B", "0.3*A")]
    return fo.Model(transitions, parameters, {"A": infected, "B": 0}, ["A", "B"])


def single(birth, death, infected=3, **parameters):
    transitions = [("I -> 2 I", f"({birth})*I"), ("I -> 0", f"({death})*I")]
    return fo.Model(transitions, parameters, {"I": infected}, ["I"])


@pytest.mark.parametrize(
    ("infected", "r", "period", "gumbel", "exact"),
    [
        (37_000, 0.7, 7, (230.81, 29.93, 186.89, 303.12), (230.813, 29.925, 186.892, 303.122)),
        (37_000, 0.4, 7, (123.49, 14.96, 101.53, 159.65), (123.493, 14.963, 101.531, 159.648)),
        (37_000, 0.9, 7, (615.53, 89.78, 483.75, 832.46), (615.549, 89.764, 483.820, 832.464)),
        (37_000, 0.57, 10, (238.42, 29.83, 194.64, 310.49), (238.418, 29.826, 194.641, 310.487)),
        (3_500_000, 0.4, 7, (176.57, 14.96, 154.61, 212.73), (176.571, 14.963, 154.608, 212.726)),
        (200, 0.73, 7, (118.38, 33.25, 69.58, 198.73), (118.792, 32.936, 71.066, 198.739)),
        (1400, 0.685, 7, (148.14, 28.50, 106.30, 217.01), (148.181, 28.468, 106.461, 217.008)),
        (47, 0.4, 7, (45.69, 14.96, 23.73, 81.85), (45.977, 14.745, 24.758, 81.856)),
    ],
)
def test_khatris_table(infected, r, period, gumbel, exact):
    for model in (
        fo.models.birth_death(r, period, infected),
        twins(r / period, 1 / period, infected),
    ):
        for method, expected, digit in (("asymptotic", gumbel, 0.01), ("exact", exact, 0.001)):
            law = fo.extinction_time(model, method)
            found = (law.mean(), law.std(), *law.quantile([0.025, 0.975]))
            assert found == pytest.approx(expected, abs=0.51 * digit)


def test_khatris_inputs_and_landmarks():
    assert fo.prevalence_from_deaths(5000, 0.01, 7) == 3_500_000
    model = fo.models.birth_death(decline_rate=0.3 / 7, infectious_period=7, infected=37_000)
    figures = fo.extinction(model).figures
    assert (figures["r"], figures["threshold"]) == pytest.approx((0.7, 1 / 0.3))
    assert figures["deterministic_time"] == pytest.approx(math.log(37_000) * 7 / 0.3)
    margin = fo.extinction(fo.models.sir(0.77, 7, 37_000, 67e6, 6e6)).figures["depletion_margin"]
    assert margin == pytest.approx(0.3 / 0.0246, rel=0.01)


@pytest.mark.parametrize("build", [single, twins])
@pytest.mark.parametrize("r", [0, 0.5, 1 - 1e-9, 1, 1 + 1e-6, 3])
def test_closed_form_and_backward_equations_against_mpmath(build, r):
    def cdf(t):
        growth = mpmath.exp((mpmath.mpf(r) - 1) * t)
        return (t / (1 + t) if r == 1 else (1 - growth) / (1 - r * growth)) ** 3

    law = fo.extinction_time(build(r, 1))
    with mpmath.workdps(60):
        for t in map(mpmath.mpf, (0.01, 1, 30, 1e4, 1e9)):
            assert law.cdf(float(t)) == pytest.approx(float(cdf(t)), abs=1e-9)
            assert law.sf(float(t)) == pytest.approx(float(1 - cdf(t)), rel=1e-5)
            assert law.pdf(float(t)) == pytest.approx(float(mpmath.diff(cdf, t)), abs=1e-7)
    assert law.probability == pytest.approx(max(r, 1) ** -3, abs=1e-12)
    assert (law.mean() == math.inf) == (r == 1)


@pytest.mark.parametrize("build", [single, twins])
@pytest.mark.parametrize(
    ("birth", "parameters", "rate"),
    [
        (
            "b",
            {"b": fo.Schedule({0: 0.3, 10: 0, 25: 0.1})},
            lambda t: 0.3 * (t < 10) + 0.1 * (t >= 25),
        ),
        ("0.1 + 2*exp(-(t - 30)**2)", {}, lambda t: 0.1 + 2 * math.exp(-((t - 30) ** 2))),
        ("0.05*(1 + sin(t/10))", {}, lambda t: 0.05 * (1 + math.sin(t / 10))),
    ],
)
def test_varying_rates_follow_kendall(build, birth, parameters, rate):
    grid = (np.arange(150_000) + 0.5) / 1000
    net = 0.2 - np.array([rate(t) for t in grid])
    odds = np.cumsum(0.2 * np.exp((np.cumsum(net) - net / 2) / 1000)) / 1000
    expected = (1 - 1 / (1 + odds[np.round(TIMES * 1000).astype(int) - 1])) ** 3
    model = build(birth, 0.2, **parameters)
    assert fo.extinction_time(model).cdf(TIMES) == pytest.approx(expected, abs=1e-7)
    cases = 3 * np.sum((0.2 - net) * np.exp(-(np.cumsum(net) - net / 2) / 1000)) / 1000
    assert fo.total_cases(model).mean() == pytest.approx(cases, rel=1e-4)


@pytest.mark.parametrize("r", [0.6, 1.5])
def test_total_cases(r):
    closed, general = fo.total_cases(single(r, 1)), fo.total_cases(twins(r, 1))
    counts = np.arange(3000)
    masses = closed.pmf(counts) / closed.probability
    assert (masses.sum(), closed.pmf(0)) == pytest.approx((1, (1 + r) ** -3))
    moments = masses @ counts, math.sqrt(masses @ counts**2 - (masses @ counts) ** 2)
    same_later = fo.total_cases(twins("b", 1, b=fo.Schedule({0: r, 5: r})))
    for law in (closed, general, same_later):
        assert (law.mean(), law.std()) == pytest.approx(moments)


def test_renewal_total_cases_match_simulation():
    """Pass: mean within four standard errors, sd within 4%, among the runs that end."""
    r, imports = fo.Schedule({0: 0.5, 6: 1.6}), fo.Schedule({0: 0.2, 4: 0})
    paths = renewal_paths(r.at, SHORT_INTERVAL, [3, 0, 2], 0.5, 90, 60_000, 1, imports.at)
    totals = paths[paths[:, -3:].sum(axis=1) == 0].sum(axis=1)
    law = fo.total_cases(fo.Renewal(r, SHORT_INTERVAL, [3, 0, 2], 0.5, imports=imports))
    assert abs(totals.mean() - law.mean()) < 4 * law.std() / math.sqrt(len(totals))
    assert totals.std() == pytest.approx(law.std(), rel=0.04)


def test_the_number_infected_against_a_matrix_exponential():
    n = np.arange(200.0)
    generator = np.diag(0.8 * n[:-1], 1) + np.diag(n[1:], -1) - np.diag(1.8 * n)
    expected = linalg.expm(2 * generator)[3]
    law = fo.prevalence(single(0.8, 1), 2)
    assert law.pmf(n) == pytest.approx(expected, abs=1e-10)
    assert law.mean() == pytest.approx(expected @ n)
    assert law.std() ** 2 == pytest.approx(expected @ n**2 - (expected @ n) ** 2)


@pytest.mark.parametrize(
    ("r", "beta", "by_type", "by_day"),
    [
        (2.5, 0.10187341, [0.402822, 0.451114, 0.387571], [0.015748, 0.018474, 0.018682]),
        (1.7, 0.06927392, [0.590999, 0.638300, 0.576062], [0.058772, 0.092312, 0.105865]),
        (1.1, 0.04482430, [0.909987, 0.925330, 0.905142], [0.159554, 0.326901, 0.567330]),
    ],
)
def test_coelhos_table(r, beta, by_type, by_day):
    for transmission in ({"r": r}, {"beta": beta}):
        model = fo.models.seiahr(**transmission, infected=5, population=10**12)
        assert fo.basic_reproduction_number(model) == pytest.approx(r, abs=2e-7)
        ends = fo.extinction_probability_by_type(model)
        assert list(ends.values()) == pytest.approx(by_type, abs=6e-7)
        assert fo.extinction_probability(model) == pytest.approx(ends["I"] ** 5)
        law = fo.extinction_time(model, "branching")
        assert law.cdf([50, 100, 300]) == pytest.approx(by_day, abs=6e-7)


def test_the_fixed_point_is_accurate_close_to_r_one():
    ends = fo.extinction_probability_by_type(twins(1 + 1e-8, 1))
    assert 1 - ends["A"] == pytest.approx(1e-8, rel=1e-5)


def test_imports():
    def model(imports):
        transitions = [("0 -> I", "imports + 0.5*I"), ("I -> 0", "I")]
        return fo.Model(transitions, {"imports": imports}, {"I": 0}, ["I"])

    # Kendall: with births, the number infected is negative binomial of shape imports / birth.
    times = np.r_[TIMES, 1e6]
    free = (0.5 / (1 - 0.5 * np.exp(-0.5 * times))) ** (0.2 / 0.5)
    assert fo.infection_free_probability(model(0.2), times) == pytest.approx(free, abs=1e-8)
    assert fo.extinction_probability(model(0.2)) == 0
    with pytest.raises(fo.MethodError, match="infection_free_probability"):
        fo.extinction_time(model(0.2))
    law = fo.extinction_time(model(fo.Schedule({0: 0.2, 10: 0})))
    assert law.cdf(TIMES[:3]) == pytest.approx(free[:3] * np.exp(-0.2 * (10 - TIMES[:3])))
    assert law.probability == 1
    assert integrate.quad(law.pdf, 0, 80, points=[10])[0] == pytest.approx(1 - math.exp(-2))


def test_vaccination_meanwhile_acts_as_a_falling_rate():
    transitions = [("S -> I", "0.4*S*I/N"), ("I -> 0", "0.2*I"), ("S -> 0", "0.05*S")]
    model = fo.Model(transitions, {"N": 1e12}, {"S": 10**12, "I": 3}, ["I"])
    expected = fo.extinction_time(single("0.4*exp(-0.05*t)", 0.2)).cdf(TIMES)
    assert fo.extinction_time(model, "branching").cdf(TIMES) == pytest.approx(expected, abs=1e-7)


@settings(max_examples=20)
@given(
    r=st.floats(0, 3),
    period=st.floats(0.5, 30),
    counts=st.tuples(st.integers(1, 1000), st.integers(1, 1000)),
    kind=st.sampled_from(["birth and death", "ebola", "renewal"]),
)
def test_laws_of_a_distribution(r, period, counts, kind):
    def law(infected):
        if kind == "renewal":
            return fo.extinction_time(fo.Renewal(r, (period + 1, period / 2), [infected], 0.7))
        if kind == "ebola":
            return fo.extinction_time(fo.models.ebola(r, infected=infected, latent_period=period))
        return fo.extinction_time(fo.models.birth_death(r, period, infected))

    times = period * np.geomspace(0.01, 1e4, 60)
    first, second, both = (law(n) for n in (*counts, sum(counts)))
    cdf = first.cdf(times)
    assert (np.diff(cdf) >= -1e-9).all()
    assert cdf + first.sf(times) == pytest.approx(1)
    assert cdf * second.cdf(times) == pytest.approx(both.cdf(times), abs=1e-9)
    inside = (cdf > 1e-3) & (cdf < first.probability - 1e-3)
    assert first.cdf(first.quantile(cdf[inside])) == pytest.approx(cdf[inside], abs=1e-8)


@pytest.mark.parametrize(
    ("model", "method", "message"),
    [
        (fo.models.sir(0.9 * 67 / 61, 7, 37_000, 67e6, 6e6), "branching", "depletion"),
        (fo.models.sis(0.9, 1, 10**5, 10**5), "branching", "crowding"),
        (fo.models.sir(1.05, 7, 1, 1000), "branching", "too near 1"),
        (fo.models.birth_death(0.9, 7, 3), "asymptotic", "too few"),
    ],
)
def test_an_approximation_outside_its_range_warns(model, method, message):
    with pytest.warns(fo.FadeoutWarning, match=message):
        fo.extinction_time(model, method)


def test_auto_takes_the_best_affordable_method():
    assert fo.extinction_time(fo.models.sir(2, 7, 1, 50)).method == "exact"
    assert fo.extinction_time(fo.models.sir(0.77, 7, 37_000, 67e6, 6e6)).method == "branching"


@pytest.mark.parametrize("rate", ["sqrt(I)", "I*I/(I + J)"])
def test_what_is_no_branching_process_is_refused(rate):
    transitions = [("I -> 2 I", rate), ("I -> J", "I"), ("J -> 0", "J")]
    with pytest.raises(fo.MethodError, match="not a branching process"):
        fo.extinction_time(fo.Model(transitions, {}, {"I": 3, "J": 0}, ["I", "J"]), "branching")


def test_mean_field_and_next_generation():
    model = fo.models.sir(2, 5, 10, 10**6, immune=200_000)
    assert fo.basic_reproduction_number(model) == pytest.approx(2)
    assert fo.reproduction_number(model) == pytest.approx(2 * 0.79999)
    assert fo.growth_rate(model) == pytest.approx((2 * 0.79999 - 1) / 5)
    end = fo.mean_field(model, [2000]).iloc[0]
    assert math.log(799_990 / end["S"]) == pytest.approx(2 * (end["total_cases"] + 10) / 1e6)
    assert fo.reproduction_number(model, 2000) == pytest.approx(2 * end["S"] / 1e6)


@pytest.mark.parametrize(
    "model",
    [
        fo.models.sis(1.3, 2, 100, 100),
        fo.models.seir(1.3, 4, 1, 1000, latent_period=3, latent_stages=3, infectious_stages=2),
        fo.models.seairhd(1.3, hospital_stages=4),
        fo.models.ebola(1.3, infected=1),
    ],
)
def test_named_models_have_the_r_they_were_given(model):
    assert fo.basic_reproduction_number(model) == pytest.approx(1.3)


def test_erlang_stages_give_an_erlang_period():
    model = fo.models.seir(0, 4, 1, 10**9, latent_period=3, infectious_stages=5)
    law = fo.extinction_time(model, "branching")
    assert law.cdf(TIMES) == pytest.approx(stats.gamma.cdf(TIMES, 5, scale=0.8), abs=1e-9)


def test_the_quarantine_window_scales_r():
    model = fo.models.seiahr(
        1.7, infected=2, population=10**12, quarantine=0.99, quarantine_start=50, quarantine_end=105
    )
    found = [fo.reproduction_number(model, t) for t in (0, 50, 80, 130)]
    assert found == pytest.approx([1.7, 1.7 * 0.505, 0.017, 1.7])


def test_slow_waning_leaves_the_gumbel_distribution_to_the_rates_of_its_own_time():
    """Half are immune, so R is 0.4 while it lasts, and 0.8 only after generations."""
    model = fo.Model(
        [("S -> I", "0.16*S*I/1e8"), ("I -> R", "0.2*I"), ("R -> S", "1e-5*R")],
        {},
        {"S": 5e7, "I": 5000, "R": 5e7},
        ["I"],
    )
    expected = (math.log(5000 * 0.6) + np.euler_gamma) / 0.12
    assert fo.extinction_time(model, "asymptotic").mean() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    "slowly",
    [
        [("R -> S", "0.02*R")],
        [("0 -> S", "0.3"), ("S -> 0", "0.005*S")],
        [("I -> R", "0.01*(1 + cos(t/50))*I")],
    ],
)
def test_births_waning_and_seasons_do_not_excuse_a_small_population(slowly):
    """At R = 0.75 a long outbreak has a dozen cases, which 60 people feel."""
    model = fo.Model(
        [("S -> I", "0.3*S*I/60"), ("I -> R", "0.4*I"), *slowly],
        {},
        {"S": 59, "I": 1, "R": 0},
        ["I"],
    )
    with pytest.warns(fo.FadeoutWarning, match="too near 1"):
        fo.infection_free_probability(model, 3, "branching")


def test_a_few_cases_among_few_people_infect_fewer_than_branching_says():
    with pytest.warns(fo.FadeoutWarning, match="use up too many"):
        fo.total_cases(fo.models.sir(0.5, 3, 2, 8), "branching")
