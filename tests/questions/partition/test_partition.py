"""Statistical checks allow four standard errors, or use the DKW bound at the 0.1% level."""

import json
import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from support import assert_follows

import fadeout as fo

B, K = 0.1, 0.07
PEAK_SHARE = 1 - (1 + math.log(B / K)) / (B / K)
OPTIONS = "--r", 2, "--infectious-period", 5, "--runs", 4, "--seed", 1


def paper(infected=500, population=8_000_000):
    return fo.models.sir(B / K, 1 / K, infected, population)


def near(sample, expected, error=0.0):
    spread = math.hypot(np.std(sample, ddof=1) / len(sample) ** 0.5, error)
    return abs(np.mean(sample) - expected) < 4 * spread


@pytest.mark.parametrize(
    ("communities", "seeding", "formula", "simulated", "sd"),
    [
        (100, "random", 3.9123, 3.14, 0.20),
        (500, "random", 1.3047, 1.07, 0.07),
        (500, "uniform", 1.5098, 1.21, 0.07),
    ],
)
def test_the_papers_splits(communities, seeding, formula, simulated, sd):
    """The simulated peaks are the means of 30 to 40 runs of an independent program."""
    result = fo.partition(paper(), communities, seeding=seeding, runs=30, seed=1)
    assert result.formula_peak / 80_000 == pytest.approx(formula, abs=5e-5)
    assert near(result.simulated.peaks / 80_000, simulated, sd / 30**0.5)
    assert near(result.simulated.spared, 1 - formula / 100 / PEAK_SHARE)
    assert result.undivided_peak / 8e6 == pytest.approx(
        1 - (1 + math.log(B / K * (1 - 500 / 8e6))) / (B / K), rel=1e-6
    )


def test_five_cases_in_each_community():
    result = fo.partition(paper(), 100, seeding="uniform", runs=2, seed=1)
    assert result.formula_peak / 80_000 == pytest.approx(4.1869, abs=5e-5)


def test_one_first_case_gives_the_gumbel_law():
    result = fo.partition(paper(100, 10**7), 100, seeding="uniform", runs=30, seed=2)
    days = np.arange(200, 600, 20)
    assert result.peak_time.std() == pytest.approx(42.75, abs=0.005)
    assert result.peak_time.cdf(days) == pytest.approx(result.peak_time_gumbel.cdf(days))
    shift = math.log(math.exp(np.euler_gamma) * K / B) / (B - K) + days - result.peak_time.mean()
    printed = K * (1 - K / B) * np.exp(-(B - K) * shift - K / B * np.exp(-(B - K) * shift))
    assert result.peak_time_gumbel.pdf(days) == pytest.approx(printed)
    assert_follows(result.simulated.peak_time.times, result.peak_time)


def test_several_first_cases_narrow_the_peak_time():
    model = fo.models.sir(2, 5, 160, 600_000)
    result = fo.partition(model, [20_000, 40_000] * 10, runs=40, seed=3)
    law = result.peak_time
    assert_follows(result.simulated.peak_time.times, law)
    assert stats.kstest(result.simulated.peak_time.times, result.peak_time_gumbel.cdf).pvalue < 1e-3
    days = np.linspace(0, 200, 2001)
    assert integrate.simpson(days * law.pdf(days), x=days) == pytest.approx(law.mean(), rel=1e-6)


def test_termination_follows_the_mean_field_in_a_large_outbreak():
    model = fo.models.sir(3, 5, 2000, 10**6)
    result = fo.partition(model, 1, runs=20, seed=4)

    def back(t, y):
        return y[1] - 1999.5

    def slope(t, y):
        return -0.6e-6 * y[0] * y[1], 0.6e-6 * y[0] * y[1] - 0.2 * y[1]

    path = integrate.solve_ivp(slope, (0, 200), (998_000, 2000), events=back, rtol=1e-9)
    assert near(result.simulated.termination_time.times, path.t_events[0][0])


def test_given_seeding_with_undetected_cases_and_a_latent_period():
    model = fo.models.seir(2, 5, 1, 30_000, latent_period=3, exposed=2)
    sizes = np.array([5000, 10_000, 15_000])
    result = fo.partition(model, sizes, seeding=[2, 0, 1], detection=0.6, runs=600, seed=5)
    chances = 1 - 0.5 ** np.array([2, 0, 1]) * (1 - 0.5 * sizes / 30_000) ** 2
    assert result.outbreak_chances == pytest.approx(chances, rel=1e-3)
    table = result.simulated.communities
    assert (table.groupby("run")["infected"].sum() == 5).all()
    for hits, chance in zip(table.groupby("community")["outbreak"].sum(), chances, strict=True):
        assert stats.binomtest(hits, 600, chance).pvalue > 1e-4
    assert result.simulated.example.sum(axis=1).tolist() == result.simulated.infected[0].tolist()
    assert result.peak_time is None


