"""`read_counts`: from a source to Counts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import IO, Any, Protocol, TypeAlias, TypeVar, Unpack

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.errors import DataError, InputError
from fadeout.core.messages import Note
from fadeout.core.progress import working
from fadeout.core.types import FilePath
from fadeout.data.counts.across import Across
from fadeout.data.counts.by_row import ByRow
from fadeout.data.counts.counts import Counts, FilePlaces
from fadeout.data.counts.doubts import Doubt
from fadeout.data.counts.entries import LINE_LIST, Entries
from fadeout.data.counts.options import AllReadOptions, Column, FurtherReadOptions, ReadOptions
from fadeout.data.counts.rows import as_list
from fadeout.data.counts.shaping import shaped
from fadeout.data.tables import vocabulary
from fadeout.data.tables.table import Table, as_text, open_table
from fadeout.data.tables.uploads import remembered

MAX_GROUPS = 5000
AnyCounts = TypeVar("AnyCounts", bound=Counts)


class PolarsFrame(Protocol):
    """What tells a Polars DataFrame, which need not be installed."""

    def iter_rows(self) -> Iterator[Any]:
        """The rows, one by one."""


TableLike: TypeAlias = FilePath | pd.DataFrame | pd.Series | PolarsFrame
CountsLike: TypeAlias = Counts | TableLike
Places: TypeAlias = CountsLike | Sequence[CountsLike] | Mapping[str, CountsLike]


def settings_of(options: Mapping[str, Any]) -> ReadOptions:
    """The options for reading, once their names are checked."""
    for name in options:
        checks.choice(Note("counts.an_option"), name, [field.name for field in fields(ReadOptions)])
    return ReadOptions(**{name: value for name, value in options.items() if value is not None})


def _entries(table: Table, settings: ReadOptions, by: str | None) -> Entries:
    if not table.header.date_columns or settings.date is not None:
        return ByRow(table, settings, by).entries()
    if settings.fallback_date or settings.last_exposure:
        raise DataError(Note("columns.no_other_dates", source=table.source))
    return Across(table, settings, by).entries()


def _readable_places(table: Table, settings: ReadOptions, by: str) -> dict[str, Counts]:
    """A fault in another place's rows must not refuse the place that was chosen."""
    try:
        return _groups_in(table, settings, by)
    except DataError:
        return {}


def with_place(counts: AnyCounts, table: Table, settings: ReadOptions) -> AnyCounts:
    """With the name of the place that `where` chose, if it did, and the others of its file."""
    named = {
        name: as_list(values)
        for name, values in settings.where.items()
        if vocabulary.words(table.names[table.find(name, "where")]) & vocabulary.PLACE
    }
    if not named:
        return counts

    def values_in(name: str) -> int:
        place = table.find(name, "where")
        return int(table.load([place])[place].nunique())

    # Of a state and a county, the other counties of that state are the other places.
    by = max(named, key=values_in) if len(named) > 1 else next(iter(named))
    others = {name: values for name, values in settings.where.items() if name != by}
    places = FilePlaces(
        partial(_readable_places, table, replace(settings, where=others, sum=True), by),
        tuple(map(as_text, named[by])),
        counts.reading.layout == LINE_LIST or settings.absent == "zero",
    )
    title = ", ".join(str(value) for values in named.values() for value in values)
    return replace(counts, place=title, file_places=places)


def counts_in(table: Table, settings: ReadOptions) -> Counts:
    """Those of a table that is already open."""
    return with_place(shaped(_entries(table, settings, None), settings), table, settings)


