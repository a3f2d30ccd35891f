"""Counts as the filter takes them: periods whose sums can be trusted."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.core.delay import Delay
from fadeout.core.messages import Note
from fadeout.data.counts.counts import Counts

_USUAL_PERIODS = 12  # the periods that show how often counts come
_NO_TREND = 1.0  # cases a day, added so that a few cases make no trend within a period
_BUSY = 8  # cases a day; above it a day of none is a day without a report
_TOWERS = 5  # a day with so many times the cases of any busy day near it may be a backlog
# A level series: so many periods and days, of so many cases each, within this share of their mean
_LEVEL_PERIODS, _LEVEL_DAYS, _LEVEL_COUNT, _LEVEL_SPREAD = 8, 21, 20, 0.25
# A dip at its end: at most so many periods or days, the last below this share of the level
_DIP_PERIODS, _DIP_DAYS, _DIP_DEPTH = 3, 7, 0.5
_BATCH_SHARE = 0.6  # a report with this share of the cases due since the last makes up for zeros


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

    @cached_property
    def ends(self) -> Array:
        return np.asarray(np.cumsum(self.lengths) - 1)

    @cached_property
    def starts(self) -> Array:
        """The first day of each period, and then the day after the record."""
        return np.append(0, self.ends + 1)

    @property
    def days(self) -> int:
        return len(self.imported)

    @cached_property
    def daily(self) -> Array:
        """Local cases, those of a longer period spread evenly; NaN where missing."""
        return np.repeat(self.local / self.lengths, self.lengths)

    @cached_property
    def first_day(self) -> int:
        """The day of the first case, local or imported."""
        return int(np.argmax((self.daily > 0) | (self.imported > 0)))

    @cached_property
    def latest_day(self) -> int:
        """The last day of the last period with a case, local or else imported."""
        days = np.flatnonzero(self.daily > 0 if (self.local > 0).any() else self.imported > 0)
        return int(self.ends[np.searchsorted(self.ends, days.max(initial=0))])

    @cached_property
    def quiet_before(self) -> Array:
        """[day], through the day after the record: the days just before it with no local case.

        They count from the first case, even an imported one, and are infinite until then. A day
        without a count is not a quiet one.
        """
        had_case = self.daily > 0
        had_case[self.first_day] = True
        quiet = np.cumsum(self.daily == 0)
        return np.append(np.inf, quiet - np.maximum.accumulate(np.where(had_case, quiet, -np.inf)))

    @cached_property
    def period(self) -> int:
        """The usual days between counts, up to the last case."""
        kept = (self.ends <= self.latest_day) & ~np.isnan(self.local)
        lengths = np.sort(self.lengths[kept][-_USUAL_PERIODS:])
        return int(lengths[len(lengths) // 2]) if len(lengths) else 1

    @cached_property
    def sources(self) -> Array:
        """[day]: all cases, with gaps filled in and each period's spread along the trend.

        Spread evenly, a falling weekly count would put too many cases just before the next week.
        """
        rate, middles = self.local / self.lengths, self.ends - (self.lengths - 1) / 2
        known = ~np.isnan(rate)
        if not known.any():
            return self.imported
        rate = np.interp(middles, middles[known], rate[known])
        daily = np.repeat(rate, self.lengths)
        if len(rate) > 1 and self.lengths.max() > 1:
            growth = np.gradient(np.log(rate + _NO_TREND), middles)
            from_middle = np.arange(self.days) - np.repeat(middles, self.lengths)
            shape = np.exp(np.repeat(growth, self.lengths) * from_middle)
            means = np.add.reduceat(shape, self.ends + 1 - self.lengths) / self.lengths
            daily *= shape / np.repeat(means, self.lengths)
        return np.asarray(daily + self.imported)

    def with_quiet_days(self, days: int) -> "Record":
        return replace(
            self,
            local=np.r_[self.local, np.zeros(days)],
            lengths=np.r_[self.lengths, np.ones(days, int)],
            imported=np.r_[self.imported, np.zeros(days)],
        )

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
        if after - first >= 7 or len(before) < 7:
            continue
        level = before.mean()
        if np.isnan(level) or level < _BUSY:
            continue
        if after < len(local) and local[after] >= _BATCH_SHARE * level * (after - first + 1):
            starts[first + 1 : after + 1] = False
        elif np.median(before) >= 2 * _BUSY or (
            after == len(local) and (before == 0).sum() >= after - first
        ):
            local[first:after] = np.nan
            doubted += after - first
    if doubted:
        note = Note("forecast.zeros_unreported", days=doubted)
        record = replace(record, local=local, notes=(*record.notes, note))
    if starts.all():
        return record
    return record.joined(starts, Note("forecast.batches"))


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


def without_last_dip(record: Record) -> Record:
    """A level series that drops only in its last few counts is more likely late than falling."""
    rate = record.local / record.lengths
    known = np.flatnonzero(~np.isnan(rate))
    before = max(_LEVEL_PERIODS, _LEVEL_DAYS // record.period)
    for periods in range(max(_DIP_PERIODS, _DIP_DAYS // record.period), 0, -1):
        level, dip = rate[known[-periods - before : -periods]], known[-periods:]
        if len(level) < before or level.mean() * record.period < _LEVEL_COUNT:
            continue
        is_level = level.std() < _LEVEL_SPREAD * level.mean()
        falls = (rate[dip] < level.min()).all() and rate[dip[-1]] < _DIP_DEPTH * level.mean()
        if is_level and falls:
            local = record.local.copy()
            local[dip] = np.nan
            note = Note("forecast.last_dip", days=record.lengths[dip].sum())
            return replace(record, local=local, notes=(*record.notes, note))
    return record


def without_backlogs(record: Record, interval: Delay) -> Record:
    """A day that towers over busy ones, and infected no one, holds old cases entered at once.

    Taken as new, its lack of offspring would pass for a collapse of R.
    """
    local, days = record.local, min(math.ceil(interval.mean()), interval.max_lag)
    backlogs = []
    leaps = local >= _TOWERS * np.maximum(np.roll(local, 1), _BUSY)
    for index in np.flatnonzero(leaps & (record.lengths == 1)):
        before, after = local[max(index - 7, 0) : index], local[index + 1 : index + 1 + days]
        if len(before) < 7 or not len(after) or not before.mean() >= _BUSY:
            continue
        towers = local[index] >= _TOWERS * np.max([before.max(), after.max()])
        offspring = local[index] * interval.pmf[1 : len(after) + 1].sum()  # so far, if R were 1
        if towers and after.sum() < offspring:
            backlogs.append(index)
    if not backlogs:
        return record
    cases = local[backlogs].sum()
    note = Note("forecast.backlogs", times=_TOWERS, days=len(backlogs), cases=cases)
    local = local.copy()
    local[backlogs] = np.nan
    return replace(record, local=local, notes=(*record.notes, note))


def trusted(record: Record) -> Record:
    """The record with weekday effects and batches summed away."""
    if (record.lengths == 1).all() and _follows_the_week(record.local):
        # Weeks end on the last day with a report, unless a whole week has passed without one.
        silent = len(record.local) - 1 - np.flatnonzero(record.local > 0)[-1]
        left = np.arange(len(record.local))[::-1] - silent % 7
        local = np.where((left < 0) & (silent < 7), np.nan, record.local)
        starts = (left % 7 == 6) | (left < 0) | (left == left[0]) | np.isnan(local)
        starts[1:] |= np.isnan(local[:-1])
        note = Note("forecast.weekdays")
        return replace(record, local=local).joined(starts, note)
    return _with_batches_spread(record)
