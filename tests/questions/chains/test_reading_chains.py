"""Line lists of who infected whom, as people write them."""

import datetime as dt
import io
import json

import pandas as pd
import pytest

import fadeout as fo

HEADER = "id,onset,infector\n"


def read(text, **options):
    return fo.read_chains(io.StringIO(text), **options)


def test_a_blank_is_unknown_unless_no_one_came_before():
    chains = read(HEADER + "C,9,\nA,1,\nB,1,NA\nD,10,imported\nE,12,A or D\nF,13,unknown\nG,14,C")
    assert dict(chains.cases()[["id", "link"]].values) == {
        "A": "imported",
        "B": "imported",
        "C": "unknown",
        "D": "imported",
        "E": "one of a few",
        "F": "unknown",
        "G": "known",
    }
    assert chains.imported.sum() == 1  # only what the file says changes the counts


@pytest.mark.parametrize("cell", ["1;2", "1 | 2", '"1, 2"', "1/2", "1 or 2", "1 2", '"[1, 2]"'])
def test_one_of_a_few(cell):
    assert read(HEADER + f"1,1,\n2,3,1\n3,5,{cell}").infectors[2] == (0, 1)


def test_identifiers_may_hold_the_marks_that_part_them():
    chains = read(HEADER + "EB/24 1,1,\nEB/24 2,3,eb/24 1\nEB/24 3,5,EB/24 1; EB/24 2")
    assert chains.infectors == ((), (0,), (0, 1))


def test_numbers_are_matched_as_a_spreadsheet_leaves_them():
    table = pd.DataFrame({"case_id": ["007", "008"], "onset": [1, 4], "infected by": [None, 7.0]})
    assert fo.read_chains(table).infectors == ((), (0,))
    assert read(HEADER + "0,1,\n1,4,0").infectors == ((), (0,))
    assert read(HEADER + "1,1,0\n2,4,0").from_outside.all()


def test_the_onset_is_chosen_among_dates_and_rows_are_tallied():
    chains = read(
        "Case ID;Date of report;Date of onset;Infector ID;Status\n"
        "a;20/03/2024;13/03/2024;;confirmed\nb;21/03/2024;14/03/2024;a;not a case\n"
        "c;22/03/2024;;a;confirmed\nd;29/03/2024;27/03/2024;c;confirmed\n"
    )
    assert (chains.ids, chains.first_day) == (("a", "d"), dt.date(2024, 3, 13))
    assert (chains.tally.rows_read, chains.tally.rows_used) == (4, 2)
    assert chains.links.tolist() == ["imported", "unknown"]
    result = fo.forecast(chains, (5, 2), r=0.5, dispersion=1, as_of="2024-06-01")
    assert "no date" in result.doubts[0]
    assert result.declaration_date() is None


def test_onsets_a_week_apart_are_not_weekly_counts():
    rows = "".join(f"{case},{7 * case},{case - 1}\n" for case in range(1, 9))
    assert (read(HEADER + rows).lengths == 1).all()


def test_a_second_table_of_contacts():
    cases = pd.DataFrame({"id": list("ABCD"), "date_onset": pd.date_range("2024-03-01", periods=4)})
    contacts = pd.DataFrame({"to": list("BCCZ"), "from": list("AABA"), "setting": "home"})
    chains = fo.read_chains(cases, contacts=contacts)
    assert chains.infectors == ((), (0,), (0, 1), ())
    assert any("4 = 3 used + 1" in note for note in chains.notes)
    with pytest.raises(fo.DataError, match="no one column of infectors"):
        fo.read_chains(cases, contacts=contacts.set_axis(["x", "y", "z"], axis=1))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1,\nB,3,Q", "row 3: the infector 'Q' is not in the list"),
        ("A,1,\nB,3,C\nC,3,B", "rows 3, 4: 'B', 'C' infect one another in a loop"),
        ("A,1,\nB,3,B", "row 3: 'B' is its own infector"),
        ("A,5,\nB,3,A", "row 3: the onset of 'B' is 2 days before"),
        ("A,1,\nA,3,", "rows 2, 3: both have the identifier 'A'"),
        ("A,2024-W01,\nB,2024-W02,A", "does not give each case's day"),
    ],
)
def test_a_faulty_link_is_named_with_its_row(rows, message, refusal, tmp_path):
    (file := tmp_path / "cases.csv").write_text(HEADER + rows)
    assert message in refusal("chains", file)


