"""The forecast under incomplete surveillance, against outbreaks simulated from its own model."""

import datetime as dt
import json
import math

import numpy as np
import pandas as pd
import pytest
from support import SHORT_INTERVAL, frame, spell_starts

import fadeout as fo

INTERVAL = fo.Delay.gamma(4.7, 2.9)
TO_DEATH = fo.Delay.gamma(14, 5)
TUNING = fo.Tuning(stray=0)
AHEAD, SPELL = 300, 29


def outbreak(rng, today, share, delay, start):
    """Daily counts through `today`, and the days from then to the last one, by plain simulation."""
    tuning, days = TUNING, today + AHEAD
    usual, ahead = (
        (drift / tuning.r_spread) ** 2 / 2 / INTERVAL.mean()
        for drift in (tuning.drift, tuning.future_drift)
    )
    lags = delay.pmf if delay else np.ones(1)
    shown = np.cumsum(np.r_[lags, np.zeros(today)])
    excess = rng.normal(0, tuning.r_spread)
    pressure, counts = np.zeros(days + 100), np.zeros(days + 200)
    for day in range(days):
        past = shown[today - day] ** 2 if day <= today else 0
        kept = math.exp(-past * usual - (1 - past) * ahead)
        rng.random()  # where R might jump, which is too rare to matter here
        excess = kept * excess + rng.normal(0, tuning.r_spread * math.sqrt(1 - kept**2))
        mean = tuning.r_prior * math.exp(excess) * pressure[day]
        scatter = tuning.clustering + tuning.noise**2 * mean
        cases = start if day < 5 else rng.poisson(rng.gamma(mean / scatter, scatter))
        if cases > 1e6:
            return counts[: today + 1], math.inf
        if cases:
            pressure[day : day + len(INTERVAL.pmf)] += INTERVAL.pmf * cases
            counted = rng.multinomial(rng.binomial(cases, share), lags)
            counts[day : day + len(counted)] += counted
    return counts[: today + 1], spell_starts(counts[None, today + 1 : days], SPELL)[0]


