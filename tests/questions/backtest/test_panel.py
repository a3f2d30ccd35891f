"""Scoring a panel of places, and the forecast's own record on public panels."""

import json

import numpy as np
import pandas as pd
import pytest
from support import frame, spell_starts

import fadeout as fo

INTERVAL = (4.7, 2.9)


def sporadic(places=4, days=300):
    rng = np.random.default_rng(1)
    return {f"p{n}": rng.poisson(0.04, days) * rng.integers(1, 4, days) for n in range(places)}


def long_table(places):
    frames = {name: frame(cases) for name, cases in places.items()}
    return pd.concat(frames, names=["place"]).reset_index("place")


def test_outcomes_and_scores_follow_their_definitions():
    places = sporadic()
    result = fo.backtest(long_table(places), by="place", serial_interval=INTERVAL, moments=60)
    errors = []
    for row in result.rows:
        cases, today = (
            places[row["outbreak"]],
            (pd.Timestamp(row["as_of"]) - pd.Timestamp("2020-01-01")).days,
        )
        assert cases[max(today - 28, 0) : today + 1].any()
        assert row["ahead"] == [0, 5, 10, 19, 38]
        ended = spell_starts(cases[None, today + 1 :], 29) <= np.array(row["ahead"])
        assert row["ended"] == ended.tolist()
        errors.append(row["chances"] - ended)
    others = [frame(each) for name, each in places.items() if name != row["outbreak"]]
    last = fo.forecast(frame(cases), INTERVAL, as_of=row["as_of"], elsewhere=others)
    assert row["chances"] == pytest.approx(last.last_case.cdf(row["ahead"]))
    figures = result.calibration()
    assert figures["brier"] == pytest.approx(np.mean(np.square(errors)))
    assert figures["hope"] == pytest.approx(np.mean(errors))
    assert result.reliability()["forecasts"].sum() == 5 * 60


def test_no_outcome_is_read_across_a_gap():
    cases = np.r_[1, 2, 1, np.zeros(40), np.nan, np.zeros(100)]
    result = fo.backtest({"a": frame(cases)}, panel=True, serial_interval=INTERVAL)
    for row in result.rows:
        today = (pd.Timestamp(row["as_of"]) - pd.Timestamp("2020-01-01")).days
        assert today + row["ahead"][-1] + 29 < 43


def test_the_command(command, refusal, tmp_path):
    long_table(sporadic()).to_csv(tmp_path / "panel.csv", index=False)
    arguments = (
        "backtest",
        tmp_path / "panel.csv",
        "--disease",
        "covid",
        "--by",
        "place",
        "--moments",
        30,
    )
    assert "Brier" in command(*arguments, "--plot", tmp_path / "r.png").said
    record = json.loads(command(*arguments, "--json").out)
    assert len(record["forecasts"]) == 30
    assert {"calibration", "score", "coverage", "false_calls", "median_wait", "outbreaks"} <= set(
        record
    )
    long_table({"a": [1, 2, 5, 1], "b": [3, 1, 2, 2]}).to_csv(tmp_path / "panel.csv", index=False)
    assert "longer record" in refusal(*arguments)


def test_finished_outbreaks_too_short_for_a_panel_are_still_replayed():
    wave = [1, 3, 6, 12, 9, 6, 5, 3, 3, 1, 2, 0, 1] + [0] * 12
    result = fo.backtest(
        long_table({"a": wave, "b": [0, *wave[:-1]]}), by="place", serial_interval=INTERVAL
    )
    assert result.calibration() is None
    assert len(result.outbreaks()) == 2


def test_the_probabilities_come_true_on_public_panels(data):
    """The constants were fitted on other moments of these panels, so this only guards them.

    Pass: the targets for the full set of moments, a Brier score of 0.135 and a hope of 0.04, each
    with three standard errors of these 650 added, which are 0.021 and 0.036.
    """
    scores = []
    for panel in pd.read_csv(data / "panels/index.csv").itertuples():
        units = fo.read_counts_by(
            data / "panels" / panel.file, "unit", cumulative=False, dated_by="end"
        )
        interval = panel.si_mean, panel.si_sd
        figures = fo.backtest(units, panel=True, serial_interval=interval, moments=50).calibration()
        scores.append((figures["brier"], figures["hope"]))
    brier, hope = np.mean(scores, axis=0)
    assert brier < 0.135 + 0.021
    assert abs(hope) < 0.04 + 0.036
