"""Tables with a row for each region or community, and matrices between them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import DataError, suggestion
from fadeout.core.messages import Note
from fadeout.core.types import FilePath
from fadeout.data.tables.numbers import parse_numbers
from fadeout.data.tables.opening import read_table

_ALIASES = {
    **dict.fromkeys(("region", "name", "group", "age", "age_group"), "region"),
    **dict.fromkeys(("lat", "latitude"), "latitude"),
    **dict.fromkeys(("lon", "lng", "long", "longitude"), "longitude"),
    **{name: name for name in ("population", "weight", "infected", "immune", "exposed", "x", "y")},
}
PLACES = ("latitude", "longitude", "x", "y")
COUNTS = {"infected": "I", "exposed": "E", "immune": "R"}


def _numbers(
    cells: pd.Series, source: str, counts: bool = False, decimal: str | None = None
) -> Array:
    values = np.asarray(parse_numbers(cells, source, counts=counts, decimal=decimal), float)
    if np.isnan(values).any():
        row = cells.index[np.isnan(values).argmax()]
        raise DataError(
            Note("tables.regions_missing_value", source=source, row=row, column=cells.name)
        )
    return values


@dataclass(frozen=True, eq=False)
class RegionTable:
    source: str
    cells: pd.DataFrame
    decimal: str | None = None

    @classmethod
    def read(cls, source: FilePath | pd.DataFrame, decimal: str | None = None) -> "RegionTable":
        if decimal is not None:
            checks.choice("decimal", decimal, (".", ","))
        name = (
            str(source)
            if isinstance(source, str | os.PathLike)
            else Note("tables.regions_the_table")
        )
        cells = read_table(source)
        if cells.empty:
            raise DataError(Note("tables.regions_empty", source=name))
        return cls(name, cells, decimal)

    def with_usual_names(self) -> "RegionTable":
        """With "lat" as "latitude", and so on."""
        cells = self.cells.rename(columns=lambda x: _ALIASES.get(x.lower().replace(" ", "_"), x))
        if len(twice := cells.columns[cells.columns.duplicated()]):
            raise DataError(
                Note("tables.regions_column_twice", source=self.source, column=twice[0])
            )
        return replace(self, cells=cells)

    def column(self, name: str) -> Array:
        counts = name in ("population", *COUNTS)
        return _numbers(self.cells[name], self.source, counts, self.decimal)

    def people(self, wanted: Sequence[str], chosen_by: str) -> Array:
        """The first column with one of the `wanted` names, which the argument `chosen_by` sets."""
        names = {str(name).strip().casefold(): name for name in self.cells.columns}
        for name in map(str.casefold, wanted):
            if name in names:
                return _numbers(self.cells[names[name]], self.source, True, self.decimal)
        raise DataError(
            Note(
                "tables.regions_no_column",
                source=self.source,
                column=wanted[0],
                option=chosen_by,
                suggestion=suggestion(wanted[0], map(str, self.cells.columns)),
            )
        )

    def names(self) -> list[str]:
        if "region" not in self.cells:
            return [str(place + 1) for place in range(len(self.cells))]
        names = self.cells["region"]
        if len(wrong := names.index[names.duplicated() | (names == "")]):
            raise DataError(
                Note(
                    "tables.regions_bad_name",
                    source=self.source,
                    row=wrong[0],
                    name=names[wrong[0]],
                )
            )
        return list(names)


def read_matrix(source: FilePath, regions: int) -> pd.DataFrame:
    """[from, to], from a table with the regions' names along its top and down its side."""
    cells = read_table(source)
    if cells.shape != (regions, regions + 1):
        raise DataError(
            Note(
                "tables.regions_matrix_shape",
                source=source,
                rows=cells.shape[0],
                cells=cells.shape[1],
                regions=regions,
            )
        )
    columns = [_numbers(cells.iloc[:, place + 1], str(source)) for place in range(regions)]
    return pd.DataFrame(np.transpose(columns), list(cells.iloc[:, 0]), cells.columns[1:])
