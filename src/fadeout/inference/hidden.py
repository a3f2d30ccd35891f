"""From a record to scenarios for the time ahead, by running the particle filter through it."""

import copy
import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.core.delay import Delay
from fadeout.inference.particles import Particles
from fadeout.inference.record import Record
from fadeout.inference.reproduction import Belief, Reproduction
from fadeout.inference.surveillance import Surveillance, Tuning
from fadeout.models.scenarios import Scenarios

_SCENARIOS = 96
_WINDOW = 4  # serial intervals before the last case; R has forgotten what came earlier
_BLIND_WEIGHT = 3
_BLURRED = 0.3  # the error, as a logarithm, in the infections read off delayed counts
_WAYS = 256
_QUIET_GENERATIONS, _MOST_QUIET_DAYS = 60, 1500


@dataclass(frozen=True)
class Assumptions:
    """given: R in the past, if it is not to be inferred. imports: a day, for `horizon` days."""

    interval: Delay
    seen: Surveillance
    tuning: Tuning
    dispersion: float | None
    given: Array | None
    imports: float
    horizon: int
    seed: int


class HiddenEpidemic:
    def __init__(self, record: Record, assumed: Assumptions) -> None:
        self.record, self.assumed = record, assumed
        seen, self._generation = assumed.seen, assumed.interval.mean()
        self._daily = record.daily()
        self._wait = assumed.tuning.stray_wait * self._generation
        self._lag = math.ceil(seen.delay.mean()) if seen.delay else 0
        cases = np.nan_to_num(self._daily) + record.imported
        self._first, last = np.flatnonzero(cases)[[0, -1]]
        latest = np.maximum.accumulate(
            np.where(np.nan_to_num(self._daily) > 0, np.arange(len(cases)), self._first)
        )
        self._since_case = np.arange(len(cases)) - np.r_[0, latest[:-1]]
        self._quiet = len(cases) - 1 - int(latest[-1])

        # The first cases have parents from before the record, so they are taken as they come.
        settle = 1 if assumed.given is not None else math.ceil(self._generation)
        settle += math.ceil(2 * seen.delay.std()) if seen.delay else 0
        start = max(
            self._first + settle,
            last
            - math.ceil(_WINDOW * self._generation)
            - 2 * self._lag
            - 2 * record.lengths[-12:].max(),
        )
        period = int(np.searchsorted(record.ends + 1 - record.lengths, start))
        start = int(record.lengths[:period].sum())
        warm = min(
            int((assumed.interval.share_ahead() > 1e-4).sum()) + len(seen.still_to_count()),
            start - self._first + 3 * self._lag,
        )
        number = _SCENARIOS * (16 if self._generation < 8 else 10)  # long intervals take more steps
        if not seen.complete or assumed.given is not None:
            number = _SCENARIOS * (32 if seen.delay else 64)
        if seen.delay and cases[max(start, 0) :].max(initial=0) > 100:
            number *= 4  # large counts, long after the event, leave few particles standing
        # R is followed only as finely as the counts can show it. Otherwise it would drift back to
        # its prior in the days that they cannot see, and growth would be forgotten.
        blind = sum(delay.mean() for delay in (seen.delay, seen.backfill) if delay)
        blind += (record.lengths[np.searchsorted(record.ends, last)] - 1) / 2
        blind += np.argmax(~np.isnan(self._daily[::-1]))
        slowing = 1 + _BLIND_WEIGHT * blind / self._generation
        self._particles = Particles(
            number,
            int(record.lengths[period:].max(initial=1)),
            assumed.interval,
            seen,
            assumed.tuning,
            slowing,
            assumed.dispersion,
            assumed.seed,
        )
        order = np.random.default_rng(assumed.seed + 1).permutation(number)
        self._levels = (order + 0.5) / number  # where each particle lies in the law of future R
        self._future_factor = np.exp(assumed.tuning.future_drift * special.ndtri(self._levels))
        self.lost_track = False
        self._warm_up(start - self._lag - warm, start)
        self._filter(period)

    def _stray(self, since_case: Array) -> Array:
        """The mean stray cases on days so long after the last case."""
        total = -math.log1p(-self.assumed.tuning.stray)
        return np.asarray(
            total * -math.expm1(-1 / self._wait) * np.exp(-(since_case - 1.0).clip(0) / self._wait)
        )

    def _r(self, day: int) -> Array:
        given = self.assumed.given
        return self._particles.drift(None if given is None else given[max(day, 0)])

    def _warm_up(self, first: int, start: int) -> None:
        """Infections on the days from `first` until the filter starts, read off the counts."""
        seen, particles, days = self.assumed.seen, self._particles, np.arange(len(self._daily))
        known = ~np.isnan(self._daily)
        daily = np.interp(days, days[known], self._daily[known]) if known.any() else 0.0 * days
        daily, complete = daily + self.record.imported, seen.completeness(days[::-1])
        whole = np.diff(np.floor(np.cumsum(daily) + 0.5), prepend=0)
        if seen.delay is None:
            for day in range(first, start):
                part = seen.reporting * max(complete[day], 0.1)
                particles.assume(float(whole[day]), particles.unseen(whole[day] * (1 / part - 1)))
            return
        pmf, lags = seen.delay.pmf, np.arange(len(seen.delay.pmf))
        counted = self._moved_back(whole[:start], pmf, first)
        level = np.exp(_BLURRED * special.ndtri(self._levels[::-1]))
        for day in range(first, start):
            later = day + lags
            inside = (later >= 0) & (later < len(days))
            share = pmf * np.where(later < 0, 1, inside * complete[later.clip(0, len(days) - 1)])
            waiting = max(1 - seen.reporting * share[later < start].sum(), 0)
            if day < start - self._lag:  # most of its cases are in, and tell how many it had
                mean = pmf[inside] @ daily[later[inside]] / seen.reporting / max(share.sum(), 0.1)
                uncounted = particles.unseen(float(mean * waiting), level)
            else:
                uncounted = particles.offspring(self._r(day) * waiting)
            particles.assume(counted[day - first][np.arange(len(level)) % _WAYS], uncounted)

    @staticmethod
    def _moved_back(counts: Array, pmf: Array, first: int) -> Array:
        """[day - first, way]: the counted cases on their days of infection, in several ways."""
        rng, offset = np.random.default_rng(0), len(pmf) + max(-first, 0)
        moved = np.zeros((offset + len(counts), _WAYS))
        for day in np.flatnonzero(counts[max(first, 0) :]) + max(first, 0):
            reached = np.floor(counts[day] * np.cumsum(pmf)[:, None] + rng.random(_WAYS))
            moved[offset + day - np.arange(len(pmf))] += np.diff(reached, axis=0, prepend=0)
        return moved[offset + first :]

    def _filter(self, first_period: int) -> None:
        record, particles = self.record, self._particles
        stray = self._stray(self._since_case)
        complete = self.assumed.seen.completeness(np.arange(len(stray))[::-1])
        recent = len(stray) - 2 * self._generation - self._lag
        periods = (x[first_period:].tolist() for x in (record.local, record.lengths, record.ends))
        for count, length, end in zip(*periods, strict=True):
            days = slice(end + 1 - length, end + 1)
            r = np.array([self._r(day) for day in range(days.start, days.stop)])
            particles.observe(count, r, record.imported[days], stray[days], complete[days].mean())
            effective = particles.resample(length)
            self.lost_track |= end > recent and effective < 3

    def reproduction(self) -> Reproduction:
        r, weight = self._particles.r, self._particles.weight
        low, median, high = np.quantile(
            r, [0.05, 0.5, 0.95], weights=weight, method="inverted_cdf"
        ).tolist()
        prior_width = 2 * special.ndtri(0.95) * self.assumed.tuning.r_spread
        vague = math.log(high / low) > 0.8 * prior_width
        return Reproduction(
            median, low, high, float(weight @ (r > 1)), "estimated from the counts", vague
        )

    def _future_r(self, particles: Particles, future: Belief | None) -> Array:
        """[particle, day - 1]"""
        if future is None:
            return np.asarray((particles.r * self._future_factor)[:, None])
        return future.future[np.searchsorted(np.cumsum(future.weight), self._levels)]

    def _strays_ahead(self) -> Array:
        """[day - 1]: the mean strays and unseen imports."""
        assumed = self.assumed
        strays = self._stray(self._quiet + np.arange(1, math.ceil(6 * self._wait) + 1))
        strays[-1] /= -math.expm1(-1 / self._wait)  # the last day takes the tail
        unseen = np.full(assumed.horizon, assumed.seen.unseen_imports)
        days = max(len(strays), len(unseen))
        return np.asarray(
            np.trim_zeros(np.add(*(np.pad(x, (0, days - len(x))) for x in (strays, unseen))), "b")
        )

    def scenarios(self, future: Belief | None) -> Scenarios:
        """Particles of like dispersion and future R, gathered so that they share one recursion."""
        particles, seen, r = (
            self._particles,
            self.assumed.seen,
            self._future_r(self._particles, future),
        )
        draws = particles.number // _SCENARIOS
        groups = np.lexsort((r[:, -1], particles.dispersion)).reshape(-1, draws)
        weight = np.maximum(particles.weight[groups], 1e-300)
        shares = weight / weight.sum(axis=1, keepdims=True)
        to_count = seen.still_to_count()
        pending = None
        if seen.delay:
            pending = particles.recent(particles.uncounted, len(to_count) - 1).T[groups]
        # Each group takes the R and dispersion of its middle particle, by weight.
        middle = groups[np.arange(len(groups)), (np.cumsum(shares, axis=1) < 0.5).sum(axis=1)]
        return Scenarios(
            self.assumed.interval,
            r[middle],
            particles.dispersion[middle],
            weight,
            particles.recent(particles.infectiousness, self.assumed.interval.max_lag)
            .T[groups]
            .astype(float),
            to_count=to_count,
            pending=pending,
            strays=self._strays_ahead(),
            imports=np.full(
                self.assumed.horizon * bool(self.assumed.imports), self.assumed.imports
            ),
        )

    def over_if_quiet(self, future: Belief | None, enough: float) -> Array:
        """P(no further case is counted) after 0, 1, ... more days with none, until it is `enough`.

        The filter simply goes on, so a new forecast on such a day gives the same answer.
        """
        particles, assumed = copy.deepcopy(self._particles), self.assumed
        days = min(
            math.ceil(_QUIET_GENERATIONS * self._generation) + 4 * self._lag, _MOST_QUIET_DAYS
        )
        unseen = assumed.seen.unseen_imports * assumed.horizon
        strays = self._stray(self._quiet + np.arange(1, days + 1))
        outside = strays / -math.expm1(-1 / self._wait) + unseen
        chances = []
        for day in range(days):
            ahead = self._future_r(particles, future)
            ahead = ahead[:, min(day, ahead.shape[1] - 1) :]
            # Of a schedule, the highest R still to come errs on the side of waiting.
            imports = assumed.imports * assumed.horizon
            chances.append(particles.chance_over(ahead.max(axis=1), outside[day], imports))
            if chances[-1] >= enough:
                break
            if (
                assumed.seen.complete
                and (own := math.exp(-outside[day]) - chances[-1]) < (1 - enough) / 100
            ):
                rest = np.exp(-outside[day + 1 :]) - own  # little but the strays is left
                chances += rest[: np.searchsorted(rest, enough) + 1].tolist()
                break
            r = particles.drift(None if future is None else ahead[:, 0])
            particles.observe(0, r[None], np.zeros(1), strays[day : day + 1], 1.0, assumed.imports)
            particles.resample(1)
        late = math.ceil(assumed.seen.backfill.mean()) if assumed.seen.backfill else 0
        return (
            np.r_[np.full(late, chances[0]), chances]
            if late and len(chances) > 1
            else np.array(chances)
        )
