"""Every row and every case is accounted for, and files kept in the field are counted right."""

import datetime as dt
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import case_file

import fadeout as fo
from fadeout.data.counts.ledger import Ledger

FIRST = dt.date(2024, 3, 1)


def read(text, **options):
    return fo.read_counts(io.BytesIO(text.encode()), **options)


def noted(counts):
    return " ".join(counts.notes)


def left_out(tally):
    return {part.reason: (part.rows, part.cases) for part in tally.left_out}


@pytest.mark.parametrize(
    ("name", "options", "total", "words"),
    [
        ("row_number", {}, 7, "one case"),
        ("row_number_shared", {}, 7, "one case"),
        ("no_of_patients", {}, 21, ""),
        ("running_total_irregular", {"cumulative": True}, 4420, ""),
        ("discarded", {}, 3, "'Confirmed' 2, 'Discarded' 2, 'Probable' 1, 'Not a case' 1"),
        ("duplicate_ids", {}, 3, "counted once: 'P2', 'P3'"),
        ("two_columns", {"column": ["Residents", "Staff"]}, 35, ""),
        ("iso_interval", {}, 21, ""),
        ("range_header", {}, 17, ""),
        ("spaced_date", {}, 4, ""),
        ("nndss_dash", {"column": "Current week", "blank": "zero"}, 11, ""),
        ("sum_drops_known", {"sum": True}, 98, ""),
        ("where_case", {"where": {"status": "confirmed"}}, 5, "'Confirmed', 'CONFIRMED'"),
        ("group_spelling", {"where": {"district": "Oakley"}}, 5, "'Oakley District'"),
    ],
)
def test_files_that_were_miscounted(name, options, total, words):
    counts = fo.read_counts(case_file(f"{name}.csv"), **options)
    assert counts.total == counts.tally.cases_used == total
    assert not np.isnan(counts.local).any()
    assert words in noted(counts)


@st.composite
def field_files(draw):
    """A file's text, and the rows and cases that each reason should have, counted as it is made."""
    listed = draw(st.booleans())
    person = st.tuples(
        st.none() | st.integers(0, 40),
        st.sampled_from(["Bényé", "BENYE", " benye ", "Elm", "elm"]),
        st.sampled_from(["Confirmed", "confirmed", "probable", "Discarded", "not a case"]),
        st.just(1) if listed else st.integers(1, 9),
    )
    people = draw(st.lists(person, max_size=12))
    people += draw(st.lists(st.sampled_from(people), max_size=3)) if people else []
    people += [(day, "Bényé", "confirmed", 1) for day in range(0, 48, 3)]
    rows, expected = [], {}
    for index, (day, place, status, cases) in enumerate(draw(st.permutations(people))):
        date = "" if day is None else FIRST + dt.timedelta(day)
        rows.append(
            (
                day is None and not listed,
                f"{date},{place},{status},{f'P{index}' if listed else cases}",
            )
        )
        reasons = {
            "`where` on 'place'": "elm" in place.lower(),
            "not cases, by 'status'": status in ("Discarded", "not a case"),
            "no date": day is None,
            "used": True,
        }
        reason = next(reason for reason, holds in reasons.items() if holds)
        expected[reason] = tuple(np.add(expected.get(reason, 0), (1, cases)).tolist())
    lines = [line for _, line in sorted(rows, key=lambda row: row[0])]  # undated counts come last
    blanks = draw(st.lists(st.integers(1, len(lines)), max_size=3))
    for place in blanks:
        lines.insert(place, ",,,")
    header = f"date,place,status,{'id' if listed else 'new cases'}"
    return "\n".join([header, *lines]), expected, len(blanks)


@settings(max_examples=150)
@given(field_files())
def test_the_books_balance_and_no_case_leaves_without_its_reason(file):
    text, expected, blanks = file
    counts = read(text, where={"place": "benye"}, sum=True)
    tally = counts.tally
    found = {name: part for name, part in left_out(tally).items() if part[1]}
    assert {name: cases for name, (_, cases) in found.items()} | {"used": counts.total} == {
        name: cases for name, (_, cases) in expected.items()
    }
    assert tally.rows_used == expected["used"][0]
    assert (tally.rows_read, tally.cases_read) == tuple(
        np.sum([*expected.values(), (blanks, 0)], axis=0)
    )
    assert any("no date" in doubt.text for doubt in counts.doubts) == ("no date" in expected)

    groups = fo.read_counts_by(io.BytesIO(text.encode()), "place", sum=True, absent="zero")
    whole = fo.describe_counts(groups).tally
    assert (whole.rows_read, whole.cases_read) == (tally.rows_read, tally.cases_read)


