"""The posterior where R drifts, and an outbreak ends when a quiet spell begins."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from fadeout.core.arrays import Array, frozen
from fadeout.core.cached import cached_apart, kept
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.schedule import Schedule
from fadeout.exact.renewal.quiet import Risks, risks
from fadeout.inference.drifting import DriftingEpidemic
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.forecast.posterior import Ending
from fadeout.inference.forecast.spec import ForecastSpec
from fadeout.inference.reproduction import Reproduction, from_draws
from fadeout.inference.waiting import Chances, waiting_curve
from fadeout.models.outlook import DRAWS, Outlook, on_days
from fadeout.simulation.renewal.futures import Futures
from fadeout.solvers.renewal.inferred import DriftingProcess, InferredProcess
from fadeout.solvers.renewal.quiet_spell import (
    SEED,
    all_quiet,
    chance_quiet,
    end_law,
    law_of,
    simulated,
)

_FEW_PLACES = 32


def _chances(alternatives: Iterable[Iterable[Outlook]]) -> Chances:
    """That the quiet spell begins today in every place: [serial interval][place]."""

    def of_cases_and_infections(outlook: Outlook) -> tuple[Risks, Risks]:
        counted = risks(outlook)
        return counted, counted if outlook.all_seen else risks(outlook.of_infections())

    pairs = [list(map(of_cases_and_infections, places)) for places in alternatives]
    cases, infections = ([[pair[kind] for pair in row] for row in pairs] for kind in (0, 1))
    places = [place for row in cases for place in row]
    outside = sum(x.outside for x in places) / max(sum(x.total for x in places), 1e-300)
    return Chances(all_quiet(cases).value, all_quiet(infections).value, outside)


class _Waiting:
    """The chance of a quiet spell in all of some places, after a wait with no case in any.

    epidemics: [serial interval][place]. held: R from day 1 on, in place of its drift.
    """

    def __init__(self, epidemics: Sequence[Sequence[DriftingEpidemic]], held: Array | None) -> None:
        self._assumed, self._held = epidemics[0][0].assumed, held
        self._reached = {0: epidemics}  # a filter goes on from the last wait that is no longer

    def _outlooks(self, days: int) -> Iterator[Iterator[Outlook]]:
        since = max(each for each in self._reached if each <= days)
        later = [[x.after_quiet(days - since) for x in places] for places in self._reached[since]]
        self._reached = {wait: self._reached[wait] for wait in (0, since)} | {days: later}
        held = None if self._held is None else on_days(self._held, len(self._held) + days)[days:]
        # With many places, each filter is a copy's, and is freed at once.
        used = (row if len(row) <= _FEW_PLACES else (x.lightened() for x in row) for row in later)
        return ((x.outlook(held, spell_only=True) for x in row) for row in used)

    def over_after(self, days: int) -> float:
        return chance_quiet(self._outlooks(days)).value

    def chances_after(self, days: int) -> Chances:
        return _chances(self._outlooks(days))

    def curve(self, today: float, levels: Sequence[float]) -> Array:
        return waiting_curve(today, self.over_after, levels, self._assumed, pace=1)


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
        return kept(self, "quiet_days", "risks", "last_case", "last_infection", "_today")

    def lightened(self) -> "SpellEnding":
        light = SpellEnding(self.spec, tuple(each.lightened() for each in self.epidemics))
        vars(light).update(self._figures())
        return light

    @cached_apart
    def outlooks(self) -> tuple[Outlook, ...]:
        return tuple(epidemic.outlook(self.held) for epidemic in self.epidemics)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for each in self.epidemics for note in each.notes))

    @property
    def current(self) -> Reproduction:
        outlook = self.outlooks[0] if self.held is None else self.epidemics[0].outlook()
        return from_draws(outlook.r_now, outlook.present.weight, outlook.r.spread)

    @cached_apart
    def quiet_days(self) -> int:
        return self.outlooks[0].spell

    @cached_apart
    def risks(self) -> Risks:
        each = [astuple(risks(outlook)) for outlook in self.outlooks]
        return Risks(*np.mean(each, axis=0).tolist())

    @property
    def probability_over(self) -> float:
        return 1 - self.risks.total

    @cached_apart
    def _days_ahead(self) -> dict[int, Array]:
        return {}

    def _futures(self, days: int = 0) -> Futures:
        # Runs that are recorded need not go on to their end.
        alone = [[replace(each, lookahead=0) if days else each] for each in self.outlooks]
        runs = DRAWS if self.probability_over > fixed.FAR_FROM_OVER else DRAWS // 2
        return simulated(alone, runs, days=days)

    @cached_apart
    def _runs(self) -> Futures:
        return self._futures()

    @cached_apart
    def last_case(self) -> TimeDistribution:
        return end_law(self._runs.end, all_quiet([[self.risks]]), self.outlooks[0])

    @cached_apart
    def last_infection(self) -> TimeDistribution:
        if self.outlooks[0].all_seen:
            return self.last_case
        stopped = chance_quiet([each.of_infections()] for each in self.outlooks)
        ends = self._runs.end_of_infections
        return end_law(ends, stopped, self.outlooks[0], "the last infection")

    def over_if_quiet(self, levels: Sequence[float]) -> Array:
        waiting = _Waiting([[each] for each in self.epidemics], self.held)
        return waiting.curve(self.probability_over, levels)

    @cached_apart
    def _today(self) -> Chances:
        over, outlooks = self.probability_over, self.outlooks
        unseen = ([each.of_infections()] for each in outlooks)
        stopped = over if outlooks[0].all_seen else chance_quiet(unseen).value
        return Chances(over, stopped, self.risks.outside / max(self.risks.total, 1e-300))

    def chances_after(self, days: int) -> Chances:
        if not days:
            return self._today
        return _Waiting([[each] for each in self.epidemics], self.held).chances_after(days)

    def totals(self) -> Array:
        return self._runs.total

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
            outlooks, today = [], []
            for each in places:  # there may be thousands, so few of a region's draws are kept
                outlook = each.lightened().outlook(held)
                today.append(risks(outlook))
                outlooks.append(replace(outlook, present=outlook.present.thinned(share)))
            ends.append(simulated([outlooks], share, SEED + index).end)
            quiet.append(today)
            firsts.append(outlooks[0])
        first = firsts[0]
        together = end_law(np.concatenate(ends), all_quiet(quiet), first)
        # A region's own forecast carries on the others' trend, and may be the more cautious one.
        days = np.arange(first.lookahead + 1.0)
        through = together.cdf(days)
        for region in self.regions:
            through = np.minimum(through, region.last_case.cdf(days))
        return law_of(days, through, first, "the last case", together.details)

    def over_if_quiet(self, levels: Sequence[float]) -> Array:
        today = float(self.last_case.cdf(0))
        return _Waiting(self._epidemics, self.regions[0].held).curve(today, levels)

    def chances_after(self, days: int) -> Chances:
        together = _Waiting(self._epidemics, self.regions[0].held).chances_after(days)
        if days:
            return together
        own = (region.chances_after(0).stopped for region in self.regions)  # as in `last_case`
        return Chances(float(self.last_case.cdf(0)), min(together.stopped, *own), together.outside)
