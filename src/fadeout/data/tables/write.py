"""The one writer of CSV, in which users' text stays text."""

import gzip
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pandas as pd

from fadeout.core.files import check_csv_name, table_format, written_whole
from fadeout.core.progress import working
from fadeout.core.safe_text import inert

_ROWS_AT_ONCE = 50_000


def _inert_cells(table: pd.DataFrame) -> pd.DataFrame:
    cells = table.copy(deep=False)
    for place, kind in enumerate(table.dtypes):
        if not (pd.api.types.is_numeric_dtype(kind) or kind.kind == "M"):
            column = table.iloc[:, place].astype(object)
            texts = [cell for cell in column.unique() if isinstance(cell, str)]
            if unsafe := {text: inert(text) for text in texts if inert(text) != text}:
                cells.isetitem(place, column.map(unsafe).fillna(column))
    return cells.rename(columns=lambda name: inert(str(name)))


@contextmanager
def _opened(path: Path) -> Iterator[IO[str]]:
    opener: Any = gzip.open if path.suffix.lower() == ".gz" else open
    with written_whole(path) as draft, opener(draft, "wt", encoding="utf-8", newline="") as file:
        yield file


def write_rows(table: pd.DataFrame, file: IO[str], separator: str = ",") -> None:
    """A named index is written too, as the first columns."""
    with working("Writing rows", len(table)) as advance:
        for first in range(0, max(len(table), 1), _ROWS_AT_ONCE):
            rows = table.iloc[first : first + _ROWS_AT_ONCE]
            _inert_cells(rows.reset_index() if any(rows.index.names) else rows).to_csv(
                file, sep=separator, header=first == 0, index=False, float_format="%.15g"
            )
            advance(len(rows))


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """With tabs if the name ends in .tsv, and packed if in .gz."""
    check_csv_name(path)
    with _opened(path) as file:
        write_rows(table, file, "\t" if table_format(path) == "tsv" else ",")
