"""The two meanings of an end: no case ever again, or none for a quiet spell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from fadeout.core.arrays import Array, frozen
from fadeout.core.cached import cached_apart, kept
from fadeout.core.delay import Delay
from fadeout.core.laws.combine import latest_of
from fadeout.core.laws.time import TimeDistribution
from fadeout.exact.renewal.last_case import last_case_law
from fadeout.exact.renewal.quiet import Risks, risks
from fadeout.inference.complete import KnownEpidemic
from fadeout.inference.drifting import DriftingEpidemic
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.hidden import HiddenEpidemic
from fadeout.inference.quiet_spell import SEED, chance_quiet, end_law, law_of, simulated
from fadeout.inference.reproduction import Belief, Reproduction, from_draws
from fadeout.models.outlook import Outlook, on_days
from fadeout.models.scenarios import Scenarios
from fadeout.simulation.renewal.futures import Futures
from fadeout.simulation.renewal.projection import project

_AS_GOOD_AS_SURE = 0.9995
_DAYS_TABLED = 1024
LOST_TRACK = (
    "The last counts are far from anything that the model expects, so the forecast is unsure. "
    "Check them, the serial interval and any R that was given."
)


class Ending(Protocol):
    """The future of one place, or of several together. Day 0 is the data's last day."""

    @property
    def last_case(self) -> TimeDistribution: ...

    @property
    def quiet_days(self) -> int | None:
        """The spell without a case that counts as the end; None if it must last for ever."""

    def over_if_quiet(self, levels: Sequence[float]) -> Array:
        """P(over) after 0, 1, 2, ... more days with no case, until it passes every level."""

    def over_after(self, days: int) -> float:
        """P(over) after so many more days with no case."""


def with_backfill_wait(over_if_quiet: Array, backfill: Delay | None) -> Array:
    """Days without a case show as such only once their counts are in, so the wait is longer."""
    if backfill is None or len(over_if_quiet) == 1:
        return over_if_quiet
    return np.append(np.full(math.ceil(backfill.mean()), over_if_quiet[0]), over_if_quiet)


def padded(curves: list[Array]) -> Array:
    """Curves of different lengths as rows, each held at its last value."""
    days = max(map(len, curves))
    return np.array([np.pad(curve, (0, days - len(curve)), "edge") for curve in curves])


@dataclass(frozen=True, eq=False)
class PlainEnding:
    """No case ever again, computed. `epidemics` has one for each possible serial interval."""

    epidemics: tuple[KnownEpidemic | HiddenEpidemic, ...]
    method: str
    current: Reproduction
    future: Belief | None = None
    quiet_days = None
    risks = None
    light = False

    def with_future_r(self, future: Belief) -> "PlainEnding":
        return replace(self, future=future)

    def __reduce__(self) -> tuple[Any, ...]:
        laws = kept(self, "last_case", "last_infection", "light") if self.light else {}
        return PlainEnding, (self.epidemics, self.method, self.current, self.future), laws

    def lightened(self) -> "PlainEnding":
        """Its laws become tables, and whatever else is asked for is computed again."""
        bare = replace(self, epidemics=tuple(each.lightened() for each in self.epidemics))
        light, days = replace(bare), np.r_[np.arange(_DAYS_TABLED), math.inf]

        def tabled(name: str) -> TimeDistribution:
            law: TimeDistribution = getattr(self, name)
            return replace(law, tails=partial(_tabled, bare, name, law.tails(days)))

        cases = tabled("last_case")
        infections = cases if self.last_infection is self.last_case else tabled("last_infection")
        vars(light).update(last_case=cases, last_infection=infections, light=True)
        return light

    @property
    def notes(self) -> tuple[str, ...]:
        return (LOST_TRACK,) if any(each.lost_track for each in self.epidemics) else ()

    @cached_apart
    def scenarios(self) -> tuple[Scenarios, ...]:
        return tuple(epidemic.scenarios(self.future) for epidemic in self.epidemics)

    @cached_apart
    def last_case(self) -> TimeDistribution:
        return last_case_law(self.scenarios, self.method)

    @property
    def probability_over(self) -> float:
        return float(self.last_case.cdf(0))

    @cached_apart
    def last_infection(self) -> TimeDistribution:
        if self.scenarios[0].to_count.tolist() == [1]:
            return self.last_case
        infections = [each.of_infections() for each in self.scenarios]
        return last_case_law(infections, self.method, "the last infection")

    def over_if_quiet(self, levels: Sequence[float]) -> Array:
        curves = [epidemic.over_if_quiet(self.future, max(levels)) for epidemic in self.epidemics]
        return np.asarray(np.r_[self.probability_over, padded(curves).mean(axis=0)[1:]])

    def over_after(self, days: int) -> float:
        curve = self.over_if_quiet([_AS_GOOD_AS_SURE])
        return float(curve[min(days, len(curve) - 1)])

    def totals(self) -> Array:
        """[run]: the cases still to come."""
        return project(self.scenarios, 0, SEED)[1]

    def daily_cases(self, days: int) -> Array:
        """[run, day - 1]: the cases on each day ahead."""
        return project(self.scenarios, days, SEED)[0]


def _tabled(
    ending: PlainEnding, name: str, table: tuple[Array, Array], days: Array
) -> tuple[Array, Array]:
    """table: the law's tails on each of the first days, and in the end."""
    cdf, sf = table
    over = sf[-2] - sf[-1] < 1e-15
    if not over and ((days >= _DAYS_TABLED) & np.isfinite(days)).any():
        tails: tuple[Array, Array] = getattr(replace(ending), name).tails(days)
        return tails
    places = np.minimum(days, _DAYS_TABLED).astype(int)
    return cdf[places], sf[places]


