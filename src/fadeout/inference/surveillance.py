"""What surveillance sees of the infections, and the constants that the forecast rests on."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.delay import Delay


@dataclass(frozen=True)
class Surveillance:
    """reporting: the share of infections that is ever counted; for deaths, the fatality ratio.

    delay: from infection to the date in the file. backfill: from that date until the count has it.
    unseen_imports: infections a day that arrive from outside and are not marked as such.
    """

    reporting: float = 1.0
    delay: Delay | None = None
    backfill: Delay | None = None
    unseen_imports: float = 0.0

    @property
    def complete(self) -> bool:
        return self == Surveillance()

    def still_to_count(self) -> Array:
        """P(an infection is counted more than m days later), for m = -1, 0, 1, ..."""
        later = np.zeros(0) if self.delay is None else self.delay.share_ahead()
        return np.asarray(self.reporting * np.minimum(np.r_[1.0, later], 1))

    def completeness(self, ages: Array) -> Array:
        """The share of a day's count that has come in, so many days later."""
        if self.backfill is None:
            return np.ones(len(ages))
        return np.asarray(np.cumsum(self.backfill.pmf)[np.minimum(ages, self.backfill.max_lag)])

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True)
class Tuning:
    """The forecast's tuned constants. Spreads are standard deviations of log R.

    r_prior, r_spread: R's median and spread where the counts say nothing; R drifts back to them.
    drift: how far R moves in one serial interval.
    future_drift: how far the R of the time ahead lies from today's.
    stray: the chance of a stray case after the last, from a missed chain or a reintroduction.
    stray_wait: the mean wait for it, in serial intervals.
    noise: the coefficient of variation of a day's count, beyond that of chance alone.
    """

    r_prior: float = 0.6
    r_spread: float = 0.6
    drift: float = 0.55
    future_drift: float = 0.05
    stray: float = 0.13
    stray_wait: float = 3.0
    noise: float = 0.1

    def __post_init__(self) -> None:
        for field in fields(self):
            least, most = _RANGES[field.name]
            checks.number(field.name, getattr(self, field.name), least=least, most=most)

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


_RANGES = {
    "r_prior": (0.01, 20),
    "r_spread": (0.01, 2),
    "drift": (0, 2),
    "future_drift": (0, 2),
    "stray": (0, 0.99),
    "stray_wait": (0.1, 20),
    "noise": (0, 2),
}
