"""Workbooks: their limits on size, their sheets, and the day from which they count."""

import datetime as dt
import io
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from fadeout.core import checks
from fadeout.core.errors import DataError, suggestion
from fadeout.core.messages import Note
from fadeout.core.text import folded
from fadeout.data.tables.sources import read_bytes, too_large

SERIAL_ZERO = dt.date(1899, 12, 30)  # the day that a spreadsheet numbers 0, unless it says another
_MAC_ZERO = dt.date(1904, 1, 1)
MAX_WORKBOOK_BYTES = 3 * 10**8
MAX_CELLS = 3 * 10**7


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _too_many_cells(name: str) -> DataError:
    return DataError(Note("tables.too_many_cells", source=name, limit=MAX_CELLS))


def _ods_cells(content: bytes) -> int:
    """The cells up to the farthest filled one, over all sheets. Empty runs are written once."""
    total = row = column = height = width = 0
    for tag, attributes in re.findall(
        rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^>]*|/)?>", content
    ):
        repeated = re.search(rb'(?:rows|columns)-repeated="(\d{1,12})"', attributes)
        times = int(repeated[1]) if repeated else 1
        if tag == b"table":
            total += height * width
            row = height = width = 0
        elif tag == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b"value-type" in attributes or not attributes.endswith(b"/"):
                height, width = row, max(width, column)
    return total + height * width


def _check_workbook(content: bytes, name: str) -> None:
    """The reader lays out every cell up to the farthest one, which a stray cell can make vast."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise too_large(name, MAX_WORKBOOK_BYTES)
        if (
            "content.xml" in archive.namelist()
            and _ods_cells(archive.read("content.xml")) > MAX_CELLS
        ):
            raise _too_many_cells(name)
        for entry in archive.namelist():
            if entry.startswith("xl/worksheets/") and entry.endswith(".xml"):
                cells = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', archive.read(entry)) or [
                    (b"A", b"1")
                ]
                letters = max({cell[0] for cell in cells}, key=lambda column: (len(column), column))
                width = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
                if width * int(cells[-1][1]) > MAX_CELLS:
                    raise _too_many_cells(name)


def _workbook(content: bytes, name: str) -> Any:
    from python_calamine import CalamineWorkbook

    if content.startswith(b"PK"):
        _check_workbook(content, name)
    return CalamineWorkbook.from_filelike(io.BytesIO(content))


def _sheet_rows(content: bytes, name: str, sheet: str | int | None) -> list[list[Any]]:
    book = _workbook(content, name)
    names = book.sheet_names

    def holds_figures(title: str) -> bool:
        rows = book.get_sheet_by_name(title).to_python(nrows=60)
        return sum(any(not isinstance(c, str) or c[:1].isdigit() for c in row) for row in rows) > 1

    if sheet is None:
        chosen = [title for title in names if holds_figures(title)] or names[:1]
        if len(chosen) > 1:
            raise DataError(Note("tables.several_sheets", source=name, sheets=chosen))
    else:
        chosen = [title for title in names if title == sheet]
        chosen += [title for title in names if folded(title) == folded(sheet)]
        chosen += [title for place, title in enumerate(names, 1) if str(place) == str(sheet)]
        if not chosen:
            raise DataError(
                Note(
                    "tables.no_such_sheet",
                    source=name,
                    sheet=sheet,
                    suggestion=suggestion(sheet, names),
                )
            )
    return list(book.get_sheet_by_name(chosen[0]).to_python(skip_empty_area=False))


def _binary_says_1904(content: bytes) -> bool:
    """In an xls file, the record DateMode follows the first record of the workbook's globals."""
    start = re.search(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x05\x00", content)
    place = start.start() if start else len(content)
    while place + 6 <= len(content):
        kind, length, value = struct.unpack_from("<3H", content, place)
        if kind in (0x22, 0x0A):  # DateMode, or the end of the globals
            return bool(kind == 0x22 and value == 1)
        place += 4 + length
    return False


def serial_zero(content: bytes) -> dt.date:
    """For a workbook that has been read. The reader applies it only to cells formatted as dates."""
    if not content.startswith(b"PK"):
        return _MAC_ZERO if _binary_says_1904(content) else SERIAL_ZERO
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        wanted = ("workbook.xml", "workbook.bin", "content.xml")
        parts = {Path(x).name: archive.read(x) for x in archive.namelist() if x.endswith(wanted)}
    if re.search(rb"""date1904\s*=\s*["'](1|true)""", parts.get("workbook.xml", b"")):
        return _MAC_ZERO
    flags = re.search(rb"\x99\x01[\x0c-\x7f](.)", parts.get("workbook.bin", b""), re.DOTALL)
    if flags and flags[1][0] & 1:  # of the record BrtWbProp
        return _MAC_ZERO
    stated = re.search(rb'null-date[^>]*date-value="([\d-]{10})', parts.get("content.xml", b""))
    with suppress(ValueError):
        return dt.date.fromisoformat(stated[1].decode() if stated else "")
    return SERIAL_ZERO


def sheet_rows(content: bytes, name: str, sheet: str | int | None) -> list[list[Any]]:
    """The cells of a sheet, chosen by name or by its place from 1."""
    with _as_workbook(name):
        return _sheet_rows(content, name, checks.int_if_whole(sheet))


def sheet_names(source: Any) -> list[str]:
    """None, unless it is a workbook."""
    content, name = read_bytes(source)
    with _as_workbook(name):
        return list(_workbook(content, name).sheet_names) if is_workbook(content) else []


@contextmanager
def _as_workbook(name: str) -> Iterator[None]:
    try:
        yield
    except (DataError, KeyboardInterrupt):
        raise
    except BaseException:  # a damaged file can make the reader panic, which is no Exception
        raise DataError(Note("tables.not_a_workbook", source=name)) from None
