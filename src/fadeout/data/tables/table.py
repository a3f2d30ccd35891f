"""Any source as a table of text cells, whose columns are loaded only when they are needed."""

import csv
import datetime as dt
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.errors import DataError, InputError, suggestion
from fadeout.core.messages import Note
from fadeout.core.text import decode, folded
from fadeout.data.tables import sources, vocabulary, workbooks
from fadeout.data.tables.header import Header, find_header
from fadeout.data.tables.json_table import json_frame
from fadeout.data.tables.vocabulary import PERSON, WHEN, words

MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
_SAMPLED_ROWS = 200
_MOST_KINDS_OF_CONTROL = 12  # characters; text has a tab, line ends and the odd stray one
_R_INTEGER_NA = -(2**31)  # how R stores NA among integers, and how reticulate passes it on


@dataclass(frozen=True)
class Table:
    """load: places of columns -> their cells, indexed by the row numbers that a user sees."""

    source: str
    header: Header
    sample: list[list[str]]
    load: Callable[[Sequence[int]], pd.DataFrame]
    separator: str = ""
    notes: list[Note] = field(default_factory=list)
    serial_zero: dt.date = workbooks.SERIAL_ZERO

    @property
    def names(self) -> list[str]:
        return [
            " / ".join(parts) or f"column {place}"
            for place, parts in enumerate(self.header.parts, 1)
        ]

    def sampled(self, place: int) -> list[str]:
        return [row[place] for row in self.sample if place < len(row) and row[place]]

    def find(self, name: object, option: str) -> int:
        """The column with this name or, failing that, this place from 1. `option` gave it."""
        name = checks.int_if_whole(name)
        names, wanted = self.names, folded(name)
        for matches in (
            lambda place: names[place] == str(name).strip(),
            lambda place: wanted and folded(names[place]) == wanted,
            lambda place: wanted and wanted in map(folded, self.header.parts[place]),
            lambda place: wanted in (str(place + 1), f"column {place + 1}"),
        ):
            found = list(filter(matches, range(len(names))))
            if len(found) == 1:
                return found[0]
            if found:
                raise DataError(
                    Note(
                        "columns.several_of_that_name",
                        source=self.source,
                        name=str(name),
                        columns=[names[place] for place in found],
                        option=option,
                        number=found[0] + 1,
                    )
                )
        raise DataError(
            Note(
                "columns.none_of_that_name",
                source=self.source,
                name=str(name),
                option=option,
                suggestion=suggestion(name, names),
            )
        )


def as_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or cell is pd.NaT or cell is pd.NA or (np.isscalar(cell) and cell != cell):
        return ""
    if isinstance(cell, int) and cell == _R_INTEGER_NA:
        return ""
    if isinstance(cell, pd.Period):
        cell = cell.start_time
    if isinstance(cell, dt.timedelta):
        cell = cell / dt.timedelta(1)
    if isinstance(cell, dt.date):
        return cell.isoformat()[:10]
    if isinstance(cell, float | np.floating):  # an exponent keeps 1.234 from reading as thousands
        return str(int(cell)) if float(cell).is_integer() else np.format_float_scientific(cell)
    return str(cell)


def _from_columns(
    name: str, labels: Sequence[Any], column: Callable[[int, int | None], list[Any]]
) -> Table:
    """A frame, whose header is known. `column(place, rows)` gives its first cells, or all."""
    if not len(labels):
        raise DataError(Note("tables.empty_frame", source=name))
    parts = [tuple(filter(None, map(as_text, x if isinstance(x, tuple) else [x]))) for x in labels]
    columns = [[as_text(cell) for cell in column(place, 30)] for place in range(len(labels))]
    sample = [list(row) for row in zip(*columns, strict=True)]
    across = (
        find_header([[(*x, "")[0] for x in parts], *sample]) if len(labels) > 3 else Header([], 0)
    )

    def load(places: Sequence[int]) -> pd.DataFrame:
        frame = pd.DataFrame(
            {p: [as_text(cell) for cell in column(p, None)] for p in places}, dtype=object
        )
        return frame.set_axis(range(1, len(frame) + 1))

    return Table(
        name,
        Header(parts, 0, 0, across.date_columns if across.first_row == 1 else ()),
        sample,
        load,
    )


def _from_frame(frame: Any, name: str, indexed: bool = True) -> Table:
    if indexed and isinstance(frame, pd.DataFrame) and frame.shape[1] == 1:
        column = frame.iloc[:, 0]
        if pd.api.types.is_numeric_dtype(column) and not words(str(column.name)) & (WHEN | PERSON):
            frame = column  # counts alone, whose index holds the days
    if isinstance(frame, pd.Series):
        label = frame.name if isinstance(frame.name, str) else "count"
        numbered = frame.index.nlevels == 1 and frame.index.name in (None, label)
        frame = (frame.rename_axis("date") if numbered else frame).to_frame(label)
    if isinstance(frame, pd.DataFrame):
        if any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index.dtype):
            unnamed = not any(frame.index.names) and frame.index.nlevels == 1
            if not set(frame.index.names) & set(frame.columns) and not (
                unnamed and "date" in frame
            ):
                frame = frame.reset_index()
        return _from_columns(
            name, list(frame.columns), lambda place, rows: _cells(frame.iloc[:rows, place])
        )
    frame = frame.collect() if hasattr(frame, "collect") else frame
    if not hasattr(frame, "columns"):
        raise DataError(Note("tables.polars_series"))
    return _from_columns(
        name, frame.columns, lambda place, rows: frame.to_series(place)[:rows].to_list()
    )


def _cells(column: pd.Series) -> list[Any]:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind == "M":
        days = np.datetime_as_string(column.to_numpy(), "D").tolist()
        return [day.replace("NaT", "") for day in days]
    return list(column.tolist())


