"""Exact simulation of small models, many runs at a time. A lane is refilled when its run ends."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.compartments import expression
from fadeout.models.compartments.model import Model
from fadeout.simulation.events.bounds import NEVER, SPARE_WINDOWS
from fadeout.simulation.events.program import assemble, inner
from fadeout.simulation.lockstep import rows
from fadeout.simulation.lockstep.coefficients import SplitRates
from fadeout.simulation.lockstep.kernel_cache import kernel_address
from fadeout.simulation.lockstep.rows import COUNTS, LANES, STRIDE
from fadeout.simulation.lockstep.source import kernel_source
from fadeout.simulation.lockstep.windows import Timing, is_stale, open_window, present_rate
from fadeout.simulation.plan import (
    BAD_RATE,
    CAPPED,
    EXTINCT,
    RUNNING,
    Batch,
    Engine,
    Plan,
    Resume,
    Stops,
    sealed_from,
    verdict,
)
from fadeout.simulation.random.bits import as_float, as_word, call_kernel
from fadeout.simulation.random.streams import first_state

_MOST_TRANSITIONS = 128  # an event costs a little for each; beyond, the direct engine is faster
_STEPS_BETWEEN_CHECKS = 20_000


class _Tables(NamedTuple):
    """change: [event, column], new infections last. A segment ends at a Schedule's step."""

    start: Array
    change: Array
    infected: Array
    carriers: Array
    segment_ends: Array
    coefficients: Array
    sealed: float
    resume: Resume


@inner
def _total(w: Array, lane: int, columns: Array) -> float:
    total = 0.0
    for column in columns:
        total += w[COUNTS + column, lane]
    return total


@inner
def _apply(w: Array, lane: int, change: Array, sign: float) -> None:
    for column in range(change.shape[1]):
        w[COUNTS + column, lane] += sign * change[int(w[rows.EVENT, lane]), column]


@inner
def _begin(w: Array, lane: int, seed: int, run: int, tables: _Tables, stops: Stops) -> None:
    a, b, c, counter = first_state(seed, run)
    w[rows.RNG_A, lane], w[rows.RNG_B, lane] = as_float(a), as_float(b)
    w[rows.RNG_C, lane], w[rows.RNG_COUNTER, lane] = as_float(c), as_float(counter)
    for column in range(len(tables.start)):
        w[COUNTS + column, lane] = tables.start[column]
    w[rows.TIME, lane] = w[rows.PEAK, lane] = w[rows.PEAK_TIME, lane] = 0.0
    w[rows.SEGMENT, lane] = w[rows.RECORDED, lane] = w[rows.LAST_EMPTY, lane] = 0.0
    w[rows.WIDTH, lane], w[rows.WINDOWS, lane] = 1.0, 0.0
    # With reservoirs the kernel watches for the end, which may come long after the last case.
    lowest = -1.0 if len(tables.carriers) > len(tables.infected) else 0.0
    w[rows.LOW, lane], w[rows.HIGH, lane] = max(stops.below, lowest), stops.above
    w[rows.CASE_LIMIT, lane] = stops.cases


@inner
def _resume(w: Array, lane: int, row: int, tables: _Tables) -> None:
    time, states = tables.resume
    for column in range(states.shape[1]):
        w[COUNTS + column, lane] = states[row, column]
    w[rows.TIME, lane] = time


@inner
def _record(w: Array, lane: int, times: Array, paths: Array, before: float, through: float) -> None:
    index = int(w[rows.RECORDED, lane])
    while index < len(times) and times[index] < before and times[index] <= through:
        for column in range(paths.shape[2]):
            paths[int(w[rows.RUN, lane]), index, column] = w[COUNTS + column, lane]
        index += 1
    w[rows.RECORDED, lane] = index


