"""The state of one run of a Program: its clock, its tallies, its path and when it stops."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.models.compartments.model import Model
from fadeout.simulation.events.program import Program, enter_stage, inlined, inner
from fadeout.simulation.events.sum_tree import empty_tree
from fadeout.simulation.plan import (
    BAD_RATE,
    CAPPED,
    EXTINCT,
    RUNNING,
    Batch,
    Engine,
    Plan,
    Stops,
    sealed_from,
    verdict,
)
from fadeout.simulation.random.streams import first_state

CROWDED = 8e14  # a count that grows past this stops the run, while floats still count in ones

RUN = np.dtype(
    [
        *((name, float) for name in ("t", "infected", "cases", "events", "peak", "peak_time")),
        ("carried", float),  # the infected and the reservoirs together
        ("cleared", float),  # when that last fell to 0
        ("width", float),  # of the last window over which rates were bounded
        ("windows", float),
        ("bad_rate", float),
        *((name, np.int64) for name in ("row", "stage", "recorded", "reason", "bad_event")),
        ("crowded", bool),
        ("active", bool),  # an extinct run stays active until its path is complete
    ],
    align=True,
)


class Work(NamedTuple):
    """What one thread needs for its runs. `low` and `high` are the ranges of `values`."""

    run: Array
    values: Array
    low: Array
    high: Array
    tree: Array
    stream: Array
    cancel: Array
    times: Array
    batch: Batch
    stops: Stops
    sealed: float
    seed: int
    infected: float  # at the start
    carried: float


def engine_from(
    model: Model, plan: Plan, program: Program, kernel: Callable[[Work, int], None]
) -> Engine:
    """`kernel(work, first run)` fills `work.batch`."""
    sealed, times = float(sealed_from(model)), np.array(plan.times, float)
    stops = Stops(*map(float, plan.stops))
    infected = float(model.state[model.is_infected].sum())
    carried = float(model.state[model.is_carrier].sum())

    def engine(first: int, runs: int, cancel: Array) -> Batch:
        batch = Batch.empty(runs, len(times), program.clock + 1)
        values, low, high = (program.registers.copy() for _ in range(3))
        run, tree = np.zeros(1, RUN), empty_tree(len(program.events))
        stream = np.zeros(4, np.uint64)
        work = Work(
            run, values, low, high, tree, stream, cancel, times, batch, stops, sealed,
            int(plan.seed), infected, carried,
        )  # fmt: skip
        kernel(work, int(first))
        last = run[0]
        if last["reason"] == BAD_RATE:
            state = values[: program.clock]
            raise model.rate_error(last["bad_event"], last["bad_rate"], state, last["t"])
        return batch

    return engine


@inner
def load_stage(program: Program, work: Work, stage: int) -> None:
    work.run[0].stage = stage
    enter_stage(program, stage, work.values)
    for index in range(len(work.values)):
        work.low[index] = work.high[index] = work.values[index]


@inner
def begin(program: Program, work: Work, first: int, row: int) -> None:
    run, stream = work.run[0], work.stream
    stream[0], stream[1], stream[2], stream[3] = first_state(work.seed, first + row)
    for index in range(program.clock + 1):
        work.values[index] = program.registers[index]
    run.t = run.cases = run.events = run.peak_time = run.cleared = run.windows = 0.0
    run.infected = run.peak = work.infected
    run.carried = work.carried
    run.row, run.recorded, run.reason, run.width = row, 0, RUNNING, 1.0
    run.active, run.crowded = True, False
    load_stage(program, work, run.recorded)


@inlined
def is_sound(run: Any, event: int, rate: float) -> bool:
    """Whether a rate can be used. If not, the run ends and remembers why."""
    if 0 <= rate < 1e300:  # so that the sum of the rates is finite too
        return True
    run.reason, run.active = BAD_RATE, False
    run.bad_event, run.bad_rate = event, math.inf if rate > 0 else rate
    return False


@inlined
def next_edge(program: Program, work: Work) -> float:
    """The next time that nothing may step over."""
    run = work.run[0]
    edge: float = min(program.stages[run.stage, 0], work.stops.until)
    return min(edge, work.sealed) if run.t < work.sealed and run.carried == 0 else edge


@inlined
def record(program: Program, work: Work, before: float) -> None:
    """Write the present state at the recording times that come before this one."""
    run, paths = work.run[0], work.batch.paths
    while run.recorded < len(work.times) and work.times[run.recorded] < before:
        for column in range(program.clock):
            paths[run.row, run.recorded, column] = work.values[column]
        paths[run.row, run.recorded, program.clock] = run.cases
        run.recorded += 1


@inlined
def fire(program: Program, work: Work, index: int) -> None:
    """One event, at the run's present time."""
    run, event = work.run[0], program.events[index]
    for entry in range(event.changes, event.changes_end):
        change = program.changes[entry]
        where = change.compartment
        count = work.values[where] + change.amount
        work.values[where] = work.low[where] = work.high[where] = count
        if count > CROWDED and change.amount > 0:
            run.crowded = True
    run.events += 1
    run.infected += event.infected
    run.carried += event.carried
    run.cases += event.cases
    if run.infected > run.peak:
        run.peak, run.peak_time = run.infected, run.t
    if run.carried == 0 and event.carried < 0:
        run.cleared = run.t


@inner
def conclude(program: Program, work: Work, reason: int) -> None:
    """The first reason fixes the summaries. Any but extinction ends the path too."""
    run, batch = work.run[0], work.batch
    if run.reason == RUNNING:
        batch.reason[run.row] = run.reason = reason
        batch.end_time[run.row] = run.cleared if reason == EXTINCT else run.t
        batch.total_cases[run.row], batch.events[run.row] = run.cases, run.events
        batch.peak[run.row], batch.peak_time[run.row] = run.peak, run.peak_time
    if reason != EXTINCT or run.t >= work.stops.until:
        record(program, work, np.nextafter(run.t, math.inf))
        run.active = False
    elif run.recorded == len(work.times) or run.events >= work.stops.max_events:
        run.active = False


@inlined
def goes_on(program: Program, work: Work) -> bool:
    run = work.run[0]
    reason = run.reason
    if reason == RUNNING:
        reason = verdict(
            work.stops, work.sealed, run.t, run.carried, run.infected, run.cases, run.events
        )
    if reason != RUNNING:
        conclude(program, work, reason)
    if run.crowded and run.active:
        conclude(program, work, np.int64(CAPPED))  # type: ignore[arg-type]
    return bool(run.active) and work.cancel[0] == 0
