"""What isolation and tracing achieve, in words and as a map."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fadeout.core.arrays import Array
from fadeout.questions.tracing.control import TracingOutcome
from fadeout.report.briefing import Briefing
from fadeout.report.models import described
from fadeout.report.views.laws import count
from fadeout.report.words import figure, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NO_CHANCE = 1e-6  # an end that is less likely is not worth dating


def _answer(result: TracingOutcome) -> str:
    change = f"Isolation and tracing bring R from {result.plan.r:.3g} to {result.r:.2f}"
    change += "" if result.spread is None else " on average"
    if result.probability == 1:
        return f"{change}, so the outbreak ends."
    return f"{change}. The chance that the outbreak ends is {percent(result.probability)}."


def _needed(result: TracingOutcome) -> str:
    sure = "" if result.spread is None else ", with 95% confidence"
    if math.isinf(result.needed):
        return (
            f"Tracing every contact would not bring R below 1{sure}. It takes faster isolation, or "
            "other measures."
        )
    if not result.needed:
        return f"Isolation alone keeps R below 1{sure}."
    return f"R is below 1 once {math.ceil(100 * result.needed)}% of contacts are traced{sure}."


def brief(result: TracingOutcome) -> Briefing:
    law, day = result.time, result.settings.by
    findings = [
        _needed(result),
        f"The chance of no infection after day {day:g} is {percent(law.cdf(day))}.",
    ]
    if law.probability > _NO_CHANCE:
        low, median, high = map(
            figure, law.quantile(law.probability * np.array([0.025, 0.5, 0.975]))
        )
        findings += [
            f"{'The' if law.probability == 1 else 'If it ends, the'} last infection comes after "
            f"{median} days (median; 95% interval {low} to {high}).",
            count.sentence(result.cases),
        ]
    assumptions = [
        *described(result.settings.model),
        "Isolation is perfect, tracing is immediate and runs only forwards, and the tracers keep "
        "up however many cases there are.",
    ]
    title = "Will isolation and tracing end it?"
    return Briefing(title, _answer(result), findings, None, assumptions, result.notes)


def _smoothed(result: TracingOutcome) -> tuple[Array, Array, Array, Array]:
    """Shares, delays, and [delay, share] the chance and R. The chance has a kink at R = 1.

    So what is interpolated is its logarithm over R - 1, which has none.
    """
    from scipy.interpolate import RegularGridInterpolator

    table = result.to_pandas()
    chances, rs = (
        table.pivot_table(name, "mean_isolation_delay", "traced") for name in ("probability", "r")
    )
    slopes = (np.log(chances.clip(lower=1e-300)) / (rs - 1)).where((rs > 1) & (chances < 1))
    slopes = slopes.ffill(axis=1).bfill().fillna(0)
    delays, shares = (np.linspace(x[0], x[-1], 120) for x in (rs.index, rs.columns))
    points = tuple(np.meshgrid(delays, shares, indexing="ij"))
    r, slope = (
        RegularGridInterpolator((rs.index, rs.columns), each.to_numpy(), method)(points)
        for each, method in ((rs, "cubic"), (slopes, "linear"))
    )
    return shares, delays, np.exp(slope * np.maximum(r - 1, 0)), r


def draw(result: TracingOutcome, ax: "Axes") -> "Axes":
    from matplotlib import ticker

    from fadeout.report import figures

    plan, (*across, chances, rs) = result.plan, _smoothed(result)
    filled = ax.contourf(*across, chances, np.linspace(0, 1, 11), cmap="Blues")
    label = f"Chance of control, from {plan.infected:,} infected"
    ax.figure.colorbar(filled, ax=ax, label=label, format=ticker.PercentFormatter(1))
    if rs.min() < 1 < rs.max():
        ax.contour(*across, rs, [1], colors=figures.ORANGE, linewidths=2)
        ax.plot([], [], color=figures.ORANGE, lw=2, label="R = 1")
    here = plan.traced, plan.isolation_delay.moments[0]
    ax.plot(*here, "o", ms=9, color=figures.RED, mec="white", clip_on=False, label="This plan")
    central = "" if result.spread is None else ", at the central values"
    ax.set(title=f"Control of an outbreak with R = {plan.r:.3g}{central}", xlabel="Contacts traced")
    ax.set_ylabel("Mean days from onset to isolation")
    ax.xaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.legend(loc="upper left")
    return ax
