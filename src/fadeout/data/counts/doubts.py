"""What a file shows that could hide a recent case."""

from dataclasses import dataclass

from fadeout.core.dates import Day
from fadeout.core.messages import Note


@dataclass(frozen=True)
class Doubt:
    """text: what may be hidden, and what would settle it.

    after: it holds only for a forecast after this day. on: or only if one of these days is recent.
    group: the one that it concerns, if not all. until: the file's last day, if that is later.
    """

    text: Note
    after: Day | None = None
    on: tuple[Day, ...] = ()
    group: str | None = None
    until: Day | None = None


def stopped_reporting(
    series: str, last: Day, place: str | None = None, until: Day | None = None
) -> Doubt:
    """series: what stopped. place: its group, if `series` names that."""
    text = Note("doubts.stopped_reporting", series=series, last=last, place=place)
    return Doubt(text, after=last, until=until)
