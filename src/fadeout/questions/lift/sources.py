"""The epidemic under control, from a model, a forecast or counts."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import (
    Any,
    TypeAlias,
)

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.dates import Day, days_between
from fadeout.core.errors import InputError
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.limits import CENTURY
from fadeout.core.messages import Note, as_note
from fadeout.core.schedule import Schedule, as_schedule
from fadeout.core.types import DayLike
from fadeout.data.reading.read import CountsLike
from fadeout.models.kinds import AnyModel
from fadeout.questions.forecast.result import Forecast
from fadeout.questions.forecast.sampling import NEAR_BOUND
from fadeout.questions.forecast.single import forecast
from fadeout.questions.forecast.verdict import Obstacle, days_to_pass
from fadeout.solvers.registry import is_model, solver_for
from fadeout.solvers.renewal.inferred import InferredProcess
from fadeout.solvers.setting import Lifting, RiskCurve, RiskRequest, Setting


@dataclass(frozen=True)
class CountsSetting(Setting):
    """A forecast from counts, and its epidemic under the control so far.

    r_given: whether the user has said what R is under control.
    """

    source: Forecast
    process: InferredProcess
    r_given: bool = False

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
    def obstacles(self) -> list[Obstacle]:
        """The forecast's own. A rise so far is none if a new control takes over."""
        return [x for x in self.source.obstacles if not (self.r_given and x.status == "growing")]

    @property
    def earliest_safe_day(self) -> int | None:
        return days_to_pass(self.obstacles)

    @property
    def notes(self) -> tuple[str, ...]:
        """But for those on how the forecast's own figures are worded."""
        return tuple(note for note in self.source.notes if as_note(note).code not in NEAR_BOUND)

    @property
    def method(self) -> str:
        return self.process.method

    def if_contained(self) -> Setting | None:
        contained = self.source.if_contained
        return None if contained is self.source else _from_forecast(contained)

    def under(self, r: float | Schedule, start: float = 0) -> Setting:
        schedule = as_schedule("r_control", r, start=self.day_zero, first=max(start, 1))
        held = schedule.at(np.arange(1, math.ceil(max(schedule.times[-1], start, 1)) + 1))
        return replace(self, process=self.process.with_r(np.asarray(held), start), r_given=True)

    def end(self) -> TimeDistribution:
        return self.process.end()

    def risks(self, days: Array, lifting: Lifting) -> Array:
        return self.process.risks(days, lifting)[0]

    def computed(self, lifting: Lifting, request: RiskRequest) -> RiskCurve:
        risks, errors = self.process.risks(request.days, lifting)
        return RiskCurve(self.method, request.days, risks, errors=errors)

    def end_if_lifted(self, day: int, lifting: Lifting) -> TimeDistribution:
        return self.process.with_r(np.array([lifting.required_r()]), day).end()

    def daily_cases(self, days: int, runs: int, seed: int) -> Array:
        return self.process.daily_cases(days, runs, seed)


LiftSource: TypeAlias = AnyModel | Forecast | CountsLike


def setting_of(source: LiftSource, options: Mapping[str, Any]) -> Setting:
    """`options` go to `forecast`, where the source is counts."""
    if not is_model(source) and not isinstance(source, Forecast):
        return _from_forecast(forecast(source, **options))
    if options:
        raise InputError(Note("forecast.option_for_counts", name=next(iter(options))))
    return _from_forecast(source) if isinstance(source, Forecast) else solver_for(source).setting()


def _from_forecast(result: Forecast) -> Setting:
    return CountsSetting(result, result.ending.process())


def day_number(setting: Setting, name: str, day: DayLike) -> int:
    """Days from day 0, given as a number or a date."""
    if isinstance(day, str) and day.strip().isdecimal():
        day = int(day)
    if not isinstance(day, numbers.Real):
        if setting.day_zero is None:
            raise InputError(Note("forecast.date_without_start", name=name))
        day = days_between(setting.day_zero, name, day)
    return checks.count(Note("forecast.in_days", name=name), day, most=CENTURY)
