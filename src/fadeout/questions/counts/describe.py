"""How did you read my file?"""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, ClassVar

import numpy as np
import pandas as pd

from fadeout.core.messages import Note
from fadeout.core.result import Result
from fadeout.data.counts.counts import Counts
from fadeout.data.counts.ledger import Tally, together
from fadeout.data.reading.read import CountsLike, read_counts
from fadeout.data.tables.write import write_csv, write_rows


def shared_notes(groups: Mapping[str, Any]) -> tuple[str, ...]:
    """The notes of several series: once where they hold for all, and otherwise with the name."""
    common = [
        n for n in next(iter(groups.values())).notes if all(n in c.notes for c in groups.values())
    ]
    own = [
        Note("general.in_place", place=name, note=note)
        for name, counts in groups.items()
        for note in counts.notes
        if note not in common
    ]
    return (*common, *own)


def _figures(counts: Counts) -> dict[str, Any]:
    known = np.flatnonzero(~np.isnan(counts.local))
    labels = counts.ends if counts.reading.dated_by_end else counts.ends + 1 - counts.lengths
    return {
        "source": counts.source,
        **counts.reading.to_dict(),
        "total": counts.total,
        "imported": int(np.nansum(counts.imported)),
        "first_date": counts.day(labels[known[0]]) if len(known) else None,
        "last_date": counts.day(labels[known[-1]]) if len(known) else None,
        "periods": len(known),
        "missing": len(counts.local) - len(known),
        "tally": counts.tally,
    }


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CountsAsRead(Result):
    """How a source of counts was read, as `describe_counts` returns it.

    Attributes
    ----------
    groups : mapping of str to Counts
        One series under the name "", or one for each group.
    grouped : bool
        Whether the counts came in groups.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> cases = pd.Series([2, 0, 3], pd.date_range("2024-03-01", periods=3), name="cases")
    >>> fo.describe_counts(fo.read_counts(cases)).to_pandas()["local"].tolist()
    [2.0, 0.0, 3.0]
    """

    kind: ClassVar[str] = "counts"

    groups: Mapping[str, Counts]
    grouped: bool

    def figures(self) -> dict[str, dict[str, Any]]:
        """For each group: how it was read, its totals, its dates and its missing periods."""
        return {name: _figures(counts) for name, counts in self.groups.items()}

    def summary(self) -> dict[str, Any]:
        """The `figures` of the series or of the groups, the `tally`, and the `plan`."""
        figures = {"groups": self.figures()} if self.grouped else self.figures()[""]
        return {**figures, "tally": self.tally, "plan": next(iter(self.groups.values())).plan}

    @property
    def tally(self) -> Tally | None:
        """What became of each row and case; None for groups from different tables."""
        return together([counts.tally for counts in self.groups.values()])

    def to_pandas(self) -> pd.DataFrame:
        """A row for each period: its `group` if any, `date`, and `local` and `imported` cases."""
        if not self.grouped:
            return self.groups[""].to_pandas()
        tables = {name: counts.to_pandas() for name, counts in self.groups.items()}
        return pd.concat(tables, names=["group", None]).reset_index("group").reset_index(drop=True)

    def _tidy(self) -> pd.DataFrame:
        table = self.to_pandas().astype({"local": "Int64", "imported": "Int64"})
        if any(counts.reading.dated_by_end for counts in self.groups.values()):
            return table.rename(columns={"date": "date_ending"})
        return table

    def to_csv(self, path: str | Path | IO[str]) -> None:
        """Write the tidy table, which reads back with no options.

        Parameters
        ----------
        path : str, Path or text stream
            The file to write or replace. A name in .tsv gets tabs, and one in .gz is packed.
        """
        if isinstance(path, str | os.PathLike):
            write_csv(self._tidy(), Path(path))
        else:
            write_rows(self._tidy(), path)


def describe_counts(counts: CountsLike | Mapping[str, Counts]) -> CountsAsRead:
    """What `read_counts` or `read_counts_by` made of a source, with a plot and a tidy table.

    Parameters
    ----------
    counts : Counts, mapping of str to Counts, path or DataFrame
        What either of them returned, or a source to read with no options.

    Returns
    -------
    CountsAsRead
        Print it to see how the source was read.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> cases = pd.Series([2, 0, 3], pd.date_range("2024-03-01", periods=3), name="cases")
    >>> fo.describe_counts(fo.read_counts(cases)).summary()["total"]
    5
    """
    if not isinstance(counts, Mapping):
        counts = read_counts(counts)
    groups = {"": counts} if isinstance(counts, Counts) else counts
    return CountsAsRead(
        method="read",
        inputs={"counts": counts},
        notes=shared_notes(groups),
        groups=groups,
        grouped=not isinstance(counts, Counts),
    )
