"""Which sheet and which of its rows hold the cases."""

from itertools import pairwise

import numpy as np
import pandas as pd

from fadeout.core.messages import Note
from fadeout.data.counts.entries import WITHOUT_ZEROS
from fadeout.data.layouts import columns
from fadeout.data.layouts.across import dated_columns
from fadeout.data.reading.candidates import CERTAIN, LIKELY, SURE, Candidate, Choice, found, settled
from fadeout.data.reading.draft import Draft
from fadeout.data.tables import vocabulary as v
from fadeout.data.tables.calendars import is_date
from fadeout.data.tables.numbers import is_blank

_MOST_EDITIONS = 400


def sheet(draft: Draft) -> Choice | None:
    if draft.options.sheet is not None or not (sheets := draft.source.likely_sheets()):
        return None
    candidates = [Candidate("sheet", x, Note("reading.from_sheet", sheet=x)) for x in sheets]
    return Choice(
        Note("tables.several_sheets", source=draft.source.name, sheets=sheets), candidates
    )


def header_row(draft: Draft) -> Choice | None:
    """A frame has none to find."""
    table = draft.table
    if draft.options.header_row is not None or not (table.separator or table.sheet):
        return None
    return settled("header_row", table.header.first_row)


def dashes(draft: Draft) -> Choice | None:
    """In a table that never writes 0, and whose rows add up to their totals, a dash is 0."""
    table = draft.table
    if draft.options.blank is not None or not draft.is_across:
        return None
    dated = [each.place for each in dated_columns(table, draft.options)]
    undated = [x for x in range(len(table.names)) if x not in table.header.date_columns]
    rows = [row for row in table.sample if len(row) > dated[-1] and any(row[x] for x in dated)]
    cells = {row[place] for row in rows for place in dated}
    if not all(cell and (is_blank(cell) or cell.isdecimal()) for cell in cells) or "0" in cells:
        return None
    sums = [str(sum(int(row[x]) for x in dated if row[x].isdecimal()) or "-") for row in rows]
    for place in columns.named(table, undated, v.TOTAL):
        if "-" in cells and sums == [(row[place:] or [""])[0] for row in rows]:
            return settled("blank", "zero", Note("rows.dashes_are_zero"))
    return None


def repeats(draft: Draft) -> Choice | None:
    if draft.options.repeats is not None or (unclear := draft.entries.repeated) is None:
        return None
    # To count too many cases is the safer error.
    each = Candidate(
        "repeats", "each", Note("reading.every_row"), found((True, "reading.rows_differ", LIKELY))
    )
    return Choice(unclear, [each, Candidate("repeats", "once", Note("reading.each_once"))])


def _are_editions(parts: pd.DataFrame) -> bool:
    """parts: [day, part] in the order of their last days. Each must repeat the last, and go on."""
    for earlier, later in pairwise(parts[name] for name in parts):
        shared = earlier.notna() & later.notna() & (earlier + later > 0)
        if later.last_valid_index() <= earlier.last_valid_index() or shared.sum() < 2:
            return False
        alike = (later - earlier).abs()[shared] <= 0.25 * later[shared]
        if shared.sum() < 0.8 * (earlier > 0).sum() or alike.mean() < 0.5:
            return False
    return True


def edition(draft: Draft) -> Choice | None:
    """Rows that share a date may be editions of one curve, of which the last holds it all."""
    entries = draft.series
    if draft.given.repeats == "each":
        return None
    if entries.layout in WITHOUT_ZEROS or len(np.unique(entries.dates.days)) == len(entries.rows):
        return None
    for name, key in entries.keys.items() if entries.columns is None else ():
        if key.nunique() > _MOST_EDITIONS or name in draft.options.where:
            continue
        parts = pd.Series(entries.counts[:, 0]).groupby([entries.dates.days, key]).sum(min_count=1)
        parts = parts.dropna().unstack()
        parts = parts[sorted(parts, key=lambda part: parts[part].last_valid_index())]
        is_named = v.words(f"{name} {parts.columns[-1]}") & v.EDITION
        repeating = parts.shape[1] > 1 and _are_editions(parts)
        is_dated = is_date(parts.columns[-1])
        repeating = repeating and bool(
            is_named or is_dated or parts.shape[1] > 2
        )  # two may by chance
        if not (repeating or (is_named and draft.options.sums)):
            continue
        signs = found(
            (repeating, "reading.repeats_earlier", SURE if parts.shape[1] > 2 else LIKELY),
            (is_named or is_dated, "reading.named_edition", SURE),
        )
        last, label = {name: parts.columns[-1]}, Note("reading.last_edition")
        note = Note("rows.last_edition", column=name, edition=parts.columns[-1])
        latest = Candidate("where", last, label, signs, [note])
        summed = Candidate(
            "repeats", "each", Note("reading.summed"), found((True, "reading.asked_to_sum", SURE))
        )
        if draft.options.sums:
            return Choice(Note("rows.may_be_editions", column=name), [summed, latest])
        return Choice(note, [latest]) if latest.weight >= CERTAIN else None
    return None
