"""A file, a frame or a series, as a table with named columns."""

import os
from typing import Any

import pandas as pd

from fadeout.core.errors import DataError


def load_table(source: Any) -> tuple[pd.DataFrame, str]:
    """The table, indexed by the row numbers a user would see, and a name for it."""
    if isinstance(source, pd.Series):
        source = source.to_frame("cases").rename_axis("date").reset_index()
    if isinstance(source, pd.DataFrame):
        if isinstance(source.index, pd.DatetimeIndex):
            source = source.rename_axis("date").reset_index()
        return source.set_axis(range(1, len(source) + 1)), "the data"
    if not isinstance(source, str | os.PathLike):
        raise DataError("Counts cannot be read from this. Give a path, a DataFrame or a Series.")
    name = str(source)
    try:
        with open(name, encoding="utf-8-sig") as file:  # noqa: PTH123
            table = pd.read_csv(file, dtype=str, keep_default_na=False)
    except OSError as error:
        raise DataError(f"{name} cannot be opened: {error.strerror}. Check the path.") from None
    except pd.errors.EmptyDataError:
        raise DataError(f"{name} is empty. It needs a header and one row for each date.") from None
    except (UnicodeDecodeError, pd.errors.ParserError):
        raise DataError(f"{name} is not a CSV table. Save it as CSV in UTF-8.") from None
    return table.set_axis(range(2, len(table) + 2)), name
