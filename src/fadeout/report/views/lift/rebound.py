"""The risk of lifting control, in words and as a curve."""

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from fadeout.core.dates import spoken
from fadeout.core.messages import Note, in_sequence
from fadeout.core.schedule import described_value
from fadeout.questions.lift.rebound import Rebound
from fadeout.questions.lift.sources import CountsSetting
from fadeout.report.briefing import Briefing, ShortAnswer, Table
from fadeout.report.models import described_inputs
from fadeout.report.views.forecast import assumptions, details, headline
from fadeout.report.views.forecast.phrases import led_by_r, with_conditions
from fadeout.report.views.lift import needed, threshold
from fadeout.report.words import figure, level, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_QUESTION = "When can control be lifted?"
_NO_CHANCE = 1e-6  # an end that is less likely is not worth dating


def _day(result: Rebound, day: float) -> str:
    date = result.date(day)
    return "no date" if date is None else spoken(date)


def _answer(result: Rebound) -> str:
    accepted, earliest = level(result.inputs["risk"]), result.setting.earliest_safe_day
    last = _day(result, result.days[-1])
    if result.doubts:
        return "Until that is settled, no day can be called safe."
    if earliest is None:
        return "No day can be called safe yet."
    if earliest > result.days[-1]:
        return f"No day up to {last} can be called safe."
    if result.safe_day is None:
        return (
            f"No day up to {last} brings the risk of a second wave below {accepted}: lifting "
            f"control then still carries a risk of {percent(result.risks[-1])}."
        )
    return (
        f"Control can be lifted from {_day(result, result.safe_day)} with a risk of a second wave "
        f"below {accepted}."
    )


def _risk_on_day(result: Rebound) -> list[str]:
    """Where no day is safe, one that nobody asked about would pass for safe."""
    earliest = result.setting.earliest_safe_day
    if earliest is None and result.inputs.get("lift_day") is None:
        return []
    day, risk = _day(result, result.lift_day), percent(result.risk(result.lift_day))
    if earliest is None or result.lift_day < earliest:
        return [f"Lifting on {day} is not safe, whatever the model's risk of {risk}."]
    return [f"Lifting on {day} carries a risk of {risk}."]


def _present_outbreak(result: Rebound) -> list[str]:
    law = result.elimination
    if law.probability <= _NO_CHANCE or result.setting.earliest_safe_day is None:
        return []
    low, median, high = (
        _day(result, law.quantile(p * law.probability)) for p in (0.025, 0.5, 0.975)
    )
    end = f"ends around {median} (95% interval {low} to {high})"
    if law.quantile(0.5 * law.probability) == 0:
        end = f"may have ended already, and ends by {high} with a probability of 97.5%"
    return [f"If no wave follows, the present outbreak {end}."]


def _further_answers(result: Rebound) -> list[str]:
    sentences = []
    if result.thresholds:
        sentences += threshold.sentences(result.thresholds, lambda days: _day(result, days))
    return [*sentences, needed.sentence(result.needed)] if result.needed else sentences


def _after_lifting(result: Rebound) -> str:
    changes = {"R": result.lifting.r, **result.lifting.values}
    after = (f"{name} is {described_value(x)}" for name, x in changes.items() if x is not None)
    return f"After lifting, {'; '.join(after) or 'the quarantine is gone'}."


