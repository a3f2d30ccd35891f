"""Gillespie's direct method, for any Model.

After an event, only the rates that read a changed compartment are computed again. A rate that
holds t is replaced by its upper limit over a window of time, and its events are thinned (Lewis
and Shedler 1979). Nothing here depends on the recording times.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.compartments.model import Model
from fadeout.simulation.events.bounds import (
    NEVER,
    SPARE_WINDOWS,
    rate_range,
    shortest_window,
    slack_of,
)
from fadeout.simulation.events.program import Program, assemble, inlined, inner, rate_of
from fadeout.simulation.events.run_state import (
    Work,
    begin,
    conclude,
    engine_from,
    fire,
    goes_on,
    is_sound,
    load_stage,
    next_edge,
    record,
)
from fadeout.simulation.events.sum_tree import pick, set_weight, weight
from fadeout.simulation.plan import BAD_RATE, EXTINCT, Engine, Plan, Resume
from fadeout.simulation.random.streams import uniform


def direct_engine(model: Model, plan: Plan) -> Engine:
    program = assemble(model)
    kinds = np.array([model.is_infected, model.is_carrier], float)
    kernel = partial(_kernel, program, program.curved, plan.resume, kinds)
    return engine_from(model, plan, program, kernel)


@inner
def _open_window(program: Program, work: Work, edge: float) -> float:
    """Bound the rates that hold t, over a window in which few draws are wasted; return its end."""
    run = work.run[0]
    run.windows += 1
    run.crowded |= run.windows > work.stops.max_events + SPARE_WINDOWS
    work.values[program.clock] = work.low[program.clock] = run.t
    for index in program.timed:
        if not is_sound(run, index, rate_of(program.events, program.code, index, work.values)):
            return edge
    run.width = min(2 * run.width, NEVER)
    shortest = shortest_window(run.t)
    while True:
        end: float = min(run.t + max(run.width, shortest), edge)
        work.high[program.clock] = end
        slack = certain = widest = 0.0
        loosest = program.timed[0]
        for index in program.timed:
            least, most = rate_range(program.events, program.code, index, work.low, work.high)
            set_weight(work.tree, index, max(most, 0.0))
            gap = slack_of(least, most)
            slack, certain = slack + gap, certain + least
            if not gap <= widest:
                widest, loosest = gap, index
        if slack * (end - run.t) <= len(program.timed) or slack < 0.1 * certain:
            return end
        if end - run.t <= 2 * shortest:
            is_sound(run, loosest, math.inf)
            return end
        run.width = (end - run.t) / 2


@inlined
def _refresh(program: Program, curved: bool | None, work: Work, fired: int) -> bool:
    """Update the rates that an event has changed. False if the window's limits no longer serve."""
    event, bounded = program.events[fired], True
    for entry in range(event.changes, event.changes_end):
        change = program.changes[entry]
        for reader in range(change.readers, change.readers_end):
            index = program.readers[reader]
            if curved is not None and program.events[index].timed:
                least, rate = rate_range(program.events, program.code, index, work.low, work.high)
                bounded &= least >= 0 and rate < 1e300
            else:
                rate = rate_of(program.events, program.code, index, work.values)
                if not is_sound(work.run[0], index, rate):
                    return False
            set_weight(work.tree, index, rate)
    return bounded


@inner
def _load_rates(program: Program, work: Work) -> None:
    for index in range(len(program.events)):
        if not program.events[index].timed:
            rate = rate_of(program.events, program.code, index, work.values)
            if not is_sound(work.run[0], index, rate):
                return
            set_weight(work.tree, index, rate)


@inner
def exact_events(program: Program, curved: bool | None, work: Work, most: float) -> None:
    """Carry a run on until it stops, or for `most` events."""
    run, tree = work.run[0], work.tree
    last, timed = run.events + most, len(program.timed)
    loaded, patience, end = False, 0, 0.0
    fired: Any = np.int64(-1)  # a plain -1 would have `_refresh` compiled twice
    while goes_on(program, work) and run.events < last:
        if fired >= 0 and not _refresh(program, curved, work, fired):
            patience = 0
        fired = -1
        if not loaded:
            _load_rates(program, work)
            loaded = True
        if patience <= 0 and run.active:
            end, patience = next_edge(program, work), 8 + 4 * timed
            if curved is not None and timed:
                end = _open_window(program, work, end)
        if not run.active:
            return
        arrival = run.t - math.log(uniform(work.stream)) / abs(tree[1])
        if arrival >= end:
            if timed and end >= NEVER:
                end = next_edge(program, work)
            final = run.stage == len(program.stages) - 1 and (not timed or end >= NEVER)
            if final and tree[1] == 0 and run.carried == 0:  # nothing can happen any more
                conclude(program, work, np.int64(EXTINCT))  # type: ignore[arg-type]
            record(program, work, end)
            run.t, patience = end, 0
            if program.stages[run.stage, 0] <= end < math.inf:
                load_stage(program, work, run.stage + 1)
                loaded = False
            continue
        record(program, work, arrival)
        run.t = arrival
        index = pick(tree, uniform(work.stream))
        if curved is not None and program.events[index].timed:
            work.values[program.clock] = work.low[program.clock] = arrival
            rate = rate_of(program.events, program.code, index, work.values)
            if not is_sound(run, index, rate):
                return
            if uniform(work.stream) * weight(tree, index) >= rate:
                patience -= 1
                continue
        fire(program, work, index)
        fired = index
        if run.carried == 0 and run.t < work.sealed:
            end = min(end, work.sealed)


@inner
def _resume(program: Program, work: Work, resume: Resume, kinds: Array) -> None:
    """kinds: [infected or carrier, compartment]."""
    run = work.run[0]
    run.t, run.infected, run.carried = resume.time, 0.0, 0.0
    for column in range(program.clock):
        work.values[column] = count = resume.states[run.row, column]
        run.infected += kinds[0, column] * count
        run.carried += kinds[1, column] * count
    run.peak, run.peak_time = run.infected, run.t
    while program.stages[run.stage, 0] <= run.t:
        run.stage += 1
    load_stage(program, work, run.stage)


@partial(compiled, _nrt=False)
def _kernel(
    program: Program, curved: bool | None, resume: Resume, kinds: Array, work: Work, first: int
) -> None:
    for row in range(len(work.batch.reason)):
        begin(program, work, first, row)
        if len(resume.states):
            _resume(program, work, resume, kinds)
        exact_events(program, curved, work, math.inf)
        if work.run[0].reason == BAD_RATE or work.cancel[0]:
            return
