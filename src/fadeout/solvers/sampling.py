"""A model's laws from simulated runs, with their Monte Carlo error."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import (
    Any,
    TypedDict,
)

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import subject
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.errors import MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.sampled import SampledTime, sampled_time, sampling_errors
from fadeout.core.limits import MAX_PATH_BYTES, MAX_RUNS
from fadeout.core.messages import Note
from fadeout.core.types import Cluster
from fadeout.simulation.crew import Crew, checked_workers
from fadeout.simulation.job import Job
from fadeout.simulation.plan import EXTINCT, THRESHOLD, Batch, Plan
from fadeout.simulation.random.streams import resolve_seed
from fadeout.simulation.runner import run_jobs
from fadeout.solvers.protocol import Solver
from fadeout.solvers.runs import Limits

_MOST_RUNS = 10_000  # where the user has not said
_PILOT_SHARE = 0.064  # of the fewest runs
_SECONDS = 6  # of one core, by the engine's nominal speed


@dataclass(frozen=True, eq=False)
class Sample:
    solver: Solver
    job: Job
    batch: Batch

    @property
    def ended(self) -> Array:
        return np.asarray(self.batch.reason == EXTINCT)

    @property
    def undecided(self) -> Array:
        """The runs that were stopped while they might yet have ended."""
        never = (self.batch.reason == THRESHOLD) | self.solver.ran_away(self.batch)
        return np.asarray(~self.ended & ~never)

    @property
    def _details(self) -> dict[str, Any]:
        return {"simulator": self.job.method, "unfinished_runs": int(self.undecided.sum())}

    def extinction_time(self) -> SampledTime:
        batch, undecided = self.batch, self.undecided
        horizon = float(batch.end_time[undecided].min(initial=math.inf))
        runs, daily = len(undecided), self.solver.daily
        if undecided.any():
            warn(Note("runs.stopped_early", stopped=undecided.sum(), runs=runs, horizon=horizon))
        times = np.where(self.ended & (batch.end_time <= horizon), batch.end_time, math.inf)
        return sampled_time(
            times,
            "the last infection" if daily else "extinction",
            self.job.plan.seed,
            horizon=horizon,
            discrete=daily,
            details=self._details,
            cases=None if undecided.any() else self.total_cases(),
            spread=None if undecided.any() else self.solver.spread(ending=self.ended, time=times),
        )

    def total_cases(self) -> CountDistribution:
        runs = len(self.ended)
        if unfinished := self.undecided.sum():
            raise MethodError(
                f"{unfinished:,} of {runs:,} runs were stopped before they ended, so their total "
                f"cases are unknown. Raise {subject('until')} or {subject('max_events')}, or "
                "leap."
            )
        cases = np.sort(self.batch.total_cases[self.ended])
        details = sampling_errors(cases, runs) | self._details
        error = details["mean_standard_error"]
        note = f"From {runs:,} {_kind(self.job)} runs with seed {self.job.plan.seed}"
        return CountDistribution(
            method="simulation",
            seed=self.job.plan.seed,
            notes=(
                note + ("." if error is None else f"; the mean's standard error is {error:,.3g}."),
            ),
            moments=partial(_moments, cases),
            masses=partial(_shares, cases, runs),
            probability=len(cases) / runs,
            details=details,
            spread=self.solver.spread(
                ending=self.ended, cases=np.where(self.ended, self.batch.total_cases, math.inf)
            ),
        )


def _moments(cases: Array) -> tuple[float, float]:
    return (cases.mean(), cases.std(ddof=1)) if len(cases) > 1 else (math.inf, math.inf)


def _shares(cases: Array, runs: int, n: Array) -> Array:
    return np.asarray((np.searchsorted(cases, n, "right") - np.searchsorted(cases, n)) / runs)


def _kind(job: Job) -> str:
    return "leaping" if job.method == "leap" else "exact"


class SamplingOptions(TypedDict, total=False):
    """The fields of `Sampling`, as public functions take them."""

    runs: int | None
    seed: int | None
    leap: bool
    tolerance: float
    until: float | None
    max_events: float | None
    workers: int | None
    executor: Cluster | None


@dataclass(frozen=True)
class Sampling:
    """How to simulate a distribution. The fields are those of `simulate`, but for `leap`."""

    runs: int | None = None
    seed: int | None = None
    leap: bool = False
    tolerance: float = Plan.tolerance
    until: float | None = None
    max_events: float | None = None
    workers: int | None = None
    executor: Cluster | None = None

    def __post_init__(self) -> None:
        resolve_seed(self.seed)
        object.__setattr__(self, "workers", checked_workers(self.workers))
        if self.runs is not None:
            object.__setattr__(
                self, "runs", checks.count("runs", self.runs, least=2, most=MAX_RUNS)
            )

    @property
    def crew(self) -> Crew:
        return Crew(self.workers, self.executor)

    def _job(self, solver: Solver, leap: bool, seed: int, by_region: bool) -> Job:
        limits = Limits(self.until, self.max_events)
        job = limits.job(solver, "leap" if leap else "exact", seed, tolerance=self.tolerance)
        if solver.sealed_from() > job.plan.stops.until:
            raise MethodError(
                f"Infection can still be imported after day {job.plan.stops.until:,.6g}, so no "
                "run can show that it has ended. End the imports with a Schedule, or raise "
                f"{subject('until')}."
            )
        return replace(solver.until_escape(job), by_region=by_region)

    def _run(self, solver: Solver, job: Job, runs: int, most_events: float = math.inf) -> Sample:
        if job.by_region:
            checks.count("runs", runs, most=MAX_PATH_BYTES // (64 * len(solver.regions)))
        stops = job.plan.stops._replace(max_events=min(most_events, job.plan.stops.max_events))
        job = replace(job, plan=replace(job.plan, stops=stops))
        return Sample(solver, job, run_jobs([job], runs, self.crew))

    def _affordable_runs(self, solver: Solver, job: Job) -> int:
        """How many runs take a few seconds, going by a pilot's events; 0 if too few do."""
        budget, fewest = _SECONDS * job.simulator.events_a_second, solver.fewest_runs
        pilot = self._run(solver, job, round(_PILOT_SHARE * fewest), 4 * budget / fewest)
        runs = int(min(budget / max(pilot.batch.events.mean(), 1), _MOST_RUNS))
        return 0 if pilot.undecided.any() else runs // fewest * fewest

    def sample(self, solver: Solver, by_region: bool = False) -> Sample:
        job = self._job(solver, self.leap, resolve_seed(self.seed), by_region)
        if self.until is None and self.max_events is None:
            solver.refuse_endless(job.method)
        runs = self.runs or self._affordable_runs(solver, job) or solver.fewest_runs
        return self._run(solver, job, runs)

    def quick_sample(self, solver: Solver, by_region: bool = False) -> Sample:
        """Runs that all end within a few seconds: exact if that can be, else by leaping.

        The default seed is fixed, so that a method chosen for the user always gives one answer.
        """
        ways = (False, True) if solver.can_leap else (False,)
        for leap in (True,) if self.leap else ways:
            job = self._job(solver, leap, self.seed or 0, by_region)
            if runs := self._affordable_runs(solver, job):
                longest = 20 * _SECONDS * job.simulator.events_a_second / solver.fewest_runs
                sample = self._run(solver, job, self.runs or runs, longest)
                if not sample.undecided.any():
                    return sample
        raise MethodError("These runs are too long to end in a few seconds. Use 'simulation'.")
