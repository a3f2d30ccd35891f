"""The critical community size, in words and as a curve."""

from typing import TYPE_CHECKING

import numpy as np

from fadeout.questions.persistence.community import YEAR, CommunitySize
from fadeout.report.briefing import Briefing, Table
from fadeout.report.models import described
from fadeout.report.words import about, figure, level, percent, plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def brief(result: CommunitySize) -> Briefing:
    years, people = plural(result.settings.years, "year"), f"{result.population:,}"
    if result.standard_error:
        rounded = figure(float(f"{result.population:.3g}"))
        people = f"about {rounded} (standard error {about(result.standard_error)})"
    answer = (
        f"An endemic infection lasts {years} with probability {level(result.settings.chance)} "
        f"in a population of {people}."
    )
    rows = [
        [
            f"{row['population']:,}",
            figure(row["mean_time"] / YEAR),
            percent(row["chance"]),
            row["method"],
        ]
        for row in result.to_pandas().to_dict("records")
    ]
    assumptions = [
        *described(result.settings.model),
        "The time runs from the endemic state, and no infection is imported.",
    ]
    if result.seed is not None:
        assumptions.append(f"The simulations have seed {result.seed}.")
    table = Table(("Population", "Mean years", f"Lasts {years}", "Method"), rows)
    return Briefing("Critical community size", answer, (), table, assumptions, result.notes)


def draw(result: CommunitySize, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    table, years = result.to_pandas(), result.settings.years
    sizes = np.linspace(table["population"].min(), table["population"].max(), 200)
    times = np.exp(np.interp(sizes, table["population"], np.log(table["mean_time"].clip(0, 1e280))))
    ax.plot(sizes, np.exp(-YEAR * years / times), lw=2)
    errors = -table["chance"] * np.log(table["chance"].clip(1e-300)) * table["standard_error"]
    errors /= table["mean_time"]
    label = "Populations tried" + (", ± 2 standard errors" if errors.any() else "")
    ax.errorbar(
        table["population"], table["chance"], 2 * errors, fmt="o", color=figures.BLUE, label=label
    )
    ax.axhline(result.settings.chance, color=figures.GREY, ls=":")
    ax.axvline(result.population, color=figures.RED, ls="--", label=f"{result.population:,} people")
    ax.set(xlabel="Population", title="Critical community size")
    ax.xaxis.set_major_formatter("{x:,.0f}")
    figures.probability_axis(ax, f"Chance of lasting {plural(years, 'year')}")
    ax.legend()
    return ax
