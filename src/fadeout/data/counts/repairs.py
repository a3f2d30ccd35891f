"""Running totals, corrections and backlogs."""

from itertools import pairwise

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.counts.periods import are_even
from fadeout.data.tables import vocabulary as v

_RETRACTABLE = 20  # so few suspected cases may all be discarded, taking a running total to zero
_RESTING = 6  # so many equal counts in a row, of so many or more, come by chance under 1 in 10,000


def stand_ins(totals: Array, highest: Array | None = None) -> Array:
    """Zeros that no running total could fall to, as a spreadsheet shows for an empty row."""
    highest = np.fmax.accumulate(totals) if highest is None else highest
    return np.asarray((totals == 0) & (highest > _RETRACTABLE))


def _unclear(label: str, source: str) -> DataError:
    code = "counts.may_be_cumulative" if label else "counts.series_may_be_cumulative"
    return DataError(Note(code, source=source, column=label))


def is_cumulative(values: Array, days: Array, label: str, source: str, notes: list[Note]) -> bool:
    """By the header where it says, and otherwise by the shape of the series."""
    if _looks_cumulative(values, label, source, notes):
        return True
    if not v.words(label) & (v.NEW | v.LOCAL | v.IMPORTED) and (
        _climbs_like_a_total(values, days) or _rests_like_a_total(values)
    ):
        raise _unclear(label, source)
    zeros = stand_ins(values)
    if 0 < zeros.mean() < 0.25 and _looks_cumulative(values[~zeros], label, source, []):
        raise _unclear(label, source)
    return False


def _climbs_like_a_total(values: Array, days: Array) -> bool:
    """Large counts that hardly ever fall: on uneven dates, or with rises that do not grow."""
    values, days = values[~np.isnan(values)], days[~np.isnan(values)]
    rises, steps = np.diff(values), np.diff(days)
    if len(rises) < 5 or values[-1] < 100 or (rises < 0).sum() > len(rises) // 10:
        return False
    if (rises > 0).mean() < 0.5 or values[-1] < 0.9 * values.max():
        return False
    early, late = (part.mean() for part in np.array_split(rises / steps, 2))
    uneven = not are_even(steps) and (steps != np.median(steps)).mean() > 0.15
    return bool(uneven or (len(rises) >= 9 and late < early))


def _rests_like_a_total(values: Array) -> bool:
    """Counts that rise and then stay at one number near their highest, as new cases never do."""
    values = values[~np.isnan(values)]
    last = values[-_RESTING:]
    if len(values) <= _RESTING or np.ptp(last) or last[0] < _RESTING:
        return False
    return bool(2 * values[0] <= last[0] and last[0] >= 0.75 * values.max())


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


def _looks_cumulative(values: Array, label: str, source: str, notes: list[Note]) -> bool:
    words, values = v.words(label), values[~np.isnan(values)]
    rises = np.diff(values)
    up, down = int((rises > 0).sum()), int((rises < 0).sum())
    climbs = (
        down <= up / 8
        and -rises[rises < 0].sum() <= 0.2 * values.max(initial=0)
        and values.min(initial=0) >= 0
    )
    unclear = _unclear(label, source)
    if words & v.CUMULATIVE:
        if down > max(up / 2, 1):
            raise unclear
        return True
    if words & (v.NEW | v.LOCAL | v.IMPORTED) or not climbs or not up:
        return False
    if words & v.TOTAL:
        return True
    if up < 3:
        if len(values) > 12 and values[-1] > 2 and not rises[-7:].any():
            raise unclear
        return False
    quarters = [part.mean() for part in np.array_split(rises, min(4, len(rises)))]
    levels_off = quarters[-1] < max(quarters) / 2
    growth = [part.mean() for part in np.array_split(np.diff(np.log(values + 1)), len(quarters))]
    speeds_up = quarters[-1] > 1.2 * quarters[-2] and growth[-1] > min(max(growth[1:]) / 2, 0.05)
    # New counts scatter, and so would have fallen more often than this. Fast growth gets the
    # benefit of the doubt: taken for a total, it would look much smaller than it is.
    scatter = np.sqrt(2 * values[1:] + 1 + (0 if speeds_up else 0.02) * values[1:] ** 2)
    chance = special.ndtr(np.convolve(rises, np.ones(3) / 3, "same") / scatter)
    too_steady = np.log(chance[values[1:] > 4] + 1e-9).sum() < -7 - 3 * down
    uneven = (np.diff(rises) < -1).mean() > 0.15
    stops = len(values) >= 8 and not down and quarters[-1] <= max(quarters) / 5
    if stops or (too_steady and (levels_off or uneven)):
        return True
    if values[-1] > 9 and (
        (levels_off and not down) or (len(values) > 20 and uneven and not speeds_up)
    ):
        raise unclear
    if len(values) > 4 and not down:
        notes.append(Note("counts.never_fall"))
    return False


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
