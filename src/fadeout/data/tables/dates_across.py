"""Telling a header whose columns are dates, each perhaps with the name of what it counts."""

import re
from itertools import pairwise
from typing import NamedTuple

from fadeout.data.tables import vocabulary
from fadeout.data.tables.calendars import is_date
from fadeout.data.tables.date_text import read_date
from fadeout.data.tables.numbers import is_missing, looks_numeric
from fadeout.data.tables.years import lacks_year

_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d{2,4}|\d{4}\.\d\d?\.\d\d?")
_MOST_WORDS = 12  # in a label that holds a date


class DatedColumn(NamedTuple):
    """measure: what it counts, where the header says."""

    place: int
    date: str
    measure: str = ""


def _labelled(label: str) -> tuple[str, str] | None:
    """The date at either end of a label such as "Measles cases January 2025", and the rest."""
    words = label.split()
    if len(words) > _MOST_WORDS or not re.search(r"\d", label):
        return None
    for size in range(1, len(words)):
        for date, rest in ((words[-size:], words[:-size]), (words[:size], words[size:])):
            if read_date(" ".join(date)) and not re.search(
                r"\d{4}|(^| )\d+$|^\d+( |$)", " ".join(rest)
            ):
                return " ".join(date), " ".join(rest).strip(" -:")
    return None


def _numbered(row: list[str], weekly: bool) -> list[DatedColumn]:
    """Years, spreadsheet serials or the numbers of weeks: whole numbers in even steps."""
    if not any(cell and not looks_numeric(cell) for cell in row[:1]):
        return []
    forms = [(r"(1[89]|20|[34]\d\d)\d\d", "", ({1}, {-1}, {7}))]
    forms += [(r"\d\d?", "Week ", ({1}, {1, -51}, {1, -52}))] * weekly
    for pattern, word, even in forms:
        places = [place for place, cell in enumerate(row) if re.fullmatch(pattern, cell)]
        if len(places) >= 4 and {int(row[b]) - int(row[a]) for a, b in pairwise(places)} in even:
            return [DatedColumn(place, word + row[place]) for place in places]
    return []


def _dated_cells(row: list[str], above: list[list[str]], above_is_data: bool) -> list[DatedColumn]:
    labelled = [(place, found) for place, cell in enumerate(row) if (found := _labelled(cell))]
    whole = [place for place, cell in enumerate(row) if is_date(cell)]
    # A week is found within any words, so these must come before the plain dates.
    if len(labelled) >= max(len(whole), 3):
        names = [measure for _, (_, measure) in labelled]
        if len(set(names)) <= len(names) / 2:
            return [DatedColumn(place, *found) for place, found in labelled]
    if whole:
        return [DatedColumn(place, row[place]) for place in whole]
    if len(yearless := [place for place, cell in enumerate(row) if lacks_year(cell)]) > 2:
        return [DatedColumn(place, row[place]) for place in yearless]
    said = frozenset().union(*(vocabulary.words(x) for line in [*above, row[:1]] for x in line))
    return [] if above_is_data else _numbered(row, bool(said & vocabulary.WEEK))


def _with_measures(
    columns: list[DatedColumn], row: list[str], below: list[str]
) -> list[DatedColumn]:
    """A date is written once over its columns, and the row below names each."""
    dates, found, date = {each.place: each.date for each in columns}, [], ""
    for place, name in enumerate(below):
        date = dates.get(place, "") if place < len(row) and row[place] else date
        if date and name:
            found.append(DatedColumn(place, date, name))
    return found


def dated_columns(
    rows: list[list[str]], index: int, above_is_data: bool
) -> tuple[list[DatedColumn], int]:
    """Those of a row that heads counts by date, if it does, and the first row of those counts."""
    row, first = rows[index], index + 1
    columns = _dated_cells(row, rows[max(index - 6, 0) : index], above_is_data)
    if len(columns) < 2 or 2 * len(columns) < sum(map(bool, row)) - 6:
        return [], first

    def under(lines: list[list[str]]) -> list[str]:
        cells = (line[x.place] for line in lines for x in columns[:40] if x.place < len(line))
        return [cell for cell in cells if not is_missing(cell)]

    names = under(rows[first : first + 1])
    if len(names) == len(columns[:40]) and len(set(names)) <= len(names) / 2:
        own = vocabulary.words(names[0])
        if own and not any(map(looks_numeric, names)) and not read_date(names[0]):
            columns, first = _with_measures(columns, row, rows[first]), first + 1
    below = under(rows[first : first + 11])
    counts = [cell for cell in below if looks_numeric(cell) and not _DOTTED_DATE.fullmatch(cell)]
    return columns if len(counts) > 0.6 * len(below) else [], first
