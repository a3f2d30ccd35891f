"""A column of dates, whose conventions are settled from the column as a whole."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.dates import Day
from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.tables import vocabulary
from fadeout.data.tables.date_text import (
    CERTAIN,
    DAY_FIRST,
    ISO,
    MONTH_FIRST,
    YEAR_FIRST,
    Written,
    ordinal,
    read_date,
    week_of,
    written,
)
from fadeout.data.tables.workbooks import SERIAL_ZERO
from fadeout.data.tables.years import lacks_year

_UNIX_ZERO = dt.date(1970, 1, 1).toordinal()
_FIRST_SERIAL, _LAST_SERIAL = 10_000, 80_000  # a spreadsheet's days, from 1927 to 2119
_ORDERS = (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)
_ORDER_NOTES = {
    DAY_FIRST: "dates.day_first",
    MONTH_FIRST: "dates.month_first",
    YEAR_FIRST: "dates.year_first",
}


@dataclass(frozen=True)
class Dates:
    """days: for each text, an ordinal, or a day number where not `dated`; NaN if it is neither."""

    days: Array
    unit: str
    dated: bool
    notes: list[Note]
    ends: Mapping[int, int] = field(default_factory=dict)  # of ranges, by their first days

    def day(self, number: float) -> Day:
        return dt.date.fromordinal(int(number)) if self.dated else int(number)


def _number(text: str) -> float | None:
    text = re.sub(
        r"^(day|d|jour|dia|día|tag|giorno|week|wk|w|semaine|semana|se|kw)\s*",
        "",
        text.strip().lower(),
    )
    return float(text) if re.fullmatch(r"-?[0-9]{1,13}(\.[0-9]*)?(e\+?[0-9]{1,2})?", text) else None


def _coded_date(
    number: float, header: frozenset[str], years: bool, serial_zero: dt.date
) -> Written | None:
    whole = int(number)
    if years:
        return written("year", {CERTAIN: ordinal(whole, 1, 1)})
    if _FIRST_SERIAL <= whole < _LAST_SERIAL:
        return Written("day", {CERTAIN: serial_zero.toordinal() + whole})
    if 100_000 <= whole < 10**6 and header & vocabulary.WEEK:
        return week_of(*divmod(whole, 100))
    if 100_000 <= whole < 10**6 and header & (vocabulary.MONTH | {"period"}):
        return written("month", {CERTAIN: ordinal(*divmod(whole, 100), 1)})
    if 10**7 <= whole < 10**8:
        return written("day", {CERTAIN: ordinal(whole // 10_000, whole // 100 % 100, whole % 100)})
    if 10**9 <= whole < 2 * 10**9:  # seconds; from 2 billion on, it may be YYYYMMDDHH
        return Written("day", {CERTAIN: _UNIX_ZERO + whole // 86_400})
    if 10**11 <= whole < 10**13:  # milliseconds, as JSON exports have them
        return Written("day", {CERTAIN: _UNIX_ZERO + whole // 86_400_000})
    return None


def _under(entries: Sequence[Written], order: str) -> Array:
    return np.unique([entry.readings.get(order, entry.readings.get(CERTAIN)) for entry in entries])


def _is_regular(days: Array) -> bool:
    steps = np.diff(days)
    monthly = all(dt.date.fromordinal(day).day == 1 for day in days.tolist())
    return monthly or bool(max((steps == 1).mean(), (steps == 7).mean()) > 0.6)


def _order(entries: Sequence[Written]) -> list[str]:
    """The orders of day, month and year that fit the whole column best."""
    open_entries = [entry for entry in entries if CERTAIN not in entry.readings]
    fitting = [order for order in _ORDERS if all(order in e.readings for e in open_entries)]
    days = {order: _under(entries, order) for order in fitting}
    spans = {order: np.ptp(days[order]) for order in fitting}
    if YEAR_FIRST in fitting and len(fitting) > 1:  # rare, so it needs the evidence of its span
        others = [order for order in fitting if order != YEAR_FIRST]
        fitting = [YEAR_FIRST] if 5 * spans[YEAR_FIRST] < min(spans[o] for o in others) else others
    if len(fitting) < 2 or all(
        e.readings[DAY_FIRST] == e.readings[MONTH_FIRST] for e in open_entries
    ):
        return fitting[:1]
    tight, loose = sorted(fitting, key=spans.__getitem__)
    if len(open_entries) < len(entries) and spans[loose] > spans[tight] + 20:
        return [tight]  # it alone keeps them among the dates that are certain
    regular = [order for order in fitting if len(days[order]) >= 5 and _is_regular(days[order])]
    return regular if len(regular) == 1 else fitting


def orders_that_fit(texts: Sequence[str]) -> list[str]:
    """Of day, month and year; none if the dates leave no choice, or if no one order fits."""
    entries = [entry for entry in map(read_date, texts) if entry and entry.unit == "day"]
    if all(CERTAIN in entry.readings for entry in entries):
        return []
    orders = _order(entries)
    if len(orders) == 1 and (chosen := _by_neighbours(entries)):
        return orders if 3 * np.ptp(chosen) >= np.ptp(_under(entries, orders[0])) else []
    return orders


def _by_neighbours(entries: Sequence[Written]) -> list[int] | None:
    """For a column whose order changes midway: the one reading that keeps the dates in sequence."""
    options = [
        sorted({day for key, day in e.readings.items() if key != YEAR_FIRST}) for e in entries
    ]
    known = [index for index, days in enumerate(options) if len(days) == 1]
    if not known or not all(options):
        return None
    chosen = [days[0] for days in options]
    for index in (*range(known[0] + 1, len(options)), *range(known[0] - 1, -1, -1)):
        beside = chosen[index - 1 if index > known[0] else index + 1]
        chosen[index] = min(options[index], key=lambda day: abs(day - beside))
    steps = np.diff(chosen)
    return chosen if (steps > 0).all() or (steps < 0).all() else None


def _days(
    entries: list[Written], texts: list[str], source: str, day_first: bool | None, notes: list[Note]
) -> list[int | None]:
    example = next(
        (text for text, e in zip(texts, entries, strict=True) if CERTAIN not in e.readings), None
    )
    if example is None:
        return [entry.readings[CERTAIN] for entry in entries]
    orders = [DAY_FIRST if day_first else MONTH_FIRST]
    orders = orders_that_fit(texts) if day_first is None else orders
    if not orders and not _order(entries) and (chosen := _by_neighbours(entries)):
        notes.append(Note("dates.order_changes"))
        return list(chosen)
    if len(orders) != 1:
        code = "dates.order_unclear" if orders else "dates.orders_mixed"
        raise DataError(Note(code, source=source, example=example))
    notes.append(Note(_ORDER_NOTES[orders[0]], example=example))
    return [entry.readings.get(orders[0], entry.readings.get(CERTAIN)) for entry in entries]


def _week_starts(entries: list[Written], system: str, notes: list[Note]) -> list[int | None]:
    notes.append(Note("dates.iso_weeks" if system == ISO else "dates.cdc_weeks"))
    return [entry.readings.get(system) for entry in entries]


def _starts_again(numbers: Array, weekly: bool) -> bool:
    """Whether weeks of the year, or days of the month, run on into the next."""
    for run in (numbers, numbers[::-1]):
        steps, top = np.diff(run), run.max()
        ends = top in (52, 53) if weekly else 28 <= top <= 31 and len(run) < top
        if ends and run.min() == 1 and (steps == 1 - top).any() and (steps == 1).mean() > 0.6:
            return True
    return False


def parse_dates(
    texts: Sequence[str],
    label: str,
    source: str,
    day_first: bool | None = None,
    weeks: str | None = None,
    serial_zero: dt.date = SERIAL_ZERO,
) -> Dates:
    """`texts` are the distinct cells of the column named `label`."""
    header, notes = vocabulary.words(label), list[Note]()
    forms = [read_date(text) for text in texts]
    yearless = [] if any(forms) else list(filter(lacks_year, texts))
    if yearless and not (header & vocabulary.WEEK and _number(yearless[0]) is not None):
        raise DataError(Note("dates.no_year", source=source, text=yearless[0]))
    numbers = [None if form else _number(text) for text, form in zip(texts, forms, strict=True)]
    plain = np.array([number for number in numbers if number is not None])
    days = np.full(len(texts), np.nan)
    years = bool(
        len(plain)
        and not any(forms)
        and 1000 <= np.median(plain) < 3000
        and not header & vocabulary.DAY
    )
    if len(plain) and not any(forms) and not years and np.median(plain) < 10_000:
        if header & (vocabulary.MONTH | vocabulary.YEAR):
            raise DataError(Note("dates.not_whole", source=source, column=label, option="date"))
        if _starts_again(plain, bool(header & vocabulary.WEEK)):
            raise DataError(Note("dates.start_again", source=source, column=label, option="date"))
        whole = [
            np.nan if number is None or number % 1 or abs(number) > 1e9 else number
            for number in numbers
        ]
        if header & vocabulary.WEEK:
            return Dates(7 * np.array(whole) - 6, "week", False, [Note("dates.weeks_numbered")])
        return Dates(np.array(whole), "day", False, [Note("dates.days_numbered")])
    coded = [
        None if number is None else _coded_date(number, header, years, serial_zero)
        for number in numbers
    ]
    if any(
        entry and number and _FIRST_SERIAL <= number < _LAST_SERIAL
        for entry, number in zip(coded, numbers, strict=True)
    ):
        code = "dates.serials" if serial_zero == SERIAL_ZERO else "dates.serials_from"
        notes.append(Note(code, zero=serial_zero))
    found = {
        index: entry
        for index, pair in enumerate(zip(forms, coded, strict=True))
        if (entry := pair[0] or pair[1])
    }
    units = [entry.unit for entry in found.values()]
    unit = max(sorted(set(units)), key=units.count, default="day")
    found = {index: entry for index, entry in found.items() if entry.unit == unit}
    entries = list(found.values())
    past_twelve = sum(CERTAIN not in entry.readings for entry in entries)
    if unit == "week" or (
        unit == "month" and (header & vocabulary.WEEK or weeks or past_twelve > 1)
    ):
        unit, chosen = "week", _week_starts(entries, weeks or ISO, notes)
    elif unit == "day":
        chosen = _days(entries, [texts[index] for index in found], source, day_first, notes)
    else:
        chosen = [entry.readings.get(CERTAIN) for entry in entries]
    days[list(found)] = [np.nan if day is None else day for day in chosen]
    ends = {
        start: entry.ends[order]
        for entry, day in zip(entries, chosen, strict=True)
        for order, start in entry.readings.items()
        if entry.ends and start == day
    }
    return Dates(days, unit, True, notes, ends)
