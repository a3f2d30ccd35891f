"""The nowcast, and the forecast's use of dates of report."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
from support import case_file

import fadeout as fo

FIRST, DAYS = pd.Timestamp("2024-01-01"), 84
LAST = (FIRST + pd.Timedelta(days=DAYS - 1)).date()  # a Sunday


def line_list(seed, level=10.0, growth=0.0, mean_delay=lambda day: 6, weekends=True):
    rng = np.random.default_rng(seed)
    onsets = np.repeat(np.arange(DAYS), rng.poisson(level * np.exp(growth * np.arange(-DAYS, 0))))
    reports = onsets + rng.poisson([mean_delay(day) for day in onsets])
    if not weekends:
        reports += np.where(reports % 7 > 4, 7 - reports % 7, 0)
    days = {"onset": onsets, "reported": reports}
    return pd.DataFrame({name: FIRST + pd.to_timedelta(x, "D") for name, x in days.items()})


def nowcast(cases):
    return fo.nowcast(fo.read_counts(cases, line_list=True), as_of=LAST)


@pytest.mark.parametrize(
    "outbreak",
    [{}, {"growth": 0.04}, {"weekends": False}, {"mean_delay": lambda day: 10 if day < 56 else 4}],
    ids=["level", "growing", "no reports at weekends", "a delay that shortens"],
)
def test_the_last_weeks_count_is_foreseen(outbreak):
    """30 seeded outbreaks. Pass: 80% in the 90% interval, and a median error within 25%."""
    ratios, covered = [], []
    for seed in range(30):
        cases = line_list(seed, **outbreak)
        true = (cases.onset > FIRST + pd.Timedelta(days=DAYS - 8)).sum()
        week = nowcast(cases).cases(7, 7)
        ratios.append(week[0.5][0] / true)
        covered.append(week[0.05][0] <= true <= week[0.95][0])
    assert np.mean(covered) >= 0.8
    assert np.median(ratios) == pytest.approx(1, abs=0.25)


def test_truncation_does_not_shorten_the_delay():
    """In fast growth the reported delays average a day less than the true 6. Pass: within 0.4."""
    cases = line_list(0, level=3000, growth=0.18)
    seen = cases[cases.reported.dt.date <= LAST]
    assert (seen.reported - seen.onset).dt.days.mean() < 5.2
    assert nowcast(cases).delay.mean() == pytest.approx(6, abs=0.4)


def test_later_reports_are_not_used():
    cases = line_list(1)
    whole, then = nowcast(cases), nowcast(cases[cases.reported.dt.date <= LAST])
    assert whole.to_pandas().equals(then.to_pandas())
    assert whole.reported.sum() == (cases.reported.dt.date <= LAST).sum()


def test_a_table_of_counts_gives_what_its_line_list_does():
    cases = line_list(2)
    table = cases.value_counts().rename("n").reset_index().rename(columns={"reported": "seen"})
    counts = fo.read_counts(table, reported_on="seen")
    assert (counts.total, counts.doubts, counts.questions) == (len(cases), (), ())
    assert fo.nowcast(counts, as_of=LAST).to_pandas().equals(nowcast(cases).to_pandas())


def test_a_report_before_its_onset_is_named_and_still_counted():
    cases = line_list(3)
    cases.loc[4, "reported"] = FIRST - pd.Timedelta(days=30)
    counts = fo.read_counts(cases, line_list=True)
    (note,) = (each for each in counts.notes if each.code == "counts.reported_before_onset")
    assert (note.values["rows"], counts.total) == ([5], len(cases))


def test_what_cannot_be_nowcast_is_refused_or_warned_of():
    cases = line_list(4)
    with pytest.raises(fo.DataError, match="reported_on"):
        nowcast(cases[["onset"]])
    with pytest.raises(fo.DataError, match="too few"):
        nowcast(cases[:5])
    with pytest.warns(fo.FadeoutWarning, match="could not have been seen"):
        fo.nowcast(fo.read_counts(cases, line_list=True), as_of="2024-01-12")


def test_the_command(command, tmp_path):
    line = ["nowcast", case_file("level_but_late.csv"), "--as-of", "2025-04-30"]
    assert "still to be reported" in command(*line, "--report", tmp_path / "a.html").said
    record = json.loads(command(*line, "--json").out)
    # Four a day, ten days late
    assert record["still_to_report"]["0.05"] < 40 < record["still_to_report"]["0.95"]
    assert record["delay"]["mean"] == pytest.approx(10, abs=1)


def test_reports_after_the_last_day_count_towards_its_completeness():
    """Reports take a Poisson time of mean 6. Six days on, 61% are in. Pass: within 10 points."""
    cases = line_list(0, level=100)
    cases = cases[cases.reported.dt.date <= LAST]
    counts = fo.read_counts(cases, line_list=True)
    result = fo.forecast(counts, disease="ebola", as_of=LAST - dt.timedelta(days=6))
    seen = result.spec.surveillance
    assert seen.backfill.mean() == pytest.approx(6, abs=0.4)
    assert seen.completeness(np.array([0]))[0] == pytest.approx(0.606, abs=0.1)


def test_a_neighbours_late_reports_are_no_decline():
    """Two level districts, so R is 1, as it is with every case in. Pass: within 0.1 of that."""
    cases = pd.concat(line_list(seed, level=20).assign(district=f"D{seed}") for seed in (0, 1))

    def r(table, **options):
        places = fo.forecast_by(table, "district", disease="ebola", as_of=LAST, **options)
        return np.array([each.r.median for each in places.forecasts.values()])

    late = r(cases[cases.reported.dt.date <= LAST].assign(id=lambda x: range(len(x))))
    assert late == pytest.approx(r(cases.assign(id=range(len(cases)))), abs=0.1)


def test_late_reports_are_no_decline_to_the_forecast():
    def forecast(**options):
        return fo.forecast(case_file("level_but_late.csv"), disease="measles", **options)

    learnt, ignored = (forecast(as_of="2025-04-30", learn_delay=x) for x in (True, False))
    assert ignored.r.high < 1
    assert learnt.r.low < 1 < learnt.r.high
    assert "counts.delay_learnt" in [note.code for note in learnt.notes]
    assert forecast(backfill=(2, 1)).spec.surveillance.backfill.mean() == pytest.approx(2, abs=0.1)
    # The file has every case of a day so long before its last report.
    assert forecast(as_of=dt.date(2025, 3, 20)).spec.surveillance.complete
