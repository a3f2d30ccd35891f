"""A particle filter for the end of a record: each particle is one history that could be true."""

import copy
import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.inference.filter import rescue
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.grid import Grid
from fadeout.inference.filter.reporting import AfterDelay, AtOnce
from fadeout.inference.filter.smc import Weights
from fadeout.inference.filter.surroundings import Assumptions, Surroundings
from fadeout.inference.filter.transmission import Period, Transmission
from fadeout.inference.record import Record
from fadeout.models.outlook import Present

_WAYS = 256  # in which delayed cases are first placed on their days of infection


def _mean_delay(assumed: Assumptions) -> int:
    return math.ceil(assumed.seen.delay.mean()) if assumed.seen.delay else 0


def _window(assumed: Assumptions) -> float:
    """The serial intervals for which what is hidden stays in doubt.

    A longer window would only thin out the particles, where the grid is exact.
    """
    if assumed.given is not None or assumed.seen.delay:
        return fixed.PARTICLE_WINDOW
    least = 1 if math.isinf(assumed.dispersion) else 2  # a case's offspring show what it is like
    return min(max(1 / assumed.seen.reporting, least), fixed.PARTICLE_WINDOW)


def _first_period(record: Record, assumed: Assumptions) -> int:
    """Where the particles take over. What came before is taken as it was counted."""
    generation, delay, late = assumed.interval.mean(), assumed.seen.delay, assumed.seen.backfill
    # The first cases have parents from before the record.
    settle = 1 if assumed.given is not None else math.ceil(generation)
    settle += math.ceil(2 * delay.std()) if delay else 0
    window = _window(assumed) * generation + 2 * (_mean_delay(assumed) + record.period)
    start = record.latest_day - math.ceil(window)
    if late:
        start = min(start, record.days - math.ceil(late.mean() + 3 * late.std()))
    return int(np.searchsorted(record.starts[:-1], max(start, record.first_day + settle)))


def _number(record: Record, assumed: Assumptions, start: int) -> int:
    if assumed.seen.delay is None:
        return fixed.PARTICLES
    large = record.sources[start:].max(initial=0) > fixed.LARGE_COUNT
    return fixed.PARTICLES_WITH_DELAY * (fixed.MORE_PARTICLES if large else 1)


def _moved_back(counts: Array, pmf: Array, first: int, rng: np.random.Generator) -> Array:
    """[day - first, way]: the counted cases on their days of infection, in several ways."""
    offset = len(pmf) + max(-first, 0)
    moved = np.zeros((offset + len(counts), _WAYS))
    for day in np.flatnonzero(counts[max(first, 0) :]) + max(first, 0):
        reached = np.floor(counts[day] * np.cumsum(pmf)[:, None] + rng.random(_WAYS))
        moved[offset + day - np.arange(len(pmf))] += np.diff(reached, axis=0, prepend=0)
    return moved[offset + first :]


