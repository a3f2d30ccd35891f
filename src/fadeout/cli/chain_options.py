"""Options that say where a line list names who infected whom."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fadeout as fo
from fadeout.cli.count_options import CountOptions
from fadeout.cli.headings import headings
from fadeout.cli.options import given, option

if TYPE_CHECKING:
    from fadeout.data.chains.chains import Chains


@headings({"Who infected whom": "id onset infector contacts infectee lenient"})
@dataclass(frozen=True)
class ChainOptions:
    id: Annotated[str | None, option("NAME", "The column of identifiers.", "--id")] = None
    onset: Annotated[str | None, option("NAME", "The column of days of onset.")] = None
    infector: Annotated[str | None, option("NAME", "The column of infectors.")] = None
    contacts: Annotated[str | None, option("FILE", "A second table, with a row for each link.")] = (
        None
    )
    infectee: Annotated[str | None, option("NAME", "Its column of those infected.")] = None
    lenient: Annotated[
        bool,
        typer.Option("--lenient", help="Keep reversed onsets; an unlisted infector is unknown."),
    ] = False

    def read(self, file: str, reading: CountOptions, **more: Any) -> "Chains":
        return fo.read_chains(file, **given(**vars(self)), **reading.for_reading(), **more)
