"""The epidemic under control, from a model, a forecast or counts."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import (
    Any,
    ClassVar,
    TypeAlias,
)

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import argument, subject
from fadeout.core.arrays import Array
from fadeout.core.dates import Day, days_between
from fadeout.core.errors import InputError
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.limits import CENTURY
from fadeout.core.schedule import Schedule, as_schedule
from fadeout.core.types import DayLike
from fadeout.data.counts.read import CountsLike
from fadeout.exact.renewal import rebound
from fadeout.exact.renewal.last_case import last_case_law
from fadeout.inference.endings import SpellEnding
from fadeout.inference.filter.tuning import DRAWS, lookahead_days
from fadeout.inference.quiet_spell import chance_quiet, end_law, simulated
from fadeout.inference.second_wave import wave_risks
from fadeout.models.kinds import AnyModel
from fadeout.models.outlook import Outlook
from fadeout.models.scenarios import Scenarios
from fadeout.questions.forecast.result import Forecast
from fadeout.questions.forecast.single import forecast
from fadeout.simulation.renewal.projection import project
from fadeout.solvers.registry import is_model, solver_for
from fadeout.solvers.renewal.setting import renewal_risks
from fadeout.solvers.setting import Lifting, Setting


@dataclass(frozen=True)
class CountsSetting(Setting):
    source: Forecast

    @property
    def day_zero(self) -> Day:
        return self.source.as_of

    @property
    def inputs(self) -> dict[str, Any]:
        return {"forecast": self.source.inputs}

    @property
    def doubts(self) -> tuple[str, ...]:
        return self.source.doubts

    @property
    def notes(self) -> tuple[str, ...]:
        return self.source.notes

    def _daily_r(self, r: float | Schedule, start: float) -> Array:
        """[day - 1], until it has settled."""
        schedule = as_schedule("r_control", r, start=self.day_zero, first=max(start, 1))
        return np.asarray(
            schedule.at(np.arange(1, math.ceil(max(schedule.times[-1], start, 1)) + 1))
        )


@dataclass(frozen=True)
class DriftingSetting(CountsSetting):
    """The forecast's own model: R drifts under control, and infection comes from outside."""

    outlooks: tuple[Outlook, ...]

    method: ClassVar[str] = "filter"

    def if_contained(self) -> Setting | None:
        return None if self.source.inputs["contained"] else _from_forecast(self.source.if_contained)

    def _with_r(self, held: Array, start: float) -> "DriftingSetting":
        tuning, first = self.source.inputs["tuning"], self.outlooks[0]
        lookahead = lookahead_days(tuning, first.interval.mean(), True) + math.ceil(start)
        changed = (each.with_r(held, math.ceil(start)) for each in self.outlooks)
        return replace(self, outlooks=tuple(replace(each, lookahead=lookahead) for each in changed))

    def under(self, r: float | Schedule, start: float = 0) -> Setting:
        return self._with_r(self._daily_r(r, start), start)

    def end(self) -> TimeDistribution:
        alone = [[outlook] for outlook in self.outlooks]
        now = chance_quiet(alone) if self.outlooks[0].all_seen else None
        ends = simulated(alone, DRAWS, of_infections=True).end
        return end_law(ends, now, self.outlooks[0], "the last infection")

    def risks(self, days: Array, lifting: Lifting) -> Array:
        after = lifting.required_r(), lifting.imports, lifting.horizon
        return np.asarray(
            np.mean([wave_risks(each, days, *after) for each in self.outlooks], axis=0)
        )

    def end_if_lifted(self, day: int, lifting: Lifting) -> TimeDistribution:
        return self._with_r(np.array([lifting.required_r()]), day).end()

    def daily_cases(self, days: int, runs: int, seed: int) -> Array:
        alone = [[outlook] for outlook in self.outlooks]
        ahead = simulated(alone, runs, seed, days=days, of_infections=True)
        return np.asarray(ahead.cases * (np.arange(days) < ahead.end[:, None]))


@dataclass(frozen=True)
class PlainCountsSetting(CountsSetting):
    scenarios: tuple[Scenarios, ...]

    def under(self, r: float | Schedule, start: float = 0) -> Setting:
        held = self._daily_r(r, start)
        days = np.arange(1, len(held) + 1)

        def changed(r: Array) -> Array:
            now = r[:, np.minimum(days, r.shape[1]) - 1]
            return np.ascontiguousarray(np.where(days < start, now, held))

        return replace(self, scenarios=tuple(replace(s, r=changed(s.r)) for s in self.scenarios))

    def end(self) -> TimeDistribution:
        return last_case_law([each.of_infections() for each in self.scenarios], "exact")

    def risks(self, days: Array, lifting: Lifting) -> Array:
        return np.asarray(
            np.mean([renewal_risks(s, days, lifting) for s in self.scenarios], axis=0)
        )

    def end_if_lifted(self, day: int, lifting: Lifting) -> TimeDistribution:
        r = lifting.required_r()
        lifted = tuple(replace(s, r=rebound.lifted_r(s.r, day, r)) for s in self.scenarios)
        return replace(self, scenarios=lifted).end()

    def daily_cases(self, days: int, runs: int, seed: int) -> Array:
        return project([each.of_infections() for each in self.scenarios], days, seed, runs)[0]


LiftSource: TypeAlias = AnyModel | Forecast | CountsLike


def setting_of(source: LiftSource, options: Mapping[str, Any]) -> Setting:
    """`options` go to `forecast`, where the source is counts."""
    if not is_model(source) and not isinstance(source, Forecast):
        return _from_forecast(forecast(source, **options))
    if options:
        raise InputError(
            f"{argument(next(iter(options)))} is an option for counts only. Leave it out."
        )
    return _from_forecast(source) if isinstance(source, Forecast) else solver_for(source).setting()


def _from_forecast(result: Forecast) -> Setting:
    if isinstance(result.ending, SpellEnding):
        return DriftingSetting(result, result.ending.outlooks)
    return PlainCountsSetting(result, result.ending.scenarios)


def day_number(setting: Setting, name: str, day: DayLike) -> int:
    """Days from day 0, given as a number or a date."""
    if isinstance(day, str) and day.strip().isdecimal():
        day = int(day)
    if not isinstance(day, numbers.Real):
        if setting.day_zero is None:
            raise InputError(
                f"{subject(name)} is a date, but the model has no start date. Give days."
            )
        day = days_between(setting.day_zero, name, day)
    return checks.count(f"{subject(name)}, in days from day 0,", day, most=CENTURY)
