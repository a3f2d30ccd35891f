"""From a record to the outlook for the time ahead, where R is inferred and keeps drifting."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.cached import cached_apart
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.grid import Grid
from fadeout.inference.filter.hidden import HiddenFilter, State
from fadeout.inference.filter.surroundings import Assumptions, Surroundings, until
from fadeout.inference.record import Record
from fadeout.models.outlook import DRAWS, Drifting, Nearby, Outlook, Present, Strays, on_days
from fadeout.models.renewal import by_age


def hides_something(record: Record, assumed: Assumptions) -> bool:
    """Whether the counts leave doubt about who is infectious now, or how much."""
    recent = record.daily[-math.ceil(fixed.RECENT_GAP * assumed.interval.mean()) :]
    return bool(
        assumed.seen.hides_infections or math.isfinite(assumed.dispersion) or np.isnan(recent).any()
    )


def _larger(first: Array, second: Array) -> Array:
    days = max(len(first), len(second))
    return np.asarray(np.maximum(on_days(first, days), on_days(second, days)))


@dataclass(frozen=True, eq=False)
class DriftingEpidemic:
    """One place's record and assumptions, filtered when they are first needed.

    earlier: the filter's state on the same record with fewer quiet days, to go on from.
    """

    record: Record
    assumed: Assumptions
    earlier: Grid | Sequence[State] = ()
    draws: int = DRAWS

    @cached_apart
    def _filter(self) -> Grid | HiddenFilter:
        """Where nothing is hidden, the grid at the last case."""
        record, assumed, earlier = self.record, self.assumed, self.earlier
        if hides_something(record, assumed):
            return HiddenFilter(record, assumed, () if isinstance(earlier, Grid) else earlier)
        if isinstance(earlier, Grid):
            return earlier
        periods = int(np.searchsorted(record.ends, record.latest_day)) + 1
        around = Surroundings.of(record, assumed, 0)
        return Grid.prior(record, assumed).through(periods, record, assumed, around)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return DriftingEpidemic, (self.record, self.assumed, self.lightened().earlier, self.draws)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.record.notes + (() if isinstance(self._filter, Grid) else self._filter.notes)

    def lightened(self) -> "DriftingEpidemic":
        """Moments take a megabyte, so only a grid is kept."""
        kept = vars(self).get("_filter", self.earlier)
        return replace(self, earlier=kept if isinstance(kept, Grid) else ())

    def isolated(self, spell: int) -> "DriftingEpidemic":
        """The same past, no more cases in the other regions of its file, and a spell for all."""
        return replace(self.lightened(), assumed=replace(self.assumed, isolated=True, spell=spell))

    def after_quiet(self, days: int) -> "DriftingEpidemic":
        """As a new forecast would have it after so many more days with no case."""
        kept = vars(self).get("_filter", self.earlier)
        earlier = kept.settled if isinstance(kept, HiddenFilter) else kept
        return replace(self, record=self.record.with_quiet_days(days), earlier=earlier)

    def _present(self, around: Surroundings, simulated: bool) -> Present:
        if isinstance(self._filter, HiddenFilter):
            return self._filter.present(self.draws, simulated)
        grid = self._filter.through(len(self.record.local), self.record, self.assumed, around)
        recent = by_age(self.record.sources, self.assumed.interval.max_lag)
        return Present(np.full(self.draws, 1 / self.draws), *grid.draws(self.draws), recent[None])

    def outlook(self, held: Array | None = None, spell_only: bool = False) -> Outlook:
        """held: R from day 1 on, in place of its drift. spell_only: for no later day than its."""
        assumed, tuning, seen = self.assumed, self.assumed.tuning, self.assumed.seen
        record, generation = self.record, assumed.interval.mean()
        lookahead = fixed.lookahead_days(tuning, generation, held is not None)
        spell = assumed.spell or fixed.spell_days(generation, record.period)
        around = Surroundings.of(record, assumed, spell if spell_only else lookahead + spell)
        ahead = slice(record.days, None)
        # The constants describe counted cases, each of which stands for so many infections.
        infections = 1 / seen.reporting
        behind = 0.0 if isinstance(self._filter, Grid) else self._filter.behind
        outlook = Outlook(
            present=self._present(around, not spell_only),
            interval=assumed.interval,
            dispersion=assumed.dispersion,
            r=Drifting(
                around.r[ahead],
                np.zeros(1),
                tuning.r_spread,
                fixed.forgetting(tuning.future_drift, tuning.r_spread, generation),
            ),
            outside=Drifting(
                np.array([around.outside * infections]),
                until(seen.unseen_imports, assumed.horizon),
                tuning.outside_spread,
                fixed.forgetting(tuning.outside_drift, tuning.outside_spread, generation),
            ),
            nearby=Nearby(
                around.nearby[ahead],
                around.power,
                fixed.ELSEWHERE_MEMORY * generation,
                generation / tuning.elsewhere_scale,
            ),
            strays=Strays(
                around.strays_left[record.days] * infections * math.exp(behind / around.stray_wait),
                around.stray_total * infections,
                around.stray_wait,
            ),
            imports=_larger(until(assumed.imports, assumed.horizon), around.imports * infections),
            to_count=seen.still_to_count(),
            clustering=assumed.clustering,
            noise=tuning.noise,
            spell=spell,
            period=record.period,
            step=fixed.step_days(generation),
            lookahead=lookahead,
        )
        return outlook if held is None else outlook.with_r(held)
