"""How the dates are written: their calendar, their year, and the order of day and month."""

import datetime as dt
import re

import numpy as np

from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.core.text import ascii_digits, folded
from fadeout.data.layouts import columns, date_cells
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
from fadeout.data.tables import calendars, years
from fadeout.data.tables import vocabulary as v
from fadeout.data.tables.calendars import CALENDARS, GREGORIAN
from fadeout.data.tables.date_text import DAY_FIRST, MONTH_FIRST, read_date
from fadeout.data.tables.dates import orders_that_fit

_SAMPLE = 400  # distinct dates
_SAYS_GREGORIAN = re.compile(r"\b(gregori\w*|g ?c|a ?d|miladi|میلادی|ค ?ศ)\b")
_ETHIOPIC = re.compile("[\u1200-\u137f]")
_YEARS_BACK = {"thai": 100, "persian": 30, "nepali": 25}  # no Gregorian record lies in those years
_LUNAR_LEAD = -578  # of the Islamic calendar
_SEASON = re.compile(r"\b((?:19|20)\d\d) ?[-/–] ?(?:20)?(\d\d)\b(?![-/.]\d)")
_YEAR = re.compile(r"(?<![\d.,])(19[5-9]\d|20\d\d|25[3-9]\d)(?!\d)")
_WHOLE_DATE = re.compile(
    r"\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}|\w+ \d\d?, \d{4}|\b\d\d? [^\W\d]+ \d{4}"
)


def _calendar_signs(name: str, texts: list[str], label: str, title: str) -> list[Evidence]:
    calendar, this_year = CALENDARS[name], dt.date.today().year
    parts = [each for text in texts if (each := calendars.parts_of(text, name))]
    written = [int(year) for text in texts for year in re.findall(r"\d{4}", ascii_digits(text))]
    if not (parts or (name == "thai" and any(not text.isdecimal() for text in texts) and written)):
        return []
    age = this_year + calendar.lead - np.median(written or [year for year, _, _ in parts])
    if not -1 <= age <= 100:
        return []
    said = re.compile(rf"(?<![a-z])({calendar.names})(?![a-z])")
    days = {(month, day) for _, month, day in parts}
    # Month first, the thirteenth of a month would not stand beside the last days of a twelfth.
    months = {month for month, day in days if month != 12 or day > 13}
    thirteen = name == "ethiopian" and max(months, default=0) == 13 and 12 in months
    unsure = name == "ethiopian" and ((2, 30) in days or _ETHIOPIC.search(label))
    return found(
        (said.search(label), "reading.calendar_in_header", CERTAIN),
        (
            said.search(title) and not _SAYS_GREGORIAN.search(label),
            "reading.calendar_in_title",
            CERTAIN,
        ),
        (
            any(name in calendars.calendars_of_month(x) for x in texts),
            "reading.month_names",
            CERTAIN,
        ),
        (written and age <= _YEARS_BACK.get(name, -2), "reading.years_of_calendar", CERTAIN),
        (thirteen, "reading.thirteenth_month", CERTAIN),
        (unsure and not _SAYS_GREGORIAN.search(label), "reading.may_be_ethiopian", 0),
    )


