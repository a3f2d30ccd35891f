"""A compartment model on its way to a threshold."""

from dataclasses import dataclass
from typing import (
    ClassVar,
)

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, quoted, suggestion
from fadeout.exact.mean_field import solve_mean_field
from fadeout.simulation.crew import Crew
from fadeout.simulation.plan import CEILING, CENSORED, EXTINCT, THRESHOLD, Batch
from fadeout.simulation.runner import run_chosen
from fadeout.solvers.approach import MAX_DAYS, Approach, MeanCourse, Passages, Watch
from fadeout.solvers.protocol import Solver
from fadeout.solvers.runs import Limits

_MAX_STEPS = 2e6  # in one run
_CHUNK_NUMBERS = 2**18


def _day_ends(last_day: int) -> Array:
    """When days 0 to `last_day` end in continuous time: the first case comes at noon on average."""
    return np.arange(last_day + 1) + 0.5


@dataclass(frozen=True)
class ModelApproach(Approach):
    solver: Solver

    default_runs: ClassVar[int] = 1000  # as in Bénéteau et al. (2021)

    @classmethod
    def of(cls, solver: Solver, watch: Watch) -> "ModelApproach":
        model, deaths = solver.model, watch.deaths
        if watch.of_reports:
            raise InputError(
                "Reporting is for a renewal model and a threshold on cases. Leave it out."
            )
        if watch.fatality is not None:
            raise InputError("Ages are for a renewal model and deaths. Leave them out.")
        if not model.state[model.is_carrier].any():
            raise InputError("The model has no first case. Start it with someone infected.")
        if watch.threshold.of == "cases":
            return cls(watch.threshold, None, solver)
        if deaths not in model.compartments:
            raise InputError(
                f"The model has no compartment of deaths called {quoted(deaths)}. Name the one "
                "that holds them, or set the threshold on cases. "
                f"{suggestion(deaths, model.compartments)}"
            )
        if (model.change[:, model.compartments.index(deaths)] < 0).any():
            raise InputError(
                f"People leave {quoted(deaths)}, so it does not count deaths. Name one that only "
                "fills."
            )
        return cls(watch.threshold, deaths, solver)

    def totals(self, last_day: int) -> tuple[Array, Array]:
        model = self.solver.model
        counts, events = solve_mean_field(model, _day_ends(last_day), 1e-8)
        cases = events @ model.new_cases + model.state[model.is_infected].sum()
        if self.deaths is None:
            return cases, cases
        return cases, counts[:, model.compartments.index(self.deaths)] - model.initial[self.deaths]

    def simulated(self, runs: int, seed: int, crew: Crew, mean: MeanCourse) -> Passages:
        """The engines have no stop on a trailing mean, so it is read from daily paths.

        Runs are cut short soon after they should have passed it. Those that have not are repeated
        from the same random stream with more room.
        """
        found = Passages(np.full(runs, np.nan), np.zeros(runs))
        last_day = int(min(1.5 * mean.days + 30, MAX_DAYS))
        enough = 3 * mean.infections + 100 if np.isfinite(mean.days) else CEILING
        waiting = np.arange(runs)
        while len(waiting):
            limits = Limits(last_day + 1, _MAX_STEPS, stop_cases=min(enough, CEILING))
            job = limits.job(self.solver, "leap", seed, _day_ends(last_day))
            size = int(np.clip(_CHUNK_NUMBERS // (last_day * len(job.model.initial)), 1, 64))
            breaks = np.flatnonzero((np.diff(waiting) > 1) | (waiting[1:] % size == 0)) + 1
            parts = run_chosen(job, np.split(waiting, breaks), self._read_paths, crew)
            days, infections, unfinished = map(np.concatenate, zip(*parts, strict=True))
            found.days[waiting], found.infections[waiting] = days, infections
            waiting = waiting[unfinished]
            if last_day == MAX_DAYS and enough >= CEILING:
                break
            last_day, enough = min(3 * last_day, MAX_DAYS), 1000 * enough
        return found

    def _read_paths(self, batch: Batch) -> tuple[Array, Array, Array]:
        """Each run's days and infections, as in `Passages`, and whether it needs more room."""
        model = self.solver.model
        so_far = cases = batch.paths[..., -1] + model.state[model.is_infected].sum()
        if self.deaths is not None:
            column = model.compartments.index(self.deaths)
            so_far = batch.paths[..., column] - model.state[column]
        days, last_day = self.threshold.first_passed(so_far), cases.shape[1] - 1
        passed, extinct = np.isfinite(days), batch.reason == EXTINCT
        # Deaths go on after infection has gone, so a run is over only if they cannot add up.
        too_few = cases[:, -1] < self.threshold.level * self.threshold.window
        still = (batch.end_time < last_day / 2) & (so_far[:, -1] == so_far[:, last_day // 2])
        settled = passed | extinct & (too_few | still | (last_day == MAX_DAYS))
        infections = np.zeros(len(days))
        infections[passed] = cases[passed, days[passed].astype(int)]
        more_time = (extinct | (batch.reason == CENSORED)) & (last_day < MAX_DAYS)
        unfinished = ~settled & (more_time | (batch.reason == THRESHOLD))
        return np.where(settled, days, np.nan), infections, unfinished
