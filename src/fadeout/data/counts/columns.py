"""Which columns hold the dates and the counts."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.counts.periods import are_even
from fadeout.data.tables import vocabulary as v
from fadeout.data.tables.date_text import month_named, read_date
from fadeout.data.tables.numbers import is_missing, looks_numeric
from fadeout.data.tables.table import Table

_CODED_DATE = re.compile(r"[34]\d{4}|(19|20)\d\d[01]\d[0-3]\d")  # a serial, or YYYYMMDD
_SERIAL = re.compile(
    r"#|№|s ?/ ?n|n[°º]|(n[o°º]\.? de )caso|fall(-?nr\.?)?"
)  # names of row numbers


def _mostly(table: Table, place: int, test: Callable[[str], object]) -> bool:
    cells = [cell for cell in table.sampled(place)[:40] if not is_missing(cell)]
    return sum(bool(test(cell)) for cell in cells) > 0.4 * len(cells)


def is_numeric(table: Table, place: int) -> bool:
    return _mostly(table, place, lambda cell: looks_numeric(cell.lstrip("<>")))


def _named(table: Table, places: Sequence[int], words: frozenset[str]) -> list[int]:
    names = table.names
    return [place for place in places if v.words(names[place]) & words]


def date_columns(table: Table, date: str | None) -> list[int]:
    """One column, or year and week, year and month, or year, month and day."""
    names = table.names
    everything = range(len(names))
    if date is not None:
        parts = [date] if str(date) in names else re.split("[,+]", str(date))
        places = [table.find(part, "date") for part in parts]
        return _with_year(table, places[0]) if len(places) == 1 else places[:3]
    coded = [
        p for p in _named(table, everything, v.DATE) if _mostly(table, p, _CODED_DATE.fullmatch)
    ]
    dated = [place for place in everything if place in coded or _mostly(table, place, read_date)]
    if len(dated) > 1:
        plain = [
            place
            for place in dated
            if v.words(names[place]) and v.words(names[place]) <= v.DATE - {"onset"}
        ]
        exact = [
            p
            for p in dated
            if p in coded
            or _mostly(table, p, lambda cell: (d := read_date(cell)) and d.unit == "day")
        ]
        starts = _named(table, dated, v.STARTING)
        dated = next((found for found in (plain, exact, starts) if len(found) == 1), dated)
    if len(dated) > 1:
        raise DataError(
            Note(
                "columns.several_of_dates",
                source=table.source,
                columns=[names[p] for p in dated],
                option="date",
            )
        )
    if dated:
        return dated
    counting = set(_named(table, everything, v.CASES - {"case"} | v.DEATHS - {"death"}))
    # Beside a column of days, small numbers under "onset" or "data" may as well be counts.
    vague = frozenset({"onset", "data", "period"})
    in_parts = all(_named(table, everything, part) for part in (v.YEAR, v.MONTH, v.DAY))
    for words in (v.DATE - vague, v.DAY if in_parts else v.WEEK, v.DAY, vague, v.MONTH, v.YEAR):
        if found := [place for place in _named(table, everything, words) if place not in counting]:
            return _with_year(table, found[0])
    if names and _mostly(table, 0, _CODED_DATE.fullmatch):
        return [0]
    raise DataError(Note("columns.no_dates", source=table.source, columns=names, option="date"))


def _with_year(table: Table, place: int) -> list[int]:
    """A week, month or day number, with the columns that complete it."""

    def is_part(cell: str) -> bool:
        return bool(re.fullmatch(r"[^\d]{0,9}\d\d?(\.0)?", cell) or month_named(cell))

    others = [other for other in range(len(table.names)) if other != place]
    year = [p for p in _named(table, others, v.YEAR) if is_numeric(table, p)][:1]
    month = [p for p in _named(table, others, v.MONTH) if _mostly(table, p, is_part)][:1]
    if not year or not _mostly(table, place, is_part):
        return [place]
    words = v.words(table.names[place])
    if words & (v.WEEK | v.MONTH):
        return [*year, place]
    return [*year, *month, place] if month else [place]


def _numbers_the_rows(table: Table, place: int) -> bool:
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
    described = frozenset().union(*map(v.words, table.names)) & v.PERSON
    if len(described) > 1:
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


def other_dates(table: Table, taken: Sequence[int], rows: Array) -> list[int]:
    """The other columns of dates that have one in some of these rows, the fullest first."""
    dated = [
        place
        for place in range(len(table.names))
        if place not in taken
        and (_mostly(table, place, read_date) or v.words(table.names[place]) & v.DATE)
        and not v.words(table.names[place]) & {"birth", "dob", "naissance"}
    ]
    if not dated:
        return []
    filled = (
        table.load(dated)[rows]
        .map(lambda cell: bool(read_date(cell) or _CODED_DATE.match(cell)))
        .sum()
    )
    return sorted((place for place in dated if filled[place]), key=lambda place: -filled[place])


def unconfirmed_beside(table: Table, main: Sequence[int]) -> list[int]:
    """Columns of suspected or probable cases that go with the confirmed ones in `main`."""
    kinds = v.CASES | v.UNCONFIRMED | v.NEW | v.CUMULATIVE | v.TOTAL | v.NUMBER | v.LOCAL
    own = [v.split_words(table.names[place]) for place in main]
    if not any(words & v.CONFIRMED for words in own):
        return []  # other counts may well include them
    return [
        place
        for place, name in enumerate(table.names)
        if place not in main
        and v.words(name) & (v.UNCONFIRMED | v.UNDECIDED)
        and v.split_words(name) - kinds - v.UNDECIDED - {"under"}
        in [words - kinds for words in own]
        and is_numeric(table, place)
    ]


def _identifies(table: Table, place: int) -> bool:
    words, cells = v.words(table.names[place]), table.sampled(place)
    if words & (v.ATTRIBUTE | v.INFECTOR | v.WHEN) and not words & (
        v.CASES - {"case"} | v.DEATHS | v.LOCAL | v.IMPORTED
    ):
        return True
    if _numbers_the_rows(table, place):
        return True
    unnamed = not table.header.parts[place] and any(table.header.parts)
    return (unnamed or bool(words & {"case", "patient", "index", "unnamed"})) and len(
        set(cells)
    ) == len(cells)


def _plainest(table: Table, places: list[int]) -> list[int]:
    """Of columns for the same thing: the whole before its parts, and new before running totals."""
    words = {place: v.split_words(table.names[place]) for place in places}
    plain = v.CASES | v.DEATHS | v.LOCAL | v.NEW | v.CUMULATIVE | v.TOTAL | v.NUMBER
    narrowing = {place: words[place] - (plain - v.UNCONFIRMED) for place in places}
    if any(found & v.UNCONFIRMED for found in words.values()):
        return places  # whether unconfirmed cases count is for the analyst to say
    widest = [p for p in places if all(narrowing[p] <= other for other in narrowing.values())]
    running = _named(table, widest, v.CUMULATIVE | v.TOTAL)
    fresh = _named(table, widest, v.NEW) or [place for place in widest if place not in running]
    return next((found for found in (fresh, widest) if len(found) == 1), places)


def count_columns(table: Table, taken: Sequence[int], notes: list[Note]) -> list[int]:
    """The likeliest columns of counts: one if that is clear, none for a list of cases."""
    names = table.names
    free = [place for place in range(len(names)) if place not in taken]
    known = v.CASES - {"case", "cas", "fall"} | v.DEATHS - {"death", "dead"} | v.NEW | v.LOCAL

    def counts(place: int) -> bool:
        if is_numeric(table, place) and not _identifies(table, place):
            return True
        words = v.words(names[place])
        answers = _mostly(table, place, lambda cell: not re.search(r"\d", cell))  # such as yes
        return bool(words) and words <= known and not answers

    numeric = [place for place in free if counts(place)]
    unfit = _named(table, numeric, v.RATE | v.IMPORTED | v.STATE)
    usable = [place for place in numeric if place not in unfit]
    deaths = _named(table, usable, v.DEATHS)
    others = [place for place in usable if place not in deaths]
    named = (
        _named(table, others, v.LOCAL)
        or _named(table, others, v.CASES)
        or [place for place in others if v.NUMBER | v.NEW >= v.words(names[place]) > set()]
    )
    # Beside deaths, a column under an unknown name may well be the cases.
    found = _plainest(table, named or usable) if named or not (deaths and others) else usable
    found = found or numeric
    if len(found) == 1 and _named(table, found, v.RATE):
        raise DataError(Note("columns.rate", source=table.source, column=names[found[0]]))
    if len(found) == 1 and _named(table, found, v.STATE):
        notes.append(Note("columns.may_not_be_new_cases", column=names[found[0]]))
    passed = [names[place] for place in usable if place not in found]
    if len(found) == 1 and passed:
        notes.append(Note("columns.chosen", column=names[found[0]], others=passed))
    return found


def may_describe_people(table: Table, main: int) -> bool:
    """Whether the numbers in `main` may be a ward or a test result, in a list of cases."""
    counting = v.CASES | v.DEATHS - {"death", "dead"} | v.LOCAL | v.IMPORTED | v.NEW | v.TOTAL
    words = v.words(table.names[main])
    if words & (counting | v.CUMULATIVE) or words <= v.NUMBER:
        return False
    described = frozenset().union(*map(v.words, table.names)) & v.PERSON
    return len(described) > 1 or "patient" in described


def imported_column(table: Table, taken: Sequence[int]) -> int | None:
    free = [place for place in range(len(table.names)) if place not in taken]
    found = [
        p
        for p in _named(table, free, v.IMPORTED)
        if not v.words(table.names[p]) & (v.RATE | v.DEATHS)
    ]
    return found[0] if len(found) == 1 else None
