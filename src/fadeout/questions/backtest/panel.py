"""Moments at which to test a forecast, drawn from a panel without regard to what came next."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.data.counts.counts import Counts
from fadeout.inference.filter.tuning import spell_days
from fadeout.inference.record import Record

AHEAD = (0, 1, 2, 4, 8)  # serial intervals, by each of which an end is asked about
BANDS = (0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 1.0001)  # the last band must hold 1 itself
_FIRST_PERIODS = 2  # too few to forecast from


@dataclass(frozen=True, eq=False)
class Moment:
    """`day` counts from the unit's first. Other days count from that one.

    end: the last day of the period with the outbreak's last case, 0 or less if it has come, and
        infinite if the record does not show it. followed: an end up to this day would show.
    """

    unit: str
    day: int
    period: int
    ahead: Array
    end: float
    followed: int

    @property
    def ended(self) -> Array:
        return np.asarray(self.end <= self.ahead)


class Series:
    """One unit's record, with the quiet before each count and the complete record after it."""

    def __init__(self, unit: str, counts: Counts, generation: float) -> None:
        self.unit = unit
        self.ends = counts.ends
        self.period = Record.of(counts).period
        self.spell = spell_days(generation, self.period)
        self.ahead = np.ceil(np.array(AHEAD) * round(generation, 1) / self.period) * self.period
        self.with_cases = np.flatnonzero(counts.local > 0)
        self.starts = counts.ends + 1 - counts.lengths
        latest = np.maximum.accumulate(np.where(counts.local > 0, self.ends, -np.inf))
        self.quiet = self.ends - latest
        gaps = np.where(np.isnan(counts.local), self.starts, self.ends[-1] + 1)
        self.followed = np.minimum.accumulate(gaps[::-1])[::-1] - 1 - self.ends - self.spell

    def usable(self, horizons: int, quiet: tuple[float, float]) -> Array:
        """The periods that are followed for long enough, after so many quiet spells."""
        fits = (self.quiet >= quiet[0] * self.spell) & (self.quiet < quiet[1] * self.spell)
        fits &= self.followed >= self.ahead[horizons - 1]
        fits[:_FIRST_PERIODS] = False
        return np.flatnonzero(fits)

    def moment(self, now: int, horizons: int) -> Moment:
        today, later = self.ends[now], self.with_cases[self.with_cases > now]
        lasts = np.r_[today, self.ends[later]]
        spell_begins = np.r_[self.starts[later], np.inf] - lasts > self.spell
        end = float(lasts[np.argmax(spell_begins)] - today)
        if end == 0:  # the last case has come already
            end = -float(self.quiet[now])
        followed = int(self.followed[now])
        end = end if end <= followed else math.inf
        return Moment(self.unit, int(today), self.period, self.ahead[:horizons], end, followed)


def draw_moments(
    units: Mapping[str, Counts],
    generation: float,
    number: int,
    seed: int,
    quiet: tuple[float, float] = (0, 1),
) -> list[Moment]:
    """At random among all at which an outbreak is open, or has been `quiet` for so many spells.

    Records too short for the longest horizons are asked about the shorter ones only.
    """
    series = [Series(unit, counts, generation) for unit, counts in units.items()]
    for horizons in range(len(AHEAD), 0, -1):
        usable = [each.usable(horizons, quiet) for each in series]
        if sum(map(len, usable)) >= min(number, len(units)):
            break
    owners = np.repeat(np.arange(len(series)), [len(periods) for periods in usable])
    periods = np.concatenate(usable)
    chosen = np.sort(np.random.default_rng(seed).permutation(len(periods))[:number])
    return [series[owners[index]].moment(periods[index], horizons) for index in chosen]


def reliability(chance: Array, came_true: Array) -> pd.DataFrame:
    """For each band of chances: the mean chance given, the share that came true, and how many."""
    rows = pd.DataFrame({"chance": chance, "came_true": came_true})
    table = rows.groupby(np.digitize(chance, BANDS) - 1).agg(
        said=("chance", "mean"), came_true=("came_true", "mean"), forecasts=("chance", "size")
    )
    bounds = np.minimum(BANDS, 1)
    table.insert(0, "low", bounds[table.index])
    table.insert(1, "high", bounds[table.index + 1])
    return table.reset_index(drop=True)
