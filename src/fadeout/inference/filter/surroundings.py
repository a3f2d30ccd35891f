"""What acts on a place besides its own cases: missed chains, imports, and other places."""

import math
from dataclasses import dataclass

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.core.delay import Delay
from fadeout.inference.elsewhere import Elsewhere
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.tuning import Tuning
from fadeout.inference.record import Record
from fadeout.inference.surveillance import Surveillance
from fadeout.models.outlook import on_days


@dataclass(frozen=True)
class Assumptions:
    """given: [value, day], R in the past, if not inferred. imports: a day, for `horizon` days.

    isolated: whether the other regions of the same file have no case from their last count on.
    spell: the days without a case that end an outbreak, if not those of this interval and record.
    """

    interval: Delay
    seen: Surveillance
    tuning: Tuning
    dispersion: float = math.inf
    given: Array | None = None
    imports: float = 0.0
    horizon: int = 365
    seed: int = 0
    elsewhere: Elsewhere | None = None
    isolated: bool = False
    spell: int | None = None

    @property
    def clustering(self) -> float:
        return max(self.tuning.clustering, fixed.LEAST_CLUSTERING)

    def step(self, record: Record | None = None, length: float = fixed.STEP) -> int:
        """The days in a step: whole periods of the record, if there is one."""
        length = length if self.given is None else fixed.FINE_STEP
        return fixed.step_days(self.interval.mean(), record.period if record else 1, length)

    def first_period(self, record: Record) -> int:
        """That of the grid's window."""
        start = record.latest_day - fixed.GRID_WINDOW * self.interval.mean()
        return int(np.searchsorted(record.ends, start))

    def settled(self, record: Record) -> float:
        """Cases before this day have parents from before the record, and are taken as they come."""
        return self.interval.mean() + (record.first_day if self.tuning.contained else 0)


@compiled
def _averaged(values: Array, memory: float, start: float) -> Array:
    """The exponentially weighted mean up to each day."""
    kept, mean, result = math.exp(-1 / memory), start, np.empty(len(values))
    for day in range(len(values)):
        mean = kept * mean + (1 - kept) * values[day]
        result[day] = mean
    return result


def _level_and_growth(daily: Array, generation: float) -> tuple[Array, Array]:
    """[day]: recent cases and their growth rate, both by the serial interval."""
    cases = daily * generation
    start = float(cases[: math.ceil(generation)].mean())
    level = _averaged(cases, fixed.ELSEWHERE_MEMORY * generation, start)
    earlier = _averaged(level, fixed.TREND_MEMORY * generation, start)
    ratio = (level + fixed.TREND_FLOOR) / (earlier + fixed.TREND_FLOOR)
    return level, np.log(ratio) / fixed.TREND_MEMORY


def _carried_on(daily: Array, days: int, generation: float, tuning: Tuning) -> Array:
    """Counts up to `days` in all: their trend goes on, and fades."""
    if days <= len(daily):
        return daily[:days]
    level, growth = _level_and_growth(daily, generation)
    carry, ahead = tuning.elsewhere_carry, np.arange(1, days - len(daily) + 1) / generation
    # The average lags the counts by its memory, which the trend makes up.
    gain = growth[-1] * (fixed.ELSEWHERE_MEMORY - carry * np.expm1(-ahead / carry))
    later = level[-1] * np.exp(np.minimum(gain, math.log(fixed.MOST_GROWTH)))
    return np.concatenate([daily, later / generation])


def _with_late_reports(assumed: Assumptions, elsewhere: Elsewhere, today: int) -> Array:
    """The daily counts. The other regions of one file are taken to report as late as this one."""
    if assumed.seen.backfill is None or elsewhere.beyond is None:
        return elsewhere.daily
    regions = np.maximum(elsewhere.daily - elsewhere.beyond, 0)
    shares = assumed.seen.completeness((elsewhere.lead + today - np.arange(len(regions))).clip(0))
    # Days that lack most of their cases say too little, and follow the trend of those before.
    if not (usable := shares >= 0.5).any():
        return elsewhere.daily
    expected = _carried_on(
        regions[usable] / shares[usable], len(regions), assumed.interval.mean(), assumed.tuning
    )
    return np.asarray(elsewhere.daily + (1 - shares) * expected)