def _header_of(rows: list[list[str]], name: str) -> tuple[Header, list[Note]]:
    if not any(map(any, rows)):
        raise DataError(Note("tables.empty", source=name))
    if max(map(len, rows)) > MAX_COLUMNS:
        raise DataError(Note("tables.too_many_columns", source=name, limit=MAX_COLUMNS))
    header = find_header(rows)
    notes = [Note("tables.titles_passed_over", count=header.titles)] if header.titles else []
    return header, notes if any(header.parts) else [*notes, Note("tables.no_header")]


def _from_sheet(cells: list[list[Any]], name: str) -> Table:
    rows = [[as_text(cell) for cell in row] for row in cells[:_SAMPLED_ROWS]]
    header, notes = _header_of(rows, name)
    body = cells[header.first_row :]

    def load(places: Sequence[int]) -> pd.DataFrame:
        index = range(header.first_row + 1, len(cells) + 1)
        return pd.DataFrame(
            {p: [as_text(row[p]) for row in body] for p in places}, index, dtype=object
        )

    return Table(name, header, rows[header.first_row :], load, notes=notes)


def _split(head: str, separator: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and where in the text each starts."""
    stream = io.StringIO(head)
    rows, starts = [], [0]
    for row in islice(
        csv.reader(iter(stream.readline, ""), delimiter=separator, skipinitialspace=True),
        _SAMPLED_ROWS,
    ):
        rows.append([cell.strip() for cell in row])
        starts.append(stream.tell())
    return rows, starts


def _separator(head: str) -> str:
    def agreement(separator: str) -> tuple[int, bool]:
        try:
            widths = Counter(len(row) for row in _split(head, separator)[0] if len(row) > 1)
        except csv.Error:
            return -1, False
        # A comma may also be a decimal mark, so it loses a tie.
        return max(widths.values(), default=0), separator != "," and bool(widths)

    return max(",;\t|", key=agreement)


class _Body(io.TextIOBase):
    """A header line and then the text from `start`, handed out in pieces to spare a large copy."""

    def __init__(self, top: str, text: str, start: int) -> None:
        self._top, self._text, self._next = top, text, start

    def read(self, size: int | None = -1) -> str:
        start, top = self._next, self._top
        self._next, self._top = len(self._text) if size is None or size < 0 else start + size, ""
        return top + self._text[start : self._next]


def _from_text(text: str, name: str) -> Table:
    head = text[: 2**22]
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', head, re.IGNORECASE)
    separator = declared[1] if declared and declared[1] in ",;\t|: " else _separator(head[: 2**18])
    try:
        rows, starts = _split(head, separator)
    except csv.Error:
        raise DataError(Note("tables.not_text", source=name)) from None
    header, notes = _header_of([[], *rows[1:]] if declared else rows, name)
    labelled = [place for place, parts in enumerate(header.parts) if parts]
    width = len(header.parts)
    if labelled and not header.date_columns:
        width = max(len(row) for row in rows[header.titles : header.first_row] or rows)
    # The parser is given two columns more, so that a cell beyond the header is seen.
    top = separator.join(map(str, range(len(header.parts) + 2))) + "\n"
    if text.count("\n") > MAX_ROWS:
        raise DataError(Note("tables.too_many_rows", source=name, limit=MAX_ROWS))

    def load(places: Sequence[int]) -> pd.DataFrame:
        try:
            frame = pd.read_csv(
                _Body(top, text, starts[header.first_row]),
                sep=separator,
                usecols=sorted({*places, width, width + 1}),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                index_col=False,
            )
        except ValueError:
            raise DataError(Note("tables.open_quotation", source=name)) from None
        frame = frame.rename(columns=int).set_axis(
            range(header.first_row + 1, header.first_row + len(frame) + 1)
        )
        for row in frame.index[(frame[width] != "") | (frame[width + 1] != "")]:
            cells = frame.loc[row]
            if cells[[width, width + 1]].str.strip().any() and any(
                cells[p][:1].isdigit() for p in places
            ):
                raise DataError(
                    Note("tables.too_many_cells_in_row", source=name, row=row, separator=separator)
                )
        return frame[list(dict.fromkeys(places))]

    return Table(name, header, rows[header.first_row :], load, separator, notes)


def _refuse_other_formats(text: str, name: str) -> None:
    controls = {letter for letter in text[:4000] if letter < " "}
    if text.startswith("%PDF-") or len(controls) > _MOST_KINDS_OF_CONTROL:
        code = "tables.pdf" if text.startswith("%PDF-") else "tables.other_format"
        raise DataError(Note(code, source=name))


def open_table(source: Any, sheet: str | int | None = None, encoding: str | None = None) -> Table:
    if isinstance(source, pd.DataFrame | pd.Series) or type(source).__module__.startswith("polars"):
        return _from_frame(source, Note("tables.the_data"))
    content, name = sources.read_bytes(source)
    if workbooks.is_workbook(content):
        table = _from_sheet(workbooks.sheet_rows(content, name, sheet), name)
        return replace(table, serial_zero=workbooks.serial_zero(content))
    if sheet is not None:
        raise DataError(Note("tables.no_sheets", source=name))
    try:
        text, guess = decode(content, encoding)
    except InputError as error:
        raise DataError(Note("general.labelled", label=name, note=error.note)) from None
    _refuse_other_formats(text, name)
    is_json = re.match(r'(\s|//.*|```.*)*+(\[\s*[\[{\]]|\{\s*")', text[:1000])
    table = _from_frame(json_frame(text, name), name, False) if is_json else _from_text(text, name)
    if guess:
        table.notes.append(Note("tables.encoding_guessed", encoding=guess))
    return table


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
