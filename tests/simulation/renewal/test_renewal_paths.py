import numpy as np
import pytest
from scipy import stats
from support import SHORT_INTERVAL, assert_follows, renewal_paths

import fadeout as fo

DELAY = fo.Delay.from_pmf({0: 0.1, 2: 0.3, 3: 0.2, 9: 0.4}, same_day=True)


def test_imports_seeds_and_changing_r_follow_the_exact_laws():
    r, imports = fo.Schedule({0: 1.5, 6: 0.7}), fo.Schedule({0: 0.3, 10: 0})
    model = fo.Renewal(r, SHORT_INTERVAL, [3, 0, 2], 0.5, imports=imports, seeds={25: 2})
    runs, cases = fo.simulate(model, 20_000, seed=1), fo.total_cases(model)
    assert_follows(runs["extinction_time"], fo.extinction_time(model))
    assert abs(runs["total_cases"].mean() - cases.mean()) < 4 * cases.std() / 20_000**0.5


def test_incidence_matches_a_plain_simulation():
    model = fo.Renewal(1.3, SHORT_INTERVAL, [4, 1], 0.3, imports=0.5)
    runs = fo.simulate(model, 5000, seed=1, times=range(21))
    plain = renewal_paths(lambda _: 1.3, SHORT_INTERVAL, [4, 1], 0.3, 20, 5000, 2, lambda _: 0.5)
    assert stats.ks_2samp(runs["incidence"][:, 20], plain[:, 19]).pvalue > 0.001
    assert (runs["reason"] == "censored").all()
    assert (runs["total_cases"] == runs["incidence"][:, 1:].sum("time")).all()
    assert (runs["peak"] == runs["incidence"].max("time")).all()


@pytest.mark.parametrize("cases", [8, 10**9])
def test_deaths_are_multinomial(cases):
    model = fo.Renewal(0, SHORT_INTERVAL, [cases], fatality=0.6, death_delay=DELAY)
    runs = fo.simulate(model, 20_000, seed=1, times=range(12))
    deaths, share = runs["deaths"].values, 0.6 * np.r_[DELAY.pmf, 0, 0]
    variance = cases * share * (1 - share)
    assert (abs(deaths.mean(axis=0) - cases * share) <= 4 * np.sqrt(variance / 20_000)).all()
    assert deaths.var(axis=0) == pytest.approx(variance, rel=0.05)
    assert deaths.sum(axis=1).var() == pytest.approx(cases * 0.6 * 0.4, rel=0.05)
    assert (runs["extinction_time"] == 0).all()


@pytest.mark.parametrize(
    ("stop", "column"), [("stop_deaths", "deaths"), ("stop_above", "incidence")]
)
def test_a_run_stops_on_the_day_its_trailing_mean_meets_the_threshold(stop, column):
    model = fo.Renewal(1.6, SHORT_INTERVAL, [1], fatality=0.3, death_delay=DELAY)
    whole = fo.simulate(model, 300, seed=1, times=range(61), until=60)
    met = whole[column].to_pandas().T.rolling(5, min_periods=1).sum() >= 5 * 4
    runs = fo.simulate(model, 300, seed=1, until=60, window=5, **{stop: 4})
    stopped = runs["reason"].values == "threshold"
    assert 0 < stopped.sum() < 300
    assert (stopped == met.any()).all()
    assert (runs["end_time"].values[stopped] == met.idxmax()[stopped]).all()


def test_a_last_case_just_before_the_time_limit_is_not_censored():
    model = fo.Renewal(0.8, SHORT_INTERVAL, [5])
    whole, cut = (fo.simulate(model, 500, seed=1, until=day) for day in (5000, 8))
    assert ((cut["reason"] == "extinct") == (whole["extinction_time"] <= 8)).all()


def test_an_explosion_is_capped_and_never_ends():
    model = fo.Renewal(2, SHORT_INTERVAL, [1])
    with pytest.warns(fo.FadeoutWarning, match="grew past"):
        fo.simulate(model, 50, seed=1)
    law, exact = fo.extinction_time(model, "simulation", seed=1), fo.extinction_probability(model)
    assert abs(law.probability - exact) < 4 * law.details["probability_standard_error"]
