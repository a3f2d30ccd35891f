"""A fitted model, in words and against the counts."""

import datetime as dt
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.dates import spoken
from fadeout.inference.fitting.observed import Observed
from fadeout.questions.fit.result import Fit
from fadeout.report.briefing import Briefing, Table
from fadeout.report.models import described
from fadeout.report.words import figure, level

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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


def brief(result: Fit) -> Briefing:
    inputs, data = result.inputs, result.observed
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
        f"{result.agreeing} of {inputs['starts']} searches came to this fit.",
    ]
    counted = {"cases": "new infections", "deaths": "deaths"}.get(
        inputs["observed"], f"entries to {inputs['observed']}"
    )
    share = "a fitted share" if "reporting" in result.estimates else level(inputs["reporting"])
    noise = "Poisson"
    if inputs["likelihood"] != "poisson":
        size = f"size {figure(result.size)}" if result.size < math.inf else "no more than Poisson"
        noise = f"negative binomial ({size})"
    assumptions = [
        *described(result.model),
        f"Day 0 is {spoken(result.start)}. The {data.known.sum():,} local counts {stretch(data)} "
        f"are {share} of the model's {counted}, with {noise} noise.",
        "The epidemic follows the model's mean path. The intervals leave out chance in "
        "transmission and doubt about the values not fitted, so they are too narrow where cases "
        "are few, above all for the start.",
    ]
    if inputs["smooth"] > 1:
        assumptions.append(f"Counts and model are trailing means of {inputs['smooth']} counts.")
    table = Table(("Fitted", "Estimate", f"{level(inputs['confidence'])} interval", ""), rows)
    title = "Which parameters fit the counts?"
    return Briefing(title, _answer(result), findings, table, assumptions, result.notes)


def middles(data: Observed) -> Array:
    """Where the periods lie on a day axis."""
    from fadeout.report import figures

    return np.asarray(figures.positions(data.days) + (data.lengths - 1) / 2)


def draw(result: Fit, ax: "Axes") -> "Axes":
    from scipy import stats

    from fadeout.report import figures

    data, size, confidence = result.observed, result.size, result.inputs["confidence"]
    days, means = middles(data), result.expected + 1e-9
    noise = stats.nbinom(size, size / (size + means)) if size < math.inf else stats.poisson(means)
    low, high = np.array(noise.interval(confidence)) / data.lengths
    ax.fill_between(days, low, high, alpha=0.2, lw=0, label=f"{level(confidence)} of counts")
    ax.plot(days, data.counts / data.lengths, ".", color=figures.GREY, label="Counts")
    name = figures.literal(getattr(result.inputs["model"], "name", "renewal"))
    ax.plot(days, means / data.lengths, color=figures.BLUE, lw=2, label="Best fit")
    if "start" in result.estimates:
        place, label = figures.positions([result.start])[0], f"Start: {spoken(result.start)}"
        ax.axvline(place, color=figures.GREEN, ls=":", label=label)
    figures.day_axis(ax, data.first_day)
    figures.count_axis(ax, "Count a day")
    ax.set(title=f"The {name} model against the counts (AIC {result.aic:,.1f})", ylim=(0, None))
    ax.legend()
    return ax
