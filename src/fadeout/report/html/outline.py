"""A result in the order that a page gives it: doubts, the answer, its figures, and the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

from fadeout.core.result import Result
from fadeout.questions.forecast.groups import GroupForecast
from fadeout.report.briefing import Briefing
from fadeout.report.html.places import Places, places_of


@dataclass(frozen=True)
class Outline:
    briefing: Briefing
    doubts: Sequence[str]
    answer: str
    findings: Sequence[str]
    places: Places | None


def outline_of(result: Result) -> Outline:
    """The doubts, which plain text weaves into the answer, stand apart."""
    briefing = result.briefing()
    places = places_of(result) if isinstance(result, GroupForecast) else None
    answer = briefing.answer_apart or briefing.answer
    return Outline(briefing, briefing.doubts, answer, briefing.findings, places)
