"""A plain number in a workbook counts days from that workbook's own day 0."""

import datetime as dt

import openpyxl
import pytest
import xlwt
from odf import opendocument, table
from openpyxl.utils.datetime import MAC_EPOCH

import fadeout as fo

FIRST = dt.date(2024, 3, 1)
SERIALS = {False: 45352, True: 43890}  # as Excel numbers that day, from 1900 and from 1904


def rows(mac):
    return [("date", "cases"), *((SERIALS[mac] + day, 3 - day % 2) for day in range(6))]


def xlsx(path, mac):
    book = openpyxl.Workbook()
    if mac:
        book.epoch = MAC_EPOCH
    for row in rows(mac):
        book.active.append(row)
    book.save(path)


def xls(path, mac):
    book = xlwt.Workbook()
    book.dates_1904 = mac
    sheet = book.add_sheet("cases")
    for place, row in enumerate(rows(mac)):
        for column, cell in enumerate(row):
            sheet.write(place, column, cell)
    book.save(str(path))


def ods(path, mac):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="cases")
    if mac:
        book.spreadsheet.addElement(settings := table.CalculationSettings())
        settings.addElement(table.NullDate(datevalue="1904-01-01"))
    for row in rows(mac):
        sheet.addElement(line := table.TableRow())
        for cell in row:
            kind = {"valuetype": "string", "stringvalue": cell}
            line.addElement(
                table.TableCell(
                    **kind if row[0] == "date" else {"valuetype": "float", "value": cell}
                )
            )
    book.spreadsheet.addElement(sheet)
    book.save(str(path))


@pytest.mark.parametrize("mac", [False, True])
@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_serials_follow_the_workbook(tmp_path, write, mac):
    write(path := tmp_path / f"cases.{write.__name__}", mac)
    counts = fo.read_counts(path)
    assert counts.first_day == FIRST
    assert any("1904" in note for note in counts.notes) == mac
