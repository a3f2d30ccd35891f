"""How a period's count weighs a particle, and which of its infections that count has seen."""

import math

import numpy as np

from fadeout.core.arrays import Array
from fadeout.inference.filter import rescue
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.smc import History
from fadeout.inference.filter.transmission import Period, Transmission
from fadeout.models.offspring import log_mass

_TINY = 1e-12


def log_count_probability(count: float, mean: Array, size: Array | float) -> Array:
    """Negative binomial."""
    return log_mass(count, np.maximum(mean, _TINY), size)


class AtOnce:
    """An infection is counted on its own day or never, so counted cases are known infections."""

    def __init__(self, transmission: Transmission) -> None:
        self.transmission, self.seen = transmission, transmission.assumed.seen

    def keep(self, chosen: Array) -> None:
        """Follow a resampling."""

    def pending(self) -> Array | None:
        """[particle, age]: the infections that may yet be counted."""
        return None

    def add_day(self, counted: Array | float, uncounted: Array | float) -> None:
        self.transmission.infect(counted + uncounted)

    def unseen(self, mean: float, level: Array | float = 1.0) -> Array | float:
        """The unseen who go with those seen: few seen say little about their number."""
        if mean < 1e-9:
            return 0.0
        share, particles = self.seen.reporting, self.transmission
        shape = 2 + mean * share if self.seen.delay or share == 1 else mean * share / (1 - share)
        return particles.poisson(level * particles.rng.gamma(shape, mean / shape, particles.number))

    def _add_with_imports(self, local: Array | float, imported: float) -> None:
        self.add_day(imported + self.unseen(imported * (1 / self.seen.reporting - 1)), local)

    def _run_freely(self, period: Period) -> None:
        for r, outside, imported in zip(period.r, period.outside, period.imported, strict=True):
            self._add_with_imports(self.transmission.local_infections(r, outside), imported)

    def observe(self, period: Period) -> Array:
        """Move through a period. Returns each particle's log likelihood."""
        particles, count = self.transmission, period.count
        share = self.seen.reporting * period.complete
        if math.isnan(count) or not share:
            self._run_freely(period)
            return np.zeros(particles.number)
        expected, size = particles.expected(period)
        mean = share * expected.sum(axis=0)
        fit = log_count_probability(count, mean, size)
        infections = self._on_their_days(count, expected)
        if share < 1:
            # Where the count is far from the mean, the unseen are likely to be as well.
            level = particles.rng.standard_gamma(size + count) / (size + mean)
            extra = rescue.unexplained(count, mean * level, fit) / share / period.days
            infections = infections + particles.poisson((1 - share) * (expected * level + extra))
        for local, imported in zip(infections, period.imported, strict=True):
            self._add_with_imports(local, imported)
        return rescue.allow_surprise(count, fit, fixed.SURPRISE)

    def _on_their_days(self, count: float, expected: Array) -> Array:
        """[day, particle]: a period's cases, shared among its days in proportion to their means."""
        if len(expected) == 1 or not count:
            return np.full((len(expected), 1), count)
        shares = (expected + _TINY) / (expected + _TINY).sum(axis=0)
        return np.asarray(self.transmission.rng.multinomial(round(count), shares.T).T, float)


