"""What a stage of reading proposes, and the evidence for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from fadeout.core.messages import Note

# Weights add up, as log odds do. A reading that leads by LIKELY is taken, with a question if the
# other gives other counts. One that leads by SURE leaves the other implausible.
LIKELY, SURE, CERTAIN = 2, 4, 8


class Evidence(NamedTuple):
    """weight: negative if it opposes."""

    note: Note
    weight: float


def found(*signs: tuple[object, str, float]) -> list[Evidence]:
    """The evidence among these: each is whether it holds, its code, and its weight."""
    return [Evidence(Note(code), weight) for holds, code, weight in signs if holds]


@dataclass(frozen=True)
class Candidate:
    """The reading in which `option` has this `value`.

    notes: what to say if it is taken. refusal: why it cannot be, even if it is the likeliest.
    """

    option: str
    value: Any
    label: Note
    evidence: Sequence[Evidence] = ()
    notes: Sequence[Note] = ()
    refusal: Note | None = None

    @property
    def weight(self) -> float:
        return sum(each.weight for each in self.evidence)


class Choice(NamedTuple):
    """unclear: what to say if the evidence does not decide. Of equal candidates the first leads."""

    unclear: Note
    candidates: Sequence[Candidate]


def settled(option: str, value: Any, *notes: Note) -> Choice:
    """Where there is one reading only."""
    label = Note("reading.only")
    return Choice(label, [Candidate(option, value, label, notes=notes)])
