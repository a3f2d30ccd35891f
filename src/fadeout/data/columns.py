"""Which columns hold the dates and the counts."""

import re
from collections.abc import Sequence

from fadeout.core.errors import DataError, listed
from fadeout.data import vocabulary as v
from fadeout.data.date_text import read_date
from fadeout.data.numbers import is_missing, looks_numeric
from fadeout.data.table import Table


def _mostly(table: Table, place: int, test: object) -> bool:
    cells = [cell for cell in table.sampled(place)[:40] if not is_missing(cell)]
    return sum(bool(test(cell)) for cell in cells) > 0.4 * len(cells)  # type: ignore[operator]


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
        places = [table.find(part, "--date") for part in parts]
        return _with_year(table, places[0]) if len(places) == 1 else places[:3]
    dated = [place for place in everything if _mostly(table, place, read_date)]
    if len(dated) > 1:
        plain = [
            place
            for place in dated
            if v.words(names[place]) and v.words(names[place]) <= v.DATE - {"onset"}
        ]
        exact = [
            p
            for p in dated
            if _mostly(table, p, lambda cell: (d := read_date(cell)) and d.unit == "day")
        ]
        starts = _named(
            table, dated, frozenset({"start", "starting", "from", "debut", "inicio", "beginn"})
        )
        dated = next((found for found in (plain, exact, starts) if len(found) == 1), dated)
    if len(dated) > 1:
        raise DataError(
            f"{table.source} has several columns of dates: {listed(names[p] for p in dated)}. "
            "Choose one with --date."
        )
    if dated:
        return dated
    counting = set(_named(table, everything, v.CASES - {"case"} | v.DEATHS - {"death"}))
    for words in (v.DATE, v.WEEK, v.DAY, v.MONTH, v.YEAR):
        if found := [place for place in _named(table, everything, words) if place not in counting]:
            return _with_year(table, found[0])
    if names and _mostly(
        table, 0, lambda cell: re.fullmatch(r"[34]\d{4}|(19|20)\d\d[01]\d[0-3]\d", cell)
    ):
        return [0]
    raise DataError(
        f"{table.source} has no column of dates among {listed(names)}. Name it with --date."
    )


def _with_year(table: Table, place: int) -> list[int]:
    """A week, month or day number, with the columns that complete it."""
    others = [
        other for other in range(len(table.names)) if other != place and is_numeric(table, other)
    ]
    year, month = (_named(table, others, words)[:1] for words in (v.YEAR, v.MONTH))
    if not year or not _mostly(
        table, place, lambda cell: re.fullmatch(r"[^\d]{0,9}\d\d?(\.0)?", cell)
    ):
        return [place]
    words = v.words(table.names[place])
    if words & (v.WEEK | v.MONTH):
        return [*year, place]
    return [*year, *month, place] if month else [place]


def _identifies(table: Table, place: int) -> bool:
    words, cells = v.words(table.names[place]), table.sampled(place)
    if words & (v.ATTRIBUTE | v.WHEN) and not words & (
        v.CASES - {"case"} | v.DEATHS | v.LOCAL | v.IMPORTED
    ):
        return True
    unnamed = not table.header.parts[place] and any(table.header.parts)
    return (unnamed or bool(words & {"case", "patient", "index", "unnamed"})) and len(
        set(cells)
    ) == len(cells)


def count_columns(table: Table, taken: Sequence[int], notes: list[str]) -> list[int]:
    """The likeliest columns of counts: one if that is clear, none for a list of cases."""
    names = table.names
    free = [place for place in range(len(names)) if place not in taken]
    known = v.CASES - {"case", "cas", "fall"} | v.DEATHS - {"death", "dead"} | v.NEW | v.LOCAL

    def counts(place: int) -> bool:
        words = v.words(names[place])
        return (is_numeric(table, place) and not _identifies(table, place)) or bool(
            words and words <= known
        )

    numeric = [place for place in free if counts(place)]
    usable = [
        place for place in numeric if place not in _named(table, numeric, v.RATE | v.IMPORTED)
    ]
    deaths = _named(table, usable, v.DEATHS)
    others = [place for place in usable if place not in deaths]
    found = (
        _named(table, others, v.LOCAL)
        or _named(table, others, v.CASES)
        or deaths
        or usable
        or numeric
    )

    def kind(place: int) -> frozenset[str]:
        return v.words(names[place]) - v.NEW - v.CUMULATIVE - v.TOTAL

    # Of the same counts given twice, as new and as running totals, the new ones serve.
    running = _named(table, found, v.CUMULATIVE | v.TOTAL)
    fresh = _named(table, found, v.NEW) or [place for place in found if place not in running]
    if len(fresh) == 1 and all(
        kind(place) <= kind(fresh[0]) or place in running for place in found
    ):
        found = fresh
    passed = [names[place] for place in usable if place not in found]
    if len(found) == 1 and passed:
        notes.append(
            f"The counts are from {listed([names[found[0]]])}, not {listed(passed, 4)}; --column "
            "changes that."
        )
    return found


def imported_column(table: Table, taken: Sequence[int]) -> int | None:
    free = [place for place in range(len(table.names)) if place not in taken]
    found = [
        p
        for p in _named(table, free, v.IMPORTED)
        if not v.words(table.names[p]) & (v.RATE | v.DEATHS)
    ]
    return found[0] if len(found) == 1 else None
