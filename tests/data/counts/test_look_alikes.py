"""Small files laid out as agencies and analysts lay theirs out. The numbers are invented."""

import datetime as dt
import io
import json

import numpy as np
import pandas as pd
import pytest

import fadeout as fo

NEW = [1, 0, 2, 5, 3, 8, 12, 9, 15, 11, 7, 9, 4, 6, 2, 3, 0, 1, 0, 0]
DAYS = [dt.date(2020, 3, 2) + dt.timedelta(day) for day in range(len(NEW))]


def read(text, **options):
    return fo.read_counts(io.BytesIO(text.encode()), **options)


def table(header, row):
    """In `row`: d the date, n the new cases, c their running total, h half of n, i from 1."""
    rows = (
        row.format(d=d, n=n, c=c, h=n // 2, i=i)
        for i, (d, n, c) in enumerate(zip(DAYS, NEW, np.cumsum(NEW), strict=True), 1)
    )
    return "\n".join([header, *rows])


def assert_new(counts, first=DAYS[0]):
    assert (counts.first_day, counts.local.tolist()) == (first, NEW)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,cases_male,total_cases", "{d},{h},{n}"),
        ("date,hospitalized cases,total cases", "{d},{h},{c}"),
        ("date,confirmed,active cases,recovered", "{d},{c},{h},{h}"),
        ("date,n,deaths", "{d},{n},{h}"),
        ("Date,Cases per day,Deaths", "{d},{n},{h}"),
        ("fecha,num_casos,num_casos_prueba_pcr", "{d},{n},{h}"),
        ("Meldedatum,AnzahlFall,AnzahlTodesfall,NeuerFall,AnzahlGenesen", "{d},{n},{h},0,{h}"),
        ("date,positive,positiveIncrease,lastUpdateEt", "{d:%Y%m%d},{c},{n},2020-05-01"),
        ("Year,Month,Day,Cases", "2020,March,{d.day},{n}"),
        ("date,cases", "{d.year}年{d.month}月{d.day}日,{n}"),
        ("year,month,day,week,cases", "2020,3,{d.day},{d:%V},{n}"),
        ("date,cases", "{d:%a %d/%m/%Y},{n}"),
        ("fecha,casos", "lunes {d.day} de marzo de 2020,{n}"),
        ("date,cases", "{d}*,{n}"),
        ("date,cases", "{d:%d/%m/%Y} (provisional),{n}"),
        ("date,cases", "{d:%a %b %d} 00:00:00 UTC 2020,{n}"),
    ],
)
def test_the_new_cases_are_found(header, row):
    assert_new(read(table(header, row)))


@pytest.mark.parametrize(
    ("header", "row", "options", "message"),
    [
        ("date,new_suspected,total_cases", "{d},{h},{c}", {}, "`column`"),
        ("date,active_cases,recovered", "{d},{h},{c}", {}, "`column`"),
        ("date,infected,deaths", "{d},{n},{h}", {}, "`column`"),
        ("date,cases_last_7_days", "{d},{n}", {}, "rolling sum"),
        ("date,cases_per_100k", "{d},{n}", {}, "a rate"),
        ("day,onset", "{i},{n}", {}, "`column`"),
        ("date,indicator,n", "{d},cases,{n}\n{d},deaths,{h}", {"sum": True}, "cannot be added"),
        (
            "date,state,cases",
            "{d},,{c}\n{d},A,{c}\n{d},town of A,{c}\n{d},B,0",
            {"sum": True},
            "count twice",
        ),
    ],
)
def test_a_doubtful_table_is_refused(header, row, options, message):
    with pytest.raises(fo.DataError, match=message):
        read(table(header, row), **options)


def test_a_number_about_a_person_is_not_a_count():
    text = "patient,onset,ward\nA,2020-03-01,4\nB,2020-03-05,7\nC,2020-03-06,4"
    assert (read(text).total, read(text, column="ward").total) == (3, 15)
    answers = "id,onset,confirmed\n1,2020-03-01,yes\n2,2020-03-01,yes\n3,2020-03-04,yes"
    assert read(answers).local.tolist() == [2, 0, 0, 1]


def test_merged_cells_hold_for_the_rows_below():
    weekly = table("Year,Week,Cases", ",{i},{n}").replace("\n,1,", "\n2020,1,")
    assert_new(read(weekly), dt.date(2019, 12, 30))
    north, south = (table("", row) for row in (",{d},{n}", ",{d},{h}"))
    assert_new(read(f"region,date,cases\nA{north[1:]}\nB{south[1:]}", where={"region": "A"}))
    remarks = "date,cases,note\n2020-03-01,9,backlog\n2020-03-02,1,\n2020-03-03,2,\n2020-03-04,1,x"
    assert read(remarks, exclude={"note": "backlog"}).total == 4


