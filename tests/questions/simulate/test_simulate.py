import json
import math
import random

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from support import SHORT_INTERVAL, assert_follows

import fadeout as fo

SIR = fo.models.sir(r=1.5, infectious_period=3, infected=2, population=60)
DECLINE = fo.models.birth_death(r=0.7, infectious_period=7, infected=200)
ENDEMIC = fo.models.sis(r=3, infectious_period=1, infected=1, population=200)
RENEWAL = fo.Renewal(0.9, SHORT_INTERVAL, [30, 0, 20], 0.5)
MODELS = {
    "birth and death": DECLINE,
    "steps": fo.models.birth_death(fo.Schedule({0: 1.5, 10: 0.5}), 4, 3),
    "smooth, from one case": fo.Model(
        [("I -> 2 I", "2*exp(-t/3)*I"), ("I -> 0", "I/2")], {}, {"I": 1}, ["I"]
    ),
    "SIS": fo.models.sis(r=0.9, infectious_period=1, infected=1000, population=1000),
    "SIR": SIR,
    "SEIAHR": fo.models.seiahr(0.6, infected=300, population=10**7),
    "renewal": RENEWAL,
}


@pytest.mark.parametrize("method", ["exact", "leap"])
@pytest.mark.parametrize("name", MODELS)
def test_extinction_times_follow_the_computed_law(name, method):
    law = fo.extinction_time(MODELS[name])
    assert law.method != "simulation"
    times = fo.simulate(MODELS[name], 4000, seed=1, method=method)["extinction_time"].values
    assert_follows(times, law, np.quantile(times, np.linspace(0.01, 0.99, 60)))


def reference_run(rng, susceptible=58, infected=2):
    t, peak, peak_time = 0.0, infected, 0.0
    while infected:
        infection, recovery = 0.5 * susceptible * infected / 60, infected / 3
        t += rng.expovariate(infection + recovery)
        if rng.random() * (infection + recovery) < infection:
            susceptible, infected = susceptible - 1, infected + 1
        else:
            infected -= 1
        peak, peak_time = (infected, t) if infected > peak else (peak, peak_time)
    return t, 58 - susceptible, peak, peak_time


def test_summaries_match_a_plain_simulator():
    rng, runs = random.Random(1), fo.simulate(SIR, 5000, seed=1)
    plain = np.array([reference_run(rng) for _ in range(5000)]).T
    for name, values in zip(
        ("extinction_time", "total_cases", "peak", "peak_time"), plain, strict=True
    ):
        assert stats.ks_2samp(runs[name], values).pvalue > 0.001


def test_khatris_full_sir():
    """594 ± 85 days, to four standard errors. The branching process gives 616 ± 90."""
    model = fo.models.sir(0.9 * 67 / 61, 7, 37_000, 67_000_000, 6_000_000 - 37_000)
    times = fo.simulate(model, 1000, seed=1)["extinction_time"].values
    assert times.mean() == pytest.approx(594, abs=4 * 85 / 1000**0.5)
    assert times.std() == pytest.approx(85, abs=4 * 85 * (4.4 / 4000) ** 0.5)


@pytest.mark.parametrize("method", ["exact", "leap"])
@pytest.mark.parametrize("model", [SIR, RENEWAL], ids=["SIR", "renewal"])
def test_a_run_depends_on_the_seed_and_its_index_alone(model, method):
    def run(runs, workers, seed=5):
        return fo.simulate(model, runs, seed, range(20), method, workers)

    whole = run(1500, 1)
    xr.testing.assert_identical(whole, run(1500, 2))
    xr.testing.assert_identical(whole.isel(run=slice(70)), run(70, 3))
    assert not whole["total_cases"].equals(run(1500, 2, seed=6)["total_cases"])


def test_four_runs_differ_and_a_drawn_seed_repeats_them():
    runs = fo.simulate(DECLINE, 4)
    assert len(set(runs["extinction_time"].values)) == 4
    xr.testing.assert_identical(runs, fo.simulate(DECLINE, 4, runs.attrs["seed"]))


def test_the_grid_changes_nothing():
    fine, coarse, none = (
        fo.simulate(SIR, 200, 1, t) for t in (np.arange(0, 30, 0.5), [4, 8], None)
    )
    xr.testing.assert_identical(fine.sel(time=[4, 8]), coarse)
    xr.testing.assert_equal(fine.drop_dims("time"), none)
    assert fine["I"].dims == ("run", "time")
    assert (fine["cumulative_cases"] == 58 - fine["S"]).all()


@pytest.mark.parametrize("method", ["exact", "leap"])
def test_a_rate_that_is_zero_at_first(method):
    model = fo.Model([("I -> 0", "k*I")], {"k": fo.Schedule({0: 0, 50: 2})}, {"I": 1}, ["I"])
    times = fo.simulate(model, 2000, 1, method=method)["extinction_time"]
    assert_follows(times, stats.expon(50, 0.5))


def test_leaping_conserves_people():
    exits = [("I -> A", "50*I"), ("I -> B", "70*I"), ("S -> I", "S*I/100")]
    model = fo.Model(exits, {}, {"S": 20_000, "I": 3, "A": 0, "B": 0}, ["I"])
    counts = fo.simulate(model, 200, 1, np.linspace(0, 0.5, 30), "leap")[list("SIAB")].to_array()
    assert counts.min() == 0
    assert (counts.sum("variable") == 20_003).all()


