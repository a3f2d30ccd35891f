"""What stands at the top of a forecast's briefing: its title, and the figures to decide by."""

import numpy as np

from fadeout.core.dates import Day, days_between, spoken
from fadeout.data.counts.counts import Counts
from fadeout.inference.forecast.spec import ForecastSpec
from fadeout.questions.forecast.dated_end import DatedEnd
from fadeout.questions.forecast.declaring import last_case_day
from fadeout.questions.forecast.result import Forecast
from fadeout.report.briefing import Fact
from fadeout.report.views.forecast import verdict
from fadeout.report.views.forecast.verdict import noun_of
from fadeout.report.words import level, percent


def title(spec: ForecastSpec, place: str, question: str = "When will the outbreak end?") -> str:
    # A name such as "mpox in 2022" says where its values come from, not where this outbreak is.
    disease = spec.disease.name.partition(" in ")[0] if spec.disease else ""
    subject = " in ".join(filter(None, [disease[:1].upper() + disease[1:], place]))
    return f"{subject}: {question.lower()}" if subject else question


def last_report(counts: Counts) -> Day | None:
    """The last day with a count, if reporting stopped before the record's end."""
    silent = [doubt.after for doubt in counts.doubts if doubt.after is not None]
    if counts.stopped and not silent:
        silent = [counts.day(counts.ends[~np.isnan(counts.local)].max(initial=0))]
    return min(
        (day for day in silent if days_between(day, "day", counts.last_day) > 0), default=None
    )


def quiet_days(forecast: Forecast) -> int:
    """Since the last case on record, local or imported; from the end of its period."""
    return int(forecast.counts.ends[-1]) - last_case_day(forecast.counts)


def _since(latest: Forecast, in_doubt: bool) -> Fact:
    counts, noun = latest.counts, noun_of(latest)
    day = last_case_day(counts)
    length = int(counts.lengths[np.searchsorted(counts.ends, day)])
    when = "on" if length == 1 else f"in the {length} days to"
    remark = (
        f"{'Imported' if latest.ends_with_import else 'Counted'} {when} {spoken(counts.day(day))}"
    )
    if in_doubt:
        remark += "; a later one may be hidden"
    return Fact(f"Days since the last {noun}", f"{quiet_days(latest):,}", remark)


def _over(result: DatedEnd) -> Fact:
    label = "Probability that it is over"
    if result.doubts:
        return Fact(label, "In doubt", "Settle the doubts first")
    meaning = verdict.no_case(result)
    return Fact(label, percent(result.probability_over), meaning[0].upper() + meaning[1:])


def _declared(result: DatedEnd, judged: bool) -> Fact:
    share = min(result.spec.confidence)
    label = f"Model's date, {level(share)} sure"
    if result.doubts:
        return Fact(label, "None", "No all-clear while in doubt")
    if judged and result.growing:
        return Fact(label, "None", "No end is in sight")
    if not judged or not verdict.may_be_declared(result):
        return Fact(label, "None yet", "It is too soon to say")
    if (date := result.declaration_date(share)) is None:
        return Fact(label, "None", "No foreseeable wait makes it so sure")
    if date == result.as_of:
        return Fact(label, "Reached", f"As of {spoken(date)}")
    return Fact(label, spoken(date), f"If no further {noun_of(result)}")


def _official(result: DatedEnd, last_to_end: Forecast) -> Fact:
    label = "Official date"
    if (rule := last_to_end.waiting_rule) is None:
        return Fact(label, "No rule", "None is known for this disease")
    earliest = "At the earliest, and if" if rule["earliest_possible"] or result.doubts else "If"
    remark = f"{earliest} no further {noun_of(result)}: a wait of {rule['days']} days"
    return Fact(label, spoken(rule["date"]), remark)


def facts(result: DatedEnd, latest: Forecast, last_to_end: Forecast, judged: bool) -> list[Fact]:
    """latest, last_to_end: the parts with the last case and the last official date."""
    return [
        _since(latest, bool(result.doubts)),
        _over(result),
        _declared(result, judged),
        _official(result, last_to_end),
    ]
