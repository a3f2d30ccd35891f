"""A renewal process under control."""

from dataclasses import dataclass
from typing import (
    Any,
)

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.dates import Day
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.schedule import Schedule, as_schedule
from fadeout.exact.renewal import rebound
from fadeout.models.compartments import control
from fadeout.models.offspring import lasts_forever
from fadeout.models.renewal import Renewal
from fadeout.models.scenarios import Scenarios
from fadeout.solvers.choose import Choice
from fadeout.solvers.protocol import Solver
from fadeout.solvers.runs import Limits, run_models
from fadeout.solvers.setting import Lifting, Setting, endless_imports


def renewal_risks(scenarios: Scenarios, days: Array, lifting: Lifting) -> Array:
    r = lifting.required_r()
    lasts = np.array([lasts_forever(r, k, 0.0) for k in scenarios.dispersion])
    by_imports = scenarios.weight.sum(axis=1) @ -np.expm1(
        -lifting.imports * lifting.horizon * lasts
    )
    own = rebound.rebound_from_history(scenarios, days, r)
    return np.asarray(own + (1 - own) * by_imports)


@dataclass(frozen=True)
class RenewalSetting(Setting):
    solver: Solver

    @property
    def source(self) -> Renewal:
        model: Renewal = self.solver.model
        return model

    @property
    def day_zero(self) -> Day | None:
        return self.source.start

    @property
    def inputs(self) -> dict[str, Any]:
        return {"model": self.source}

    def _with_r(self, start: float, r: float | Schedule) -> Setting:
        changed = self.source.with_values({"r": control.spliced(self.source.r, start, r)})
        return RenewalSetting(self.solver.of(changed))

    def under(self, r: float | Schedule, start: float = 0) -> Setting:
        return self._with_r(
            start, as_schedule("r_control", r, start=self.day_zero, first=max(start, 1))
        )

    def end(self) -> TimeDistribution:
        return Choice().extinction_time(self.solver)

    def risks(self, days: Array, lifting: Lifting) -> Array:
        if self.solver.never_ends() and lifting.required_r() > 1:
            raise endless_imports()
        return renewal_risks(Scenarios.of(self.source), days, lifting)

    def end_if_lifted(self, day: int, lifting: Lifting) -> TimeDistribution:
        return self._with_r(day, lifting.required_r()).end()

    def daily_cases(self, days: int, runs: int, seed: int) -> Array:
        times = np.arange(1, days + 1)
        batch, _ = run_models([self.solver], runs, seed, times, "exact", Limits(until=days))
        return batch.paths[..., 0]
