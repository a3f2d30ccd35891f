"""Dates of origin under several models, as a table and as box plots."""

import math
from collections import Counter
from typing import TYPE_CHECKING

from fadeout.questions.origin.result import Origin, OriginComparison
from fadeout.report.briefing import Briefing, Table
from fadeout.report.views.origin.dating import (
    caveat,
    model_assumptions,
    passing,
    threshold_assumptions,
    when,
)
from fadeout.report.words import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _row(name: str, each: Origin) -> dict[str, str]:
    low, median, high = each.days.quantile([0.025, 0.5, 0.975])
    row = {"Model": name}
    if each.reached is not None:
        row["First case"] = when(each, median)
    row["Days before"] = f"{median:,.0f}"
    if each.died_out is not None:
        row["95%"] = f"{low:,.0f} to {high:,.0f}"
        row["Died out"] = percent(each.died_out).replace("less than ", "<")
        mean = each.deterministic_days
        row["Deterministic"] = f"{mean:,.0f}" if math.isfinite(mean) else "never"
    return row


def brief(result: OriginComparison) -> Briefing:
    origins = list(result.origins.values())
    first, medians = origins[0], [each.days.median() for each in origins]
    span = f"{min(medians):,.0f} to {max(medians):,.0f} days before {passing(first)}"
    if first.reached is not None:
        span = f"between {when(first, max(medians))} and {when(first, min(medians))}, {span}"
    answer, findings = f"These models put the first case {span}.", []
    lines = {name: model_assumptions(each) for name, each in result.origins.items()}
    uses = Counter(line for own in lines.values() for line in own)
    assumptions = [line for line, count in uses.items() if count == len(lines)]
    for name, own in lines.items():
        if differing := [line for line in own if uses[line] < len(lines)]:
            assumptions.append(f"[{name}] {' '.join(differing)}")
    assumptions += [*threshold_assumptions(first), caveat(first)]
    if first.runs:
        earliest = when(first, max(each.days.quantile(0.975) for each in origins))
        latest = when(first, min(each.days.quantile(0.025) for each in origins))
        findings = [f"Those are medians. The 95% intervals span {earliest} to {latest}."]
        runs = " or ".join(dict.fromkeys(f"{each.runs:,}" for each in origins))
        assumptions.append(f"From {runs} runs of each model with seed {result.seed}.")
    rows = [_row(name, each) for name, each in result.origins.items()]
    table = Table(list(rows[0]), [list(row.values()) for row in rows])
    return Briefing("Origins compared", answer, findings, table, assumptions, result.notes)


def draw(result: OriginComparison, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    origins = list(result.origins.values())
    first, places = origins[0], range(len(origins))
    day = 0 if first.reached is None else first.reached
    passed = figures.positions([day])[0]
    if first.runs:
        levels = [0.975, 0.75, 0.5, 0.25, 0.025]
        low, lower, median, upper, high = zip(
            *(passed - each.days.quantile(levels) for each in origins), strict=True
        )
        ax.hlines(places, low, high, figures.BLUE, label="95% interval")
        ax.hlines(places, lower, upper, figures.SKY, lw=14, label="50% interval")
        ax.plot(median, places, "|", color="black", ms=14, mew=2, label="Median")
    means = [passed - each.deterministic_days for each in origins]
    offset = 0.2 if first.runs else 0.0  # clear of the simulated intervals
    ax.plot(
        means,
        [place + offset for place in places],
        "^",
        color=figures.RED,
        label="Deterministic",
    )
    ax.set_yticks(places, [figures.literal(name) for name in result.origins])
    ax.set_ylim(len(origins) - 0.5, -0.5)
    figures.day_axis(ax, day)
    if first.reached is None:
        ax.set_xlabel("Days from the threshold")
    ax.set_title(f"The first case, given that {passing(first)}")
    figures.side_legend(ax)
    return ax
