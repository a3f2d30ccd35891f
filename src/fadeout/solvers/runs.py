"""A model's runs, with the user's stops or sensible ones, and a warning where those bite."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.errors import InputError
from fadeout.core.limits import CENTURY, MAX_PATH_BYTES, MAX_RUNS
from fadeout.core.messages import Note
from fadeout.core.types import Cluster
from fadeout.simulation.crew import Crew
from fadeout.simulation.job import Job
from fadeout.simulation.plan import CAPPED, CENSORED, Batch, Plan, Stops
from fadeout.simulation.random.streams import resolve_seed
from fadeout.simulation.runner import run_jobs
from fadeout.solvers.protocol import Solver

_TALLY_NUMBERS = 8  # kept for each region in each run


@dataclass(frozen=True)
class Limits:
    """The stops that the user asked for; None leaves the default."""

    until: float | None = None
    max_events: float | None = None
    stop_above: float | None = None
    stop_below: float | None = None
    stop_cases: float | None = None
    stop_deaths: float | None = None
    window: int | None = None

    def _value(self, name: str, default: float) -> float:
        value = getattr(self, name)
        return default if value is None else checks.number(name, value, least=0)

    def _stops(self, solver: Solver, times: Array) -> Stops:
        last = float(times[-1]) if len(times) else 0.0
        until = last if len(times) and solver.never_ends() else max(float(CENTURY), last)
        until = self._value("until", until)
        if until < last:
            raise InputError(Note("runs.times_past_until", last=last, until=until))
        if until > CENTURY and solver.repeats:
            raise InputError(Note("runs.repeats_too_long", limit=CENTURY))
        wanted = last if self.until is None else until
        events = solver.default_events(wanted) if self.max_events is None else 0.0
        return Stops(
            until,
            self._value("max_events", events),
            self._value("stop_above", math.inf),
            self._value("stop_below", -1.0),
            self._value("stop_cases", math.inf),
        )

    def job(
        self,
        solver: Solver,
        method: str,
        seed: int,
        times: ArrayLike = (),
        tolerance: float = Plan.tolerance,
    ) -> Job:
        days = np.array(times, float)
        tolerance = checks.number("tolerance", tolerance, above=0, most=0.5)
        plan = Plan(seed, self._stops(solver, days), days, tolerance)
        return solver.job(method, plan, self.window, self.stop_deaths)


def _warn_of_caps(solver: Solver, batch: Batch, jobs: Sequence[Job], limits: Limits) -> None:
    reasons, total = batch.reason.reshape(len(jobs), -1), len(batch.reason)
    capped = (reasons == CAPPED).sum(axis=1)
    if grown := ((batch.reason == CAPPED) & (batch.total_cases >= solver.ceiling)).sum():
        warn(Note("runs.grew_too_large", capped=grown, runs=total, ceiling=solver.ceiling))
    elif limits.max_events is None and capped.any():
        may_leap = solver.can_leap and jobs[0].method == "exact"
        code = "runs.default_events_may_leap" if may_leap else "runs.default_events"
        limit = jobs[capped.argmax()].plan.stops.max_events
        warn(Note(code, capped=capped.sum(), runs=total, limit=limit))
    at_default = [job.plan.stops.until not in job.plan.times for job in jobs]
    if limits.until is None and (censored := (reasons[at_default] == CENSORED).sum()):
        warn(Note("runs.default_days", capped=censored, runs=total, limit=CENTURY))


def _warn_of_leap_error(infected: float, tolerance: float) -> None:
    """Leaps err by tolerance²/6 for each e-fold, while chance moves n infected by 1/√n or more."""
    if tolerance**2 / 3 * math.sqrt(infected) > 1:  # over two e-folds
        warn(
            Note(
                "runs.leap_error",
                infected=infected,
                percent=100 * tolerance**2 / 6,
                tolerance=infected ** (-0.25),
            )
        )


def _refuse_too_large(jobs: Sequence[Job], runs: int) -> None:
    simulators, times = [job.simulator for job in jobs], len(jobs[0].plan.times)
    if len({each.columns for each in simulators}) > 1:
        raise InputError(Note("runs.sweep_changes_compartments"))
    numbers = times * len(simulators[0].columns)
    numbers += (times + _TALLY_NUMBERS) * len(simulators[0].regions)
    if (size := 8 * len(jobs) * runs * numbers) > MAX_PATH_BYTES:
        raise InputError(
            Note(
                "runs.paths_too_large",
                gigabytes=size / 1000000000.0,
                limit=MAX_PATH_BYTES / 1000000000.0,
            )
        )


def run_models(
    solvers: Sequence[Solver],
    runs: int,
    seed: int | None,
    times: ArrayLike,
    method: str,
    limits: Limits,
    *,
    tolerance: float = Plan.tolerance,
    by_region: bool = False,
    workers: int | None = None,
    executor: Cluster | None = None,
) -> tuple[Batch, list[Job]]:
    """So many runs of each model in turn, and the jobs that made them."""
    runs = checks.count("runs", runs, least=1, most=MAX_RUNS)
    if runs * len(solvers) > MAX_RUNS:
        raise InputError(Note("runs.too_many", runs=runs, points=len(solvers), limit=MAX_RUNS))
    seed, crew = resolve_seed(seed), Crew(workers, executor)
    jobs = [limits.job(solver, method, seed, times, tolerance) for solver in solvers]
    if limits == Limits():
        for solver in solvers:
            solver.refuse_endless(method)
    if by_region:
        if not solvers[0].regions:
            raise InputError(Note("runs.no_regions"))
        jobs = [replace(job, by_region=True) for job in jobs]
    _refuse_too_large(jobs, runs)
    batch = run_jobs(jobs, runs, crew)
    _warn_of_caps(solvers[0], batch, jobs, limits)
    if method == "leap":
        infected = max(solver.leaping_infected() for solver in solvers)
        _warn_of_leap_error(infected, jobs[0].plan.tolerance)
    return batch, jobs
