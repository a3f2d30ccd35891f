"""What one written date may mean."""

import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple

from epiweeks import Week

from fadeout.core.text import ascii_digits, folded
from fadeout.data.tables.vocabulary import MONTH_NAMES, WEEKDAYS

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"
ISO, CDC = "iso", "cdc"
CERTAIN = ""

_TIME = re.compile(r"[T ,]+\d{1,2}[:h]\d\d.*$")
_PLAIN_TIME = re.compile(r"[T ]\d\d?:\d\d[\d:.+\-Z]*+(?: ?[AP]M| UTC)?$", re.MULTILINE | re.ASCII)
_TIME_BEFORE_YEAR = re.compile(r" \d\d:\d\d:\d\d( [A-Z]{3,4})?(?= \d{4}$)")
_MARKS = re.compile(r"^X(?=\d)|\s*([*†‡]+|\([^\d()]*\))$")  # R's prefix, or a footnote
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]")
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d{1,2})\2 ?(\d{1,4})\.?Z?", re.ASCII)
_WEEK = re.compile(
    r"(?<!\d)(?P<year>\d{4})[-_/ ]*(?:(?:sun)?w|wk|week|kw|s|se|ew)[-_. ]*(?P<week>\d\d?)(?!\d)|"
    r"\b(?:w|wk|week|kw|s|se|ew|semaine|semana|woche|settimana)[-_. ]*"
    r"(?P<w>\d\d?)[-_/, ]+(?P<y>\d{4})\b",
    re.IGNORECASE | re.ASCII,
)
_BETWEEN = re.compile(r"[-/–—]+| (to|au|al|bis|a|through) ", re.IGNORECASE)
_ONE_MONTH = re.compile(r"^([^\W\d]+)\.? (\d\d?) ?[-–—] ?(\d\d?\b)")  # Jan 7-13, 2024
_WEEK_BEFORE_RANGE = re.compile(r"^[^\W\d]+ \d\d? (?=\d{4}-\d\d-\d\d - )")  # as DHIS2 names a week
_LONGEST_RANGE = 92  # days
_WEEKDAY = re.compile(rf"^({WEEKDAYS})\.?,? +(?=\d)", re.IGNORECASE)
_FILLERS = re.compile(rf"\b(de|of|{WEEKDAYS})\b|(?<=\d)(st|nd|rd|th|er)\b")


class Written(NamedTuple):
    """readings: convention -> the first day, as an ordinal; CERTAIN where there is no choice."""

    unit: str  # day, week, month or year
    readings: dict[str, int]
    ends: dict[str, int] | None = None  # of a range of days, the last under each convention


def ordinal(year: int, month: int, day: int) -> int | None:
    try:
        return dt.date(year, month, day).toordinal() if 1000 <= year < 9000 else None
    except (ValueError, OverflowError):
        return None


def written(unit: str, readings: dict[str, int | None]) -> Written | None:
    valid = {convention: day for convention, day in readings.items() if day is not None}
    return Written(unit, valid) if valid else None


def week_of(year: int, week: int) -> Written | None:
    def start(system: str) -> int | None:
        try:
            return Week(year, week, system).startdate().toordinal() if 1000 <= year < 9000 else None
        except ValueError:
            return None

    return written("week", {ISO: start(ISO), CDC: start(CDC)})


def _year(text: str) -> int:
    return int(text) if len(text) != 2 else int(text) + (2000 if int(text) < 50 else 1900)


