"""The cells that date a table's rows, as the days that they mean under the options."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fadeout.core.messages import Note
from fadeout.data.counts.options import ReadOptions
from fadeout.data.layouts.rows import filled_down
from fadeout.data.tables import vocabulary, years
from fadeout.data.tables.calendars import CALENDARS, as_gregorian
from fadeout.data.tables.date_text import month_named
from fadeout.data.tables.dates import Dates, parse_dates
from fadeout.data.tables.table import Table

SWAPPABLE = re.compile(r"(\d{4})-(\d\d)-(0\d|1[0-2])")


def label_of(table: Table, when: Sequence[int]) -> str:
    return " and ".join(table.names[place] for place in when)


def _in_digits(text: str) -> str:
    if re.fullmatch(r"\d\.\d+[eE]\+?0*\d", text):
        return f"{float(text):g}"
    return str(month_named(text) or text)


def date_texts(table: Table, when: Sequence[int]) -> pd.Series:
    """Each row's date as one text: from year and week, or year, month and day, if apart."""
    if len(when) == 1:
        return table.without_times(when[0])
    cells, parts = table.load(when), []
    for place in when:
        merged = filled_down(cells[place]) if place != when[-1] else None
        column = cells[place] if merged is None else merged
        numbered = column.map({text: _in_digits(text) for text in column.unique()})
        parts.append(
            numbered.astype(object).str.extract(r"^\D{0,9}(\d+)(?:\.0)?\s*$", expand=False)
        )
    weekly = len(when) == 2 and not vocabulary.words(label_of(table, when)) & vocabulary.MONTH
    joined = parts[0].str.cat(parts[1:], sep="-W" if weekly else "-")
    return joined.fillna(cells[when[0]]).astype(object)


def completed(
    texts: Sequence[str], label: str, options: ReadOptions, in_years: Sequence[int] | None = None
) -> list[str]:
    """As whole Gregorian dates. in_years: each one's year, where it has none; else a stand-in."""
    if options.calendar in CALENDARS:
        texts = [as_gregorian(text, options.calendar, options.day_first) for text in texts]
    if options.swap_dates:
        texts = [x.expand(r"\1-\3-\2") if (x := SWAPPABLE.fullmatch(t)) else t for t in texts]
    if options.year is not None:
        weekly = bool(vocabulary.words(label) & vocabulary.WEEK)
        each = zip(texts, in_years or [years.LONG_YEAR] * len(texts), strict=True)
        texts = [years.with_year(text, year, weekly) or text for text, year in each]
    return list(texts)


def parsed(texts: Sequence[str], label: str, table: Table, options: ReadOptions) -> Dates:
    """texts: the distinct ones, in the order of their rows."""

    def in_years(each: Sequence[int] | None) -> Dates:
        whole = completed(texts, label, options, each)
        given = options.day_first, options.weeks, table.serial_zero
        return parse_dates(whole, label, table.source, *given)

    dates = in_years(None)
    if options.year is not None:
        later = years.in_next_year(dates.days)
        dates = in_years((options.year + later).tolist())
        dates.notes.append(
            Note("dates.two_years" if np.any(later) else "dates.year", year=options.year)
        )
    if options.calendar in CALENDARS:
        dates.notes.append(Note("dates.converted", calendar=options.calendar.capitalize()))
    if options.swap_dates:
        dates.notes.append(Note("dates.swapped"))
    return dates
