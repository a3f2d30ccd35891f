"""The cases that are reported and those that are expected, in words and as a curve."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fadeout.core.dates import spoken
from fadeout.questions.nowcast.late_reports import Nowcast
from fadeout.report.briefing import Briefing, Table
from fadeout.report.words import about, plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WEEKS_LISTED, _DELAYS_DRAWN = 4, 3


def brief(result: Nowcast) -> Briefing:
    low, median, high = (about(result.still_to_report[level]) for level in (0.05, 0.5, 0.95))
    answer = (
        f"As of {spoken(result.as_of)}, {plural(result.reported.sum(), 'case')} had been reported. "
        f"About {median} more have fallen ill and are still to be reported (90% interval {low} to "
        f"{high})."
    )
    days = min(7 * _WEEKS_LISTED, result.period * len(result.reported))
    weeks = result.to_pandas(days, 7)[["date", "reported", "cases_50%", "cases_5%", "cases_95%"]]
    rows = [
        [spoken(date), f"{seen:,.0f}", f"{final:,.0f}", f"{least:,.0f} to {most:,.0f}"]
        for date, seen, final, least, most in weeks.itertuples(index=False)
    ]
    return Briefing(
        "How many cases are still to be reported?",
        answer,
        [f"A report now takes {result.delay.mean():.1f} days on average."],
        Table(("Onset in the week to", "Reported", "Expected in all", "90% interval"), rows),
        [
            "The delay is learnt mostly from the latest reports, and may change again.",
            "The last days have shown few of their cases, so they are taken to be much like those "
            "before. A sudden rise or fall is seen late.",
            "Cases that are never reported are not included.",
        ],
        result.notes,
    )


def draw(result: Nowcast, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    periods = min(len(result.reported), _DELAYS_DRAWN * result.late.shape[1])
    final = result.cases(periods * result.period)
    edges = figures.positions([result.as_of]) + 0.5 + result.period * np.arange(-periods, 1)
    ax.stairs(result.reported[-periods:], edges, fill=True, color=figures.GREY, label="Reported")
    for low, high, alpha in ((0.05, 0.95, 0.2), (0.25, 0.75, 0.4)):
        band: Any = {"fill": True, "color": figures.BLUE, "alpha": alpha, "lw": 0}
        ax.stairs(final[high], edges, baseline=final[low], label=f"{high - low:.0%} band", **band)
    ax.stairs(final[0.5], edges, baseline=None, color=figures.BLUE, lw=1.5, label="Expected in all")
    ax.set(title=f"Cases by onset, as of {spoken(result.as_of)}", ylim=(0, None))
    figures.day_axis(ax, result.as_of)
    figures.count_axis(ax, "Cases a day" if result.period == 1 else "Cases a week")
    figures.side_legend(ax)
    return ax
