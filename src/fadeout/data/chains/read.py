"""`read_chains`: from a line list to Chains."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any, Unpack

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array, frozen
from fadeout.core.dates import Day
from fadeout.core.errors import DataError, InputError, quoted
from fadeout.core.progress import working
from fadeout.data.chains import headers
from fadeout.data.chains.chains import IMPORTED, UNKNOWN, Chains
from fadeout.data.chains.links import Linker, as_written
from fadeout.data.counts.by_row import ByRow
from fadeout.data.counts.columns import date_columns
from fadeout.data.counts.counts import Counts
from fadeout.data.counts.doubts import rows_named
from fadeout.data.counts.entries import Entries
from fadeout.data.counts.options import Column, ListReadOptions, ReadOptions
from fadeout.data.counts.periods import check_span
from fadeout.data.counts.read import TableLike, counts_in, place_chosen, read_counts, settings_of
from fadeout.data.counts.shaping import shaped
from fadeout.data.tables.dates import parse_dates
from fadeout.data.tables.table import Table, open_table
from fadeout.data.tables.uploads import remembered

MOST_CASES = 200_000

Cells = Mapping[int, list[tuple[str, int, str]]]


def _by_onset(table: Table, settings: ReadOptions) -> ReadOptions:
    onsets = headers.onset_columns(table)
    chosen = settings.date is None and len(onsets) == 1
    return replace(settings, date=str(onsets[0] + 1)) if chosen else settings


def _listed_cases(table: Table, settings: ReadOptions) -> tuple[Entries, ReadOptions]:
    if settings.columns or settings.cumulative or settings.line_list is False:
        raise InputError("Chains are read from a row for each case. Leave out options for counts.")
    if settings.absent not in (None, "zero"):
        raise InputError(
            f"In chains a day with no row had no case. Leave out {argument('absent')}."
        )
    gaps_allowed = settings.absent is not None
    settings = replace(_by_onset(table, settings), line_list=True, absent="zero", cumulative=False)
    try:
        entries = ByRow(table, settings, None).entries()
    except DataError as error:
        raise DataError(str(error).replace(argument("date"), argument("onset"))) from None
    if entries.dates.unit != "day" or entries.dates.ends:
        raise DataError(
            f"{table.source}: {quoted(entries.date_column)} does not give each case's day. Name "
            f"the days of onset with {argument('onset')}."
        )
    checks.count("The number of cases", len(entries.rows), most=MOST_CASES)
    days, first = np.unique(entries.dates.days.astype(int), return_index=True)
    check_span(days, entries.rows[first], entries.dates.dated, table.source, gaps_allowed)
    return entries, settings


def _contacts(table: Table, infector: Any, infectee: Any, linker: Linker) -> tuple[Cells, str]:
    """The rows that name each case's infectors, and the tally of the table."""
    first = headers.infector_column(table, infector)
    second = headers.infectee_column(table, infectee, first)
    cells, found, others = table.load([first, second]), defaultdict(list), []
    cells = cells[(cells != "").any(axis=1)]
    for row, source, target in zip(cells.index, cells[first], cells[second], strict=True):
        if (case := linker.case_named(target.strip())) is None:
            others.append(row)
        else:
            found[case].append((table.source, row, source))
    if not found:
        raise DataError(
            f"{table.source}: no one under {quoted(table.names[second])} is in the list of cases. "
            f"Check {argument('infectee')} and {argument('id')}."
        )
    tally = (
        f"Contacts run from {quoted(table.names[first])} to {quoted(table.names[second])}. Rows "
        f"read: {len(cells):,} = {len(cells) - len(others):,} used + {len(others):,} whose contact "
        "is not among the cases"
    )
    return found, tally + (f" ({rows_named(others)})." if others else ".")


def _with_imports(entries: Entries, order: Array, outside: Array) -> Entries:
    counts = entries.counts.copy()
    counts[order, 1] = outside
    return replace(entries, counts=counts, imports_included=bool(outside.any()))


