"""Exact simulation of small models, many runs at a time. A lane is refilled when its run ends."""

import math
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.compartments import expression
from fadeout.models.compartments.model import Model
from fadeout.simulation.lockstep import source as rows
from fadeout.simulation.lockstep.kernel_cache import kernel_address
from fadeout.simulation.lockstep.source import COUNTS, LANES, STRIDE, kernel_source
from fadeout.simulation.plan import (
    BAD_RATE,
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

_MOST_TRANSITIONS = 40  # an event costs a little for each; beyond, the direct engine is faster
_STEPS_BETWEEN_CHECKS = 20_000
# The driver's own rows, counted from the end of the buffer.
_RUN, _SEGMENT, _RECORDED, _FIRST_STEP, _LAST_EMPTY = range(-5, 0)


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


@compiled
def _total(w: Array, lane: int, columns: Array) -> float:
    total = 0.0
    for column in columns:
        total += w[COUNTS + column, lane]
    return total


@compiled
def _apply(w: Array, lane: int, change: Array, sign: float) -> None:
    for column in range(change.shape[1]):
        w[COUNTS + column, lane] += sign * change[int(w[rows.EVENT, lane]), column]


@compiled
def _enter_segment(w: Array, lane: int, segment: int, tables: _Tables) -> None:
    w[_SEGMENT, lane] = segment
    for index in range(tables.coefficients.shape[1]):
        w[COUNTS + len(tables.start) + index, lane] = tables.coefficients[segment, index]


@compiled
def _begin(w: Array, lane: int, seed: int, run: int, tables: _Tables, stops: Stops) -> None:
    a, b, c, counter = first_state(seed, run)
    w[rows.RNG_A, lane], w[rows.RNG_B, lane] = as_float(a), as_float(b)
    w[rows.RNG_C, lane], w[rows.RNG_COUNTER, lane] = as_float(c), as_float(counter)
    for column in range(len(tables.start)):
        w[COUNTS + column, lane] = tables.start[column]
    w[rows.TIME, lane] = w[rows.PEAK, lane] = w[rows.PEAK_TIME, lane] = 0.0
    w[_SEGMENT, lane] = w[_RECORDED, lane] = w[_LAST_EMPTY, lane] = 0.0
    # With reservoirs the kernel watches for the end, which may come long after the last case.
    lowest = -1.0 if len(tables.carriers) > len(tables.infected) else 0.0
    w[rows.LOW, lane], w[rows.HIGH, lane] = max(stops.below, lowest), stops.above
    w[rows.CASE_LIMIT, lane] = stops.cases


@compiled
def _resume(w: Array, lane: int, row: int, tables: _Tables) -> None:
    time, states = tables.resume
    for column in range(states.shape[1]):
        w[COUNTS + column, lane] = states[row, column]
    w[rows.TIME, lane] = time
    while tables.segment_ends[int(w[_SEGMENT, lane])] <= time:
        w[_SEGMENT, lane] += 1


@compiled
def _record(w: Array, lane: int, times: Array, paths: Array, before: float, through: float) -> None:
    index = int(w[_RECORDED, lane])
    while index < len(times) and times[index] < before and times[index] <= through:
        for column in range(paths.shape[2]):
            paths[int(w[_RUN, lane]), index, column] = w[COUNTS + column, lane]
        index += 1
    w[_RECORDED, lane] = index


@compiled
def _review(w: Array, lane: int, tables: _Tables, stops: Stops, times: Array, paths: Array) -> bool:
    """Record up to the event just applied, and take it back if it lies past a step or the end.

    Returns whether infection had gone for good before it.
    """
    t, segment = w[rows.TIME, lane], int(w[_SEGMENT, lane])
    horizon = min(tables.segment_ends[segment], stops.until)
    _apply(w, lane, tables.change, -1.0)
    was_empty = _total(w, lane, tables.carriers) == 0
    _record(w, lane, times, paths, t, horizon)
    if t > horizon:  # waiting has no memory, so the next draw starts afresh from there
        w[rows.TIME, lane] = horizon
        w[_FIRST_STEP, lane] += 1
        if horizon == tables.segment_ends[segment]:
            _enter_segment(w, lane, segment + 1, tables)
    else:
        _apply(w, lane, tables.change, 1.0)
        if not was_empty:
            w[_LAST_EMPTY, lane] = t
    return was_empty and math.isinf(t) and math.isinf(tables.segment_ends[segment])


@compiled
def _drive(
    kernel: int, seed: int, first: int, tables: _Tables, stops: Stops, times: Array, out: Batch,
    w: Array, cancel: Array,
) -> int:  # fmt: skip
    """Returns the lane of a run that met a bad rate, or -1."""
    reasons, paths, cases_row = out.reason, out.paths, COUNTS + len(tables.start) - 1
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
                reasons[int(w[_RUN, lane])] = BAD_RATE
                return lane
            stuck = flag != 0 and _review(w, lane, tables, stops, times, paths)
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
                    _enter_segment(w, lane, int(w[_SEGMENT, lane]), tables)
                    w[_RUN, lane], w[_FIRST_STEP, lane] = started, steps
                    started, stuck = started + 1, False
                run, t, events = (
                    int(w[_RUN, lane]),
                    w[rows.TIME, lane],
                    steps - w[_FIRST_STEP, lane],
                )
                if reasons[run] == RUNNING:
                    infected, cases = _total(w, lane, tables.infected), w[cases_row, lane]
                    carried = _total(w, lane, tables.carriers)
                    reason = (
                        EXTINCT
                        if stuck
                        else verdict(stops, tables.sealed, t, carried, infected, cases, events)
                    )
                    if reason != RUNNING:
                        higher = infected > w[rows.PEAK, lane]
                        reasons[run], out.total_cases[run], out.events[run] = reason, cases, events
                        out.end_time[run] = w[_LAST_EMPTY, lane] if reason == EXTINCT else t
                        out.peak[run] = infected if higher else w[rows.PEAK, lane]
                        out.peak_time[run] = t if higher else w[rows.PEAK_TIME, lane]
                        w[rows.LOW, lane], w[rows.CASE_LIMIT, lane] = -1.0, math.inf
                        w[rows.HIGH, lane] = math.inf
                _record(w, lane, times, paths, math.inf, t)
                recorded = int(w[_RECORDED, lane])
                done = reasons[run] != RUNNING and (
                    reasons[run] != EXTINCT or recorded == len(times) or events >= stops.max_events
                )
                if not done:
                    stop = min(tables.segment_ends[int(w[_SEGMENT, lane])], stops.until)
                    w[rows.NEXT_STOP, lane] = (
                        min(stop, times[recorded]) if recorded < len(times) else stop
                    )
                    next_check = min(next_check, w[_FIRST_STEP, lane] + stops.max_events)
                    break
        if lanes:
            steps += call_kernel(kernel, w, lanes, max(math.ceil(next_check - steps), 1))
    return -1


def suits(model: Model) -> bool:
    """Whether the model is small, with rates that change in steps at most."""
    operations = sum(len(expression.leaves(event.rate)) for event in model.transitions)
    small = max(len(model.transitions), len(model.initial), operations / 15) <= _MOST_TRANSITIONS
    return small and expression.TIME not in model.names_in_rates


def lockstep_engine(model: Model, plan: Plan) -> Engine:
    source = kernel_source(model)
    kernel = kernel_address(source.text)
    tables = _Tables(
        np.r_[model.state, 0],
        np.ascontiguousarray(np.c_[model.change, model.new_cases], float),
        np.flatnonzero(model.is_infected),
        np.flatnonzero(model.is_carrier),
        np.r_[model.change_times, math.inf],
        model.constants(source.coefficients, np.r_[0.0, model.change_times]).T.copy(),
        float(sealed_from(model)),
        plan.resume,
    )
    stops = Stops(*map(float, plan.stops))
    stops = stops._replace(until=min(stops.until, np.finfo(float).max))
    times, columns = np.array(plan.times, float), len(tables.start)
    height = COUNTS + columns + len(source.coefficients) - _RUN

    def engine(first: int, runs: int, cancel: Array) -> Batch:
        batch = Batch.empty(runs, len(times), columns)
        room = np.zeros(height * STRIDE + 8)
        aligned = -room.ctypes.data // 8 % 8  # no vector may straddle two cache lines
        w = room[aligned : aligned + height * STRIDE].reshape(height, STRIDE)
        lane = _drive(kernel, plan.seed, first, tables, stops, times, batch, w, cancel)
        if lane >= 0:
            state, t = w[COUNTS : COUNTS + columns - 1, lane], w[rows.TIME, lane]
            rates = model.checked_rates(state, t)
            raise model.rate_error(int(rates.argmax()), math.inf, state, t)  # their sum overflowed
        return batch

    return engine
