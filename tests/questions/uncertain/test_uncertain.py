"""Doubt about parameters, against closed forms averaged by quadrature."""

import datetime as dt
import json
import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate, stats
from support import frame

import fadeout as fo
from fadeout.core.laws.spread import ByDraw, shares_of

FADING = fo.models.birth_death(0.7, 7, 100)
R = stats.uniform(0.5, 0.3)
DOUBTFUL = fo.uncertain(FADING, {"r": R})
OPTIONS = "--infectious-period", 7, "--infected", 100


def over_r(figure, law=R):
    return integrate.quad(lambda r: figure(r) * law.pdf(r), *law.ppf([1e-12, 1 - 1e-12]))[0]


def ended_by(t, r, infected=100, period=7):
    """Kendall's (1948) formula."""
    growth = math.exp((r - 1) * t / period)
    return ((growth - 1) / (r * growth - 1)) ** infected


def test_the_time_is_the_mixture_of_kendalls_laws():
    law = fo.extinction_time(DOUBTFUL)
    assert law.method == "exact"
    for t in (50, 80, 120, 200):
        assert law.cdf(t) == pytest.approx(over_r(lambda r, t=t: ended_by(t, r)), abs=2e-5)
    mean = over_r(lambda r: integrate.quad(lambda t: 1 - ended_by(t, r), 1e-9, 2000)[0])
    assert law.mean() == pytest.approx(mean, rel=1e-4)
    levels = np.array([1e-6, 0.025, 0.5, 0.999])
    assert law.cdf(law.quantile(levels)) == pytest.approx(levels, rel=1e-6)
    assert integrate.quad(law.pdf, 0, 80)[0] == pytest.approx(law.cdf(80))


def test_total_cases_and_their_shares_follow_the_law_of_total_variance():
    mean = over_r(lambda r: 100 * r / (1 - r))
    chance = over_r(lambda r: 100 * r * (1 + r) / (1 - r) ** 3)
    doubt = over_r(lambda r: (100 * r / (1 - r) - mean) ** 2)
    cases = fo.total_cases(DOUBTFUL)
    assert (cases.mean(), cases.std() ** 2) == pytest.approx((mean, chance + doubt), rel=5e-4)
    assert cases.pmf(np.arange(3000)) @ np.arange(3000) == pytest.approx(mean, rel=5e-4)
    assert cases.spread.shares["cases"].chance == pytest.approx(chance / (chance + doubt), abs=1e-3)
    # Over repeated seeds a share from 10,000 runs has a standard error below 0.01.
    sampled = fo.total_cases(DOUBTFUL, "simulation", runs=10_000, seed=1).spread.shares["cases"]
    assert sampled.chance == pytest.approx(chance / (chance + doubt), abs=0.03)


def test_moments_are_given_an_end_so_draws_that_seldom_end_count_for_less():
    model = fo.uncertain(fo.models.birth_death(1, 7, 1), {"r": [0.5, 4]})
    cases = fo.total_cases(model)
    # Given an end, R = 4 acts as 1/4, and it ends a quarter of the time.
    assert cases.probability == pytest.approx(5 / 8)
    assert cases.mean() == pytest.approx((1 + 1 / 4 * 1 / 3) / (1 + 1 / 4))
    runs = fo.extinction_time(model, "simulation", runs=4000, seed=1)
    assert runs.probability == pytest.approx(5 / 8, abs=4 * (3 / 16 / 2000) ** 0.5 / 2)


def test_shares_of_a_sum_are_its_terms_variances():
    model = fo.uncertain(lambda **_: FADING, dict.fromkeys("abc", stats.norm()))
    a, b, _ = model.draws.values()
    shares = shares_of(model.draws, ByDraw(2 * a + b, np.full(128, 5.0), np.ones(128)))
    assert shares.chance == pytest.approx(0.5, abs=0.02)
    assert list(shares.parameters.values()) == pytest.approx([0.4, 0.1, 0], abs=0.02)


def test_chance_in_few_runs_is_not_taken_for_doubt():
    """A parameter that nothing uses. With 4 runs a draw, means alone would give it a fifth."""
    model = fo.uncertain(lambda unused: FADING, {"unused": stats.norm()})
    shares = fo.summarise(fo.simulate(model, 512, seed=1)).spread.shares
    assert shares["time"].parameters["unused"] < 0.1


