"""Finding the table among titles, notes and several header rows."""

import re
from dataclasses import dataclass
from itertools import pairwise

from fadeout.data.tables import vocabulary
from fadeout.data.tables.date_text import read_date
from fadeout.data.tables.numbers import is_missing, looks_numeric

_SEARCHED_ROWS = 60
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d{2,4}|\d{4}\.\d\d?\.\d\d?")


@dataclass(frozen=True)
class Header:
    """parts: for each column, its labels from top to bottom. date_columns: for dates across."""

    parts: list[tuple[str, ...]]
    first_row: int  # of the data, from 0
    titles: int = 0
    date_columns: tuple[int, ...] = ()


def _is_data(row: list[str]) -> bool:
    dated = any(read_date(cell) for cell in row)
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
        and all(name for name, cell in zip(header, rows[index], strict=False) if cell)
        and any(
            is_text(cell) and is_text(below) and cell != name
            for name, cell, below in zip(header, rows[index], dated, strict=False)
        )
    ]


def _dates_across(rows: list[list[str]], index: int) -> tuple[int, ...]:
    row = rows[index]
    columns = [place for place, cell in enumerate(row) if read_date(cell)]
    if not columns and any(cell and not looks_numeric(cell) for cell in row[:1]):
        # Years or spreadsheet serials: whole numbers in even steps, above the first numbers.
        columns = [
            place
            for place, cell in enumerate(row)
            if re.fullmatch(r"(1[89]|20|[34]\d\d)\d\d", cell)
        ]
        steps = {int(row[b]) - int(row[a]) for a, b in pairwise(columns)}
        if (
            len(columns) < 4
            or steps not in ({1}, {-1}, {7})
            or any(map(_is_data, rows[max(index - 1, 0) : index]))
        ):
            return ()
    if len(columns) < 2 or 2 * len(columns) < sum(map(bool, row)) - 6:
        return ()
    below = [
        r[place] for r in rows[index + 1 : index + 12] for place in columns[:40] if place < len(r)
    ]
    below = [cell for cell in below if not is_missing(cell)]
    counts = [cell for cell in below if looks_numeric(cell) and not _DOTTED_DATE.fullmatch(cell)]
    return tuple(columns) if len(counts) > 0.6 * len(below) else ()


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


def find_header(rows: list[list[str]]) -> Header:
    """From the first rows of a grid. With no header, the columns have no labels."""
    width = max(map(len, rows))
    searched = rows[:_SEARCHED_ROWS]
    data = [_is_data(row[:80]) for row in searched]
    for index in _undated_cases(rows):
        data[index] = True
    if (only := _over_names(searched, data)) is not None and not any(data[only + 1 : only + 2]):
        return Header(_labels([rows[only]], width), only + 1, sum(map(any, rows[:only])))
    candidates = []
    for index, row in enumerate(searched):
        if data[index] and (columns := _dates_across(rows, index)):
            return Header(_labels([row], width), index + 1, sum(map(any, rows[:index])), columns)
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
        filled = max(sum(map(bool, line)) for line in block)
        filled += row[:1] == [""] and len(row) == 2  # the corner over a frame's row numbers
        full = following is not None and 2 * filled > sum(map(bool, searched[following]))
        if full or (following is None and not any(data)):
            candidates.append(((named and run > 0, sum(data[:top]) < 6, run), top, index))
    if candidates:
        rank, top, index = max(candidates, key=lambda candidate: (candidate[0], -candidate[1]))
        if rank[1]:  # below more data than a few lines of export details, it heads a second table
            return Header(
                _labels(rows[top : index + 1], width), index + 1, sum(map(any, rows[:top]))
            )
        _, top, index = candidates[0]
        if not any(data[:top]):
            return Header(
                _labels(rows[top : index + 1], width), index + 1, sum(map(any, rows[:top]))
            )
    first = data.index(True) if any(data) else 0
    return Header([()] * width, first, sum(map(any, rows[:first])))
