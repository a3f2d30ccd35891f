"""Which column dates the cases."""

import re
from collections.abc import Iterable

import numpy as np

from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.layouts import columns, date_cells
from fadeout.data.layouts.columns import CODED_DATE, mostly, named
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
from fadeout.data.reading.stages.people import describes_people
from fadeout.data.tables import vocabulary as v
from fadeout.data.tables.calendars import is_date
from fadeout.data.tables.date_text import read_date
from fadeout.data.tables.numbers import failed_formula, is_error, is_missing
from fadeout.data.tables.table import Table
from fadeout.data.tables.years import lacks_year

_YEAR_DAYS, _LIFETIME = 365.25, 15  # the second is in years
_SPANS = {"days", "jours", "dias", "tage", "giorni"}
_FROM_A_START = (
    v.LINKING | v.STARTING | v.WHEN | {"since", "from", "after", "outbreak", "index", "case"}
)


def _days(table: Table, place: int) -> list[float]:
    """Roughly, for each sampled row; NaN where it has no date."""
    dates = (read_date(row[place]) if place < len(row) else None for row in table.sample)
    return [min(date.readings.values()) if date else np.nan for date in dates]


def _gives_births(table: Table, place: int) -> bool:
    """By its name, by dates that span lifetimes, or since date and age give much the same day."""
    words, born = v.words(table.names[place]), np.array(_days(table, place)) / _YEAR_DAYS
    dates = np.unique(born[~np.isnan(born)])
    is_unnamed = not words & (v.WHEN | v.DEATHS) and describes_people(table)
    if "birth" in words or (is_unnamed and len(dates) > 4 and np.ptp(dates) > _LIFETIME):
        return True
    for age in named(table, range(len(table.names)), frozenset({"age", "edad", "idade", "alter"})):
        cells = (row[age] if age < len(row) else "" for row in table.sample)
        years = np.array(
            [int(cell) if re.fullmatch(r"[0-9]{1,3}", cell) else np.nan for cell in cells]
        )
        known = ~np.isnan(born + years)
        if known.sum() > 3 and born[known].std() > max(1, 3 * (born + years)[known].std()):
            return True
    return False


def _is_onset(table: Table, place: int) -> bool:
    words = v.split_words(table.names[place])
    if words & (v.ENDING | v.AFTER_ONSET | v.INFECTOR | v.SOURCE - {"from"} | v.DURATION):
        return False
    # In a list of people, "date de début" needs no more words.
    begins = words & v.STARTING and words <= v.STARTING | v.DATE | v.LINKING
    return "onset" in words or bool(begins and describes_people(table))


def _evidence(table: Table, place: int, any_onset: bool, fullest: int) -> list[Evidence]:
    """fullest: the most dates that any column has in the sample."""
    words, onset = v.words(table.names[place]), _is_onset(table, place)
    cells = [cell for cell in table.sampled(place) if not is_missing(cell)]
    is_plain = words and v.split_words(table.names[place]) <= v.DATE | v.LINKING
    is_plain = is_plain and not any_onset
    dates, of_people = [read_date(cell) for cell in cells[:40]], describes_people(table)
    exact = sum(date is None or date.unit == "day" for date in dates) > len(dates) / 2
    return found(
        (onset, "reading.named_onset", CERTAIN),
        (
            onset and 2 * sum(map(is_date, cells)) < fullest,
            "reading.mostly_blank",
            LIKELY - CERTAIN,
        ),
        (is_plain, "reading.named_date", LIKELY if of_people else CERTAIN),
        (exact, "reading.exact_days", SURE),
        (words & v.STARTING and not of_people, "reading.starts_period", SURE),
        (not onset and words & v.BEFORE_ONSET, "reading.before_onset", -SURE),
        (
            words & (v.AFTER_ONSET | v.DEATHS),
            "reading.after_onset",
            -SURE if of_people else -LIKELY,
        ),
        (words & v.OF_THE_RECORD, "reading.dates_the_record", -SURE),
        (len(cells) > 3 and len(set(cells)) == 1 and not onset, "reading.one_date", -CERTAIN),
    )


def _is_duration(table: Table, place: int) -> bool:
    words = v.split_words(table.names[place])
    spans = words & (_SPANS | {"time"}) and not words <= _FROM_A_START | _SPANS
    return bool(words & v.DURATION or (spans and describes_people(table)))


