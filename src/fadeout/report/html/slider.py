"""What a forecast's page shows at each position of its slider for future R."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np

from fadeout.core.dates import Day, day_after, days_between, spoken
from fadeout.core.limits import TEN_YEARS
from fadeout.core.result import Result
from fadeout.questions.forecast.result import Forecast
from fadeout.report.briefing import Table
from fadeout.report.views.forecast.phrases import last_case_dates, no_case
from fadeout.report.words import percent
from fadeout.simulation.crew import Crew

_LIKELY = 0.75
_POINTS = 120
_USUAL_R = 0.5  # where the slider starts if the counts cannot tell R
_TICKS = 3  # steps between dates on the axis: as many as fit on a phone
_SURE_TO_END = 0.995  # above this, the chance of no end is too small to mention


@dataclass(frozen=True)
class Slider:
    """Curves and markers are in per cent of the chart's width and height."""

    stops: list[dict[str, Any]]
    start: int
    reference: str
    ticks: list[tuple[float, str, str]]
    table: Table


def _date(day: Day | None) -> str:
    return "no date" if day is None else spoken(day)


def _dates(held: Forecast) -> Mapping[float, Day | None]:
    """No dates if it may well go on: the median then lies far out in the tail, and misleads."""
    if held.last_case.probability < _LIKELY:
        return dict.fromkeys(held.last_case_dates)
    return last_case_dates(held, any_horizon=True)


def _sentence(r: float, held: Forecast) -> str:
    start = f"If R is {r:.2f} from now on,"
    dates, ends = _dates(held), held.last_case
    if dates[0.5] is None:
        return (
            f"{start} no end date can be given. The chance that the outbreak fades out anyway is "
            f"{percent(ends.probability)}."
        )
    if held.probability_over >= 0.5:
        sentence = (
            f"{start} the last case was most likely the one on {_date(dates[0.5])}: the "
            f"probability of {no_case(held)} is {percent(held.probability_over)}."
        )
    else:
        late = "or later" if dates[0.95] is None else f"to {_date(dates[0.95])}"
        sentence = (
            f"{start} the last case is expected around {_date(dates[0.5])} "
            f"(90% interval {_date(dates[0.05])} {late})."
        )
    if ends.probability <= _SURE_TO_END:
        sentence += f" The chance that it does not fade out is {percent(1 - ends.probability)}."
    return sentence


def _span(result: Forecast, held: dict[float, Forecast]) -> int:
    """Days on the axis: enough for today's R and for a slow decline, but not for R near 1."""
    shown = [each for r, each in held.items() if r <= min(max(result.r.median, 0.7), 0.9)]
    days = max(float(each.last_case.quantile(0.95 * each.last_case.probability)) for each in shown)
    return _TICKS * math.ceil(min(max(1.2 * days, 30), TEN_YEARS) / _TICKS)


def _curve(forecast: Forecast, span: int) -> str:
    days = np.unique(np.linspace(0, span, _POINTS + 1).round())
    over = forecast.last_case.cdf(days)
    return " ".join(
        f"{100 * day / span:.1f},{100 * (1 - p):.1f}" for day, p in zip(days, over, strict=True)
    )


def _marker(held: Forecast, span: int) -> float | None:
    median = _dates(held)[0.5]
    if median is None:
        return None
    days = days_between(held.as_of, "median", median)
    return round(100 * days / span, 1) if 0 < days <= span else None


def _tick(day: Day | None) -> tuple[str, str]:
    if isinstance(day, dt.date):
        return f"{day.day} {day:%b}", str(day.year)
    return _date(day), ""


def slider_of(result: Result) -> Slider | None:
    if not isinstance(result, Forecast) or result.doubts:  # its dates would read as an all-clear
        return None
    # Fine steps up to 1.2, where the end date moves; then coarse ones, to reach today's R.
    values = [step / 20 for step in range(2, 25)] + [1.3, 1.4, 1.5, 1.75, 2.0]
    now = round(result.r.median, 2) if result.r_supported or result.spec.r is not None else _USUAL_R
    if isinstance(result.spec.future_r, float | int):
        now = round(result.spec.future_r, 2)
    held = {r: result.with_future_r(r) for r in sorted({*values, now})}
    Crew().each(attrgetter("last_case"), list(held.values()), "Trying each future R")
    span = _span(result, held)
    stops = [
        {
            "r": f"{r:.2f}",
            "sentence": _sentence(r, each),
            "curve": _curve(each, span),
            "marker": _marker(each, span),
        }
        for r, each in held.items()
    ]
    rows = [
        [
            f"{r:.2f}",
            *(_date(_dates(each)[share]) for share in (0.5, 0.95)),
            percent(each.last_case.probability),
        ]
        for r, each in held.items()
        if r in (0.3, 0.5, 0.7, 0.8, 0.9, 1.1, 1.5, now)
    ]
    ticks = [
        (100 * step / _TICKS, *_tick(day_after(result.as_of, span * step // _TICKS)))
        for step in range(_TICKS + 1)
    ]
    header = (
        "Future R",
        "Last case: median date",
        "Last case: 95th percentile",
        "Chance that it ends",
    )
    return Slider(stops, list(held).index(now), _curve(result, span), ticks, Table(header, rows))
