"""Which column holds the counts, or whether each row is one case."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.layouts import columns, line_list
from fadeout.data.layouts.across import chosen_measures
from fadeout.data.layouts.columns import is_numeric, mostly, named
from fadeout.data.reading.candidates import (
    CERTAIN,
    LIKELY,
    SURE,
    Candidate,
    Choice,
    Evidence,
    found,
    settled,
)
from fadeout.data.reading.draft import Draft
from fadeout.data.reading.stages.people import is_regular, numbers_the_rows, signs_of_people
from fadeout.data.tables import vocabulary as v
from fadeout.data.tables.calendars import is_date
from fadeout.data.tables.numbers import is_error
from fadeout.data.tables.table import Table

_UNFIT = v.RATE | v.IMPORTED | v.STATE
_CODES = {"0", "1", "2", "9", "99"}
_OLDEST, _MOST_OFFERED = 110, 12


def _identifies(table: Table, place: int) -> bool:
    words, cells = v.words(table.names[place]), table.sampled(place)
    if words & (v.ATTRIBUTE | v.INFECTOR | v.WHEN | v.DURATION) and not words & (
        v.CASES - {"case"} | v.DEATHS | v.LOCAL | v.IMPORTED
    ):
        return True
    if numbers_the_rows(table, place):
        return True
    unnamed = not table.header.parts[place] and any(table.header.parts)
    return (unnamed or bool(words & {"case", "patient", "index", "unnamed"})) and len(
        set(cells)
    ) == len(cells)


def _plainest(names: Sequence[str], places: list[int]) -> list[int]:
    """Of columns for the same thing: the whole before its parts, and new before running totals."""
    words = {place: v.split_words(names[place]) for place in places}
    narrowing = {place: words[place] - (v.COUNTING - v.UNCONFIRMED) for place in places}
    if any(each & v.UNCONFIRMED for each in words.values()):
        return places  # whether unconfirmed cases count is for the analyst to say
    shared = frozenset.intersection(*narrowing.values()) if places else None
    widest = [place for place in places if narrowing[place] == shared]
    running = [place for place in widest if words[place] & (v.CUMULATIVE | v.TOTAL)]
    fresh = [p for p in widest if words[p] & v.NEW] or [p for p in widest if p not in running]
    return next((each for each in (fresh, widest) if len(each) == 1), places)


def _likeliest(names: Sequence[str], numeric: list[int]) -> tuple[list[int], list[int]]:
    """By their names: those that may best hold the new cases, and the others that count any."""

    def with_any(places: list[int], words: frozenset[str]) -> list[int]:
        return [place for place in places if v.words(names[place]) & words]

    usable = [x for x in numeric if not with_any([x], _UNFIT)]
    deaths = with_any(usable, v.DEATHS)
    others = [place for place in usable if place not in deaths]
    cases = (
        with_any(others, v.LOCAL)
        or with_any(others, v.CASES)
        or [place for place in others if v.NUMBER | v.NEW >= v.words(names[place]) > set()]
    )
    # Beside deaths, a column under an unknown name may well be the cases.
    best = _plainest(names, cases or usable) if cases or not (deaths and others) else usable
    return best or numeric, sorted(set(usable) - set(best))


def _numeric(table: Table, taken: list[int]) -> list[int]:
    known = v.CASES - {"case", "cas", "fall"} | v.DEATHS - {"death", "dead"} | v.NEW | v.LOCAL

    def counts(place: int) -> bool:
        if is_numeric(table, place) and not _identifies(table, place):
            return True
        words = v.words(table.names[place])
        answers = mostly(table, place, lambda x: not (re.search(r"\d", x) or is_error(x)))
        return bool(words) and words <= known and not answers and not mostly(table, place, is_date)

    return [place for place in range(len(table.names)) if place not in taken and counts(place)]


def _may_be_ages(table: Table, place: int) -> bool:
    """Counts follow one another, but one person's age says nothing of the next one's."""
    ages = np.array([int(cell) for cell in table.sampled(place) if cell.isdecimal()][:200])
    if len(ages) < 8 or ages.max() > _OLDEST or np.median(ages) < 10:
        return False
    return bool(np.diff(ages).var() > 1.3 * ages.var())


def _is_plural(table: Table, place: int) -> bool:
    """Whether its name leaves no doubt that it counts."""
    words = v.split_words(table.names[place])
    return bool(words & v.PLURAL and words <= v.COUNTING | v.LINKING) or v.NUMBER >= words > set()


def _as_counts(table: Table, place: int, regular: bool, of_people: float) -> list[Evidence]:
    words = v.split_words(table.names[place])
    is_plural = _is_plural(table, place)
    is_coded = of_people > LIKELY and set(table.sampled(place)) <= _CODES and not is_plural
    is_named = is_plural or (words & v.COUNTING - v.NUMBER and not is_coded)
    return found(
        (not is_coded, "reading.numbers", LIKELY),
        (is_named, "reading.named_counts", 2 * CERTAIN if is_plural else SURE),
        (regular, "reading.even_dates", SURE),
    )


def _column(table: Table, place: int, evidence: list[Evidence], passed: list[int]) -> Candidate:
    name, words = table.names[place], v.words(table.names[place])
    notes = [Note("columns.may_not_be_new_cases", column=name)] * bool(words & v.STATE)
    if passed:
        notes.append(Note("columns.chosen", column=name, others=[table.names[x] for x in passed]))
    refusal = Note("columns.rate", source=table.source, column=name) if words & v.RATE else None
    label = Note("reading.counted_from", column=name)
    return Candidate("column", table.handle(place), label, evidence, notes, refusal)


def _measure(draft: Draft) -> Choice | None:
    """Where each date heads several columns, such as a count and a rate."""
    names = list(dict.fromkeys(each.measure for each in draft.table.header.dated))
    if not any(names) or chosen_measures(draft.table, draft.options):
        return None
    best = [names[place] for place in _likeliest(names, list(range(len(names))))[0]]
    unclear = Note("columns.no_one_of_counts", source=draft.table.source, columns=best)
    labels = (Note("reading.counted_from", column=name) for name in best)
    return Choice(unclear, [Candidate("column", *each) for each in zip(best, labels, strict=True)])


def count_column(draft: Draft) -> Choice | None:
    table, options = draft.table, draft.options
    if draft.is_across:
        return _measure(draft)
    if options.line_list or options.columns:
        return None
    if draft.by is not None and draft.group_column is None:
        places = [table.handle(x) for x in columns.place_columns(table) if x not in draft.when]
        return settled("column", places, Note("columns.one_for_each_group"))
    best, passed = _likeliest(table.names, _numeric(table, draft.when + draft.selecting))
    regular, is_named = is_regular(table, draft.when), any(_is_plural(table, x) for x in best)
    signs = [] if is_named else signs_of_people(table, draft.when, best)
    of_people = sum(each.weight for each in signs)
    candidates = [
        _column(table, x, _as_counts(table, x, regular, of_people), passed)
        for x in best[:_MOST_OFFERED]
    ]
    unnamed = [place for place in best if not v.words(table.names[place]) & v.COUNTING]
    if options.sums and not regular and any(_may_be_ages(table, place) for place in unnamed):
        signs += found((True, "reading.like_ages", LIKELY))
    if options.line_list is None and (signs or not best):
        candidates.append(Candidate("line_list", True, Note("reading.row_is_case"), signs))
    offered = [table.names[place] for place in best] or table.names
    unclear = Note("columns.no_one_of_counts", source=table.source, columns=offered)
    if not candidates:
        raise DataError(unclear)
    if len(best) == 1:
        unclear = Note("columns.may_be_line_list", source=table.source, column=offered[0])
    # The columns are alike but for their values, which only weigh against a list of cases.
    of_columns = min(len(best), _MOST_OFFERED)
    level = max(candidates[:of_columns], key=lambda each: each.weight, default=None)
    alike = [replace(x, evidence=level.evidence) for x in candidates[:of_columns] if level]
    return Choice(unclear, alike + candidates[of_columns:])


def import_column(draft: Draft) -> Choice | None:
    table, options = draft.table, draft.options
    if options.imported is not None or draft.is_across:
        return None
    main = [] if options.line_list else [table.find(name, "column") for name in options.columns]
    words = v.words(table.names[main[0]]) if main else frozenset()
    if words & v.DEATHS or ((len(main) > 1 or draft.given.columns) and not words & v.LOCAL):
        return None
    free = [x for x in range(len(table.names)) if x not in draft.when + main + draft.selecting]
    imports = [
        x for x in named(table, free, v.IMPORTED) if not named(table, [x], v.RATE | v.DEATHS)
    ]
    return settled("imported", table.handle(imports[0])) if len(imports) == 1 else None


def counts_not_lost(draft: Draft) -> None:
    """One row on every day, with no counts, is a table that lost them more often than not."""
    table = draft.table
    if (
        draft.options.line_list
        and not draft.given.line_list
        and not line_list.is_plainly_one(table)
    ):
        days = np.sort(draft.entries.dates.days)
        steps, by_week = np.diff(days), v.words(draft.date_label) & v.WEEK
        if len(days) > 2 and steps.all() and (by_week or len(set(steps)) == 1):
            raise DataError(Note("columns.no_counts", source=table.source, columns=table.names))
