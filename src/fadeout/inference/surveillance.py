"""What surveillance sees of the infections."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.delay import Delay


@dataclass(frozen=True)
class Surveillance:
    """reporting: the share of infections that is ever counted; for deaths, the fatality ratio.

    delay: from infection to the date in the file. backfill: from that date until the count has it.
    unseen_imports: infections a day that arrive from outside and are not marked as such.
    days_since: from the record's last day until the file's last report, in which it filled up.
    """

    reporting: float = 1.0
    delay: Delay | None = None
    backfill: Delay | None = None
    unseen_imports: float = 0.0
    days_since: int = 0

    @property
    def complete(self) -> bool:
        return self == Surveillance()

    @property
    def hides_infections(self) -> bool:
        return self.reporting < 1 or self.delay is not None or self.backfill is not None

    def still_to_count(self) -> Array:
        """P(an infection is counted more than m days later), for m = -1, 0, 1, ..."""
        later = np.zeros(0) if self.delay is None else self.delay.share_ahead()
        return np.asarray(self.reporting * np.minimum(np.r_[1.0, later], 1))

    def completeness(self, ages: Array) -> Array:
        """The share of a day's count that has come in, so many days later."""
        if self.backfill is None:
            return np.ones(len(ages))
        arrived = np.minimum(np.cumsum(self.backfill.pmf), 1)  # rounding can take the sum past 1
        return np.asarray(arrived[np.minimum(ages + self.days_since, self.backfill.max_lag)])

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))
