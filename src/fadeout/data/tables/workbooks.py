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

from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.tables import sheet_xml
from fadeout.data.tables.sources import too_large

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


def _closed_up(xml: bytes) -> bytes:
    """An ods sheet with its long runs of empty rows and cells cut short."""
    empty_cells = rb'(<table:table-cell[^>]*columns-repeated=")\d{3,}("[^>]*/>)'
    empty_rows = rb'(rows-repeated=")\d{4,}("[^>]*>(?:<table:table-cell[^>]*/>)*</table:table-row>)'
    for empty in (empty_cells, empty_rows):
        xml = re.sub(empty, lambda x: x[0] if b"value-type" in x[0] else x[1] + b"2" + x[2], xml)
    return xml


def _within_limits(content: bytes, name: str) -> tuple[bytes, dict[str, list[bytes]]]:
    """The workbook without its stray cells, and those by their entry in the archive.

    The reader lays out every cell up to the farthest one, which a stray cell can make vast.
    """
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        entries, strays = archive.namelist(), {}
        if not any(entry.startswith("xl/") or entry == "content.xml" for entry in entries):
            is_document = any(entry.startswith(("word/", "ppt/")) for entry in entries)
            raise DataError(Note("tables.document" if is_document else "tables.zip", source=name))
        if sum(entry.file_size for entry in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise too_large(name, MAX_WORKBOOK_BYTES)
        if "content.xml" in entries:
            if (area := _ods_cells(xml := archive.read("content.xml"))) > MAX_CELLS:
                raise _too_many_cells(name)
            closed = {"content.xml": _closed_up(xml)} if area > sheet_xml.SPARSE else {}
            return sheet_xml.with_entries(archive, closed) if closed else content, {}
        for entry in entries:
            if entry.startswith("xl/worksheets/") and entry.endswith(".xml"):
                cells, places = sheet_xml.filled_cells(archive.read(entry))
                if places.max(axis=0).prod() > MAX_CELLS:
                    raise _too_many_cells(name)
                if far := sheet_xml.strays(cells, places):
                    strays[entry] = far
        trimmed = {x: sheet_xml.without(archive.read(x), far) for x, far in strays.items()}
        return sheet_xml.with_entries(archive, trimmed) if trimmed else content, strays


class Workbook:
    """sheets: their names, without those that a spreadsheet never shows."""

    def __init__(self, content: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        self.name, self._strays = name, dict[str, list[bytes]]()
        with _as_workbook(name):
            if content.startswith(b"PK"):
                content, self._strays = _within_limits(content, name)
            self._content, self._book = content, CalamineWorkbook.from_filelike(io.BytesIO(content))
            shown = {each.name: each.visible for each in self._book.sheets_metadata}
            self.serial_zero = serial_zero(content)
        self._hidden = {title for title in shown if shown[title] != SheetVisibleEnum.Visible}
        self.sheets = [x for x in shown if shown[x] != SheetVisibleEnum.VeryHidden] or list(shown)

    def with_figures(self) -> list[str]:
        """The sheets that may hold the table; hidden ones only if no other does."""

        def holds_figures(title: str) -> bool:
            rows = self._book.get_sheet_by_name(title).to_python(nrows=60)
            figures = (any(not isinstance(c, str) or c[:1].isdigit() for c in row) for row in rows)
            return sum(figures) > 1

        with _as_workbook(self.name):
            found = list(filter(holds_figures, self.sheets)) if len(self.sheets) > 1 else []
        return [title for title in found if title not in self._hidden] or found or self.sheets[:1]

    def _unread(self, title: str) -> tuple[dict[tuple[int, int], str], list[bytes]]:
        """The cells that the reader gives as blanks although they are not; and the strays."""
        if not self._content.startswith(b"PK"):
            return _xls_errors(self._content, title), []
        with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
            if (entry := sheet_xml.sheet_paths(archive).get(title)) is None:
                return {}, []
            return sheet_xml.unread_cells(archive, entry), self._strays.get(entry, [])

    def rows(self, title: str) -> tuple[list[list[Any]], list[Note]]:
        """Text or a date in cells that are merged downwards holds for each of their rows."""
        with _as_workbook(self.name):
            sheet = self._book.get_sheet_by_name(title)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            (unread, strays), merged = self._unread(title), sheet.merged_cell_ranges or []
        if unread:
            height, width = (max(place) + 1 for place in zip(*unread, strict=True))
            width = max([width, *map(len, rows[:1])])
            rows += [[] for _ in range(height - len(rows))]
            rows = [row + [""] * (width - len(row)) for row in rows]
            for (row, column), text in unread.items():
                rows[row][column] = text
        for (top, left), (bottom, right) in merged:
            if left == right and top < len(rows) and left < len(rows[top]):
                holds = isinstance(rows[top][left], str | dt.date)
                for below in rows[top + 1 : bottom + 1] if holds else ():
                    below[left] = rows[top][left]
        far = [Note("tables.stray_cells", cells=[cell.decode() for cell in strays])]
        return rows, far if strays else []


def _xls_errors(content: bytes, title: str) -> dict[tuple[int, int], str]:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO())
        sheet = book.sheet_by_name(title)
    except Exception:  # it is the stricter reader, and the other has read the file
        return {}
    return {
        (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A")
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }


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


@contextmanager
def _as_workbook(name: str) -> Iterator[None]:
    try:
        yield
    except (DataError, KeyboardInterrupt):
        raise
    except BaseException:  # a damaged file can make the reader panic, which is no Exception
        raise DataError(Note("tables.not_a_workbook", source=name)) from None
