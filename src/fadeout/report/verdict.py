"""Whether it is over and when it may be declared so, in words that follow the probability."""

from fadeout.core.dates import Day, spoken
from fadeout.inference.filter.tuning import QUIET_SPELL, spell_days
from fadeout.questions.forecast_result import DatedEnd
from fadeout.report.forecast_assumptions import IF_CONTAINED
from fadeout.report.words import level, percent

SURE, ALL_BUT_IMPOSSIBLE = 0.95, 0.05
# The words for a probability of being over, from each bound upwards
SCALE = (
    (SURE, "very probably over"),
    (0.65, "more likely over than not"),
    (0.35, "about as likely to go on as to be over"),
    (ALL_BUT_IMPOSSIBLE, "unlikely to be over"),
    (0.0, "very unlikely to be over"),
)


def how_likely(over: float) -> str:
    return next(words for bound, words in SCALE if over >= bound)


def noun_of(result: DatedEnd) -> str:
    return "death" if result.inputs["deaths"] else "case"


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
    longer = result.quiet_days > spell_days(result.inputs["serial_interval"].mean())
    length = f"{QUIET_SPELL} serial intervals{', rounded up to whole periods' * longer}"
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
    return not result.growing and result.probability_over >= ALL_BUT_IMPOSSIBLE


def declaration(result: DatedEnd, noun: str | None = None) -> str:
    noun = noun or noun_of(result)
    if not may_be_declared(result):
        return (
            f"Another {noun} is all but certain, so it is too soon to say when it can be declared "
            f"over with {level(min(result.inputs['confidence']))} confidence."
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
        why = ", since infection can come from outside" * (result.inputs["contained"] is False)
        sentences.append(f"No foreseeable wait gives {level(never[0])} confidence{why}.")
    return " ".join(sentences)


def if_contained(contained: DatedEnd, noun: str | None = None, dated: bool = True) -> str:
    """The contained answer, as a condition. dated: whether there is an outbreak to date."""
    over = contained.probability_over
    chance = f"the probability of {no_case(contained, noun)} is {percent(over)}"
    if not dated:
        return f"{IF_CONTAINED}, {chance}."
    if contained.growing:
        return f"{IF_CONTAINED}, there is still no end date."
    if may_be_declared(contained):
        then = declaration(contained, noun)
        return (
            f"{IF_CONTAINED}, it is {how_likely(over)}: {chance}. Then, {then[0].lower()}{then[1:]}"
        )
    dates = contained.last_case_dates
    return (
        f"{IF_CONTAINED}, the last {noun or noun_of(contained)} is expected around "
        f"{span(dates[0.5], dates[0.5])} (90% interval {span(dates[0.05], dates[0.95])})."
    )
