"""Whether it is over and when it may be declared so, in words that follow the probability."""

from collections.abc import Sequence

from fadeout.core.dates import Day, days_between, spoken
from fadeout.core.messages import Note, in_sequence
from fadeout.inference.filter.tuning import QUIET_SPELL, spell_days
from fadeout.questions.forecast.dated_end import DatedEnd
from fadeout.questions.forecast.result import Forecast
from fadeout.questions.forecast.sampling import WORD_BOUNDS
from fadeout.report.views.forecast.assumptions import on_containment
from fadeout.report.words import level, percent

ALL_BUT_IMPOSSIBLE, _EVEN, _LIKELY, SURE = WORD_BOUNDS
_MOST_DOUBTS = 6
# The words for a probability of being over, from each bound upwards
SCALE = (
    (SURE, "very probably over"),
    (_LIKELY, "more likely over than not"),
    (_EVEN, "about as likely to go on as to be over"),
    (ALL_BUT_IMPOSSIBLE, "unlikely to be over"),
    (0.0, "very unlikely to be over"),
)


def how_likely(over: float) -> str:
    return next(words for bound, words in SCALE if over >= bound)


def led_by_doubt(doubts: Sequence[str], answer: str) -> Note:
    return Note("briefing.in_doubt", doubt=doubts[0], answer=answer)


def other_doubts(doubts: Sequence[str]) -> list[str]:
    lines: list[str] = [
        Note("briefing.another_doubt", note=doubt) for doubt in doubts[1:_MOST_DOUBTS]
    ]
    if (rest := len(doubts) - _MOST_DOUBTS) > 0:
        lines.append(Note("briefing.more_doubts", count=rest))
    return lines


def incubating(result: DatedEnd) -> bool:
    return days_between(result.as_of, "incubating_until", result.incubating_until) > 0


def state(result: DatedEnd) -> str:
    """How likely it is to be over, in words that nothing known contradicts."""
    if result.probability_over >= _LIKELY and incubating(result):
        until = spoken(result.incubating_until)
        return f"not to be called over before {until}, as people exposed may still fall ill"
    return how_likely(result.probability_over)


def in_doubt(result: DatedEnd, noun: str | None = None) -> str:
    """The answer while there are doubts."""
    over = result.probability_over
    figure = f"the probability of {no_case(result, noun)} is {percent(over)}"
    if over >= ALL_BUT_IMPOSSIBLE:
        figure += ", which may be far too high"
    elif result.growing:
        figure += ", and there is no end date"
    return led_by_doubt(
        result.doubts,
        "Until that is settled there is no all-clear. On the counts as read up to "
        f"{spoken(result.as_of)}, {figure}.",
    )


def official_rule(result: Forecast, chance: bool = True) -> list[str]:
    """chance: whether to give the probability of being over on its date."""
    if (rule := result.waiting_rule) is None:
        return []
    start = noun_of(result)
    if result.last_exposure.given:
        start = "known exposure"
    elif result.ends_with_import:
        start = f"imported {start}"
    sentence = (
        f"The official rule waits {rule['days']} days: {rule['source']}. From the last {start}, "
        f"on {spoken(rule['counted_from'])}, that gives {spoken(rule['date'])}"
    )
    if rule["earliest_possible"]:
        sentence += f", the earliest possible date, since {rule['caveat']}"
    unknown = rule["caveat"] == result.last_exposure.unknown and not result.last_exposure.given
    if rule["earliest_possible"] and unknown:
        sentence = Note("briefing.wait_starts", rule=sentence)
    else:
        sentence += "."
    if result.doubts:
        return [in_sequence(sentence, "A hidden case would put it later.")]
    if not chance:
        return [sentence]
    then = (
        f"With no {noun_of(result)} by {spoken(max(rule['date'], result.as_of))}, the "
        f"probability of being over is then {percent(rule['probability_over'])}"
    )
    if result.if_contained is not result and (contained := result.if_contained.waiting_rule):
        then += f", or {percent(contained['probability_over'])} if contained"
    return [in_sequence(sentence, f"{then}.")]


def noun_of(result: DatedEnd) -> str:
    return "death" if result.spec.deaths else "case"


def no_case(result: DatedEnd, noun: str | None = None) -> str:
    """What being over means."""
    noun = noun or noun_of(result)
    if result.quiet_days is None:
        return f"no further {noun}"
    return f"no {noun} in the next {result.quiet_days} days"


def definitions(result: DatedEnd) -> list[str]:
    scale = (
        "The words change at probabilities of "
        f"{', '.join(level(bound) for bound, _ in SCALE[-2:0:-1])} and {level(SURE)}."
    )
    if result.quiet_days is None:
        return [scale]
    length = f"{QUIET_SPELL} serial intervals"
    if result.quiet_days > spell_days(result.spec.interval.mean()):
        length += ", rounded up to whole periods"
    return [
        f"An outbreak is over when {result.quiet_days} days without a local {noun_of(result)} "
        f"begin ({length}); a later one belongs to a new outbreak. {scale}"
    ]


def within(result: DatedEnd) -> str:
    """How far ahead an end was sought, to follow a verb."""
    days = result.last_case.details.get("lookahead")
    if days is None:
        return ""
    return f" within {days} days" if days < 730 else f" within {days / 365.25:.1f} years"


def span(first: Day | None, last: Day | None) -> str:
    if first is None:
        return "no date"
    if first == last:
        return spoken(first)
    return f"{spoken(first)} or later" if last is None else f"{spoken(first)} to {spoken(last)}"


def may_be_declared(result: DatedEnd) -> bool:
    """Whether the wait without a case, on which a declaration date rests, may well happen."""
    if result.doubts or result.growing:
        return False
    return result.probability_over >= ALL_BUT_IMPOSSIBLE


def declaration(result: DatedEnd, noun: str | None = None) -> str:
    noun = noun or noun_of(result)
    if not may_be_declared(result):
        return (
            f"Another {noun} is all but certain, so it is too soon to say when it can be declared "
            f"over with {level(min(result.spec.confidence))} confidence."
        )
    dates, today = result.declaration, result.as_of
    now = [share for share, date in dates.items() if date == today]
    later = [
        f"on {spoken(date)} with {level(share)} confidence"
        for share, date in dates.items()
        if date is not None and date != today
    ]
    never = [share for share, date in dates.items() if date is None]
    sentences = [f"It can be declared over now with {level(now[-1])} confidence."] if now else []
    if later:
        sentences.append(
            f"If there is no further {noun}, it can be declared over {', and '.join(later)}."
        )
    if never:
        from_outside = result.spec.has_outside_source
        why = ", since infection can come from outside" if from_outside else ""
        sentences.append(f"No foreseeable wait gives {level(never[0])} confidence{why}.")
    return " ".join(sentences)


def if_contained(contained: DatedEnd, noun: str | None = None, dated: bool = True) -> str:
    """The contained answer, as a condition. dated: whether there is an outbreak to date."""
    over = contained.probability_over
    chance = f"the probability of {no_case(contained, noun)} is {percent(over)}"
    if not dated:
        return on_containment(f"{chance}.")
    if contained.growing:
        return on_containment("there is still no end date.")
    if may_be_declared(contained):
        then = declaration(contained, noun)
        return on_containment(
            f"it is {state(contained)}: {chance}. Then, {then[0].lower()}{then[1:]}"
        )
    dates = contained.last_case_dates
    return on_containment(
        f"the last {noun or noun_of(contained)} is expected around "
        f"{span(dates[0.5], dates[0.5])} (90% interval {span(dates[0.05], dates[0.95])})."
    )
