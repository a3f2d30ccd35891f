"""A renewal process on its way to a threshold."""

import math
from dataclasses import dataclass, replace
from typing import (
    Any,
    ClassVar,
)

import numpy as np

from fadeout.core.arguments import subject
from fadeout.core.arrays import Array
from fadeout.core.delay import Delay
from fadeout.core.errors import InputError
from fadeout.exact.renewal.mean import renewal_means
from fadeout.simulation.crew import Crew
from fadeout.simulation.plan import EXTINCT, THRESHOLD
from fadeout.simulation.runner import run_jobs
from fadeout.solvers.approach import MAX_DAYS, Approach, MeanCourse, Passages, Watch
from fadeout.solvers.protocol import Solver
from fadeout.solvers.runs import Limits


@dataclass(frozen=True)
class RenewalApproach(Approach):
    """on_deaths: whether the threshold is on the model's deaths, and not on its infections."""

    solver: Solver
    on_deaths: bool

    default_runs: ClassVar[int] = 10_000  # as in Bénéteau et al. (2021)

    @classmethod
    def of(cls, solver: Solver, watch: Watch) -> "RenewalApproach":
        if solver.model.groups and watch.fatality is not None:
            raise InputError(
                f"This model has groups of its own. Give each a fatality, and leave out "
                f"{subject('ages')}."
            )
        if not np.any(solver.model.history):
            raise InputError("The model has no first case. Give it a history, such as [1].")
        on_deaths = watch.threshold.of == "deaths"
        changes: dict[str, Any] = {"fatality": 0}
        if on_deaths:
            changes = {} if watch.fatality is None else {"fatality": watch.fatality}
        elif watch.of_reports:  # a report, like a death, is a share of infections after a delay
            changes = {
                "fatality": 1 if watch.reporting is None else watch.reporting,
                "death_delay": watch.delay or Delay.from_pmf({0: 1}, same_day=True),
            }
        model = solver.model.with_values(changes)
        if on_deaths and not np.any(model.fatality):
            raise InputError(
                "No one dies in this model. Give it a fatality and a death delay, or set the "
                "threshold on cases."
            )
        return cls(watch.threshold, None, solver.of(model), on_deaths or watch.of_reports)

    @property
    def lead(self) -> int:
        return len(np.trim_zeros(self.solver.model.by_group().history.sum(axis=0), "f")) - 1

    def totals(self, last_day: int) -> tuple[Array, Array]:
        daily = np.array(renewal_means(self.solver.model, last_day)).sum(axis=1)
        cases, deaths = daily[:, -(last_day + self.lead + 1) :].cumsum(axis=1)
        return cases, deaths if self.on_deaths else cases

    def simulated(self, runs: int, seed: int, crew: Crew, mean: MeanCourse) -> Passages:
        level, window = self.threshold.level, self.threshold.window
        if self.on_deaths:
            limits = Limits(MAX_DAYS, stop_deaths=level, window=window)
        else:
            limits = Limits(MAX_DAYS, stop_above=level, window=window)
        batch = run_jobs([limits.job(self.solver, "exact", seed)], runs, crew)
        otherwise = np.where(batch.reason == EXTINCT, np.inf, np.nan)
        days = np.where(batch.reason == THRESHOLD, batch.end_time + self.lead, otherwise)
        return Passages(days, batch.total_cases + np.sum(self.solver.model.history))

    def _single_dies_out(self) -> float | None:
        """None where the first cases are in several groups, whose chances differ."""
        model = self.solver.model
        first = model.by_group().history.any(axis=1).astype(int)
        if first.sum() > 1:
            return None
        alone = {"history": [first] if model.groups else first, "imports": 0, "seeds": None}
        return self.solver.of(model.with_values(alone)).theory.extinction_probability()

    def figures(self, mean: MeanCourse) -> dict[str, Any]:
        model = self.solver.model
        longer = model.with_values(
            {"interval": Delay(np.r_[0, model.interval.pmf], "a day longer")}
        )
        slower = replace(self, solver=self.solver.of(longer)).mean_course()
        both_reach = math.isfinite(slower.days) and math.isfinite(mean.days)
        return {
            "single_dies_out": self._single_dies_out(),
            "days_per_interval_day": slower.days - mean.days if both_reach else None,
        }
