"""No all-clear while something could hide a recent case, and the official rule beside the model."""

import datetime as dt
import io
import json
import re

import numpy as np
import pytest
from scipy import stats
from support import case_file, frame

import fadeout as fo

ALL_CLEAR = re.compile(r"probably over|likely over|can be declared|was most likely|can be lifted")
ONSETS = "id,onset,status,district\nP1,2024-01-03,confirmed,Elm\n"
ONSETS += "P2,2024-01-09,confirmed,Elm\nP3,2024-01-20,confirmed,Oak\n"


def doubts(text, by=None, as_of="2024-06-01", **options):
    source, settings = io.BytesIO(text.encode()), {"disease": "ebola", "as_of": as_of}
    if by:
        return fo.forecast_by(fo.read_counts_by(source, by, **options), **settings).doubts
    return fo.forecast(fo.read_counts(source, **options), **settings).doubts


@pytest.mark.parametrize(
    ("line", "named"),
    [
        (
            "trailing_undated.csv --date date_onset --disease ebola --as-of 2024-07-01",
            "date_confirmed",
        ),
        ("mostly_undated.csv --date date_onset --disease ebola --as-of 2024-07-01", "5 cases"),
        ("sum_drops_known.csv --sum --serial-interval 5,3 --as-of 2025-07-01", "Camp"),
        ("where_case.csv --where status=confirmed --disease ebola --as-of 2024-06-01", "suspected"),
        ("silent_district.csv --by district --serial-interval 5,3 --as-of 2025-03-16", "Camp"),
        (
            "silent_district.csv --where district=Camp --serial-interval 5,3 --as-of 2025-09-01",
            "9 February",
        ),
        ("nndss_dash.csv --column 4 --disease measles", "--blank zero"),
    ],
    ids=lambda value: value.split()[0],
)
def test_a_doubt_leads_and_nothing_declares(command, tmp_path, line, named):
    name, *options = line.split()
    arguments = ("forecast", case_file(name), *options, "--contained")
    text = command(*arguments, "--report", tmp_path / "r.html").said
    assert text.startswith("The counts may hide a recent case.")
    assert named in text.partition("Until that is settled")[0]
    page = " ".join((tmp_path / "r.html").read_text().split())
    assert not ALL_CLEAR.search(text + page)
    assert not re.search(r"9[59]% on \d", page)  # the plot's markers
    record = json.loads(command(*arguments, "--json").out)
    assert record["doubts"]
    assert set(record.get("together", record)["declaration"].values()) == {None}


def test_a_place_that_stops_is_missing_and_not_zero():
    camp = fo.read_counts_by(case_file("silent_district.csv"), "district")["Camp"]
    assert np.isnan(camp.through("2025-06-01").local[5:]).all()
    settled = fo.read_counts_by(case_file("silent_district.csv"), "district", absent="zero")
    assert not fo.forecast_by(settled, serial_interval=(5, 3), as_of="2025-03-16").doubts
    apart = {"a": frame([3, 1] + [0] * 60), "b": frame([5, 9, 20])}
    assert (
        fo.forecast_by(apart, serial_interval=(5, 3), as_of="2020-09-01").doubts[0].startswith("b:")
    )


def test_a_live_region_is_no_total():
    result = fo.forecast_by(
        case_file("region_named_national.csv"), "region", serial_interval=(5, 2)
    )
    assert "National Park" in result.parts
    assert result.probability_over < 0.01


@pytest.mark.parametrize(
    ("row", "options", "doubtful"),
    [
        ("P4,2024-05-01,Suspected,Elm", {"where": {"status": "confirmed"}}, True),
        ("P4,2024-05-01,pending,Elm", {"where": {"status": "confirmed"}}, True),
        ("P4,2024-05-01,,Elm", {"where": {"status": "confirmed"}}, True),
        ("P4,,probable,Elm", {"exclude": {"status": "probable"}}, True),
        ("P4,2024-05-01,confirmed,", {"where": {"district": "Elm"}}, True),
        ("P4,2024-05-01,confirmed,Elm district", {"where": {"district": "Elm"}}, True),
        ("P4,2024-05-01,PUI,Elm", {"where": {"status": "confirmed"}}, True),
        ("P4,2024-05-01,confirmed,Unknown", {"where": {"district": "Elm"}}, True),
        ("Maria da Silva,,,", {}, True),
        ("P4,unknown,confirmed,Elm", {}, True),
        ("P4,,confirmed,Ash", {"by": "district"}, True),
        ("P4,2024-01-05,suspected,Elm", {"where": {"status": "confirmed"}}, False),
        ("P4,2024-06-02,suspected,Elm", {"where": {"status": "confirmed"}}, False),
        ("P4,2024-05-01,discarded,Elm", {"where": {"status": "confirmed"}}, False),
        ("P4,,discarded,Elm", {}, False),
        ("P4,,confirmed,Oak", {"where": {"district": "Elm"}}, False),
        (
            "P4,2024-05-01,suspected,Oak",
            {"where": {"district": "Elm", "status": "confirmed"}},
            False,
        ),
    ],
)
def test_which_rows_left_out_could_hide_a_recent_case(row, options, doubtful):
    assert bool(doubts(ONSETS + row, **options)) == doubtful


