"""The end of an endemic infection from its start: runs until it settles, then a constant hazard."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.moments import Known
from fadeout.core.laws.time import TimeDistribution
from fadeout.exact.endemic.level import Level
from fadeout.exact.endemic.quasi_stationary import QuasiStationary
from fadeout.simulation.plan import EXTINCT, Batch
from fadeout.simulation.runner import run_jobs
from fadeout.solvers.endemic.sampled import PRECISION, Sampler
from fadeout.solvers.endemic.stay import quasi_stationary
from fadeout.solvers.protocol import Solver
from fadeout.solvers.runs import Limits
from fadeout.solvers.sampling import Sampling

_SETTLING = 5  # memories, after the rates have settled
_SECONDS = 20
_FEWEST_RUNS, _MOST_RUNS = 200, 10_000


def _tails(
    early: Array, runs: int, settled: float, stay: float, times: Array
) -> tuple[Array, Array]:
    ended, decay = np.searchsorted(early, times, "right"), -np.maximum(times - settled, 0) / stay
    lasting = (runs - ended) / runs
    return ended / runs - lasting * np.expm1(decay), lasting * np.exp(decay)


def _with_exponential_rest(so_far: Array, rest: Array) -> tuple[Known, float]:
    """The moments, and the mean's standard error. `rest`: each run's mean of what is to come."""
    means, unit = so_far + rest, max(rest.max(), 1)
    spread = unit * math.sqrt((means / unit).var() + ((rest / unit) ** 2).mean())
    return Known(float(means.mean()), spread), unit * (means / unit).std() / math.sqrt(len(means))


@dataclass(frozen=True, eq=False)
class EndemicLaws:
    level: Level
    stay: QuasiStationary
    batch: Batch
    settled: float
    seed: int

    @property
    def _lasting(self) -> Array:
        return np.asarray(self.batch.reason != EXTINCT)

    def _details(self, error: float, rest: Array) -> dict[str, float]:
        of_the_rest = rest.mean() * self.stay.standard_error / self.stay.mean_time
        return {
            "runs": len(rest),
            "mean_standard_error": math.hypot(error, of_the_rest),
            "cdf_error": math.sqrt(math.log(2 / 0.05) / (2 * len(rest))),
            "settled": self.settled,
            "persistence": self.stay.mean_time,
        }

    def _note(self, error: float) -> tuple[str]:
        seasons = "" if self.level.period is None else ", spread evenly over the seasons"
        return (
            f"In {self._lasting.sum():,} of {len(self._lasting):,} runs with seed {self.seed}, "
            f"infection was endemic on day {self.settled:,.0f}. From then on it lasts "
            f"{self.stay.mean_time:,.4g} days on average, at a constant hazard{seasons}. The "
            f"mean's standard error is {error:,.2g}.",
        )

    def extinction_time(self) -> TimeDistribution:
        times, rest = self.batch.end_time, self._lasting * self.stay.mean_time
        moments, error = _with_exponential_rest(times, rest)
        early, details = np.sort(times[~self._lasting]), self._details(error, rest)
        return TimeDistribution(
            method="quasi-stationary",
            seed=self.seed,
            notes=self._note(details["mean_standard_error"]),
            tails=partial(_tails, early, len(times), self.settled, self.stay.mean_time),
            moments=moments,
            scale=self.settled,
            details=details,
        )

    def total_cases(self) -> CountDistribution:
        """The cases that follow the settling are taken to come at their mean rate."""
        model, period = self.level.model, self.level.period
        if period is None:
            rates = model.rates(self.stay.counts, self.level.settled) @ self.stay.shares
        else:
            rates = self.level.rates
        rest = self._lasting * self.stay.mean_time * float(model.new_cases @ rates)
        moments, error = _with_exponential_rest(self.batch.total_cases, rest)
        details = self._details(error, rest)
        return CountDistribution(
            method="quasi-stationary",
            seed=self.seed,
            notes=self._note(details["mean_standard_error"]),
            moments=moments,
            details=details,
        )


def endemic_laws(solver: Solver, level: Level, sampling: Sampling) -> EndemicLaws:
    if not level.is_endemic:
        raise MethodError("This infection is not endemic. Use the method 'simulation'.")
    seed, settled = sampling.seed or 0, level.settled + _SETTLING * level.memory
    limits = Limits(until=settled, max_events=1e15)
    job = limits.job(solver.of(level.model), "exact", seed)
    events = 3 * level.model.state.sum() + settled * level.rates.sum()
    runs = int(min(_SECONDS * job.simulator.events_a_second / events, _MOST_RUNS))
    if runs < _FEWEST_RUNS:
        raise MethodError("This infection takes too many events to settle. Use simulate.")
    _, stay = quasi_stationary(Sampler(level, PRECISION, seed, sampling.workers))
    if math.isinf(stay.mean_time):
        raise MethodError("This infection lasts too long to measure. Use 'branching'.")
    batch = run_jobs([job], sampling.runs or runs, sampling.crew)
    return EndemicLaws(level, stay, batch, settled, seed)