def weekly(counts):
    return pd.Series(
        counts.reshape(-1, 7).sum(axis=1),
        pd.date_range("2020-01-06", periods=len(counts) // 7, freq="7D"),
        name="local",
    )


def with_gaps(counts):
    return frame(np.where(np.arange(len(counts)) % 3 == 2, np.nan, counts))


@pytest.mark.parametrize(
    ("shape", "options", "today", "start"),
    [
        (frame, {}, 27, 15),
        (frame, {"reporting": 0.4}, 27, 30),
        (weekly, {}, 27, 15),
        (with_gaps, {}, 27, 15),
        (frame, {"delay": fo.Delay.gamma(5, 2)}, 27, 15),
        (frame, {"fatality": 0.05, "delay": TO_DEATH}, 41, 300),
    ],
    ids=["full", "40% reported", "weekly", "missing days", "delayed", "deaths"],
)
def test_intervals_cover_on_outbreaks_from_the_model(shape, options, today, start):
    """Pass: 50% and 90% coverage, ties broken at random, within three standard errors."""
    rng, levels, outbreaks = np.random.default_rng(1), [], 120
    share = options.get("reporting", options.get("fatality", 1))
    delay = options.get("delay")
    for _ in range(outbreaks):
        counts, left = outbreak(rng, today, share, delay, start)
        law = fo.forecast(shape(counts), INTERVAL, tuning=TUNING, **options).last_case
        below, through = (
            law.cdf([left - 1, left]) if left < math.inf else (law.cdf(AHEAD - SPELL - 1), 1)
        )
        levels.append(rng.uniform(below, through))
    for coverage in (0.5, 0.9):
        covered = np.mean(np.abs(np.array(levels) - 0.5) < coverage / 2)
        assert abs(covered - coverage) < 3 * math.sqrt(coverage * (1 - coverage) / outbreaks)


def test_hidden_chains_against_conditioned_simulation():
    """An import, a case on day 2, four quiet days. Pass: within 0.025, four standard errors."""
    rng, runs, share, r = np.random.default_rng(1), 400_000, 0.4, 0.9
    past = [np.zeros(runs)] * 2 + [1.0 + rng.poisson(rng.gamma(1, 1 / share - 1, runs))]
    for count in (0, 1, 0, 0, 0, 0):
        cases = rng.poisson(r * (0.2 * past[-1] + 0.5 * past[-2] + 0.3 * past[-3]))
        kept = rng.binomial(cases, share) == count
        past = [day[kept] for day in (*past[-2:], cases)]
    last_case, last_infection = np.zeros((2, len(past[0])))
    for day in range(1, 200):
        past.append(rng.poisson(r * (0.2 * past[-1] + 0.5 * past[-2] + 0.3 * past[-3])))
        last_infection[past[-1] > 0] = day
        last_case[rng.binomial(past[-1], share) > 0] = day
    counts = frame([0, 0, 1, 0, 0, 0, 0], [1, 0, 0, 0, 0, 0, 0])
    result = fo.forecast(counts, SHORT_INTERVAL, r=r, reporting=share)
    for law, days in ((result.last_case, last_case), (result.last_infection, last_infection)):
        assert law.cdf([0, 5, 20]) == pytest.approx(
            [(days <= t).mean() for t in (0, 5, 20)], abs=0.025
        )
    assert result.last_infection.cdf(0) < result.probability_over


def test_a_lone_case_after_a_delay_is_still_one_infection():
    """Over means no offspring, exp(-R), given that none has been counted yet. Pass: within 0.03."""
    delay = fo.Delay.from_pmf({3: 1})
    result = fo.forecast(frame([1]), SHORT_INTERVAL, r=1.5, delay=delay)
    assert result.probability_over == pytest.approx(math.exp(-1.5), abs=0.03)


def test_the_filter_finds_the_likati_values():
    """A tuning sends the plain model through the filter. Pass: within 0.02."""
    counts = frame(
        np.bincount([22, 28, 30, 34, 35, 36, 45], minlength=51), np.bincount([0], minlength=51)
    )
    interval = fo.Delay.gamma(15.3, 9.3, "triangular", max_lag=75)
    result = fo.forecast(
        counts, interval, r=0.95, dispersion=0.18, tuning=fo.Tuning(stray=0, noise=0)
    )
    assert result.method == "filter"
    assert result.over_if_quiet[:31:10] == pytest.approx(
        [0.297904, 0.719488, 0.919350, 0.979973], abs=0.02
    )


def test_expected_imports_each_have_a_chance_of_local_cases():
    plain, imported = (
        fo.forecast(frame([3, 0, 2]), SHORT_INTERVAL, r=0.8, imports=rate, horizon=30)
        for rate in (0, 0.1)
    )
    assert imported.probability_over == pytest.approx(
        plain.probability_over * math.exp(3 * math.expm1(-0.8)), rel=0.1
    )
    unseen = fo.forecast(
        frame([3, 0, 0, 0, 0]), SHORT_INTERVAL, r=0.8, unseen_imports=0.1, horizon=30
    )
    assert unseen.probability_over == pytest.approx(math.exp(-3))


WAVE = [1, 3, 6, 12, 20, 24, 22, 18, 15, 11, 9, 6, 5, 3, 3, 1, 2, 0, 1] + [0] * 10


@pytest.mark.parametrize(
    "options",
    [
        {"reporting": 0.3},
        {"delay": (6, 3), "reporting": 0.3},
        {"backfill": (6, 3)},
        {"imports": 0.01},
        {"future_r": 1.5},
    ],
    ids=lambda options: next(iter(options)),
)
def test_what_is_unseen_makes_the_end_less_sure(options):
    assert (
        fo.forecast(frame(WAVE), INTERVAL, **options).probability_over
        < fo.forecast(frame(WAVE), INTERVAL).probability_over - 0.01
    )


def test_missing_days_are_not_quiet_days():
    """Pass: within 0.025."""
    unseen = frame([*WAVE[:19], *[np.nan] * 10])
    ten_days_before = fo.forecast(frame(WAVE[:19]), INTERVAL, r=0.6).last_case.cdf(10)
    assert fo.forecast(unseen, INTERVAL, r=0.6).probability_over == pytest.approx(
        ten_days_before, abs=0.025
    )
    assert (
        fo.forecast(unseen, INTERVAL).probability_over
        < fo.forecast(frame(WAVE), INTERVAL).probability_over - 0.1
    )


def test_an_uncertain_interval_mixes_shorter_and_longer_ones():
    each = [
        fo.forecast(frame(WAVE), INTERVAL.stretched(f), r=0.8).probability_over
        for f in (0.75, 1, 1.25)
    ]
    mixed = fo.forecast(
        frame(WAVE), INTERVAL, r=0.8, interval_uncertainty=0.25 * INTERVAL.mean() / 1.5**0.5
    )
    assert mixed.probability_over == pytest.approx(np.mean(each))
    assert INTERVAL.stretched(1.25).mean() == pytest.approx(1.25 * INTERVAL.mean(), rel=0.01)


@pytest.mark.parametrize(
    "pattern",
    [[1.4, 1.4, 1.4, 1.4, 1.4, 0, 0], [1.5, 1.2, 1.1, 1.1, 1, 0.6, 0.5], [0, 0, 7, 0, 0, 0, 0]],
)
def test_weekdays_and_batches_do_not_sway_r(pattern):
    trend = 900 * np.exp(-0.04 * np.arange(56))
    steady = fo.forecast(frame(np.round(trend)), INTERVAL)
    uneven = fo.forecast(frame(np.round(trend * np.tile(pattern, 8))), INTERVAL)
    assert steady.r.low < uneven.r.median < steady.r.high
    assert uneven.probability_over < 0.001
    assert "week" in " ".join(uneven.notes)


@pytest.mark.parametrize(
    ("name", "as_of", "disease"),
    [
        ("ebola_kikwit_1995", "1995-06-01", "ebola"),
        ("covid_victoria_wave2_2020", "2020-10-01", "covid-19"),
        ("ebola_sierraleone_2014_weekly_sitrep", "2015-05-10", "ebola"),
    ],
)
def test_real_series_hold_their_last_case(data, name, as_of, disease):
    counts = fo.read_counts(data / f"series/{name}.csv")
    last = counts.day(counts.ends[counts.local > 0][-1])
    result = fo.forecast(counts, as_of=as_of, disease=disease, contained=True)
    assert 0.025 < result.last_case.cdf((last - result.as_of).days) < 0.975


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        (frame, {}),
        (weekly, {}),
        (lambda counts: frame([*counts, *[np.nan] * 14]), {}),
        (frame, {"reporting": 0.3, "delay": (8, 4)}),
        (frame, {"disease": "covid-19", "deaths": True}),
    ],
    ids=["daily", "weekly", "then missing", "delayed", "deaths"],
)
@pytest.mark.parametrize("contained", [False, True])
def test_growth_is_not_forgotten_in_the_days_that_cannot_be_seen(shape, options, contained):
    counts = np.random.default_rng(1).poisson(2 * np.exp(0.075 * np.arange(63)))  # R = 1.4
    result = fo.forecast(shape(counts), INTERVAL, contained=contained, **options)
    assert result.growing
    assert result.r.low < 1.4 < result.r.high
    assert result.last_case.cdf(94) < 0.25


