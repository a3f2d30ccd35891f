"""Phrases that every wording of a forecast shares."""

import math
import textwrap
from collections.abc import Mapping

from fadeout.core.dates import Day, spoken
from fadeout.core.messages import Note
from fadeout.core.schedule import Schedule
from fadeout.inference.filter.tuning import SCORED_AHEAD
from fadeout.inference.forecast.spec import ForecastSpec
from fadeout.questions.forecast.dated_end import DatedEnd
from fadeout.questions.forecast.groups import GroupForecast
from fadeout.questions.forecast.result import Forecast
from fadeout.questions.forecast.sampling import WORD_BOUNDS
from fadeout.questions.forecast.verdict import Status, if_r

ALL_BUT_IMPOSSIBLE, _EVEN, LIKELY, SURE = WORD_BOUNDS
UNDATED = ("in_doubt", "growing")  # statuses in which any date would mislead
# The words for a probability of being over, from each bound upwards
SCALE = (
    (SURE, "very probably over"),
    (LIKELY, "more likely over than not"),
    (_EVEN, "about as likely to go on as to be over"),
    (ALL_BUT_IMPOSSIBLE, "unlikely to be over"),
    (0.0, "very unlikely to be over"),
)


def how_likely(over: float) -> str:
    return next(words for bound, words in SCALE if over >= bound)


def status_words(status: Status) -> str:
    return status.replace("_", " ")


def noun_of(result: DatedEnd) -> str:
    return "death" if result.spec.deaths else "case"


def parts_of(result: DatedEnd) -> list[Forecast]:
    """The places of the whole, or the one series."""
    if isinstance(result, GroupForecast):
        return [result.forecasts[name] for name in result.parts]
    return [result] if isinstance(result, Forecast) else []


def no_case(result: DatedEnd) -> Note:
    """What being over means."""
    noun, parts = noun_of(result), parts_of(result)
    if not any((each.counts.local > 0).any() for each in parts):
        noun = f"local {noun}"
    noun += " anywhere" if len(parts) > 1 else ""
    if result.quiet_days is None:
        return Note("briefing.no_further", noun=noun)
    return Note("briefing.none_in_days", noun=noun, days=result.quiet_days)


def led_by_r(held: float | Schedule | None, sentence: str) -> str:
    """Led by its condition, if R is held at a value that the user gave."""
    return (
        sentence if held is None else Note("briefing.what_if", condition=if_r(held), then=sentence)
    )


def under_what_if(spec: ForecastSpec, sentence: str) -> str:
    return led_by_r(spec.future_r, sentence)


def with_conditions(spec: ForecastSpec, title: str) -> str:
    """For a plot, which may be shown alone."""
    return textwrap.fill(under_what_if(spec, title + ", if contained" * spec.contained), 70)


def scored_days(result: DatedEnd) -> int:
    """How far ahead the chance of an end has been scored."""
    return math.ceil(SCORED_AHEAD * result.spec.interval.mean())


def last_case_dates(result: DatedEnd, any_horizon: bool = False) -> Mapping[float, Day | None]:
    """Those of the quantiles that may be shown.

    The model knows nothing of an exposure, so its upper bound waits for that incubation.
    """
    dates = dict(result.last_case_dates)
    if result.verdict.status in UNDATED and not any_horizon:
        return dict.fromkeys(dates)
    until, exposed = result.incubating_until, (x.last_exposure.given for x in parts_of(result))
    if result.days_until(until) > 0 and any(exposed):
        dates |= {p: max(day, until) for p, day in dates.items() if p > 0.9 and day is not None}
    horizon = math.inf if any_horizon else scored_days(result)
    return {p: day if result.days_until(day) <= horizon else None for p, day in dates.items()}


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
