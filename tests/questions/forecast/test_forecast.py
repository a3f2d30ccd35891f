import datetime as dt
import io
import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import SHORT_INTERVAL, frame, renewal_paths

import fadeout as fo
from fadeout.data.example import example_csv

FADING = frame([1, 3, 6, 12, 20, 24, 22, 18, 15, 11, 9, 6, 5, 3, 3, 1, 2, 0, 1])


def likati(day):
    local = np.bincount([22, 28, 30, 34, 35, 36, 45], minlength=day + 1)
    return frame(local, np.bincount([0], minlength=day + 1), "2017-03-27")


@pytest.mark.parametrize(
    ("method", "expected", "tolerance"),
    [
        ("auto", [0.297904, 0.719488, 0.919350, 0.979973, 0.995370], 0.005),
        ("nishiura", [0.277076, 0.538258, 0.798634, 0.937389, 0.984137], 1e-6),
    ],
)
def test_likati(method, expected, tolerance):
    interval = fo.Delay.gamma(15.3, 9.3, "triangular", max_lag=75)
    results = [
        fo.forecast(likati(day), interval, r=0.95, dispersion=0.18, method=method)
        for day in (50, 60, 70, 80, 90)
    ]
    assert [result.probability_over for result in results] == pytest.approx(expected, abs=tolerance)
    assert results[0].over_if_quiet[:41:10] == pytest.approx(expected, abs=tolerance)


def test_equateur():
    onsets = pd.read_csv(io.StringIO(example_csv()))
    assert onsets["cases"].sum() == 54
    interval = fo.Delay.gamma(15.3, 9.3, "triangular", max_lag=110)
    r = stats.gamma(28, scale=1 / 10.651)
    risks = [
        fo.forecast(
            onsets, interval, r=r, as_of=dt.date(2018, 4, 5) + dt.timedelta(day)
        ).last_case.sf(0)
        for day in (80, 90, 100, 107)
    ]
    assert risks == pytest.approx([0.892532, 0.440000, 0.128295, 0.047239], abs=1e-4)


def test_coris_r(data):
    interval = fo.Delay.gamma(2.6, 1.5, "triangular", shift=1)
    table = fo.estimate_r(data / "series/flu_pennsylvania_school_2009.csv", interval)
    assert table["mean"][:3].tolist() == pytest.approx([1.7357977, 1.7491678, 1.5370581], abs=1e-6)


def test_the_uncertainty_of_coris_r_reaches_the_forecast():
    pressure = np.convolve(FADING["local"], SHORT_INTERVAL.pmf)
    shape, rate = 1 + FADING["local"][-7:].sum(), 0.2 + pressure[12:19].sum()
    result = fo.forecast(FADING, SHORT_INTERVAL, r_window=7)
    assert result.probability_over == pytest.approx((1 + pressure[19:].sum() / rate) ** -shape)
    assert result.r.high == pytest.approx(stats.gamma.ppf(0.95, shape, scale=1 / rate))


@pytest.mark.parametrize("r", [0.8, fo.Schedule({0: 0.5, 10: 2})])
def test_with_r_given_it_is_the_renewal_model(r):
    days = np.arange(60)
    law = fo.extinction_time(fo.Renewal(r, SHORT_INTERVAL, [3, 0, 2]))
    result = fo.forecast(frame([3, 0, 2]), SHORT_INTERVAL, r=r)
    assert result.last_case.cdf(days) == pytest.approx(law.cdf(days))


def test_a_schedule_may_use_dates():
    def ends(steps):
        return fo.forecast(frame([3, 0, 2]), SHORT_INTERVAL, r=fo.Schedule(steps)).last_case

    assert ends({"2020-01-01": 0.5, "2020-01-13": 2}).probability == pytest.approx(0.89116968)


@pytest.mark.parametrize("r", [0.8, fo.Schedule({0: 1.2, 5: 0.5})])
def test_further_cases_and_the_band_match_a_plain_simulation(r):
    """Pass: each quantile's level in 20,000 plain runs is within 0.04, four standard errors."""
    daily = r.at if isinstance(r, fo.Schedule) else lambda day: r
    paths = renewal_paths(daily, SHORT_INTERVAL, [30, 20, 25], math.inf, 150, 20_000, 1)
    result = fo.forecast(frame([30, 20, 25]), SHORT_INTERVAL, r=r)
    band = result.to_pandas()
    for level, total in result.further_cases.items():
        for sample, value in (
            (paths.sum(axis=1), total),
            (paths[:, 5], band[f"cases_{level:.0%}"][6]),
        ):
            assert (sample < value).mean() - 0.04 < level < (sample <= value).mean() + 0.04


@pytest.mark.parametrize(
    "options", [{"contained": True}, {"r": 0.9}, {"r": stats.gamma(9, scale=0.1)}]
)
def test_the_declaration_date_is_the_first_on_which_a_new_forecast_agrees(options):
    date = fo.forecast(FADING, (4.7, 2.9), **options).declaration_date(0.95)
    before, on = (
        fo.forecast(FADING, (4.7, 2.9), as_of=day, **options).probability_over
        for day in (date - dt.timedelta(1), date)
    )
    assert before < 0.95 <= on


def test_growth_gets_no_date():
    result = fo.forecast(frame(np.round(1.15 ** np.arange(30))), (4.7, 2.9))
    record = result.to_dict()
    assert record["growing"]
    assert set(record["last_case"].values()) == set(record["declaration"].values()) == {None}
    assert "cases are rising" in repr(result)


def test_quiet_weeks_do_not_return_r_to_its_prior():
    assert fo.forecast(FADING, (4.7, 2.9), as_of="2020-04-01").r.median < 1
    lone = fo.forecast(frame([1, 0]), (15.3, 9.3))
    assert lone.r.prior_dominates
    assert "cannot tell R" in " ".join(repr(lone).split())


def test_the_waiting_rule():
    rule = fo.forecast(likati(50), (15.3, 9.3), r=0.95, max_incubation=21).waiting_rule
    assert rule["date"] == dt.date(2017, 5, 11) + dt.timedelta(42)


def test_the_same_input_gives_the_same_answer_in_any_container(tmp_path):
    FADING.to_csv(tmp_path / "counts.csv", index=False)
    sources = [FADING, FADING, FADING.set_index("date")["local"], tmp_path / "counts.csv"]
    answers = {
        json.dumps(
            fo.forecast(source, (4.7, 2.9), dispersion=0.3).to_dict() | {"inputs": 0, "notes": 0}
        )
        for source in sources
    }
    assert len(answers) == 1


def test_coris_r_refuses_weekly_counts():
    weeks = pd.Series(range(20, 0, -1), pd.date_range("2020-01-06", periods=20, freq="7D"))
    with pytest.raises(fo.DataError, match="a count on every one"):
        fo.estimate_r(weeks, (4.7, 2.9))
