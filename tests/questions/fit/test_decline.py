import datetime as dt
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import frame

import fadeout as fo

SPRING = {"since": "2020-04-10", "until": "2020-07-13"}
FALLING = (1e5 * np.exp(-0.05 * np.arange(56))).round()


@pytest.mark.filterwarnings("ignore:The counts")
@pytest.mark.parametrize(
    ("likelihood", "rates"),
    [("least_squares", (0.0431, 0.0689, 0.0360)), ("poisson", (0.0406, 0.0632, 0.0381))],
)
def test_england(data, likelihood, rates):
    """Khatri, Figure 5."""
    name, options = (
        "series/england_covid_hospital_deaths_2020",
        {"likelihood": likelihood, **SPRING},
    )
    whole = fo.decline_rate(data / f"{name}.csv", **options)
    regions = fo.decline_rate(
        fo.read_counts_by(data / f"{name}_by_region.csv", "region"), **options
    )
    found = whole.rate, regions["London"].rate, regions["North East And Yorkshire"].rate
    assert found == pytest.approx(rates, abs=5e-5)


@pytest.mark.filterwarnings("ignore:The counts")
@pytest.mark.parametrize("likelihood", ["least_squares", "poisson", "negative_binomial"])
def test_intervals_cover_at_their_level(likelihood):
    """The count of covering 80% intervals lies in the central 99.9% of its binomial law."""
    rng, means, hits = np.random.default_rng(1), 300 * np.exp(-0.05 * np.arange(60)), 0
    for _ in range(80):
        counts = rng.poisson(means * (1 if likelihood == "poisson" else rng.gamma(20, 0.05, 60)))
        found = fo.decline_rate(
            frame(counts), since="2020-01-01", likelihood=likelihood, confidence=0.8
        )
        hits += found.low < 0.05 < found.high
    low, high = stats.binom.interval(0.999, 80, 0.8)
    assert low <= hits <= high


def test_weekly_sums_give_the_daily_rate_and_level():
    weeks = pd.date_range("2020-01-06", periods=8, freq="7D")
    table = pd.DataFrame({"week_start": weeks, "cases": FALLING.reshape(-1, 7).sum(axis=1)})
    result = fo.decline_rate(fo.read_counts(table, date="week_start"))
    assert result.rate == pytest.approx(0.05, rel=1e-4)
    assert result.curve.level == pytest.approx(1e5 * np.exp(-0.05 * 55.5), rel=1e-3)


def test_begins_at_the_peak_and_says_so():
    result = fo.decline_rate(frame(np.r_[FALLING[:0:-1], FALLING]))
    assert result.curve.observed.first_day == dt.date(2020, 2, 25)
    assert "25 February" in result.notes[-1]


def test_a_sharp_rate_gives_khatris_extinction_time():
    counts = frame((1e8 * np.exp(-0.3 / 7 * np.arange(60))).round())
    law = fo.decline_rate(counts, infectious_period=7, infected=37_000).extinction
    assert (law.mean(), *law.quantile([0.025, 0.975])) == pytest.approx(
        (230.813, 186.892, 303.122), abs=0.05
    )


def test_doubt_about_the_rate_lengthens_the_tail():
    result = fo.decline_rate(frame([30, 24, 25, 17, 18, 12, 13, 9]), infectious_period=3)
    assert result.extinction.quantile(0.975) > 1.1 * fo.extinction_time(result.model).quantile(
        0.975
    )


def test_the_infected_follow_from_deaths():
    result = fo.decline_rate(frame(FALLING), infectious_period=7, fatality=0.01)
    assert result.model.initial["I"] == pytest.approx(1e5 * np.exp(-0.05 * 55.5) * 700, rel=1e-3)


def test_growth_gives_no_date():
    result = fo.decline_rate(frame(FALLING[::-1]), since="2020-01-01", infectious_period=7)
    assert result.extinction is None
    assert "doubled every 13.9 days" in repr(result)


def test_a_region_without_counts_is_left_out_with_a_warning():
    with pytest.warns(fo.FadeoutWarning, match="'b' is left out"):
        result = fo.decline_rate({"a": frame(FALLING), "b": frame(0 * FALLING)})
    assert list(result.to_pandas()["region"]) == ["a"]


def test_a_decline_faster_than_recovery_is_refused():
    with pytest.raises(fo.DataError, match="below 20"):
        fo.decline_rate(frame(FALLING), infectious_period=30)


def test_prevalence_is_incidence_times_duration():
    result = fo.prevalence_from_cases(frame([10] * 300), before_report=4.3, after_report=6.9)
    assert result.mean[150] == pytest.approx(112)
    assert result.std[150] ** 2 == pytest.approx(56, rel=0.01)  # the integral of p(1 - p)


def test_sampled_prevalence_has_the_computed_mean():
    result = fo.prevalence_from_cases(frame([0, 0, 9, 0, 4, 0, 0]), before_report=2, after_report=3)
    error = result.sample(4000, seed=1).mean(axis=0) - result.mean
    assert (np.abs(error) < 4 * result.std / np.sqrt(4000)).all()


def test_command(command, refusal, tmp_path):
    file, plot = tmp_path / "cases.csv", tmp_path / "plot.png"
    pd.concat(frame(FALLING).assign(area=name) for name in ("$a^$", "b")).to_csv(file, index=False)
    result = command("fit", file, "--by", "area", "--json", "--plot", plot)
    assert json.loads(result.out)["regions"]["b"]["rate"] == pytest.approx(0.05, rel=1e-4)
    frame(FALLING).to_csv(file, index=False)
    assert "halved every 13.9 days" in command("fit", file, "--plot", plot).said
    assert "peaked" in command("fit", file, "--prevalence", "4,7", "--plot", plot).said
    assert "infectious period" in refusal("fit", file, "--fatality", "1%")


def test_settings_follow_the_inputs_of_a_result_that_is_replaced():
    days = pd.date_range("2024-03-01", periods=8)
    result = fo.decline_rate(pd.Series([640, 320, 160, 80, 40, 20, 10, 5], days, name="cases"))
    changed = replace(result, inputs={**result.inputs, "confidence": 0.8, "label": "mine"})
    assert (result.settings.confidence, changed.settings.confidence) == (0.95, 0.8)
    assert "80% interval" in str(changed)