def test_rebound_is_the_mean_of_the_risks():
    def risk(r, day):
        """From the generating function of those infected on that day, at 1 / R after."""
        growth, s = math.exp((r - 1) * day / 7), 1 / 2.5
        clear = ((s - 1) * growth - (r * s - 1)) / (r * (s - 1) * growth - (r * s - 1))
        return 1 - clear**100

    result = fo.rebound_risk(fo.uncertain(FADING, {"r": R}, draws=32), 2.5, days=250)
    for day in (60, 120, result.safe_day):
        assert result.risk(day) == pytest.approx(over_r(lambda r, d=day: risk(r, d)), abs=2e-4)
    assert result.safe_day > fo.rebound_risk(FADING.with_values({"r": 0.65}), 2.5).safe_day
    mean, square = (over_r(lambda r, k=k: risk(r, result.safe_day) ** k) for k in (1, 2))
    share = (square - mean**2) / (mean - mean**2)
    assert result.spread.shares["wave"].parameters["r"] == pytest.approx(share, abs=1e-3)


@pytest.mark.parametrize(
    "model", [fo.models.sir(0.5, 5, 3, 60), fo.Renewal(0.5, (4, 2), [3], population=300)]
)
def test_a_small_population_is_simulated_for_every_draw(model):
    """Within four standard errors of the mean of the draws' own risks."""
    ask = {"r_after": 1.5, "days": [8], "runs": 4000}
    result = fo.rebound_risk(fo.uncertain(model, {"r": [0.1, 0.9]}), **ask)
    alone = [fo.rebound_risk(model.with_values({"r": r}), seed=1, **ask) for r in (0.1, 0.9)]
    assert result.method == "simulation"
    assert result.risks[0] == pytest.approx(np.mean([x.risks[0] for x in alone]), abs=0.035)


def test_a_risk_finer_than_one_draw_is_warned_of():
    model = fo.uncertain(fo.Renewal(0.7, (4, 2), [5]), {"r": R})
    with pytest.warns(fo.FadeoutWarning, match="below the 1 in 128"):
        fo.rebound_risk(model, 2, risk=0.001)


@pytest.mark.parametrize("model", [fo.Renewal(2, (4, 2), [1]), fo.models.birth_death(2, 4, 1)])
def test_origin_weighs_each_draw_by_its_chance_of_taking_off(model):
    """The two distributions differ by less than 0.05, which is four standard errors."""
    ask = {"threshold": 50, "of": "cases", "runs": 5000, "seed": 1}
    alone = [fo.origin(model.with_values({"r": r}), **ask) for r in (1.4, 4)]
    result, days = fo.origin(fo.uncertain(model, {"r": [1.4, 4]}), **ask), np.arange(200)
    weights = [1 - each.died_out for each in alone]
    expected = np.average([each.days.cdf(days) for each in alone], axis=0, weights=weights)
    assert abs(result.days.cdf(days) - expected).max() < 0.05
    assert result.spread.shares["origin"].parameters["r"] > 0.5
    assert "Doubt about them is not" not in " ".join(result.briefing().assumptions)


@pytest.mark.parametrize(
    "model",
    [FADING, fo.Renewal(0.7, (4, 2), [50]), fo.Metapopulation.split(FADING, 2, strength=0.1)],
)
def test_runs_follow_the_computed_law_and_depend_on_seed_and_index_alone(model):
    """The Kolmogorov distance is within its 99.9% bound."""
    doubtful = fo.uncertain(model, {"r": R}, draws=16)
    runs = fo.simulate(doubtful, 4000, seed=1, times=[5], workers=2)
    days = np.arange(400)
    seen = (runs["extinction_time"].values[:, None] <= days).mean(axis=0)
    assert abs(seen - fo.extinction_time(doubtful).cdf(days)).max() < 1.95 / 4000**0.5
    few = fo.simulate(doubtful, 37, seed=1, times=[5], workers=1)
    xr.testing.assert_equal(few, runs.isel(run=slice(37)))
    assert np.corrcoef(runs["draw_r"], runs["total_cases"])[0, 1] > 0.5