@inner
def _renew(w: Array, lane: int, tables: _Tables, timing: Timing | None) -> bool:
    """Give a lane its coefficients from now on, and say how long they serve. False if bad."""
    segment, t = int(w[rows.SEGMENT, lane]), w[rows.TIME, lane]
    while tables.segment_ends[segment] <= t:
        segment += 1
    w[rows.SEGMENT, lane], w[rows.HORIZON, lane] = segment, tables.segment_ends[segment]
    for index in range(tables.coefficients.shape[1]):
        w[COUNTS + len(tables.start) + index, lane] = tables.coefficients[segment, index]
    if timing is None:
        return True
    sealed = tables.sealed if t < tables.sealed else math.inf
    return open_window(timing, w, lane, min(tables.segment_ends[segment], sealed))


@inner
def _review(
    w: Array, lane: int, tables: _Tables, timing: Timing | None, until: float, times: Array,
    paths: Array,
) -> int:  # fmt: skip
    """Record up to the event just applied, and take it back if it is too late or is thinned.

    Returns EXTINCT if infection had gone for good before it; else BAD_RATE or RUNNING.
    """
    t, horizon = w[rows.TIME, lane], w[rows.HORIZON, lane]
    late, stale = t > min(horizon, until), False
    if timing is not None and late and horizon >= NEVER:
        horizon = tables.segment_ends[int(w[rows.SEGMENT, lane])]
    _apply(w, lane, tables.change, -1.0)
    was_empty = _total(w, lane, tables.carriers) == 0
    _record(w, lane, times, paths, math.inf if late else t, min(horizon, until))
    happens = not late
    if late:  # waiting has no memory, so the next draw starts afresh from there
        w[rows.TIME, lane], stale = min(horizon, until), horizon < until
    elif timing is not None and w[rows.PICK, lane] >= 0:
        rate = present_rate(timing, w, lane)
        if not rate >= 0:
            return BAD_RATE
        happens, stale = w[rows.PICK, lane] < rate, is_stale(w, lane)
    if happens:
        _apply(w, lane, tables.change, 1.0)
        if not was_empty:
            w[rows.LAST_EMPTY, lane] = t
    else:
        w[rows.FIRST_STEP, lane] += 1
    if stale and not _renew(w, lane, tables, timing):
        return BAD_RATE
    return EXTINCT if was_empty and math.isinf(t) and math.isinf(horizon) else RUNNING


@inner
def _judge(
    w: Array, lane: int, tables: _Tables, stops: Stops, out: Batch, found: int, events: float
) -> None:
    """Write the summaries of a run, if it has come to a stop. found: what its review returned."""
    run, t = int(w[rows.RUN, lane]), w[rows.TIME, lane]
    infected, carried = _total(w, lane, tables.infected), _total(w, lane, tables.carriers)
    cases, reason = w[COUNTS + len(tables.start) - 1, lane], found
    if reason == RUNNING:
        reason = verdict(stops, tables.sealed, t, carried, infected, cases, events)
    if reason == RUNNING and w[rows.WINDOWS, lane] > stops.max_events + SPARE_WINDOWS:
        reason = CAPPED
    if reason == RUNNING:
        return
    higher = infected > w[rows.PEAK, lane]
    out.reason[run], out.total_cases[run], out.events[run] = reason, cases, events
    out.end_time[run] = w[rows.LAST_EMPTY, lane] if reason == EXTINCT else t
    out.peak[run] = infected if higher else w[rows.PEAK, lane]
    out.peak_time[run] = t if higher else w[rows.PEAK_TIME, lane]
    w[rows.LOW, lane], w[rows.HIGH, lane], w[rows.CASE_LIMIT, lane] = -1.0, math.inf, math.inf


