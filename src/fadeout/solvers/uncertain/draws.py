"""Asking one thing of every draw."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from fadeout.core.caveats import attempt, warn
from fadeout.core.errors import FadeoutError
from fadeout.core.progress import counting, working
from fadeout.models.uncertain import Uncertain
from fadeout.simulation.crew import Crew

Part = TypeVar("Part")
Answer = TypeVar("Answer")


def each_draw(
    model: Uncertain, parts: Sequence[Part], ask: Callable[[Part], Answer], crew: Crew | None = None
) -> list[Answer]:
    """An error names its draw. Caveats that differ only in their numbers are told once.

    crew: for a question whose answer is plain numbers, which its executor or the model's may take.
    """
    answers, kinds = [], dict[str, list[tuple[int, str]]]()
    crew = crew and crew.or_that_of(model)
    asked = partial(attempt, ask)
    label = "Solving each draw"
    shared = crew.each(asked, parts, label) if crew and crew.executor is not None else None
    with working(label, len(parts)) as advance:
        for draw, (answer, caveats) in enumerate(counting(shared or map(asked, parts), advance)):
            if isinstance(answer, FadeoutError):
                raise type(answer)(f"With {model.point(draw)}: {answer}")
            answers.append(answer)
            for message in caveats:
                kinds.setdefault(re.sub(r"[\d.,]+", "", message), []).append((draw, message))
    for (draw, message), *others in kinds.values():
        warn(f"In {len(others) + 1} of {len(parts)} draws, as with {model.point(draw)}: {message}")
    return answers
