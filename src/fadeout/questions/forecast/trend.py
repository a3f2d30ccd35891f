"""What the last counts themselves show: whether cases are rising, and whether they tell R."""

import math

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.delay import Delay
from fadeout.data.counts.counts import Counts
from fadeout.inference.record import Record, trusted, without_backlogs

_SPAN, _FEWEST_PERIODS, _FEWEST_DAYS = 2, 3, 7  # "recent": two serial intervals, but at least these
_SURE_OF_RISE = 1.28  # standard errors: 90%, one-sided
_LEAST_RISE = 0.2  # in the log of the rate over that span; large counts make any rise significant
_FEWEST_FOR_R = 6  # cases: a coefficient of variation of 0.4 (Cori et al. 2013)


def _recent(record: Record, generation: float) -> Array:
    """The places of the recent periods that have a count."""
    days = max(_SPAN * generation, _FEWEST_PERIODS * record.period, _FEWEST_DAYS)
    return np.flatnonzero((record.ends >= record.days - math.ceil(days)) & (record.local >= 0))


def is_rising(counts: Counts, interval: Delay) -> bool:
    """The score test for a trend in Poisson counts, on the recent periods.

    They start at the first with a case, or every outbreak would be rising for a while.
    """
    record = without_backlogs(trusted(Record.of(counts)), interval)
    recent = _recent(record, interval.mean())
    recent = recent[np.cumsum(record.local[recent]) > 0]
    if len(recent) < 2:
        return False
    cases, lengths = record.local[recent], record.lengths[recent]
    days = record.ends[recent] - (lengths - 1) / 2
    days = days - np.average(days, weights=lengths)
    information = cases.sum() * np.average(days**2, weights=lengths)
    growth = cases @ days / information  # a day
    is_sure = growth * math.sqrt(information) >= _SURE_OF_RISE
    return bool(is_sure and growth * lengths.sum() >= _LEAST_RISE)


def enough_for_r(counts: Counts, generation: float) -> bool:
    record = Record.of(counts)
    return bool(record.local[_recent(record, generation)].sum() >= _FEWEST_FOR_R)