@pytest.mark.parametrize(
    ("contacts", "names"),
    [
        ("Our links\n\nfrom,to,date\nA,B,\nB,C,2024-03-01\n", {}),
        ("giver,taker\nA,B\nB,C\n", {"infector": "giver"}),
    ],
)
def test_a_file_of_contacts_may_hold_nothing_but_names(contacts, names):
    chains = read("id,onset\nA,1\nB,3\nC,8", contacts=io.StringIO(contacts), **names)
    assert chains.infectors == ((), (0,), (1,))


def test_two_columns_of_dotted_dates_are_not_dates_across():
    rows = "A,13.03.2025,15.03.2025,\nB,19.03.2025,22.03.2025,A"
    assert read("id,onset,isolated,infector\n" + rows).onsets.tolist() == [0, 6]


def test_a_total_of_day_numbers_is_no_case():
    text = HEADER + "1,1,0\n2,15,1\n3,17,1\nTotal,33,2"
    assert read(text).total == fo.read_counts(io.StringIO(text), line_list=True).total == 3


def test_an_import_cannot_have_an_infector():
    with pytest.raises(fo.DataError, match="row 3: a case is marked as imported"):
        read("id,onset,infector,imported\nA,1,,yes\nB,3,A,yes")


def test_lenient_keeps_a_reversed_link_until_its_infector_is_cut_off():
    chains = read(HEADER + "Z,1,\nA,5,Q\nB,3,A", lenient=True)
    assert chains.infectors == ((), (2,), ())
    assert sum("in row" in note for note in chains.notes) == 3
    assert chains.through(4).infectors == ((), ())


def test_a_forecast_reads_a_list_with_faulty_links_as_counts_and_says_so(command, tmp_path):
    (file := tmp_path / "cases.csv").write_text(HEADER + "A,1,\nB,3,Q\nC,8,B")
    found = json.loads(command("forecast", file, "--serial-interval", "5,2", "--json").out)
    assert any("was not used" in note and "row 3" in note for note in found["notes"])
    assert found["from_tree"] is None


LIST = "id,onset,seen,infector\n" + "".join(
    f"{x},2025-03-{x + 1:02},2025-03-{x + 3:02},{x - 1}\n" for x in (1, 2, 4, 5, 9)
).replace(",3\n", ",2\n").replace(",8\n", ",5\n")


def test_a_mistyped_year_is_refused_as_it_is_for_counts():
    text = LIST.replace("2025-03-10", "2026-03-10")
    for ask in (fo.read_chains, lambda file: fo.forecast(file, (5, 2), as_of="2025-04-20")):
        with pytest.raises(fo.DataError, match="year may be mistyped"):
            ask(io.StringIO(text))
    assert read(text, absent="zero").total == 5


def test_links_never_change_the_days_that_a_forecast_counts():
    result = fo.forecast(io.StringIO(LIST.replace("seen", "date")), (5, 2), r=0.5)
    assert result.as_of == dt.date(2025, 3, 10)
    faulty = fo.forecast(io.StringIO(LIST.replace(",5\n", ",77\n")), (5, 2), r=0.5)
    assert faulty.as_of == dt.date(2025, 3, 10)


def test_identifiers_with_a_decimal_point():
    table = {"id": [1.1, 1.2, 101.2], "onset": [1, 4, 9], "infector": ["", 1.1, "1.1; 1.2"]}
    chains = fo.read_chains(pd.DataFrame(table))
    assert (chains.ids, chains.infectors) == (("1.1", "1.2", "101.2"), ((), (0,), (0, 1)))