def test_a_row_or_a_case_that_goes_missing_is_a_fault():
    books = Ledger(pd.Series([2, 3], [2, 3])).close()
    for rows, used in ((1, 5), (2, 4)):
        with pytest.raises(RuntimeError, match="accounts for"):
            books.tally(rows, 5, 5, used, np.zeros(0))


def test_the_tally_of_a_wide_table_and_of_a_cut():
    text = "place,2024-03-01,2024-03-02\nA,1,2\n,,\nB,3,4\nTotal,4,6\nSource: a ministry,,"
    tally = read(text, sum=True).through("2024-03-01").tally
    assert left_out(tally) == {
        "blank": (1, 0),
        "no counts": (1, 0),
        "totals": (1, 0),
        "after `as_of`": (0, 6),
    }


def test_the_command_and_the_report_show_the_tally(command, tmp_path):
    arguments = (case_file("trailing_undated.csv"), "--date", "date_onset")
    assert "Rows read: 7 = 3 used + 4 left out" in command("counts", *arguments).said
    assert (
        json.loads(command("counts", *arguments, "--json").out)["tally"]["left_out"][0]["reason"]
        == "no date"
    )
    command("forecast", *arguments, "--disease", "ebola", "--report", tmp_path / "r.html")
    assert "Left out (no date): 4 rows" in (tmp_path / "r.html").read_text()


def test_what_stands_below_a_line_list_is_no_case():
    text = "no,onset,sex\n1,2024-03-01,F\n2,2024-03-05,M\n3,2024-03-06,F\n4,,M\n"
    text += "5,,\n,,\nTotal,4,\nSource: the district,,"
    assert left_out(read(text).tally) == {
        "blank": (2, 0), "totals": (1, 0), "titles and notes": (1, 0), "no date": (1, 1),
    }  # fmt: skip


@pytest.mark.parametrize("header", ["#", "N", "S/N", "Record", "Row", "Numéro", "Line", "Case No."])
@pytest.mark.parametrize("numbers", [(1, 2, 3, 4, 5), (1043, 1044, 1046, 1047, 1048)])
def test_row_numbers_are_never_counts(header, numbers):
    rows = [f"{n},2024-03-{day:02},F" for n, day in zip(numbers, (2, 5, 5, 9, 20), strict=True)]
    assert read("\n".join([f"{header},onset,sex", *rows])).total == 5


def test_counts_that_happen_to_run_in_order_are_counts():
    rows = [f"2024-03-0{day},{day}" for day in range(1, 7)]
    assert read("\n".join(["date,n", *rows])).total == 21


def test_undated_cases_are_placed_by_the_delay_in_the_others():
    counts = fo.read_counts(
        case_file("trailing_undated.csv"), date="date_onset", fallback_date="date_confirmed"
    )
    assert (counts.total, counts.last_day, counts.doubts) == (7, dt.date(2024, 4, 25), ())
    with pytest.raises(fo.DataError, match="row 3"):
        read(
            "onset,report\n2024-03-01,2024-03-04\n2024-02-31,2024-03-05",
            date="onset",
            fallback_date="report",
        )


def test_a_date_after_today_is_named():
    days = [dt.date.today() + dt.timedelta(day) for day in (-9, -7, 40, -2)]
    assert "after today were kept, in row 4" in noted(
        read("\n".join(["id,onset", *(f"P{d},{d}" for d in days)]))
    )


def test_groups_ignore_case_accents_and_spacing_but_not_signs():
    groups = fo.read_counts_by(case_file("group_spelling.csv"), "district")
    assert {name: each.total for name, each in groups.items()} == {
        "Oakley": 5,
        "Oakley District": 1,
    }
    assert "'Oakley' and 'Oakley District'" in noted(groups["Oakley"])
    names = ["Port Loko", "PORTLOKO", "Port  Lóko", "A+", "A-", "Kambia", "Kambya"]
    text = "\n".join(
        ["id,onset,g", *(f"P{n},2024-03-0{n % 3 + 1},{x}" for n, x in enumerate(names))]
    )
    groups = fo.read_counts_by(io.BytesIO(text.encode()), "g")
    assert [each.total for each in groups.values()] == [3, 1, 1, 1, 1]
    assert "'Kambia' and 'Kambya'" in noted(groups["A+"])
    assert read(text, where={"g": "a+"}).total == 1


