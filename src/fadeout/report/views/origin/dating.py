"""The date of the first case, in words and as a histogram."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fadeout.core.dates import spoken
from fadeout.models.uncertain import Uncertain
from fadeout.questions.origin.result import Origin
from fadeout.questions.origin.threshold import filled
from fadeout.report.briefing import Briefing, Table
from fadeout.report.models import described, fatality
from fadeout.report.words import about, level, percent, plural
from fadeout.solvers.approach import trailing_mean

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CAVEAT = (
    "The parameters are taken as known, and as unchanged by control unless the model says so. "
    "Doubt about them is not in the interval."
)


def caveat(result: Origin) -> str:
    if result.spread is None:
        return _CAVEAT
    return "The parameters are taken as unchanged by control, unless the model says so."


def when(result: Origin, days: float) -> str:
    day = result.before(days)
    return f"{plural(days, 'day')} before" if day is None else spoken(day)


def passing(result: Origin) -> str:
    """Such as 'the epidemic reached 100 deaths a day on 23 March 2020'."""
    day = "" if result.reached is None else f" on {spoken(result.reached)}"
    return f"the epidemic reached {result.threshold}{day}"


def _answer(result: Origin) -> str:
    low, median, high = result.days.quantile([0.025, 0.5, 0.975])
    gap, interval = f"{plural(median, 'day')} before {passing(result)}", ""
    if result.reached is None:
        if result.runs:
            interval = f" (95% interval {low:,.0f} to {high:,.0f} days)"
        return f"The first case was infected about {gap}{interval}."
    if result.runs:
        interval = f" (95% interval {when(result, high)} to {when(result, low)})"
    return f"The first case was infected around {when(result, median)}{interval}, {gap}."


def _findings(result: Origin) -> list[str]:
    findings = [
        f"The model implies about {about(result.infections)} infections by the threshold. If that "
        "is too many, control or immunity had slowed growth: use a lower threshold."
    ]
    if result.died_out is None:
        findings.append("This is the mean epidemic. It has no interval; simulation gives one.")
    else:
        findings.append(
            f"Of the simulated outbreaks, {percent(result.died_out)} died out before the "
            "threshold. The answer rests on the others; chains that died out may be older."
        )
        findings.append(
            f"The deterministic model gives {plural(result.deterministic_days, 'day')}."
            if math.isfinite(result.deterministic_days)
            else "The mean epidemic never reaches the threshold: only chance takes a run there."
        )
    if result.single_dies_out is not None:
        chance = percent(result.single_dies_out)
        findings.append(f"One introduction on its own dies out with probability {chance}.")
    if shift := result.days_per_interval_day:
        findings.append(
            "With the same R and an interval one day longer, the first case would be about "
            f"{plural(abs(shift), 'day')} {'earlier' if shift > 0 else 'later'}."
        )
    return findings


def model_assumptions(result: Origin) -> list[str]:
    model, ages = result.inputs["model"], result.inputs["ages"]
    lines = described(model)
    model = model.model if isinstance(model, Uncertain) else model
    if getattr(model, "seeds", None):
        lines.append(
            f"Then {plural(int(np.sum([*model.seeds.values()])), 'more introduction')}, up to day "
            f"{max(model.seeds)}."
        )
    if result.inputs["deaths"]:
        lines.append(f"Deaths are arrivals in {result.inputs['deaths']}.")
    elif result.threshold.of == "deaths":
        groups = "" if ages is None else f", the mean over {plural(len(ages), 'age group')}"
        lines.append(
            f"Fatality: {fatality(model)}{groups}. From infection to death: "
            f"{model.death_delay.description}."
        )
    return lines


def threshold_assumptions(result: Origin) -> list[str]:
    inputs, threshold = result.inputs, result.threshold
    line = f"The threshold is on the mean of the last {plural(threshold.window, 'day')}."
    if inputs["counts"] is not None:
        line += f" The counts in {inputs['counts'].source} are taken to be {threshold.of}."
    if threshold.of == "deaths":
        return [line]
    share, delay = inputs["reporting"] or 1, inputs["delay"]
    timing = f"after a delay ({delay.description})" if delay else "on the day of infection"
    cases = f"{level(share)} of infections are counted as cases, {timing}."
    if share == 1 or not delay:
        cases += " If cases are missed or counted later, the first case was earlier."
    return [line, cases]


def brief(result: Origin) -> Briefing:
    assumptions = [*model_assumptions(result), *threshold_assumptions(result), caveat(result)]
    table = None
    if result.runs:
        assumptions.append(f"From {result.runs:,} runs with seed {result.seed}.")
        rows = [
            [when(result, result.days.quantile(1 - p)), level(p)]
            for p in (0.025, 0.25, 0.5, 0.75, 0.975)
        ]
        table = Table(("First case by", "Probability"), rows)
    return Briefing(
        "When did it begin?", _answer(result), _findings(result), table, assumptions, result.notes
    )


def _draw_counts(result: Origin, ax: "Axes", passed: float) -> None:
    from fadeout.report import figures

    counts, threshold = result.inputs["counts"], result.threshold
    daily = counts.daily()
    days = figures.positions([counts.first_day])[0] + np.arange(len(daily))
    shown = (days <= passed + 3) & (days >= passed - result.days.quantile(0.999))
    means = trailing_mean(np.cumsum(filled(counts)), threshold.window)
    ax.bar(days[shown], daily[shown], color=figures.SKY, label="Recorded")
    ax.plot(days[shown], means[shown], color=figures.BLUE, label=f"{threshold.window}-day mean")
    ax.axhline(threshold.level, color=figures.GREY, ls=":", label="Threshold")
    ax.axvline(passed, color=figures.GREEN)
    figures.count_axis(ax, f"{threshold.of.capitalize()} a day")
    figures.side_legend(ax)


def draw(result: Origin, ax: "Axes") -> "Axes":
    from matplotlib import ticker

    from fadeout.report import figures

    day = 0 if result.reached is None else result.reached
    passed, bottom = figures.positions([day])[0], ax
    if result.inputs["counts"] is not None:
        bottom = figures.panels(ax, 2, share_x=True)[1]
        _draw_counts(result, bottom, passed)
    if result.runs:
        low, median, high, longest = result.days.quantile([0.025, 0.5, 0.975, 0.999])
        days = np.arange(longest + 1)
        inside = (days >= low) & (days <= high)
        label = f"95% interval\nMedian: {when(result, median)}"
        for part, colour, text in ((inside, figures.BLUE, label), (~inside, figures.SKY, None)):
            ax.bar(passed - days[part], result.days.pdf(days[part]), 1, color=colour, label=text)
        ax.set_ylabel("Probability of each day")
        ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    else:
        ax.set(yticks=[], xlim=(passed - 1.1 * result.days.median() - 3, passed + 4))
    if math.isfinite(mean := result.deterministic_days):
        label = f"Deterministic: {when(result, mean)}"
        ax.axvline(passed - mean, color=figures.RED, ls="--", label=label)
    ax.axvline(passed, color=figures.GREEN, label=f"Reached {result.threshold}")
    figures.day_axis(bottom, day)
    if result.reached is None:
        bottom.set_xlabel("Days from the threshold")
    ax.set_title("The day on which the first case was infected")
    figures.side_legend(ax)
    return ax
