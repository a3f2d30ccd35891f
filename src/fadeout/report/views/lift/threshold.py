"""The time until cases fall to a threshold, in words and as curves."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from fadeout.questions.lift.under_control import ThresholdTimes
from fadeout.report.briefing import Briefing
from fadeout.report.models import described_inputs

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def sentences(result: ThresholdTimes, name: Callable[[float], str]) -> list[str]:
    def when(levels: tuple[float, float, float]) -> str:
        low, median, high = (name(day) if math.isfinite(day) else "never" for day in levels)
        return f"{median} (95% interval {low} to {high})"

    first, stays = (law.quantile([0.025, 0.5, 0.975]) for law in (result.first, result.stays))
    return [
        f"Under control, daily cases first fall to {result.threshold:g} on {when(first)}.",
        f"They stay there from {when(stays)}.",
    ]


def brief(result: ThresholdTimes) -> Briefing:
    first, stays = sentences(result, lambda day: f"day {day:.0f}")
    method = f"Method: simulation, {result.inputs['runs']:,} runs with seed {result.seed}."
    assumptions = [*described_inputs(result.inputs), method]
    return Briefing("Time to a threshold", first, [stays], None, assumptions, result.notes)


def draw(result: ThresholdTimes, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    table = result.to_pandas()
    ax.step(table["day"], table["first"], where="post", label="Has fallen to it")
    ax.step(table["day"], table["stays"], "--", where="post", label="Stays there")
    ax.set(xlabel="Day", title=f"Time to {result.threshold:g} cases a day")
    figures.probability_axis(ax, "Probability by that day")
    ax.legend()
    return ax
