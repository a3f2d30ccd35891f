"""The quasi-stationary distribution and the first trough, by simulation."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from fadeout.core.arguments import subject
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.errors import MethodError
from fadeout.core.messages import Note
from fadeout.exact.endemic.level import Level
from fadeout.exact.endemic.quasi_stationary import QuasiStationary
from fadeout.exact.endemic.trough import FirstTrough, stages
from fadeout.simulation.plan import Resume
from fadeout.simulation.runner import run_tasks
from fadeout.solvers.endemic.colony import Colony, Round, StepTooLongError, resumed_job

PRECISION = 0.05
_COLONIES = 4
_COPIES = 128  # in each, at that precision: the bias is of the order of one over their number
_SECONDS = 60  # of one core at the engine's nominal speed, at that precision
_STEP_SECONDS = 3e-4  # what one step of a colony costs besides its events
_SETTLING = 2.5  # memories; variances forget twice as fast as means
_FEWEST_ROUNDS = 4
_FEW_EXTINCTIONS = 10  # in the settling: with fewer, splitting is the quicker way
_TROUGH_RUNS, _FEWEST_TROUGH_RUNS, _TROUGH_SECONDS = 4000, 100, 6


def _events_a_second(level: Level) -> float:
    job = resumed_job(level, 0, Resume(0.0, level.state[None]), np.ones(1))
    return job.simulator.events_a_second


def _too_many_events() -> MethodError:
    return MethodError(
        "This model has too many events to follow for as long as it takes to settle. Try a smaller "
        f"population, in which infection should last less long, or a finer {subject('precision')} "
        "to allow more work."
    )


@dataclass(frozen=True)
class Sampler:
    """precision: the standard error wanted, as a share of the mean time."""

    level: Level
    precision: float
    seed: int
    workers: int | None = None

    @property
    def _finer(self) -> float:
        return max(PRECISION / self.precision, 1)

    def _edges(self, step: float) -> Array:
        period = self.level.period
        steps = 1 if period is None else max(math.ceil(period / step), 12)
        return self.level.settled + np.linspace(0, period or step, steps + 1)

    def _advance(self, colonies: list[Colony], cycles: int) -> list[Round]:
        return run_tasks([partial(each.advance, cycles) for each in colonies], self.workers)

    def _with_step(self, step: float, splitting: bool) -> QuasiStationary | None:
        """None if extinction is too rare to be seen without splitting."""
        level, edges, speed = self.level, self._edges(step), _events_a_second(self.level)
        copies, cycle = round(_COPIES * self._finer * (2 if splitting else 1)), np.ptp(edges)
        overhead = _COLONIES * (len(edges) - 1) * _STEP_SECONDS
        settling = math.ceil(_SETTLING * (3 if splitting else 1) * level.memory / cycle)
        cost = _COLONIES * copies * cycle * level.rates.sum() / speed + overhead
        affordable = _SECONDS * self._finer**2 / cost - settling
        if affordable < max(settling / 2, _FEWEST_ROUNDS):
            raise _too_many_events()
        colonies = [
            Colony(level, copies, edges, self.seed, index, splitting) for index in range(_COLONIES)
        ]
        seen = sum(each.extinctions for each in self._advance(colonies, settling))
        if not splitting and seen < _FEW_EXTINCTIONS:
            return None
        # Rounds so long are nearly independent, so their spread shows the error.
        cycles = math.ceil(
            min(max(settling / (2 * _SETTLING), affordable / 2000), affordable / _FEWEST_ROUNDS)
        )
        rounds: list[Round] = []
        while True:
            rounds += self._advance(colonies, cycles)
            done, error = len(rounds) // _COLONIES, _relative_error(rounds, copies)
            enough = _FEWEST_ROUNDS * (4 if splitting else 1)
            if (done >= enough and error <= self.precision) or done * cycles >= affordable:
                return self._estimate(rounds, cycles * cycle, error, copies, splitting)

    def _estimate(
        self, rounds: list[Round], days: float, error: float, copies: int, splitting: bool
    ) -> QuasiStationary:
        if not math.isfinite(error):
            raise MethodError(
                "No copy of the epidemic died out, even with splitting: infection lasts too long "
                "to measure. Try a smaller population, in which it should last less long."
            )
        if error > self.precision:
            code = "runs.mean_time_very_rough" if error > 0.25 else "runs.mean_time_rough"
            warn(Note(code, error=error))
        mean_time = float(days / np.mean([each.hazard for each in rounds]))
        weights = np.concatenate([part for each in rounds for part in each.weights])
        return QuasiStationary(
            np.concatenate([part for each in rounds for part in each.counts]).T,
            weights / weights.sum(),
            mean_time,
            error * mean_time,
            {
                "copies": _COLONIES * copies,
                "extinctions": sum(each.extinctions for each in rounds),
                "splitting": splitting,
            },
        )

    def quasi_stationary(self) -> QuasiStationary:
        step, splitting = self.level.turning, False
        while True:
            try:
                if found := self._with_step(step, splitting):
                    return found
                step, splitting = step / 4, True
            except StepTooLongError:
                step = min(step, np.diff(self._edges(step))[0]) / 3

    def first_trough(self) -> FirstTrough:
        """The stages are read from each path at close times, which misses only brief crossings."""
        level, model = self.level, self.level.model
        a_run = 3 * model.state.sum() + 2 * math.pi * level.turning * level.rates.sum()
        runs = int(min(_TROUGH_SECONDS * _events_a_second(level) / a_run, _TROUGH_RUNS))
        if runs < _FEWEST_TROUGH_RUNS:
            raise MethodError("The first wave has too many events to simulate often enough.")
        states, stage = np.tile(model.state, (runs, 1)), np.zeros(runs, int)
        ended = np.zeros(4, int)  # the runs by the number of stages that they passed
        times = level.turning * np.arange(1, 101) / 50
        for turn in range(1000):
            resume = Resume(turn * times[-1], states)
            engine = resumed_job(level, self.seed, resume, resume.time + times).simulator.build()
            (batch,) = run_tasks([partial(engine, turn << 32, len(states))], 1)
            paths = batch.paths[..., :-1].T
            marks, living = np.array(stages(level, paths)), paths[model.is_carrier].sum(axis=0) > 0
            for moment in range(len(times)):
                for passed in range(3):
                    stage += (stage == passed) & marks[passed, moment] & living[moment]
            going = living[-1] & (stage < 3)
            ended += np.bincount(stage[~going], minlength=4)
            states, stage = np.ascontiguousarray(paths[:, -1, going].T), stage[going]
            if not len(states):
                break
        if len(states) or (waves := int(ended[1:].sum())) < _FEWEST_TROUGH_RUNS / 2:
            raise MethodError("Too few runs had a first wave and a trough after it.")
        fade_out = 1 - int(ended[3]) / waves
        spread = max(fade_out * (1 - fade_out), 1 / waves)
        return FirstTrough(waves / runs, fade_out, math.sqrt(spread / waves))


def _relative_error(rounds: list[Round], copies: int) -> float:
    """From the spread of the rounds, or of a count of extinctions if more; and the bias."""
    hazards = np.array([each.hazard for each in rounds])
    if not hazards.any():
        return math.inf
    spread = (hazards / hazards.mean()).std(ddof=1) / math.sqrt(len(hazards))
    counted = sum(each.extinctions for each in rounds) ** -0.5
    return math.hypot(max(spread, counted), 1 / copies)