def _numbered(table: Table, births: list[int]) -> list[int]:
    """Where no cell is a whole date: those that number days or weeks, or are named as dates."""
    everything = [place for place in range(len(table.names)) if place not in births]
    unfit = named(table, everything, v.CASES - {"case"} | v.DEATHS - {"death"} | {"birth"})
    unfit += [place for place in everything if _is_duration(table, place)]
    fit = [place for place in everything if place not in unfit]
    # Beside a column of days, small numbers under "onset" or "data" may as well be counts.
    vague = frozenset({"onset", "data", "period"})
    in_parts = all(named(table, everything, part) for part in (v.YEAR, v.MONTH, v.DAY))
    for words in (v.DATE - vague, v.DAY if in_parts else v.WEEK, v.DAY, vague, v.MONTH, v.YEAR):
        if places := named(table, fit, words):
            with_numbers = [x for x in places if mostly(table, x, re.compile(r"\d").search)]
            return columns.with_year(table, (with_numbers or places)[0])
    yearless = [place for place in fit if mostly(table, place, lacks_year)]
    return yearless[:1] or [
        place for place in fit[:1] if mostly(table, place, CODED_DATE.fullmatch)
    ]


def _refuse_failed_formulas(table: Table, places: Iterable[int]) -> None:
    for place in places:
        for row, cells in enumerate(table.sample, table.header.first_row + 1):
            if place < len(cells) and is_error(cells[place]):
                raise failed_formula(table.source, row, cells[place])


def _no_dates(table: Table, births: list[int]) -> DataError:
    if births:
        return DataError(
            Note("columns.only_births", source=table.source, column=table.names[births[0]])
        )
    return DataError(
        Note("columns.no_dates", source=table.source, columns=table.names, option="date")
    )


def _notes(name: str, among_others: bool) -> list[Note]:
    if v.words(name) & (v.BEFORE_ONSET | v.OF_THE_RECORD) and "onset" not in v.words(name):
        return [Note("columns.may_not_date_cases", column=name)]
    return [Note("columns.dates_chosen", column=name)] if among_others else []


def date_column(draft: Draft) -> Choice | None:
    if draft.options.date is not None or draft.is_across:
        return None
    table, everything = draft.table, range(len(draft.table.names))
    failed = [place for place in everything if mostly(table, place, is_error)]
    _refuse_failed_formulas(table, (place for place in failed if _is_onset(table, place)))
    coded = [x for x in named(table, everything, v.DATE) if mostly(table, x, CODED_DATE.fullmatch)]
    dated = [place for place in everything if place in coded or mostly(table, place, is_date)]
    if draft.options.reported_on is not None:
        reported = table.find(draft.options.reported_on, "reported_on")
        dated = [place for place in dated if place != reported]
    births = [place for place in dated if _gives_births(table, place)]
    if not (dated := [place for place in dated if place not in births]):
        _refuse_failed_formulas(table, named(table, failed, v.WHEN))
        if not (when := _numbered(table, births)):
            raise _no_dates(table, births)
        return settled("date", ",".join(map(table.handle, when)))
    names = [table.names[place] for place in dated]
    any_onset = any(_is_onset(table, place) for place in dated)
    fullest = max(sum(map(is_date, table.sampled(place))) for place in dated)
    candidates = [
        Candidate(
            "date",
            table.handle(place),
            Note("reading.dated_by", column=name),
            _evidence(table, place, any_onset, fullest),
            _notes(name, len(dated) > 1),
        )
        for place, name in zip(dated, names, strict=True)
    ]
    unclear = Note("columns.several_of_dates", source=table.source, columns=names, option="date")
    return Choice(unclear, candidates)


def report_column(draft: Draft) -> Choice | None:
    """In a list of cases by onset, the one column that dates their reports."""
    table, options = draft.table, draft.options
    if options.reported_on is not None or not options.line_list or draft.is_across:
        return None
    others = [place for place in range(len(table.names)) if place not in draft.when]
    reports = [x for x in named(table, others, v.REPORT) if mostly(table, x, is_date)]
    if len(reports) != 1 or not _is_onset(table, draft.when[0]):
        return None
    texts = list(table.without_times(reports[0]).unique())
    try:
        are_days = date_cells.parsed(texts, "date", table, options).unit == "day"
    except DataError:  # nobody asked for it, so it may not stop the reading
        return None
    is_dated = any(map(is_date, draft.written_dates[:40]))
    return settled("reported_on", table.handle(reports[0])) if are_days and is_dated else None
