"""Thinning in lockstep (Lewis and Shedler 1979), for rates that hold t.

Each lane has limits on its coefficients over a window of time. The kernel draws events by the
upper limits, and keeps those that the lower limits make certain. The few between come here.
"""

import math
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.simulation.events.bounds import NEVER, rate_range, shortest_window, slack_of
from fadeout.simulation.events.program import Program, enter_stage, inner, rate_of
from fadeout.simulation.lockstep import rows

_DOUBTS = 2.0  # to expect in a window: one costs about half as much as a new window
_PATIENCE = 8 * _DOUBTS  # more show that the counts have outgrown the window
_LARGEST = 1e250  # of a coefficient, so that its product with counts is finite


class Timing(NamedTuple):
    """program: the model's events, then its coefficients that hold t as events from `first` on.

    row: where the limits of those begin. The rest belong to one thread.
    """

    program: Program
    first: int
    row: int
    values: Array
    low: Array
    high: Array
    stage: Array  # the one that the registers hold

    @classmethod
    def empty(cls, program: Program, first: int, row: int) -> "Timing":
        values, low, high = (program.registers.copy() for _ in range(3))
        return cls(program, first, row, values, low, high, np.full(1, -1))


@inner
def _load(timing: Timing, w: Array, lane: int) -> None:
    program, values, stage = timing.program, timing.values, int(w[rows.SEGMENT, lane])
    changed = program.clock + 1
    if timing.stage[0] != stage:
        enter_stage(program, stage, values)
        timing.stage[0], changed = stage, len(values)
    for column in range(program.clock):
        values[column] = w[rows.COUNTS + column, lane]
    values[program.clock] = w[rows.TIME, lane]
    for index in range(changed):
        timing.low[index] = timing.high[index] = values[index]


@inner
def present_rate(timing: Timing, w: Array, lane: int) -> float:
    """That of the event drawn, at its time. The event must have been taken back."""
    _load(timing, w, lane)
    program = timing.program
    return rate_of(program.events, program.code, int(w[rows.EVENT, lane]), timing.values)


@inner
def is_stale(w: Array, lane: int) -> bool:
    """Count one more draw that the limits left in doubt."""
    w[rows.DOUBTS, lane] += 1
    return bool(w[rows.DOUBTS, lane] > _PATIENCE)


@inner
def open_window(timing: Timing, w: Array, lane: int, edge: float) -> bool:
    """Set a lane's limits from now to some time up to `edge`. False if a rate is bad."""
    program, low, high, t = timing.program, timing.low, timing.high, w[rows.TIME, lane]
    _load(timing, w, lane)
    w[rows.WINDOWS, lane] += 1
    w[rows.DOUBTS, lane] = 0.0
    width, shortest = w[rows.WIDTH, lane], shortest_window(t)
    while True:
        high[program.clock] = end = min(t + max(width, shortest), edge)
        slack, bounded = 0.0, True
        for index in program.timed:
            least, most = rate_range(program.events, program.code, index, low, high)
            if index >= timing.first:
                row = timing.row + 2 * (index - timing.first)
                w[row, lane], w[row + 1, lane] = least, most
                bounded &= abs(least) + abs(most) < _LARGEST
                continue
            slack += slack_of(least, most)
            if (
                not least >= 0
                and not rate_of(program.events, program.code, index, timing.values) >= 0
            ):
                return False
        doubts = slack * (end - t) if bounded else math.inf
        if doubts <= 2 * _DOUBTS:
            # Doubts grow as the square of the width.
            w[rows.WIDTH, lane] = min(width * min(math.sqrt(_DOUBTS / abs(doubts)), 2.0), NEVER)
            w[rows.HORIZON, lane] = end
            return True
        if end - t <= 2 * shortest:  # a jump, or else a rate with no limit
            w[rows.WIDTH, lane], w[rows.HORIZON, lane] = 2 * shortest, end
            return bounded
        width = (end - t) / 2
