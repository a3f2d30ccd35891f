"""The table of places in a forecast by group, each with its curve."""

from collections.abc import Sequence
from dataclasses import dataclass

from fadeout.questions.forecast.doubts import silent_since
from fadeout.questions.forecast.groups import GroupForecast
from fadeout.report.html.curves import Curve, curve_of
from fadeout.report.views.forecast.places import Cell, columns, ranked, short_date

_BARS = 60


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


def _flag(result: GroupForecast, name: str) -> str:
    forecast = result.forecasts[name]
    if (last := silent_since(forecast.counts)) is not None:
        return f"Reporting stopped: last count {short_date(last)}"
    if name not in result.parts:
        return "The total of the others"
    if any(each.status == "growing" for each in forecast.obstacles):
        return "Cases are rising"
    return "May hide a recent case" if forecast.doubts else ""


def places_of(result: GroupForecast) -> Places:
    span = min(each.counts.first_day for each in result.forecasts.values()), result.as_of
    shown, keys = columns(result), {name: key for key, name in enumerate(result.forecasts)}
    rows = [
        Place(
            keys[name],
            name or "(blank)",
            _flag(result, name),
            curve_of(result.forecasts[name].counts, span, _BARS),
            [column.cell(result.forecasts[name]) for column in shown],
        )
        for name in ranked(result)
    ]
    return Places([(column.name, column.meaning) for column in shown], rows)
