"""How a model in several regions is solved."""

from dataclasses import dataclass
from typing import (
    ClassVar,
)

from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.simulation.job import Job, regions_simulator
from fadeout.simulation.plan import Plan, sealed_from
from fadeout.solvers.compartments import caps
from fadeout.solvers.protocol import Solver
from fadeout.solvers.setting import Setting
from fadeout.solvers.theory import Theory

_DAYS_INFECTED = 10  # roughly; each may move so many times the daily rate


@dataclass(frozen=True, eq=False)
class RegionalSolver(Solver):
    model: Metapopulation

    can_leap: ClassVar[bool] = True
    fewest_runs: ClassVar[int] = 100  # even a leap costs something for each region

    def _theory(self) -> Theory:
        from fadeout.solvers.regions.theory import RegionalTheory

        return RegionalTheory(self.model)

    def setting(self) -> Setting:
        from fadeout.solvers.regions.setting import RegionalSetting

        return RegionalSetting(self)

    @property
    def regions(self) -> tuple[str, ...]:
        return self.model.names

    @property
    def repeats(self) -> bool:
        return any(each.repeating for each in self.model.models)

    def job(self, method: str, plan: Plan, window: float | None, deaths: float | None) -> Job:
        return caps.event_job(self.model, regions_simulator, method, plan, window, deaths)

    def sealed_from(self) -> float:
        return max(map(sealed_from, self.model.models))

    def never_ends(self) -> bool:
        return any(map(caps.never_ends, self.model.models))

    def leaping_infected(self) -> float:
        return float(self.model.state[:, self.model.models[0].is_infected].sum())

    def default_events(self, last_time: float) -> float:
        """As for so many copies of the largest region."""
        model = self.model
        people = model.state.sum(axis=1)
        moves = _DAYS_INFECTED * model.outflow.max() if model.moving else 0
        copies = (1 + moves) * people.sum() / max(people.max(), 1)
        return caps.default_events(model.models[people.argmax()], last_time, copies)
