"""The extinction time against a parameter, as a table and as in Khatri's Figure 4."""

import math
from typing import TYPE_CHECKING

from fadeout.questions.extinction.overview import ExtinctionSweep
from fadeout.report.briefing import Briefing, Table
from fadeout.report.models import described
from fadeout.report.views.extinction.overview import HEADER, cells
from fadeout.report.words import figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
_WIDE_RANGE = 50  # over a wider range, a linear axis would flatten the short times


def brief(result: ExtinctionSweep) -> Briefing:
    first, last, name = result.rows[0], result.rows[-1], result.parameter
    answer = (
        f"The median time to extinction goes from {figure(first['median'])} days at {name} = "
        f"{first['value']:g} to {figure(last['median'])} days at {name} = {last['value']:g}."
    )
    rows = [[f"{row['value']:g}", *cells(row), row["method"]] for row in result.rows]
    assumptions = [
        "Times are in days, given that infection ends.",
        *(f"In the first row: {line}" for line in described(result.model)),
    ]
    table = Table((name, *HEADER, "Method"), rows)
    return Briefing(
        f"Time to extinction against {name}", answer, (), table, assumptions, result.notes
    )


def draw(result: ExtinctionSweep, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    table = result.to_pandas().replace(math.inf, math.nan)
    first = not ax.lines  # several sweeps may share the axes, each in its own colour

    def label(text: str) -> str | None:
        return text if first else None

    colour = ax.plot(table["value"], table["mean"], lw=2, label=label("Mean"))[0].get_color()
    ax.plot(table["value"], table["median"], "--", color=colour, label=label("Median"))
    band = table["value"], table["low"], table["high"]
    ax.fill_between(*band, color=colour, alpha=0.2, lw=0, label=label("95% interval"))
    if table["deterministic"].notna().any():
        dots = table["value"], table["deterministic"]
        ax.plot(*dots, ".", color=colour, label=label("Smooth decline to one infected"))
    ax.set(xlabel=figures.literal(result.parameter), ylabel="Days", title="Time to extinction")
    shortest, longest = table["low"].min(), table["high"].max()
    if shortest > 0 and longest > _WIDE_RANGE * shortest:
        ax.set_yscale("log")
    ax.legend()
    return ax
