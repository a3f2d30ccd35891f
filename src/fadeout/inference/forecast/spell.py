"""The posterior where R drifts, and an outbreak ends when a quiet spell begins."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fadeout.core.arrays import Array, frozen
from fadeout.core.cached import cached_apart, kept
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.messages import Note
from fadeout.core.schedule import Schedule
from fadeout.exact.renewal.quiet import Risks, risks
from fadeout.inference.drifting import DriftingEpidemic
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.forecast.posterior import Ending
from fadeout.inference.forecast.spec import ForecastSpec
from fadeout.inference.forecast.waiting import Waiting, chance_after
from fadeout.inference.reproduction import Reproduction, from_draws
from fadeout.models.outlook import DRAWS, Outlook
from fadeout.simulation.renewal.futures import Futures
from fadeout.solvers.renewal.inferred import DriftingProcess, InferredProcess
from fadeout.solvers.renewal.quiet_spell import SEED, end_law, law_of, simulated


@dataclass(frozen=True, eq=False)
class SpellEnding:
    """A `Posterior` that computes whether the spell begins today, and simulates a later start.

    epidemics: one for each possible serial interval.
    """

    spec: ForecastSpec
    epidemics: tuple[DriftingEpidemic, ...]
    method = "filter"
    trees_summed = None

    @property
    def held(self) -> Array | None:
        """R from day 1 on, in place of its drift."""
        held = self.spec.held_r()
        return None if held is None else held.future[0]

    def with_future_r(self, r: float | Schedule) -> "SpellEnding":
        return replace(self, spec=replace(self.spec, future_r=r))

    def with_places(self, others: Sequence["SpellEnding"]) -> Ending:
        return SpellEverywhere((self, *others)) if others else self

    def process(self) -> InferredProcess:
        assumed = self.epidemics[0].assumed
        lookahead = fixed.lookahead_days(assumed.tuning, assumed.interval.mean(), r_held=True)
        return DriftingProcess(self.outlooks, lookahead)

    def __reduce__(self) -> tuple[Any, ...]:
        return SpellEnding, (self.spec, self.epidemics), self._figures()

    def _figures(self) -> dict[str, Any]:
        """What has been computed and takes little room."""
        return kept(self, "quiet_days", "risks", "last_case", "last_infection")

    def lightened(self) -> "SpellEnding":
        light = SpellEnding(self.spec, tuple(each.lightened() for each in self.epidemics))
        vars(light).update(self._figures())
        return light

    @cached_apart
    def outlooks(self) -> tuple[Outlook, ...]:
        return tuple(epidemic.outlook(self.held) for epidemic in self.epidemics)

    @property
    def notes(self) -> tuple[str, ...]:
        lost = (Note("forecast.lost_track"),) * any(each.lost_track for each in self.epidemics)
        return self.epidemics[0].record.notes + lost

    @property
    def current(self) -> Reproduction:
        outlook = self.outlooks[0] if self.held is None else self.epidemics[0].outlook()
        return from_draws(outlook.r_now, outlook.present.weight, outlook.r.spread)

    @cached_apart
    def quiet_days(self) -> int:
        return self.outlooks[0].spell

    @cached_apart
    def risks(self) -> Risks:
        each = [list(risks(outlook).to_dict().values()) for outlook in self.outlooks]
        return Risks(*np.mean(each, axis=0).tolist())

    @property
    def probability_over(self) -> float:
        return 1 - self.risks.total

    @cached_apart
    def _days_ahead(self) -> dict[int, Array]:
        return {}

    def _futures(self, days: int = 0, of_infections: bool = False) -> Futures:
        # Runs that are recorded need not go on to their end.
        alone = [[replace(each, lookahead=0) if days else each] for each in self.outlooks]
        runs = DRAWS if self.probability_over > fixed.FAR_FROM_OVER else DRAWS // 2
        return simulated(alone, runs, days=days, of_infections=of_infections)

    @cached_apart
    def _of_cases(self) -> Futures:
        return self._futures()

    @cached_apart
    def last_case(self) -> TimeDistribution:
        return end_law(self._of_cases.end, self.probability_over, self.outlooks[0])

    @cached_apart
    def last_infection(self) -> TimeDistribution:
        if self.outlooks[0].all_seen:
            return self.last_case
        ends = self._futures(of_infections=True).end
        return end_law(ends, None, self.outlooks[0], "the last infection")

    def over_if_quiet(self, levels: Sequence[float]) -> Array:
        return Waiting([[each] for each in self.epidemics], self.held).curve(levels)

    def over_after(self, days: int) -> float:
        return chance_after([[each.after_quiet(days)] for each in self.epidemics], self.held, days)

    def totals(self) -> Array:
        return self._of_cases.total

    def daily_cases(self, days: int) -> Array:
        if days not in self._days_ahead:  # a page asks once for each of its charts and its table
            self._days_ahead.clear()
            self._days_ahead[days] = frozen(self._futures(max(days, 1)).cases[:, :days], np.float32)
        return self._days_ahead[days]


@dataclass(frozen=True, eq=False)
class SpellEverywhere:
    """A quiet spell in all the regions at once. Until then they reinfect one another."""

    regions: tuple[SpellEnding, ...]

    @property
    def quiet_days(self) -> int:
        return max(region.quiet_days for region in self.regions)

    @cached_apart
    def _epidemics(self) -> list[list[DriftingEpidemic]]:
        """[serial interval][region], each fed only by the cases that a run gives the others."""
        alternatives = zip(*(region.epidemics for region in self.regions), strict=True)
        return [[each.isolated(self.quiet_days) for each in places] for places in alternatives]

    @cached_apart
    def last_case(self) -> TimeDistribution:
        held = self.regions[0].held
        runs = min(max(fixed.DRAWS_IN_ALL // len(self.regions), fixed.FEWEST_DRAWS), DRAWS)
        share, ends, quiet, firsts = math.ceil(runs / len(self._epidemics)), [], [], []
        for index, places in enumerate(self._epidemics):
            outlooks, chance = [], 1.0
            for each in places:  # there may be thousands, so few of a region's draws are kept
                outlook = each.outlook(held)
                chance *= 1 - risks(outlook).total
                outlooks.append(replace(outlook, present=outlook.present.thinned(share)))
            ends.append(simulated([outlooks], share, SEED + index).end)
            quiet.append(chance)
            firsts.append(outlooks[0])
        first = firsts[0]
        together = end_law(np.concatenate(ends), float(np.mean(quiet)), first)
        # A region's own forecast carries on the others' trend, and may be the more cautious one.
        days = np.arange(first.lookahead + 1.0)
        through = together.cdf(days)
        for region in self.regions:
            through = np.minimum(through, region.last_case.cdf(days))
        return law_of(days, through, first, "the last case")

    def over_if_quiet(self, levels: Sequence[float]) -> Array:
        curve = Waiting(self._epidemics, self.regions[0].held).curve(levels)
        return np.asarray(np.r_[self.last_case.cdf(0), curve[1:]])

    def over_after(self, days: int) -> float:
        if not days:
            return float(self.last_case.cdf(0))
        later = [[each.after_quiet(days) for each in places] for places in self._epidemics]
        return chance_after(later, self.regions[0].held, days)
