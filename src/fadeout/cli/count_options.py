"""Options that say how to read a file of counts, shared by every command that takes one."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fadeout as fo
from fadeout.cli.headings import headings
from fadeout.cli.options import option, pairs

if TYPE_CHECKING:
    from fadeout.data.counts.counts import Counts

CountFile = Annotated[
    str, typer.Argument(metavar="FILE", help="Counts by date; - for standard input.")
]
By = Annotated[
    str | None, option("COLUMN", "Take each value of this column, or each column, in turn.")
]


def _switch(flags: str, text: str) -> Any:
    return typer.Option(flags, help=text, show_default=False)


@headings(
    {
        "Which cells to read": (
            "as_of column date reported_on fallback_date where sum sheet imported line_list"
        ),
        "How the file is written": "cumulative absent blank repeats header_row decimal encoding",
        "How its dates are written": "day_first swap_dates dated_by weeks year calendar",
    }
)
@dataclass(frozen=True)
class CountOptions:
    as_of: Annotated[
        str | None,
        option("DATE", "Use the data up to this day. Past their end, assume that no case came."),
    ] = None
    column: Annotated[
        list[str] | None, option("NAME", "The column of counts, by name or number. Several add up.")
    ] = None
    date: Annotated[str | None, option("NAME", "The column of dates, or YEAR,WEEK columns.")] = None
    fallback_date: Annotated[
        str | None, option("NAME", "Place rows with no date by this column, less the usual delay.")
    ] = None
    where: Annotated[
        list[str] | None, option("COLUMN=VALUE", "Keep these rows; != drops them. Repeatable.")
    ] = None
    sum: Annotated[bool, _switch("--sum", "Add up rows that share a date.")] = False
    sheet: Annotated[str | None, option("NAME", "The sheet of a workbook.")] = None
    imported: Annotated[
        str | None, option("NAME", "The column of imports, or COLUMN=VALUE for imported rows.")
    ] = None
    cumulative: Annotated[
        bool | None, _switch("--cumulative/--no-cumulative", "Whether counts are running totals.")
    ] = None
    line_list: Annotated[
        bool | None, _switch("--line-list/--no-line-list", "Whether each row is one case.")
    ] = None
    day_first: Annotated[
        bool | None, _switch("--day-first/--month-first", "The order in 01/02/2020.")
    ] = None
    absent: Annotated[
        str | None,
        option("MEANING", "A date with no row is: missing, zero, or period (in the next)."),
    ] = None
    blank: Annotated[
        str | None, option("MEANING", "An empty cell or a dash is: missing (default) or zero.")
    ] = None
    dated_by: Annotated[
        str | None, option("SIDE", "A week's or period's date is its start or end.")
    ] = None
    weeks: Annotated[str | None, option("SYSTEM", "Week numbers are iso or cdc.")] = None
    decimal: Annotated[str | None, option("MARK", "The decimal mark: . or ,")] = None
    encoding: Annotated[str | None, option("NAME", "The text's encoding, such as cp1250.")] = None

    reported_on: Annotated[str | None, option("NAME", "The column of dates of report.")] = None
    repeats: Annotated[
        str | None, option("HOW", "Different rows with one identifier count: each, or once.")
    ] = None
    header_row: Annotated[int | None, option("N", "The header's last row; 0 if there is none.")] = (
        None
    )
    swap_dates: Annotated[
        bool | None,
        _switch("--swap-dates/--no-swap-dates", "Whether a spreadsheet swapped day and month."),
    ] = None
    year: Annotated[
        int | None, option("YEAR", "That of the first date, if dates have none.", "--year")
    ] = None
    calendar: Annotated[
        str | None, option("NAME", "gregorian, ethiopian, persian, thai or nepali.")
    ] = None

    def for_reading(self) -> dict[str, Any]:
        filters: dict[str, dict[str, list[str]]] = {"where": {}, "exclude": {}}
        for name, value in pairs("--where", self.where, once=False):
            kind = "exclude" if name.endswith("!") else "where"
            filters[kind].setdefault(name.removesuffix("!").strip(), []).append(value)
        named = {name: value for name, value in vars(self).items() if name != "as_of"}
        return named | filters | {"until": self.as_of}

    def _cut(self, counts: "Counts") -> "Counts":
        return counts if self.as_of is None else counts.through(self.as_of)

    def read(self, file: str, **more: Any) -> "Counts":
        return self._cut(fo.read_counts(file, **self.for_reading(), **more))

    def read_cases(self, file: str, **more: Any) -> "Counts":
        """With who infected whom, if the file says."""
        from fadeout.data.chains.read import read_cases

        return self._cut(read_cases(file, **self.for_reading(), **more))

    def read_elsewhere(self, file: str | None, *own: str) -> dict[str, Any]:
        """The argument `elsewhere`, if there is a file of other places besides the `own` ones."""
        if file is None:
            return {}
        from fadeout.questions.forecast.places import read_like

        return {"elsewhere": read_like(file, own, self.for_reading())}

    def read_by(self, file: str, by: str, cut: bool = True, **more: Any) -> "dict[str, Counts]":
        groups = fo.read_counts_by(file, by, **self.for_reading(), **more)
        return {name: self._cut(counts) if cut else counts for name, counts in groups.items()}
