"""A result in the order that a page gives it: doubts, the answer, its figures, and the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

from fadeout.core.result import Result
from fadeout.questions.forecast.groups import GroupForecast
from fadeout.report.briefing import Briefing
from fadeout.report.html.places import Places, places_of
from fadeout.report.views.forecast import verdict


@dataclass(frozen=True)
class Outline:
    briefing: Briefing
    doubts: Sequence[str]
    answer: str
    findings: Sequence[str]
    places: Places | None


def outline_of(result: Result) -> Outline:
    """The doubts, which plain text weaves into the answer and the findings, stand apart."""
    briefing, doubts = result.briefing(), tuple(getattr(result, "doubts", ()))
    answer = (
        briefing.answer.removeprefix(verdict.lead(doubts)).strip() if doubts else briefing.answer
    )
    woven = verdict.other_doubts(doubts)
    findings = [finding for finding in briefing.findings if finding not in woven]
    places = places_of(result) if isinstance(result, GroupForecast) else None
    return Outline(briefing, doubts, answer, findings, places)