@working("Reading")
def read_counts(
    source: CountsLike | IO[str] | IO[bytes],
    column: Column | Sequence[Column] | None = None,
    date: Column | None = None,
    where: Mapping[str, Any] | None = None,
    cumulative: bool | None = None,
    sheet: str | int | None = None,
    **options: Unpack[FurtherReadOptions],
) -> Counts:
    """Read cases by date from a table of counts or a line list.

    Whatever is not given is detected where that is unambiguous, and said in `Counts.notes`.
    A column is given by its name, or by its place from 1.

    Parameters
    ----------
    source : path, open file, DataFrame, Series or Counts
        Delimited text, a workbook or JSON, gzipped or not; "-" for standard input; a pandas or
        Polars frame; or a pandas Series indexed by day. Counts are returned as they are.
    column : str or int, or a list of them, optional
        The column of counts. Several add up.
    date : str or int, optional
        The column of dates, or several, as in "year,week".
    where : mapping, optional
        Keep the rows in which a column has a value, or one of a list: `{"country": "Fiji"}`.
    cumulative : bool, optional
        Whether the counts are running totals.
    sheet : str or int, optional
        A workbook's sheet, by name or by place from 1.
    **options
        - `exclude`: as `where`, but drops the rows.
        - `sum`: True adds up rows that share a date.
        - `line_list`: whether each row is one case.
        - `imported`: the column of imported cases, or "column=value" for the rows of imports.
        - `fallback_date`: the column that places rows with no date.
        - `last_exposure`: the columns of dates until which each case could infect others.
        - `blank`: an empty cell or a dash is "missing" (the default) or "zero".
        - `absent`: a date with no row is "missing", "zero", or part of the next row's "period".
        - `dated_by`: a period's date is its "start" or its "end".
        - `weeks`: "iso" or "cdc".
        - `day_first`: whether 01/02/2020 is 1 February.
        - `decimal`: "." or ",".
        - `encoding`: such as "cp1250".

    Returns
    -------
    Counts
        New cases in each period. Check its `notes` before you trust a result.

    Raises
    ------
    DataError
        If the source cannot be read without guessing. The message names the option that decides.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> table = pd.DataFrame({"date": pd.date_range("2024-03-01", periods=3), "so far": [2, 7, 8]})
    >>> fo.read_counts(table, column="so far", cumulative=True).daily().tolist()
    [2.0, 5.0, 1.0]
    """
    given = {
        **options,
        "column": column,
        "date": date,
        "where": where,
        "cumulative": cumulative,
        "sheet": sheet,
    }
    if not isinstance(source, Counts):
        settings = settings_of(given)
        return counts_in(open_table(source, settings.sheet, settings.encoding), settings)
    if any(value is not None for value in given.values()):
        raise InputError(Note("counts.already_read"))
    return source


@working("Reading")
@remembered
def read_counts_by(
    source: TableLike | IO[str] | IO[bytes], by: str, **options: Unpack[AllReadOptions]
) -> dict[str, Counts]:
    """Read cases by date for each place or group in one table.

    Parameters
    ----------
    source : path, open file or DataFrame
        As for `read_counts`.
    by : str
        The column that names the groups, of which there may be 5,000. Case, accents and spacing
        do not set groups apart.
    **options
        Those of `read_counts`: `column`, `date`, `where`, `cumulative`, `sheet`, `exclude`, `sum`,
        `line_list`, `imported`, `fallback_date`, `last_exposure`, `blank`, `absent`, `dated_by`,
        `weeks`, `day_first`, `decimal` and `encoding`. Without `cumulative`, the largest group
        decides for all.

    Returns
    -------
    dict of str to Counts
        By the group's name.

    Raises
    ------
    DataError
        If the source cannot be read without guessing.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> days = ["2024-03-01", "2024-03-02"] * 2
    >>> places = ["North", "North", "South", "South"]
    >>> table = pd.DataFrame({"date": days, "district": places, "cases": [3, 1, 2, 0]})
    >>> {name: counts.total for name, counts in fo.read_counts_by(table, "district").items()}
    {'North': 4, 'South': 2}
    """
    settings = settings_of(options)
    return _groups_in(open_table(source, settings.sheet, settings.encoding), settings, by)


def _groups_in(table: Table, settings: ReadOptions, by: str) -> dict[str, Counts]:
    entries = _entries(table, settings, by)
    codes, names = pd.factorize(entries.groups)
    if len(names) > MAX_GROUPS:
        raise DataError(
            Note("counts.too_many_groups", source=entries.source, limit=MAX_GROUPS, column=by)
        )
    if settings.cumulative is None and entries.layout != LINE_LIST:
        # A region with few cases does not show what kind its counts are, so the largest decides.
        largest = np.bincount(codes, np.nan_to_num(entries.counts[:, 0])).argmax()
        if shaped(entries.only(codes == largest), settings).reading.cumulative:
            entries.notes.append(Note("counts.cumulative_in_groups"))
            settings = replace(settings, cumulative=True)
        else:
            settings = replace(settings, cumulative=False)
    if (
        settings.absent is None
        and (entries.counts[:, 0] == 0).any()
        and len(set(np.diff(np.unique(entries.dates.days)))) == 1
    ):
        settings = replace(settings, absent="missing")  # the file does write its zeros out
    # Cases whose group is blank, or has no other case, could belong anywhere.
    doubts: dict[str | None, list[Doubt]] = defaultdict(list)
    for doubt in entries.doubts:
        doubts[doubt.group if doubt.group and doubt.group in names else None].append(doubt)
    groups = {
        name: shaped(
            replace(
                entries.only(codes == code),
                source=Note("counts.source_of_place", source=entries.source, place=name),
                place=name,
                doubts=doubts[name] + doubts[None],
            ),
            settings,
        )
        for code, name in enumerate(names)
    }
    groups = {name: replace(counts, place=name) for name, counts in groups.items()}
    # A list was kept up to its last case anywhere.
    if entries.layout == LINE_LIST or settings.absent == "zero":
        last = max(counts.last_day for counts in groups.values())
        groups = {name: counts.through(last) for name, counts in groups.items()}
    return groups
