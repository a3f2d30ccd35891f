"""An epidemic under control, whether it is given as a Model, a Renewal or counts."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.dates import Day
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.schedule import Schedule, as_schedule
from fadeout.exact.branching.laws import BranchingLaws
from fadeout.exact.branching.linearised import all_susceptible, linearise
from fadeout.exact.renewal import rebound
from fadeout.exact.renewal.last_case import last_case_law
from fadeout.exact.renewal.lineages import lasts_forever
from fadeout.inference.endings import SpellEnding
from fadeout.inference.filter.tuning import DRAWS, lookahead_days
from fadeout.inference.infectiousness import drawn_afresh
from fadeout.inference.quiet_spell import chance_quiet, end_law, simulated
from fadeout.models.compartments import control
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.timeline import timeline
from fadeout.models.outlook import Outlook
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.models.renewal import MAX_R, Renewal
from fadeout.models.scenarios import Scenarios
from fadeout.questions.extinction.laws import extinction_time
from fadeout.questions.forecast.result import Forecast
from fadeout.questions.forecast.single import forecast
from fadeout.questions.lift.second_wave import wave_risks
from fadeout.questions.simulate.runs import simulate
from fadeout.simulation.renewal.projection import project

_LIFT_PARAMETER = "quarantine_end"  # a model that has it lifts its own control on that day
_FAR = 1e9


def endless_imports() -> InputError:
    return InputError(
        "The model's imports never stop, so a second wave is certain. End them with a Schedule, or "
        f"give {argument('imports')} and {argument('horizon')} for those after lifting."
    )


@dataclass(frozen=True)
class Lifting:
    """What follows control: R or other parameter values, and daily imports for `horizon` days."""

    r: float | None
    values: Mapping[str, float]
    imports: float
    horizon: float

    def required_r(self) -> float:
        if self.r is None or self.values:
            raise InputError(
                f"R after lifting is missing. Give {argument('r_after')}; only a compartment "
                f"model takes {argument('after')}."
            )
        return self.r


class Setting(ABC):
    source: Any

    @property
    def day_zero(self) -> Day | None:
        return getattr(self.source, "start", None)

    @abstractmethod
    def under(self, r: float | Schedule, start: float = 0) -> "Setting":
        """The same epidemic with R at `r` from day `start`."""

    @abstractmethod
    def end(self) -> TimeDistribution:
        """The law of the end if control is kept."""

    @abstractmethod
    def risks(self, days: Array, lifting: Lifting) -> Array:
        """P(infection lasts for ever), for each day of lifting."""

    @abstractmethod
    def end_if_lifted(self, day: int, lifting: Lifting) -> TimeDistribution:
        """The law of the end without imports; a second wave counts as never."""

    @abstractmethod
    def daily_cases(self, days: int, runs: int, seed: int) -> Array:
        """[run, day - 1]: new infections if control is kept; NaN after a runaway."""


@dataclass(frozen=True)
class CountsSetting(Setting):
    source: Forecast

    @property
    def day_zero(self) -> Day:
        return self.source.as_of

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
            np.mean([_renewal_risks(s, days, lifting) for s in self.scenarios], axis=0)
        )

    def end_if_lifted(self, day: int, lifting: Lifting) -> TimeDistribution:
        r = lifting.required_r()
        lifted = tuple(replace(s, r=rebound.lifted_r(s.r, day, r)) for s in self.scenarios)
        return replace(self, scenarios=lifted).end()

    def daily_cases(self, days: int, runs: int, seed: int) -> Array:
        return project([each.of_infections() for each in self.scenarios], days, seed, runs)[0]


def _renewal_risks(scenarios: Scenarios, days: Array, lifting: Lifting) -> Array:
    r = lifting.required_r()
    lasts = np.array([lasts_forever(r, k, 0.0) for k in scenarios.dispersion])
    by_imports = scenarios.weight.sum(axis=1) @ -np.expm1(
        -lifting.imports * lifting.horizon * lasts
    )
    own = rebound.rebound_from_history(scenarios, days, r)
    return np.asarray(own + (1 - own) * by_imports)


@dataclass(frozen=True)
class RenewalSetting(Setting):
    source: Renewal

    def _with_r(self, r: Schedule) -> Renewal:
        return self.source.with_values({"r": r})

    def under(self, r: float | Schedule, start: float = 0) -> Setting:
        schedule = as_schedule("r_control", r, start=self.day_zero, first=max(start, 1))
        return RenewalSetting(self._with_r(control.spliced(self.source.r, start, schedule)))

    def end(self) -> TimeDistribution:
        return extinction_time(self.source)

    def risks(self, days: Array, lifting: Lifting) -> Array:
        model, (r, imports, seeds) = self.source, self.source.daily()
        cases, k = np.array(model.history, float), model.dispersion
        state = (
            (model.cases_by_age()[None, None],)
            if math.isinf(k)
            else drawn_afresh(cases, model.interval, 1, k)
        )
        scenarios = Scenarios(model.interval, r[None], np.array([k]), np.ones((1, 1)), *state)
        risks = _renewal_risks(scenarios, days, lifting)
        if imports[-1] > 0 and lifting.required_r() > 1:
            raise endless_imports()
        if imports.any() or seeds.any():
            arrivals = (lifting.required_r(), imports, seeds)
            logs = [rebound.log_no_rebound_from_arrivals(scenarios, day, *arrivals) for day in days]
            risks = risks - (1 - risks) * np.expm1(logs)
        return risks

    def end_if_lifted(self, day: int, lifting: Lifting) -> TimeDistribution:
        return extinction_time(
            self._with_r(control.spliced(self.source.r, day, lifting.required_r()))
        )

    def daily_cases(self, days: int, runs: int, seed: int) -> Array:
        paths = simulate(self.source, runs, seed, np.arange(1, days + 1), until=days)
        return np.asarray(paths["incidence"])


@dataclass(frozen=True)
class ModelSetting(Setting):
    source: Model

    @cached_property
    def kept(self) -> Model:
        """The model with its control never lifted."""
        model = control.with_factor(self.source)
        return model.with_values(
            {_LIFT_PARAMETER: _FAR} if _LIFT_PARAMETER in model.parameters else {}
        )

    def after(self, lifting: Lifting) -> Model:
        own = {_LIFT_PARAMETER: -_FAR} if _LIFT_PARAMETER in self.source.parameters else {}
        if lifting.r is None and not lifting.values and not own:
            raise InputError(
                f"R after lifting is missing. Give {argument('r_after')}, or parameter values as "
                f"{argument('after')}."
            )
        model = control.final_values(self.kept).with_values(
            {control.FACTOR: 1, **own, **lifting.values}
        )
        return (
            model
            if lifting.r is None
            else model.with_values({control.FACTOR: lifting.r / _settled_r0(model)})
        )

    def under(self, r: float | Schedule, start: float = 0) -> Setting:
        schedule = as_schedule("r_control", r, start=self.day_zero, first=start)
        steady = control.final_values(self.kept).with_values({control.FACTOR: 1})
        r0 = _settled_r0(steady)
        factor = Schedule({time: value / r0 for time, value in schedule.items()})
        model = control.switched(
            self.kept,
            start,
            steady.with_values({control.FACTOR: control.spliced(1, start, factor)}),
        )
        return ModelSetting(model)

    def end(self) -> TimeDistribution:
        return extinction_time(self.kept)

    def risks(self, days: Array, lifting: Lifting) -> Array:
        after = self.after(lifting)
        later = BranchingLaws(linearise(after))
        if later.process.timeline.settled or later.process.is_import.any():
            raise MethodError(
                "After lifting, the model's rates keep changing or it has imports of its own. "
                f"Use the method 'simulation', or give {argument('imports')} and "
                f"{argument('horizon')}."
            )
        lasts = later.survival.forever[:-1]
        own = BranchingLaws(linearise(self.kept)).lasting_after_change(lasts, days.astype(float))
        imported = lasts[after.infected.index(control.entry_type(after))]
        return np.asarray(
            own - (1 - own) * math.expm1(-lifting.imports * lifting.horizon * imported)
        )

    def end_if_lifted(self, day: int, lifting: Lifting) -> TimeDistribution:
        model = control.switched(self.kept, day, self.after(lifting))
        return BranchingLaws(linearise(model)).extinction_time()

    def daily_cases(self, days: int, runs: int, seed: int) -> Array:
        paths = simulate(self.kept, runs, seed, np.arange(days + 1), "leap", until=days)
        return np.diff(paths["cumulative_cases"], axis=1)


def _settled_r0(model: Model) -> float:
    r0 = linearise(model, all_susceptible(model)).reproduction_number(timeline(model).final)
    if r0 <= 0:
        raise InputError("The model has no transmission to scale. Give it an R above 0.")
    return r0


def checked_r(name: str, r: Any) -> float:
    return checks.number(name, r, least=0, most=MAX_R)


def setting_of(
    source: Any, r_control: float | Schedule | None, options: Mapping[str, Any]
) -> Setting:
    """`options` go to `forecast`, where the source is counts."""
    setting: Setting
    if isinstance(source, Setting | Model | Renewal | Forecast) and options:
        raise InputError(f"{next(iter(options))} is an option for counts only. Leave it out.")
    if isinstance(source, Setting):
        setting = source
    elif isinstance(source, Model):
        setting = ModelSetting(source)
    elif isinstance(source, Renewal):
        setting = RenewalSetting(source)
    elif isinstance(source, Metapopulation):
        raise MethodError(
            "Lifting control is not worked out over regions. Give the model of one population."
        )
    else:
        result = source if isinstance(source, Forecast) else forecast(source, **options)
        if isinstance(result.ending, SpellEnding):
            setting = DriftingSetting(result, result.ending.outlooks)
        else:
            setting = PlainCountsSetting(result, result.ending.scenarios)
    return setting if r_control is None else setting.under(r_control)
