"""Asking one thing of every draw."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import TypeVar

from fadeout.core.caveats import attempt, warn
from fadeout.core.errors import FadeoutError
from fadeout.core.messages import UNCODED, Note, as_note
from fadeout.core.progress import counting, working
from fadeout.models.uncertain import Uncertain
from fadeout.simulation.crew import Crew

Part = TypeVar("Part")
Answer = TypeVar("Answer")


def _kind(note: Note) -> Hashable:
    """Its code and those of the notes within it. A note with no code is of a kind by itself."""
    if note.code == UNCODED:
        return str(note)
    return note.code, *(_kind(value) for value in note.values.values() if isinstance(value, Note))


def each_draw(
    model: Uncertain, parts: Sequence[Part], ask: Callable[[Part], Answer], crew: Crew | None = None
) -> list[Answer]:
    """An error names its draw. Caveats that differ only in their numbers are told once.

    crew: for a question whose answer is plain numbers, which its executor or the model's may take.
    """
    answers, kinds = [], dict[Hashable, list[tuple[int, str]]]()
    crew = crew and crew.or_that_of(model)
    asked = partial(attempt, ask)
    label = "Solving each draw"
    shared = crew.each(asked, parts, label) if crew and crew.executor is not None else None
    with working(label, len(parts)) as advance:
        for draw, (answer, caveats) in enumerate(counting(shared or map(asked, parts), advance)):
            if isinstance(answer, FadeoutError):
                raise type(answer)(
                    Note("approximation.draws_error", point=model.point(draw), note=answer.note)
                )
            answers.append(answer)
            for message in caveats:
                kinds.setdefault(_kind(as_note(message)), []).append((draw, message))
    for (draw, message), *others in kinds.values():
        warn(
            Note(
                "approximation.draws_caveat",
                count=len(others) + 1,
                draws=len(parts),
                point=model.point(draw),
                note=message,
            )
        )
    return answers