def month_named(word: str) -> int | None:
    word = folded(word)
    found = {
        month
        for month, names in enumerate(MONTH_NAMES, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    }
    return found.pop() if len(found) == 1 else None


def _with_month_name(text: str) -> Written | None:
    parts = re.findall(r"[0-9]+|[a-z]+", _FILLERS.sub(" ", folded(text)))
    numbers = [part for part in parts if part.isdigit()]
    names = [part for part in parts if not part.isdigit()]
    if len(names) != 1 or (month := month_named(names[0])) is None:
        return None
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return written("month", {CERTAIN: ordinal(int(numbers[0]), month, 1)})
    if len(numbers) != 2:
        return None
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return written("day", {CERTAIN: ordinal(_year(year), month, int(day))})


def _range(text: str) -> Written | None:
    """Two days, of which the first may leave its year, or its month too, to the second."""
    text = _ONE_MONTH.sub(r"\1 \2 - \1 \3", text)
    for mark in _BETWEEN.finditer(text):
        first, last = text[: mark.start()].strip(), _single(text[mark.end() :].strip())
        if not first or last is None or last.unit != "day":
            continue
        readings, ends = {}, {}
        for order in {*last.readings} | {*(start.readings if (start := _single(first)) else ())}:
            end = last.readings.get(order, last.readings.get(CERTAIN))
            day = None if end is None else _first_day(first, order, dt.date.fromordinal(end))
            if end is not None and day is not None and 0 <= end - day <= _LONGEST_RANGE:
                readings[order], ends[order] = day, end
        if len(set(readings.values())) == 1:  # any other order would make no short range
            return Written("day", {CERTAIN: min(readings.values())}, {CERTAIN: min(ends.values())})
        if readings:
            return Written("day", readings, ends)
    return None


def _first_day(text: str, order: str, end: dt.date) -> int | None:
    if text.rstrip(".").isdecimal() and len(text) < 4:
        return ordinal(end.year, end.month, int(text.rstrip(".")))
    separator = next((mark for mark in "/." if mark in text), " ")
    years = (f"{text.rstrip('.')}{separator}{year}" for year in (end.year, end.year - 1))
    for found in map(_single, (text, *years)):
        if found and found.unit == "day":
            day = found.readings.get(order, found.readings.get(CERTAIN))
            if day is not None and day <= end.toordinal():
                return day
    return None


@lru_cache(maxsize=20_000)
def read_date(text: str) -> Written | None:
    """A date that is one by its form alone, so not a plain number."""
    if not 5 < len(text) < 80:
        return None
    text = _WEEK_BEFORE_RANGE.sub("", ascii_digits(text).replace("\xa0", " "))
    may_be_range = len(text) > 10 and len(re.findall(r"\d+", _TIME.sub("", text))) > 2
    return (may_be_range and _range(text)) or _single(text)


def without_times(texts: list[str]) -> list[str]:
    """All in one pass: with their times, no two of half a million dates may be alike."""
    lines = _PLAIN_TIME.sub("", "\n".join(texts)).split("\n")
    return lines if len(lines) == len(texts) else texts


def _single(text: str) -> Written | None:
    text = re.sub(r"(?<=\d) *([-/]) *(?=\d)", r"\1", text)
    text = _EAST_ASIAN.sub(r"\1-\2-\3", _MARKS.sub("", _WEEKDAY.sub("", text.strip())))
    text = _TIME.sub(
        "", _TIME_BEFORE_YEAR.sub("", text)
    )  # the written day holds, whatever the zone
    if match := _NUMERIC.fullmatch(text):
        a, separator, b, c = match.groups()
        if len(a) == 4:
            return written("day", {CERTAIN: ordinal(int(a), int(b), int(c))})
        if separator == " " and len(c) != 4:
            return None
        orders = {DAY_FIRST: (c, b, a), MONTH_FIRST: (c, a, b)}
        if len(a) == len(b) == len(c) == 2:
            orders[YEAR_FIRST] = (a, b, c)
        return written(
            "day", {k: ordinal(_year(y), int(m), int(d)) for k, (y, m, d) in orders.items()}
        )
    if match := re.fullmatch(r"(\d{4})[-/M](\d\d?)|(\d\d?)[-/](\d{4})", text, re.ASCII):
        year, number = int(match[1] or match[4]), int(match[2] or match[3])
        week = week_of(year, number)  # 2020-11 may be either; the column decides
        return written(
            "month", {CERTAIN: ordinal(year, number, 1), **(week.readings if week else {})}
        )
    if match := _WEEK.search(text):
        return week_of(int(match["year"] or match["y"]), int(match["week"] or match["w"]))
    return (
        _with_month_name(text)
        if re.search(r"\d\d", text) and re.search(r"[^\W\d]{3}", text)
        else None
    )
