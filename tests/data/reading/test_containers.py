"""Workbooks with cells that only look blank, and the files of other programs."""

import datetime as dt
import io
import os
import shutil
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter
import xlwt
from support import case_file

import fadeout as fo
from fadeout.data.tables import formats

DAYS = [dt.date(2025, 3, day) for day in (3, 4, 5, 6)]


def workbook(rows, change=lambda sheet: None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(content)
    return io.BytesIO(content.getvalue())


def refusal_code(source, **options):
    with pytest.raises(fo.DataError) as refused:
        fo.read_counts(source, **options)
    return refused.value.code


def daily(*cases):
    return [("date", "cases"), *zip(DAYS, cases, strict=True)]


def test_errors_are_no_blanks():
    assert refusal_code(workbook(daily(3, "#DIV/0!", 1, 2)), blank="zero") == "tables.error"
    assert refusal_code(workbook(daily(3, 1, "#N/A", "#N/A"))) == "tables.error"
    assert fo.read_counts(workbook(daily(3, 1, "#N/A", "#N/A")), until=DAYS[1]).total == 4
    amid = fo.read_counts(workbook(daily(3, "#N/A", 1, 2)), blank="zero")
    assert pd.isna(amid.local).tolist() == [False, True, False, False]


def test_errors_in_an_xls_file_are_no_blanks():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("a")
    for row, (day, cases) in enumerate(daily(3, 1, 2, 1)[:-1]):
        sheet.write(row, 0, str(day))
        sheet.write(row, 1, cases)
    for column in (0, 1):
        sheet.row(4).set_cell_error(column, "#REF!")
    book.save(content)
    assert refusal_code(io.BytesIO(content.getvalue())) == "tables.error"


def test_formulas_that_were_never_run_are_no_blanks_and_no_zeros():
    onsets = [("id", "onset", "reported"), *((f"P{x}", "=C2-1", x) for x in DAYS)]
    assert refusal_code(workbook(onsets)) == "tables.no_value"
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:  # it stores 0 for each formula
        sheet = book.add_worksheet()
        for row, (day, cases) in enumerate(daily(3, 1, "=1+1", "=2+2")):
            sheet.write_row(row, 0, [str(day), cases])
    assert refusal_code(io.BytesIO(content.getvalue())) == "tables.no_value"


def test_cells_that_are_merged_hold_for_each_of_their_rows():
    villages = zip("ABCD", ["Elm", None, None, "Oak"], DAYS, strict=True)
    rows = [("id", "village", "onset"), *villages]
    merged = workbook(rows, lambda sheet: sheet.merge_cells("B2:B3"))
    assert fo.read_counts(merged, where={"village": "Elm"}).total == 2


def test_a_far_cell_is_named_and_left_out():
    counts = fo.read_counts(case_file("one_distant_cell.xlsx"))
    assert [x.values["cells"] for x in counts.notes if x.code == "tables.stray_cells"] == [
        ["ALM29001"]
    ]


@pytest.mark.parametrize(
    ("entry", "code"), [("word/document.xml", "tables.document"), ("cases.csv", "tables.zip")]
)
def test_another_archive_is_called_what_it_is(entry, code):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(entry, "text")
    assert refusal_code(io.BytesIO(content.getvalue())) == code


R_FILES = """
days <- as.Date("2025-03-03") + 0:3
status <- structure(c(1, 1, 1, 3), labels = c(Confirmed = 1, Discarded = 3),
                    class = c("haven_labelled", "vctrs_vctr", "double"))
cases <- data.frame(id = c("A", "B", "C", "D"), sex = factor(c("F", "M", "F", "F")), onset = days)
labelled <- cases; labelled$status <- status
saveRDS(labelled, "labelled.rds", compress = "xz")
cases <- cases[1:3, ]
helper <- function(x) stop("never run")
save(helper, cases, file = "saved.RData", compress = "bzip2")
cases$onset <- as.POSIXct(format(cases$onset)); saveRDS(cases, "local.rds", compress = FALSE)
cases$onset <- as.POSIXlt(cases$onset); saveRDS(cases, "parts.rds")
saveRDS(1:2000000000, "vast.rds")
"""


def test_files_of_r(tmp_path):
    if shutil.which("Rscript") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Rscript on PATH; install R")
    (tmp_path / "make.R").write_text(R_FILES)
    in_berlin = os.environ | {"TZ": "Europe/Berlin"}
    subprocess.run(["Rscript", "make.R"], cwd=tmp_path, env=in_berlin, check=True)
    for name in ("labelled.rds", "saved.RData", "local.rds", "parts.rds"):
        counts = fo.read_counts(tmp_path / name)
        assert (counts.first_day, counts.local.tolist()) == (DAYS[0], [1, 1, 1]), name
    assert refusal_code(tmp_path / "vast.rds") == "tables.too_many_values"


def test_periods_and_labels(tmp_path):
    months = pd.period_range("2025-01", periods=3, freq="M", name="month")
    pd.DataFrame({"cases": [4, 1, 2]}, months).to_parquet(tmp_path / "a.parquet")
    numbered = pd.DataFrame({"month": [780.0, 781, 782], "v2": [4.0, 1, 2], "v3": [1.0, 0, 0]})
    labels = {"v2": "New cases", "v3": "Deaths"}
    pyreadstat.write_dta(
        numbered, tmp_path / "a.dta", column_labels=labels, variable_format={"month": "%tm"}
    )
    for path in tmp_path.iterdir():
        counts = fo.read_counts(path)
        assert (counts.last_day, counts.total) == (dt.date(2025, 3, 31), 7)


@pytest.mark.parametrize("name", ["cases.rds", "cases.dta", "cases.sav", "daily.parquet"])
def test_limits_and_damage(monkeypatch, name):
    content = case_file(name).read_bytes()
    assert "damaged" in refusal_code(io.BytesIO(content[: len(content) // 3]))
    monkeypatch.setattr(formats, "MAX_CELLS", 10)
    assert refusal_code(case_file(name)) == "tables.too_many_values"


def test_a_missing_library_is_named_with_its_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(fo.DataError, match=r"pyreadstat.*fadeout\[formats\]"):
        fo.read_counts(case_file("cases.sav"))
