"""Weeks, days and months that are written without their year."""

import re

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.text import folded
from fadeout.data.tables.date_text import month_named

LONG_YEAR = 2020  # it has a 29 February, and a week 53 in both systems
_WEEK = re.compile(
    r"(?:(?:epi|mmwr|iso) ?)?(?:w|wk|week|kw|s|se|ew|sem|semaine|semana|woche|settimana)"
    r"(?: epi[a-z]*)? ?(\d\d?)|(\d\d?)(?:st|nd|rd|th) week"
)
_DAY = re.compile(r"\d\d?(?:st|nd|rd|th|er)? ?(?:de )?([a-z]{3,10})|([a-z]{3,10}) ?\d\d?")
_IN_NUMBERS = re.compile(r"(\d\d?/\d\d?)|(\d\d?\.\d\d?\.)")
_HALF_YEAR = 183  # days


def with_year(text: str, year: int, weekly: bool = False) -> str | None:
    """The whole date, if the text lacks only its year. weekly: whether a bare number is a week."""
    if len(text) > 30:
        return None
    plain = folded(text)
    if weekly and re.fullmatch(r"\d\d?(\.0)?", text.strip()):
        return f"{year}-W{int(float(text))}"
    if week := _WEEK.fullmatch(plain):
        return f"{year}-W{week[1] or week[2]}"
    if numbers := _IN_NUMBERS.fullmatch(text.strip()):
        return f"{numbers[0]}{'/' if numbers[1] else ''}{year}"
    day = _DAY.fullmatch(plain)
    return f"{text} {year}" if month_named((day[1] or day[2]) if day else plain) else None


def lacks_year(text: str) -> bool:
    return with_year(text, LONG_YEAR) is not None


def in_next_year(days: Array) -> Array:
    """Which of these days of one year, in the order of their rows, come after the New Year."""
    known, later = np.flatnonzero(~np.isnan(days)), np.zeros(len(days), bool)
    for order in (known, known[::-1]):
        steps = np.diff(days[order])
        if (steps < 0).sum() == 1 and steps.min() < -_HALF_YEAR and len(steps) > 1:
            later[order[steps.argmin() + 1 :]] = True
            return later
    # In no order, an outbreak spans the New Year if that closes a gap of over half a year.
    ordered = np.sort(days[known])
    if len(gaps := np.diff(ordered)) and gaps.max() > _HALF_YEAR:
        return np.asarray(days <= ordered[gaps.argmax()])
    return later
