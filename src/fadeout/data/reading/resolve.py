"""Choosing among the readings of a source, and asking where the choice matters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from fadeout.core.dates import Day, days_between
from fadeout.core.errors import DataError
from fadeout.data.counts.counts import Counts
from fadeout.data.counts.doubts import Doubt
from fadeout.data.counts.options import ReadOptions
from fadeout.data.counts.questions import Answer, Question
from fadeout.data.reading.candidates import LIKELY, SURE, Candidate, Choice
from fadeout.data.reading.draft import Draft
from fadeout.data.reading.stages import STAGES, Stage
from fadeout.data.tables.opening import Source

AnyCounts = TypeVar("AnyCounts", bound=Counts)
Groups = Mapping[str, Counts]
_MOST_ANSWERS = 6


def _ranked(choice: Choice) -> list[Candidate]:
    return sorted(choice.candidates, key=lambda each: -each.weight)


def _outcome(draft: Draft, candidate: Candidate, later: Sequence[Stage]) -> Groups | None:
    """The counts if that is taken, and then the likeliest of each later stage; None if refused."""
    try:
        draft = draft.taking(candidate)
        for stage in later:
            if choice := stage(draft):
                draft = draft.taking(_ranked(choice)[0])
        return draft.groups
    except DataError:
        return None


def _last_case(counts: Counts) -> Day | None:
    ends = counts.ends[(counts.local > 0) | (counts.imported > 0)]
    return counts.day(ends[-1]) if len(ends) else None


def _together(groups: Groups) -> Counts:
    """For a picture of several groups, their sum by the day."""
    first = min(groups.values(), key=lambda each: each.first_day)
    if len(groups) == 1:
        return first
    starts = [days_between(first.first_day, "", each.first_day) for each in groups.values()]
    daily = [np.nan_to_num(each.daily()) for each in groups.values()]
    days = np.concatenate(
        [start + np.arange(len(x)) for start, x in zip(starts, daily, strict=True)]
    )
    sums = np.bincount(days, np.concatenate(daily))
    return replace(first, local=sums, imported=0 * sums, lengths=np.ones(len(sums), int))


def _answer(candidate: Candidate, groups: Groups | None) -> Answer:
    reasons = tuple(each.note for each in candidate.evidence)
    answer = Answer(candidate.label, candidate.option, candidate.value, None, None, reasons)
    if groups is None:
        return answer
    lasts = [day for day in map(_last_case, groups.values()) if day is not None]
    total = sum(each.total for each in groups.values())
    return replace(answer, total=total, last=max(lasts, default=None), counts=_together(groups))


def _same_curve(one: Answer, other: Answer) -> bool:
    if one.counts is None or other.counts is None or one.last != other.last:
        return False
    curves = (np.trim_zeros(np.nan_to_num(each.counts.daily())) for each in (one, other))
    return np.array_equal(*curves)


def _weigh(
    draft: Draft, choice: Choice, later: Sequence[Stage]
) -> tuple[Question, list[Groups]] | None:
    """The question, with the other readings' counts, if any that is plausible differs.

    It is raised if one of those is about as likely as the first.
    """
    best, *others = _ranked(choice)
    rivals = [each for each in others if best.weight - each.weight < SURE][: _MOST_ANSWERS - 1]
    if not rivals:
        return None
    outcomes = [_outcome(draft, each, later) for each in (best, *rivals)]
    first, *answers = map(_answer, (best, *rivals), outcomes)
    close = (
        x for x, rival in zip(answers, rivals, strict=True) if best.weight - rival.weight < LIKELY
    )
    if not all(_same_curve(first, each) for each in close):
        question = Question(choice.unclear, (first, *answers), taken=False)
        error = DataError(question.text if any(outcomes) else choice.unclear)
        error.question = question
        raise error
    differing = [x for x in answers if x.counts and (x.total, x.last) != (first.total, first.last)]
    if not differing:
        return None
    return Question(choice.unclear, (first, *differing), True), list(filter(None, outcomes[1:]))


@dataclass(frozen=True)
class Resolution:
    """draft: with every choice made. asked: each question, with the other readings' counts."""

    draft: Draft
    asked: Sequence[tuple[Question, list[Groups]]]

    def _doubts(self, counts: Counts, group: str) -> list[Doubt]:
        """The questions whose other reading has a later case."""
        doubts, own = [], _last_case(counts) or counts.first_day
        for question, others in self.asked:
            for last in (_last_case(each[group]) for each in others if group in each):
                if type(last) is type(own) and days_between(own, "last", last) > 0:
                    latest = min(last or own, counts.last_day)
                    doubts.append(Doubt(question.text, on=(last or own, latest)))
        return doubts

    def annotated(self, counts: AnyCounts, group: str = "") -> AnyCounts:
        """With the questions, and with what was chosen."""
        questions = tuple(question for question, _ in self.asked)
        notes = [*(question.text for question in questions), *self.draft.notes, *counts.notes]
        return replace(
            counts,
            notes=tuple(dict.fromkeys(notes)),
            doubts=(*counts.doubts, *self._doubts(counts, group)),
            questions=questions,
            plan=replace(self.draft.options, until=None).chosen(),
        )

    def groups(self) -> dict[str, Counts]:
        return {name: self.annotated(each, name) for name, each in self.draft.groups.items()}


def resolve(source: Source, given: ReadOptions, by: str | None = None) -> Resolution:
    """Take the likeliest candidate of each stage in turn. What the user gave is never weighed."""
    draft, asked = Draft(source, given, given, by), []
    for index, stage in enumerate(STAGES):
        if choice := stage(draft):
            if question := _weigh(draft, choice, STAGES[index + 1 :]):
                asked.append(question)
            draft = draft.taking(_ranked(choice)[0])
    return Resolution(draft, asked)
