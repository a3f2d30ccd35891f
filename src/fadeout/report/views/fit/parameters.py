"""A fitted model, in words and against the counts."""

import datetime as dt
import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.dates import spoken
from fadeout.inference.fitting.observed import Observed
from fadeout.questions.fit.result import MEAN_PATH, Fit, FittedSeries
from fadeout.report.briefing import Briefing, Table
from fadeout.report.models import described
from fadeout.report.views.counts.unit import Unit
from fadeout.report.words import figure, level

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WITH_CHANCE = (
    "Each count is predicted from those before it, by the linear noise approximation. The "
    "intervals allow for chance in the epidemic, but not for doubt about the values not fitted."
)
_ON_MEAN_PATH = (
    "The epidemic follows the model's mean path. The intervals leave out chance in "
    "transmission and doubt about the values not fitted, so they are too narrow, above all for "
    "the start."
)


def _shown(value: Any) -> str:
    return spoken(value) if isinstance(value, dt.date | int) else figure(value)


def stretch(data: Observed) -> str:
    return f"from {spoken(data.first_day)} to {spoken(data.last_day)}"


def _answer(result: Fit) -> str:
    found = [
        f"{name.replace('@', ' from ')} = {_shown(estimate.value)}"
        for name, estimate in result.estimates.items()
        if estimate.determined
    ]
    vague = " or ".join(name for name, one in result.estimates.items() if not one.determined)
    if not found:
        return f"The counts do not determine {vague}."
    answer = f"The counts are fitted best by {'; '.join(found)}."
    return f"{answer} They do not determine {vague}." if vague else answer


def _counting(result: Fit, name: str, series: FittedSeries) -> str:
    data, (what, occupancy) = series.observed, series.watched
    if occupancy:
        counted = "people infected" if what == "cases" else f"people in {what}"
        counted += " as each day ends"
    else:
        counted = {"cases": "new infections", "deaths": "deaths"}.get(what, f"entries to {what}")
    noise = "Poisson noise" if result.method == MEAN_PATH else "no further noise"
    if result.settings.likelihood == "least_squares":
        noise = "normal noise of one variance (least squares)"
    elif series.size < math.inf:
        noise = f"negative binomial noise (size {figure(series.size)})"
    elif occupancy and result.method != MEAN_PATH:
        noise = "at most Poisson noise"
    which = f" of {name}" if len(result.series) > 1 else ""
    return (
        f"The {data.known.sum():,} local counts{which} {stretch(data)} are "
        f"{level(float(f'{series.reporting:.3g}'))} of the model's {counted}, with {noise}."
    )


def brief(result: Fit) -> Briefing:
    settings = result.settings
    rows = [
        [
            name,
            _shown(one.value),
            f"{_shown(one.low)} to {_shown(one.high)}",
            "" if one.determined else "not determined",
        ]
        for name, one in result.estimates.items()
    ]
    findings = [
        f"AIC is {result.aic:,.1f} (log likelihood {result.log_likelihood:,.1f}). Of models fitted "
        "to the same counts, the one with the lowest is best.",
        f"{result.agreeing} of {settings.starts} searches came to this fit.",
    ]
    assumptions = [
        *described(result.model),
        f"Day 0 is {spoken(result.start)}.",
        *(_counting(result, name, series) for name, series in result.series.items()),
        _ON_MEAN_PATH if result.method == MEAN_PATH else _WITH_CHANCE,
    ]
    if settings.smooth > 1:
        assumptions.append(f"Counts and model are trailing means of {settings.smooth} counts.")
    table = Table(("Fitted", "Estimate", f"{level(settings.confidence)} interval", ""), rows)
    title = "Which parameters fit the counts?"
    return Briefing(title, _answer(result), findings, table, assumptions, result.notes)


def middles(data: Observed) -> Array:
    """Where the periods lie on a day axis."""
    from fadeout.report import figures

    return np.asarray(figures.positions(data.days) + (data.lengths - 1) / 2)


def _band(series: FittedSeries, confidence: float) -> Array:
    """[side, period]: negative binomial where the variance is above the mean, or else normal."""
    from scipy import stats

    means, variances = series.predicted + 1e-9, series.variance + 1e-9
    normal = np.clip(stats.norm(means, np.sqrt(variances)).interval(confidence), 0, None)
    sizes = means**2 / np.maximum(variances - means, 1e-6 * means)
    counted = np.array(stats.nbinom(sizes, sizes / (sizes + means)).interval(confidence))
    return np.where(series.variance >= 0.99 * series.predicted, counted, normal)


def _draw_series(result: Fit, series: FittedSeries, ax: "Axes") -> None:
    from fadeout.report import figures

    data, confidence = series.observed, result.settings.confidence
    heights = partial(Unit.of(data.record).heights, lengths=data.lengths)
    days, (low, high) = middles(data), heights(_band(series, confidence))
    if result.settings.likelihood == "least_squares":
        ax.plot(days, heights(series.expected), color=figures.BLUE, lw=2, label="Best fit")
    else:
        ax.fill_between(days, low, high, alpha=0.2, lw=0, label=f"{level(confidence)} of counts")
        label = "Best fit" if result.method == MEAN_PATH else "Predicted from earlier counts"
        ax.plot(days, heights(series.predicted), color=figures.BLUE, lw=2, label=label)
    ax.plot(days, heights(data.counts), ".", color=figures.GREY, label="Counts")
    ax.set_ylim(0, ax.get_ylim()[1])  # chance may leave the mean path far above the counts
    if result.method != MEAN_PATH:
        ax.plot(days, heights(series.expected), "--", color=figures.RED, label="Mean path")
    if "start" in result.estimates:
        place, label = figures.positions([result.start])[0], f"Start: {spoken(result.start)}"
        ax.axvline(place, color=figures.GREEN, ls=":", label=label)


def draw(result: Fit, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    several = len(result.series) > 1
    axes = figures.panels(ax, len(result.series), share_x=True) if several else [ax]
    for panel, (name, series) in zip(axes, result.series.items(), strict=True):
        _draw_series(result, series, panel)
        counted = f"Count {Unit.of(series.observed.record).words}"
        unit = "People" if series.watched.occupancy else counted
        figures.count_axis(panel, f"{figures.literal(name)}\n{unit}" if several else unit)
    figures.day_axis(axes[-1], result.observed.first_day)
    name = figures.literal(getattr(result.settings.model, "name", "renewal"))
    model = name if name == "model" else f"{name} model"
    ax.set_title(f"The {model} against the counts (AIC {result.aic:,.1f})")
    ax.legend()
    return ax
