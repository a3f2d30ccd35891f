"""A metapopulation from a table of regions and a matrix."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.checks import require_model
from fadeout.core.errors import DataError, InputError, listed, quoted
from fadeout.data.tables.numbers import parse_numbers
from fadeout.data.tables.table import read_table
from fadeout.models.compartments.model import Model
from fadeout.models.regions.links import checked_matrix, gravity
from fadeout.models.regions.metapopulation import Metapopulation

_ALIASES = {
    **dict.fromkeys(("region", "name", "group", "age", "age_group"), "region"),
    **dict.fromkeys(("lat", "latitude"), "latitude"),
    **dict.fromkeys(("lon", "lng", "long", "longitude"), "longitude"),
    **{name: name for name in ("population", "weight", "infected", "immune", "exposed", "x", "y")},
}
_PLACES = ("latitude", "longitude", "x", "y")
_COUNTS = {"infected": "I", "exposed": "E", "immune": "R"}


def _label(source: Any, otherwise: str) -> str:
    return str(source) if isinstance(source, str | os.PathLike) else otherwise


def _numbers(cells: pd.Series, source: str, counts: bool = False) -> Array:
    values = np.asarray(parse_numbers(cells, source, counts=counts), float)
    for row in cells.index[np.isnan(values)][:1]:
        raise DataError(f"{source}, row {row}: {quoted(cells.name)} is missing. Fill it in.")
    return values


@dataclass(frozen=True, eq=False)
class RegionTable:
    source: str
    cells: pd.DataFrame

    @classmethod
    def read(cls, source: Any) -> "RegionTable":
        name, cells = _label(source, "The table of regions"), read_table(source)
        cells = cells.rename(columns=lambda x: _ALIASES.get(x.lower().replace(" ", "_"), x))
        if cells.empty:
            raise DataError(f"{name} has no regions. Give a header, then a row for each.")
        for column in cells.columns[cells.columns.duplicated()][:1]:
            raise DataError(f"{name} has two columns for {quoted(column)}. Keep one.")
        return cls(name, cells)

    def column(self, name: str) -> Array:
        return _numbers(self.cells[name], self.source, name in ("population", *_COUNTS))

    def names(self) -> list[str]:
        if "region" not in self.cells:
            return [str(place + 1) for place in range(len(self.cells))]
        names = self.cells["region"]
        for row in names.index[names.duplicated() | (names == "")][:1]:
            raise DataError(
                f"{self.source}, row {row}: the name {quoted(names[row])} is empty or used twice. "
                "Give each region one row and a name of its own."
            )
        return list(names)

    def sizes(self, model: Model) -> Array:
        if "population" not in self.cells:
            return self.column("weight") if "weight" in self.cells else np.ones(len(self.cells))
        people = self.column("population")
        if people.sum() != model.state.sum() and not model.is_infected.all():
            raise InputError(
                f"{self.source} has {people.sum():,.0f} people and the model has "
                f"{model.state.sum():,.0f}. Make them agree, or call the column 'weight' to share "
                "the model's people in these proportions."
            )
        return people

    def values(self, model: Model) -> dict[str, Array]:
        """The columns that set a parameter or a count; a warning names any that do nothing."""
        known, values, unused = [*model.parameters, *model.initial], {}, []
        roles = {"region", "population", "weight", *_PLACES}
        for column in self.cells:
            name = column if column in known else _COUNTS.get(column)
            name = model.infected[0] if column == "infected" and len(model.infected) == 1 else name
            if name in values:
                raise DataError(f"{self.source} has two columns for {quoted(name)}. Keep one.")
            if column == "R" and {"r", "R"} <= set(known) and 0 < self.column(column).max() < 20:
                raise DataError(
                    f"{self.source}: 'R' may be the reproduction number or the recovered. "
                    "Call the column 'r' or 'immune'."
                )
            if name in known and column not in roles:
                values[name] = self.column(column)
            elif column not in roles:
                unused.append(column)
        if unused:
            warn(
                f"{self.source}: no use was made of {listed(unused)}. A column may name one of "
                f"{listed(known, 20)}."
            )
        return values


def read_matrix(source: Any, names: Sequence[str]) -> Array:
    """[from, to], from a table with the regions' names along its top and down its side."""
    cells, name = read_table(source), _label(source, "The matrix")
    if cells.shape != (len(names), len(names) + 1):
        raise DataError(
            f"{name} has {cells.shape[0]} rows of {cells.shape[1]} cells below its header, for "
            f"{len(names)} regions. Name the regions along the top, and start each one's row "
            "with its name."
        )
    columns = [_numbers(cells.iloc[:, place + 1], name) for place in range(len(names))]
    frame = pd.DataFrame(np.transpose(columns), list(cells.iloc[:, 0]), cells.columns[1:])
    try:
        return checked_matrix(frame, names)
    except InputError as error:
        raise DataError(f"{name}: {error}") from None


def read_regions(
    source: Any,
    model: Model,
    *,
    matrix: Any = None,
    distance_power: float | None = None,
    **options: Any,
) -> Metapopulation:
    """`model`, divided among the regions of a file or a frame, or among a number of equal ones.

    The table has a row for each region. Its columns, all optional: region; population, or weight;
    latitude and longitude, or x and y; infected, exposed, immune; any parameter or compartment.

    matrix: "uniform", "gravity", a file or an array. By default, gravity if there are coordinates.
    options: those of `Metapopulation.split`, such as `coupling` and `strength`.
    """
    require_model(model, Model)
    if isinstance(source, int):
        source = checks.count("The number of regions", source, least=1, most=20_000)
        table = RegionTable("A number of regions", pd.DataFrame(index=range(source)))
    else:
        table = source if isinstance(source, RegionTable) else RegionTable.read(source)
    names, sizes = table.names(), table.sizes(model)
    places = [name for name in _PLACES if name in table.cells]
    matrix = ("gravity" if places else "uniform") if matrix is None else matrix
    rule = matrix if isinstance(matrix, str) else None
    if rule == "gravity":
        if options.get("strength") is None:
            raise InputError("Gravity says where, and not how much. Give a coupling strength.")
        power = 2 if distance_power is None else distance_power
        matrix = gravity(sizes, distance_power=power, **{n: table.column(n) for n in places})
    elif distance_power is not None:
        raise InputError("The power of distance is for gravity. Leave it out.")
    elif isinstance(matrix, str | os.PathLike):
        matrix = None if rule == "uniform" else read_matrix(matrix, names)
    values: Any = table.values(model)
    regions = dict(zip(names, sizes, strict=True))
    return Metapopulation.split(model, regions, values=values, matrix=matrix, **options)
