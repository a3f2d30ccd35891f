"""What can be computed of a model in several regions."""

from dataclasses import dataclass
from typing import (
    Any,
    ClassVar,
)

from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, MethodError
from fadeout.exact.branching.basic import all_susceptible
from fadeout.exact.branching.laws import BranchingLaws
from fadeout.exact.branching.linearised import Branching, is_linear
from fadeout.exact.branching.regions import joined, regional_laws
from fadeout.exact.branching.validity import regional_flaw
from fadeout.exact.mean_field import solve_regional_mean_field
from fadeout.models.compartments import control
from fadeout.models.compartments.model import Model
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.solvers.branching import BranchingTheory
from fadeout.solvers.theory import Laws, MeanField, Theory

_FEW_REGIONS = 50
_ONE_POPULATION = "This method is for one population. Use 'branching' or 'simulation'."


@dataclass(eq=False)
class RegionalTheory(BranchingTheory):
    model: Metapopulation

    compared: ClassVar[tuple[str, ...]] = ("branching",)

    def _laws(self) -> BranchingLaws:
        return regional_laws(self.model)

    def flaw(self, until: float, by_chance: bool = True) -> str | None:
        return regional_flaw(self.model, self.laws.process, until, by_chance)

    def _naive(self) -> tuple[Branching, Model]:
        models = self.model.models
        return joined(self.model, [all_susceptible(each) for each in models]), models[0]

    def _at_first_values(self) -> BranchingTheory:
        if not self.model.varies:
            return self
        return RegionalTheory(
            self.model.with_models(list(map(control.first_values, self.model.models)))
        )

    def landmarks(self) -> dict[str, Any]:
        # R₀ would take as long again, and among many regions that is seconds.
        return (
            super().landmarks() if len(self.model.names) <= _FEW_REGIONS else Theory.landmarks(self)
        )

    def _process_at(self, t: float) -> Branching:
        if t:
            raise InputError("For regions, R and the growth rate are given at time 0. Leave out t.")
        return self.laws.process

    @property
    def acts_alone(self) -> bool:
        return is_linear(self.model.models[0])

    def exact(self, quick: bool = False) -> Laws:
        if not self.acts_alone:
            raise MethodError(_ONE_POPULATION)
        return self.laws

    def implicit_euler(self) -> Laws:
        raise MethodError(_ONE_POPULATION)

    def mean_field(self, times: Array) -> MeanField:
        counts, cases = solve_regional_mean_field(self.model, times)
        return MeanField(self.model.compartments, counts.sum(axis=2), cases)
