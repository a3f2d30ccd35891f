"""What stands at the top of a forecast's briefing: its title, and the figures to decide by."""

import numpy as np

from fadeout.core.dates import spoken
from fadeout.questions.forecast.dated_end import DatedEnd
from fadeout.questions.forecast.exposures import days_since_case, last_case_day
from fadeout.questions.forecast.groups import GroupForecast
from fadeout.questions.forecast.waits import rule_of
from fadeout.report.briefing import Fact
from fadeout.report.views.forecast.phrases import (
    no_case,
    noun_of,
    parts_of,
    status_words,
    under_what_if,
)
from fadeout.report.words import level, percent

# Why a verdict has no date, by its status or else by the code of a reason
_NO_DATE = {
    "in_doubt": "in doubt",
    "too_early": "too early",
    "growing": "cases rising",
    "verdict.too_early_in": "too early",
    "verdict.case_expected": "case expected",
    "verdict.no_end": "no end in sight",
    "verdict.never_sure": "risk stays high",
}
_WAITS = {"official": "Official date", "precedent": "Precedent's date", "incubation": "Wait ends"}


def subject_of(result: DatedEnd) -> str:
    """The disease and the place, as far as they are known."""
    parts, spec = parts_of(result), result.spec
    place = result.parts[0] if isinstance(result, GroupForecast) else parts[0].counts.place
    place = f"{len(parts):,} places" if len(parts) > 1 else place
    # A name such as "mpox in 2022" says where its values come from, not where this outbreak is.
    disease = spec.disease.name.partition(" in ")[0] if spec.disease else ""
    return " in ".join(filter(None, [disease[:1].upper() + disease[1:], place]))


def title(result: DatedEnd, question: str = "When will the outbreak end?") -> str:
    asked, subject = under_what_if(result.spec, question), subject_of(result)
    if result.spec.future_r is not None:
        return f"{asked} ({subject})" if subject else asked
    return f"{subject}: {question.lower()}" if subject else question


def why_no_date(result: DatedEnd) -> str:
    keys = [result.verdict.status, *(reason.code for reason in result.verdict.reasons)]
    return next(_NO_DATE[key] for key in keys if key in _NO_DATE)


def wait_label(result: DatedEnd) -> str:
    rule = rule_of(result.spec)
    return _WAITS["official" if rule is None else rule.basis]


def _status(result: DatedEnd) -> Fact:
    remark = f"As of {spoken(result.as_of)}" + (", if contained" if result.spec.contained else "")
    remark += ". The risk is too high" * (result.verdict.status == "wait_over")
    words = status_words(result.verdict.status).capitalize()
    return Fact("Status", words, under_what_if(result.spec, remark))


def _declared(result: DatedEnd) -> Fact:
    label, verdict = "First day to declare", result.verdict
    if verdict.declare_on is None:
        return Fact(label, "None yet", why_no_date(result).capitalize())
    remark = f"With {level(result.spec.verdict_confidence)} confidence"
    if verdict.status != "clear":
        remark += f", if no further {noun_of(result)}"
    return Fact(label, spoken(verdict.declare_on), under_what_if(result.spec, remark))


def _wait(result: DatedEnd) -> Fact:
    last_to_end = result.last_to_end if isinstance(result, GroupForecast) else parts_of(result)[0]
    if (rule := last_to_end.waiting_rule) is None:
        return Fact(wait_label(result), "No rule", "None is known for this disease")
    remark = f"A wait of {rule['days']} days with no {noun_of(result)}"
    remark += "; it may end later" if rule["earliest_possible"] or result.doubts else ""
    return Fact(wait_label(result), spoken(rule["date"]), remark)


def _over(result: DatedEnd) -> Fact:
    label = "Probability that it is over"
    if result.doubts:
        return Fact(label, "In doubt", "Settle the doubts first")
    remark = under_what_if(result.spec, no_case(result).capitalize())
    return Fact(label, percent(result.probability_over), remark)


def _since(result: DatedEnd) -> Fact:
    latest = min(parts_of(result), key=lambda each: days_since_case(each.counts))
    counts, day = latest.counts, last_case_day(latest.counts)
    length = int(counts.lengths[np.searchsorted(counts.ends, day)])
    when = "on" if length == 1 else f"in the {length} days to"
    remark = (
        f"{'Imported' if latest.ends_with_import else 'Counted'} {when} {spoken(counts.day(day))}"
    )
    if result.doubts:
        remark += "; a later one may be hidden"
    return Fact(f"Days since the last {noun_of(result)}", f"{days_since_case(counts):,}", remark)


def facts(result: DatedEnd) -> list[Fact]:
    return [fact(result) for fact in (_status, _declared, _wait, _over, _since)]
