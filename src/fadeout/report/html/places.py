"""The table of places in a forecast by group, each with its curve."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from fadeout.core.dates import Day, days_between
from fadeout.questions.forecast.groups import GroupForecast
from fadeout.questions.forecast.result import Forecast
from fadeout.report.html.curves import Curve, curve_of
from fadeout.report.views.forecast import groups, headline, verdict
from fadeout.report.words import level

_BARS = 60


@dataclass(frozen=True)
class Cell:
    """order: what it is sorted by; None goes last."""

    text: str
    order: float | None


@dataclass(frozen=True)
class Place:
    """key: its place among the result's forecasts."""

    key: int
    name: str
    flag: str
    curve: Curve
    cells: Sequence[Cell]


@dataclass(frozen=True)
class Places:
    """header: each column's name, and its condition."""

    header: Sequence[tuple[str, str]]
    rows: Sequence[Place]


def _short(day: Day) -> str:
    return f"{day.day} {day:%b %Y}" if isinstance(day, dt.date) else f"day {day}"


def _flag(result: GroupForecast, name: str) -> str:
    forecast = result.forecasts[name]
    if (last := headline.last_report(forecast.counts)) is not None:
        return f"Reporting stopped: last count {_short(last)}"
    if name not in result.parts:
        return "The total of the others"
    return "May hide a recent case" if forecast.doubts else ""


def _cells(forecast: Forecast, share: float, conditional: bool) -> list[Cell]:
    def date(day: Day | None) -> Cell:
        if day is None:
            return Cell("–", None)
        return Cell(_short(day), days_between(forecast.as_of, "day", day))

    def chance(each: Forecast) -> Cell:
        return Cell(groups.chance(each), -1 if each.doubts else each.probability_over)

    total, quiet = forecast.counts.total, headline.quiet_days(forecast)
    official = [date(None if forecast.doubts else forecast.official_date)]
    return [
        chance(forecast),
        *([chance(forecast.if_contained)] if conditional else []),
        Cell(f"{total:,}", total),
        Cell(f"{quiet:,}", quiet),
        Cell(f"{forecast.r.median:.2f}", forecast.r.median),
        date(groups.declared(forecast, share)),
        *(official if forecast.official_date is not None else []),
    ]


def places_of(result: GroupForecast) -> Places:
    share, conditional = min(result.spec.confidence), result.if_contained is not result
    span = min(each.counts.first_day for each in result.forecasts.values()), result.as_of
    header = [
        ("Over", "probability"),
        *([("Over", "if contained")] if conditional else []),
        (f"{verdict.noun_of(result).capitalize()}s", "in all"),
        ("Days", "since the last"),
        ("R", "now"),
        (f"Declare ({level(share)})", groups.condition(result)),
        *(
            [("Official date", groups.condition(result))]
            if result.official_date is not None
            else []
        ),
    ]
    ranked = sorted(result.forecasts.items(), key=lambda item: groups.concern(item[1]))
    keys = {name: key for key, name in enumerate(result.forecasts)}
    rows = [
        Place(
            keys[name],
            name or "(blank)",
            _flag(result, name),
            curve_of(forecast.counts, span, _BARS),
            _cells(forecast, share, conditional),
        )
        for name, forecast in ranked
    ]
    return Places(header, rows)
