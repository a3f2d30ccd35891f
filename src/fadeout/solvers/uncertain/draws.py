"""Asking one thing of every draw."""

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from fadeout.core.caveats import gathered, warn
from fadeout.core.errors import FadeoutError
from fadeout.models.uncertain import Uncertain

Part = TypeVar("Part")
Answer = TypeVar("Answer")


def each_draw(
    model: Uncertain, parts: Sequence[Part], ask: Callable[[Part], Answer]
) -> list[Answer]:
    """An error names its draw. Caveats that differ only in their numbers are told once."""
    answers, kinds = [], dict[str, list[tuple[int, str]]]()
    for draw, part in enumerate(parts):
        try:
            with gathered() as caveats:
                answers.append(ask(part))
        except FadeoutError as error:
            raise type(error)(f"With {model.point(draw)}: {error}") from None
        for message in caveats:
            kinds.setdefault(re.sub(r"[\d.,]+", "", message), []).append((draw, message))
    for (draw, message), *others in kinds.values():
        warn(f"In {len(others) + 1} of {len(parts)} draws, as with {model.point(draw)}: {message}")
    return answers
