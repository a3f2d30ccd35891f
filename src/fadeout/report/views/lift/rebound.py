"""The risk of lifting control, in words and as a curve."""

import math
from typing import TYPE_CHECKING

from fadeout.core.dates import spoken
from fadeout.core.messages import in_sequence
from fadeout.questions.lift.rebound import Rebound
from fadeout.questions.lift.sources import CountsSetting
from fadeout.report.briefing import Briefing, Table
from fadeout.report.models import described_inputs, value
from fadeout.report.views.forecast import headline
from fadeout.report.views.forecast.assumptions import on_containment, sources_of_infection
from fadeout.report.views.forecast.verdict import led_by_doubt, other_doubts
from fadeout.report.views.lift import needed, threshold
from fadeout.report.words import figure, level, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
_NO_CHANCE = 1e-6  # an end that is less likely is not worth dating


def _day(result: Rebound, day: float) -> str:
    date = result.date(day)
    return "no date" if date is None else spoken(date)


def _answer(result: Rebound) -> str:
    accepted = level(result.inputs["risk"])
    if result.doubts:
        return led_by_doubt(result.doubts, "Until that is settled, no day can be called safe.")
    if result.safe_day is None:
        return (
            f"No day up to {_day(result, result.days[-1])} brings the risk of a second wave below "
            f"{accepted}: lifting control then still carries a risk of {percent(result.risks[-1])}."
        )
    return (
        f"Control can be lifted from {_day(result, result.safe_day)} with a risk of a second wave "
        f"below {accepted}."
    )


def _findings(result: Rebound) -> list[str]:
    day, law = _day(result, result.lift_day), result.elimination
    findings = [f"Lifting on {day} carries a risk of {percent(result.risk(result.lift_day))}."]
    findings = [*other_doubts(result.doubts), *findings]
    if (contained := result.if_contained) is not None and not result.doubts:
        answer = _answer(contained)
        findings.append(on_containment(answer[0].lower() + answer[1:]))
    if law.probability > _NO_CHANCE:
        low, median, high = (
            _day(result, law.quantile(p * law.probability)) for p in (0.025, 0.5, 0.975)
        )
        end = f"ends around {median} (95% interval {low} to {high})"
        if law.quantile(0.5 * law.probability) == 0:
            end = f"may have ended already, and ends by {high} with a probability of 97.5%"
        findings.append(f"If no wave follows, the present outbreak {end}.")
    if result.thresholds:
        findings += threshold.sentences(result.thresholds, lambda days: _day(result, days))
    if result.needed:
        findings.append(needed.sentence(result.needed))
    return findings


def _assumptions(result: Rebound) -> list[str]:
    inputs, lifting = result.inputs, result.lifting
    forecast = result.setting.source if isinstance(result.setting, CountsSetting) else None
    control = "Under control, transmission goes on as it is."
    if inputs["r_control"] is not None:
        control = f"Under control, R is {value(inputs['r_control'])}."
    elif forecast is not None:
        r = forecast.r
        control = (
            f"Under control, R is {r.median:.2f} (90% interval {r.low:.2f} to {r.high:.2f}), "
            f"{r.source}."
        )
    changes = {"R": lifting.r, **lifting.values}
    after = "; ".join(f"{name} is {value(x)}" for name, x in changes.items() if x is not None)
    imports = "No case is imported after lifting; any import would add to the risk."
    if lifting.imports:
        imports = (
            f"{lifting.imports:g} infections a day are imported for {lifting.horizon:g} days "
            "after lifting."
        )
    if forecast is not None and forecast.quiet_days is not None:
        if inputs["r_control"] is None and forecast.spec.future_r is None:
            control += " It holds." if forecast.spec.contained else " It keeps drifting."
        sources = sources_of_infection(forecast.spec)
        if forecast.spec.contained:
            imports = in_sequence(sources, imports)
        else:
            counted = f"All this counts for {lifting.horizon:g} days after lifting."
            imports = in_sequence(sources, counted, *([imports] if lifting.imports else []))
    wave = "A second wave is a chain of infection that does not die out by itself."
    if sim := result.simulation:
        wave = (
            f"A second wave is {sim.major_outbreak:,} or more infections after lifting. Each risk "
            f"is from {sim.runs:,} runs with seed {sim.seed}; its standard error is at most "
            f"{figure(50 / math.sqrt(sim.runs), 2)} percentage points."
        )
    return [
        *described_inputs(inputs),
        f"{control} After lifting, {after or 'the quarantine is gone'}.",
        imports,
        wave,
        "Risks are as seen from the start. Ask again as new counts come in.",
    ]


def _shown_days(result: Rebound) -> int:
    """How many of the days it takes for the curve to flatten."""
    falling = (abs(result.risks - result.risks[-1]) > result.inputs["risk"] / 10) | (
        result.days <= result.lift_day
    )
    return min(max(int(1.1 * falling.nonzero()[0].max(initial=0)) + 2, 8), len(result.days))


def brief(result: Rebound) -> Briefing:
    shown = _shown_days(result)
    rows = [
        [_day(result, result.days[index]), percent(result.risks[index])]
        for index in range(0, shown, math.ceil(shown / 9))
    ]
    table = Table(("Lifted on", "Risk"), rows)
    title = "When can control be lifted?"
    if isinstance(result.setting, CountsSetting):
        forecast = result.setting.source
        title = headline.title(forecast.spec, forecast.counts.place, title)
    return Briefing(
        title, _answer(result), _findings(result), table, _assumptions(result), result.notes
    )


def draw(result: Rebound, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    shown, zero = _shown_days(result), result.setting.day_zero or 0
    origin, accepted = figures.positions([zero])[0], result.inputs["risk"]
    style = ".-" if result.simulation else "-"
    ax.plot(origin + result.days[:shown], result.risks[:shown], style, lw=2, label="Risk")
    ax.axhline(accepted, color=figures.GREY, ls=":", label=f"Accepted: {level(accepted)}")
    if result.safe_day is not None:
        safe = origin + result.safe_day, result.risk(result.safe_day)
        ax.plot(
            *safe, "o", color=figures.GREEN, label=f"Below it from {_day(result, result.safe_day)}"
        )
    figures.day_axis(ax, zero)
    figures.probability_axis(ax, "Probability of a second wave")
    ax.set(title="Risk against the day of lifting", xlabel="Day on which control is lifted")
    ax.legend()
    return ax
