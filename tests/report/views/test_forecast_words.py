"""The words of a forecast follow its number."""

import numpy as np
import pandas as pd
import pytest
from support import frame

import fadeout as fo

WAVE = [1, 3, 6, 12, 20, 24, 22, 18, 15, 11, 9, 6, 5, 3, 3, 1, 2, 0, 1]
LEVEL = [900, 940, 880, 910, 950, 905, 870, 920, 935, 890, 915, 900, 880, 925, 910, 895]


def said(result):
    return " ".join(result.briefing().text().split())


def weekly(counts):
    return pd.Series(
        counts, pd.date_range("2024-07-15", periods=len(counts), freq="7D"), name="cases"
    )


@pytest.mark.parametrize(
    ("over", "words"),
    [
        (0.04, "is very unlikely to be over"),
        (0.057, "is unlikely to be over"),
        (0.5, "is about as likely to go on as to be over"),
        (0.94, "is more likely over than not"),
    ],
)
def test_the_scale(over, words):
    # Five cases that transmit only on the next day are the last with probability exp(-5 R).
    result = fo.forecast(frame([0, 0, 5]), fo.Delay.from_pmf({1: 1}), r=-np.log(over) / 5)
    assert words in said(result)
    assert "5%, 35%, 65% and 95%" in said(result)


def test_the_answer_says_what_over_means_and_what_the_risk_is_made_of():
    text = said(fo.forecast(frame([*WAVE, *[0] * 40]), (15.3, 9.3)))
    for words in ("no case in the next 92 days", "known chains", "missed chains", "from outside"):
        assert words in text
    assert "If control holds" in text


def test_no_declaration_date_rests_on_a_wait_that_is_all_but_impossible():
    result = fo.forecast(frame(WAVE[:14]), (4.7, 2.9), contained=True)
    assert result.probability_over < 0.001
    assert result.declaration_date() is not None
    assert "first day to declare" not in said(result)
    assert not any(" on " in line.get_label() for line in result.plot().figure.axes[1].lines)


@pytest.mark.parametrize("contained", [False, True])
def test_a_first_case_is_too_early_to_judge(contained):
    result = fo.forecast(frame([1]), disease="ebola", contained=contained)
    assert "too early to judge" in result.briefing().answer
    assert "declared" not in said(result)
    assert not fo.forecast(frame([1, *[0] * 16]), disease="ebola").too_early


def test_imports_alone_are_no_local_outbreak():
    text = said(fo.forecast(frame([0] * 10, [1, 0, 0, 2, 0, 0, 1, 0, 3, 2]), disease="covid-19"))
    assert "imported; no local case" in text
    assert "up to 10 January" not in text
    assert "Date of the last case" not in text


@pytest.mark.parametrize(
    "counts",
    [weekly([*LEVEL, 820, 640, 300]), weekly([*LEVEL, 120]), frame([*LEVEL, *LEVEL, 700, 400, 90])],
    ids=["three weeks", "one week", "daily"],
)
def test_a_dip_at_the_end_of_a_level_series_gives_no_date(counts):
    result = fo.forecast(counts, (5, 3))
    assert result.growing
    assert result.if_contained.growing
    assert "may be incomplete" in said(result)


def test_a_steady_fall_is_no_dip():
    result = fo.forecast(weekly(np.round(9000 * 0.7 ** np.arange(14))), (5, 3), contained=True)
    assert not result.growing
    assert "may be incomplete" not in said(result)


@pytest.mark.parametrize("contained", [False, True])
def test_a_record_that_speaks_against_containment_is_said_to(contained):
    def text(cases):
        return said(fo.forecast(frame(cases), (4.7, 2.9), contained=contained))

    assert "looks endemic" in text([2, 0, 1] * 150 + [0] * 9)
    assert "come back 3 times" in text(([1] + [0] * 29) * 4)
    assert "speaks against" not in text(([1] + [0] * 28) * 4)


@pytest.mark.parametrize("since", [1, 3, 6])
def test_a_backlog_in_a_level_series_gives_no_date(since):
    result = fo.forecast(frame([*[12] * 25, 1000, *[12] * since]), (4.7, 2.9))
    assert result.growing
    assert "backlogs of old cases" in said(result)


def test_a_burst_that_infects_others_is_no_backlog():
    assert "backlog" not in said(fo.forecast(frame([*[12] * 25, 100, 20, 20, 20]), (15.3, 9.3)))


def test_cases_nearby_speak_against_containment():
    counts = frame([2, 1, *[0] * 30])
    for others, speaks in (([40] * 32, True), ([40, *[0] * 31], False)):
        text = said(fo.forecast(counts, (4.7, 2.9), elsewhere=frame(others)))
        assert ("cases go on nearby, where the last serial interval had 200" in text) == speaks