def test_a_model_of_ones_own_with_immunity():
    transitions = [("S -> I", "beta*S*I/people"), ("I -> R", "gamma*I")]
    parameters = {"beta": 0.5, "gamma": 0.2, "people": 100_000}
    model = fo.Model(transitions, parameters, {"S": 79_992, "I": 8, "R": 20_000}, ["I"])
    result = fo.partition(model, 4, seeding="uniform", runs=2, seed=1)
    assert result.formula_peak == pytest.approx(80_000 * (1 - math.log(2)) / 2 * 0.75, rel=1e-3)


def test_the_fewest_communities_for_a_capacity():
    result = fo.partition(paper(), capacity=100_000, seeding="uniform", runs=4, seed=1)
    assert len(result.sizes) == math.ceil(PEAK_SHARE * 8e6 * 0.3 * 500 / 100_000)  # equation 10
    assert result.fewest.exceeded == (result.simulated.peaks > 100_000).mean()


def test_a_seed_repeats_the_runs_and_communities_are_independent():
    model = fo.models.sir(2, 5, 40, 200_000)
    first = fo.partition(model, 40, runs=5)
    again = fo.partition(model, 40, runs=5, seed=first.seed, workers=1)
    assert first.to_dict() == again.to_dict()
    times = first.simulated.peak_time.times
    assert len(set(times)) == len(times)


def test_a_small_leak_reaches_a_neighbour_as_its_final_size_predicts():
    """Each of an outbreak's cases sends R × leak infections out, and half of those lines last."""
    model, leak = fo.models.sir(2, 5, 20, 8000), 2e-4
    result = fo.partition(model, [5000, 3000], seeding=[20, 0], leak=leak, runs=200, seed=6)
    cases = 5000 * optimize.brentq(lambda z: 1 - z - 0.996 * math.exp(-2 * z), 0.1, 1)
    assert near(2 * result.leaks[leak].spared, math.exp(-cases * leak))
    assert (result.simulated.spared == 0.5).all()


def test_a_leak_that_mixes_everyone_restores_the_undivided_epidemic():
    model = fo.models.sir(2, 5, 40, 40_000)
    runs = fo.partition(model, 4, leak=0.75, runs=30, seed=7).leaks[0.75]
    whole = fo.simulate(model, 300, seed=8, times=runs.times)["I"].max("time").to_numpy()
    assert near(runs.peaks, whole.mean(), whole.std() / 300**0.5)
    assert runs.example.sum(axis=1).tolist() == runs.infected[0].tolist()


def test_tiny_communities_get_a_warning():
    with pytest.warns(fo.FadeoutWarning, match="Rely on the simulated"):
        fo.partition(paper(20, 2000), 20, runs=2, seed=1)


MASS_ACTION = fo.Model([("S -> I", "S*I/100"), ("I -> 0", "I")], {}, {"S": 500, "I": 1}, ["I"])


@pytest.mark.parametrize(
    ("model", "arguments", "words"),
    [
        (paper(), {}, "no split to judge"),
        (paper(), {"capacity": 499}, "infected already"),
        (fo.models.sir(9, 5, 10**4, 10**10), {"capacity": 10**5}, "No split into at most"),
        (paper(5, 100), {"communities": 101}, "cannot fill"),
        (paper(50, 100), {"communities": 2, "detection": 0.1}, "only 100 people"),
        (paper(), {"communities": [10, 5], "seeding": [1, 6]}, "Community 2 has 6 infected"),
        (paper(), {"communities": 3, "seeding": [1, 6]}, "one count for each"),
        (paper(), {"communities": [10, 0]}, "community 2 cannot be"),
        (paper(), {"communities": 1, "leak": 0.1}, "not 1"),
        (paper(), {"communities": 2, "leak": 2}, "leak cannot be"),
        (paper(0), {"communities": 2}, "No one is infected"),
        (paper(), {"communities": 2, "runs": 10_000}, "fewer runs"),
        (fo.models.sir(0.9, 5, 5, 1000), {"communities": 2}, "does not grow"),
        (fo.models.sis(2, 5, 5, 1000), {"communities": 2}, "stays for good"),
        (fo.models.birth_death(2, 5, 5), {"communities": 2}, "no susceptible"),
        (fo.models.sir(fo.Schedule({0: 2, 9: 3}), 5, 5, 999), {"communities": 2}, "with time"),
        (MASS_ACTION, {"communities": 2}, "number of people"),
    ],
)
def test_impossible_requests_say_why(model, arguments, words):
    with pytest.raises(fo.FadeoutError, match=words):
        fo.partition(model, **arguments)


def test_the_command_reads_a_table_of_communities(command, refusal, tmp_path):
    table, plot = tmp_path / "towns.csv", tmp_path / "split.png"
    table.write_text("town,Population,cases\nA,10000,1\nB,30000,2\nC,5000,0\n")
    arguments = "partition", *OPTIONS, "--sizes", table, "--seeding"
    record = json.loads(command(*arguments, "cases", "--json").out)
    expected = (1 - math.log(2)) / 2 * (10_000 * 0.5 + 30_000 * 0.75)
    assert record["formula_peak"] == pytest.approx(expected, rel=1e-6)
    assert "45,000 people in 3 communities" in command(*arguments, "cases", "--plot", plot).said
    assert plot.stat().st_size
    assert "Did you mean 'cases'" in refusal(*arguments, "case")
