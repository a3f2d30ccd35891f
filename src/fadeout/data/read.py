"""`read_counts`: from a source to Counts."""

from typing import Any

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError, listed, quoted
from fadeout.data.counts import Counts
from fadeout.data.table import load_table


def _column(table: pd.DataFrame, names: list[str]) -> Any:
    headers = {str(header).strip().casefold(): header for header in table.columns}
    return next((headers[name.casefold()] for name in names if name.casefold() in headers), None)


def _numbers(cells: pd.Series, name: str) -> Array:
    values = pd.to_numeric(cells, errors="coerce").astype(float)
    blank = cells.isna() | (cells == "")
    wrong = ~blank & ~((values >= 0) & (values % 1 == 0))
    if wrong.any():
        row = wrong.idxmax()
        raise DataError(
            f"{name}, row {row}: {quoted(cells[row])} is not a count. Put a whole number there."
        )
    return np.asarray(values)


def read_counts(source: Any, column: str | None = None, date: str | None = None) -> Counts:
    """Read daily counts from a CSV file, a DataFrame or a Series."""
    if isinstance(source, Counts):
        return source
    table, name = load_table(source)
    when = _column(table, [date] if date else ["date"])
    what = _column(table, [column] if column else ["local", "count", "cases"])
    for found, role, option in ((when, "date", "--date"), (what, "count", "--column")):
        if found is None:
            raise DataError(
                f"{name} has no {role} column among {listed(table.columns)}. Name it with {option}."
            )
    if table.empty:
        raise DataError(f"{name} has a header but no rows. Add one row for each date.")
    dates = pd.to_datetime(table[when], format="ISO8601", errors="coerce")
    for wrong, cause in ((dates.isna(), "is not year-month-day"), (dates.duplicated(), "repeats")):
        if wrong.any():
            row = wrong.idxmax()
            raise DataError(f"{name}, row {row}: {quoted(table[when][row])} {cause}. Correct it.")
    days = (dates - dates.min()).dt.days.to_numpy()
    local, imported = np.full(days.max() + 1, np.nan), np.zeros(days.max() + 1)
    local[days] = _numbers(table[what], name)
    if (imports := _column(table, ["imported"])) is not None:
        imported[days] = _numbers(table[imports], name)
    return Counts(dates.min().date(), local, imported, source=name)
