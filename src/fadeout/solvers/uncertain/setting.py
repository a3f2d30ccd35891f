"""A model in doubt, under control."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import methodcaller
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.dates import Day
from fadeout.core.laws.spread import ByDraw, Spread
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.messages import Note
from fadeout.core.schedule import Schedule
from fadeout.simulation.crew import Crew
from fadeout.simulation.draws import seed_of_draw
from fadeout.solvers.lifted_runs import SimulatedLifting, SolverSetting
from fadeout.solvers.protocol import Solver
from fadeout.solvers.setting import Lifting, RiskCurve, RiskRequest, Setting
from fadeout.solvers.uncertain.draws import Answer, each_draw
from fadeout.solvers.uncertain.mixed import MANY_DRAWS, mixed_time


@dataclass(frozen=True)
class UncertainSetting(SolverSetting):
    solver: Any
    central: SolverSetting
    parts: Sequence[SolverSetting]

    def _each(self, ask: Callable[[SolverSetting], Answer]) -> list[Answer]:
        return each_draw(self.solver.model, self.parts, ask)

    @property
    def method(self) -> str:
        return self.central.method

    @property
    def day_zero(self) -> Day | None:
        return self.central.day_zero

    @property
    def can_simulate(self) -> bool:
        return self.central.can_simulate

    @cached_property
    def kept(self) -> Solver:
        kept: Solver = self.solver.joined(self.central.kept, [part.kept for part in self.parts])
        return kept

    def under(self, r: float | Schedule, start: float = 0) -> Setting:
        central: Any = self.central.under(r, start)
        parts: Any = self._each(lambda part: part.under(r, start))
        return replace(self, central=central, parts=parts)

    def _by_draw(self, days: Array, lifting: Lifting) -> Array:
        ask = methodcaller("risks", days, lifting)
        return np.array(each_draw(self.solver.model, self.parts, ask, Crew()))

    def risks(self, days: Array, lifting: Lifting) -> Array:
        return np.asarray(self._by_draw(days, lifting).mean(axis=0))

    def risk_curve(self, lifting: Lifting, request: RiskRequest) -> RiskCurve:
        draws = len(self.parts)
        if draws >= MANY_DRAWS and request.accepted * draws < 1:
            warn(Note("lift.risk_below_one_draw", draws=draws))
        return super().risk_curve(lifting, request)

    def computed(self, lifting: Lifting, request: RiskRequest) -> RiskCurve:
        self.central.risks(request.days[:1], lifting)  # an error here is no one draw's
        by_draw = self._by_draw(request.days, lifting)
        return RiskCurve(self.method, request.days, by_draw.mean(axis=0), by_draw=by_draw)

    def flaw(self, lifting: Lifting, curve: RiskCurve, accepted: float) -> str | None:
        assert curve.by_draw is not None
        for draw, (part, risks) in enumerate(zip(self.parts, curve.by_draw, strict=True)):
            if flaw := part.flaw(lifting, curve._replace(risks=risks), accepted):
                return Note(
                    "approximation.draws_flaw", point=self.solver.model.point(draw), flaw=flaw
                )
        return None

    def _lifted(self, courses: Sequence[Callable[[float], Solver]], day: float) -> Solver:
        central, *parts = (course(day) for course in courses)
        lifted: Solver = self.solver.joined(central, parts)
        return lifted

    def simulation(self, lifting: Lifting, request: RiskRequest) -> SimulatedLifting:
        central = self.central.simulation(lifting, request)
        alike = replace(request, major_outbreak=central.major_outbreak)
        courses = [each.lifted for each in self._each(lambda part: part.simulation(lifting, alike))]
        return replace(central, lifted=partial(self._lifted, [central.lifted, *courses]))

    def _wave(self, lifting: Lifting, curve: RiskCurve, day: int) -> ByDraw:
        if curve.simulation is not None:
            return ByDraw.of_runs(np.isinf(curve.simulation.end_times(day)), len(self.parts))
        if curve.by_draw is not None and day in curve.days:
            return ByDraw.of_event(curve.by_draw[:, np.searchsorted(curve.days, day)])
        return ByDraw.of_event(self._by_draw(np.array([day]), lifting)[:, 0])

    def spread(self, lifting: Lifting, curve: RiskCurve, day: int) -> Spread:
        wave = partial(self._wave, lifting, curve, day)
        return Spread(draws=self.solver.model.draws, outcomes={"wave": wave})

    def end_if_lifted(self, day: int, lifting: Lifting) -> TimeDistribution:
        laws = self._each(lambda part: part.end_if_lifted(day, lifting))
        return mixed_time(self.solver.model, laws)

    def daily_cases(self, days: int, runs: int, seed: int) -> Array:
        cases, draws = np.zeros((runs, days)), len(self.parts)

        def simulate(draw: int) -> None:
            own = cases[draw::draws]
            own[:] = self.parts[draw].daily_cases(days, len(own), seed_of_draw(seed, draw))

        each_draw(self.solver.model, range(min(draws, runs)), simulate)
        return cases
