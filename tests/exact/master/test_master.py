import mpmath
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.special import gammaln

import fadeout as fo
from fadeout.core.errors import FadeoutWarning, MethodError
from fadeout.exact.master import chain as master_chain
from fadeout.exact.master.equation import master_equation
from fadeout.models import named

TIMES = np.array([0, 0.01, 0.7, 3, 5, 11, 40, 300])


def close(expected, tolerance=2e-9):
    return pytest.approx(expected, abs=tolerance, rel=tolerance)


def sirs(people, r=2.0):
    return fo.Model(
        [("S -> I", "r*S*I/N"), ("I -> R", "I"), ("R -> S", "0.5*R")],
        {"r": r, "N": people},
        {"S": people - 2, "I": 2, "R": 0},
        ["I"],
    )


def test_sirs_matches_a_dense_matrix_exponential():
    states = [(s, i) for s in range(13) for i in range(13 - s)]
    generator = np.zeros((len(states),) * 2)
    for row, (s, i) in enumerate(states):
        moves = {(s - 1, i + 1): 2 * s * i / 12, (s, i - 1): i, (s + 1, i): (12 - s - i) / 2}
        for target, rate in moves.items():
            if rate:
                generator[row, states.index(target)] += rate
                generator[row, row] -= rate
    laws = np.array([expm(generator * t)[states.index((10, 2))] for t in TIMES])
    free = np.array([i == 0 for _, i in states])
    law = master_equation(sirs(12)).extinction_time()
    assert law.cdf(TIMES) == close(laws @ free)
    assert law.pdf(TIMES) == close(laws @ generator @ free)
    assert law.sf(1e300) == 0


def test_sir_final_size_solves_the_triangular_equations_of_ball():
    n, m, chances = 40, 2, []
    with mpmath.workdps(80):
        for size in range(n + 1):
            escape = 1 / (1 + mpmath.mpf(1.5) * (n - size) / (n + m))
            known = sum(
                mpmath.binomial(n - k, size - k) * p / escape ** (k + m)
                for k, p in enumerate(chances)
            )
            chances.append((mpmath.binomial(n, size) - known) * escape ** (size + m))
    expected = np.array([*chances, 0], float)
    # A latent period does not change the final size.
    for model in named.sir(1.5, 3, m, n + m), named.seir(1.5, 3, m, n + m, latent_period=2):
        cases = master_equation(model).total_cases()
        assert cases.pmf(np.arange(n + 2)) == close(expected)
        assert cases.mean() == close(expected @ np.arange(n + 2))


@pytest.mark.parametrize(
    ("r", "expected"),
    [
        (0.9, (14.211339, 6.340362, 131.01672, 54.24457)),
        (1.5, (2382.7998, 2371.4437, 73608.96, 73416.07)),
    ],
)
def test_sis_matches_the_first_passage_recursions(r, expected):
    equation = master_equation(named.sis(r, 1, 100, 100))
    law, cases = equation.extinction_time(), equation.total_cases()
    assert (law.mean(), law.std(), cases.mean(), cases.std()) == pytest.approx(expected, rel=1e-7)
    assert quad(law.sf, 0, 40 * law.mean(), points=[5, 50])[0] == close(expected[0], 1e-7)
    if r < 1:
        assert law.cdf([8, 14, 30]) == close([0.1115400, 0.5870594, 0.9728859], 5e-8)


def test_truncated_birth_and_death_matches_the_closed_forms():
    equation = master_equation(named.birth_death(0.6, 1, 3))
    law, decay = equation.extinction_time(), np.exp(-0.4 * TIMES)
    assert law.cdf(TIMES) == close(((1 - decay) / (1 - 0.6 * decay)) ** 3)
    assert 0 < law.details["lost_mass"] < 1e-12
    k = np.arange(60)
    ways = gammaln(2 * k + 3) - gammaln(k + 1) - gammaln(k + 4)
    expected = 3 * np.exp(ways) * 0.6**k / 1.6 ** (2 * k + 3)
    assert equation.total_cases().pmf(k) == close(expected)


@pytest.mark.parametrize(
    ("formula", "births"),
    [
        ("b", lambda t: 0.9 * min(t, 3) + 0.3 * max(t - 3, 0)),
        ("0.4 + 0.3*sin(t)", lambda t: 0.4 * t + 0.3 * (1 - np.cos(t))),
        (
            "0.3 + 20*(1 - tanh(100*(t - 4.03))**2)",
            lambda t: 0.3 * t + 0.2 * (1 + np.tanh(100 * (t - 4.03))),
        ),
    ],
)
def test_varying_rates_match_kendall(formula, births):
    def cdf(t):
        points = [p for p in (3, 3.9, 4.03, 4.2) if p < t] or None
        area = quad(lambda s: np.exp(s - births(s)), 0, t, points=points, epsrel=1e-12)[0]
        return area / (1 + area)

    transitions = [("I -> 2 I", f"({formula})*I"), ("I -> 0", "I")]
    model = fo.Model(transitions, {"b": fo.Schedule({0: 0.9, 3: 0.3})}, {"I": 1}, ["I"])
    law = master_equation(model).extinction_time()
    assert law.cdf(TIMES[:-1]) == close([cdf(t) for t in TIMES[:-1]])
    assert law.mean() == close(quad(lambda t: 1 - cdf(t), 0, 45, points=[3, 4, 4.1])[0], 1e-7)