def test_suspected_cases_in_a_column_of_their_own():
    text = (
        "date,confirmed,suspected\n2024-05-01,3,1\n2024-05-02,1,0\n2024-05-03,0,0\n2024-05-20,0,{}"
    )
    options = {"absent": "zero", "column": "confirmed"}
    assert "'suspected'" in doubts(text.format(2), **options)[0]
    assert not doubts(text.format(0).replace("05-01", "04-01"), **options)
    assert not doubts(text.format(2), absent="zero", column=["confirmed", "suspected"])


def test_only_a_recent_gap_after_the_last_case_is_a_doubt():
    def gap(before, after):
        return fo.forecast(frame([2, 1, *[0] * before, np.nan, *[0] * after]), (4.7, 2.9)).doubts

    assert "1 recent day has no count, from 13 January 2020" in gap(10, 10)[0]
    assert not gap(10, 30)
    assert not fo.forecast(frame([2, np.nan, 1, 0]), (4.7, 2.9)).doubts


def test_a_total_with_a_case_that_no_group_has():
    groups = {
        "A": frame([3, 1] + [0] * 50),
        "B": frame([1, 2] + [0] * 50),
        "Total": frame([4, 3] + [0] * 49 + [1]),
    }
    assert "later than any group" in fo.forecast_by(groups, serial_interval=(4.7, 2.9)).doubts[0]


def test_no_day_is_safe_for_lifting_while_in_doubt():
    counts = fo.read_counts(case_file("trailing_undated.csv"), date="date_onset")
    result = fo.rebound_risk(counts, 2, disease="ebola", as_of="2024-07-01", contained=True)
    assert result.safe_day is None
    assert result.briefing().answer.startswith("The counts may hide")


def test_rwandas_wait_starts_at_the_last_discharge():
    counts = frame([3, 5, 2, 0, 1], start="2024-10-26")
    result = fo.forecast(counts, disease="marburg", last_exposure="2024-11-08")
    assert result.official_date == dt.date(2024, 12, 20)
    assert result.to_dict()["official_date"] == "2024-12-20"
    later = fo.forecast(counts, disease="marburg", as_of="2024-12-20")
    assert result.waiting_rule["probability_over"] == pytest.approx(later.probability_over)
    assert "at the earliest" not in " ".join(repr(result).split())
    assert later.official_date == dt.date(2024, 12, 11)
    assert "at the earliest" in " ".join(repr(later).split())


def test_the_last_exposure_from_a_line_lists_columns(command):
    line = "--serial-interval 9.2,4.4 --date Date_onset --where Case_status!=suspected "
    line += "--as-of 2025-05-03 --max-incubation 21 --contained"
    arguments = (
        "forecast",
        case_file("marburg_rule.csv"),
        *line.split(),
        "--last-exposure",
        "Date_isolation,Date_outcome",
    )
    record = json.loads(command(*arguments, "--json").out)
    assert record["official_date"] == "2025-06-08"
    assert record["declaration"]["0.95"] == "2025-05-18"  # 21 days after the last discharge
    assert "probably over" not in command(*arguments).said
    by_district = json.loads(command(*arguments, "--by", "District", "--json").out)
    assert by_district["official_date"] == "2025-06-08"
    assert by_district["groups"]["Elm"]["official_date"] == "2025-05-20"


def test_a_patient_still_in_care_leaves_the_date_the_earliest_possible():
    text = "id,onset,discharge\nA,2024-01-03,2024-01-20\nB,2024-01-09,\nC,2024-01-10,2024-01-12"
    counts = fo.read_counts(io.BytesIO(text.encode()), date="onset", last_exposure="discharge")
    result = fo.forecast(counts, disease="ebola")
    rule = result.waiting_rule
    assert "may still be infectious" in result.doubts[0]
    assert not fo.forecast(counts, disease="ebola", last_exposure="2024-01-25").doubts
    assert (rule["date"], rule["earliest_possible"]) == (dt.date(2024, 3, 2), True)
    with pytest.raises(fo.InputError, match="already read"):
        fo.forecast(counts, disease="ebola", last_exposure="discharge")


