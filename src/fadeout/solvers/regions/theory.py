"""What can be computed of a model in several regions."""

from dataclasses import dataclass
from typing import (
    ClassVar,
)

from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, MethodError
from fadeout.exact.branching.laws import BranchingLaws
from fadeout.exact.branching.linearised import Branching, is_linear
from fadeout.exact.branching.regions import regional_laws
from fadeout.exact.branching.validity import regional_flaw
from fadeout.exact.mean_field import solve_regional_mean_field
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.solvers.branching import BranchingTheory
from fadeout.solvers.theory import Laws, MeanField

_ONE_POPULATION = "This method is for one population. Use 'branching' or 'simulation'."


@dataclass(eq=False)
class RegionalTheory(BranchingTheory):
    model: Metapopulation

    compared: ClassVar[tuple[str, ...]] = ("branching",)

    def _laws(self) -> BranchingLaws:
        return regional_laws(self.model)

    def _flaw(self, until: float) -> str | None:
        return regional_flaw(self.model, self.laws.process, until)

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