@pytest.mark.parametrize("method", ["exact", "leap"])
@pytest.mark.parametrize("rate", ["5 - I", "sqrt(5 - I)", "exp(200*I)"])
def test_a_bad_rate_names_its_transition(rate, method):
    model = fo.Model([("0 -> 2 I", rate), ("I -> 0", "I/100")], {}, {"I": 2}, ["I"])
    with pytest.raises(fo.InputError, match="0 -> 2 I"):
        fo.simulate(model, 10, 1, until=100, method=method)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"runs": 0.5}, "runs"),
        ({"times": [3, 1]}, "increase"),
        ({"times": [9], "until": 5}, "past until"),
        ({"runs": 10**6, "times": range(1000)}, "GB"),
        ({"method": "tau"}, "leap"),
        ({"sweep": {"rr": [1]}}, "Did you mean"),
        ({"sweep": {"I": [0.5]}}, "whole number"),
        ({"stop_deaths": 3}, "renewal"),
        ({"executor": 4}, "Dask"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(fo.InputError, match=words):
        fo.simulate(SIR, **arguments)


def test_an_endemic_model_stops_at_a_cap_and_is_not_averaged():
    with pytest.warns(fo.FadeoutWarning, match="default cap of 2,000,000 events"):
        runs = fo.simulate(ENDEMIC, 20, seed=1)
    assert set(runs["reason"].values) == {"extinct", "capped"}
    assert (runs["extinction_time"].isnull() == (runs["reason"] == "capped")).all()
    (point,) = fo.summarise(runs).to_dict()["points"]
    assert point["extinction_time"]["mean"] is point["extinction_time"]["high"] is None


@pytest.mark.parametrize("infected", [["P"], ["P2"], ["P", "P2"]])
def test_a_model_that_cannot_end_stops_at_the_last_time(infected):
    pairs = [("2 P -> P2", "P*(P-1)/2000"), ("P2 -> 2 P", "P2/100")]
    runs = fo.simulate(fo.Model(pairs, {}, {"P": 100, "P2": 0}, infected), 10, 1, [0, 50])
    assert (runs["end_time"] == 50).all()


def test_a_threshold_is_met_as_often_as_in_the_gamblers_ruin():
    runs = fo.simulate(fo.models.birth_death(2, 1, 1), 10_000, 1, stop_above=4)
    met = int((runs["reason"] == "threshold").sum())
    assert stats.binomtest(met, 10_000, (1 - 1 / 2) / (1 - 1 / 16)).pvalue > 0.001


def test_a_sweep_equals_its_points_and_survives_netcdf(tmp_path):
    runs = fo.simulate(SIR, 50, 2**62, [1, 5], sweep={"r": [0.5, 2], "I": [1, 2, 3]})
    assert runs["I"].dims == ("r", "initial_I", "run", "time")
    point = fo.simulate(SIR.with_values({"r": 0.5, "I": 3}), 50, 2**62, [1, 5])
    xr.testing.assert_equal(runs.sel(r=0.5, initial_I=3, drop=True), point)
    runs.to_netcdf(tmp_path / "runs.nc")
    read = xr.load_dataset(tmp_path / "runs.nc")
    xr.testing.assert_identical(read, runs)
    assert json.dumps(fo.summarise(read).to_dict()) == json.dumps(fo.summarise(runs).to_dict())


def test_compartments_named_like_results():
    model = fo.Model([("peak -> time", "peak")], {}, {"peak": 5, "time": 0}, ["peak"])
    runs = fo.simulate(model, 3, 1, [0, 1000])
    assert (runs["peak"] == 5).all()
    assert (runs["time_count"] == [0, 5]).all()


def test_sampled_laws_report_their_error():
    for question in fo.extinction_time, fo.total_cases:
        law, exact = question(SIR, "simulation", runs=5000, seed=1), question(SIR, "exact")
        error = exact.std() / 5000**0.5
        assert law.details["mean_standard_error"] == pytest.approx(error, rel=0.1)
        assert abs(law.mean() - exact.mean()) < 4 * error
        assert "standard error" in " ".join(repr(law).split())


def test_a_censored_law_claims_nothing_that_it_has_not_seen():
    options = {"runs": 4000, "seed": 1, "until": 120}
    with pytest.warns(fo.FadeoutWarning, match="only up to day 120"):
        law = fo.extinction_time(DECLINE, "simulation", **options)
    assert law.cdf(120) == pytest.approx(fo.extinction_time(DECLINE).cdf(120), abs=2 / 4000**0.5)
    for ask in law.mean, lambda: law.cdf(121), lambda: law.quantile(0.9):
        with pytest.raises(fo.MethodError, match="unknown"):
            ask()
    with pytest.raises(fo.MethodError, match="unknown"):
        fo.total_cases(DECLINE, "simulation", **options)
    assert law.to_dict()["mean"] is None
    assert "mean is unknown" in repr(law)


def test_a_growing_branching_process_may_never_end():
    law = fo.extinction_time(fo.models.birth_death(2, 1, 1), "simulation", runs=10_000, seed=1)
    assert law.probability == pytest.approx(0.5, abs=0.02)
    assert law.quantile(0.6) == math.inf


def test_auto_simulates_a_major_outbreak():
    law = fo.total_cases(fo.models.sir(r=2, infectious_period=3, infected=30, population=20_000))
    assert law.method == "simulation"
    assert law.mean() / 20_000 == pytest.approx(0.7968, abs=0.003)  # z = 1 - exp(-2z)
