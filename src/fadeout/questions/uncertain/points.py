"""A few equally likely values that stand for distributions, or for a long table of draws."""

import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import DataError, InputError, listed, quoted
from fadeout.data.tables.numbers import parse_numbers
from fadeout.data.tables.opening import read_table

MOST_PARAMETERS = 30
# What samplers write beside the parameters. Stan's own columns end in two underscores.
_BOOKKEEPING = {"chain", "draw", "iteration", "iter", "sample", "index", "lp", "column 1"}


def levels(count: int, dimensions: int, seed: int) -> Array:
    """[dimension, draw]: Sobol's points, moved to the middles of `count` equal slices of 0 to 1."""
    from scipy.stats import qmc

    points = qmc.Sobol(dimensions, seed=seed).random_base2(math.ceil(math.log2(count)))[:count].T
    return np.asarray((points.argsort().argsort() + 0.5) / count)


def _neighbours_together(table: Array, rows: Array, fewest: float, column: int = 0) -> Array:
    """The rows in the order of a k-d tree, so that evenly spaced ones are a stratified sample."""
    rows = rows[np.argsort(table[column, rows], kind="stable")]
    if len(rows) < 2 * fewest:
        return rows
    following = (column + 1) % len(table)
    halves = np.array_split(rows, 2)
    return np.concatenate([_neighbours_together(table, half, fewest, following) for half in halves])


def _quantile_function(name: str, doubt: Any) -> Any:
    if isinstance(doubt, tuple) and len(doubt) == 2:
        raise InputError(
            f"The pair given for {quoted(name)} could be a range, or a mean and a standard "
            "deviation. Give a distribution, such as scipy.stats.uniform(0.5, 0.3)."
        )
    if hasattr(doubt, "freeze"):
        raise InputError(
            f"The distribution of {quoted(name)} has no values. Call it, like "
            "scipy.stats.uniform(0.5, 0.3)."
        )
    return getattr(doubt, "ppf", None) or getattr(doubt, "icdf", None)


def points_of(doubts: Mapping[str, Any], count: int, seed: int) -> dict[str, Array]:
    """Distributions are independent. Lists of draws are the columns of one table."""
    checks.count("The number of parameters in doubt", len(doubts), least=1, most=MOST_PARAMETERS)
    laws = {name: found for name, x in doubts.items() if (found := _quantile_function(name, x))}
    columns = {
        name: checks.array(f"A draw of {name}", x).ravel()
        for name, x in doubts.items()
        if name not in laws
    }
    if len(lengths := {len(each) for each in columns.values()}) > 1 or lengths == {0}:
        raise InputError(
            f"The draws of {listed(columns)} are empty, or differ in number. Give one table, with "
            "a row for each draw."
        )
    rows = max(lengths, default=count)
    if rows < count:  # each row is used equally often
        count = count // rows * rows if laws else rows
    chances = levels(count, len(laws) + min(len(columns), 2), seed)
    found = {
        name: np.asarray(law(x), float)
        for (name, law), x in zip(laws.items(), chances, strict=False)
    }
    if columns:
        table = np.array([*columns.values()])
        order = _neighbours_together(table, np.arange(rows), max(rows / count, 1))
        places = chances[len(laws)]
        if len(columns) > 1 and rows > count:  # the middles of so wide cells would cut the tails
            places = places + (chances[-1] - 0.5) / count
        found |= dict(zip(columns, table[:, order[(places * rows).astype(int)]], strict=True))
    for name, values in found.items():
        if values.shape != (count,) or not np.isfinite(values).all():
            raise InputError(
                f"The draws of {quoted(name)} are not all finite numbers. Check its distribution."
            )
    return {name: found[name] for name in doubts}


def read_draws(source: Any) -> tuple[dict[str, Array], list[str]]:
    """The columns of a table with a row for each draw, and a note of those left out."""
    label = str(source) if isinstance(source, str | os.PathLike) else "The table of draws"
    if isinstance(source, pd.DataFrame):
        cells = source.rename(columns=str).reset_index(drop=True).rename(index=lambda x: x + 1)
    else:
        cells = read_table(source)
    if cells.columns.duplicated().any():
        raise DataError(f"{label} has two columns of one name. Keep one.")
    unused = [
        name
        for name in cells.columns
        if name.endswith("__") or name.lstrip(".").lower() in _BOOKKEEPING or "Unnamed:" in name
    ]
    cells = cells.drop(columns=unused)
    if cells.empty:
        raise DataError(f"{label} has no draws. Give a column for each parameter, under its name.")
    columns = {}
    for name, column in cells.items():
        numeric = pd.api.types.is_numeric_dtype(column)
        values = column.to_numpy(float) if numeric else parse_numbers(column.astype(str), label)
        if (missing := ~np.isfinite(values)).any():
            raise DataError(
                f"{label}, row {column.index[missing.argmax()]}: {quoted(name)} is missing. Fill "
                "it in, or delete the row."
            )
        columns[str(name)] = np.asarray(values, float)
    return columns, [f"{label}: {listed(unused)} taken as no parameter."] if unused else []
