"""A model's runs, with the user's stops or sensible ones, and a warning where those bite."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arguments import subject
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.errors import InputError
from fadeout.core.limits import CENTURY, MAX_PATH_BYTES, MAX_RUNS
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
            raise InputError(
                f"The times run to {last:g}, past {subject('until')}, which is {until:g}. Change "
                "one of them."
            )
        if until > CENTURY and solver.repeats:
            raise InputError(
                f"A Schedule that repeats is followed for {CENTURY:,} days. Stop the runs by then."
            )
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
        warn(
            f"{grown:,} of {total:,} runs grew past {solver.ceiling:.0e} cases and were capped. "
            f"Stop them sooner with {subject('until')} or {subject('stop_above')}."
        )
    elif limits.max_events is None and capped.any():
        leap = ", or use the method 'leap'" if solver.can_leap and jobs[0].method == "exact" else ""
        warn(
            f"{capped.sum():,} of {total:,} runs had not ended at the default cap of "
            f"{jobs[capped.argmax()].plan.stops.max_events:,.0f} events. Set "
            f"{subject('max_events')}, {subject('until')} or {subject('stop_above')}{leap}."
        )
    at_default = [job.plan.stops.until not in job.plan.times for job in jobs]
    if limits.until is None and (censored := (reasons[at_default] == CENSORED).sum()):
        warn(
            f"{censored:,} of {total:,} runs had not ended at the default cap of {CENTURY:,} "
            f"days. Set {subject('until')} to stop them sooner or later."
        )


def _warn_of_leap_error(infected: float, tolerance: float) -> None:
    """Leaps err by tolerance²/6 for each e-fold, while chance moves n infected by 1/√n or more."""
    if tolerance**2 / 3 * math.sqrt(infected) > 1:  # over two e-folds
        warn(
            f"With {infected:,.0f} infected at the start, the error of leaping (about "
            f"{100 * tolerance**2 / 6:.2g}% for each e-fold of growth or decline) can exceed the "
            f"spread between runs. Set {subject('tolerance')} to {infected**-0.25:.1g} or less."
        )


def _refuse_too_large(jobs: Sequence[Job], runs: int) -> None:
    simulators, times = [job.simulator for job in jobs], len(jobs[0].plan.times)
    if len({each.columns for each in simulators}) > 1:
        raise InputError("The sweep changes the model's compartments. Simulate each model apart.")
    numbers = times * len(simulators[0].columns)
    numbers += (times + _TALLY_NUMBERS) * len(simulators[0].regions)
    if (size := 8 * len(jobs) * runs * numbers) > MAX_PATH_BYTES:
        raise InputError(
            f"These paths would take {size / 1e9:,.1f} GB; the limit is {MAX_PATH_BYTES / 1e9:g}. "
            "Ask for fewer runs or times, or for no times."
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
        raise InputError(
            f"{runs:,} runs at each of {len(solvers):,} points are over the limit of "
            f"{MAX_RUNS:,} in all. Ask for fewer runs or points."
        )
    seed, crew = resolve_seed(seed), Crew(workers, executor)
    jobs = [limits.job(solver, method, seed, times, tolerance) for solver in solvers]
    if limits == Limits():
        for solver in solvers:
            solver.refuse_endless(method)
    if by_region:
        if not solvers[0].regions:
            raise InputError(
                f"This model has no regions. Give it some, or leave out {subject('by_region')}."
            )
        jobs = [replace(job, by_region=True) for job in jobs]
    _refuse_too_large(jobs, runs)
    batch = run_jobs(jobs, runs, crew)
    _warn_of_caps(solvers[0], batch, jobs, limits)
    if method == "leap":
        infected = max(solver.leaping_infected() for solver in solvers)
        _warn_of_leap_error(infected, jobs[0].plan.tolerance)
    return batch, jobs