def test_draws_do_not_share_their_random_numbers():
    runs = fo.simulate(fo.uncertain(FADING, {"r": [0.7] * 8}), 8, seed=1)
    assert len(set(runs["end_time"].values)) == 8


def test_an_endemic_draw_is_not_said_to_last_for_ever():
    model = fo.models.sirs(2, 1, 50, 800, immune_period=4, immune=350)
    doubtful = fo.uncertain(model, {"r": [0.5, 2]})
    law, alone = fo.extinction_time(doubtful), fo.extinction_time(model)
    assert law.probability == 1
    assert law.mean() == pytest.approx(alone.mean() / 2, rel=0.01)


def test_a_long_table_keeps_its_tails_and_its_correlation():
    rng = np.random.default_rng(1)
    covariance = [[0.05**2, 0.8 * 0.05], [0.8 * 0.05, 1]]
    table = pd.DataFrame(rng.multivariate_normal([0.7, 7], covariance, 8000))
    table = table.set_axis(["r", "infectious_period"], axis=1).assign(lp__=0.0)
    found = [pd.DataFrame(fo.uncertain(FADING, table, seed=seed).draws) for seed in range(8)]
    whole, table = pd.concat(found), table.drop(columns="lp__")
    assert whole.std().tolist() == pytest.approx(table.std().tolist(), rel=0.03)
    assert whole.corr().iloc[0, 1] == pytest.approx(0.8, abs=0.02)
    assert len(whole.merge(table)) == len(whole)  # whole rows


def test_counts_are_whole_and_a_step_leaves_the_others():
    steps = fo.Schedule({"2020-03-01": 2, "2020-03-11": 0.7})
    model = fo.Renewal(steps, (4, 2), [5], start="2020-03-01")
    for label in ("r@10", "r@2020-03-11"):
        drawn = fo.uncertain(model, {label: [0.6]}).models[0]
        assert drawn.r.items() == [(0, 2), (10, 0.6)]
    drawn = fo.uncertain(FADING, {"r": R, "I": stats.uniform(1, 9)})
    assert {each.initial["I"] for each in drawn.models} == set(range(1, 11))
    assert len(set(drawn.draws["r"])) == 128


def test_a_mean_that_is_infinite_in_truth_is_warned_of():
    model = fo.uncertain(fo.models.birth_death(1, 7, 5), {"r": stats.uniform(0.6, 0.4)})
    with pytest.warns(fo.FadeoutWarning, match="few extreme draws"):
        fo.total_cases(model).mean()


def test_a_caveat_of_many_draws_is_told_once():
    model = fo.uncertain(fo.models.sir(0.9, 7, 100, 300), {"r": stats.uniform(0.9, 0.05)}, draws=8)
    with pytest.warns(fo.FadeoutWarning, match="In 8 of 8 draws") as caught:
        fo.extinction_time(model, "branching")
    assert len(caught) == 1


@pytest.fixture(scope="module")
def fitted():
    truth = fo.models.sir(fo.Schedule({0: 2, 20: 0.7}), 5, 30, 10**6)
    run = fo.simulate(truth, 1, seed=1, times=range(51))["cumulative_cases"].values[0]
    guess = fo.models.sir(1.5, 5, 30, 10**6)
    return fo.fit(guess, frame(np.diff(run)), ["r", "r@20", "infectious_period"], starts=1)


def test_draws_from_a_fit_span_its_intervals(fitted):
    model = fo.uncertain(fitted, draws=1024)
    for name, estimate in fitted.estimates.items():
        inside = (estimate.low < model.draws[name]) & (model.draws[name] < estimate.high)
        assert inside.mean() == pytest.approx(0.95, abs=0.01)
    assert model.start == dt.date(2020, 1, 1)
    # The counts fix the rate of growth far better than either of its two parts.
    r, period = model.draws["r"], model.draws["infectious_period"]
    shuffled = np.random.default_rng(1).permutation(period)
    assert np.std((r - 1) / period) < np.std((r - 1) / shuffled) / 2
    assert model.models[5].parameters["r"].values == (r[5], model.draws["r@20"][5])