@partial(compiled, _nrt=False)
def _drive(
    kernel: int, seed: int, first: int, tables: _Tables, timing: Timing | None, stops: Stops,
    times: Array, out: Batch, w: Array, cancel: Array,
) -> int:  # fmt: skip
    """Returns the lane of a run that met a bad rate, or -1."""
    reasons, paths = out.reason, out.paths
    lanes, started, steps, next_check = min(LANES, len(reasons)), 0, 0.0, 0.0
    while lanes and not cancel[0]:
        checking = steps >= next_check  # also at the very start, which fills the lanes
        if checking:
            next_check = steps + min(_STEPS_BETWEEN_CHECKS, stops.max_events)
        for lane in range(lanes - 1, -1, -1):
            flag = as_word(w[rows.FLAG, lane])
            if not (flag or checking):
                continue
            if flag == rows.BAD:
                _apply(w, lane, tables.change, -1.0)
                return lane
            found: Any = np.int64(RUNNING)  # a plain number would have `_judge` compiled twice
            if flag:
                found = _review(w, lane, tables, timing, stops.until, times, paths)
            if found == BAD_RATE:
                return lane
            done = steps == 0
            while True:
                if done:
                    if started == len(reasons):  # close the gap, so that no lane runs idle
                        lanes -= 1
                        for row in range(len(w)):
                            w[row, lane] = w[row, lanes]
                        break
                    _begin(w, lane, seed, first + started, tables, stops)
                    if len(tables.resume.states):
                        _resume(w, lane, started, tables)
                    if not _renew(w, lane, tables, timing):
                        return lane
                    w[rows.RUN, lane], w[rows.FIRST_STEP, lane] = started, steps
                    started, found = started + 1, RUNNING
                run, events = int(w[rows.RUN, lane]), steps - w[rows.FIRST_STEP, lane]
                if reasons[run] == RUNNING:
                    _judge(w, lane, tables, stops, out, found, events)
                _record(w, lane, times, paths, math.inf, w[rows.TIME, lane])
                recorded = int(w[rows.RECORDED, lane])
                done = reasons[run] != RUNNING and (
                    reasons[run] != EXTINCT or recorded == len(times) or events >= stops.max_events
                )
                if not done:
                    stop = min(w[rows.HORIZON, lane], stops.until)
                    w[rows.NEXT_STOP, lane] = (
                        min(stop, times[recorded]) if recorded < len(times) else stop
                    )
                    next_check = min(next_check, w[rows.FIRST_STEP, lane] + stops.max_events)
                    break
        if lanes:
            steps += call_kernel(kernel, w, lanes, max(math.ceil(next_check - steps), 1))
    return -1


def suits(model: Model) -> bool:
    """Whether the model is small enough, and the kernel can bound its rates that hold t."""
    operations = sum(len(expression.leaves(event.rate)) for event in model.transitions)
    small = max(len(model.transitions), len(model.initial), operations / 15) <= _MOST_TRANSITIONS
    if not small or expression.TIME not in model.names_in_rates:
        return small
    split = SplitRates(model)
    return all(map(split.has_limits, split.rates))


def lockstep_engine(model: Model, plan: Plan) -> Engine:
    source = kernel_source(model)
    kernel = kernel_address(source.text)
    tables = _Tables(
        np.r_[model.state, 0],
        np.ascontiguousarray(np.c_[model.change, model.new_cases], float),
        np.flatnonzero(model.is_infected),
        np.flatnonzero(model.is_carrier),
        np.r_[model.change_times, math.inf],
        model.constants(source.steady, np.r_[0.0, model.change_times]).T.copy(),
        float(sealed_from(model)),
        plan.resume,
    )
    stops = Stops(*map(float, plan.stops))
    stops = stops._replace(until=min(stops.until, np.finfo(float).max))
    times, columns = np.array(plan.times, float), len(tables.start)
    limits_row = COUNTS + columns + len(source.steady)
    height = limits_row + 2 * len(source.timed) + rows.OWN_ROWS
    program = assemble(model, source.timed) if source.timed else None

    def engine(first: int, runs: int, cancel: Array) -> Batch:
        batch = Batch.empty(runs, len(times), columns)
        room = np.zeros(height * STRIDE + 8)
        aligned = -room.ctypes.data // 8 % 8  # no vector may straddle two cache lines
        w = room[aligned : aligned + height * STRIDE].reshape(height, STRIDE)
        timing = Timing.empty(program, len(model.transitions), limits_row) if program else None
        lane = _drive(kernel, plan.seed, first, tables, timing, stops, times, batch, w, cancel)
        if lane >= 0:
            state, t = w[COUNTS : COUNTS + columns - 1, lane], w[rows.TIME, lane]
            rates = model.checked_rates(state, t)
            raise model.rate_error(int(rates.argmax()), math.inf, state, t)  # their sum overflowed
        return batch

    return engine
