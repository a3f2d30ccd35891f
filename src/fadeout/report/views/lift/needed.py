"""The R that is needed, in words and as a curve."""

import math
from typing import TYPE_CHECKING

from fadeout.core.dates import spoken
from fadeout.questions.lift.under_control import NeededR
from fadeout.report.briefing import Briefing
from fadeout.report.models import described_inputs
from fadeout.report.words import level, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _deadline(result: NeededR) -> str:
    return spoken(result.day if result.date is None else result.date)


def sentence(result: NeededR) -> str:
    goal = f"end by {_deadline(result)} with {level(result.confidence)} confidence"
    if result.r is None:
        best = percent(result.best_probability)
        return f"No R is low enough to {goal}: with no transmission the chance is {best}."
    if math.isinf(result.r):
        return f"Any R up to 5 is low enough to {goal}."
    return f"To {goal}, R must be at most {math.floor(1000 * result.r) / 1000:g} from now on."


def brief(result: NeededR) -> Briefing:
    assumptions = described_inputs(result.inputs)
    return Briefing("How low must R be?", sentence(result), (), None, assumptions, result.notes)


def draw(result: NeededR, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    table = result.to_pandas()
    ax.plot(table["r"], table["probability"], lw=2, label=f"Ended by {_deadline(result)}")
    ax.axhline(
        result.confidence, color=figures.GREY, ls=":", label=f"Wanted: {level(result.confidence)}"
    )
    if result.r is not None and math.isfinite(result.r):
        ax.plot(result.r, result.confidence, "o", color=figures.GREEN, label=f"R = {result.r:.3g}")
    figures.probability_axis(ax, "Probability")
    ax.set(title="The chance of an end in time, against R", xlabel="R from now on")
    ax.legend()
    return ax
