"""How an outbreak under isolation and tracing is solved."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fadeout.core.arguments import subject
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, MethodError
from fadeout.models.tracing import Tracing
from fadeout.simulation.job import Job, tracing_simulator
from fadeout.simulation.plan import CAPPED, Batch, Plan, Trailing
from fadeout.solvers.protocol import Solver
from fadeout.solvers.setting import Setting
from fadeout.solvers.theory import Theory

_FEWEST_EVENTS, _MOST_EVENTS = 2000, 1e6


@dataclass(frozen=True, eq=False)
class TracingSolver(Solver):
    model: Tracing

    def _theory(self) -> Theory:
        from fadeout.solvers.tracing.theory import TracingTheory

        return TracingTheory(self.model)

    def setting(self) -> Setting:
        raise MethodError(
            "Lifting is not worked out for a Tracing. Give a Renewal with its R under control."
        )

    def job(self, method: str, plan: Plan, window: float | None, deaths: float | None) -> Job:
        if (plan.times % 1).any():
            raise InputError("Runs of a Tracing are recorded by the day. Give whole times.")
        if window is not None or deaths is not None or plan.stops.below >= 0:
            raise InputError(
                f"A Tracing stops at {subject('until')}, {subject('stop_cases')}, or "
                f"{subject('stop_above')} in a day. Leave out the other stops."
            )
        return Job(self.model, tracing_simulator, "exact", plan, Trailing(window=1))

    def sealed_from(self) -> float:
        return 0.0

    @cached_property
    def _hopeless(self) -> float:
        """So many cases that a run will never end; infinite unless R is above 1."""
        with suppress(MethodError):
            if (r := self.theory.reproduction_number(0.0)) > 1:
                # An outbreak that ends has over n cases with a chance of about exp(-n / scale).
                scale = 2 * (r + self.model.r * r / self.model.dispersion + r**2) / (r - 1) ** 2
                return max(20 * scale + 100 * self.model.infected, _FEWEST_EVENTS)
        return math.inf

    def default_events(self, last_time: float) -> float:
        most = _MOST_EVENTS + 100 * self.model.infected
        return most if last_time else float(math.ceil(min(self._hopeless, most)))

    def ran_away(self, batch: Batch) -> Array:
        return np.asarray((batch.reason == CAPPED) & (batch.total_cases >= self._hopeless))
