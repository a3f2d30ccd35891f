"""What a forecast starts from: weighted draws of the present, and how the future moves on."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from fadeout.core.arrays import Array, frozen
from fadeout.core.delay import Delay
from fadeout.models.hidden import Hidden
from fadeout.models.renewal import lags_ahead

DRAWS = 2048  # of the present, and runs from them


@dataclass(frozen=True, eq=False)
class Paths:
    """Weighted paths of R and of the outside rate, which end today in these scores [draw]."""

    weight: Array
    r_score: Array
    outside_score: Array
    hidden: Hidden


@dataclass(frozen=True, eq=False)
class Present:
    """Draws of today's state. An array with one row holds for all the draws.

    r_score, outside_score: [draw], in standard deviations from the median of the logarithm.
    infectiousness: [draw, age], of all the infections of that age in days.
    pending: [draw, day - 1], the infections so far that will be counted on each day ahead.
    paths: where the counts hide infections, what chances are computed from, with less noise.
    """

    weight: Array
    r_score: Array
    outside_score: Array
    infectiousness: Array
    pending: Array | None = None
    paths: Paths | None = None

    def picks(self, levels: Array) -> Array:
        """The draws at these quantiles of their weights."""
        return np.minimum(np.searchsorted(np.cumsum(self.weight), levels), len(self.weight) - 1)

    def thinned(self, runs: int) -> "Present":
        """Only the draws from which so many runs would start."""
        picks = self.picks((np.arange(runs) + 0.5) / runs)
        shared = len(self.infectiousness) == 1
        return Present(
            np.full(runs, 1 / runs),
            self.r_score[picks],
            self.outside_score[picks],
            self.infectiousness if shared else self.infectiousness[picks],
            None if self.pending is None else self.pending[picks],
        )


@dataclass(frozen=True, eq=False)
class Drifting:
    """A rate on days 1, 2, ...: `fixed` + `median` exp(`spread` score). The last day holds on.

    The score is a standard Ornstein-Uhlenbeck process, which forgets at this daily rate.
    """

    median: Array
    fixed: Array
    spread: float
    forgetting: float


@dataclass(frozen=True, eq=False)
class Nearby:
    """Infection from outside is multiplied by (`level` + other places' new cases) ** `power`.

    level: [day - 1]. New cases are averaged over `memory` days, and each adds `weight`.
    """

    level: Array
    power: float
    memory: float
    weight: float


@dataclass(frozen=True, eq=False)
class Strays:
    """Infections from missed chains: `left` are still to come, and a case resets that to `total`.

    wait: the mean days until each.
    """

    left: float
    total: float
    wait: float


@dataclass(frozen=True, eq=False)
class Outlook:
    """A renewal process with a drifting R, fed by missed chains and from outside.

    imports: [day - 1], the mean arrivals who are no local case. The last day holds on.
    to_count: P(an infection is counted more than m days later), for m = -1, 0, 1, ...
    clustering, noise: a day's infections of mean m have variance m (1 + clustering + noise² m).
    spell: the days without a case that end an outbreak, from the end of a `period` of so many.
    step: the days for which R holds still. lookahead: the days within which an end is sought.
    """

    present: Present
    interval: Delay
    dispersion: float
    r: Drifting
    outside: Drifting
    nearby: Nearby
    strays: Strays
    imports: Array
    to_count: Array
    clustering: float
    noise: float
    spell: int
    period: int
    step: int
    lookahead: int

    @property
    def all_seen(self) -> bool:
        """Whether every infection is counted, on its own day."""
        return bool(self.to_count.tolist() == [1])

    @cached_property
    def r_now(self) -> Array:
        """[draw]: the present R."""
        return np.asarray(
            self.r.fixed[0] + self.r.median[0] * np.exp(self.r.spread * self.present.r_score)
        )

    def of_infections(self) -> "Outlook":
        """For the chance of no more infection: each from today on is counted, on its own day.

        One so far that is still to be counted matters only by the strays that it brings.
        """
        if (paths := self.present.paths) is not None:
            clusters = math.log1p(self.clustering) / self.clustering
            brings = -math.expm1(clusters * min(self.strays.left - self.strays.total, 0))
            paths = replace(paths, hidden=paths.hidden.with_counted(brings))
        return replace(self, present=replace(self.present, paths=paths), to_count=np.ones(1))

    def with_r(self, held: Array, start: int = 1) -> "Outlook":
        """With R at `held` [day - 1] from day `start`; until then it goes on as it was."""
        days = max(len(held), len(self.r.median), len(self.r.fixed), start)
        before = np.arange(1, days + 1) < start
        median = np.where(before, on_days(self.r.median, days), 0.0)
        fixed = np.where(before, on_days(self.r.fixed, days), on_days(held, days))
        return replace(self, r=replace(self.r, median=median, fixed=fixed))

    def pressure_ahead(self, step: int) -> Array:
        """[draw, step]: the infections that the present cases would cause if R were 1."""
        return np.asarray(self.present.infectiousness @ lags_ahead_in_steps(self.interval, step))


@lru_cache(maxsize=8)
def lags_ahead_in_steps(interval: Delay, step: int) -> Array:
    by_day = lags_ahead(interval)
    return frozen(np.add.reduceat(by_day, np.arange(0, by_day.shape[1], step), axis=1))


def on_days(daily: Array, days: int) -> Array:
    """The values of days 1 to `days`, the last one holding on."""
    return daily[np.minimum(np.arange(days), len(daily) - 1)]


def in_steps(daily: Array, step: int, days: int) -> Array:
    """The mean over each step up to day `days`, where the last step may be cut short."""
    starts = np.arange(0, days, step)
    if len(daily) == 1:
        return np.full(len(starts), daily[0])
    return np.asarray(
        np.add.reduceat(on_days(daily, days), starts) / np.minimum(days - starts, step)
    )


def lags_in_steps(pmf: Array, step: int) -> Array:
    """The chance of each lag in steps, from a day anywhere in its own step."""
    whole, part = np.divmod(np.arange(len(pmf)), step)
    size = math.ceil(len(pmf) / step) + 1
    later = np.bincount(whole + 1, pmf * part / step, size)
    return np.bincount(whole, pmf * (1 - part / step), size) + later


def generations_in_steps(interval: Delay, step: int) -> Array:
    """[lag - 1]: as `lags_in_steps`, with the little that falls within a step put in the next."""
    shares = lags_in_steps(interval.pmf, step)
    shares[1] += shares[0]
    return shares[1:]
