"""The table of places, which the text and the page share."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from fadeout.core.dates import Day
from fadeout.questions.forecast.exposures import days_since_case
from fadeout.questions.forecast.groups import GroupForecast
from fadeout.questions.forecast.result import Forecast
from fadeout.questions.forecast.verdict import STATUSES
from fadeout.report.briefing import Table
from fadeout.report.views.forecast.headline import wait_label, why_no_date
from fadeout.report.views.forecast.phrases import noun_of, status_words
from fadeout.report.words import percent


@dataclass(frozen=True)
class Cell:
    """order: what it is sorted by; None goes last."""

    text: str
    order: float | None


class Column(NamedTuple):
    """meaning: which quantity it shows. detail: whether the short answer leaves it out."""

    name: str
    meaning: str
    cell: Callable[[Forecast], Cell]
    detail: bool = False


def short_date(day: Day) -> str:
    return f"{day.day} {day:%b %Y}" if isinstance(day, dt.date) else f"day {day}"


def ranked(result: GroupForecast) -> list[str]:
    """The growing places, the silent ones, and then the rest by status and by chance."""
    rising, silent = set(result.rising), result.silent

    def concern(name: str) -> tuple[bool, bool, int, float]:
        each = result.forecasts[name]
        status = STATUSES.index(each.verdict.status)
        return name not in rising, name not in silent, status, each.probability_over

    return sorted(result.forecasts, key=concern)


def _status(forecast: Forecast) -> Cell:
    status = forecast.verdict.status
    return Cell(status_words(status), STATUSES.index(status))


def _number(value: int) -> Cell:
    return Cell(f"{value:,}", value)


def _chance(forecast: Forecast) -> Cell:
    if forecast.verdict.status in ("in_doubt", "too_early"):
        return Cell("unknown", -1)
    words = percent(forecast.probability_over)
    words = words.replace("less than ", "<").replace("more than ", ">")
    return Cell(words, forecast.probability_over)


def _r(forecast: Forecast) -> Cell:
    if forecast.spec.r is None and not forecast.r_supported:
        return Cell("unknown", None)
    return Cell(f"{forecast.r.median:.2f}", forecast.r.median)


def _date(forecast: Forecast, day: Day | None) -> Cell:
    if day is None:
        return Cell(why_no_date(forecast), None)
    return Cell(short_date(day), forecast.days_until(day))


def _wait(forecast: Forecast) -> Cell:
    return _date(forecast, None if forecast.doubts else forecast.official_date)


def columns(result: GroupForecast) -> list[Column]:
    noun, days = noun_of(result), result.quiet_days
    found = [
        Column("Status", "", _status),
        Column(f"{noun.capitalize()}s", "in all", lambda each: _number(each.counts.total)),
        Column("Days", "since last", lambda each: _number(days_since_case(each.counts))),
        Column("R", "now", _r),
        Column(f"No {noun}", "ever" if days is None else f"in {days} days", _chance),
        Column("Declare on", f"if no {noun}", lambda each: _date(each, each.verdict.declare_on)),
    ]
    if result.official_date is not None:
        found.append(Column(wait_label(result), f"if no {noun}", _wait, True))
    if result.if_contained is not result:
        contained = Column(f"No {noun}", "if contained", lambda x: _chance(x.if_contained), True)
        found.append(contained)
    return found


def table(result: GroupForecast, most: int | None = None) -> Table:
    """With `most` rows, that of the short answer."""
    shown = [column for column in columns(result) if most is None or not column.detail]
    rows = [
        [name or "(blank)", *(column.cell(result.forecasts[name]).text for column in shown)]
        for name in ranked(result)[:most]
    ]
    if (rest := len(result.forecasts) - len(rows)) > 0:
        rows.append([f"and {rest:,} more", *[""] * len(shown)])
    return Table(["Place", *(f"{column.name}\n{column.meaning}" for column in shown)], rows)
