"""`read_chains`: from a line list to Chains."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any, Unpack

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arrays import Array, frozen
from fadeout.core.dates import Day
from fadeout.core.errors import DataError, InputError
from fadeout.core.messages import Note, as_note
from fadeout.core.progress import working
from fadeout.data.chains import headers
from fadeout.data.chains.chains import IMPORTED, UNKNOWN, Chains
from fadeout.data.chains.links import Linker, as_written
from fadeout.data.counts.counts import Counts
from fadeout.data.counts.entries import Entries
from fadeout.data.counts.options import Column, ListReadOptions, ReadOptions
from fadeout.data.counts.periods import check_span
from fadeout.data.counts.shaping import shaped
from fadeout.data.reading.read import TableLike, counts_in, read_counts, settings_of
from fadeout.data.reading.resolve import Resolution, resolve
from fadeout.data.tables.dates import parse_dates
from fadeout.data.tables.opening import Source, open_table
from fadeout.data.tables.table import Table
from fadeout.data.tables.uploads import remembered

MOST_CASES = 200_000

Cells = Mapping[int, list[tuple[str, int, str]]]


def _listed_cases(source: Source, settings: ReadOptions) -> Resolution:
    if settings.columns or settings.cumulative or settings.line_list is False:
        raise InputError(Note("chains.options_for_counts"))
    if settings.absent not in (None, "zero"):
        raise InputError(Note("chains.absent_is_zero"))
    gaps_allowed = settings.absent is not None
    settings = replace(settings, line_list=True, absent="zero", cumulative=False, repeats="each")
    try:
        resolution = resolve(source, settings)
        entries = resolution.draft.entries
    except DataError as error:
        if (cause := error.note.cause).values.get("option") != "date":
            raise
        # Here the column of dates is named by another argument.
        raise DataError(Note(cause.code, **{**cause.values, "option": "onset"})) from None
    if entries.dates.unit != "day" or entries.dates.ends:
        raise DataError(Note("chains.no_days", source=source.name, column=entries.date_column))
    checks.count(Note("chains.number_of_cases"), len(entries.rows), most=MOST_CASES)
    days, first = np.unique(entries.dates.days.astype(int), return_index=True)
    check_span(days, entries.rows[first], entries.dates.dated, source.name, gaps_allowed)
    return resolution


def _contacts(table: Table, infector: Any, infectee: Any, linker: Linker) -> tuple[Cells, Note]:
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
            Note("chains.no_contact_is_a_case", source=table.source, column=table.names[second])
        )
    return found, Note(
        "chains.contacts_left_out" if others else "chains.contacts_read",
        infector=table.names[first],
        infectee=table.names[second],
        read=len(cells),
        used=len(cells) - len(others),
        rows=others,
    )


def _with_imports(entries: Entries, order: Array, outside: Array) -> Entries:
    counts = entries.counts.copy()
    counts[order, 1] = outside
    return replace(entries, counts=counts, imports_included=bool(outside.any()))


def _chains_in(
    source: Source,
    settings: ReadOptions,
    id: Column | None = None,
    infector: Column | None = None,
    contacts: Any = None,
    infectee: Column | None = None,
    lenient: bool = False,
) -> Chains:
    if infectee is not None and contacts is None:
        raise InputError(Note("chains.infectee_without_contacts"))
    resolution = _listed_cases(source, settings)
    table, entries, settings = (
        resolution.draft.table,
        resolution.draft.entries,
        resolution.draft.options,
    )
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
        told = Note("chains.infector_column", column=table.names[own[0]])
    else:
        other = open_table(contacts, None, settings.encoding)
        if as_note(other.source).code == "tables.the_data":
            other = replace(other, source=Note("chains.the_contacts"))
        named, told = _contacts(other, infector, infectee, linker)
    infectors, said = zip(
        *(linker.infectors(case, named.get(case, [])) for case in range(len(ids))), strict=True
    )
    outside = np.array(said) | (entries.counts[order, 1] > 0)
    if (both := outside & np.array([bool(each) for each in infectors])).any():
        raise DataError(
            Note("chains.imported_with_infector", source=table.source, rows=rows[both].tolist())
        )
    linker.refuse_loops(infectors)
    counts = resolution.annotated(shaped(_with_imports(entries, order, outside), settings))
    chains = Chains(
        **vars(counts),
        ids=ids,
        rows=frozen(rows, int),
        onsets=frozen(days - days[0], int),
        infectors=infectors,
        from_outside=frozen(outside, bool),
    )
    return replace(chains, notes=(*counts.notes, told, *linker.notes(), *_blanks(chains)))


def _blanks(chains: Chains) -> list[Note]:
    notes, links = [], chains.links
    if (first := (links == IMPORTED) & ~chains.from_outside).any():
        notes.append(Note("chains.blank_is_import", rows=chains.rows[first]))
    if unknown := (links == UNKNOWN).sum():
        notes.append(Note("chains.unknown_infectors", cases=unknown))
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
        `last_exposure`, `day_first`, `swap_dates`, `calendar`, `year`, `header_row` and `encoding`.
        `absent="zero"` accepts a long gap.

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
            raise InputError(Note("chains.counts_given"))
        if any(x is not None for x in (*linking, onset, imported, *options.values())):
            raise InputError(Note("chains.already_read"))
        return source
    given: dict[str, Any] = {**options, "imported": imported}
    settings = settings_of(given if onset is None else given | {"date": onset})
    return _chains_in(Source(source), settings, *linking, lenient)


@working("Reading")
@remembered
def read_cases(source: Any, **options: Any) -> Counts:
    """Chains where the source plainly names infectors, and otherwise counts."""
    if isinstance(source, Counts):
        return read_counts(source, **options)
    settings = settings_of(options)
    opened, linked = Source(source), False
    if not settings.columns and settings.line_list is not False:
        with suppress(DataError):  # the reader of counts says what is wrong
            table = opened.table(settings.sheet, settings.encoding, settings.header_row)
            linked = bool(headers.plain_infector_columns(table))
    counts = counts_in(opened, replace(settings, line_list=True) if linked else settings)
    if not linked:
        return counts
    # The links are added only where they leave the counts as they would be read without them.
    try:
        chains = _chains_in(opened, settings)
        if _same_days(counts, chains):
            return replace(chains, place=counts.place, file_places=counts.file_places)
        reason = Note("chains.other_dates")
    except (DataError, InputError) as error:
        reason = error.note
    unused = Note("chains.not_used", note=reason)
    return replace(counts, notes=(*counts.notes, unused))


def _same_days(counts: Counts, chains: Chains) -> bool:
    return counts.first_day == chains.first_day and np.array_equal(counts.daily(), chains.daily())


def read_pairs(source: Any) -> Chains | tuple[Array, Day, list[str]]:
    """A line list; or [pair, (infector, infectee)] days of onset, their day 0, and notes."""
    if isinstance(source, Counts):
        return read_chains(source)
    opened = Source(source)
    table = opened.table()
    if not headers.onset_columns(table, of_infector=True):
        return _chains_in(opened, ReadOptions())
    cells = table.load(headers.pair_columns(table))
    cells = cells[(cells != "").any(axis=1)]
    texts = pd.concat([cells[place] for place in cells])
    codes, written = pd.factorize(texts.to_numpy())
    dates = parse_dates(written.tolist(), "onset", table.source, serial_zero=table.serial_zero)
    days = dates.days[codes]
    if (wrong := np.isnan(days) & texts.str.contains(r"\d").to_numpy(bool)).any():
        row, text = texts.index[wrong.argmax()], texts.iloc[wrong.argmax()]
        raise DataError(Note("chains.not_a_date", source=table.source, row=row, text=text))
    pairs = days.reshape(2, -1).T
    whole, notes = ~np.isnan(pairs).any(axis=1), list[str](dates.notes)
    if dates.unit != "day" or not whole.any():
        raise DataError(Note("chains.no_dated_pair", source=table.source))
    if not whole.all():
        notes.append(Note("chains.pairs_left_out", rows=cells.index[~whole]))
    first = pairs[whole].min()
    return (pairs[whole] - first).astype(int), dates.day(first), notes
