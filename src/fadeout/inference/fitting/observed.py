"""The stretch of a record that a curve is fitted to."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.dates import Day, days_between, spoken
from fadeout.core.errors import DataError
from fadeout.data.counts.counts import Counts


@dataclass(frozen=True, eq=False)
class Observed:
    """Local counts, NaN where missing, between `edges`: days since the record began."""

    record: Counts
    edges: Array
    counts: Array

    @property
    def lengths(self) -> Array:
        return np.diff(self.edges)

    @property
    def known(self) -> Array:
        return np.asarray(~np.isnan(self.counts))

    @property
    def first_day(self) -> Day:
        return self.record.day(int(self.edges[0]))

    @property
    def last_day(self) -> Day:
        return self.record.day(int(self.edges[-1]) - 1)

    @property
    def days(self) -> list[Day]:
        """The first day of each period."""
        return [self.record.day(int(edge)) for edge in self.edges[:-1]]

    def require(self, parameters: int) -> None:
        """Refuse counts that are too few to show both the parameters and the noise."""
        span = f"{self.record.source}, from {spoken(self.first_day)} to {spoken(self.last_day)},"
        if self.known.sum() < parameters + 2:
            raise DataError(
                f"{span} has too few counts: this fit needs {parameters + 2}. Give a longer "
                f"stretch with {argument('since')} and {argument('until')}."
            )
        if (self.counts > 0).sum() < 2:
            raise DataError(
                f"{span} has fewer than two counts above zero. Give an earlier "
                f"{argument('since')}, or use forecast."
            )


def observed_between(record: Counts, since: Any = None, until: Any = None) -> Observed:
    """The periods that lie wholly from `since` to `until`, both days included."""
    edges = np.r_[0.0, np.cumsum(record.lengths)]
    first = 0 if since is None else days_between(record.first_day, "since", since)
    end = edges[-1] if until is None else days_between(record.first_day, "until", until) + 1
    inside = np.flatnonzero((edges[:-1] >= first) & (edges[1:] <= end))
    if not len(inside):
        raise DataError(
            f"{record.source} runs from {spoken(record.first_day)} to {spoken(record.last_day)}, "
            f"and has no count between {argument('since')} and {argument('until')}. Check both."
        )
    return Observed(record, edges[inside[0] : inside[-1] + 2], record.local[inside].astype(float))