class ParticleFilter:
    """The grid's belief starts the particles, a few serial intervals before the last case."""

    def __init__(self, record: Record, assumed: Assumptions, around: Surroundings) -> None:
        self.assumed, self.lost_track = assumed, False
        self._periods = _first_period(record, assumed)
        start, seen, tuning = int(record.starts[self._periods]), assumed.seen, assumed.tuning
        number, rng = _number(record, assumed, start), np.random.default_rng(assumed.seed)
        grid = Grid.prior(record, assumed).through(self._periods, record, assumed, around)
        longest = int(record.lengths[self._periods :].max(initial=1))
        memory = max(assumed.interval.max_lag, len(seen.still_to_count()) + longest)
        usual = fixed.forgetting(tuning.drift, tuning.r_spread, assumed.interval.mean())
        forgetting = rescue.slowed(usual, record, seen)
        self.weights = Weights(number)
        self.transmission = Transmission(assumed, grid.draws(number), memory, forgetting, rng)
        self.reporting = (AfterDelay if seen.delay else AtOnce)(self.transmission)
        complete = seen.completeness(np.arange(record.days)[::-1])
        self._warm_up(record, around, complete, start)
        self._follow(record, around, complete)

    def carried_on(self, record: Record, around: Surroundings) -> "ParticleFilter":
        """A copy that has also seen the new periods of a longer record, taken as complete."""
        later = copy.deepcopy(self, {id(self.assumed): self.assumed})
        later._follow(record, around, np.ones(record.days))
        return later

    def present(self) -> Present:
        particles = self.transmission
        return Present(
            self.weights.shares,
            particles.r_score,
            particles.outside_score,
            particles.infectiousness.by_age(self.assumed.interval.max_lag),
            self.reporting.pending(),
        )

    def observe(self, period: Period) -> float:
        """Returns how many particles effectively survive it."""
        self.weights.weigh(self.reporting.observe(period))
        effective = self.weights.effective
        if effective < self.transmission.number / 2:
            chosen = self.weights.resample(self.transmission.rng)
            self.transmission.keep(chosen)
            self.reporting.keep(chosen)
        return effective

    def _next_r(self, around: Surroundings, day: int, past_last_count: bool = False) -> Array:
        given = self.assumed.given
        if given is None:
            return self.transmission.next_r(around.r[max(day, 0)], past_last_count)
        return np.full(self.transmission.number, given[max(day, 0)])

    def _follow(self, record: Record, around: Surroundings, complete: Array) -> None:
        seen = self.assumed.seen
        recent = record.days - 2 * self.assumed.interval.mean() - _mean_delay(self.assumed)
        last_count = np.flatnonzero(~np.isnan(record.local)).max(initial=-1)
        for index in range(self._periods, len(record.local)):
            days = slice(record.starts[index], record.starts[index + 1])
            past = index > last_count
            r = np.array([self._next_r(around, day, past) for day in range(days.start, days.stop)])
            outside = np.array(
                [self.transmission.next_outside(x) for x in around.from_outside(days)]
            )
            # The constants describe counted cases, each of which stands for so many infections.
            outside = (
                outside + around.strays(days)[:, None]
            ) / seen.reporting + seen.unseen_imports
            count, share = float(record.local[index]), float(complete[days].mean())
            effective = self.observe(Period(count, share, r, outside, record.imported[days]))
            if days.stop > recent and effective < fixed.FEWEST_EFFECTIVE:
                self.lost_track = True
        self._periods = len(record.local)

    def _warm_up(self, record: Record, around: Surroundings, complete: Array, start: int) -> None:
        """The infections of the days before `start`, read off the counts."""
        seen, lag = self.assumed.seen, _mean_delay(self.assumed)
        reach = int((self.assumed.interval.share_ahead() > 1e-4).sum()) + len(seen.still_to_count())
        first = start - lag - min(reach, start - record.first_day + 3 * lag)
        whole = np.diff(np.floor(np.cumsum(record.sources) + 0.5), prepend=0)
        if seen.delay is None:
            for day in range(first, start):
                part = seen.reporting * max(complete[day], fixed.LEAST_COMPLETE)
                self.reporting.add_day(
                    whole[day], self.reporting.unseen(whole[day] * (1 / part - 1))
                )
            return
        particles, pmf = self.transmission, seen.delay.pmf
        counted = _moved_back(whole[:start], pmf, first, particles.rng)
        ways = np.arange(particles.number) % _WAYS
        levels = (particles.rng.permutation(particles.number) + 0.5) / particles.number
        error = np.exp(fixed.START_ERROR * special.ndtri(levels))
        for day in range(first, start):
            later = day + np.arange(len(pmf))
            inside = (later >= 0) & (later < record.days)
            share = pmf * np.where(later < 0, 1, inside * complete[later.clip(0, record.days - 1)])
            waiting = max(1 - seen.reporting * share[later < start].sum(), 0)
            if day < start - lag:  # most of its cases are in, and tell how many it had
                cases = pmf[inside] @ record.sources[later[inside]]
                mean = cases / seen.reporting / max(share.sum(), fixed.LEAST_COMPLETE)
                uncounted = self.reporting.unseen(float(mean * waiting), error)
            else:
                uncounted = particles.poisson(
                    self._next_r(around, day) * waiting * particles.pressure()
                )
            self.reporting.add_day(counted[day - first][ways], uncounted)


@dataclass(frozen=True, eq=False)
class Replay:
    """In place of a filter, which takes megabytes: what gives the same one again."""

    record: Record
    assumed: Assumptions
    lost_track: bool

    def filter(self) -> ParticleFilter:
        around = Surroundings.of(self.record, self.assumed, 0)
        return ParticleFilter(self.record, self.assumed, around)
