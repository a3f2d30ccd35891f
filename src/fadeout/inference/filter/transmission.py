"""Each particle's own R, outside rate and infections, and how they move on."""

import math
from dataclasses import dataclass

import numpy as np

from fadeout.core.arrays import Array
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.smc import History
from fadeout.inference.filter.surroundings import Assumptions

_CEILING = 1e13  # infections a day; keeps a growing particle within exact arithmetic
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Period:
    """A count, NaN if missing, of which a share `complete` has come in, and what drove it.

    r, outside: [day, particle], R and the mean infections from elsewhere. imported: [day].
    """

    count: float
    complete: float
    r: Array
    outside: Array
    imported: Array

    @property
    def days(self) -> int:
        return len(self.r)


class Transmission:
    """forgetting: the daily rate at which R forgets its value, which may have been slowed."""

    def __init__(
        self,
        assumed: Assumptions,
        scores: tuple[Array, Array],
        memory: int,
        forgetting: float,
        rng: np.random.Generator,
    ) -> None:
        tuning, generation = assumed.tuning, assumed.interval.mean()
        self.assumed, self.rng = assumed, rng
        self.r_score, self.outside_score = scores
        self.number = len(self.r_score)
        self.infectiousness = History(memory, self.number, np.float32)
        self._backwards = assumed.interval.pmf[:0:-1].astype(np.float32)
        usual, ahead = (
            fixed.forgetting(drift, tuning.r_spread, generation)
            for drift in (tuning.drift, tuning.future_drift)
        )
        # Where R is slowed, some of its change comes in jumps, so that it can still turn quickly.
        in_jumps = forgetting * (1 - forgetting / usual) / 2 if usual else 0.0
        self._jumping = in_jumps + fixed.jumping(tuning, generation)
        self._r_kept = math.exp(in_jumps - forgetting)
        self._r_kept_ahead = math.exp(-ahead)
        self._outside_kept = math.exp(
            -fixed.forgetting(tuning.outside_drift, tuning.outside_spread, generation)
        )

    def _drifted(self, score: Array, kept: Array | float) -> Array:
        shock = self.rng.standard_normal(self.number)
        return np.asarray(kept * score + np.sqrt(1 - kept**2) * shock)

    def next_r(self, median: float, past_last_count: bool = False) -> Array:
        """Move R on by a day. Past the last count, it moves as it will in the future."""
        kept: Array | float = self._r_kept_ahead if past_last_count else self._r_kept
        if self._jumping and not past_last_count:
            kept = kept * (self.rng.random(self.number) > self._jumping)
        self.r_score = self._drifted(self.r_score, kept)
        return np.asarray(median * np.exp(self.assumed.tuning.r_spread * self.r_score))

    def next_outside(self, median: float) -> Array:
        """Move the outside rate on by a day."""
        if not median:
            return np.zeros(self.number)
        self.outside_score = self._drifted(self.outside_score, self._outside_kept)
        return np.asarray(median * np.exp(self.assumed.tuning.outside_spread * self.outside_score))

    def keep(self, chosen: Array) -> None:
        self.r_score, self.outside_score = self.r_score[chosen], self.outside_score[chosen]
        self.infectiousness.keep(chosen)

    def pressure(self, days_ahead: int = 0) -> Array:
        """The infections that those so far would cause on a coming day, if R were 1."""
        shares = self._backwards[: max(len(self._backwards) - days_ahead, 0)]
        return np.asarray(shares @ self.infectiousness.last(len(shares)))

    def poisson(self, mean: Array) -> Array:
        return self.rng.poisson(np.minimum(mean, _CEILING)).astype(float)

    def amount(self, infections: Array | float) -> Array | float:
        """Their summed infectiousness."""
        dispersion = self.assumed.dispersion
        if math.isinf(dispersion) or not np.any(infections):
            return infections
        shapes = np.broadcast_to(dispersion * infections, self.number)
        return np.asarray(self.rng.standard_gamma(shapes) / dispersion)

    def infect(self, infections: Array | float) -> None:
        """Add a day."""
        # The tiny addition keeps single precision clear of its slow, subnormal numbers.
        self.infectiousness.append(self.amount(infections) + 1e-20)

    def scatter(self, mean: Array, spread: Array, days: int) -> Array:
        """The squared coefficient of variation, beyond Poisson's, of the infections of some days.

        `spread` is the part of their `mean` that local cases cause.
        """
        tuning = self.assumed.tuning
        excess = tuning.clustering + tuning.noise**2 * spread / days
        return np.asarray(np.maximum(excess / (mean + _TINY), 1e-8))

    def local_infections(self, r: Array, outside: Array) -> Array:
        """Draw the next day's."""
        spread = r * self.pressure()
        scatter = self.scatter(spread + outside, spread, 1)
        return self.poisson((spread + outside) * self.rng.gamma(1 / scatter, scatter))

    def expected(self, period: Period) -> tuple[Array, Array]:
        """The mean local infections [day, particle] of a period, and their sum's dispersion."""
        days, backwards = period.days, self._backwards
        spread = period.r * np.array([self.pressure(day) for day in range(days)])
        expected = spread + period.outside
        from_before = expected.sum(axis=0) + _TINY
        scatter = self.scatter(from_before, spread.sum(axis=0), days)
        if days == 1:
            return expected, 1 / scatter
        # Cases infect others within the period, which raises its mean and its variance.
        for day in range(1, days):
            earlier = slice(max(day - len(backwards), 0), day)
            sources = expected[earlier] + period.imported[earlier, None]
            expected[day] += period.r[day] * (backwards[-len(sources) :] @ sources)
        gain = np.clip(expected.sum(axis=0) / from_before, 1, 1e3)
        chains = (gain**2 - 1) * (1 + 0.5 / self.assumed.dispersion) / (from_before * gain)
        return expected, 1 / (gain * scatter + chains)
