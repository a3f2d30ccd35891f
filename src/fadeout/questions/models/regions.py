"""A metapopulation from a table of regions and a matrix."""

import os
from collections.abc import Sequence
from typing import Any, TypedDict, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.checks import require_model
from fadeout.core.errors import DataError, InputError, listed, quoted
from fadeout.core.messages import Note
from fadeout.core.progress import working
from fadeout.core.types import FilePath
from fadeout.data.regions import COUNTS, PLACES, RegionTable, read_matrix
from fadeout.models.compartments.model import Model
from fadeout.models.regions.links import checked_matrix, gravity
from fadeout.models.regions.metapopulation import Coupling, Metapopulation, check_region_count

_HIGHEST_R = 20  # above that of measles, so a column with more must count people


class DivisionOptions(TypedDict, total=False):
    """The arguments of `Metapopulation.split` that `read_regions` passes on."""

    coupling: Coupling
    strength: float | None
    moving: Sequence[str] | None
    divided: Sequence[str] | None


def _sizes(table: RegionTable, model: Model) -> Array:
    if "population" not in table.cells:
        return table.column("weight") if "weight" in table.cells else np.ones(len(table.cells))
    people = table.column("population")
    if people.sum() != model.state.sum() and not model.is_infected.all():
        raise InputError(
            f"{table.source} has {people.sum():,.0f} people and the model has "
            f"{model.state.sum():,.0f}. Make them agree, or call the column 'weight' to share "
            "the model's people in these proportions."
        )
    return people


def _values(table: RegionTable, model: Model) -> dict[str, Array]:
    """The columns that set a parameter or a count; a warning names any that do nothing."""
    known = [*model.parameters, *model.initial]
    values, unused = {}, []
    roles = {"region", "population", "weight", *PLACES}
    for column in table.cells:
        name = column if column in known else COUNTS.get(column)
        name = model.infected[0] if column == "infected" and len(model.infected) == 1 else name
        if name in values:
            raise DataError(f"{table.source} has two columns for {quoted(name)}. Keep one.")
        if (
            column == "R"
            and {"r", "R"} <= set(known)
            and 0 < table.column(column).max() < _HIGHEST_R
        ):
            raise DataError(
                f"{table.source}: 'R' may be the reproduction number or the recovered. "
                "Call the column 'r' or 'immune'."
            )
        if name in known and column not in roles:
            values[name] = table.column(column)
        elif column not in roles:
            unused.append(column)
    if unused:
        warn(
            f"{table.source}: no use was made of {listed(unused)}. A column may name one of "
            f"{listed(known, 20)}."
        )
    return values


def _matrix(source: FilePath, names: Sequence[str]) -> Array:
    try:
        return checked_matrix(read_matrix(source, len(names)), names)
    except InputError as error:
        raise DataError(Note("general.labelled", label=source, note=error.note)) from None


@working("Reading")
def read_regions(
    source: FilePath | pd.DataFrame | RegionTable | int,
    model: Model,
    *,
    matrix: FilePath | ArrayLike | None = None,
    distance_power: float | None = None,
    **options: Unpack[DivisionOptions],
) -> Metapopulation:
    """Divide a model among the regions of a table, or among a number of equal ones.

    Parameters
    ----------
    source : path, DataFrame or int
        The number of regions, or a table with a row for each. Its columns, all optional: region;
        population, or weight; latitude and longitude, or x and y; infected, exposed, immune; any
        parameter or compartment.
    model : Model
        The whole population.
    matrix : "uniform", "gravity", path or array_like, optional
        The links between regions. By default gravity if there are coordinates, and else uniform.
    distance_power : float, optional
        For gravity, the power of distance by which links weaken; 2 by default.
    **options
        `coupling`, `strength`, `moving` and `divided`, as for `Metapopulation.split`. Gravity
        needs a `strength`.

    Returns
    -------
    Metapopulation
        With the regions in the table's order.

    Raises
    ------
    DataError
        If the table or the matrix file cannot be read, or a column is ambiguous.
    InputError
        If the populations do not add up to the model's.

    Warns
    -----
    FadeoutWarning
        If no use was made of a column.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> model = fo.models.sir(r=0.8, infectious_period=7, infected=10, population=3000)
    >>> table = pd.DataFrame({"region": ["town", "village"], "population": [2500, 500]})
    >>> list(fo.read_regions(table, model, strength=0.05).names)
    ['town', 'village']
    """
    require_model(model, Model)
    if isinstance(source, int):
        source = check_region_count(source)
        table = RegionTable("A number of regions", pd.DataFrame(index=range(source)))
    else:
        table = (
            source
            if isinstance(source, RegionTable)
            else RegionTable.read(source).with_usual_names()
        )
    names, sizes = table.names(), _sizes(table, model)
    places = [name for name in PLACES if name in table.cells]
    matrix = ("gravity" if places else "uniform") if matrix is None else matrix
    rule = matrix if isinstance(matrix, str) else None
    check_region_count(len(names), linked=rule != "uniform")
    if rule == "gravity":
        if options.get("strength") is None:
            raise InputError("Gravity says where, and not how much. Give a coupling strength.")
        power = 2 if distance_power is None else distance_power
        matrix = gravity(sizes, distance_power=power, **{n: table.column(n) for n in places})
    elif distance_power is not None:
        raise InputError("The power of distance is for gravity. Leave it out.")
    elif isinstance(matrix, str | os.PathLike):
        matrix = None if rule == "uniform" else _matrix(matrix, names)
    values: Any = _values(table, model)
    regions = dict(zip(names, sizes, strict=True))
    return Metapopulation.split(model, regions, values=values, matrix=matrix, **options)
