"""A renewal process as a forecast leaves it, whose R can be changed from some day on."""

import math
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.laws.time import TimeDistribution
from fadeout.exact.renewal.last_case import last_case_law
from fadeout.models.outlook import DRAWS, Outlook, on_days
from fadeout.models.scenarios import Scenarios
from fadeout.simulation.renewal.projection import project
from fadeout.solvers.renewal.quiet_spell import chance_quiet, end_law, simulated
from fadeout.solvers.renewal.second_wave import wave_risks
from fadeout.solvers.renewal.setting import renewal_risks
from fadeout.solvers.setting import Lifting


class InferredProcess(Protocol):
    """The methods are those of a `Setting`, and are about infections, counted or not."""

    @property
    def method(self) -> str: ...

    def with_r(self, held: Array, start: float) -> Self:
        """With R at `held` [day - 1] from day `start`; until then it goes on as it was."""

    def end(self) -> TimeDistribution: ...

    def risks(self, days: Array, lifting: Lifting) -> tuple[Array, Array]:
        """With their Monte Carlo standard errors."""

    def daily_cases(self, days: int, runs: int, seed: int) -> Array: ...


@dataclass(frozen=True)
class DriftingProcess:
    """R drifts, and infection comes from outside. lookahead: the days to follow a held R."""

    outlooks: tuple[Outlook, ...]
    lookahead: int
    method = "filter"

    def with_r(self, held: Array, start: float) -> "DriftingProcess":
        day = math.ceil(start)
        changed = (each.with_r(held, day) for each in self.outlooks)
        followed = tuple(replace(each, lookahead=self.lookahead + day) for each in changed)
        return replace(self, outlooks=followed)

    def end(self) -> TimeDistribution:
        alone = [[outlook] for outlook in self.outlooks]
        now = chance_quiet([outlook.of_infections()] for outlook in self.outlooks)
        ends = simulated(alone, DRAWS).end_of_infections
        return end_law(ends, now, self.outlooks[0], "the last infection")

    def risks(self, days: Array, lifting: Lifting) -> tuple[Array, Array]:
        after = lifting.required_r(), lifting.imports, lifting.horizon
        # The outlooks share their random numbers, so their mean is taken run by run.
        runs = np.mean([wave_risks(each, days, *after) for each in self.outlooks], axis=0)
        return runs.mean(axis=0), runs.std(axis=0) / math.sqrt(len(runs))

    def daily_cases(self, days: int, runs: int, seed: int) -> Array:
        alone = [[outlook] for outlook in self.outlooks]
        ahead = simulated(alone, runs, seed, days=days, of_infections=True)
        return np.asarray(ahead.cases * (np.arange(days) < ahead.end_of_infections[:, None]))


@dataclass(frozen=True)
class PlainProcess:
    """The plain model, with a set of scenarios for each possible serial interval."""

    scenarios: tuple[Scenarios, ...]
    method = "exact"

    def with_r(self, held: Array, start: float) -> "PlainProcess":
        days = np.arange(1, max(len(held), math.ceil(start)) + 1)

        def changed(r: Array) -> Array:
            now = r[:, np.minimum(days, r.shape[1]) - 1]
            return np.ascontiguousarray(np.where(days < start, now, on_days(held, len(days))))

        return PlainProcess(tuple(replace(each, r=changed(each.r)) for each in self.scenarios))

    def end(self) -> TimeDistribution:
        return last_case_law([each.of_infections() for each in self.scenarios], "exact")

    def risks(self, days: Array, lifting: Lifting) -> tuple[Array, Array]:
        each = [renewal_risks(scenarios, days, lifting) for scenarios in self.scenarios]
        return np.mean(each, axis=0), np.zeros(len(days))

    def daily_cases(self, days: int, runs: int, seed: int) -> Array:
        return project([each.of_infections() for each in self.scenarios], days, seed, runs)[0]