def calendar(draft: Draft) -> Choice | None:
    if draft.options.calendar is not None:
        return None
    table, written = draft.table, draft.written_dates
    # Those that are no Gregorian dates, and a few from all through the table
    texts = [x for x in written[:_SAMPLE] if not read_date(x)] + written[:: len(written) // 20 + 1]
    label, title = folded(draft.date_label), folded(table.header.title)
    signs = {name: _calendar_signs(name, texts, label, title) for name in CALENDARS}
    candidates = [
        Candidate("calendar", name, Note("reading.in_calendar", calendar=name.capitalize()), own)
        for name, own in {GREGORIAN: [], **signs}.items()
        if own or name == GREGORIAN
    ]
    lunar = [
        x[0]
        for text in texts[:5]
        if (x := calendars.parts_of(text, "persian")) and str(x[0]) in text
    ]
    if len(candidates) == 1 and lunar and -2 <= dt.date.today().year + _LUNAR_LEAD - lunar[0] < 30:
        raise DataError(Note("dates.lunar_calendar", source=table.source, text=texts[0]))
    return Choice(Note("dates.calendar_unclear", source=table.source), candidates)


def _years_said(draft: Draft, weekly: bool) -> dict[int, float]:
    """Those of the title, the sheet's name, the filters or a column of years, with weights."""
    table = draft.table
    named = columns.named(table, range(len(table.names)), v.YEAR)
    in_column = [table.sampled(x)[0] for x in named if len(set(table.sampled(x))) == 1]
    own = " ; ".join([draft.date_label, *draft.filter_values, *in_column])
    text = ascii_digits(own if _YEAR.search(own) else f"{table.header.title} ; {table.sheet}")
    weights: dict[int, float] = {}
    # A date of printing may be in the year after the data. It cannot date an outbreak's week 1.
    for year in [] if weekly else map(int, _YEAR.findall(" ; ".join(_WHOLE_DATE.findall(text)))):
        weights |= {year - 1: 0, year: LIKELY}
    text = _SEASON.sub(lambda x: f"{x[1]} ; {int(x[1]) + 1}", _WHOLE_DATE.sub(";", text))
    weights |= dict.fromkeys(map(int, _YEAR.findall(text)), CERTAIN)
    return {year - CALENDARS["thai"].lead * (year > 2500): each for year, each in weights.items()}


def year(draft: Draft) -> Choice | None:
    """That of the first date, where none has one."""
    texts = [text for text in draft.written_dates[:_SAMPLE] if re.search(r"\w", text)]
    if 2 * len(list(filter(read_date, texts))) > len(texts):
        return None
    weekly = bool(v.words(draft.date_label) & v.WEEK)
    whole = [each for text in texts if (each := years.with_year(text, years.LONG_YEAR, weekly))]
    dates = list(map(read_date, whole))
    if draft.options.year is not None or 2 * len(whole) <= len(texts) or not all(dates):
        return None
    weights = _years_said(draft, weekly and not years.lacks_year(texts[0]))
    days = np.array([float(min(date.readings.values())) for date in dates if date])
    if years.in_next_year(days).any():
        # One year may be that of either end. Of two in a row, the dates start in the first.
        named = {year: weight for year, weight in weights.items() if weight == CERTAIN}
        firsts = {year - 1: weight for year, weight in weights.items()} | named
        seasons = {x: weights[x] for x in weights if weights.get(x + 1) == weights[x]}
        weights = seasons or firsts
    candidates = [
        Candidate(
            "year",
            each,
            Note("reading.from_year", year=each),
            found((True, "reading.year_said", weight)),
        )
        for each, weight in weights.items()
    ]
    unclear = Note("dates.year_unclear", source=draft.table.source)
    return Choice(unclear, candidates) if candidates else None


def swapped_cells(draft: Draft) -> Choice | None:
    """A spreadsheet of another locale swaps day and month where it can, and keeps other text."""
    if draft.options.swap_dates is not None or draft.options.calendar in CALENDARS:
        return None
    cells, typed, exchanged = list[int](), list[int](), list[int]()
    for text in draft.written_dates:
        if (date := read_date(text)) is None:
            continue
        if parts := date_cells.SWAPPABLE.fullmatch(text):
            cells += date.readings.values()
            exchanged.append(dt.date(*map(int, parts.group(1, 3, 2))).toordinal())
        elif (
            len(days := {date.readings[x] for x in (DAY_FIRST, MONTH_FIRST) if x in date.readings})
            == 1
        ):
            typed += days
        else:
            return None
    if cells == exchanged:
        return None
    as_written, swapped = (np.ptp([*each, *typed]) for each in (cells, exchanged))
    if typed:
        may_be, sure = swapped < 2 * as_written, as_written > 2 * swapped + 31
    else:  # a short outbreak may have no day above 12
        may_be, sure = draft.table.sheet and len(cells) > 4 and 4 * swapped < as_written, False
        may_be = may_be and any(dt.date.fromordinal(day).day > 1 for day in cells)
    if not may_be:
        return None
    kept = found((not typed or as_written <= swapped, "reading.as_written", LIKELY))
    signs = found((sure, "reading.closer_together", CERTAIN))
    candidates = [
        Candidate("swap_dates", False, Note("reading.dates_as_written"), kept),
        Candidate("swap_dates", True, Note("reading.dates_swapped"), signs),
    ]
    return Choice(Note("dates.may_be_swapped", source=draft.table.source), candidates)


def day_order(draft: Draft) -> Choice | None:
    table, options = draft.table, draft.options
    if options.day_first is not None:
        return None
    # The other dates of a row are written in the same way.
    beside = [] if draft.is_across else [options.fallback_date, *options.exposure_columns]
    others = [table.find(name, "date") for name in beside if name in table.names]
    texts = [
        *draft.written_dates,
        *(x for place in others for x in table.without_times(place).unique()),
    ]
    orders = orders_that_fit(date_cells.completed(texts, draft.date_label, options))
    if not orders or not set(orders) <= {DAY_FIRST, MONTH_FIRST}:
        return None  # the year comes first, or the order changes midway
    if len(orders) == 1:
        return settled("day_first", orders == [DAY_FIRST])
    cells = (cell for row in table.sample for cell in row if len(cell) > 5 and cell[0].isdigit())
    readings = (date.readings for date in map(read_date, cells) if date)
    shown = {next(iter(each)) for each in readings if len(each) == 1} & set(orders)
    example = next((text for text in texts if re.match(r"\D*\d\d?[-/. ]+\d", text)), texts[0])
    candidates = [
        Candidate(
            "day_first",
            order == DAY_FIRST,
            Note(code),
            found((shown == {order}, "reading.other_columns", SURE)),
        )
        for order, code in ((DAY_FIRST, "reading.day_first"), (MONTH_FIRST, "reading.month_first"))
    ]
    return Choice(Note("dates.order_unclear", source=table.source, example=example), candidates)