@pytest.mark.parametrize("as_of", ["2020-05-01", "2020-07-13"])
def test_englands_deaths(data, as_of):
    result = fo.forecast(
        data / "series/england_covid_hospital_deaths_2020.csv",
        disease="covid",
        deaths=True,
        as_of=as_of,
        contained=True,
    )
    # Deaths fell by 0.04 a day, which with this interval is R = 0.82.
    assert result.r.low < 0.82 < result.r.high
    assert result.r.median < 0.92
    assert result.probability_over < 0.001
    assert result.last_case.median() > 60
    assert "deaths" in repr(result)


def test_by_group(command, data, tmp_path):
    path = data / "series/ebola_sierraleone_2014_by_district.csv"
    arguments = ("forecast", path, "--disease", "ebola", "--by", "region", "--as-of", "2015-08-15")
    record = json.loads(command(*arguments, "--json", "--plot", tmp_path / "by.png").out)
    groups = record["groups"].values()
    assert len(groups) == 14
    together, groups = record["together"]["if_contained"], [g["if_contained"] for g in groups]
    assert together["probability_over"] == pytest.approx(
        math.prod(g["probability_over"] for g in groups)
    )
    assert together["last_case"]["0.5"] >= max(g["last_case"]["0.5"] for g in groups)


def test_presets_are_sourced_and_overridden(refusal, command, tmp_path):
    from fadeout.models.diseases import DISEASES

    for disease in DISEASES.values():
        assert set(disease.sources) == {
            k for k, v in vars(disease).items() if v and k not in ("name", "sources")
        }
    assert fo.forecast(frame(WAVE), (3, 1), disease="Ebola").inputs[
        "serial_interval"
    ] == fo.Delay.gamma(3, 1)
    command("example", tmp_path / "o.csv")
    assert "Did you mean 'ebola'" in refusal("forecast", tmp_path / "o.csv", "--disease", "ebolla")
    assert "fatality" in refusal("forecast", tmp_path / "o.csv", "--disease", "ebola", "--deaths")
    assert "Did you mean 'stray'" in refusal(
        "forecast", tmp_path / "o.csv", "--disease", "ebola", "--tune", "stra=0"
    )


def test_backtest(command, refusal, tmp_path):
    result = fo.backtest(
        {"wave": frame([*WAVE, *[0] * 20, 1, *[0] * 25])}, serial_interval=INTERVAL, contained=True
    )
    each, row = result.outbreaks().loc["wave"], result.rows[0]
    assert each["false_call"]
    law = fo.forecast(frame(WAVE), INTERVAL, as_of=row["as_of"], contained=True).last_case
    days = np.arange(95)
    assert row["as_of"] - dt.timedelta(row["day"]) == dt.date(2020, 2, 19)
    assert row["score"] == pytest.approx(
        ((law.cdf(days) - (days >= -row["day"])) ** 2).sum() / INTERVAL.mean()
    )
    command("example", tmp_path / "o.csv")
    replay = ("backtest", tmp_path / "o.csv", "--disease", "ebola")
    assert "--as-of" in refusal(*replay)
    assert (
        "90% interval held"
        in command(*replay, "--as-of", "2018-08-31", "--plot", tmp_path / "b.png").said
    )
