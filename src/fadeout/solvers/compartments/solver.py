"""How a compartment model in one population is solved."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import (
    Any,
    ClassVar,
)

from fadeout.core.errors import MethodError
from fadeout.core.messages import Note
from fadeout.models.compartments.model import Model
from fadeout.simulation.job import Job, compartment_simulator
from fadeout.simulation.plan import Plan, sealed_from
from fadeout.solvers.approach import Approach, Watch
from fadeout.solvers.compartments import caps
from fadeout.solvers.curve import Curve, Watched
from fadeout.solvers.protocol import Solver
from fadeout.solvers.setting import Setting
from fadeout.solvers.theory import Laws, Theory

_MOST_EXACT = 1e8  # infected at the start; each takes an event or more, in every run


@dataclass(frozen=True, eq=False)
class CompartmentSolver(Solver):
    model: Model

    can_leap: ClassVar[bool] = True

    def _theory(self) -> Theory:
        from fadeout.solvers.compartments.theory import CompartmentTheory

        return CompartmentTheory(self.model)

    def setting(self) -> Setting:
        from fadeout.solvers.compartments.setting import ModelSetting

        return ModelSetting(self)

    def approach(self, watch: Watch) -> Approach:
        from fadeout.solvers.compartments.approach import ModelApproach

        return ModelApproach.of(self, watch)

    def curve(self, observed: Sequence[Watched]) -> Curve:
        from fadeout.solvers.compartments.curve import ModelCurve

        return ModelCurve(self.model, observed)

    def endemic(self, sampling: Any) -> Laws:
        from fadeout.exact.endemic.level import level_of
        from fadeout.solvers.endemic.course import endemic_laws

        return endemic_laws(self, level_of(self.model), sampling)

    def is_endemic(self) -> bool:
        from fadeout.exact.endemic.level import level_of

        return level_of(self.model).is_endemic

    @property
    def repeats(self) -> bool:
        return bool(self.model.repeating)

    def job(self, method: str, plan: Plan, window: float | None, deaths: float | None) -> Job:
        return caps.event_job(self.model, compartment_simulator, method, plan, window, deaths)

    def sealed_from(self) -> float:
        return sealed_from(self.model)

    def never_ends(self) -> bool:
        return caps.never_ends(self.model)

    def default_events(self, last_time: float) -> float:
        return caps.default_events(self.model, last_time)

    @property
    def _infected(self) -> float:
        return float(self.model.state[self.model.is_infected].sum())

    def refuse_endless(self, method: str) -> None:
        if method == "exact" and self._infected >= _MOST_EXACT:
            raise MethodError(Note("runs.too_many_infected", infected=self._infected))

    def leaping_infected(self) -> float:
        from fadeout.simulation.leap.linear import is_birth_death

        return 0.0 if is_birth_death(self.model) else self._infected
