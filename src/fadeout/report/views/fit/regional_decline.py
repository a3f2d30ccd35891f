"""The decline in each region, as a table and as a panel each."""

import math
from typing import TYPE_CHECKING

from fadeout.questions.fit.decline import RegionalDecline
from fadeout.report.briefing import Briefing, Table
from fadeout.report.views.fit import decline
from fadeout.report.views.fit.parameters import stretch
from fadeout.report.words import figure, level

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 12


def _slowest_first(result: RegionalDecline) -> list[str]:
    return sorted(result.regions, key=lambda name: result[name].rate)


def brief(result: RegionalDecline) -> Briefing:
    names, interval = _slowest_first(result), f"{level(result.settings.confidence)} interval"
    falling = [name for name in names if result[name].low > 0]
    answer = f"The counts show a clear decline in {len(falling)} of {len(names)} regions."
    if len(falling) > 1:
        slow, fast = (figure(result[falling[end]].halving_time) for end in (0, -1))
        answer += (
            f" They halve every {fast} days in {falling[-1]}, the fastest, and every {slow} days "
            f"in {falling[0]}, the slowest."
        )
    dated = result.settings.infectious_period is not None
    rows = []
    for name in names:
        one = result[name]
        row = [name, figure(one.rate), f"{figure(one.low)} to {figure(one.high)}"]
        row.append(figure(one.halving_time) if one.low > 0 else "-")
        if dated:
            median, low, high = (str(day) for day in one.end_dates)
            row += (
                [median, f"{low} to {high}".replace("None", "no date")] if one.model else ["-"] * 2
            )
        rows.append(row)
    header = ["Region", "Decline a day", interval, "Days to halve"]
    if dated:
        header += ["End", interval]
    spans = {stretch(one.curve.observed) for one in result.regions.values()}
    span = spans.pop() if len(spans) == 1 else "over its own stretch of days"
    assumptions = [f"Each region is fitted alone, {span}.", *decline.assumptions(result.settings)]
    return Briefing(decline.TITLE, answer, (), Table(header, rows), assumptions, result.notes)


def draw(result: RegionalDecline, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    names = _slowest_first(result)
    if len(names) > _MOST_PANELS:
        for row, name in enumerate(names):
            ax.plot([result[name].low, result[name].high], [row, row], color=figures.BLUE)
            ax.plot(result[name].rate, row, "o", color=figures.BLUE, ms=4)
        labels = [figures.literal(name) for name in names]
        ax.set_yticks(range(len(names)), labels, fontsize=min(9, 300 / len(names)))
        ax.axvline(0, color=figures.GREY, ls=":")
        ax.set(title="Rate of decline, with its interval", xlabel="Decline a day")
        return ax
    columns = math.ceil(math.sqrt(len(names)))
    panels = figures.panels(ax, math.ceil(len(names) / columns), columns)
    for index, (name, panel) in enumerate(zip(names, panels, strict=False)):
        decline.draw(result[name], panel)
        if legend := panel.get_legend():
            legend.remove()
        panel.set_title(f"{figures.literal(name)}: {figure(result[name].rate)}", fontsize=9)
        panel.tick_params(labelsize=7)
        panel.set_ylabel("" if index % columns else panel.get_ylabel(), fontsize=8)
    for panel in panels[len(names) :]:
        panel.remove()
    return ax
