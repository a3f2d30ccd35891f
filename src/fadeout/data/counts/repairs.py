"""Running totals, corrections and backlogs."""

from itertools import pairwise

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError
from fadeout.core.messages import Note

_RETRACTABLE = 20  # so few suspected cases may all be discarded, taking a running total to zero


def stand_ins(totals: Array, highest: Array | None = None) -> Array:
    """Zeros that no running total could fall to, as a spreadsheet shows for an empty row."""
    highest = np.fmax.accumulate(totals) if highest is None else highest
    return np.asarray((totals == 0) & (highest > _RETRACTABLE))


def checked_totals(totals: Array, rows: Array, source: str, notes: list[Note]) -> Array:
    """Running totals [date, kind], missing where a zero stands in. One that restarts is refused."""
    whole = np.nansum(totals, axis=1)
    zeros = stand_ins(whole) & ~np.isnan(totals[:, 0])
    known = np.flatnonzero(~zeros & ~np.isnan(totals[:, 0]))
    for before, after in pairwise(known):
        if whole[before] > _RETRACTABLE and whole[after] < whole[before] / 4:
            raise DataError(
                Note(
                    "counts.total_restarts",
                    source=source,
                    row=rows[after],
                    before=whole[before],
                    after=whole[after],
                )
            )
    if zeros.any():
        notes.append(Note("counts.zero_totals", row=rows[zeros][0]))
    return np.where(zeros[:, None] & [True, totals[:, 1].any()], np.nan, totals)


def take_back(counts: Array, rows: Array, source: str, notes: list[Note]) -> Array:
    """Spread each negative count over the periods before it, in proportion, keeping the total.

    Taking it from the last few alone would leave false zeros.
    """
    counts, negative = counts.copy(), np.flatnonzero(counts < 0)
    corrections = [
        Note("counts.correction", count=counts[index], row=rows[index]) for index in negative
    ]
    for index in map(int, negative):
        owed, earlier = -counts[index], np.nan_to_num(counts[:index][::-1])
        held = np.cumsum(earlier)
        if not index or held[-1] < owed:
            raise DataError(
                Note(
                    "counts.correction_too_large", source=source, row=rows[index], correction=-owed
                )
            )
        reach = min(int(np.searchsorted(held, 10 * owed)) + 1, index)
        shares = owed * earlier[:reach] / held[reach - 1]
        taken = np.floor(shares)
        # Ties go to the earlier day, so that the last case stays where it was.
        order = np.lexsort((-np.arange(reach), taken - shares))
        taken[order[: int(owed - taken.sum())]] += 1
        counts[index - reach : index] -= taken[::-1]
        counts[index] = 0
    if corrections:
        notes.append(Note("counts.negative", corrections=corrections))
    return counts


def is_backlog(counts: Array, lengths: Array) -> bool:
    """Whether the first count is so far above the next few that it must hold earlier cases."""
    known = np.flatnonzero(~np.isnan(counts))[:6]
    if len(known) < 4:
        return False
    daily = counts[known] / lengths[known]
    return bool(
        counts[known[0]] >= 10
        and daily[0] > 3 * np.median(daily[1:])
        and daily[0] > 2 * daily[1:4].max()
    )
