"""A result in the order that a page gives it: doubts, the answer, its figures, and the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

from fadeout.core.messages import as_note
from fadeout.core.result import Result
from fadeout.questions.forecast.groups import GroupForecast
from fadeout.report.briefing import Briefing
from fadeout.report.html.places import Places, places_of

_FURTHER_DOUBTS = ("briefing.another_doubt", "briefing.more_doubts")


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
    lead = as_note(briefing.answer)
    answer = lead.values["answer"] if lead.code == "briefing.in_doubt" else briefing.answer
    findings = [each for each in briefing.findings if as_note(each).code not in _FURTHER_DOUBTS]
    places = places_of(result) if isinstance(result, GroupForecast) else None
    return Outline(briefing, doubts, answer, findings, places)
