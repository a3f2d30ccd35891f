"""The law of a time, in words and as a curve."""

import math
from typing import TYPE_CHECKING

from fadeout.core.distribution import TimeDistribution
from fadeout.report.briefing import Briefing
from fadeout.report.words import figure, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def brief(law: TimeDistribution) -> Briefing:
    title = f"Time to {law.event}"
    assumptions = [f"Method: {law.method}."]
    if law.probability == 0:
        return Briefing(title, f"Under this model, {law.event} never comes.", (), None, assumptions)
    low, median, high = law.quantile([level * law.probability for level in (0.025, 0.5, 0.975)])
    spread = f"{figure(median)} days (median; 95% interval {figure(low)} to {figure(high)})"
    if law.probability == 1:
        answer, given = f"The time to {law.event} is {spread}.", "The"
    else:
        answer = (
            f"The probability that {law.event} ever comes is {percent(law.probability)}. "
            f"If it does, it takes {spread}."
        )
        given = "Given that it comes, the"
    if math.isfinite(law.mean()):
        moments = (
            f"{given} mean is {figure(law.mean())} days, standard deviation {figure(law.std())}."
        )
    else:
        moments = (
            "Very long waits are so likely that the mean is infinite, or too large to compute."
        )
    return Briefing(title, answer, [moments], None, assumptions, law.notes)


def draw(law: TimeDistribution, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    curve = law.to_pandas()
    style = "steps-post" if law.discrete else "default"
    ax.plot(curve["time"], curve["cdf"], drawstyle=style, label=law.method)
    if law.probability < 0.999:
        ax.axhline(law.probability, color=figures.GREY, linestyle=":", label="ever")
        ax.legend()
    ax.set(xlabel="Days", title=f"Time to {law.event}")
    ax.set_xlim(left=0)
    figures.probability_axis(ax, "Probability by that day")
    return ax
