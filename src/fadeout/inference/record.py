"""Counts as the filter takes them: periods whose sums can be trusted."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.data.counts import Counts

_BUSY = 8  # cases a day; above it a day of none is a day without a report


@dataclass(frozen=True, eq=False)
class Record:
    """local: [period], NaN where missing. imported: [day]."""

    local: Array
    lengths: Array
    imported: Array
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, counts: Counts) -> "Record":
        # A missing period is so many missing days; imports are put on the middle day of theirs.
        repeats = np.where(np.isnan(counts.local), counts.lengths, 1)
        imported = np.zeros(counts.lengths.sum())
        imported[counts.ends - counts.lengths // 2] = np.nan_to_num(counts.imported)
        lengths = np.repeat(counts.lengths // repeats, repeats)
        return cls(np.repeat(counts.local, repeats), lengths, imported)

    @property
    def ends(self) -> Array:
        return np.asarray(np.cumsum(self.lengths) - 1)

    def daily(self) -> Array:
        return np.repeat(self.local / self.lengths, self.lengths)

    def joined(self, starts: Array, note: str) -> "Record":
        """With a period beginning only where `starts` is true."""
        first = np.flatnonzero(starts)
        local, lengths = np.add.reduceat(self.local, first), np.add.reduceat(self.lengths, first)
        return Record(local, lengths, self.imported, (*self.notes, note))


def _with_batches_spread(record: Record) -> Record:
    """Zeros among large counts: part of the next report if it makes up for them, or missing."""
    local, starts, doubted = record.local.copy(), np.ones(len(record.local), bool), 0
    zero = (local == 0) & (record.lengths == 1)
    edges = np.flatnonzero(np.diff(np.r_[False, zero, False]))
    for first, after in zip(edges[::2], edges[1::2], strict=True):
        before = record.local[max(first - 7, 0) : first]
        if after - first > 6 or len(before) < 7 or not (level := before.mean()) >= _BUSY:
            continue
        if after < len(local) and local[after] >= 0.6 * level * (after - first + 1):
            starts[first + 1 : after + 1] = False
        elif np.median(before) >= 2 * _BUSY or (
            after == len(local) and (before == 0).sum() >= after - first
        ):
            local[first:after] = np.nan
            doubted += after - first
    if doubted:
        note = f"Days of zero amid large counts were taken as unreported: {doubted}."
        record = replace(record, local=local, notes=(*record.notes, note))
    if starts.all():
        return record
    return record.joined(
        starts, "Some reports came in batches, each taken to cover the zeros before it."
    )


def _follows_the_week(daily: Array) -> bool:
    """Whether the last eight weeks rise and fall by weekday, by an F test at the 0.1% level."""
    weeks = min((len(daily) - 6) // 7, 8)
    if weeks < 3 or not (recent := daily[-7 * weeks - 6 :]).mean() >= 2:
        return False
    trend = np.convolve(recent, np.ones(7) / 7, "valid")
    excess = np.log((recent[3:-3] + 1) / (trend + 1)).reshape(weeks, 7)
    between, within = weeks * excess.mean(axis=0).var(ddof=1), excess.var(axis=0, ddof=1).mean()
    chance = special.fdtrc(6, 7 * weeks - 7, between / max(within, 1e-9))
    return bool(chance < 1e-3 and np.ptp(excess.mean(axis=0)) > 0.4)


def trusted(record: Record) -> Record:
    """The record with weekday effects and batches summed away."""
    if (record.lengths == 1).all() and _follows_the_week(record.local):
        # Weeks end on the last day with a report, unless a whole week has passed without one.
        silent = len(record.local) - 1 - np.flatnonzero(record.local > 0)[-1]
        left = np.arange(len(record.local))[::-1] - silent % 7
        local = np.where((left < 0) & (silent < 7), np.nan, record.local)
        starts = (left % 7 == 6) | (left < 0) | (left == left[0]) | np.isnan(local)
        starts[1:] |= np.isnan(local[:-1])
        note = "The counts rise and fall with the weekday, so they were summed by week."
        return replace(record, local=local).joined(starts, note)
    return _with_batches_spread(record)
