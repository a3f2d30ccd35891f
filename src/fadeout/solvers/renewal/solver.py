"""How a renewal process is solved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import (
    ClassVar,
)

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import subject
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError
from fadeout.core.limits import TEN_YEARS
from fadeout.models.groups import dominant_r
from fadeout.models.renewal import Renewal
from fadeout.models.scenarios import Scenarios
from fadeout.simulation.job import Job, renewal_simulator
from fadeout.simulation.plan import CAPPED, CEILING, Batch, Plan, Trailing
from fadeout.solvers.approach import Approach, Watch
from fadeout.solvers.curve import Curve, Watched
from fadeout.solvers.protocol import Solver
from fadeout.solvers.setting import Setting
from fadeout.solvers.theory import Theory

_CLEARLY_GROWING = 1.001  # R


@dataclass(frozen=True, eq=False)
class RenewalSolver(Solver):
    model: Renewal

    daily: ClassVar[bool] = True

    def _theory(self) -> Theory:
        from fadeout.solvers.renewal.theory import RenewalTheory

        return RenewalTheory(self.model)

    def setting(self) -> Setting:
        from fadeout.solvers.renewal.setting import RenewalSetting

        return RenewalSetting(self)

    def approach(self, watch: Watch) -> Approach:
        from fadeout.solvers.renewal.approach import RenewalApproach

        return RenewalApproach.of(self, watch)

    def curve(self, observed: Sequence[Watched]) -> Curve:
        from fadeout.solvers.renewal.curve import RenewalCurve

        return RenewalCurve(self.model, observed)

    def job(self, method: str, plan: Plan, window: float | None, deaths: float | None) -> Job:
        if (plan.times % 1).any():
            raise InputError("A renewal process moves in whole days. Give whole times.")
        trailing = Trailing()
        if window is not None:
            trailing = Trailing(checks.count("window", window, least=1, most=TEN_YEARS))
        if deaths is not None:
            if self.model.death_delay is None:
                raise InputError(
                    f"{subject('stop_deaths')} needs deaths. Give the model a fatality and a "
                    "death delay."
                )
            trailing = trailing._replace(deaths=checks.number("stop_deaths", deaths, least=0))
        # It has nothing to gain by leaping.
        return Job(self.model, renewal_simulator, "exact", plan, trailing)

    def sealed_from(self) -> float:
        return math.inf if self.model.endless_imports else 0.0

    def default_events(self, last_time: float) -> float:
        return math.inf  # its events are days, which `until` bounds

    def ran_away(self, batch: Batch) -> Array:
        grown = (batch.reason == CAPPED) & (batch.total_cases >= CEILING)
        settled = batch.end_time >= self.model.settled_day
        mixing = Scenarios.of(self.model).mixing
        r = self.model.r.values[-1] * (1 if mixing is None else dominant_r(mixing))
        return np.asarray(grown & settled & (r > _CLEARLY_GROWING))