def test_a_total_is_known_by_its_numbers():
    assert fo.read_counts(case_file("region_named_national.csv"), sum=True).total == (
        pd.read_csv(case_file("region_named_national.csv"))["cases"].sum()
    )
    rows = "date,region,cases\n2024-03-01,{0},9\n2024-03-01,B,1\n2024-03-02,{0},{1}\n2024-03-02,B,4"
    assert read(rows.format("National", 0), sum=True).total == 14
    assert read(rows.format("World Bay", 8), sum=True).total == 22
    with pytest.raises(fo.DataError, match="count twice"):
        read(rows.format("National", 8), sum=True)
    with pytest.raises(fo.DataError, match="count twice"):
        read("date,a,b,both\n2024-03-01,1,2,3\n2024-03-02,4,1,5", column=["a", "b", "both"])


def test_a_running_total_keeps_its_cases_when_a_part_stops():
    rows = [
        "2024-03-01,A,5",
        "2024-03-01,B,0",
        "2024-03-02,A,7",
        "2024-03-02,B,1",
        "2024-03-03,B,9",
    ]
    counts = read("\n".join(["date,place,cumulative", *rows]), sum=True)
    assert counts.local.tolist() == [5, 3, 8]
    assert "'A' has no count after 2 March" in counts.doubts[0].text


def test_a_climb_on_uneven_dates_is_not_taken_for_new_cases():
    with pytest.raises(fo.DataError, match="cumulative=True"):
        fo.read_counts(case_file("running_total_irregular.csv"))


def test_saturdays_end_their_weeks():
    assert fo.read_counts(case_file("week_ending_saturday.csv")).last_day == dt.date(2025, 2, 22)
    for name in ("week start", "week of", "w/c"):
        assert read(f"{name},cases\n2025-01-04,3\n2025-01-11,1").first_day == dt.date(2025, 1, 4)


@pytest.mark.parametrize(
    "ranges",
    [
        ("2024-12-23/2024-12-29", "2024-12-30/2025-01-05"),
        ("2024-12-23 to 2024-12-29", "2024-12-30 to 2025-01-05"),
        ("2024-12-23/2024-12-30", "2024-12-30/2025-01-06"),
        ("23/12/2024 - 29/12/2024", "30/12/2024 - 05/01/2025"),
        ("12/23/2024-12/29/2024", "12/30/2024-01/05/2025"),
        ("23–29 Dec 2024", "30 Dec – 5 Jan 2025"),
        ('"Dec 23-29, 2024"', '"Dec 30, 2024 - Jan 5, 2025"'),
        ("23.12. - 29.12.2024", "30.12. - 05.01.2025"),
    ],
)
def test_ranges_of_dates(ranges):
    counts = read(f"period,cases\n{ranges[0]},4\n{ranges[1]},2")
    assert (counts.first_day, counts.lengths.tolist(), counts.local.tolist()) == (
        dt.date(2024, 12, 23),
        [7, 7],
        [4, 2],
    )


def test_ranges_leave_gaps_missing_and_may_not_overlap():
    gap = read("period,cases\n2024-01-01/2024-01-07,4\n2024-01-11/2024-01-12,2")
    np.testing.assert_array_equal([gap.lengths, gap.local], [[7, 3, 2], [4, np.nan, 2]])
    with pytest.raises(fo.DataError, match="rows 2 and 3 overlap"):
        read("period,cases\n2024-01-01/2024-01-07,4\n2024-01-05/2024-01-12,2")


def test_blank_zero_leaves_what_is_unknown_missing():
    text = "date,{}\n2024-03-01,3\n2024-03-02,-\n2024-03-03,\n2024-03-04,NA\n2024-03-05,4"
    np.testing.assert_array_equal(
        read(text.format("cases"), blank="zero").local, [3, 0, 0, np.nan, 4]
    )
    assert read(text.format("cumulative"), blank="zero").local.tolist() == [3, 0, 0, 1]


