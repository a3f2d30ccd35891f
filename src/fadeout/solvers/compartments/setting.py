"""A compartment model under control."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import (
    Any,
    ClassVar,
)

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import subject
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.dates import Day
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.schedule import Schedule, as_schedule
from fadeout.exact.branching.laws import BranchingLaws
from fadeout.exact.branching.linearised import all_susceptible, linearise
from fadeout.exact.branching.validity import branching_flaw
from fadeout.models.compartments import control
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.timeline import timeline
from fadeout.solvers.choose import Choice
from fadeout.solvers.compartments.lifted_runs import SimulatedLifting, default_major_outbreak
from fadeout.solvers.protocol import Solver
from fadeout.solvers.runs import Limits, run_models
from fadeout.solvers.setting import Lifting, RiskCurve, RiskRequest, Setting

_LIFT_PARAMETER = "quarantine_end"  # a model that has it lifts its own control on that day
_FAR = 1e9


@dataclass(frozen=True)
class ModelSetting(Setting):
    solver: Solver

    method: ClassVar[str] = "branching"

    @property
    def source(self) -> Model:
        model: Model = self.solver.model
        return model

    @property
    def day_zero(self) -> Day | None:
        return self.source.start

    @property
    def inputs(self) -> dict[str, Any]:
        return {"model": self.source}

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
                f"R after lifting is missing. Give {subject('r_after')}, or parameter values as "
                f"{subject('after')}."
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
        return ModelSetting(self.solver.of(model))

    def end(self) -> TimeDistribution:
        return Choice().extinction_time(self.solver.of(self.kept))

    def risks(self, days: Array, lifting: Lifting) -> Array:
        after = self.after(lifting)
        later = BranchingLaws(linearise(after))
        if later.process.timeline.settled or later.process.is_import.any():
            raise MethodError(
                "After lifting, the model's rates keep changing or it has imports of its own. "
                f"Use the method 'simulation', or give {subject('imports')} and "
                f"{subject('horizon')}."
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
        kept, times = self.solver.of(self.kept), np.arange(days + 1)
        batch, _ = run_models([kept], runs, seed, times, "leap", Limits(until=days))
        return np.diff(batch.paths[..., -1], axis=1)

    def _flaw(self, lifting: Lifting, curve: RiskCurve, accepted: float) -> str | None:
        """Why branching is poor, up to the safe day or else the last."""
        last_day = curve.safe_day(accepted)
        kept, after = self.kept, self.after(lifting)
        until = curve.days[-1] if last_day is None else last_day
        before = branching_flaw(kept, linearise(kept), until, by_chance=False)
        return before or branching_flaw(after, linearise(after))

    def risk_curve(self, lifting: Lifting, request: RiskRequest) -> RiskCurve:
        """By branching, unless runs are asked for or the population is too small for it."""
        if request.method == "branching":
            curve = super().risk_curve(lifting, request)
            if flaw := self._flaw(lifting, curve, request.accepted):
                warn(f"The branching approximation is poor here: {flaw}. Use 'simulation'.")
            return curve
        if not request.needs_runs:
            with suppress(MethodError):
                curve = super().risk_curve(lifting, request)
                if not self._flaw(lifting, curve, request.accepted):
                    return curve
        size = request.major_outbreak
        size = default_major_outbreak(self.source) if size is None else size
        simulation = SimulatedLifting(
            self.solver.of(self.kept),
            self.after(lifting),
            lifting,
            checks.count("major_outbreak", size, least=1),
            request.runs,
            request.seed,
        )
        return RiskCurve(
            "simulation", *simulation.curve(request.days, request.accepted), simulation
        )


def _settled_r0(model: Model) -> float:
    r0 = linearise(model, all_susceptible(model)).reproduction_number(timeline(model).final)
    if r0 <= 0:
        raise InputError("The model has no transmission to scale. Give it an R above 0.")
    return r0
