"""From a record to the outlook for the time ahead, where R is inferred and keeps drifting."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fadeout.core.arrays import Array
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.grid import Grid
from fadeout.inference.filter.particles import ParticleFilter, Replay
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
    """The grid follows the record; where the counts hide something, particles follow its end.

    state: the grid at the last case, or the particles on the last day.
    """

    record: Record
    assumed: Assumptions
    state: Grid | ParticleFilter | Replay
    draws: int = DRAWS

    @classmethod
    def of(cls, record: Record, assumed: Assumptions) -> "DriftingEpidemic":
        around = Surroundings.of(record, assumed, 0)
        if hides_something(record, assumed):
            return cls(record, assumed, ParticleFilter(record, assumed, around))
        periods = int(np.searchsorted(record.ends, record.latest_day)) + 1
        grid = Grid.prior(record, assumed).through(periods, record, assumed, around)
        return cls(record, assumed, grid)

    @property
    def lost_track(self) -> bool:
        return not isinstance(self.state, Grid) and self.state.lost_track

    def lightened(self) -> "DriftingEpidemic":
        if not isinstance(self.state, ParticleFilter):
            return self
        return replace(self, state=Replay(self.record, self.assumed, self.lost_track))

    def isolated(self, spell: int) -> "DriftingEpidemic":
        """The same past, no more cases in the other regions of its file, and a spell for all."""
        return replace(self, assumed=replace(self.assumed, isolated=True, spell=spell))

    def after_quiet(self, days: int) -> "DriftingEpidemic":
        """As a new forecast would have it after so many more days with no case."""
        if not days:
            return self
        record, state = self.record.with_quiet_days(days), self.state
        if isinstance(state, ParticleFilter):
            state = state.carried_on(record, Surroundings.of(record, self.assumed, 0))
        return replace(self, record=record, state=state)

    def _present(self, around: Surroundings) -> Present:
        if isinstance(self.state, ParticleFilter):
            return self.state.present()
        if isinstance(self.state, Replay):
            then = replace(self, record=self.state.record, state=self.state.filter())
            return then.after_quiet(self.record.days - then.record.days)._present(around)
        grid = self.state.through(len(self.record.local), self.record, self.assumed, around)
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
        outlook = Outlook(
            present=self._present(around),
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
                around.strays_left[record.days] * infections,
                around.stray_total * infections,
                around.stray_wait,
            ),
            imports=_larger(until(assumed.imports, assumed.horizon), around.imports * infections),
            to_count=seen.still_to_count(),
            clustering=max(tuning.clustering, fixed.LEAST_CLUSTERING),
            noise=tuning.noise,
            spell=spell,
            period=record.period,
            step=fixed.step_days(generation),
            lookahead=lookahead,
        )
        return outlook if held is None else outlook.with_r(held)
