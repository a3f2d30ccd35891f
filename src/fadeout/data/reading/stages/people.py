"""The signs that each row of a table is a person."""

import re
from collections import Counter

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.text import folded
from fadeout.data.counts.periods import are_even
from fadeout.data.layouts import line_list
from fadeout.data.layouts.columns import is_numeric, mostly, named
from fadeout.data.reading.candidates import LIKELY, Evidence, found
from fadeout.data.tables import vocabulary as v
from fadeout.data.tables.calendars import is_date
from fadeout.data.tables.date_text import read_date
from fadeout.data.tables.table import Table

_SERIAL = re.compile(
    r"#|№|s ?/ ?n|n[°º]|(n[o°º]\.? de )caso|fall(-?nr\.?)?"
)  # names of row numbers
_SEX = frozenset({"sex", "sexe", "sexo", "gender"})
_SEXES = {
    "m",
    "f",
    "h",
    "w",
    "male",
    "female",
    "masculino",
    "femenino",
    "feminino",
    "homme",
    "femme",
}
_AGE = frozenset({"age", "edad", "idade", "alter", "eta"})
_MOST_COLUMNS = 200  # that are searched for signs
_ONE_EACH = 3  # the weight of a sign that no two rows are the same person, or the same group


def describes_people(table: Table) -> bool:
    """By its names alone."""
    described = table.words & v.PERSON
    return len(described) > 1 or "patient" in described


def numbers_the_rows(table: Table, place: int) -> bool:
    """No two alike, under a name that counts nothing, in a table that describes people."""
    words, cells = v.words(table.names[place]), table.sampled(place)
    cells = [cell for cell in cells if cell.isdecimal()]
    if _SERIAL.fullmatch(table.names[place].casefold()) and len(set(cells)) >= 0.9 * len(cells):
        return True
    if words & (v.CASES - {"case"} | v.DEATHS | v.NEW | v.LOCAL | v.TOTAL | v.CUMULATIVE):
        return False
    if len(cells) < 3 or len(set(cells)) < 0.9 * len(cells) or ("of" in words and len(words) > 2):
        return False
    in_sequence = (np.diff(np.unique(list(map(float, cells)))) <= 2).mean() > 0.8
    if len(table.words & v.PERSON) > 1:
        return bool(in_sequence or words <= v.NUMBER | v.IDENTIFIER | v.OF_A_CASE)
    # With nothing else to go by, only 1, 2, 3, ... in order, beside dates that are not in step.
    ranks = list(map(float, cells))
    return len(cells) > 4 and ranks == list(range(1, len(cells) + 1)) and not _even_dates(table)


def _even_dates(table: Table) -> bool:
    for place in range(len(table.names)):
        dates = [date for cell in table.sampled(place) if (date := read_date(cell))]
        if len(dates) > 2:
            orders = set.intersection(*(set(date.readings) for date in dates))
            steps = (np.diff([date.readings[order] for date in dates]) for order in orders)
            return any(are_even(each) and each.all() for each in steps)
    return True


def _cells(table: Table, places: list[int]) -> list[tuple[str, ...]]:
    rows = (row for row in table.sample if sum(map(bool, row)) > 1)
    return [tuple(row[place] if place < len(row) else "" for place in places) for row in rows]


def _mostly_even(steps: Array) -> bool:
    """A table of counts may lack a few rows, or its weekends."""
    return are_even(steps) or bool((steps == np.median(steps)).mean() >= 0.75)


def is_regular(table: Table, when: list[int]) -> bool:
    """Whether its dates come at even steps, each with as many rows."""
    uses = Counter(cells for cells in _cells(table, when) if re.search(r"\d", "".join(cells)))
    if len(uses) < 3 or len(set(list(uses.values())[:-1])) > 1:  # the sample may cut the last short
        return False
    if len(when) == 1 and all(text.isdecimal() and len(text) < 6 for (text,) in uses):
        return _mostly_even(np.diff(sorted(int(text) for (text,) in uses)))
    dates = [date for cells in uses if (date := read_date(cells[-1]))]
    orders = set.intersection(*(set(date.readings) for date in dates)) if len(dates) > 2 else ()
    steps = (np.diff(sorted(date.readings[order] for date in dates)) for order in orders)
    return not orders or any(map(_mostly_even, steps))


def _names_each_row(table: Table, place: int) -> bool:
    cells = table.sampled(place)
    if len(cells) < max(0.8 * len(_cells(table, [])), 3) or len(set(cells)) < 0.75 * len(cells):
        return False
    if line_list.is_identifier(table, place) or numbers_the_rows(table, place):
        return True
    if v.words(table.names[place]) & {"name", "nom", "nome", "patient"}:
        return True
    is_code = re.compile(r"(?=.*\d)(?=.*[^\W\d])[\w/-]+").fullmatch
    return len(set(cells)) == len(cells) and mostly(
        table, place, lambda x: is_code(x) and not is_date(x)
    )


def signs_of_people(table: Table, when: list[int], counted: list[int]) -> list[Evidence]:
    """counted: the columns that would otherwise hold the counts."""
    others = sorted(set(range(len(table.names))) - {*when, *counted})[:_MOST_COLUMNS]
    regular = is_regular(table, when)
    dates = _cells(table, when)
    # Where no date comes twice, a number only numbers the rows of a table of counts.
    identifiers = [
        place
        for place in others
        if _names_each_row(table, place)
        and (len(set(dates)) < len(dates) or not is_numeric(table, place))
    ]
    keys = _cells(table, [place for place in when + others if place not in identifiers])
    identified, like_rows = identifiers and not regular, len(set(keys)) < len(keys) and not regular
    ages = [place for place in named(table, others, _AGE) if is_numeric(table, place)]
    onsets = named(table, when, frozenset({"onset"})) and not regular
    unnamed = [x for x in counted if not v.words(table.names[x]) & v.PLURAL]
    yes_or_no = counted and all(set(table.sampled(place)) == {"0", "1"} for place in counted)
    if not (identified or like_rows or ages):
        # Counts by sex or by place look just the same, so this only keeps a list plausible.
        described = named(table, unnamed, (v.OTHER_MEASURES | v.BEFORE_ONSET) - v.DEATHS)
        return found((onsets and others and (described or yes_or_no), "reading.onsets", 0))
    sexes = named(table, others, _SEX) or [
        place for place in others if len({*map(folded, table.sampled(place))} & _SEXES) > 1
    ]
    statuses = [place for place in line_list.status_columns(table) if place in others]
    return found(
        (identified, "reading.identifier", _ONE_EACH),
        (like_rows, "reading.like_rows", _ONE_EACH),
        (onsets and identified, "reading.onsets", _ONE_EACH),
        (yes_or_no and not regular, "reading.yes_or_no", _ONE_EACH),
        (sexes, "reading.sex", LIKELY),
        (ages, "reading.age", LIKELY),
        (statuses, "reading.status", LIKELY),
    )