def test_imports_that_a_schedule_ends():
    imports = {"a": fo.Schedule({0: 0.4, 5: 0})}
    model = fo.Model([("0 -> I", "a"), ("I -> 0", "I")], imports, {"I": 0}, ["I"])
    stop = np.minimum(TIMES, 5)
    present = 0.4 * (np.exp(stop - TIMES) - np.exp(-TIMES))  # Poisson, as are those yet to come
    equation = master_equation(model)
    assert equation.extinction_time().cdf(TIMES) == close(np.exp(-present - 0.4 * (5 - stop)))
    assert equation.infection_free(TIMES) == close(np.exp(-present))


def test_imports_that_run_out():
    transitions = [("T -> I", "T"), ("T -> 0", "T"), ("I -> 0", "I")]
    law = master_equation(fo.Model(transitions, {}, {"T": 3, "I": 0}, ["I"])).extinction_time()
    assert law.cdf(TIMES) == close((0.5 + 0.5 * (1 - np.exp(-TIMES)) ** 2) ** 3)


def test_endless_imports_have_only_an_infection_free_probability():
    model = fo.Model([("S -> I", "0.5*S"), ("I -> S", "I")], {}, {"S": 4, "I": 0}, ["I"])
    equation = master_equation(model)
    assert equation.infection_free(TIMES) == close((2 / 3 + np.exp(-1.5 * TIMES) / 3) ** 4)
    for question in equation.extinction_time, equation.total_cases:
        with pytest.raises(MethodError, match="infection_free_probability"):
            question()


def test_lifelong_carriers_make_extinction_uncertain():
    model = fo.Model([("I -> C", "I"), ("I -> 0", "3*I")], {}, {"I": 1, "C": 0}, ["I", "C"])
    law = master_equation(model).extinction_time()
    assert (law.probability, law.mean(), law.std()) == close((0.75, 0.25, 0.25))
    assert law.cdf(TIMES) == close(0.75 * (1 - np.exp(-4 * TIMES)))


def test_lost_mass_is_the_chance_of_reaching_the_edge_and_is_warned_of():
    with pytest.warns(FadeoutWarning, match="cut short"):
        law = master_equation(named.birth_death(0.8, 1, 1), 44).extinction_time()
    assert law.details["lost_mass"] == close(0.25 / (1.25 ** law.details["states"] - 1))


@pytest.mark.parametrize(
    "model",
    [
        named.sir(0.77, 7, 37_000, 67_000_000),
        named.seiahr(1.7, infected=10, population=200_000),
        named.birth_death(2, 1, 1),
        named.sis(3, 1, 100, 300),
    ],
)
def test_what_it_cannot_serve_is_refused(model):
    with pytest.raises(MethodError, match=r"'branching'.*'simulation'"):
        master_equation(model).extinction_time()


def test_a_quarantine_window_matches_small_steps_of_a_schedule():
    window = {"quarantine": 0.9, "quarantine_start": 5, "quarantine_end": 12}
    smooth = master_equation(named.seiahr(3, infected=1, population=5, **window))
    starts = np.arange(0, 25, 0.05)
    shielded = 0.9 * (1 + np.tanh(starts + 0.025 - 5)) * (1 - np.tanh(starts + 0.025 - 12)) / 4
    r = fo.Schedule(dict(zip(starts, 3 * (1 - shielded), strict=True)))
    steps = master_equation(named.seiahr(r, infected=1, population=5))
    # The midpoint rule errs by the order of rate * step**2 / 24, which is 1e-5.
    assert smooth.extinction_time().cdf(TIMES) == close(steps.extinction_time().cdf(TIMES), 1e-5)
    assert smooth.total_cases().pmf(range(5)) == close(steps.total_cases().pmf(range(5)), 1e-5)


@pytest.mark.parametrize(("r", "infected"), [(2, 1), (0.8, 40)])
def test_the_series_for_large_chains_agrees_with_uniformisation(r, infected):
    # A Schedule that repeats its value keeps the solver on uniformisation until its last step.
    series, steps = (
        master_equation(named.sir(value, 1, infected, 120)).extinction_time()
        for value in (r, fo.Schedule({0: r, 400: r}))
    )
    assert series.cdf(TIMES) == close(steps.cdf(TIMES))
    assert series.pdf(TIMES) == close(steps.pdf(TIMES))
    assert (series.mean(), series.std()) == close((steps.mean(), steps.std()))


def test_iteration_agrees_with_elimination_on_a_cyclic_chain(monkeypatch):
    def figures():
        solver = master_equation(sirs(60, r=1.2))
        time, cases = solver.extinction_time(), solver.total_cases()
        return [time.mean(), time.std(), cases.mean(), cases.std(), *time.cdf(TIMES)]

    eliminated = figures()
    monkeypatch.setitem(master_chain.FACTORED_STATES, 2, 0)
    monkeypatch.delattr(master_chain.linalg, "splu")  # so that only iteration can answer
    assert figures() == close(eliminated, 1e-7)


def test_modes_agree_with_uniformisation_on_an_endemic_chain(monkeypatch):
    days = np.array([0.3, 2, 10, 25, 60, 200])
    model = fo.models.sirs(2, 1, 1, 90, immune_period=4)
    monkeypatch.setattr("fadeout.exact.master.equation.laguerre_rest", None)
    by_modes = master_equation(model).extinction_time()
    monkeypatch.setattr("fadeout.exact.master.equation._SERIES_STATES", 10**9)
    stepped = master_equation(model).extinction_time()
    assert by_modes.cdf(days) == pytest.approx(stepped.cdf(days), abs=2e-8)
    assert by_modes.pdf(days) == pytest.approx(stepped.pdf(days), abs=1e-7)
