"""What every engine is asked to do, and what it hands back."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.timeline import importing, timeline

# Why a run stopped. BAD_RATE never reaches a result: the engine raises an error for it.
REASONS = ("extinct", "censored", "capped", "threshold")
EXTINCT, CENSORED, CAPPED, THRESHOLD, BAD_RATE = range(5)
RUNNING = -1
CEILING = 1e14  # cases in all; a run is capped here or soon after, while its counts are exact


class Stops(NamedTuple):
    """A run stops at time `until`, after `max_events`, or at a threshold.

    above, below: on the number infected, inclusive. cases: on the new infections so far.
    """

    until: float
    max_events: float
    above: float = math.inf
    below: float = -1.0
    cases: float = math.inf


class Trailing(NamedTuple):
    """Thresholds apply to the mean of the last `window` days. deaths: the one on daily deaths."""

    window: int = 7
    deaths: float = math.inf


class Resume(NamedTuple):
    """Runs begin at this time, each from its row of `states` [run in the batch, compartment].

    The states are read when an engine is called, so one engine serves many steps. Only the exact
    engines of a Model resume.
    """

    time: float
    states: Array


@dataclass(frozen=True, eq=False)
class Plan:
    """times: increasing, and none after `stops.until`. tolerance: for leaping."""

    seed: int
    stops: Stops
    times: Array = field(default_factory=lambda: np.zeros(0))
    tolerance: float = 0.03
    resume: Resume = field(default_factory=lambda: Resume(0.0, np.zeros((0, 0))))


class Batch(NamedTuple):
    """One entry for each run.

    end_time: when infection died out for good, or else when the run was stopped.
    peak: the most infected at once, first reached at `peak_time`.
    events: what counts towards `max_events`: events, or steps where an engine takes steps.
    paths: [run, time, column], after everything up to that time. For a Model the columns are the
        compartments and then the new infections so far. They go on after extinction, and are NaN
        after any other stop.
    """

    reason: Array
    end_time: Array
    total_cases: Array
    peak: Array
    peak_time: Array
    events: Array
    paths: Array

    @classmethod
    def empty(cls, runs: int, times: int, columns: int) -> "Batch":
        summaries = (np.zeros(runs) for _ in range(5))
        paths = np.full((runs, times, columns), np.nan)
        return cls(np.full(runs, RUNNING, np.int8), *summaries, paths)  # type: ignore[call-arg]


# (first run, number of runs, cancel) -> Batch. Run i uses the stream (seed, i) and nothing else.
# An engine holds no interpreter lock while it works, may be called from several threads at once,
# and returns within a fraction of a second once the int64 `cancel[0]` is set.
Engine = Callable[[int, int, Array], Batch]


def compile_engine(engine: Engine) -> None:
    """By a run that is cancelled at once, in this thread, where Ctrl-C can reach it."""
    engine(0, 1, np.ones(1, np.int64))


def sealed_from(model: Model) -> float:
    """The time from which infection, once gone, cannot come back; infinite if it always can.

    A run is extinct when no one is infected at or after this time, or nothing can happen any more.
    """
    return timeline(model).imports_end if importing(model) else 0.0


@compiled
def verdict(
    stops: Stops,
    sealed: float,
    t: float,
    carried: float,
    infected: float,
    cases: float,
    events: float,
) -> int:
    """Why a run stops in this state, or RUNNING. `carried`: the infected and the reservoirs."""
    if carried == 0 and t >= sealed:
        return EXTINCT
    if infected >= stops.above or infected <= stops.below or cases >= stops.cases:
        return THRESHOLD
    if t >= stops.until:
        return CENSORED
    return CAPPED if events >= stops.max_events else RUNNING
