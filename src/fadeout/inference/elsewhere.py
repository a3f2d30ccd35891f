"""The counts of the places that can reinfect this one, laid on its own days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.dates import Day, day_after, days_between
from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.counts.counts import Counts


@dataclass(frozen=True, eq=False)
class Elsewhere:
    """daily: cases from `first_day` to their last count, `lead` days of them before the record.

    beyond: for a region among others, the part of `daily` from outside all the regions.
    """

    source: str
    first_day: Day
    daily: Array
    lead: int = 0
    beyond: Array | None = None

    @classmethod
    def of(cls, places: Sequence[Counts], first_day: Day, last_day: Day) -> "Elsewhere":
        """Their sum as known on `last_day`, from their first day or from `first_day` if earlier."""
        _check_days(places, first_day)
        start: Day = min(first_day, *(place.first_day for place in places))
        parts = [known_daily(place, start, last_day) for place in places]
        source = places[0].source if len(places) == 1 else f"{len(places)} other places"
        if not any(map(len, parts)):
            raise DataError(Note("forecast.elsewhere_no_count", source=source, last=last_day))
        return cls(source, start, summed(parts), days_between(start, "elsewhere", first_day))

    @property
    def last_day(self) -> Day:
        day = day_after(self.first_day, len(self.daily) - 1)
        assert day is not None
        return day

    def to_dict(self) -> dict[str, Any]:
        return {
            "source": self.source,
            "first_day": self.first_day,
            "last_day": self.last_day,
            "total": round(self.daily.sum()),
        }


def _check_days(places: Sequence[Counts], first_day: Day) -> None:
    for place in places:
        if isinstance(place.first_day, int) != isinstance(first_day, int):
            raise DataError(Note("forecast.elsewhere_other_days", source=place.source))


def known_daily(place: Counts, start: Day, last_day: Day) -> Array:
    """Cases a day from `start` to the last count that is complete on `last_day`, with no gap."""
    offset, reach = (days_between(start, "elsewhere", day) for day in (place.first_day, last_day))
    complete = place.lengths[place.ends + offset <= reach].sum()
    daily = place.daily()[:complete]
    known = np.flatnonzero(~np.isnan(daily))
    if not len(known):
        return np.zeros(0)
    # Silence is not zero: before its first count, a place is taken to have been as it was then.
    return np.asarray(np.interp(np.arange(offset + known[-1] + 1), known + offset, daily[known]))


def summed(parts: Sequence[Array], days: int = 0) -> Array:
    """A place that has stopped reporting stays at the mean of its last week."""
    total = np.zeros(max([days, *map(len, parts)]))
    for part in filter(len, parts):
        total[: len(part)] += part
        total[len(part) :] += part[-7:].mean()
    return total


class Neighbours:
    """The regions of one file. Each has the others, and any places `beyond`, as its elsewhere."""

    def __init__(self, regions: Mapping[str, Counts], beyond: Sequence[Counts] = ()) -> None:
        self._regions, self._beyond = regions, beyond
        places = [*regions.values(), *beyond]
        _check_days(places, places[0].first_day)
        self._start: Day = min(place.first_day for place in places)
        self._known: dict[Day, tuple[Array, Array]] = {}

    def _totals(self, last_day: Day) -> tuple[Array, Array]:
        """Of all places, and of those beyond."""
        if last_day not in self._known:
            inside, beyond = (
                [known_daily(place, self._start, last_day) for place in places]
                for places in (self._regions.values(), self._beyond)
            )
            total = summed([*inside, *beyond])
            self._known = {last_day: (total, summed(beyond, len(total)))}
        return self._known[last_day]

    def around(self, name: str, last_day: Day) -> Elsewhere | None:
        """As known on `last_day`; None if the region stands alone."""
        others = len(self._regions) - 1 + len(self._beyond)
        total, beyond = self._totals(last_day)
        if not others or not len(total):
            return None
        own = self._regions[name]
        rest = np.maximum(total - summed([known_daily(own, self._start, last_day)], len(total)), 0)
        lead = days_between(self._start, "elsewhere", own.first_day)
        source = f"{others:,} other {'places' if others > 1 else 'place'}"
        return Elsewhere(source, self._start, rest, lead, beyond)
