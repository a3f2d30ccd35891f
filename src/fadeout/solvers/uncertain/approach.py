"""A model in doubt on its way to a threshold."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.models.uncertain import Uncertain
from fadeout.simulation.crew import Crew
from fadeout.simulation.draws import seed_of_draw
from fadeout.solvers.approach import Approach, MeanCourse, Passages
from fadeout.solvers.uncertain.draws import each_draw


def _passages(crew: Crew, share: tuple[Approach, int, int]) -> Passages:
    part, runs, seed = share
    return part.simulated(runs, seed, crew, part.mean_course())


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

    def simulated(self, runs: int, seed: int, crew: Crew, mean: MeanCourse) -> Passages:
        found, draws = Passages(np.zeros(runs), np.zeros(runs)), len(self.parts)
        shares = [
            (part, len(range(draw, runs, draws)), seed_of_draw(seed, draw))
            for draw, part in enumerate(self.parts[:runs])
        ]
        crew = crew.or_that_of(self.model)
        # An executor takes whole draws; threads share the runs of each.
        own = crew if crew.executor is None else Crew(1)
        for draw, part in enumerate(each_draw(self.model, shares, partial(_passages, own), crew)):
            found.days[draw::draws], found.infections[draw::draws] = part
        return found

    def figures(self, mean: MeanCourse) -> dict[str, Any]:
        return self.central.figures(mean)
