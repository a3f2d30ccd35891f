"""A model in doubt on its way to a threshold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.models.uncertain import Uncertain
from fadeout.simulation.draws import seed_of_draw
from fadeout.solvers.approach import Approach, MeanCourse, Passages
from fadeout.solvers.uncertain.draws import each_draw


@dataclass(frozen=True)
class UncertainApproach(Approach):
    """The mean epidemic is that of the central values."""

    model: Uncertain
    central: Approach
    parts: Sequence[Approach]

    @property
    def default_runs(self) -> int:
        return self.central.default_runs

    @property
    def lead(self) -> int:
        return self.central.lead

    def totals(self, last_day: int) -> tuple[Array, Array]:
        return self.central.totals(last_day)

    def simulated(self, runs: int, seed: int, workers: int | None, mean: MeanCourse) -> Passages:
        found, draws = Passages(np.zeros(runs), np.zeros(runs)), len(self.parts)

        def simulate(draw: int) -> None:
            part, own = self.parts[draw], slice(draw, None, draws)
            found.days[own], found.infections[own] = part.simulated(
                len(found.days[own]), seed_of_draw(seed, draw), workers, part.mean_course()
            )

        each_draw(self.model, range(min(draws, runs)), simulate)
        return found

    def figures(self, mean: MeanCourse) -> dict[str, Any]:
        return self.central.figures(mean)
