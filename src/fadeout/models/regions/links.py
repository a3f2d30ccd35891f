"""How strongly each region is tied to each other one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, listed, quoted

MAX_LINKED = 4000  # regions in a matrix
_EARTH_RADIUS = 6371.0  # km


def checked_matrix(matrix: Any, names: Sequence[str]) -> Array:
    """[from, to]. A frame with labels is put in the order of `names`."""
    size = checks.count("The number of regions in a matrix", len(names), most=MAX_LINKED)
    if hasattr(matrix, "columns") and list(matrix.columns) != list(range(size)):
        matrix = matrix.rename(index=str, columns=str)
        for side, labels in ("columns", list(matrix.columns)), ("rows", list(matrix.index)):
            if sorted(labels) != sorted(names):
                raise InputError(
                    f"The matrix's {side} are {listed(labels, 5)}, but the regions are "
                    f"{listed(names, 5)}. Name each region once."
                )
        matrix = matrix.loc[list(names), list(names)]
    try:
        values = np.array(matrix, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"The matrix has text in it, or rows of unequal length. Give {size} rows of {size} "
            "numbers."
        ) from None
    if values.shape != (size, size):
        shape = " by ".join(map(str, values.shape)) or "one number"
        raise InputError(
            f"The matrix is {shape}, but there are {size} regions. Give a row and a column to each."
        )
    wrong = ~np.isfinite(values) | (values < 0)
    if wrong.any():
        source, target = np.argwhere(wrong)[0]
        raise InputError(
            f"The matrix has {values[source, target]:g} from {quoted(names[source])} to "
            f"{quoted(names[target])}. Give a finite number that is at least 0."
        )
    return values


def _column(name: str, values: Any, size: int, limit: float = np.inf) -> Array:
    column = checks.array(f"A value of {name}", values)
    if column.shape != (size,):
        raise InputError(f"{name} has {column.size} values for {size} regions. Give one for each.")
    if (wrong := ~np.isfinite(column) | (np.abs(column) > limit)).any():
        value = column[wrong][0]
        checks.number(name, value, least=-limit, most=limit)
    return column


def gravity(
    populations: ArrayLike,
    *,
    latitude: ArrayLike | None = None,
    longitude: ArrayLike | None = None,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    distance_power: float = 2.0,
) -> Array:
    """A matrix of ties between regions, from their sizes and places.

    A destination attracts in proportion to its population over distance ** `distance_power`.

    Parameters
    ----------
    populations : array
        Of each region; from 2 to 4,000 regions.
    latitude, longitude : array, optional
        Of each region, in degrees.
    x, y : array, optional
        In their place, positions on a plane, both in the same unit.
    distance_power : float
        From 0, at which distance does not matter, to 20.

    Returns
    -------
    array
        [from, to]: the share of a region's outside contacts that go to each other region. Give it
        to `Metapopulation` as `matrix`, with a `strength`.

    Raises
    ------
    InputError
        If two regions are at the same place.

    Examples
    --------
    A town that is twice as far attracts a quarter as much:

    >>> import fadeout as fo
    >>> fo.gravity([500, 500, 500], x=[0, 1, 2], y=[0, 0, 0])[0].round(2).tolist()
    [0.0, 0.8, 0.2]
    """
    people = checks.array("A population", populations).ravel()
    size = checks.count("The number of regions", len(people), least=2, most=MAX_LINKED)
    for extreme in people.min(), people.max():
        checks.number("A population", extreme, above=0)
    power = checks.number("distance_power", distance_power, least=0, most=20)
    given = [value is not None for value in (latitude, longitude, x, y)]
    if given == [True, True, False, False]:
        north = np.radians(_column("latitude", latitude, size, 90))
        east = np.radians(_column("longitude", longitude, size, 360))
        haversine = np.sin((north[:, None] - north) / 2) ** 2
        haversine += (
            np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
        )
        distance = 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    elif given == [False, False, True, True]:
        across, up = _column("x", x, size), _column("y", y, size)
        distance = np.hypot(across[:, None] - across, up[:, None] - up)
    else:
        raise InputError("Gravity needs places. Give latitude and longitude, or x and y.")
    np.fill_diagonal(distance, np.inf)
    if (distance == 0).any():
        first, second = np.argwhere(distance == 0)[0]
        raise InputError(
            f"Regions {first + 1} and {second + 1}, in the order given, are at the same place. "
            "Merge them, or correct their coordinates."
        )
    pull = people * (distance.min(axis=1, keepdims=True) / distance) ** power
    np.fill_diagonal(pull, 0)
    return np.asarray(pull / pull.sum(axis=1, keepdims=True))
