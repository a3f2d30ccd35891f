"""The posterior of the plain model, in which an outbreak ends when no case ever follows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.cached import cached_apart, kept
from fadeout.core.laws.combine import latest_of
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.schedule import Schedule
from fadeout.exact.renewal.last_case import last_case_law
from fadeout.inference.complete import KnownEpidemic
from fadeout.inference.forecast.posterior import Ending
from fadeout.inference.forecast.spec import ForecastSpec
from fadeout.inference.hidden import HiddenEpidemic
from fadeout.inference.reproduction import Reproduction
from fadeout.inference.waiting import Chances
from fadeout.models.scenarios import Scenarios
from fadeout.simulation.renewal.projection import project
from fadeout.solvers.renewal.inferred import InferredProcess, PlainProcess
from fadeout.solvers.renewal.quiet_spell import SEED

_DAYS_TABLED = 1024


def _padded(curves: list[Array]) -> Array:
    """Curves of different lengths as rows, each held at its last value."""
    days = max(map(len, curves))
    return np.array([np.pad(curve, (0, days - len(curve)), "edge") for curve in curves])


@dataclass(frozen=True, eq=False)
class PlainEnding:
    """A `Posterior` whose laws are computed. `epidemics` has one for each possible interval."""

    spec: ForecastSpec
    epidemics: tuple[KnownEpidemic | HiddenEpidemic, ...]
    method: str
    current: Reproduction
    uses_links: bool = False
    quiet_days = None
    risks = None
    light = False

    def with_future_r(self, r: float | Schedule) -> "PlainEnding":
        return replace(self, spec=replace(self.spec, future_r=r))

    def with_places(self, others: Sequence["PlainEnding"]) -> Ending:
        return PlainEverywhere((self, *others))

    def process(self) -> InferredProcess:
        return PlainProcess(self.scenarios)

    def __reduce__(self) -> tuple[Any, ...]:
        laws = kept(self, "last_case", "last_infection", "light") if self.light else {}
        fields = self.spec, self.epidemics, self.method, self.current, self.uses_links
        return PlainEnding, fields, laws

    def lightened(self) -> "PlainEnding":
        """Its laws become tables, and whatever else is asked for is computed again."""
        bare = _bare(self)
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
        return tuple(dict.fromkeys(note for each in self.epidemics for note in each.notes))

    @property
    def trees_summed(self) -> bool | None:
        return all(each.exact for each in self.epidemics) if self.uses_links else None

    @cached_apart
    def scenarios(self) -> tuple[Scenarios, ...]:
        return tuple(epidemic.scenarios(self.spec.held_r()) for epidemic in self.epidemics)

    @cached_apart
    def last_case(self) -> TimeDistribution:
        return last_case_law(self.scenarios, self.method, sampled=self.trees_summed is False)

    @property
    def probability_over(self) -> float:
        return float(self.last_case.cdf(0))

    @cached_apart
    def last_infection(self) -> TimeDistribution:
        if self.scenarios[0].all_seen:
            return self.last_case
        infections = [each.of_infections() for each in self.scenarios]
        return last_case_law(infections, self.method, "the last infection")

    def over_if_quiet(self, levels: Sequence[float]) -> Array:
        held, used = self.spec.held_r(), _bare(self) if self.light else self
        curves = [epidemic.over_if_quiet(held, levels) for epidemic in used.epidemics]
        return np.asarray(np.r_[self.probability_over, _padded(curves).mean(axis=0)[1:]])

    def chances_after(self, days: int) -> Chances:
        if not days:
            return Chances(self.probability_over, float(self.last_infection.cdf(0)))
        held, used = self.spec.held_r(), _bare(self) if self.light else self
        each = [epidemic.chances_after(held, days)[:2] for epidemic in used.epidemics]
        return Chances(*np.mean(each, axis=0).tolist())

    def totals(self) -> Array:
        return project(self.scenarios, 0, SEED)[1]

    def daily_cases(self, days: int) -> Array:
        return project(self.scenarios, days, SEED)[0]


def _bare(ending: PlainEnding) -> PlainEnding:
    """A copy that holds nothing computed."""
    return replace(ending, epidemics=tuple(each.lightened() for each in ending.epidemics))


def _tabled(
    ending: PlainEnding, name: str, table: tuple[Array, Array], days: Array
) -> tuple[Array, Array]:
    """table: the law's tails on each of the first days, and in the end."""
    cdf, sf = table
    over = sf[-2] - sf[-1] < 1e-15
    if not over and ((days >= _DAYS_TABLED) & np.isfinite(days)).any():
        tails: tuple[Array, Array] = getattr(_bare(ending), name).tails(days)
        return tails
    places = np.minimum(days, _DAYS_TABLED).astype(int)
    return cdf[places], sf[places]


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
        return np.asarray(_padded(curves).prod(axis=0))

    def chances_after(self, days: int) -> Chances:
        each = [region.chances_after(days)[:2] for region in self.regions]
        return Chances(*np.prod(each, axis=0).tolist())