def test_counts_are_not_left_out_wholesale():
    with pytest.raises(fo.DataError, match="most counts have no date"):
        read("date,cases\n2020-03-01,1\n,2\n,3\n,4")


@pytest.mark.parametrize(
    ("name", "numbers"), [("week", [49, 50, 51, 52, 1, 2]), ("day", [28, 29, 30, 31, 1, 2])]
)
def test_numbers_that_start_again_are_not_sorted(name, numbers):
    with pytest.raises(fo.DataError, match="starts again"):
        read("\n".join([f"{name},cases", *(f"{number},3" for number in numbers)]))


def test_a_few_days_an_even_number_apart_are_days():
    counts = read("date,cases\n2020-03-01,1\n2020-03-03,1\n2020-03-05,2\n2020-03-09,1")
    assert counts.local.tolist() == [1, 0, 1, 0, 2, 0, 0, 0, 1]


def test_a_zero_among_running_totals_is_missing():
    totals = pd.Series([*np.cumsum(NEW)[:-2], 0, 0])
    with pytest.raises(fo.DataError, match="cumulative=True"):
        fo.read_counts(totals)
    counts = fo.read_counts(totals, cumulative=True)
    np.testing.assert_array_equal(counts.local, [*NEW[:-2], np.nan, np.nan])


def test_a_running_total_that_starts_again_is_refused():
    with pytest.raises(fo.DataError, match="falls from 60 to 3"):
        fo.read_counts(pd.Series([10, 30, 60, 0, 3, 8], name="cumulative"))


@pytest.mark.parametrize("name", ["w/e", "weekendingdate"])
def test_weeks_dated_by_their_end(name):
    assert read(f"{name},cases\n2020-03-07,4\n2020-03-14,2").last_day == dt.date(2020, 3, 14)


def test_odd_frames():
    assert_new(fo.read_counts(pd.DataFrame({"date": DAYS, "cases": NEW, "x": [np.ones(2)] * 20})))
    with pytest.raises(fo.DataError, match="is empty"):
        fo.read_counts(pd.DataFrame())


def test_shapes_of_json():
    pairs = list(zip(map(str, DAYS), NEW, strict=True))
    frame = pd.DataFrame(pairs, columns=["date", "cases"])
    seconds = [{"attributes": {"Date": 1583107200 + 86400 * i, "n": n}} for i, n in enumerate(NEW)]
    for document in (
        dict(pairs),
        pairs,
        [["date", "cases"], *pairs],
        {"cases": dict(pairs)},
        frame.to_dict("split"),
        {"fields": [{"name": "Date"}], "features": seconds},
    ):
        assert_new(read(json.dumps(document)))


def test_counts_alone_take_their_days_from_the_index():
    assert_new(fo.read_counts(pd.DataFrame({"cases": NEW}, range(5, 25))), 5)
    assert_new(fo.read_counts(pd.Series(NEW, pd.to_timedelta(range(20), "D"))), 0)


def test_json_with_a_list_for_a_name():
    with pytest.raises(fo.DataError):
        read('[[["date"], "x", "date"]]')


def weeks_of(cases, name="date"):
    return pd.DataFrame(
        {name: pd.date_range("2024-01-01", periods=len(cases), freq="7D"), "cases": cases}
    )


@pytest.mark.parametrize(
    "table",
    [weeks_of([1, 4, 2, 1, 1, 1]), weeks_of([2, 0, 1]), weeks_of([2, 3, 1], "week starting")],
)
def test_weeks_stay_weeks_when_an_absent_row_is_zero(table):
    """As days, each week's cases would lie on its Monday, and the end would come six days early."""
    counts = fo.read_counts(table, absent="zero")
    assert counts.lengths.tolist() == [7] * len(table)


def test_a_place_with_few_rows_has_the_weeks_of_its_table():
    town, village = weeks_of([5, 9, 7, 6, 4, 4, 2, 1]), weeks_of([1] * 8).iloc[[1, 4]]
    table = pd.concat([town.assign(place="town"), village.assign(place="village")])
    chosen = fo.read_counts(table, where={"place": "village"}, absent="zero")
    assert (chosen.local.tolist(), str(chosen.last_day)) == ([1, 0, 0, 1], "2024-02-04")
    assert fo.read_counts_by(table, "place")["village"].reading.step == "week"


def test_a_small_total_that_is_revised_and_then_rests_is_not_taken_for_new_cases():
    table = weeks_of([0, 1, 4, 9, 13, 12, 15, 17, 22, 21, *[20] * 8])
    with pytest.raises(fo.DataError, match="running totals or new"):
        fo.read_counts(table)
    assert fo.read_counts(table, cumulative=True).total == 20
