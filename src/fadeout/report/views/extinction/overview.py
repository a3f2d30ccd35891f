"""How a model's epidemic ends, in words and as curves."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fadeout.core.dates import day_after, spoken
from fadeout.core.errors import MethodError
from fadeout.questions.extinction.overview import Extinction
from fadeout.report.briefing import Briefing, Table
from fadeout.report.models import described
from fadeout.report.views.laws import count as count_distribution
from fadeout.report.views.laws import time as distribution
from fadeout.report.words import figure, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HEADER = ("Ends", "Mean", "SD", "2.5%", "Median", "97.5%")
_ROUNDING = 1e-9  # probabilities that are closer differ by numerical error alone
_SAME_R = 0.005  # half of the last digit shown of an R above 1


def cells(row: Mapping[str, Any]) -> list[str]:
    times = (figure(row[key], 4) for key in ("mean", "std", "low", "median", "high"))
    return [f"{100 * row['probability']:.4g}%", *times]


def _findings(result: Extinction) -> list[str]:
    figures, findings = result.figures, []
    start = getattr(result.model, "start", None)
    with suppress(MethodError):  # the median is unknown where most runs are unfinished
        if start and (median := day_after(start, result.time.median())):
            findings.append(f"The median date is {spoken(median)}.")
    minor = figures.get("extinction_probability", 1)
    if result.time.probability - minor > _ROUNDING:
        findings.append(
            f"The probability that it ends without a major outbreak is {percent(minor)}."
        )
    if result.cases is not None:
        findings.append(count_distribution.sentence(result.cases))
    if "r" in figures:
        growth, r0 = figures["growth_rate"], figures.get("r0", figures["r"])
        differs = abs(r0 - figures["r"]) > _SAME_R
        basic = f" ({r0:.3g} with everyone susceptible)" if differs else ""
        trend = "infection holds level"
        if growth and math.isfinite(growth):
            trend = f"infection {'doubles' if growth > 0 else 'halves'} every "
            trend += f"{figure(math.log(2) / abs(growth))} days"
        elif growth:
            trend = "infection stops"
        findings.append(f"At the start R is {figures['r']:.3g}{basic}, at which {trend}.")
        definition = figures.get("r0_definition", "")
        if "Bacaër" in definition or "case to the next" in definition:
            findings.append(f"R₀ is {r0:.3g}: {definition}.")
    if "regime" in figures:
        findings.append(f"Regime: {figures['regime']}.")
    elif "threshold" in figures:
        findings.append(
            f"Chance takes over below {figure(figures['threshold'])} infected. A smooth decline "
            f"would reach one infected after {figure(figures['deterministic_time'])} days."
        )
    if "depletion_margin" in figures:
        findings.append(
            f"1 - R is {figure(figures['depletion_margin'])} times the square root of infected "
            "over susceptible; depletion is negligible where this is far above 1."
        )
    return findings


def brief(result: Extinction) -> Briefing:
    law = distribution.brief(result.time)
    table = None
    if result.compared:
        rows = [[row["method"], *cells(row)] for row in result.to_pandas().to_dict("records")]
        table = Table(("Method", *HEADER), rows)
    return replace(
        law,
        findings=[*law.findings, *_findings(result)],
        table=table,
        assumptions=[*described(result.model), *law.assumptions],
        notes=result.notes,
    )


def draw(result: Extinction, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    by_then, on_day = figures.panels(ax, 2, share_x=True)
    laws = result.compared or (result.time,)
    times = np.union1d(result.time.grid(300), result.time.grid(2)[-1] * np.geomspace(1e-3, 1, 50))
    times = np.unique(np.ceil(times)) if result.time.discrete else times
    for law, style in zip(laws, ("-", "--", ":", "-."), strict=False):
        by_then.plot(times, law.cdf(times), style, lw=2, label=law.method)
        try:
            on_day.plot(times, law.pdf(times), style, lw=2)
        except MethodError:
            edges = result.time.grid(40)
            on_day.stairs(
                np.diff(law.cdf(edges)) / np.diff(edges),
                edges,
                ls=style,
                color=by_then.lines[-1].get_color(),
            )
    name = figures.literal(getattr(result.model, "name", "renewal process"))
    by_then.set_title(f"Time to {result.time.event}: {name}")
    by_then.legend(title="Method")
    figures.probability_axis(by_then, "Probability by that day")
    on_day.set(xlabel="Days", ylabel="Probability a day", xlim=(0, times[-1]), ylim=(0, None))
    return by_then
