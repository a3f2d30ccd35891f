"""A model's laws from simulated runs, with their Monte Carlo error."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.errors import MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.sampled import SampledTime, sampled_time, sampling_errors
from fadeout.exact.branching.regions import branching_laws
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.models.renewal import Renewal
from fadeout.questions.extinction.laws import acts_alone
from fadeout.questions.simulate.caps import refuse_endless
from fadeout.questions.simulate.runs import MAX_PATH_BYTES, MAX_RUNS, AnyModel, Limits
from fadeout.simulation.plan import CAPPED, EXTINCT, THRESHOLD, Batch, Plan, sealed_from
from fadeout.simulation.random.streams import resolve_seed
from fadeout.simulation.renewal.paths import CEILING
from fadeout.simulation.runner import Job, run_jobs, simulator

_FEWEST, _MOST = 1000, 10_000  # runs, where the user has not said
_PILOT = 64
_SECONDS = 6  # of one core, by the engine's nominal speed
_NEVER = 1e-12  # a run less likely than this to end counts as never ending


def _escape(model: AnyModel) -> float | None:
    """So many infected that a steady branching process will never die out, if there is such."""
    if not isinstance(model, Renewal) and not model.varies and acts_alone(model):
        with suppress(MethodError):
            dies = max(branching_laws(model).probability_by_type().values())
            if dies < 1 - 1e-6:
                return math.ceil(math.log(_NEVER) / math.log(max(dies, 0.5)))
    return None


@dataclass(frozen=True, eq=False)
class Sample:
    job: Job
    batch: Batch

    @property
    def ended(self) -> Array:
        return np.asarray(self.batch.reason == EXTINCT)

    @property
    def undecided(self) -> Array:
        """The runs that were stopped while they might yet have ended."""
        model, batch = self.job.model, self.batch
        never = batch.reason == THRESHOLD
        if isinstance(model, Renewal) and model.r.values[-1] > 1.001:
            grown = (batch.reason == CAPPED) & (batch.total_cases >= CEILING)
            never |= grown & (batch.end_time >= model.settled_day)
        return np.asarray(~self.ended & ~never)

    @property
    def _details(self) -> dict[str, Any]:
        return {"simulator": self.job.method, "unfinished_runs": int(self.undecided.sum())}

    def extinction_time(self) -> SampledTime:
        batch, undecided = self.batch, self.undecided
        horizon = float(batch.end_time[undecided].min(initial=math.inf))
        runs, daily = len(undecided), isinstance(self.job.model, Renewal)
        if undecided.any():
            warn(
                f"{undecided.sum():,} of {runs:,} runs were stopped before they ended, so the law "
                f"is known only up to day {horizon:,.6g}. Raise {argument('until')} or "
                f"{argument('max_events')}, or leap."
            )
        return sampled_time(
            np.where(self.ended & (batch.end_time <= horizon), batch.end_time, math.inf),
            "the last infection" if daily else "extinction",
            self.job.plan.seed,
            horizon=horizon,
            discrete=daily,
            details=self._details,
            cases=None if undecided.any() else self.total_cases(),
        )

    def total_cases(self) -> CountDistribution:
        runs = len(self.ended)
        if unfinished := self.undecided.sum():
            raise MethodError(
                f"{unfinished:,} of {runs:,} runs were stopped before they ended, so their total "
                f"cases are unknown. Raise {argument('until')} or {argument('max_events')}, or "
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
        )


def _moments(cases: Array) -> tuple[float, float]:
    return (cases.mean(), cases.std(ddof=1)) if len(cases) > 1 else (math.inf, math.inf)


def _shares(cases: Array, runs: int, n: Array) -> Array:
    return np.asarray((np.searchsorted(cases, n, "right") - np.searchsorted(cases, n)) / runs)


def _fewest(job: Job) -> int:
    """Regions cannot leap, so fewer runs must do for them."""
    return _FEWEST // 10 if isinstance(job.model, Metapopulation) else _FEWEST


def _kind(job: Job) -> str:
    return "leaping" if job.method == "leap" else "exact"


@dataclass(frozen=True)
class Sampling:
    """How to simulate a law. The fields are those of `simulate`; `leap` picks its method."""

    runs: int | None = None
    seed: int | None = None
    leap: bool = False
    tolerance: float = Plan.tolerance
    until: float | None = None
    max_events: float | None = None
    workers: int | None = None
    executor: Any = None

    def __post_init__(self) -> None:
        resolve_seed(self.seed)
        for name, least, most in ("runs", 2, MAX_RUNS), ("workers", 1, 4096):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, checks.count(name, value, least=least, most=most))

    def _job(self, model: AnyModel, leap: bool, seed: int, by_region: bool) -> Job:
        limits = Limits(self.until, self.max_events, _escape(model))
        job = limits.job(model, "leap" if leap else "exact", seed, np.zeros(0), self.tolerance)
        if isinstance(model, Renewal):
            sealed = math.inf if model.imports.values[-1] else 0.0
        else:
            parts = model.models if isinstance(model, Metapopulation) else [model]
            sealed = max(map(sealed_from, parts))
        if sealed > job.plan.stops.until:
            raise MethodError(
                f"Infection can still be imported after day {job.plan.stops.until:,.6g}, so no "
                "run can show that it has ended. End the imports with a Schedule, or raise "
                f"{argument('until')}."
            )
        return replace(job, by_region=by_region)

    def _run(self, job: Job, runs: int, most_events: float = math.inf) -> Sample:
        if isinstance(job.model, Metapopulation) and job.by_region:
            checks.count("runs", runs, most=MAX_PATH_BYTES // (64 * len(job.model.names)))
        stops = job.plan.stops._replace(max_events=min(most_events, job.plan.stops.max_events))
        job = replace(job, plan=replace(job.plan, stops=stops))
        return Sample(job, run_jobs([job], runs, self.workers, self.executor))

    def _affordable_runs(self, job: Job) -> int:
        """How many runs take a few seconds, going by a pilot's events; 0 if too few do."""
        budget = _SECONDS * simulator(job).events_a_second
        pilot = self._run(job, _PILOT * _fewest(job) // _FEWEST, 4 * budget / _fewest(job))
        runs = int(min(budget / max(pilot.batch.events.mean(), 1), _MOST))
        return 0 if pilot.undecided.any() else runs // _fewest(job) * _fewest(job)

    def sample(self, model: AnyModel, by_region: bool = False) -> Sample:
        job = self._job(model, self.leap, resolve_seed(self.seed), by_region)
        if self.until is None and self.max_events is None:
            refuse_endless(job)
        return self._run(job, self.runs or self._affordable_runs(job) or _fewest(job))

    def quick_sample(self, model: AnyModel, by_region: bool = False) -> Sample:
        """Runs that all end within a few seconds: exact if that can be, else by leaping.

        The default seed is fixed, so that a method chosen for the user always gives one answer.
        """
        ways = (False,) if isinstance(model, Metapopulation) else (False, True)
        for leap in (True,) if self.leap else ways:
            job = self._job(model, leap, self.seed or 0, by_region)
            if runs := self._affordable_runs(job):
                longest = 20 * _SECONDS * simulator(job).events_a_second / _fewest(job)
                sample = self._run(job, self.runs or runs, longest)
                if not sample.undecided.any():
                    return sample
        raise MethodError("These runs are too long to end in a few seconds. Use 'simulation'.")
