"""Any source as a table of text cells, whose columns are loaded only when they are needed."""

import csv
import datetime as dt
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.errors import DataError, suggestion
from fadeout.core.messages import Note
from fadeout.core.text import folded
from fadeout.data.tables import workbooks
from fadeout.data.tables.date_text import without_times
from fadeout.data.tables.header import Header, find_header
from fadeout.data.tables.vocabulary import PERSON, WHEN, words

MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
_SAMPLED_ROWS = 200
_R_INTEGER_NA = -(2**31)  # how R stores NA among integers, and how reticulate passes it on


@dataclass(frozen=True)
class Table:
    """read: places of columns -> their cells, indexed by the row numbers that a user sees."""

    source: str
    header: Header
    sample: list[list[str]]
    read: Callable[[Sequence[int]], pd.DataFrame]
    separator: str = ""
    notes: list[Note] = field(default_factory=list)
    serial_zero: dt.date = workbooks.SERIAL_ZERO
    sheet: str = ""
    _columns: dict[int, pd.Series] = field(default_factory=dict)
    _days: dict[int, pd.Series] = field(default_factory=dict)

    def load(self, places: Sequence[int]) -> pd.DataFrame:
        """Each column is read once, however many readings are tried."""
        if not places:
            return self.read([])
        if missing := [place for place in places if place not in self._columns]:
            self._columns.update(self.read(missing).items())
        return pd.DataFrame({place: self._columns[place] for place in places}, copy=False)

    def without_times(self, place: int) -> pd.Series:
        """A column of dates."""
        if place not in self._days:
            cells = self.load([place])[place]
            if any(":" in cell for cell in self.sampled(place)):
                cells = pd.Series(without_times(cells.tolist()), cells.index, object, place)
            self._days[place] = cells
        return self._days[place]

    @cached_property
    def names(self) -> list[str]:
        return [
            " / ".join(parts) or f"column {place}"
            for place, parts in enumerate(self.header.parts, 1)
        ]

    @cached_property
    def words(self) -> frozenset[str]:
        """Those of all its names."""
        return frozenset().union(*map(words, self.names))

    def sampled(self, place: int) -> list[str]:
        return [row[place] for row in self.sample if place < len(row) and row[place]]

    def own_name(self, place: int) -> str:
        """Without the name of any group of columns above it."""
        return (self.header.parts[place] or (self.names[place],))[-1]

    def handle(self, place: int) -> str:
        """What an option calls the column: its number, where its name would not single it out."""
        name = self.names[place]
        is_clear = self.names.count(name) == 1 and not set("=,+!\n") & set(name)
        return name if is_clear else str(place + 1)

    def find(self, name: object, option: str) -> int:
        """The column with this name or, failing that, this place from 1. `option` gave it."""
        name = checks.int_if_whole(name)
        names, wanted = self.names, folded(name)
        for matches in (
            lambda place: names[place] == str(name).strip(),
            lambda place: wanted and folded(names[place]) == wanted,
            lambda place: wanted and wanted in map(folded, self.header.parts[place]),
            lambda place: str(name).strip() in self.header.aliases[place : place + 1],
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
        Header(parts, 0, 0, across.dated if across.first_row == 1 else ()),
        sample,
        load,
    )


def from_frame(frame: Any, name: str, indexed: bool = True) -> Table:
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


def _header_of(
    rows: list[list[str]], name: str, header_row: int | None
) -> tuple[Header, list[Note]]:
    if not any(map(any, rows)):
        raise DataError(Note("tables.empty", source=name))
    if max(map(len, rows)) > MAX_COLUMNS:
        raise DataError(Note("tables.too_many_columns", source=name, limit=MAX_COLUMNS))
    header = find_header(rows, header_row)
    notes = [Note("tables.titles_passed_over", count=header.titles)] if header.titles else []
    return header, notes if any(header.parts) else [*notes, Note("tables.no_header")]


def from_sheet(cells: list[list[Any]], name: str, header_row: int | None) -> Table:
    rows = [[as_text(cell) for cell in row] for row in cells[:_SAMPLED_ROWS]]
    header, notes = _header_of(rows, name, header_row)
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


def from_text(text: str, name: str, header_row: int | None) -> Table:
    head = text[: 2**22]
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', head, re.IGNORECASE)
    separator = declared[1] if declared and declared[1] in ",;\t|: " else _separator(head[: 2**18])
    try:
        rows, starts = _split(head, separator)
    except csv.Error:
        raise DataError(Note("tables.not_text", source=name)) from None
    header, notes = _header_of([[], *rows[1:]] if declared else rows, name, header_row)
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
