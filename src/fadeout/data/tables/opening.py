"""A source of any kind, opened once, and the table in each of its sheets."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.errors import DataError, InputError, suggestion
from fadeout.core.messages import Note
from fadeout.core.text import decode, folded
from fadeout.data.tables import formats, sources, vocabulary
from fadeout.data.tables.json_table import json_frame
from fadeout.data.tables.table import Table, from_frame, from_sheet, from_text
from fadeout.data.tables.workbooks import Workbook, is_workbook

_MOST_KINDS_OF_CONTROL = 12  # characters; text has a tab, line ends and the odd stray one


def _refuse_other_formats(text: str, name: str) -> None:
    controls = {letter for letter in text[:4000] if letter < " "}
    if text.startswith("%PDF-") or len(controls) > _MOST_KINDS_OF_CONTROL:
        code = "tables.pdf" if text.startswith("%PDF-") else "tables.other_format"
        raise DataError(Note(code, source=name))


def _from_bytes(content: bytes, name: str, encoding: str | None, header_row: int | None) -> Table:
    try:
        text, guess = decode(content, encoding)
    except InputError as error:
        raise DataError(Note("general.labelled", label=name, note=error.note)) from None
    _refuse_other_formats(text, name)
    if re.match(r'(\s|//.*|```.*)*+(\[\s*[\[{\]]|\{\s*")', text[:1000]):
        table = from_frame(json_frame(text, name), name, False)
    else:
        table = from_text(text, name, header_row)
    if guess:
        table.notes.append(Note("tables.encoding_guessed", encoding=guess))
    return table


class Source:
    """sheets: those of a workbook, or the data frames of an R file; else none."""

    def __init__(self, source: Any) -> None:
        self._content, self._book, self._indexed = b"", None, True
        self._tables: dict[Any, Table] = {}
        is_polars = type(source).__module__.startswith("polars")
        if isinstance(source, pd.DataFrame | pd.Series) or is_polars:
            self.name: str = Note("tables.the_data")
            self._frames = {"": source}
        else:
            self._content, self.name = sources.read_bytes(source)
            self._frames = formats.frames_in(self._content, self.name) or {}
            self._indexed = False
        if is_workbook(self._content):
            self._book = Workbook(self._content, self.name)
        self.sheets = self._book.sheets if self._book else list(filter(None, self._frames))

    def likely_sheets(self) -> list[str]:
        return self._book.with_figures() if self._book else self.sheets

    def _title(self, sheet: str | int | None) -> str:
        """A sheet is given by its name, or by its place from 1."""
        if sheet is None:
            if len(likely := self.likely_sheets()) > 1:
                raise DataError(Note("tables.several_sheets", source=self.name, sheets=likely))
            return likely[0] if likely else ""
        if not self.sheets:
            raise DataError(Note("tables.no_sheets", source=self.name))
        sheet, names = checks.int_if_whole(sheet), self.sheets
        chosen = [title for title in names if title == sheet]
        chosen += [title for title in names if folded(title) == folded(sheet)]
        chosen += [title for place, title in enumerate(names, 1) if str(place) == str(sheet)]
        if not chosen:
            remedy = suggestion(sheet, names)
            raise DataError(
                Note("tables.no_such_sheet", source=self.name, sheet=sheet, suggestion=remedy)
            )
        return chosen[0]

    def _opened(self, title: str, encoding: str | None, header_row: int | None) -> Table:
        if self._frames:
            return from_frame(self._frames[title], self.name, self._indexed)
        if self._book is None:
            return _from_bytes(self._content, self.name, encoding, header_row)
        rows, notes = self._book.rows(title)
        table, zero = from_sheet(rows, self.name, header_row), self._book.serial_zero
        return replace(table, notes=[*table.notes, *notes], serial_zero=zero, sheet=title)

    def table(
        self,
        sheet: str | int | None = None,
        encoding: str | None = None,
        header_row: int | None = None,
    ) -> Table:
        key = self._title(sheet), encoding, header_row
        if key not in self._tables:
            table = self._tables[key] = self._opened(*key)
            self._tables[(*key[:2], table.header.first_row)] = table
        return self._tables[key]


def open_table(source: Any, sheet: str | int | None = None, encoding: str | None = None) -> Table:
    return Source(source).table(sheet, encoding)


def read_table(source: Any, sheet: str | int | None = None) -> pd.DataFrame:
    """Every cell as text, under the header's names, without empty and total rows."""
    table = open_table(source, sheet)
    # Beside a row of groups or of units, the names are in the row that tells the columns apart.
    labels = [parts or (name,) for parts, name in zip(table.header.parts, table.names, strict=True)]
    rows = [[parts[end] for parts in labels] for end in (-1, 0)]
    names = next((row for row in rows if len(set(row)) == len(row)), table.names)
    cells = table.load(range(len(table.names))).map(str.strip).set_axis(names, axis=1)
    is_total = cells.map(lambda cell: folded(cell) in vocabulary.TOTAL or cell.startswith("```"))
    cells = cells[~is_total.any(axis=1)] if len(cells) > 1 else cells
    named = np.array([bool(parts) for parts in table.header.parts], bool)
    return cells.loc[(cells != "").any(axis=1), (cells != "").any(axis=0).to_numpy() | named]
