"""A compartment model under control."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, cast

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.dates import Day
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.messages import Note
from fadeout.core.schedule import Schedule, as_schedule
from fadeout.exact.branching.lifting import Lasting, lasting
from fadeout.exact.branching.linearised import susceptible
from fadeout.models.compartments import control
from fadeout.models.compartments.model import Model
from fadeout.models.regions.division import people_in
from fadeout.solvers.branching import BranchingTheory
from fadeout.solvers.lifted_runs import (
    SimulatedLifting,
    SolverSetting,
    default_major_outbreak,
    warn_if_out_of_reach,
)
from fadeout.solvers.protocol import Solver
from fadeout.solvers.runs import Limits, run_models
from fadeout.solvers.setting import Lifting, RiskCurve, RiskRequest, Setting, endless_imports

_LIFT_PARAMETER = "quarantine_end"  # a model that has it lifts its own control on that day
_FAR = 1e9
_SMALLEST_WAVE = 400  # cases; so lines whose chance is 5% or more are always accepted
_LARGEST_EXACT = 300_000  # people; larger populations leap


def _theory(solver: Solver) -> BranchingTheory:
    return cast(BranchingTheory, solver.theory)


@dataclass(frozen=True)
class ModelSetting(SolverSetting):
    """It works on each part of the model alike. One population is one part."""

    method: ClassVar[str] = "branching"

    def _parts(self, solver: Solver) -> Sequence[Model]:
        return [solver.model]

    def _joined(self, parts: Sequence[Model]) -> Solver:
        return self.solver.of(parts[0])

    def _changed(self, solver: Solver, values: Mapping[str, Any]) -> Solver:
        return self._joined([control.with_values(part, values) for part in self._parts(solver)])

    @property
    def day_zero(self) -> Day | None:
        return self._parts(self.solver)[0].start

    @property
    def _lifts_itself(self) -> bool:
        return _LIFT_PARAMETER in self._parts(self.solver)[0].parameters

    @cached_property
    def kept(self) -> Solver:
        """With control never lifted."""
        scalable = self._joined([control.with_factor(part) for part in self._parts(self.solver)])
        return self._changed(scalable, {_LIFT_PARAMETER: _FAR}) if self._lifts_itself else scalable

    @cached_property
    def _steady(self) -> Solver:
        """With the last values of the Schedules of control, and transmission unscaled."""
        final = self._joined([control.final_values(part) for part in self._parts(self.kept)])
        return self._changed(final, {control.FACTOR: 1})

    @cached_property
    def _shares(self) -> Array:
        """[part]: of the people, and so of the imports."""
        people = np.array([people_in(part) for part in self._parts(self.solver)], float)
        return people / people.sum() if people.any() else np.full(len(people), 1 / len(people))

    def after(self, lifting: Lifting) -> Solver:
        own = {_LIFT_PARAMETER: -_FAR} if self._lifts_itself else {}
        if lifting.r is None and not lifting.values and not own:
            raise InputError(Note("lift.no_r_or_values_after"))
        lifted = self._changed(self._steady, {**own, **lifting.values})
        if lifting.r is None:
            return lifted
        return self._changed(lifted, {control.FACTOR: lifting.r / _settled_r0(lifted)})

    def _switched(
        self, after: Solver, day: float, imports: float = 0, horizon: float = 0
    ) -> Solver:
        pairs = zip(self._parts(self.kept), self._parts(after), self._shares, strict=True)
        return self._joined(
            [
                control.switched(before, day, later, imports * share if imports else None, horizon)
                for before, later, share in pairs
            ]
        )

    def under(self, r: float | Schedule, start: float = 0) -> Setting:
        schedule = as_schedule("r_control", r, start=self.day_zero, first=start)
        factor = control.spliced(1, start, schedule.scaled(1, _settled_r0(self._steady)))
        controlled = self._changed(self._steady, {control.FACTOR: factor})
        return replace(self, solver=self._switched(controlled, start))

    def _entry(self, after: Solver) -> Array:
        """[type]: the shares in which imports come."""
        first = self._parts(after)[0]
        return np.kron(self._shares, np.array(first.carriers) == control.entry_type(first))

    def _lasting(self, days: Array, lifting: Lifting) -> Lasting:
        """Its `lines` are the same on every day, and given once, unless the rates keep changing."""
        after = self.after(lifting)
        if any(map(control.changes_uninfected, self._parts(self.kept), self._parts(after))):
            raise MethodError(Note("lift.changes_susceptibles"))
        later, entry = _theory(self._with_final_imports(after)).laws, self._entry(after)
        if later.process.is_import.any():
            raise MethodError(Note("lift.endless_imports_after"))
        if later.process.timeline.settled:
            process = _theory(after).laws.process
            return lasting(process, days, entry, lifting.imports, lifting.horizon)
        lasts = later.survival.forever[:-1]
        scheduled = _theory(after).laws.lasting_imports_after(lasts, days)
        return Lasting(
            lasts, lifting.imports * lifting.horizon * entry @ lasts + scheduled, math.inf
        )

    def risks(self, days: Array, lifting: Lifting) -> Array:
        times = days.astype(float)
        lasts, imported, weakest = self._lasting(times, lifting)
        # A line must reach about 1/weakest people to be safe, and smaller waves count for nothing.
        if weakest * math.sqrt(max(self._default_wave, _SMALLEST_WAVE)) < 1:
            raise MethodError(Note("lift.wave_may_die_out"))
        own = _theory(self.kept).laws.lasting_after_change(lasts, times)
        return np.asarray(own - (1 - own) * np.expm1(-imported))

    @property
    def _population(self) -> tuple[int, bool]:
        """The people, and whether the susceptible can run out."""
        parts = self._parts(self.solver)
        return sum(map(people_in, parts)), bool(susceptible(parts[0]).any())

    @property
    def _default_wave(self) -> int:
        return default_major_outbreak(*self._population)

    def _with_final_imports(self, solver: Solver) -> Solver:
        return self._joined([control.final_imports(part) for part in self._parts(solver)])

    def end_if_lifted(self, day: int, lifting: Lifting) -> TimeDistribution:
        return _theory(self._switched(self.after(lifting), day)).laws.extinction_time()

    def daily_cases(self, days: int, runs: int, seed: int) -> Array:
        method, times = "leap" if self.solver.can_leap else "exact", np.arange(days + 1)
        batch, _ = run_models([self.kept], runs, seed, times, method, Limits(until=days))
        return np.diff(batch.paths[..., -1], axis=1)

    def flaw(self, lifting: Lifting, curve: RiskCurve, accepted: float) -> str | None:
        """Why branching is poor, up to the safe day or else the last."""
        last_day = curve.safe_day(accepted)
        until = curve.days[-1] if last_day is None else last_day
        after = self._with_final_imports(self.after(lifting))
        return _theory(self.kept).flaw(until, by_chance=False) or _theory(after).flaw(0)

    def simulation(self, lifting: Lifting, request: RiskRequest) -> SimulatedLifting:
        after = self.after(lifting)
        if math.isinf(after.sealed_from()):
            raise endless_imports()
        people, finite = self._population
        size = request.major_outbreak
        if size is None:
            size, at_once = self._default_wave, self._switched(after, 0)
            with suppress(MethodError):
                if finite and at_once.theory.growth_rate(0.0) > 0:
                    warn_if_out_of_reach(at_once, size)
        # With no susceptibles to run out of, a few cases can become any number.
        small = finite and people <= _LARGEST_EXACT
        return SimulatedLifting(
            partial(self._switched, after, imports=lifting.imports, horizon=lifting.horizon),
            "exact" if small or not self.solver.can_leap else "leap",
            checks.count("major_outbreak", size, least=1),
            request.runs,
            request.seed,
        )


def _settled_r0(solver: Solver) -> float:
    r0, _ = _theory(solver).basic_r(in_the_end=True)
    if r0 <= 0:
        raise InputError(Note("lift.no_transmission"))
    return r0
