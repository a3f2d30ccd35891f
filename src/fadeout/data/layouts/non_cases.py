"""Leaving out the rows of those who are no case, and the rows that repeat one."""

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.messages import Note
from fadeout.data.counts.ledger import Ledger
from fadeout.data.layouts import line_list
from fadeout.data.layouts.reader import Reader


def leave_out_non_cases(reader: Reader, ledger: Ledger, taken: list[int], listed: bool) -> None:
    """Unless `where` or `by` asks for them. listed: whether each row is a person."""
    table, markers = reader.table, line_list.marker_columns(reader.table) if listed else []
    places = [place for place in dict.fromkeys(markers + reader.statuses) if place not in taken]
    asked_for = [place for place, _, keep in reader.filters if keep]
    for place, cells in table.load(places).items() if places else ():
        name = table.names[place]
        if listed:
            reader.notes.append(line_list.status_tally(name, cells[ledger.kept]))
        if place in asked_for or place == reader.by:
            continue
        reason = Note("rows.reason_not_cases", column=name)
        rows = line_list.non_cases(table, cells)
        if line_list.says_who_is_ill(table, place):  # a confirmed case need not be ill
            for _, statuses in table.load(reader.statuses).items() if reader.statuses else ():
                rows = rows & ~line_list.confirmed(statuses)
        if (left := ledger.leave_out(rows, reason)).any():
            statuses = cells[left].unique()
            reader.notes.append(
                Note("rows.not_cases", count=left.sum(), column=name, statuses=statuses)
            )


def leave_out_repeats(reader: Reader, ledger: Ledger, when: list[int], days: Array) -> Note | None:
    """Rows alike in every cell count once. Returns a note if others share an identifier."""
    table = reader.table
    shared = line_list.repeated_identifiers(table, when + reader.selecting, ledger.kept)
    if shared is None:
        return None
    everything, column = table.load(range(len(table.names))), table.names[shared.name]
    written, index = everything[shared.name].loc[shared.index], everything.index

    def leave_out(again: pd.Series, reason: str, code: str) -> None:
        rows = again.index[again]
        if ledger.leave_out(index.isin(rows), Note(reason)).any():
            names = written.loc[rows].unique()
            reader.notes.append(Note(code, column=column, identifiers=names, rows=rows.tolist()))

    copies = everything.loc[shared.index].map(str.strip).duplicated()
    leave_out(copies, "rows.reason_copies", "rows.copies")
    shared = shared[~copies]
    earliest_first = np.argsort(days[index.get_indexer(shared.index)], kind="stable")
    again = shared.iloc[earliest_first].duplicated()
    if reader.options.repeats == "once":
        leave_out(again, "rows.reason_repeats", "rows.counted_once")
    if not again.any():
        return None
    names = written.loc[again.index[again]].unique()
    return Note("rows.repeated_identifiers", column=column, identifiers=names)
