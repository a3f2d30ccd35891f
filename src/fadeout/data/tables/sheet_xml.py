"""What the reader of workbooks would get wrong in an xlsx file: errors, formulas and far cells."""

import io
import posixpath
import re
import zipfile
from xml.sax.saxutils import unescape

import numpy as np

from fadeout.core.arrays import Array
from fadeout.data.tables.numbers import NO_VALUE

_FILLED = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')
_UNUSUAL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"((?=[^>]*t="e")[^>/]*>|[^>/]*>(?=<f[ >/]))(.*?)</c>', re.DOTALL
)
SPARSE = 10**6  # cells up to the farthest; the reader takes about 40 bytes for each
_FAR_ROWS, _FAR_COLUMNS, _MOST_STRAYS = 500, 50, 20


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet lies in the archive, by its name. None, if it is no xlsx file."""
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
        return {}

    def tags(entry: str, name: str) -> list[dict[str, str]]:
        found = re.findall(rf"<(?:\w+:)?{name} [^>]*>", archive.read(entry).decode())
        return [dict(re.findall(r'(\w+)="([^"]*)"', tag)) for tag in found]

    targets = {x["Id"]: x["Target"] for x in tags("xl/_rels/workbook.xml.rels", "Relationship")}
    return {
        unescape(sheet["name"], {"&quot;": '"', "&apos;": "'"}): posixpath.join(
            "xl", targets[sheet["id"]]
        ).lstrip("/")
        for sheet in tags("xl/workbook.xml", "sheet")
        if sheet.get("id") in targets
    }


def filled_cells(xml: bytes) -> tuple[list[tuple[bytes, bytes]], Array]:
    """Their references, and [cell, (row, column)] from 1."""
    cells = _FILLED.findall(xml) or [(b"A", b"1")]
    numbers = {letters: _column(letters) for letters in {cell[0] for cell in cells}}
    return cells, np.array([(int(row), numbers[letters]) for letters, row in cells])


def _beyond_gap(places: Array, gap: int) -> Array:
    used = np.unique(places)
    starts = used[1:][np.diff(used) > gap]
    few = (start for start in starts if (places >= start).sum() <= _MOST_STRAYS)
    return np.asarray(places >= next(few, np.inf))


def strays(cells: list[tuple[bytes, bytes]], places: Array) -> list[bytes]:
    """The few cells, far from the rest, that would make a small sheet vast."""
    if places.max(axis=0).prod() < SPARSE:
        return []
    rows, columns = places.T
    aside, below = _beyond_gap(columns, _FAR_COLUMNS), _beyond_gap(rows, _FAR_ROWS)
    # Several cells in a row may be a case, however far down.
    alone = [place for place in np.flatnonzero(below) if (rows == rows[place]).sum() == 1]
    return [b"".join(cells[place]) for place in sorted({*np.flatnonzero(aside), *alone})]


def without(xml: bytes, cells: list[bytes]) -> bytes:
    return re.sub(rb'(?s)<c r="(?:%b)"[^>/]*>.*?</c>' % b"|".join(cells), b"", xml)


def with_entries(archive: zipfile.ZipFile, changed: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as packed:
        for entry in archive.namelist():
            packed.writestr(entry, changed.get(entry) or archive.read(entry))
    return copy.getvalue()


def unread_cells(archive: zipfile.ZipFile, entry: str) -> dict[tuple[int, int], str]:
    """Errors, and formulas with no stored value, by row and column from 0."""
    xml, found, results = archive.read(entry), {}, {}
    if b"<f" not in xml and b't="e"' not in xml:
        return {}
    for letters, row, attributes, inside in _UNUSUAL.findall(xml):
        place, stored = (int(row) - 1, _column(letters) - 1), re.search(rb"<v>([^<]+)", inside)
        if b't="e"' in attributes:
            found[place] = stored[1].decode() if stored else "#N/A"
        elif stored:
            results[place] = stored[1]
        elif b't="str"' not in attributes and b"<is>" not in inside:
            found[place] = NO_VALUE
    # Some writers store 0 for every formula, and ask the spreadsheet to work them out on opening.
    if set(results.values()) == {b"0"} and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml"):
        found |= dict.fromkeys(results, NO_VALUE)
    return found
