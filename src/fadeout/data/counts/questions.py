"""Where a file can be read in several ways that give different counts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from fadeout.core.dates import Day
from fadeout.core.messages import Note

_OPPOSITES = {"day_first": "--month-first"}


@dataclass(frozen=True)
class Answer:
    """One way to read the file: that with the argument `option` set to `value`.

    total, last: the cases, and the last day of the last period with one; None if it cannot be read.
    reasons: the evidence for and against it. counts: of all its groups together.
    """

    label: Note
    option: str
    value: Any
    total: int | None
    last: Day | None
    reasons: tuple[Note, ...] = ()
    counts: Any = field(default=None, compare=False, repr=False)

    @property
    def options(self) -> list[str]:
        """As the words to add to a command."""
        flag = "--" + self.option.replace("_", "-")
        if isinstance(self.value, bool):
            return [flag if self.value else _OPPOSITES.get(self.option, "--no-" + flag[2:])]
        if isinstance(self.value, Mapping):
            return [word for pair in self.value.items() for word in (flag, "{}={}".format(*pair))]
        return [flag, str(self.value)]

    @property
    def outcome(self) -> Note:
        """The total and the last case that this reading gives, in words."""
        if self.total is None:
            return Note("reading.unreadable")
        if self.last is None:
            return Note("reading.no_case")
        return Note("reading.outcome", total=self.total, last=self.last)

    @property
    def text(self) -> Note:
        """The reading, its outcome and its option, in words."""
        named = {"option": self.option, "value": self.value}
        return Note("reading.answer", label=self.label, outcome=self.outcome, **named)

    def to_dict(self) -> dict[str, Any]:
        """The answer as the JSON has it."""
        return {
            "text": self.label,
            "options": self.options,
            "arguments": {self.option: self.value},
            "total": self.total,
            "last": self.last,
            "reasons": self.reasons,
        }


@dataclass(frozen=True)
class Question:
    """A choice between readings of a file, as `Counts.questions` and a `DataError` give it.

    Attributes
    ----------
    note : Note
        What is unclear.
    answers : tuple of Answer
        The likeliest first. Each has the `option` and `value` that choose it, and the `total` and
        the `last` day with a case that it gives.
    taken : bool
        Whether reading went on with the first.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> cases = pd.Series([1, 2, 4, 8, 16], pd.date_range("2024-03-01", periods=5), name="cases")
    >>> (question,) = fo.read_counts(cases).questions
    >>> [(answer.option, answer.value, answer.total) for answer in question.answers]
    [('cumulative', False, 31), ('cumulative', True, 16)]
    """

    note: Note
    answers: tuple[Answer, ...]
    taken: bool

    @property
    def code(self) -> str:
        """Which question it is."""
        return self.note.code

    @cached_property
    def text(self) -> Note:
        """With what each answer gives."""
        first, *others = texts = [answer.text for answer in self.answers]
        if self.taken:
            return Note("reading.question_taken", note=self.note, first=first, others=others)
        return Note("reading.question_open", note=self.note, answers=texts)

    def to_dict(self) -> dict[str, Any]:
        """Its `code`, `text` and `answers`."""
        return {"code": self.code, "text": self.text, "answers": self.answers}
