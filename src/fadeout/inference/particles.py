"""A particle filter for the hidden epidemic: each particle is one history that could be true.

A particle has its own R, dispersion and daily infections. Each period's count weighs it, and tells
it how many of its infections were seen.
"""

import math
from typing import Any

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.core.delay import Delay
from fadeout.inference.surveillance import Surveillance, Tuning
from fadeout.models.scenarios import chances_ahead

DISPERSIONS = (0.15, 0.4, 1.5)  # equally likely, unless the dispersion is given
_DISPERSION_MEMORY = 20  # serial intervals; redrawing it now and then keeps all values alive
_UNEXPLAINED = -9  # log probability below which a particle has no account of a count
_BLUR = 0.008  # squared coefficient of variation, for each day of delay
_FEW = 3
_CEILING = 1e13
_LEAST_SURPRISE = 1e-5  # no count is impossible, so one odd day cannot decide R


def log_count_probability(count: float, mean: Array, size: Array | float) -> Array:
    """Negative binomial."""
    mean = np.maximum(mean, 1e-12)
    result = -(size + count) * np.log1p(mean / size)
    if count:
        result += count * np.log(mean / size) - special.betaln(size, count) - math.log(count)
    return np.asarray(result)


class Particles:
    """r: R today. infectiousness, uncounted: [day, particle], for the days so far."""

    def __init__(
        self,
        number: int,
        longest_period: int,
        interval: Delay,
        seen: Surveillance,
        tuning: Tuning,
        slowing: float,
        dispersion: float | None,
        seed: int,
    ) -> None:
        self.interval, self.seen, self.tuning = interval, seen, tuning
        self.rng = np.random.default_rng(seed)
        self.number, self.generation = number, interval.mean()
        self.dispersions = np.array(DISPERSIONS if dispersion is None else [dispersion])
        self.dispersion = self.dispersions[np.arange(number) % len(self.dispersions)]
        scores = special.ndtri((np.arange(number) + 0.5) / number)
        self.r = tuning.r_prior * np.exp(tuning.r_spread * scores)
        self.log_weight = np.zeros(number)
        self._days_unsampled = 0
        self._backwards = interval.pmf[:0:-1].astype(np.float32)
        self._ahead = interval.share_ahead()[::-1].astype(np.float32)
        # Where R is slowed, some of its change comes in jumps, so that a lockdown can be followed.
        self._forgetting = (tuning.drift / tuning.r_spread) ** 2 / 2 / self.generation / slowing
        self._jumping = self._forgetting * (1 - 1 / slowing) / 2
        self._size = 1 / max(tuning.noise**2, 1e-8)
        # A delay is never known well enough to read infections off exact counts, and particles
        # could not follow them if it were: the longer it is, the more loosely counts are taken.
        self._report_noise = tuning.noise**2 + _BLUR * (seen.delay.mean() if seen.delay else 0)
        self._to_count = seen.still_to_count()
        self._memory = max(
            interval.max_lag, len(self._to_count) + longest_period * bool(seen.delay)
        )
        self.day = self._memory  # the next day's row
        self.infectiousness = np.zeros((2 * self._memory + longest_period, number), np.float32)
        self.uncounted = np.zeros((len(self.infectiousness), number if seen.delay else 0))

    @property
    def weight(self) -> Array:
        weight = np.exp(self.log_weight - self.log_weight.max())
        return np.asarray(weight / weight.sum())

    def recent(self, history: Array, days: int) -> Array:
        """[age, particle]"""
        return history[self.day - days : self.day][::-1]

    def assume(self, counted: Array | float, uncounted: Array | float) -> None:
        """A day whose infections are taken as they come."""
        self._make_room(1)
        self._infect(counted + uncounted, counted)

    def offspring(self, r: Array) -> Array:
        """The next day's infections."""
        return self._poisson(r * self._pressure(self.day))

    def unseen(self, mean: float, level: Array | float = 1.0) -> Array | float:
        """The unseen who go with those seen: few seen say little about their number."""
        if mean < 1e-9:
            return 0.0
        share = self.seen.reporting
        shape = 2 + mean * share if self.seen.delay or share == 1 else mean * share / (1 - share)
        return self._poisson(level * self.rng.gamma(shape, mean / shape, self.number))

    def _make_room(self, days: int) -> None:
        if self.day + days > len(self.infectiousness):
            for history in (self.infectiousness, self.uncounted):
                history[: self._memory] = history[self.day - self._memory : self.day]
                history[self._memory :] = 0
            self.day = self._memory

    def drift(self, given: Array | float | None) -> Array:
        """Move R on by a day, or set it to a given value."""
        if given is not None:
            self.r = np.broadcast_to(given, self.number).copy()
            return np.asarray(self.r)
        tuning = self.tuning
        kept: Any = math.exp(self._jumping - self._forgetting)
        if self._jumping:
            kept = kept * (self.rng.random(self.number) > self._jumping)
        step = tuning.r_spread * np.sqrt(1 - kept**2) * self.rng.standard_normal(self.number)
        self.r = np.exp(kept * np.log(self.r) + (1 - kept) * math.log(tuning.r_prior) + step)
        return np.asarray(self.r)

    def observe(
        self,
        count: float,
        r: Array,
        imported: Array,
        stray: Array,
        complete: float,
        arriving: float = 0,
    ) -> None:
        """One period. `r` is [day, particle]; `imported` and the mean `stray` cases are [day].

        arriving: the mean of further imports on its last day, which are not yet known.
        """
        self._make_room(len(r))
        step = self._observe_at_once if self.seen.delay is None else self._observe_after_delay
        fit = step(count, r, imported, stray + self.seen.unseen_imports, complete)
        if count > 0 and self.seen.delay is None:  # a stray may bring a cluster of any size
            fit = np.logaddexp(fit, math.log((stray.sum() + _LEAST_SURPRISE) / count / (count + 1)))
        self.log_weight += fit
        if arriving:
            self.infectiousness[self.day - 1] += self._amount(
                self._poisson(np.full(self.number, arriving))
            )

    def chance_over(self, r: Array, strays: float, imports: float) -> float:
        """P(no further case is counted), with this R from now on and so many more from outside."""
        share, dispersion = self.seen.reporting, np.minimum(self.dispersion, 1e9)
        counted: Any = 1.0  # the chance that a new infection or a descendant is ever counted
        for _ in range(0 if share == 1 else 12 - int(math.log2(share)) // 2):  # Newton's method
            none = (1 - share) * np.exp(-dispersion * np.log1p(r * counted / dispersion))
            counted = counted - (1 - none - counted) / (
                none * r / (1 + r * counted / dispersion) - 1
            )
        pressure = self._ahead @ self.infectiousness[self.day - len(self._ahead) : self.day]
        hazard = (r * pressure + strays) * counted
        if imports:
            hazard -= imports * np.expm1(-dispersion * np.log1p(r * counted / dispersion))
        if self.seen.delay:
            chances = chances_ahead(self._to_count, np.zeros(1))[:, 0]
            hazard -= np.log1p(-chances) @ self.recent(self.uncounted, len(chances))
        return float(self.weight @ np.exp(-hazard))

    def resample(self, days: int) -> float:
        """If few particles hold the weight, copy those. Returns how many effectively did."""
        weight = self.weight
        effective = float(1 / (weight @ weight))
        self._days_unsampled += days
        if effective > self.number / 2:
            return effective
        evenly = (np.arange(self.number) + self.rng.random()) / self.number
        chosen = np.minimum(np.searchsorted(np.cumsum(weight), evenly), self.number - 1)
        rows = slice(self.day - self._memory, self.day)
        self.infectiousness[rows] = self.infectiousness[rows].take(chosen, axis=1)
        if self.seen.delay:
            self.uncounted[rows] = self.uncounted[rows].take(chosen, axis=1)
        self.r, self.dispersion = self.r[chosen], self.dispersion[chosen]
        self.log_weight = np.zeros(self.number)
        redrawn = self.rng.random(self.number) < self._days_unsampled / (
            _DISPERSION_MEMORY * self.generation
        )
        self.dispersion[redrawn] = self.rng.choice(self.dispersions, redrawn.sum())
        self._days_unsampled = 0
        return effective

    def _pressure(self, day: int) -> Array:
        return np.asarray(self._backwards @ self.infectiousness[day - len(self._backwards) : day])

    def _poisson(self, mean: Array) -> Array:
        return self.rng.poisson(np.minimum(mean, _CEILING)).astype(float)

    def _amount(self, cases: Array | float) -> Array | float:
        if self.dispersions[0] == math.inf or (isinstance(cases, float) and not cases):
            return cases
        return np.asarray(self.rng.standard_gamma(self.dispersion * cases) / self.dispersion)

    def _infect(self, cases: Array | float, counted: Array | float) -> None:
        # The tiny addition keeps single precision clear of its slow, subnormal numbers.
        self.infectiousness[self.day] = self._amount(cases) + 1e-20
        if self.seen.delay:
            self.uncounted[self.day] = cases - counted
        self.day += 1

    def _with_imports(self, local: Array | float, imported: float) -> None:
        cases = local + imported + self.unseen(imported * (1 / self.seen.reporting - 1))
        self._infect(cases, cases - local)

    def _run_freely(self, r: Array, imported: Array, outside: Array) -> None:
        for day in range(len(r)):
            noise = self.rng.gamma(self._size, 1 / self._size, self.number)
            mean = r[day] * self._pressure(self.day) * noise + outside[day]
            self._with_imports(self._poisson(mean), imported[day])

    def _expected(self, r: Array, imported: Array, outside: Array) -> tuple[Array, Array | float]:
        """The mean infections [day, particle] of a period, and the size of its count's law."""
        days = len(r)
        expected = np.array([r[d] * self._pressure(self.day + d) + outside[d] for d in range(days)])
        if days == 1:
            return expected, self._size
        # Cases infect others within the period, which raises its mean and its variance.
        from_before = expected.sum(axis=0) + 1e-12
        for day in range(1, days):
            earlier = slice(max(day - len(self._backwards), 0), day)
            sources = expected[earlier] + imported[earlier, None]
            expected[day] += r[day] * (self._backwards[-len(sources) :] @ sources)
        gain = np.clip(expected.sum(axis=0) / from_before, 1, 1e3)
        clustering = (gain**2 - 1) * (1 + 0.5 / self.dispersion) / (from_before * gain)
        return expected, 1 / (gain / self._size / days + clustering)

    def _observe_at_once(
        self, count: float, r: Array, imported: Array, outside: Array, complete: float
    ) -> Array:
        """The counted cases are known infections of this period; only the rest are drawn."""
        share, days = self.seen.reporting * complete, len(r)
        if math.isnan(count) or not share:
            self._run_freely(r, imported, outside)
            return np.zeros(self.number)
        expected, size = self._expected(r, imported, outside)
        mean = share * expected.sum(axis=0)
        fit = log_count_probability(count, mean, size)
        if share < 1:
            # Where the count is far from the mean, the unseen are likely to be as well. A count
            # that the particle cannot explain at all brings its own share of unseen cases.
            level = self.rng.standard_gamma(size + count, self.number) / (size + mean)
            unexplained = np.maximum(count - mean * level, 0) * (
                fit < _UNEXPLAINED - math.log1p(count)
            )
            unseen = (1 - share) * (expected * level + unexplained / share / days)
        left: Array | float = count
        for day in range(days):
            counted = left
            if day < days - 1 and count:
                chance = (expected[day] + 1e-12) / (expected[day:] + 1e-12).sum(axis=0)
                counted = self.rng.binomial(np.asarray(left, np.int64), np.minimum(chance, 1)) * 1.0
            left = left - counted
            self._with_imports(
                counted + (self._poisson(unseen[day]) if share < 1 else 0), imported[day]
            )
        return fit

    def _rounded(self, means: Array) -> Array:
        """Whole numbers with these means."""
        return np.floor(means + self.rng.random(means.shape, np.float32))

    def _observe_after_delay(
        self, count: float, r: Array, imported: Array, outside: Array, complete: float
    ) -> Array:
        """Infections come first, and the count is drawn from those not yet counted."""
        self._run_freely(r, imported, outside)
        days = len(r)
        ages = np.arange(len(self._to_count) + days - 1)[::-1]
        ahead = np.r_[self._to_count, np.zeros(days)]
        waiting, later = ahead[np.maximum(ages - days + 1, 0)], ahead[ages + 1]
        chance = np.clip(
            (waiting - later) / np.maximum(1 - self.seen.reporting + waiting, 1e-12), 0, 1
        )
        pool = self.uncounted[self.day - len(ages) : self.day]
        if math.isnan(count) or complete < 1:
            late = 1.0 if math.isnan(count) else 1 - complete
            pool -= self._rounded(pool * (late * chance)[:, None])
            chance = chance * (1 - late) / np.maximum(1 - chance * late, 1e-12)
        if math.isnan(count):
            return np.zeros(self.number)
        mean, squares = np.maximum(chance @ pool, 1e-9), chance**2 @ pool
        # Drawing from a pool scatters less than a Poisson count; noise in reporting adds to it.
        spare = self._report_noise / days - squares / mean**2
        fit = log_count_probability(count, mean, 1 / np.maximum(spare, 1e-6))
        if count <= _FEW:
            fit = np.where(
                spare > 0, fit, self._take_one_by_one(pool, np.minimum(chance, 0.999), int(count))
            )
        else:  # systematic sampling, which takes exactly that many
            running = np.cumsum(pool * chance[:, None], axis=0) * (count / mean)
            pool -= np.diff(np.floor(running + self.rng.random(self.number)), axis=0, prepend=0)
            np.maximum(pool, 0, out=pool)
        self._add_unexplained(np.where(count > 4 * mean + 3 * (mean > 0.02), count - mean, 0), days)
        if count > _FEW:  # now and then a count is far off, and must not decide alone
            fit = np.logaddexp(fit, log_count_probability(count, mean, 3.0) + math.log(0.03))
            self._keep_on_track(count, mean, days)
        return fit

    def _keep_on_track(self, count: float, mean: Array, days: int) -> None:
        """Move a particle's infections part of the way to a count that is far from its mean."""
        gap = np.log((count + 1) / (mean + 1))
        allowed = 2 * np.sqrt(self._report_noise / days + 1 / np.clip(mean, 1e-9, count))
        factor = np.exp(np.sign(gap) * np.maximum(np.abs(gap) - allowed, 0) / 2)
        cells = np.ix_(np.arange(self.day - self._memory, self.day), np.flatnonzero(factor != 1))
        self.infectiousness[cells] *= factor[factor != 1]
        self.uncounted[cells] = self._rounded(self.uncounted[cells] * factor[factor != 1])

    def _take_one_by_one(self, pool: Array, chance: Array, count: int) -> Array:
        """Returns the log of an unbiased estimate of the chance that just so many are seen."""
        fit, odds = np.log1p(-chance) @ pool - math.lgamma(count + 1), chance / (1 - chance)
        for _ in range(count):
            running = np.cumsum(pool * odds[:, None], axis=0)
            fit += np.log(running[-1] + 1e-9)
            taken = (running < self.rng.random(self.number) * running[-1]).sum(axis=0)
            pool[taken, np.arange(self.number)] -= running[-1] > 0
        return np.asarray(fit)

    def _add_unexplained(self, excess: Array, days: int) -> None:
        """Cases that a particle has no source for show a chain that it lacks; it gets one."""
        if not len(lacking := np.flatnonzero(excess)) or self.seen.delay is None:
            return
        span, reporting = (
            min(math.ceil(self.seen.delay.mean()) + 1, self._memory),
            self.seen.reporting,
        )
        rate = excess[lacking] / reporting / max(days, min(self.generation, span))
        added = self._poisson(np.broadcast_to(rate, (span, len(lacking))))
        cells = np.ix_(self.day - 1 - np.arange(span), lacking)
        waiting = 1 - reporting + np.r_[self._to_count, np.zeros(span)][1 : span + 1, None]
        self.infectiousness[cells] += added
        self.uncounted[cells] += self._rounded(added * waiting)
