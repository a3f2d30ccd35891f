"""The days from the first case to a threshold: for the mean epidemic, and run by run."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.exact.renewal.mean import day_ends, model_totals, renewal_means, trailing_mean
from fadeout.models.compartments.model import Model
from fadeout.models.renewal import Renewal
from fadeout.questions.origin.threshold import Threshold
from fadeout.questions.simulate.runs import Limits
from fadeout.simulation.plan import CENSORED, EXTINCT, THRESHOLD, Engine, Plan
from fadeout.simulation.runner import cores, run_jobs, simulator

MAX_DAYS = 1825
_MAX_STEPS = 2e6  # in one run of a Model
_CHUNK_NUMBERS = 2**18


class MeanCourse(NamedTuple):
    """days: to the threshold, infinite for never. highest: the greatest trailing mean seen."""

    days: float
    infections: float
    highest: float


class Passages(NamedTuple):
    """For each run, the days to the threshold, and the infections by then.

    days: infinite if the run died out first, and NaN if it had done neither when it was stopped.
    """

    days: Array
    infections: Array


@dataclass(frozen=True)
class Approach:
    """A model on its way to a threshold.

    on_deaths: whether the threshold is on the model's deaths, and not on its infections.
    deaths: the compartment that holds them, in a Model.
    """

    model: Model | Renewal
    threshold: Threshold
    on_deaths: bool
    deaths: str | None = None

    @property
    def lead(self) -> int:
        """Days from the first case to the model's day 0."""
        if isinstance(self.model, Model):
            return 0
        return len(np.trim_zeros(np.array(self.model.history), "f")) - 1

    def mean_course(self) -> MeanCourse:
        # Short first: a model with no depletion cannot be followed far past its threshold.
        last_day = 32
        while True:
            if isinstance(self.model, Model):
                cases, deaths = model_totals(self.model, self.deaths, last_day)
            else:
                daily = np.array(renewal_means(self.model, last_day))
                cases, deaths = daily[:, -(last_day + self.lead + 1) :].cumsum(axis=1)
            so_far = deaths if self.on_deaths else cases
            days = float(self.threshold.first_passed(so_far))
            if np.isfinite(days) or last_day == MAX_DAYS:
                highest = trailing_mean(so_far, self.threshold.window).max()
                return MeanCourse(days, float(cases[int(min(days, len(cases) - 1))]), highest)
            last_day = min(2 * last_day, MAX_DAYS)

    def simulated(self, runs: int, seed: int, workers: int | None, mean: MeanCourse) -> Passages:
        if isinstance(self.model, Renewal):
            return self._renewal_runs(self.model, runs, seed, workers)
        return self._model_runs(self.model, runs, seed, workers, mean)

    def _renewal_runs(self, model: Renewal, runs: int, seed: int, workers: int | None) -> Passages:
        level, window = self.threshold.level, self.threshold.window
        if self.on_deaths:
            limits = Limits(MAX_DAYS, stop_deaths=level, window=window)
        else:
            limits = Limits(MAX_DAYS, stop_above=level, window=window)
        job = limits.job(model, "exact", seed, np.zeros(0), Plan.tolerance)
        batch = run_jobs([job], runs, workers)
        otherwise = np.where(batch.reason == EXTINCT, np.inf, np.nan)
        days = np.where(batch.reason == THRESHOLD, batch.end_time + self.lead, otherwise)
        return Passages(days, batch.total_cases + sum(model.history))

    def _model_runs(
        self, model: Model, runs: int, seed: int, workers: int | None, mean: MeanCourse
    ) -> Passages:
        """The engines have no stop on a trailing mean, so it is read from daily paths.

        Runs are cut short soon after they should have passed it. Those that have not are repeated
        from the same random stream with more room.
        """
        found = Passages(np.full(runs, np.nan), np.zeros(runs))
        last_day = int(min(1.5 * mean.days + 30, MAX_DAYS))
        enough = 3 * mean.infections + 100 if np.isfinite(mean.days) else 1e14
        waiting = np.arange(runs)
        while len(waiting):
            limits = Limits(last_day + 1, _MAX_STEPS, stop_cases=min(enough, 1e14))
            job = limits.job(model, "leap", seed, day_ends(last_day), Plan.tolerance)
            engine, cancel = simulator(job).build(), np.zeros(1, np.int64)
            engine(0, 1, np.ones(1, np.int64))  # compiles here, within reach of Ctrl-C
            size = int(np.clip(_CHUNK_NUMBERS // (last_day * len(model.initial)), 1, 64))
            breaks = np.flatnonzero((np.diff(waiting) > 1) | (waiting[1:] % size == 0)) + 1
            pool = ThreadPoolExecutor(workers or cores(), "fadeout")
            try:
                tasks = [
                    pool.submit(self._read_paths, model, engine, chunk, cancel, found)
                    for chunk in np.split(waiting, breaks)
                ]
                waiting = np.concatenate([task.result() for task in tasks])
            finally:
                cancel[0] = 1
                pool.shutdown(cancel_futures=True)
            if last_day == MAX_DAYS and enough >= 1e14:
                break
            last_day, enough = min(3 * last_day, MAX_DAYS), 1000 * enough
        return found

    def _read_paths(
        self, model: Model, engine: Engine, chunk: Array, cancel: Array, found: Passages
    ) -> Array:
        """Fills in `found` for consecutive runs, and returns those that need more room."""
        batch = engine(int(chunk[0]), len(chunk), cancel)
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
        found.days[chunk[settled]] = days[settled]
        found.infections[chunk[passed]] = cases[passed, days[passed].astype(int)]
        more_time = (extinct | (batch.reason == CENSORED)) & (last_day < MAX_DAYS)
        return np.asarray(chunk[~settled & (more_time | (batch.reason == THRESHOLD))])