def _chains_in(
    table: Table,
    settings: ReadOptions,
    id: Column | None = None,
    infector: Column | None = None,
    contacts: Any = None,
    infectee: Column | None = None,
    lenient: bool = False,
) -> Chains:
    if infectee is not None and contacts is None:
        raise InputError(
            f"{argument('infectee')} is a column of {argument('contacts')}. Give both."
        )
    entries, settings = _listed_cases(table, settings)
    order = np.argsort(entries.dates.days, kind="stable")
    rows, days = entries.rows[order], entries.dates.days[order].astype(int)
    own = [headers.infector_column(table, infector)] if contacts is None else []
    place = headers.id_column(table, id, own)
    cells = table.load([place, *own])
    ids = tuple(as_written(name) for name in cells[place].loc[rows])
    linker = Linker(table.source, ids, rows, days, cells[place].drop(rows), lenient)
    if own:
        texts = zip(rows.tolist(), cells[own[0]].loc[rows], strict=True)
        named: Cells = {case: [(table.source, *cell)] for case, cell in enumerate(texts)}
        told = f"Infectors are from {quoted(table.names[own[0]])}."
    else:
        other = open_table(contacts, None, settings.encoding)
        other = replace(other, source=other.source.replace("the data", "the contacts"))
        named, told = _contacts(other, infector, infectee, linker)
    infectors, said = zip(
        *(linker.infectors(case, named.get(case, [])) for case in range(len(ids))), strict=True
    )
    outside = np.array(said) | (entries.counts[order, 1] > 0)
    if (both := outside & np.array([bool(each) for each in infectors])).any():
        raise DataError(
            f"{table.source}, {rows_named(rows[both].tolist())}: a case is marked as imported, and "
            "has an infector in the list. Keep one of the two."
        )
    linker.refuse_loops(infectors)
    counts = shaped(_with_imports(entries, order, outside), settings)
    chains = Chains(
        **vars(counts),
        ids=ids,
        rows=frozen(rows, int),
        onsets=frozen(days - days[0], int),
        infectors=infectors,
        from_outside=frozen(outside, bool),
    )
    return replace(chains, notes=(*counts.notes, told, *linker.notes(), *_blanks(chains)))


def _blanks(chains: Chains) -> list[str]:
    notes, links = [], chains.links
    if (first := (links == IMPORTED) & ~chains.from_outside).any():
        where = rows_named(chains.rows[first].tolist())
        notes.append(f"No case came earlier, so a blank infector is an import in {where}.")
    if unknown := (links == UNKNOWN).sum():
        notes.append(f"Cases whose infector is unknown, and may be any earlier case: {unknown:,}.")
    return notes


@working("Reading")
def read_chains(
    source: TableLike | Chains | IO[str] | IO[bytes],
    *,
    id: Column | None = None,
    onset: Column | None = None,
    infector: Column | None = None,
    imported: Column | None = None,
    contacts: TableLike | None = None,
    infectee: Column | None = None,
    lenient: bool = False,
    **options: Unpack[ListReadOptions],
) -> Chains:
    """Read a line list of who infected whom.

    An infector is an identifier, several like "A; B" if it is one of those, or "imported". A blank
    is unknown, and not an import, unless no case came before.

    Parameters
    ----------
    source : path, open file or DataFrame
        A row for each case, in any form that `read_counts` takes.
    id, onset, infector : str or int, optional
        The columns of identifiers, of days of onset and of infectors. By default they are known by
        their names.
    imported : str or int, optional
        The column that says yes for an import, or "column=value".
    contacts : path or DataFrame, optional
        A second table, with a row for each link. `infector` then names a column of it. Several rows
        for one case give its possible infectors.
    infectee : str or int, optional
        The column of `contacts` that names who was infected.
    lenient : bool
        Keep a link whose onsets are in reverse order, and take an infector who is not in the list
        as unknown. Both are noted.
    **options
        Those of `read_counts` that suit a line list: `where`, `exclude`, `sheet`, `fallback_date`,
        `last_exposure`, `day_first` and `encoding`. `absent="zero"` vouches for a long gap.

    Returns
    -------
    Chains
        Check its `notes` and its `tally`.

    Raises
    ------
    DataError
        With the row, for an infector who is not in the list, a loop, an onset before the
        infector's, or an identifier that is used twice.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> table = {"id": ["A", "B", "C"], "onset": [1, 5, 9], "infector": ["imported", "A", "A; B"]}
    >>> fo.read_chains(pd.DataFrame(table)).infectors
    ((), (0,), (0, 1))
    """
    linking = id, infector, contacts, infectee
    if isinstance(source, Counts):
        if not isinstance(source, Chains):
            raise InputError("These are counts, which name no infector. Give the line list itself.")
        if any(x is not None for x in (*linking, onset, imported, *options.values())):
            raise InputError("These chains are already read. Leave out the options for reading.")
        return source
    given: dict[str, Any] = {**options, "imported": imported}
    settings = settings_of(given if onset is None else given | {"date": onset})
    table = open_table(source, settings.sheet, settings.encoding)
    return _chains_in(table, settings, *linking, lenient)


