"""Options that say how to read a file of counts, shared by every command that takes one."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

import fadeout as fo
from fadeout.cli.options import option

if TYPE_CHECKING:
    from fadeout.data.counts import Counts

CountFile = Annotated[
    str, typer.Argument(metavar="FILE", help="Counts by date; - for standard input.")
]


@dataclass(frozen=True)
class CountOptions:
    column: Annotated[str | None, option("NAME", "The column of counts.")] = None
    date: Annotated[str | None, option("NAME", "The column of dates.")] = None
    as_of: Annotated[
        str | None,
        option("DATE", "Use the data up to this day. Past their end, assume that no case came."),
    ] = None

    def read(self, file: str) -> "Counts":
        counts = fo.read_counts(file, column=self.column, date=self.date)
        return counts if self.as_of is None else counts.through(self.as_of)