def test_a_fit_lends_its_values_to_a_model_of_a_later_day(fitted):
    today = fo.models.sir(9, 9, 40, 10**6).rebuilt(start="2020-02-19")
    model = fo.uncertain(today, fitted, draws=8)
    assert [each.parameters["r"] for each in model.models] == model.draws["r@20"].tolist()
    assert model.model.initial["I"] == 40


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: fo.uncertain(FADING, {"r": (0.7, 0.1)}), "could be a range"),
        (lambda: fo.uncertain(FADING, {"r": stats.norm}), "has no values"),
        (lambda: fo.uncertain(FADING, {"r": stats.norm(0.7, -1)}), "not all finite"),
        (lambda: fo.uncertain(FADING, {"r": stats.norm(0.7, 1)}), "With r = -"),
        (lambda: fo.uncertain(FADING, {"rr": R}), "no parameter"),
        (lambda: fo.uncertain(FADING, {"r": [1, 2], "I": [1, 2, 3]}), "differ in number"),
        (lambda: fo.uncertain(FADING, pd.DataFrame({"r": [1, None]})), "row 2"),
        (lambda: fo.uncertain(FADING, {}), "number of parameters"),
        (lambda: fo.uncertain(FADING), "doubt is missing"),
        (lambda: fo.uncertain(FADING, {"r": R}, draws=4097), "draws"),
        (lambda: fo.uncertain(DOUBTFUL, {"I": [1]}), "in doubt already"),
        (
            lambda: fo.uncertain(FADING.with_values({"r": fo.Schedule({0: 2, 9: 1})}), {"r": R}),
            "like 'r@9'",
        ),
        (lambda: fo.extinction_sweep(DOUBTFUL, "r", [1]), "cannot also be set"),
        (lambda: fo.persistence(DOUBTFUL), "does not carry doubt"),
        (lambda: fo.fit(DOUBTFUL, frame([1, 2, 3]), ["r"]), "no prior doubt"),
        (
            lambda: fo.origin(DOUBTFUL, threshold=9, of="cases", method="deterministic"),
            "cannot hold doubt",
        ),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(fo.FadeoutError, match=message):
        ask()


@pytest.mark.parametrize(
    "doubt", [("--set", "r=0.6+-0.05"), ("--r", "60%±5%"), ("--r", 0.6, "--set", "r=0.6+-0.05")]
)
def test_the_command_takes_a_mean_and_a_standard_deviation(command, doubt):
    found = json.loads(command("extinction", *doubt, *OPTIONS, "--json").out)
    median = found["extinction_time"]["quantiles"]["0.5"]
    chance = over_r(lambda r: ended_by(median, r), stats.norm(0.6, 0.05))
    assert chance == pytest.approx(0.5, abs=1e-3)
    assert set(found["spread"]["shares"]) == {"time", "cases"}


def test_the_command_takes_a_file_of_draws(command, refusal, tmp_path):
    file, runs = tmp_path / "draws.csv", tmp_path / "runs.nc"
    file.write_text("chain;R\n1;0,5\n1;0,75\n")
    found = json.loads(command("extinction", "--draws", file, *OPTIONS, "--json").out)
    assert found["total_cases"]["mean"] == pytest.approx((100 + 300) / 2)
    assert "is doubt about r" in command("simulate", "--draws", file, *OPTIONS, "-o", runs).said
    with xr.open_dataset(runs) as saved:
        assert fo.summarise(saved).spread.shares["cases"].chance < 0.5
    pd.DataFrame({"r": [0.5, 0.75]}).to_csv(file)
    assert fo.total_cases(fo.uncertain(FADING, file)).mean() == pytest.approx(200)
    assert "Keep one" in refusal("extinction", "--draws", file, "--r", "1+-0.1", *OPTIONS)


@pytest.mark.parametrize("text", ["0.7+-", "0.7+--1", "0.7+-10%", "0.5,0.7+-0.1", "1+-1+-1"])
def test_the_command_refuses_an_unclear_error(refusal, text):
    assert "--r" in refusal("extinction", "--r", text, *OPTIONS)