def _assumptions(result: Rebound, outside: bool = False) -> list[str]:
    """outside: whether infection from outside is inferred."""
    held, lifting = result.inputs["r_control"], result.lifting
    control = "transmission goes on as it is" if held is None else f"R is {described_value(held)}"
    imports = [
        f"Infection from outside counts for {lifting.horizon:g} days after lifting."
    ] * outside
    if lifting.imports:
        imports.append(
            f"{lifting.imports:g} infections a day are imported for {lifting.horizon:g} days "
            "after lifting."
        )
    wave = "A second wave is a chain of infection that does not die out by itself."
    if sim := result.simulation:
        wave = (
            f"A second wave is {sim.major_outbreak:,} or more infections after lifting. Each risk "
            f"is from {sim.runs:,} runs with seed {sim.seed}; its standard error is at most "
            f"{figure(50 / math.sqrt(sim.runs), 2)} percentage points."
        )
    return [
        f"Under control, {control}. {_after_lifting(result)}",
        " ".join(imports) or "No case is imported after lifting; any import would add to the risk.",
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
    shown, earliest = _shown_days(result), result.setting.earliest_safe_day
    step = math.ceil(shown / 9)
    rows = [
        [_day(result, day), percent(risk) + " (not safe)" * (earliest is None or day < earliest)]
        for day, risk in zip(result.days[:shown:step].tolist(), result.risks[::step], strict=False)
    ]
    table = Table(("Lifted on", "Risk of a second wave"), rows)
    if isinstance(result.setting, CountsSetting):
        return _from_counts(result, result.setting, table)
    findings = [*_risk_on_day(result), *_present_outbreak(result), *_further_answers(result)]
    rests_on = [*described_inputs(result.inputs), *_assumptions(result)]
    return Briefing(_QUESTION, _answer(result), findings, table, rests_on, result.notes)


def reasons_of(setting: CountsSetting) -> list[Note]:
    """What holds lifting back, besides the doubts; and whether the outbreak is over."""
    reasons = [each.reason for each in setting.source.obstacles if each.status != "in_doubt"]
    if setting.earliest_safe_day:
        return [*reasons, Note("briefing.waits_restart")]
    verdict = setting.source.verdict
    if reasons or verdict.status in ("clear", "in_doubt"):
        return reasons
    return [each for each in verdict.reasons if each.code != "verdict.what_if"][:1]


def _from_counts(result: Rebound, setting: CountsSetting, table: Table) -> Briefing:
    forecast, held = setting.source, result.inputs["r_control"]
    spec = forecast.spec if held is None else replace(forecast.spec, future_r=None)

    conditional = partial(led_by_r, spec.future_r if held is None else held)
    answer = apart = _answer(result)
    if result.doubts:
        answer = Note("briefing.in_doubt", doubt=result.doubts[0], answer=apart)
    reasons, further = reasons_of(setting), _further_answers(result)
    if further and setting.earliest_safe_day is None:
        further.insert(0, "What follows rests on the counts as read.")
    # With no safe day, the answer has given the last day's risk.
    asked = result.safe_day is not None or result.inputs["lift_day"] is not None
    risks = _risk_on_day(result) if asked else []
    if result.lifting.r is not None and result.lifting.r <= 1:
        risks.append("With R at most 1 no chain lasts, so this says nothing of further cases.")
    if (contained := result.if_contained) is not None and setting.earliest_safe_day is not None:
        risks.append(assumptions.on_containment(_answer(contained)))
    paragraphs = [in_sequence(*each) for each in (reasons, risks, further) if each]
    unscored = Note("briefing.unscored")
    own, *others = _assumptions(result, spec.has_outside_source)
    return Briefing(
        headline.title(forecast, _QUESTION),
        conditional(answer),
        [*_present_outbreak(result), *details.rule(forecast), *details.reproduction(forecast)],
        table,
        [
            described_inputs(result.inputs)[0],
            own,
            *assumptions.assumptions(spec, future=held is None),
            *others,
            unscored,
        ],
        result.notes,
        short=ShortAnswer(
            paragraphs, in_sequence(_after_lifting(result), assumptions.in_short(spec), unscored)
        ),
        doubts=result.doubts,
        answer_apart=conditional(apart),
    )


def draw(result: Rebound, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    shown, zero = _shown_days(result), result.setting.day_zero or 0
    origin, accepted = figures.positions([zero])[0], result.inputs["risk"]
    style = ".-" if result.simulation else "-"
    ax.plot(origin + result.days[:shown], result.risks[:shown], style, lw=2, label="Risk")
    ax.axhline(accepted, color=figures.GREY, ls=":", label=f"Accepted: {level(accepted)}")
    if (earliest := result.setting.earliest_safe_day) != 0:
        last = result.days[shown - 1] if earliest is None else min(earliest, result.days[shown - 1])
        shade: Any = {"color": figures.RED, "alpha": 0.08, "lw": 0}
        ax.axvspan(origin, origin + last, label="Not safe, whatever the risk", **shade)
    if result.safe_day is not None:
        safe = origin + result.safe_day, result.risk(result.safe_day)
        ax.plot(*safe, "o", color=figures.GREEN, label=f"Safe from {_day(result, result.safe_day)}")
    figures.day_axis(ax, zero)
    figures.probability_axis(ax, "Probability of a second wave")
    title = "Risk against the day of lifting"
    if isinstance(result.setting, CountsSetting):
        title = with_conditions(result.setting.source.spec, title)
    ax.set(title=title, xlabel="Day on which control is lifted")
    ax.legend()
    return ax
