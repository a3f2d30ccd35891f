"""Linear birth and death in closed form, and Khatri's (2020) reading of it."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.moments import NO_MEAN, Known
from fadeout.core.laws.time import TimeDistribution, tails_from_log_cdf
from fadeout.exact.numerics.gumbel import gumbel_law

_MOST_TERMS = 3 * 10**7
_LARGEST_EXPONENT = 700  # exp overflows a little above this
_LARGEST_DECLINE = 290  # in the log of the mean; the variance, about its square, must not overflow


@dataclass(frozen=True)
class BirthDeath:
    """Linear birth and death in closed form: an epidemic that never runs short of susceptibles.

    For a model that the other functions take, use `fadeout.models.birth_death`.

    Parameters
    ----------
    birth : float
        Infections a day by each infected person.
    death : float
        The daily rate of recovery: 1 over the mean infectious period.
    infected : int
        The number infected on day 0.

    Examples
    --------
    >>> import fadeout as fo
    >>> outbreak = fo.BirthDeath(birth=0.2, death=0.1, infected=3)
    >>> outbreak.r, round(outbreak.probability, 3)  # it ends with a chance of (1/R)³
    (2.0, 0.125)
    """

    birth: float
    death: float
    infected: int

    def __post_init__(self) -> None:
        checks.number("birth", self.birth, least=0)
        checks.number("death", self.death, above=0)
        checks.count("infected", self.infected)

    @property
    def r(self) -> float:
        """The reproduction number, `birth / death`."""
        return self.birth / self.death

    @property
    def decline_rate(self) -> float:
        """The daily exponential rate at which the mean falls; negative if it grows."""
        gap = self.death - self.birth
        return gap if abs(gap) > 1e-15 * self.death else 0.0

    @property
    def threshold(self) -> float:
        """1/|1 - R|: below this many infected, chance matters more than the trend."""
        return self.death / abs(self.decline_rate) if self.decline_rate else math.inf

    @property
    def deterministic_time(self) -> float:
        """The days until the mean number infected falls to 1; infinite unless R is below 1."""
        falls = self.decline_rate > 0
        return math.log(max(self.infected, 1)) / self.decline_rate if falls else math.inf

    @property
    def probability(self) -> float:
        """The probability that infection ever dies out."""
        return 1.0 if self.decline_rate >= 0 else math.exp(-self.infected * math.log(self.r))

    def depletion_margin(self, susceptible: float) -> float:
        """(1 - R)/√(I₀/S₀). R may be taken as constant where this is far above 1.

        Parameters
        ----------
        susceptible : float
            S₀, the number susceptible on day 0.
        """
        pool = checks.number("susceptible", susceptible, least=0)
        return (1 - self.r) * math.sqrt(pool / max(self.infected, 1))

    def odds_of_ending(self, times: Array) -> Array:
        """Kendall's B: the odds that one person's line has ended.

        Parameters
        ----------
        times : array
            Days from 0.
        """
        exponent = np.minimum(self.decline_rate * times, _LARGEST_EXPONENT)
        with np.errstate(over="ignore"):
            return np.asarray(self.death * times * special.exprel(exponent))

    def _log_cdf(self, times: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(-special.xlog1py(self.infected, 1 / self.odds_of_ending(times)))

    def _density(self, times: Array) -> Array:
        alive = 1 / (1 + self.odds_of_ending(times))
        others = np.exp(special.xlog1py(max(self.infected - 1, 0), -alive))
        one = alive * (self.death * alive + self.decline_rate * (1 - alive))
        return np.asarray(self.infected * others * one)

    def extinction_time(self) -> TimeDistribution:
        """The exact distribution of the days until nobody is infected."""
        critical = self.infected > 0 and self.decline_rate == 0
        return TimeDistribution(
            method="exact",
            tails=tails_from_log_cdf(self._log_cdf),
            density=self._density,
            probability=self.probability,
            scale=math.log(2 + self.infected) / self.death,
            moments=NO_MEAN if critical else None,
        )

    def gumbel(self) -> TimeDistribution:
        """The extinction time by equation 7 of Khatri (2020), from far above the `threshold`.

        Raises
        ------
        MethodError
            Unless R is below 1 and someone is infected.
        """
        if self.decline_rate <= 0 or not self.infected:
            raise MethodError(
                "The Gumbel distribution needs R below 1 and some infected. Use 'auto'."
            )
        location = math.log(self.infected / self.threshold) / self.decline_rate
        return gumbel_law(location, self.decline_rate)

    def _case_masses(self, cases: Array) -> Array:
        """By the hitting-time theorem, for the walk of the number infected."""
        from scipy import stats

        start = self.infected
        events = start + 2.0 * cases
        first = np.where(events > 0, start / np.maximum(events, 1), 1)
        return np.asarray(first * stats.binom.pmf(cases, events, self.r / (1 + self.r)))

    def _case_moments(self) -> tuple[float, float]:
        start = self.infected
        if not start or not self.decline_rate:
            return (math.inf, math.inf) if start else (0, 0)
        r = self.r if self.r < 1 else 1 / self.r  # given that it ends, R acts as 1/R
        return start * r / (1 - r), math.sqrt(start * r * (1 + r) / (1 - r) ** 3)

    def total_cases(self) -> CountDistribution:
        """The exact distribution of new infections until extinction, without those of day 0."""
        return CountDistribution(
            method="exact",
            moments=self._case_moments,
            masses=self._case_masses,
            probability=self.probability,
        )


def _infected_masses(start: int, alive: float, size: float, counts: Array) -> Array:
    from scipy import stats

    mean, reach = start * alive, 12 * math.sqrt(start * alive * (1 - alive)) + 40
    first, last = max(int(mean - reach), 1), min(int(mean + reach), start)
    if (last - first) * len(counts) > _MOST_TERMS:
        raise MethodError("That is too many counts at once for so many infected. Ask for fewer.")
    lines = np.arange(first, last + 1)
    sizes = stats.nbinom.pmf(counts[:, None] - lines, lines, 1 / size)
    none = np.where(counts == 0, stats.binom.pmf(0, start, alive), 0.0)
    return np.asarray(none + sizes @ stats.binom.pmf(lines, start, alive))


def number_infected(start: int, decline: float, odds: float) -> CountDistribution:
    """From Kendall's ρ and B: the living lines are binomial, and each has a geometric size."""
    if abs(decline) > _LARGEST_DECLINE:
        raise MethodError("By then the mean has changed by over 10^125. Ask for an earlier time.")
    alive = 1 / (1 + odds)
    size = max(math.exp(-decline) / alive, 1.0)

    mean = start * alive * size
    spread = math.sqrt(mean * ((2 - alive) * size - 1))
    return CountDistribution(
        method="exact",
        moments=Known(mean, spread),
        masses=partial(_infected_masses, start, alive, size),
        counted="people infected",
    )