def test_a_stray_cell_far_off_in_an_ods_is_refused(tmp_path):
    pd.DataFrame({"date": ["2024-03-01"], "cases": [1]}).to_excel(
        tmp_path / "a.ods", index=False, engine="odf"
    )
    far = (
        b'<table:table-row table:number-rows-repeated="89997"><table:table-cell/></table:table-row>'
        b'<table:table-row><table:table-cell table:number-columns-repeated="999"/>'
        b'<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    )
    stray = io.BytesIO()
    with zipfile.ZipFile(tmp_path / "a.ods") as book, zipfile.ZipFile(stray, "w") as copy:
        for name in book.namelist():
            copy.writestr(name, book.read(name).replace(b"</table:table>", far + b"</table:table>"))
    with pytest.raises(fo.DataError, match="stray cells"):
        fo.read_counts(io.BytesIO(stray.getvalue()))


@pytest.mark.parametrize(
    "options",
    [
        ["--date", "1", "--date=2"],
        ["--day-first", "--month-first"],
        ["--disease", "ebola", "--disease", "mers"],
        ["--disease", "ebola", "--column", "2", "--tune", "stray=0", "--tune", "stray=0.1"],
    ],
)
def test_no_option_given_twice_is_overridden(refusal, options):
    assert "Keep one" in refusal("forecast", case_file("two_columns.csv"), *options)


@pytest.mark.parametrize("blank", ["", "unknown", "no date"])
@pytest.mark.parametrize("undated", [1, 3, 70])
def test_undated_cases_at_the_top_are_not_taken_for_the_header(blank, undated):
    rows = [f"P{n},{blank},Elm" for n in range(undated)] + ["Q,2024-03-01,Oak", "R,2024-03-09,Elm"]
    counts = read("\n".join(["Cases of a ward", "id,onset date,village", *rows]), date="onset date")
    assert left_out(counts.tally) == {"no date": (undated, undated)}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            "date,a,b|03-01,3,10|03-02,8,|03-03,9,30|03-04,9,",
            {"column": ["a", "b"], "cumulative": True},
            [13, 5, 21, np.nan],
        ),
        (
            "date,place,cumulative|03-01,A,3|03-01,B,29|03-02,A,8|03-02,B,70|03-03,A,10",
            {"sum": True},
            [32, 46, 2],
        ),
        ("date,place,cases|03-01,A,9|03-01,B,1|03-02,A,-3|03-02,B,3", {"sum": True}, [7, 3]),
        ("date,place,cumulative|03-01,A,9|03-01,B,1|03-02,A,6|03-02,B,4", {"sum": True}, [7, 3]),
        ("date,cases,status|03-01,3,final|03-02,2,excludes Camp", {}, [3, 2]),
        ("id,onset,case_type|1,03-01,confirmed|2,03-02,discarded|3,03-02,confirmed", {}, [1, 1]),
        ("id,onset,status|1,03-01,confirmed|2,03-02,negative - still suspect", {}, [1, 1]),
        (
            "id,onset,status|1,03-01,confirmed|2,03-01,|3,03-01,|4,03-02,discarded|5,03-02,|6,03-02,",
            {"exclude": {"status": "discarded"}},
            [3, 2],
        ),
        ("S/N,date|7,03-01|2,03-02|4,03-02|1,03-04", {}, [1, 2, 0, 1]),
        ("date,No. sick|03-01,4|03-02,2|03-03,7", {}, [4, 2, 7]),
        ("date,cases|03-01,3|03-02,5|All,8", {}, [3, 5]),
    ],
)
def test_other_files_of_the_same_kinds(text, options, expected):
    counts = read(text.replace("|", "\n").replace("03-0", "2024-03-0"), **options)
    np.testing.assert_array_equal(counts.local, expected)
    assert not any("no date" in doubt.text for doubt in counts.doubts)


def test_real_running_totals_in_several_columns_add_up(data):
    path, names = data / "raw/ebola_country_timeseries.csv", ["Cases_Guinea", "Cases_Liberia"]
    assert fo.read_counts(path, names).total == sum(
        fo.read_counts(path, name).total for name in names
    )