def test_rules_that_count_from_the_last_case_or_need_more():
    counts = frame([2, 1, 0, 0])
    rules = {
        name: fo.forecast(counts, disease=name).waiting_rule
        for name in ("nipah", "cholera", "sars")
    }
    assert (rules["nipah"]["date"], rules["nipah"]["earliest_possible"]) == (
        dt.date(2020, 2, 13),
        False,
    )
    assert "stool cultures" in rules["cholera"]["caveat"]
    assert rules["sars"] is None


def test_diseases():
    counts = frame([2, 1, 0, 0])
    mean, sd = fo.forecast(counts, disease="marburg").inputs["disease"].serial_interval
    quartiles = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean).ppf([0.25, 0.5, 0.75])
    assert quartiles == pytest.approx([8, 11, 15], abs=0.25)  # Pavlin (2014)
    for name in ("lassa", "diphtheria"):
        with pytest.raises(fo.InputError, match="serial_interval"):
            fo.forecast(counts, disease=name)
    assert fo.forecast(counts, (12, 5), disease="lassa").official_date == dt.date(2020, 2, 13)


WEEKS = "2024-04-01,2024-04-08,2024-04-15"


def by_week(header, *rows):
    dated = (
        f"{week},{row}"
        for week, group in zip(WEEKS.split(","), rows, strict=True)
        for row in group.split("|")
    )
    return "\n".join([header, *dated])


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        (
            f"status,{WEEKS}\nconfirmed,3,0,0\nsuspected,1,0,4",
            {"where": {"status": "confirmed"}},
            "suspected",
        ),
        (f"status,{WEEKS}\nconfirmed,3,0,0\nsuspected,1,0,4", {"column": "confirmed"}, "suspected"),
        (f"place,{WEEKS}\nA,3,0,0\nB,1,0,0\nTotal,4,0,6", {"sum": True}, "total in row 4"),
        (f"place,{WEEKS},Unknown date\nA,3,0,0,4\nB,1,0,0,2", {"sum": True}, "6 cases"),
        (f"place,{WEEKS}\nA,3,0,0\nCamp,NA,NA,NA", {"sum": True}, "Camp"),
        (
            by_week("date,place,cases", "Elm,3", "Elm,0", "Elm,0|Elm District,4"),
            {"where": {"place": "Elm"}},
            "Elm District",
        ),
        (by_week("date,place,cases", "A,3|Camp,20", "A,1|Camp,3", "A,1"), {"sum": True}, "Camp"),
        (
            by_week("date,Residents,Staff", "3,9", "0,", "1,"),
            {"column": ["Residents", "Staff"]},
            "Staff",
        ),
        (
            by_week("date,confirmed,suspected", "3,2", "0,2", "0,2"),
            {"column": "confirmed"},
            "suspected",
        ),
        (
            by_week("date,confirmed,pending", "3,1", "0,0", "0,4"),
            {"column": "confirmed"},
            "pending",
        ),
        (by_week("date,local,imported", "3,0", "1,1", "0,0") + "\n,0,2", {}, "2 cases"),
        (by_week("date,cases", "3", "5", "0") + "\nTotal,15", {}, "7 more"),
        (by_week("date,cases\nUnknown,4", "3", "5", "0"), {}, "4 cases"),
    ],
    ids=range(13),
)
def test_doubts_in_tables_of_counts(text, options, named):
    assert named in doubts(text, **options)[0]


def test_deaths_taken_for_every_case_give_no_all_clear():
    table = frame([2, 3, 1] + [0] * 200)[["date", "local"]].rename(columns={"local": "deaths"})
    result = fo.forecast(table, disease="ebola", contained=True)
    assert "seems to count deaths" in result.doubts[0]
    assert result.declaration_date() is None
    assert fo.forecast(table, disease="covid-19", deaths=True, contained=True).doubts == ()


def test_a_disease_with_no_interval_is_not_offered_anothers():
    with pytest.raises(fo.InputError, match="Lassa") as error:
        fo.forecast(frame([2, 3, 1]), disease="lassa")
    assert not any(letter.isdigit() for letter in str(error.value))
