"""A question says what each reading gives, and each of its answers settles it."""

import datetime as dt
import io
import json

import pandas as pd
import pytest
from support import case_file

import fadeout as fo

REPEATED = "id,age,onset\nA,3,2025-03-01\nB,40,2025-03-04\nA,4,2025-03-09\nC,7,2025-03-05"
TWO_DATES = "id,sampled,reported\nA,2025-03-01,2025-03-04\nB,2025-03-05,2025-03-09"
UNCLEAR = {
    "rows.repeated_identifiers": (REPEATED, {(4, "2025-03-09"), (3, "2025-03-05")}),
    "counts.may_be_cumulative": (
        "date,n\n2025-03-01,1\n2025-03-02,3\n2025-03-03,4\n2025-03-04,4",
        {(12, "2025-03-04"), (4, "2025-03-03")},
    ),
    "dates.weeks_unclear": (
        "year,epiweek,cases\n2026,1,4\n2026,2,1",
        {(5, "2026-01-11"), (5, "2026-01-17")},
    ),
}


@pytest.mark.parametrize("code", UNCLEAR)
def test_the_options_of_each_answer_give_its_figures(command, tmp_path, code):
    (text, expected), path = UNCLEAR[code], tmp_path / "a.csv"
    path.write_text(text)
    (question,) = json.loads(command("counts", path, "--json").out)["questions"]
    assert question["code"] == code
    assert {(each["total"], each["last"]) for each in question["answers"]} == expected
    for answer in question["answers"]:
        settled = json.loads(command("counts", path, *answer["options"], "--json").out)
        assert (settled["questions"], settled["total"]) == ([], answer["total"])
    printed = command("counts", path)
    assert "Please check." in printed.out.split("\n\n")[1]
    assert "Otherwise" not in printed.err


def test_with_no_likelier_reading_it_stops():
    with pytest.raises(fo.DataError, match="2 cases, the last by 9 March 2025") as stopped:
        fo.read_counts(io.StringIO(TWO_DATES))
    answers = stopped.value.question.answers
    assert [(x.value, x.last.day) for x in answers] == [("sampled", 5), ("reported", 9)]


def test_equal_readings_must_give_the_same_curve_and_not_only_the_same_end():
    with pytest.raises(fo.DataError, match="day first or month first"):
        fo.read_counts(io.StringIO("id,onset\nA,01/02/2025\nB,03/04/2025\nC,05/05/2025"))


def test_another_column_may_show_the_order_of_day_and_month():
    text = "id,onset,reported\nA,01/02/2025,13/02/2025\nB,03/04/2025,14/04/2025"
    assert fo.read_counts(io.StringIO(text)).first_day == dt.date(2025, 2, 1)


@pytest.mark.parametrize(("code", "in_doubt"), list(zip(UNCLEAR, (0, 0, 1), strict=True)))
def test_a_question_is_a_doubt_only_if_another_reading_has_a_later_case(code, in_doubt):
    result = fo.forecast(io.StringIO(UNCLEAR[code][0]), (4.7, 2.9), r=0.5)
    assert (result.verdict.status == "in_doubt") == in_doubt
    assert [each["code"] for each in result.to_dict()["questions"]] == [code]
    assert " ".join(result.briefing().text().split()).count("Otherwise:") == 1


def test_whatever_reads_counts_lists_its_questions():
    cases = pd.Series([9, 7, 8, 4, 3, 3, 1], pd.date_range("2024-03-01", periods=7), name="cases")
    forecast = fo.forecast(cases, (4.7, 2.9), r=0.5)
    results = [forecast, fo.rebound_risk(forecast, 2, days=9), fo.decline_rate(cases)]
    assert [result.to_dict()["questions"] for result in results] == [[]] * 3
    model = fo.models.birth_death(0.5, 7, 2)
    assert "questions" not in fo.extinction(model).to_dict()


@pytest.mark.parametrize("name", ["woreda.csv", "half_text_dates.xlsx", "local_beside_new.csv"])
def test_the_plan_is_plain_and_reads_the_file_again(name):
    counts = fo.read_counts(case_file(name))
    again = fo.read_counts(case_file(name), **json.loads(json.dumps(counts.plan)))
    assert again.to_pandas().equals(counts.to_pandas())
    assert {"date", "header_row", "calendar"} <= counts.plan.keys()


def test_the_users_options_win():
    counts = fo.read_counts(case_file("woreda.csv"), calendar="gregorian")
    assert counts.first_day == dt.date(2017, 7, 13)
    text = "date,cases\n2025-03-01,9\nday,n\n2025-03-02,1\n2025-03-03,2"
    assert fo.read_counts(io.StringIO(text), header_row=3).total == 3


def test_what_changes_the_counts_is_told_before_the_routine():
    text = "A title\n" + REPEATED.replace("A,4,2025-03-09", "A,3,2025-03-01")
    notes = fo.describe_counts(fo.read_counts(io.StringIO(text))).briefing().notes
    assert notes[0].code == "rows.copies"
