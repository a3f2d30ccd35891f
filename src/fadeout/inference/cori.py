"""The reproduction number over a window of days, by the method of Cori et al. (2013)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.delay import Delay

PRIOR = (5.0, 5.0)  # mean and standard deviation, as in EpiEstim
_ENOUGH_CASES = 12  # Cori et al.: gives R a coefficient of variation of 0.3


@dataclass(frozen=True)
class GammaLaw:
    shape: float
    rate: float

    @classmethod
    def from_moments(cls, name: str, moments: tuple[float, float]) -> "GammaLaw":
        mean = checks.number(f"The mean of {name}", moments[0], above=0)
        sd = checks.number(f"The standard deviation of {name}", moments[1], above=0)
        return cls((mean / sd) ** 2, mean / sd**2)

    def mean(self) -> float:
        return self.shape / self.rate

    def ppf(self, levels: Array) -> Array:
        return np.asarray(special.gammaincinv(self.shape, levels) / self.rate)


def posterior(local: Array, pressure: Array, prior: GammaLaw) -> GammaLaw:
    """R over the days given. A case with no possible infector says nothing of R."""
    return GammaLaw(
        prior.shape + float(local[pressure > 0].sum()), prior.rate + float(pressure.sum())
    )


def window_start(local: Array, pressure: Array, interval: Delay) -> int:
    """The first day of a window that holds enough cases, and a week or a serial interval.

    It is counted back from the last case, not the last day. Quiet days then lengthen it and
    lower R; in a sliding window they would return R to its prior.
    """
    infected = np.where(pressure > 0, local, 0)
    if not infected.any():
        return 0
    shortest = np.flatnonzero(infected)[-1] + 1 - max(7, round(interval.mean()))
    enough = np.flatnonzero(np.cumsum(infected[::-1])[::-1] >= _ENOUGH_CASES)
    return int(max(min(shortest, enough[-1] if len(enough) else 0), 0))


def prior_dominates(prior: GammaLaw, after: GammaLaw) -> bool:
    """Whether the prior supplies over half of the posterior mean's weight, or of its cases."""
    return after.rate < 2 * prior.rate or (after.shape < 2 * prior.shape and after.mean() > 0.5)
