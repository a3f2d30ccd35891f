"""Finding the table among titles, notes and several header rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fadeout.data.tables import vocabulary
from fadeout.data.tables.calendars import is_date
from fadeout.data.tables.date_text import read_date
from fadeout.data.tables.dates_across import DatedColumn, dated_columns
from fadeout.data.tables.numbers import is_missing, looks_numeric

_SEARCHED_ROWS = 60
_EXPORT_DETAILS = 6  # rows above a table that may hold dates or numbers
_DENIALS = {"no", "not", "number", "unknown", "missing", "sans", "sin", "sem", "kein", "senza"}


@dataclass(frozen=True)
class Header:
    """parts: for each column, its labels from top to bottom. first_row: of the data, from 0.

    title: the text of the rows above, of which `titles` are not empty.
    dated: the columns, where the dates run across. aliases: another name for each column.
    """

    parts: list[tuple[str, ...]]
    first_row: int
    titles: int = 0
    dated: tuple[DatedColumn, ...] = ()
    title: str = ""
    aliases: tuple[str, ...] = ()

    @property
    def date_columns(self) -> tuple[int, ...]:
        return tuple(each.place for each in self.dated)


def _is_data(row: list[str]) -> bool:
    dated = any(map(is_date, row))
    if not dated and any(
        vocabulary.words(cell) and vocabulary.words(cell) <= vocabulary.WHEN for cell in row
    ):
        return False  # a header, though some of its labels may be numbers
    return dated or any(
        looks_numeric(cell) or re.match(r"\d+[-/.]\d+[-/.]\d", cell) for cell in row
    )


def _undated_cases(rows: list[list[str]]) -> list[int]:
    """A line list's rows with no date or number, which would pass for more of its header."""

    def names_dates(cell: str) -> bool:
        return bool(vocabulary.words(cell) & vocabulary.WHEN) and not read_date(cell)

    def labels_dates(cell: str) -> bool:
        return names_dates(cell) and not vocabulary.words(cell) & _DENIALS

    def is_text(cell: str) -> bool:
        return not (is_missing(cell) or looks_numeric(cell) or read_date(cell))

    for first, dated in enumerate(rows):
        places = [place for place, cell in enumerate(dated[:80]) if read_date(cell)]
        tops = [
            top
            for top in range(min(first, _SEARCHED_ROWS) if places else 0)
            if any(names_dates(cell) for place, cell in enumerate(rows[top]) if place in places)
        ]
        if tops:
            break
    else:
        return []
    header = max((rows[top] for top in tops), key=lambda row: sum(map(bool, row)))
    # A second row of labels stands over numbers, or beside a label that spans several columns.
    return [
        index
        for index in range(rows.index(header) + 1, min(len(rows), _SEARCHED_ROWS))
        if sum(map(bool, rows[index])) > 1
        and not any(map(labels_dates, (rows[index][p] for p in places if p < len(rows[index]))))
        and all(name for name, cell in zip(header, rows[index], strict=False) if cell)
        and any(
            is_text(cell) and is_text(below) and cell != name
            for name, cell, below in zip(header, rows[index], dated, strict=False)
        )
    ]


def _labels(block: list[list[str]], width: int) -> list[tuple[str, ...]]:
    layers = []
    for row in block:
        cells = row + [""] * (width - len(row))
        if row is not block[-1]:  # a group's name is written once, over its first column
            for place in range(1, width):
                cells[place] = cells[place] or cells[place - 1]
        layers.append(cells)
    return [tuple(dict.fromkeys(filter(None, column))) for column in zip(*layers, strict=False)]


def _over_names(rows: list[list[str]], data: list[bool]) -> int | None:
    """The header of a table of links, whose rows may hold nothing but names."""
    for index, row in enumerate(rows[: data.index(True) if any(data) else None]):
        words = frozenset().union(*map(vocabulary.words, row))
        labels = sum(map(bool, row)) > 1 and all(len(cell) < 30 for cell in row)
        linked = words & (vocabulary.INFECTOR | vocabulary.SOURCE) and words & vocabulary.INFECTEE
        if labels and linked and not words & (vocabulary.WHEN - {"date"}):
            return index
    filled = [sum(map(bool, row)) for row in rows]
    return filled.index(max(filled)) if not any(data) and filled.count(max(filled)) > 1 else None


def _heading(
    rows: list[list[str]], top: int, first: int, dated: Sequence[DatedColumn] = ()
) -> Header:
    """The header in these rows, up to the `first` of the data."""
    block, width = rows[top:first], max(map(len, rows))
    title = " ".join(filter(None, (cell for row in rows[:top] for cell in row)))
    aliases: tuple[str, ...] = ()
    if len(block) > 1 and (block[-1][0].startswith("##") or block[0].count("CaseData") > 1):
        # SORMAS writes each column's entity, its field's name, and its caption.
        aliases, block = tuple(block[-2]), [[block[-1][0].removeprefix("##"), *block[-1][1:]]]
    parts = _labels(block or [[]], width)
    return Header(parts, first, sum(map(any, rows[:top])), tuple(dated), title, aliases)


def find_header(rows: list[list[str]], last_row: int | None = None) -> Header:
    """From the first rows of a grid. With no header, the columns have no labels.

    last_row: that of the header, from 1, if it is known.
    """
    found = _likeliest(rows)
    if last_row in (None, found.first_row):
        return found
    first = min(last_row or 0, len(rows))
    dated, below = dated_columns(rows, first - 1, False) if first else ([], 0)
    return _heading(rows, max(first - 1, 0), first, dated if below == first else ())


def _likeliest(rows: list[list[str]]) -> Header:
    searched = rows[:_SEARCHED_ROWS]
    data = [_is_data(row[:80]) for row in searched]
    filled = [sum(map(bool, row)) for row in searched]
    for index, row in enumerate(searched):
        if any(row):
            dated, first = dated_columns(
                rows, index, index > 0 and data[index - 1] and filled[index - 1] > 2
            )
            if dated and (data[index] or sum(data[:index]) < _EXPORT_DETAILS):
                return _heading(rows, index, first, dated)
    for index in _undated_cases(rows):
        data[index] = True
    if (only := _over_names(searched, data)) is not None and not any(data[only + 1 : only + 2]):
        return _heading(rows, only, only + 1)
    candidates = []
    for index, row in enumerate(searched):
        following = next((r for r in range(index + 1, len(searched)) if any(searched[r])), None)
        if data[index] or not any(row) or (following is not None and not data[following]):
            continue
        top = index
        while top and not data[top - 1] and any(searched[top - 1][1:]):
            top -= 1
        run = 0
        for later in range(index + 1, len(searched)):
            if any(searched[later]) and not data[later]:
                break
            run += data[later]
        block = searched[top : index + 1]
        named = any(vocabulary.words(cell) & vocabulary.WHEN for line in block for cell in line)
        widest = max(filled[top : index + 1])
        widest += row[:1] == [""] and len(row) == 2  # the corner over a frame's row numbers
        full = following is not None and 2 * widest > filled[following]
        if full or (following is None and not any(data)):
            candidates.append(
                ((named and run > 0, sum(data[:top]) < _EXPORT_DETAILS, run), top, index)
            )
    if candidates:
        rank, top, index = max(candidates, key=lambda candidate: (candidate[0], -candidate[1]))
        if rank[1]:  # below more data than a few lines of export details, it heads a second table
            return _heading(rows, top, index + 1)
        _, top, index = candidates[0]
        if not any(data[:top]):
            return _heading(rows, top, index + 1)
    first = data.index(True) if any(data) else 0
    return _heading(rows, first, first)
