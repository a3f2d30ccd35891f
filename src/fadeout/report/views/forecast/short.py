"""The verdict in an answer that is short enough to read aloud, for one series or for many."""

import numpy as np

from fadeout.core.messages import Note, in_sequence
from fadeout.questions.forecast.dated_end import DatedEnd
from fadeout.questions.forecast.exposures import days_since_case, last_case_day
from fadeout.questions.forecast.groups import GroupForecast
from fadeout.questions.forecast.result import Forecast
from fadeout.questions.forecast.verdict import RiskLeft
from fadeout.report.views.forecast import phrases
from fadeout.report.views.forecast.assumptions import on_containment
from fadeout.report.views.forecast.headline import subject_of
from fadeout.report.views.forecast.phrases import no_case, noun_of, parts_of, under_what_if

_WORTH_SAYING = 0.005  # a smaller difference between two risks would only distract
_LEADS = {
    "in_doubt": "briefing.no_all_clear",
    "too_early": "briefing.too_early",
    "growing": "briefing.growing",
    "ongoing": "briefing.ongoing",
    "waiting": "briefing.waiting",
    "wait_over": "briefing.wait_over",
    "clear": "briefing.clear",
}
# The reasons for which a verdict has no date, where its status does not say so
_NO_DATE = ("verdict.too_early_in", "verdict.case_expected", "verdict.no_end", "verdict.never_sure")


def _record(result: DatedEnd) -> Note:
    parts, noun = parts_of(result), noun_of(result)
    latest = min(parts, key=lambda each: days_since_case(each.counts))
    counts, any_local = latest.counts, any((each.counts.local > 0).any() for each in parts)
    total = Note("briefing.total", count=sum(each.counts.total for each in parts), noun=noun)
    if not any_local:
        total = Note("briefing.all_imported", note=total, noun=noun)
    day, days = last_case_day(counts), days_since_case(counts)
    last = Note("briefing.last_days_ago", days=days) if days else Note("briefing.last_today")
    if (length := counts.lengths[np.searchsorted(counts.ends, day)]) > 1:
        last = Note("briefing.last_in_period", days=length, day=counts.day(day))
    if any_local and latest.ends_with_import:
        last = Note("briefing.last_imported", note=last)
    values = {"day": result.as_of, "total": total, "last": last}
    if subject := subject_of(result):
        return Note("briefing.record_of", subject=subject, **values)
    return Note("briefing.record", **values)


def _places_to_watch(result: DatedEnd) -> list[Note]:
    if not isinstance(result, GroupForecast):
        return []
    named = {"verdict.rising_in": result.rising, "briefing.stopped_reporting": list(result.silent)}
    return [Note(code, names=names) for code, names in named.items() if names]


def answers(result: DatedEnd) -> tuple[str, str]:
    """The status and the record: led by the first doubt, if any, and then without it."""
    code, level = _LEADS[result.verdict.status], result.spec.verdict_confidence
    rules = (each.waiting_rule for each in parts_of(result))
    if code == "briefing.clear" and any(rule and rule["earliest_possible"] for rule in rules):
        code = "briefing.clear_if"
    lead = Note(code, noun=noun_of(result), level=level, risk=round(1 - level, 12))
    apart = whole = in_sequence(lead, *_places_to_watch(result), _record(result))
    if result.doubts:
        whole = Note("briefing.in_doubt", doubt=result.doubts[0], answer=apart)
    return under_what_if(result.spec, whole), under_what_if(result.spec, apart)


def _waits(result: DatedEnd) -> list[Note]:
    """The incubation period comes first, and only after an exposure or if it outlasts the wait."""
    until, waited = result.incubating_until, max(result.days_until(result.official_date), 0)
    if any(each.last_exposure.given for each in parts_of(result)):
        waited = 0
    waits = [Note("verdict.incubating", day=until)] if result.days_until(until) > waited else []
    return waits if result.wait_note is None else [*waits, result.wait_note]


def _risk(result: DatedEnd, left: RiskLeft) -> list[Note]:
    """On the verdict's day: the risk and its sources, and the same with unseen infections."""
    risk = Note("briefing.whole_risk", total=left.total)
    if result.spec.has_outside_source and left.outside:
        risk = Note(
            "briefing.split_risk", total=left.total, inside=left.this_outbreak, outside=left.outside
        )
    today = left.day == result.as_of
    span = Note(
        "briefing.next_days" if today else "briefing.following_days", days=result.quiet_days
    )
    code = "briefing.risk_if_quiet" if result.verdict.declare_on is None else "briefing.risk_then"
    code = "briefing.risk_today" if today else code
    values = {"noun": noun_of(result), "risk": risk}
    sentences = [Note(code, span="" if result.quiet_days is None else span, **values)]
    if left.transmission > left.total + _WORTH_SAYING:
        sentences.append(Note("briefing.transmission", risk=left.transmission))
    return sentences


def _outlook(result: DatedEnd) -> list[Note]:
    """When it may be declared over, and the risk that is left then."""
    verdict, left, noun = result.verdict, result.risk_left, noun_of(result)
    if verdict.status in phrases.UNDATED:
        return []
    sentences = _waits(result)
    if verdict.declare_on is not None and verdict.status != "clear":
        waited = result.days_until(result.official_date)
        if 0 < waited < result.days_until(verdict.declare_on):
            risk = 1 - result.chances_after(waited).over
            sentences.append(Note("briefing.risk_after_wait", noun=noun, risk=risk))
        sentences.append(Note("briefing.first_day", noun=noun, day=verdict.declare_on))
    sentences += [] if left is None else _risk(result, left)
    sentences += [reason for reason in verdict.reasons if reason.code in _NO_DATE]
    # Beside a what-if or imports, containment would be one condition too many.
    plain = result.spec.future_r is None and not result.spec.imports
    if left is not None and plain and (contained := result.if_contained) is not result:
        then = Note("briefing.contained_risk", risk=1 - contained.chances_on(left.day).over)
        sentences.append(on_containment(then))
    return sentences


def _today(result: DatedEnd) -> list[Note]:
    """The chance that it is over, unless the risk has said so, and when the last case will come."""
    left, over, status = result.risk_left, result.probability_over, result.verdict.status
    if left is not None and left.day == result.as_of:
        return []
    code = "briefing.over_too_early" if status == "too_early" else "briefing.over_today"
    if status == "in_doubt":
        code = (
            "briefing.over_as_read"
            if over < phrases.ALL_BUT_IMPOSSIBLE
            else "briefing.over_in_doubt"
        )
    sentences = [Note(code, event=no_case(result), chance=over)]
    if left is None and over < 0.5 and (day := phrases.last_case_dates(result)[0.5]) is not None:
        sentences.append(Note("briefing.last_case", noun=noun_of(result), day=day))
    return sentences


def _reproduction(result: DatedEnd) -> list[Note]:
    if not isinstance(result, Forecast) or result.doubts:
        return []
    if result.spec.r is not None or result.spec.future_r is not None:
        return []
    if not result.r_supported:
        return [Note("briefing.no_r")]
    return [Note("briefing.r", median=result.r.median, low=result.r.low, high=result.r.high)]


def paragraphs(result: DatedEnd) -> list[str]:
    found = _outlook(result), [*_today(result), *_reproduction(result)]
    return [in_sequence(*sentences) for sentences in found if sentences]
