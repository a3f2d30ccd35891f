"""The answers to a question on a file, as buttons."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

from fadeout.data.counts.questions import Answer, Question
from fadeout.report.html.curves import Curve, curve_of
from fadeout.web.controls import Choices

_ADDED = ("where", "column")  # an answer adds to these, and replaces any other choice


@dataclass(frozen=True)
class Button:
    """sets: the control's values once it is pressed, as JSON."""

    answer: Answer
    sets: str
    curve: Curve | None


def _button(answer: Answer, choices: Choices) -> Button:
    value = answer.value
    if isinstance(value, bool):
        value = "yes" if value else "no"
    elif isinstance(value, Mapping):
        value = answer.options[-1]
    kept = choices.get(answer.option, []) if answer.option in _ADDED else []
    curve = None if answer.counts is None else curve_of(answer.counts, most_bars=120)
    return Button(answer, json.dumps({answer.option: [*kept, str(value)]}), curve)


def buttons(question: Question, choices: Choices) -> list[Button]:
    return [_button(answer, choices) for answer in question.answers]
