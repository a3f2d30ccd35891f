"""What can be computed of a model in doubt. One method serves all of its draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import methodcaller
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.models.uncertain import Uncertain
from fadeout.simulation.crew import Crew
from fadeout.solvers.theory import Laws, MeanField, Theory
from fadeout.solvers.uncertain.draws import each_draw
from fadeout.solvers.uncertain.mixed import MixedLaws


@dataclass(eq=False)
class UncertainTheory(Theory):
    model: Uncertain
    central: Theory
    parts: Sequence[Theory]

    def _mixed(self, method: Callable[[Theory], Laws]) -> Laws:
        return MixedLaws(self.model, each_draw(self.model, self.parts, method))

    def _mean(self, figure: Callable[[Theory], float]) -> float:
        return float(np.mean(each_draw(self.model, self.parts, figure, Crew())))

    def exact(self, quick: bool = False) -> Laws:
        many = len(self.parts)
        return self._mixed(lambda part: part.exact_among(many) if quick else part.exact())

    def branching(self) -> Laws:
        return self._mixed(lambda part: part.branching())

    def asymptotic(self) -> Laws:
        return self._mixed(lambda part: part.asymptotic())

    def implicit_euler(self) -> Laws:
        return self._mixed(lambda part: part.implicit_euler())

    def extinction_probability(self) -> float:
        return self._mean(methodcaller("extinction_probability"))

    def basic_reproduction_number(self) -> float:
        return self._mean(methodcaller("basic_reproduction_number"))

    def reproduction_number(self, t: float) -> float:
        return self._mean(methodcaller("reproduction_number", t))

    def growth_rate(self, t: float) -> float:
        return self._mean(methodcaller("growth_rate", t))

    def mean_field(self, times: Array) -> MeanField:
        fields = each_draw(self.model, self.parts, methodcaller("mean_field", times), Crew())
        columns, counts, cases = zip(*fields, strict=True)
        return MeanField(columns[0], np.mean(counts, axis=0), np.mean(cases, axis=0))

    @property
    def exact_is_final(self) -> bool:
        return all(part.exact_is_final for part in self.parts)

    def branching_serves(self) -> bool:
        return all(part.branching_serves() for part in self.parts)

    def landmarks(self) -> dict[str, Any]:
        return self.central.landmarks()
