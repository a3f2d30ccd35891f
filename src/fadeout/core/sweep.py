"""Asking one question of many cases."""

import itertools
import math
from collections.abc import Callable, Collection, Mapping
from typing import TypeVar

from fadeout.core import checks
from fadeout.core.caveats import attempt, warn
from fadeout.core.errors import FadeoutError
from fadeout.core.messages import Note
from fadeout.core.progress import counting, working

Case = TypeVar("Case")
Answer = TypeVar("Answer")
Value = TypeVar("Value")


def grid(axes: Mapping[str, Collection[Value]], name: str, most: int) -> list[dict[str, Value]]:
    """Every combination of the values, the last axis fastest. `name` counts them in an error."""
    checks.count(name, math.prod(map(len, axes.values())), least=1, most=most)
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def over(
    cases: Collection[Case], question: Callable[[Case], Answer], label: Callable[[Case], str]
) -> list[Answer]:
    """The answer for each case. Its label goes before its caveats and its error."""
    answers = []
    with working("Comparing", len(cases)) as advance:
        for case in counting(cases, advance):
            answer, caveats = attempt(question, case)
            if isinstance(answer, FadeoutError):
                raise type(answer)(Note("general.labelled", label=label(case), note=answer.note))
            answers.append(answer)
            for message in caveats:
                warn(Note("general.labelled", label=label(case), note=message))
    return answers
