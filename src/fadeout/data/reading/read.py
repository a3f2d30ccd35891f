"""`read_counts`: from a source to Counts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import IO, Any, Protocol, TypeAlias, Unpack

import pandas as pd

from fadeout.core import checks
from fadeout.core.errors import DataError, InputError
from fadeout.core.messages import Note
from fadeout.core.progress import working
from fadeout.core.types import FilePath
from fadeout.data.counts.counts import Counts, FilePlaces
from fadeout.data.counts.entries import WITHOUT_ZEROS
from fadeout.data.counts.options import AllReadOptions, Column, FurtherReadOptions, ReadOptions
from fadeout.data.layouts.rows import as_list
from fadeout.data.reading.draft import Draft
from fadeout.data.reading.resolve import AnyCounts, resolve
from fadeout.data.tables import vocabulary
from fadeout.data.tables.opening import Source
from fadeout.data.tables.table import as_text
from fadeout.data.tables.uploads import remembered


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


def _readable_places(source: Source, settings: ReadOptions, by: str) -> dict[str, Counts]:
    """A fault in another place's rows must not refuse the place that was chosen."""
    try:
        return resolve(source, settings, by).groups()
    except DataError:
        return {}


def with_place(counts: AnyCounts, draft: Draft) -> AnyCounts:
    """With the name of the place that `where` chose, if it did, and the others of its file."""
    table, settings = draft.table, replace(draft.given, sheet=draft.options.sheet)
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
        partial(_readable_places, draft.source, replace(settings, where=others, sum=True), by),
        tuple(map(as_text, named[by])),
        counts.reading.layout in WITHOUT_ZEROS or settings.absent == "zero",
    )
    title = ", ".join(str(value) for values in named.values() for value in values)
    return replace(counts, place=title, file_places=places)


def counts_in(source: Source, settings: ReadOptions) -> Counts:
    """Those of a source that is already open."""
    resolution = resolve(source, settings)
    return with_place(resolution.groups()[""], resolution.draft)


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

    Whatever is not given is detected, and said in `Counts.notes`. Where another plausible reading
    gives other counts, `Counts.questions` says so.
    A column is given by its name, or by its place from 1.

    Parameters
    ----------
    source : path, open file, DataFrame, Series or Counts
        Delimited text, a workbook, JSON, Parquet or a file of R, Stata or SPSS, compressed or not;
        "-" for standard input; a pandas or Polars frame; or a pandas Series indexed by day.
        Counts are returned as they are.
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
        - `reported_on`: the column of dates of report, for `nowcast` and `forecast`.
        - `blank`: an empty cell or a dash is "missing" (the default) or "zero".
        - `absent`: a date with no row is "missing", "zero", or part of the next row's "period".
        - `dated_by`: a period's date is its "start" or its "end".
        - `weeks`: "iso" or "cdc".
        - `day_first`: whether 01/02/2020 is 1 February.
        - `swap_dates`: whether a spreadsheet exchanged day and month wherever it could.
        - `calendar`: "gregorian", "ethiopian", "persian", "thai" or "nepali".
        - `year`: that of the first date, where the dates have none.
        - `repeats`: different rows with one identifier count "each", or "once".
        - `header_row`: the header's last row, from 1; 0 if there is none.
        - `until`: the last day that will be used. Later rows need not hold counts.
        - `decimal`: "." or ",".
        - `encoding`: such as "cp1250".

    Returns
    -------
    Counts
        New cases in each period. Check its `notes` before you trust a result.

    Raises
    ------
    DataError
        If the source cannot be read without guessing. The message names the option that decides,
        and its `question` has what each reading gives.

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
        return counts_in(Source(source), settings)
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
        do not set groups apart. If each group has a column of its own, any name will do.
    **options
        Those of `read_counts`: `column`, `date`, `where`, `cumulative`, `sheet`, `exclude`, `sum`,
        `line_list`, `imported`, `fallback_date`, `last_exposure`, `blank`, `absent`, `dated_by`,
        `weeks`, `day_first`, `swap_dates`, `calendar`, `year`, `repeats`, `header_row`, `until`,
        `reported_on`, `decimal` and `encoding`. Without `cumulative`, the largest group decides
        for all.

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
    return resolve(Source(source), settings_of(options), by).groups()