def _elsewhere(
    assumed: Assumptions, elsewhere: Elsewhere, today: int, days: int
) -> tuple[Array, Array]:
    """[day]: the level and the growth rate of the cases elsewhere."""
    generation, lead = assumed.interval.mean(), elsewhere.lead

    def carried_on(daily: Array) -> Array:
        return _carried_on(daily, lead + days, generation, assumed.tuning)

    cases = carried_on(_with_late_reports(assumed, elsewhere, today))
    level, growth = _level_and_growth(cases, generation)
    if assumed.isolated and elsewhere.beyond is not None:
        known = len(elsewhere.daily)
        cases[known:] = carried_on(elsewhere.beyond)[known:] if elsewhere.beyond.any() else 0
        level = _level_and_growth(cases, generation)[0]
    return level[lead:], growth[lead:]


def imports_ahead(record: Record, generation: float, days: int) -> Array:
    """A steady stream of imports goes on, and a surge fades."""
    if not record.imported.any():
        return np.zeros(1)
    recent = _averaged(record.imported, fixed.IMPORT_MEMORY * generation, 0.0)[-1]
    stretch = min(round(fixed.IMPORT_STRETCH * generation), record.days // 3)
    lasting = record.imported[-3 * stretch :].reshape(3, -1).mean(axis=1).min() if stretch else 0.0
    fading = np.exp(-np.arange(days) / (fixed.IMPORT_FADE * generation))
    return np.asarray(lasting + (recent - lasting) * fading)


def history_share(record: Record, generation: float) -> float:
    """How often the place had cases before the grid's window, relative to a place unknown."""
    stop = record.latest_day - round(fixed.GRID_WINDOW * generation)
    width = record.period * max(round(generation / record.period), 1)
    intervals = min(max(stop, 0), round(fixed.HISTORY * generation)) // width
    stop = int(record.starts[np.searchsorted(record.ends, stop)])
    intervals = min(intervals, stop // width)
    counts = record.daily[stop - intervals * width : stop].reshape(intervals, width)
    known = ~np.isnan(counts).all(axis=1)
    with_cases, among = fixed.HISTORY_PRIOR
    share = ((counts > 0).any(axis=1).sum() + with_cases) / (
        known.sum() * width / generation + among
    )
    return float(share * among / with_cases)


@dataclass(frozen=True, eq=False)
class Surroundings:
    """Arrays by day, from the record's first day to some way past its last. Rates are of cases.

    r: R's median. outside: the median rate from outside, to be multiplied by `nearby` ** `power`.
    strays_left: the strays still to come at the day's start, had no case come since the record.
    imports: those that the record leads one to expect, from the day after it.
    """

    r: Array
    outside: float
    nearby: Array
    power: float
    strays_left: Array
    stray_total: float
    stray_wait: float
    imports: Array

    @classmethod
    def of(cls, record: Record, assumed: Assumptions, ahead: int) -> "Surroundings":
        tuning, generation = assumed.tuning, assumed.interval.mean()
        days = record.days + 1 + ahead
        r, nearby, power = np.full(days, float(tuning.r_prior)), np.ones(days), 0.0
        outside = tuning.outside / generation
        if outside:
            outside *= history_share(record, generation) ** tuning.history_power
        if outside and assumed.elsewhere is not None:
            level, growth = _elsewhere(assumed, assumed.elsewhere, record.days - 1, days)
            nearby = (tuning.elsewhere_floor + level) / tuning.elsewhere_scale
            power = tuning.elsewhere_power
            r *= np.exp(tuning.elsewhere_trend * growth)

        total, wait = -math.log1p(-tuning.stray), tuning.stray_wait * generation
        quiet_days = np.append(record.quiet_before, record.quiet_before[-1] + 1 + np.arange(ahead))

        imports = tuning.imports_go_on * imports_ahead(record, generation, ahead + 1)
        return cls(
            r, outside, nearby, power, total * np.exp(-quiet_days / wait), total, wait, imports
        )

    def from_outside(self, days: Array) -> Array:
        """The median rate on these days."""
        return np.asarray(self.outside * self.nearby[days] ** self.power)


def until(rate: float, days: int) -> Array:
    """[day - 1]: a rate that stops after so many days."""
    return np.r_[on_days(np.array([rate]), days), 0.0] if rate else np.zeros(1)
