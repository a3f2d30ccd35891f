"""The law of a count, in words and as a curve."""

import math
from typing import TYPE_CHECKING

from fadeout.core.laws.count import CountDistribution
from fadeout.report.briefing import Briefing
from fadeout.report.words import figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def sentence(law: CountDistribution) -> str:
    given = ", given that it ends" if law.probability < 1 else ""
    if math.isinf(law.mean()):
        return f"The number of {law.counted} has a mean too large to compute, or none{given}."
    bound = "at most " if law.details.get("std_is_upper_bound") else ""
    return (
        f"{law.counted.capitalize()}{given}: {figure(law.mean())} on average, standard deviation "
        f"{bound}{figure(law.std())}."
    )


def brief(law: CountDistribution) -> Briefing:
    return Briefing(
        law.counted.capitalize(), sentence(law), (), None, [f"Method: {law.method}."], law.notes
    )


def draw(law: CountDistribution, ax: "Axes") -> "Axes":
    masses = law.to_pandas()
    ax.fill_between(masses["count"], masses["pmf"], step="mid")
    ax.set(xlabel=law.counted.capitalize(), ylabel="Probability", ylim=(0, None))
    return ax
