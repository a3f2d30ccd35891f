"""What a file shows that could hide a recent case."""

from dataclasses import dataclass

from fadeout.core.arguments import argument
from fadeout.core.dates import Day, spoken
from fadeout.core.errors import listed


@dataclass(frozen=True)
class Doubt:
    """text: what may be hidden, and what would settle it.

    after: it holds only for a forecast after this day. on: or only if one of these days is recent.
    group: the one that it concerns, if not all.
    """

    text: str
    after: Day | None = None
    on: tuple[Day, ...] = ()
    group: str | None = None


def rows_named(rows: list[int]) -> str:
    return ("rows " if len(rows) > 1 else "row ") + listed(rows, 5).replace("'", "")


def stopped_reporting(place: str, last: Day) -> Doubt:
    return Doubt(
        f"{place} has no count after {spoken(last)}, while others go on reporting. Add its later "
        f"counts, or if it has had no case give {argument('absent', 'zero')} "
        f"({argument('blank', 'zero')} for blank cells).",
        after=last,
    )


def never_reported(place: str) -> Doubt:
    return Doubt(
        f"{place} has no count at all, while others do. Add its counts, drop it with "
        f"{argument('where')}, or if it has had no case give {argument('blank', 'zero')}."
    )