class AfterDelay(AtOnce):
    """Infections come first, and the count is drawn from the pool of those not yet counted."""

    def __init__(self, transmission: Transmission) -> None:
        super().__init__(transmission)
        self.uncounted = History(transmission.infectiousness.memory, transmission.number)
        self._to_count = self.seen.still_to_count()
        self._noise = transmission.assumed.tuning.noise**2 + rescue.blur(self.seen)

    def keep(self, chosen: Array) -> None:
        self.uncounted.keep(chosen)

    def pending(self) -> Array:
        return self.uncounted.by_age(len(self._to_count) - 1)

    def add_day(self, counted: Array | float, uncounted: Array | float) -> None:
        super().add_day(counted, uncounted)
        self.uncounted.append(uncounted)

    def _chances(self, days: int) -> Array:
        """[day of infection]: that one still uncounted is counted in the last so many days."""
        ages = np.arange(len(self._to_count) + days - 1)[::-1]
        ahead = np.r_[self._to_count, np.zeros(days)]
        waiting, later = ahead[np.maximum(ages - days + 1, 0)], ahead[ages + 1]
        uncounted = np.maximum(1 - self.seen.reporting + waiting, _TINY)
        return np.asarray(np.clip((waiting - later) / uncounted, 0, 1))

    def observe(self, period: Period) -> Array:
        self._run_freely(period)
        particles, count, chance = self.transmission, period.count, self._chances(period.days)
        pool = self.uncounted.last(len(chance))
        late = 1.0 if math.isnan(count) else 1 - period.complete
        if late:  # counted in this period, but not in the file
            pool -= particles.rng.binomial(pool.astype(np.int64), (late * chance)[:, None])
            chance = chance * (1 - late) / np.maximum(1 - chance * late, _TINY)
        if math.isnan(count):
            return np.zeros(particles.number)
        mean, squares = np.maximum(chance @ pool, 1e-9), chance**2 @ pool
        missing = rescue.missing_cases(
            count, mean, pool[chance > fixed.NO_SOURCE * chance.max()].sum(axis=0)
        )
        # Drawing from a pool scatters less than a Poisson count; noise in reporting adds to it.
        noise = self._noise / period.days
        spare = noise - squares / mean**2
        fit = log_count_probability(count, mean, 1 / np.maximum(spare, 1e-6))
        if count <= fixed.FEW_CASES:
            exact = self._take_one_by_one(pool, np.minimum(chance, 0.999), int(count))
            fit = np.where(spare > 0, fit, exact)
        else:
            self._take_evenly(pool, chance, count / mean)
            far_off = log_count_probability(count, mean, fixed.FAR_OFF_SIZE)
            fit = rescue.allow_far_off(fit, far_off)
            rescue.keep_on_track(
                particles, self.uncounted, count, np.where(missing, count, mean), noise
            )
        rescue.give_missing_chain(particles, self.uncounted, missing, period.r[-1])
        return rescue.allow_surprise(count, fit, fixed.DELAYED_SURPRISE)

    def _take_evenly(self, pool: Array, chance: Array, scale: Array) -> None:
        """Systematic sampling, which takes exactly as many as were counted."""
        running = np.cumsum(pool * chance[:, None], axis=0) * scale
        offset = self.transmission.rng.random(len(scale))
        pool -= np.diff(np.floor(running + offset), axis=0, prepend=0)
        np.maximum(pool, 0, out=pool)

    def _take_one_by_one(self, pool: Array, chance: Array, count: int) -> Array:
        """Exact sampling. Returns the log of the chance that just so many are counted."""
        rng, number = self.transmission.rng, self.transmission.number
        fit, odds = np.log1p(-chance) @ pool, chance / (1 - chance)
        for left in range(count, 0, -1):
            # The odds that each is counted, and `left` - 1 of the others with it
            sums = [odds**power @ pool - odds[:, None] ** power for power in range(1, left)]
            running = np.cumsum(pool * odds[:, None] * _odds_of_so_many(sums), axis=0)
            if left == count:
                fit += np.log(running[-1] / count + 1e-9)
            taken = (running < rng.random(number) * running[-1]).sum(axis=0)
            pool[taken, np.arange(number)] -= running[-1] > 0
        return np.asarray(fit)


def _odds_of_so_many(sums: list[Array]) -> Array | float:
    """That `len(sums)` people are counted, from the sums of their odds to the powers 1, 2, ...

    These are Newton's identities for the elementary symmetric polynomials.
    """
    odds: list[Array | float] = [1.0]
    for people in range(1, len(sums) + 1):
        terms = ((-1) ** back * odds[-1 - back] * sums[back] for back in range(people))
        odds.append(np.maximum(sum(terms) / people, 0))
    return odds[-1]
