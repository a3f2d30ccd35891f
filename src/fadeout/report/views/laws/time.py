"""The law of a time, in words and as a curve."""

import math
from typing import TYPE_CHECKING

from fadeout.core.errors import MethodError
from fadeout.core.laws.sampled import SampledTime
from fadeout.core.laws.time import TimeDistribution
from fadeout.report.briefing import Briefing
from fadeout.report.words import figure, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _sampling(law: SampledTime) -> str:
    error = law.details["mean_standard_error"]
    kind = {"leap": "leaping ", "exact": "exact "}.get(law.details.get("simulator", ""), "")
    return (
        f"Method: simulation, {law.runs:,} {kind}runs with seed {law.seed}. Monte Carlo error: "
        f"probabilities are within {100 * law.details['cdf_error']:.2g} percentage points, with "
        "95% confidence"
        + ("." if error is None else f"; the mean's standard error is {figure(error, 2)} days.")
    )


def _partly_seen(law: SampledTime) -> tuple[str, list[str]]:
    answer = (
        f"In {len(law.times):,} of {law.runs:,} runs, {law.event} came within "
        f"{figure(law.horizon)} days."
    )
    if law.probability >= 0.5:
        answer += f" The median is {figure(law.median())} days."
    return answer, ["Some runs were stopped before they ended, so the mean is unknown."]


def brief(law: TimeDistribution) -> Briefing:
    title = f"Time to {law.event}"
    assumptions = [f"Method: {law.method}."]
    if isinstance(law, SampledTime):
        assumptions = [_sampling(law)]
        if math.isfinite(law.horizon):
            return Briefing(title, *_partly_seen(law), None, assumptions, law.notes)
        if law.probability == 0:
            return Briefing(title, f"In no run did {law.event} come.", (), None, assumptions)
    if law.probability == 0:
        return Briefing(title, f"Under this model, {law.event} never comes.", (), None, assumptions)
    try:
        low, median, high = law.quantile([level * law.probability for level in (0.025, 0.5, 0.975)])
    except MethodError as error:  # an endemic law still has its early part, and must print
        return Briefing(title, str(error), (), None, assumptions, law.notes)
    spread = f"{figure(median)} days (median; 95% interval {figure(low)} to {figure(high)})"
    if law.probability == 1:
        answer, given = f"The time to {law.event} is {spread}.", "The"
    else:
        days = law.details.get("lookahead")
        comes = "ever comes" if days is None else f"comes within {figure(days)} days"
        answer = (
            f"The probability that {law.event} {comes} is {percent(law.probability)}. "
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
    if law.probability < 0.999 and math.isinf(getattr(law, "horizon", math.inf)):
        ax.axhline(law.probability, color=figures.GREY, linestyle=":", label="ever")
        ax.legend()
    ax.set(xlabel="Days", title=f"Time to {law.event}")
    ax.set_xlim(left=0)
    figures.probability_axis(ax, "Probability by that day")
    return ax
