"""`fadeout partition`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import fadeout as fo
from fadeout.cli import options
from fadeout.cli.model_options import ModelFile, ModelOptions
from fadeout.cli.options import given, option
from fadeout.cli.output import Output
from fadeout.core.errors import DataError, InputError, quoted, suggestion


def _listed(name: str, text: str | None) -> list[float] | None:
    """The numbers of a list; None for a word or the name of a file."""
    if text is None or text.strip("0123456789,.e+- "):
        return None
    return options.numbers(name, text, "5000,20000")


@dataclass(frozen=True)
class SplitOptions:
    communities: Annotated[int | None, option("N", "How many equal communities.")] = None
    sizes: Annotated[
        str | None,
        option("LIST|FILE", "Or their sizes: like 5000,20000, or a table with a row for each."),
    ] = None
    column: Annotated[
        str | None, option("NAME", "The table's column of sizes. Default: population or size.")
    ] = None
    decimal: Annotated[
        str | None, option("MARK", "The table's decimal mark, . or , where that is unclear.")
    ] = None
    seeding: Annotated[
        str,
        option(
            "WHERE",
            "The infected: random (default), uniform, counts like 3,0, or a column of the table.",
        ),
    ] = "random"

    def read(self) -> tuple[Any, Any]:
        """The communities and the seeding, as `partition` takes them."""
        if self.sizes is not None and self.communities is not None:
            raise InputError("Both --communities and --sizes are given. Keep one of them.")
        sizes = _listed("--sizes", self.sizes)
        seeding = _listed("--seeding", self.seeding) or self.seeding
        if self.sizes is not None and sizes is None:
            return self._from_table(self.sizes, seeding)
        if self.column is not None:
            raise InputError("--column is for a table of sizes. Name one with --sizes.")
        return sizes or self.communities, seeding

    def _from_table(self, source: str, seeding: Any) -> tuple[Any, Any]:
        from fadeout.data.tables.numbers import parse_numbers
        from fadeout.data.tables.table import read_table

        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal cannot be {quoted(self.decimal)}. Give . or ,")
        table = read_table(source)
        names = {str(name).strip().casefold(): name for name in table.columns}

        def column(name: str, flag: str) -> Any:
            if name.casefold() not in names:
                raise DataError(
                    f"{source} has no column {quoted(name)}. Name one with {flag}. "
                    f"{suggestion(name, map(str, table.columns))}"
                )
            cells = table[names[name.casefold()]]
            values = parse_numbers(cells, source, counts=True, decimal=self.decimal)
            for row in cells.index[values != values][:1]:
                raise DataError(f"{source}, row {row}: {quoted(name)} is missing. Fill it in.")
            return values

        usual = "size" if "size" in names and "population" not in names else "population"
        if isinstance(seeding, str) and seeding not in ("random", "uniform"):
            seeding = column(seeding, "--seeding")
        return column(self.column or usual, "--column"), seeding


def _model(model: ModelOptions, file: Path | None, communities: Any, seeding: Any) -> Any:
    """A named model need not be told again what the lists add up to."""
    totals = {}
    if file is None and not (model.model or "").endswith(".toml"):
        if model.population is None and not isinstance(communities, int | None):
            totals["population"] = sum(communities)
        if model.infected is None and not isinstance(seeding, str):
            totals["infected"] = sum(seeding)
    return model.build(file, **totals)


def partition(
    file: ModelFile = None,
    *,
    split: SplitOptions,
    detection: Annotated[
        str | None, option("SHARE", "The share of infections that were counted. Default: 100%.")
    ] = None,
    capacity: Annotated[
        float | None, option("N", "Also: the fewest communities for a peak within N people.")
    ] = None,
    leak: Annotated[
        str | None, option("SHARES", "Also: contacts made in other communities, like 0.01%,1%.")
    ] = None,
    major_outbreak: Annotated[
        int | None, option("N", "Infections that make one. Default: a tenth of a full outbreak.")
    ] = None,
    runs: Annotated[int | None, option("N", "How many runs. Default: 40.")] = None,
    seed: Annotated[int | None, option("N", "Repeats an earlier result.")] = None,
    method: Annotated[
        str | None, option("NAME", "exact (default), or leap for large numbers.")
    ] = None,
    workers: Annotated[int | None, option("N", "Threads. Default: all cores.")] = None,
    model: ModelOptions,
    output: Output,
) -> None:
    """What does splitting the population into isolated communities buy?

    \b
    Examples:
      fadeout partition --r 1.43 --infectious-period 14.3 --population 8000000 \\
        --infected 500 --communities 500 --capacity 150000
      fadeout partition --r 1.5 --infectious-period 7 --sizes 5000,20000,75000 \\
        --seeding 2,0,1 --detection 50% --leak 0.01%,1%
    """
    communities, seeding = split.read()
    settings = given(
        detection=None if detection is None else options.share("--detection", detection),
        capacity=capacity,
        leak=None if leak is None else [options.share("--leak", x) for x in leak.split(",")],
        major_outbreak=major_outbreak,
        runs=runs,
        seed=seed,
        method=method,
        workers=workers,
    )
    whole = _model(model, file, communities, seeding)
    output.show(fo.partition(whole, communities, seeding=seeding, **settings))
