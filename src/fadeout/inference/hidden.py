"""Scenarios for the plain model, with R given, where the counts hide part of the epidemic."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.cached import cached_apart
from fadeout.core.messages import Note
from fadeout.exact.renewal.last_case import LastCase
from fadeout.inference.drifting import hides_something
from fadeout.inference.filter.hidden import HiddenFilter, State
from fadeout.inference.filter.surroundings import Assumptions, Surroundings
from fadeout.inference.record import Record
from fadeout.inference.reproduction import Belief
from fadeout.inference.waiting import Chances, waiting_curve
from fadeout.models.outlook import DRAWS
from fadeout.models.scenarios import Scenarios

_STRAY_WAITS = 6  # after so many mean waits, the last day takes the rest of the strays


def _no_more(scenarios: Scenarios) -> float:
    return float(LastCase(scenarios).tails(np.zeros(1))[0][0])


@dataclass(frozen=True, eq=False)
class HiddenEpidemic:
    """given: what is said of R, which holds from now on unless another future is asked about.

    earlier: the filter's states on a shorter record, to go on from.
    """

    record: Record
    assumed: Assumptions
    given: Belief
    earlier: Sequence[State] = ()
    exact = False

    @cached_apart
    def _filter(self) -> HiddenFilter:
        return HiddenFilter(self.record, replace(self.assumed, given=self.given.past), self.earlier)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return HiddenEpidemic, (self.record, self.assumed, self.given)

    def lightened(self) -> "HiddenEpidemic":
        return replace(self, earlier=())

    @property
    def notes(self) -> tuple[Note, ...]:
        hides = hides_something(self.record, self.assumed) or self.record.period > 1
        return (Note("forecast.approximate"),) * hides + self._filter.notes

    def _unmarked_arrivals(self) -> Array:
        """[day - 1]: the mean strays and unseen imports."""
        assumed, around = self.assumed, Surroundings.of(self.record, self.assumed, 0)
        days = np.arange(math.ceil(_STRAY_WAITS * around.stray_wait))
        left = around.strays_left[-1] * np.exp(-days / around.stray_wait) / assumed.seen.reporting
        arrivals = np.zeros(max(len(left), assumed.horizon))
        arrivals[: len(left)] = -np.diff(left, append=0)
        arrivals[: assumed.horizon] += assumed.seen.unseen_imports
        return np.asarray(np.trim_zeros(arrivals, "b"))

    def scenarios(self, future: Belief | None, draws: int = DRAWS) -> Scenarios:
        """One for each value of R. The counts do not change their weights."""
        assumed, values = self.assumed, len(self.given.weight)
        each = math.ceil(draws / values)
        hidden, infectiousness, pending = self._filter.by_value(each)
        r = (future or self.given).future
        return Scenarios(
            assumed.interval,
            np.array(np.broadcast_to(r, (values, r.shape[1]))),
            np.full(values, assumed.dispersion),
            np.repeat(self.given.weight[:, None] / each, each, axis=1),
            infectiousness.reshape(values, each, -1),
            to_count=assumed.seen.still_to_count(),
            pending=pending.reshape(values, each, pending.shape[1]),
            hidden=hidden,
            strays=self._unmarked_arrivals(),
            imports=np.full(assumed.horizon if assumed.imports else 0, assumed.imports),
        )

    def _after_quiet(self, future: Belief | None, days: int) -> Scenarios:
        record, given = self.record.with_quiet_days(days), self.given.later(days, future)
        return HiddenEpidemic(record, self.assumed, given, self._filter.settled).scenarios(None, 1)

    def chances_after(self, future: Belief | None, days: int) -> Chances:
        later = self._after_quiet(future, days)
        over = _no_more(later)
        return Chances(over, over if later.all_seen else _no_more(later.of_infections()))

    def over_if_quiet(self, future: Belief | None, levels: Sequence[float]) -> Array:
        def over_after(days: int) -> float:
            return _no_more(self._after_quiet(future, days))

        return waiting_curve(over_after(0), over_after, levels, self.assumed, pace=0.25)
