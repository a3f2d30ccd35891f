"""An exponential decline, in words and on a logarithmic scale."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fadeout.core.dates import spoken
from fadeout.inference.fitting.observed import observed_between
from fadeout.questions.fit.decline import Decline, DeclineSettings
from fadeout.report.briefing import Briefing
from fadeout.report.views.counts.unit import Unit
from fadeout.report.views.fit.parameters import middles, stretch
from fadeout.report.words import figure, level

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLE = "How fast are the counts falling?"
_METHODS = {
    "least_squares": "least squares",
    "poisson": "Poisson likelihood",
    "negative_binomial": "negative binomial likelihood",
}


def end_dates(result: Decline) -> list[str]:
    return ["no date" if day is None else spoken(day) for day in result.end_dates]


def assumptions(settings: DeclineSettings) -> list[str]:
    lines = [f"One exponential is fitted to the local counts, by {_METHODS[settings.likelihood]}."]
    if settings.infectious_period is None:
        return [*lines, "For the date of extinction, give the infectious period."]
    source = f"The counts are {level(settings.reporting)} of all cases, each counted as it ends."
    if settings.infected:
        source = "The number infected is as given."
    elif settings.fatality:
        source = (
            f"The counts are {level(settings.reporting)} of the deaths, and "
            f"{level(settings.fatality)} of infections are fatal. Deaths lag behind infections, "
            "so the end errs late by about that delay."
        )
    return [
        *lines,
        f"People are infectious for {settings.infectious_period:g} days on average. {source}",
        "The decline goes on at the same rate to the last case, and no case is imported. Any "
        "easing of control makes the end later.",
    ]


def brief(result: Decline) -> Briefing:
    data, interval = result.curve.observed, f"{level(result.settings.confidence)} interval"
    if result.low > 0:
        answer = f"The counts halved every {figure(result.halving_time)} days {stretch(data)}."
    elif result.high < 0:
        doubling = figure(-math.log(2) / result.rate)
        answer = f"The counts are not falling: they doubled every {doubling} days {stretch(data)}."
    else:
        answer = f"The counts {stretch(data)} show no clear decline."
    findings = [
        f"The rate of decline is {figure(result.rate)} a day ({interval} {figure(result.low)} to "
        f"{figure(result.high)}).",
        f"The curve ends at {figure(result.curve.level)} a day.",
    ]
    if result.model:
        median, low, high = end_dates(result)
        answer += (
            f" At that pace the last infection ends around {median} ({interval} {low} to {high})."
        )
        findings.append(
            f"That is from {result.model.initial['I']:,} infected on {spoken(data.last_day)}, and "
            f"R = {result.model.parameters['r']:.2f}."
        )
    elif result.settings.infectious_period:
        findings.append("Without a clear decline there is no date of extinction.")
    return Briefing(TITLE, answer, findings, None, assumptions(result.settings), result.notes)


def draw(result: Decline, ax: "Axes") -> "Axes":
    from matplotlib import ticker

    from fadeout.report import figures

    data = result.curve.observed
    unit = Unit.of(data.record)
    for shown, colour, label in (
        (observed_between(data.record), "#C4C4C4", "Not fitted"),
        (data, figures.GREY, "Counts (zeros on the axis)"),
    ):
        if shown is data or len(shown.counts) > len(data.counts):
            days, cases = middles(shown), unit.heights(shown.counts, shown.lengths)
            ax.plot(days, np.where(cases > 0, cases, np.nan), ".", color=colour, ms=4, label=label)
            zeros = days[cases == 0]
            ax.plot(zeros, 0 * zeros + 0.015, "|", color=colour, transform=ax.get_xaxis_transform())
    label = f"Decline of {figure(result.rate)} a day"
    ax.plot(middles(data), unit.heights(result.curve.expected(), data.lengths), lw=2, label=label)
    ax.set(yscale="log", ylabel=f"Count {unit.words}", title=f"Exponential fit {stretch(data)}")
    ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    figures.day_axis(ax, data.first_day)
    ax.legend()
    return ax