@working("Reading")
@remembered
def read_cases(source: Any, **options: Any) -> Counts:
    """Chains where the source plainly names infectors, and otherwise counts."""
    if isinstance(source, Counts):
        return read_counts(source, **options)
    settings = settings_of(options)
    table = open_table(source, settings.sheet, settings.encoding)
    as_counts = settings.columns or settings.line_list is False
    if as_counts or not headers.plain_infector_columns(table):
        return counts_in(table, settings)
    settings = replace(settings, line_list=True)
    try:
        date_columns(table, settings.date)
    except DataError:
        settings = _by_onset(table, settings)
    # The links are added only where they leave the counts as they would be read without them.
    counts = None
    with suppress(DataError):
        counts = counts_in(table, settings)
    try:
        chains = _chains_in(table, settings)
        if counts is None or _same_days(counts, chains):
            return replace(chains, place=place_chosen(settings))
        reason = f"It goes by the day of onset, and the counts do not. Give {argument('onset')}."
    except (DataError, InputError) as error:
        if counts is None:
            return counts_in(table, settings)  # for its own error
        reason = str(error)
    return replace(counts, notes=(*counts.notes, f"Who infected whom was not used. {reason}"))


def _same_days(counts: Counts, chains: Chains) -> bool:
    return counts.first_day == chains.first_day and np.array_equal(counts.daily(), chains.daily())


def read_pairs(source: Any) -> Chains | tuple[Array, Day, list[str]]:
    """A line list; or [pair, (infector, infectee)] days of onset, their day 0, and notes."""
    if isinstance(source, Counts):
        return read_chains(source)
    table = open_table(source)
    if not headers.onset_columns(table, of_infector=True):
        return _chains_in(table, ReadOptions())
    cells = table.load(headers.pair_columns(table))
    cells = cells[(cells != "").any(axis=1)]
    texts = pd.concat([cells[place] for place in cells])
    codes, written = pd.factorize(texts.to_numpy())
    dates = parse_dates(written.tolist(), "onset", table.source, serial_zero=table.serial_zero)
    days = dates.days[codes]
    if (wrong := np.isnan(days) & texts.str.contains(r"\d").to_numpy(bool)).any():
        row, text = texts.index[wrong.argmax()], texts.iloc[wrong.argmax()]
        raise DataError(f"{table.source}, row {row}: {quoted(text)} is not a date. Correct it.")
    pairs = days.reshape(2, -1).T
    whole, notes = ~np.isnan(pairs).any(axis=1), list(dates.notes)
    if dates.unit != "day" or not whole.any():
        raise DataError(f"{table.source} has no pair with two days of onset. Add some.")
    if not whole.all():
        rows = rows_named(cells.index[~whole].tolist())
        notes.append(f"Pairs that lack an onset were left out, in {rows}.")
    first = pairs[whole].min()
    return (pairs[whole] - first).astype(int), dates.day(first), notes
