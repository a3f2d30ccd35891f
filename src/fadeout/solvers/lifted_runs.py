"""The risk of a second wave under a model: computed, or else by simulation."""

import math
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.errors import MethodError
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.limits import TEN_YEARS
from fadeout.core.messages import Note
from fadeout.simulation.plan import EXTINCT, Batch
from fadeout.solvers.choose import Choice
from fadeout.solvers.protocol import Solver
from fadeout.solvers.runs import Limits, run_models
from fadeout.solvers.setting import Lifting, RiskCurve, RiskRequest, Setting

_DAYS_SIMULATED = 16
_WELL_ABOVE = 2  # times the size that counts as a wave, since outbreaks vary about their mean


def default_major_outbreak(people: int, finite: bool) -> int:
    """2% of the population and at least 100 new infections; under 1,000 people, 10%."""
    # A threshold that a small population cannot reach would make every day look safe.
    least = min(100, math.ceil(people / 10)) if finite else 100
    return max(least, math.ceil(0.02 * people), 1)


def warn_if_out_of_reach(growing: Solver, size: int) -> None:
    """A wave may be confined to a small group, or to the few who are not immune."""
    cases = growing.theory.mean_field(np.array([TEN_YEARS])).cases[0]
    if cases < _WELL_ABOVE * size:
        warn(Note("lift.wave_out_of_reach", cases=cases, size=size))


@dataclass(frozen=True)
class SimulatedLifting:
    """lifted: the day of lifting -> the solver of the whole course."""

    lifted: Callable[[float], Solver]
    method: str
    major_outbreak: int
    runs: int
    seed: int

    def end_times(self, day: int) -> Array:
        """When each run ends; infinite where `major_outbreak` infections follow the lifting."""
        solver, method = self.lifted(day), self.method

        def run(limits: Limits) -> Batch:
            return run_models([solver], self.runs, self.seed, [day], method, limits)[0]

        # A first pass finds a total beyond which every run has had its second wave.
        most = 0.0
        if day:
            most = float(run(Limits(until=day)).total_cases.max())
        limit = most * (1 if method == "exact" else 2) + self.major_outbreak
        runs = run(Limits(stop_cases=limit))
        wave = runs.total_cases - runs.paths[:, 0, -1] >= self.major_outbreak
        times = np.where(wave, math.inf, np.where(runs.reason == EXTINCT, runs.end_time, math.nan))
        if np.isnan(times).any():
            raise MethodError(Note("lift.runs_undecided"))
        return times

    def risk(self, day: int) -> float:
        return float(np.isinf(self.end_times(day)).mean())

    def curve(self, days: Array, accepted: float) -> tuple[Array, Array]:
        """The risk on some of the days, among them the two on either side of `accepted`."""
        chosen = np.unique(np.linspace(0, len(days) - 1, _DAYS_SIMULATED).round().astype(int))
        risks = {int(index): self.risk(int(days[index])) for index in chosen}
        low = max((index for index, risk in risks.items() if risk >= accepted), default=len(days))
        high = min((index for index in risks if index > low), default=low)
        while high - low > 1:
            middle = (low + high) // 2
            risks[middle] = self.risk(days[middle])
            low, high = (middle, high) if risks[middle] >= accepted else (low, middle)
        return days[sorted(risks)], np.array([risks[index] for index in sorted(risks)])


@dataclass(frozen=True)
class SolverSetting(Setting):
    """A model under control. Its risks are computed, or simulated where that is poor."""

    solver: Solver

    @property
    def inputs(self) -> dict[str, Any]:
        return {"model": self.solver.model}

    @property
    def can_simulate(self) -> bool:
        return True

    @cached_property
    def kept(self) -> Solver:
        """With control never lifted."""
        return self.solver

    @abstractmethod
    def flaw(self, lifting: Lifting, curve: RiskCurve, accepted: float) -> str | None:
        """Why the computed risks are poor, if they are."""

    @abstractmethod
    def simulation(self, lifting: Lifting, request: RiskRequest) -> SimulatedLifting: ...

    def end(self) -> TimeDistribution:
        return Choice().extinction_time(self.kept)

    def risk_curve(self, lifting: Lifting, request: RiskRequest) -> RiskCurve:
        if not self.can_simulate:
            return super().risk_curve(lifting, request)
        if request.method == "branching":
            curve = super().risk_curve(lifting, request)
            if flaw := self.flaw(lifting, curve, request.accepted):
                warn(Note("approximation.poor_use_simulation", flaw=flaw))
            return curve
        if not request.needs_runs:
            with suppress(MethodError):
                curve = self.computed(lifting, request)
                if not self.flaw(lifting, curve, request.accepted):
                    return curve
        runs = self.simulation(lifting, request)
        return RiskCurve("simulation", *runs.curve(request.days, request.accepted), runs)