def _over_after(
    later: Sequence[Sequence[DriftingEpidemic]], held: Array | None, days: int
) -> float:
    """`later` has seen so many quiet days, by which a schedule for R has moved on too."""
    held = None if held is None else on_days(held, len(held) + days)[days:]
    outlooks = ((each.outlook(held, spell_only=True) for each in places) for places in later)
    return chance_quiet(outlooks)


class Waiting:
    """The chance of a quiet spell in all of some places, after a wait with no case in any.

    epidemics: [serial interval][place]. held: R from day 1 on, in place of its drift.
    """

    def __init__(self, epidemics: Sequence[Sequence[DriftingEpidemic]], held: Array | None) -> None:
        self._assumed, self._held = epidemics[0][0].assumed, held
        self._chances: dict[int, float] = {}
        self._furthest = 0, epidemics  # particles go on from here, and not from the start

    def _reaches(self, level: float, days: int) -> bool:
        if days not in self._chances:
            since, epidemics = self._furthest
            later = [[each.after_quiet(days - since) for each in places] for places in epidemics]
            self._chances[days] = _over_after(later, self._held, days)
            if self._chances[days] < level:
                self._furthest = days, later
        return self._chances[days] >= level

    def _between(self, short: int, enough: int, level: float) -> int:
        """Where the level is passed, if the risk falls exponentially from one day to the other."""
        chances = self._chances[short], self._chances[enough], level
        early, late, sought = (math.log(max(1 - chance, 1e-300)) for chance in chances)
        share = min(max((early - sought) / max(early - late, 1e-300), 0.1), 0.9)
        return min(max(round(short + share * (enough - short)), short + 1), enough - 1)

    def curve(self, levels: Sequence[float]) -> Array:
        """For each day, until the last level is passed. It is exact on the days that pass one.

        It is computed at waits that double, and between them the risk falls exponentially.
        """
        generation = self._assumed.interval.mean()
        reach = min(fixed.LONGEST_WAIT, self._assumed.tuning.lookahead) * generation
        longest, day = min(math.ceil(reach), fixed.LONGEST_DAYS), 0
        for level in sorted(levels):
            short = day
            while not (reached := self._reaches(level, day)) and day < longest:
                short, day = day, min(day + math.ceil(max(day, generation / 2)), longest)
            while reached and day - short > 1:
                middle = self._between(short, day, level)
                short, day = (short, middle) if self._reaches(level, middle) else (middle, day)
        known = sorted(each for each in self._chances if each <= day)
        chances = np.array([self._chances[each] for each in known])
        risks = np.log(np.maximum(1 - chances, 1e-300))
        curve = -np.expm1(np.interp(np.arange(day + 1), known, risks))
        curve[known] = chances
        return np.asarray(curve)


@dataclass(frozen=True, eq=False)
class SpellEnding:
    """A quiet spell. Whether it begins today is computed, and its later start is simulated.

    epidemics: one for each possible serial interval. held: R from day 1 on, in place of its drift.
    """

    epidemics: tuple[DriftingEpidemic, ...]
    held: Array | None = None

    def with_future_r(self, future: Belief) -> "SpellEnding":
        return replace(self, held=future.future[0])

    def __reduce__(self) -> tuple[Any, ...]:
        return SpellEnding, (self.epidemics, self.held), self._figures()

    def _figures(self) -> dict[str, Any]:
        """What has been computed and takes little room."""
        return kept(self, "quiet_days", "risks", "last_case", "last_infection")

    def lightened(self) -> "SpellEnding":
        """Whatever else is asked for is computed again."""
        light = SpellEnding(tuple(each.lightened() for each in self.epidemics), self.held)
        vars(light).update(self._figures())
        return light

    def with_tuning(self, tuning: fixed.Tuning) -> "SpellEnding":
        """From the same record, with other constants."""
        epidemics = (
            DriftingEpidemic.of(each.record, replace(each.assumed, tuning=tuning))
            for each in self.epidemics
        )
        return SpellEnding(tuple(epidemics), self.held)

    @cached_apart
    def outlooks(self) -> tuple[Outlook, ...]:
        return tuple(epidemic.outlook(self.held) for epidemic in self.epidemics)

    @property
    def notes(self) -> tuple[str, ...]:
        return (LOST_TRACK,) if any(each.lost_track for each in self.epidemics) else ()

    @property
    def current(self) -> Reproduction:
        """R today, whatever it is held at from now on."""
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
        runs = fixed.DRAWS if self.probability_over > fixed.FAR_FROM_OVER else fixed.DRAWS // 2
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
        return _over_after([[each.after_quiet(days)] for each in self.epidemics], self.held, days)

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
        runs = min(max(fixed.DRAWS_IN_ALL // len(self.regions), fixed.FEWEST_DRAWS), fixed.DRAWS)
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
        return _over_after(later, self.regions[0].held, days)


@dataclass(frozen=True, eq=False)
class PlainEverywhere:
    """No case ever again in any region. In the plain model they are independent."""

    regions: tuple[PlainEnding, ...]
    quiet_days = None

    @cached_apart
    def last_case(self) -> TimeDistribution:
        return latest_of([region.last_case for region in self.regions])

    def over_if_quiet(self, levels: Sequence[float]) -> Array:
        each = [max(levels) ** (1 / len(self.regions))]
        curves = [region.over_if_quiet(each) for region in self.regions]
        return np.asarray(padded(curves).prod(axis=0))

    def over_after(self, days: int) -> float:
        return math.prod(region.over_after(days) for region in self.regions)
