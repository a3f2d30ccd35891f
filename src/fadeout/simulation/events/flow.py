"""A model's mean, and its covariance by the linear noise approximation, in compiled code.

A fit solves these equations thousands of times. They restart from the corrected state at each
count, as in Fearnhead, Giagos and Sherlock (2014).
"""

import math
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.compartments import expression
from fadeout.models.compartments.model import Model
from fadeout.models.kalman import Readings, read
from fadeout.simulation.events.program import Program, enter_stage, inner, rate_of

TOLERANCE = 1e-8
_VARIANCE_TOLERANCE = 1e-5
_STEPS_A_DAY = 40  # on average; this allows rates up to about 100 a day
_NUDGE = 1e-5  # of a count, for a rate's derivative

# Dormand and Prince's (1980) pair of orders 5 and 4
_NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])


class Layout(NamedTuple):
    """The entries of the state: the compartments that some rate holds, and then the tallies.

    compartments: the place of each of the first in the model. carriers: [entry].
    Transition i adds `amounts` to the entries `moved`, both from `moves[i]` to `moves[i + 1]`.
    Its rate holds the entries `held`, from `holds[i]` to `holds[i + 1]`.
    """

    compartments: Array
    carriers: Array
    moves: Array
    moved: Array
    amounts: Array
    holds: Array
    held: Array


def layout_of(model: Model, tallied: Array) -> Layout:
    """tallied: [series, transition], what one event adds to each tally."""
    kept = np.flatnonzero(np.isin(model.compartments, list(model.names_in_rates)))
    entry = {model.compartments[place]: index for index, place in enumerate(kept)}
    change = np.c_[model.change[:, kept], tallied.T].astype(float)
    events, moved = np.nonzero(change)
    held = [
        sorted(entry[name] for name in expression.names(event.rate) if name in entry)
        for event in model.transitions
    ]
    return Layout(
        kept,
        np.r_[model.is_carrier[kept], np.zeros(len(tallied))],
        np.searchsorted(events, np.arange(len(change) + 1)),
        np.ascontiguousarray(moved),
        change[events, moved],
        np.cumsum([0, *map(len, held)]),
        np.array([index for each in held for index in each], np.int64),
    )


@inner
def _slope(program: Program, layout: Layout, values: Array, state: Array, slope: Array) -> bool:
    """Fills `slope` for `state`: the means, then any covariances. False if a rate is negative."""
    size, valid = len(layout.carriers), True
    with_chance = len(state) > size
    for index in range(len(slope)):
        slope[index] = 0.0
    for entry in range(len(layout.compartments)):
        values[layout.compartments[entry]] = max(state[entry], 0.0)
    for event in range(len(program.events)):
        rate = rate_of(program.events, program.code, event, values)
        valid = valid and rate > -1e-9
        first, end = layout.moves[event], layout.moves[event + 1]
        for move in range(first, end):
            slope[layout.moved[move]] += layout.amounts[move] * rate
        if not with_chance:
            continue
        # Half of J P + P J' + Q goes here, and the transpose is added below.
        for move in range(first, end):
            row = size * (1 + layout.moved[move])
            for other in range(first, end):
                jointly = layout.amounts[move] * layout.amounts[other]
                slope[row + layout.moved[other]] += jointly * rate / 2
        for hold in range(layout.holds[event], layout.holds[event + 1]):
            register, source = (
                layout.compartments[layout.held[hold]],
                size * (1 + layout.held[hold]),
            )
            count = values[register]
            nudge = _NUDGE * (count + 1)
            values[register] = count + nudge
            derivative = (rate_of(program.events, program.code, event, values) - rate) / nudge
            values[register] = count
            for move in range(first, end):
                row, weight = size * (1 + layout.moved[move]), layout.amounts[move] * derivative
                for column in range(size):
                    slope[np.uint64(row + column)] += weight * state[np.uint64(source + column)]
    for row in range(size if with_chance else 0):
        for column in range(row + 1):
            here, mirror = size * (1 + row) + column, size * (1 + column) + row
            slope[here] = slope[mirror] = slope[here] + slope[mirror]
    return valid


@inner
def _error(state: Array, trial: Array, slopes: Array, size: int, width: float) -> float:
    """The squared error of a step in the means and the variances, as a multiple of that allowed."""
    error = 1e-10
    for entry in range(2 * size if len(state) > size else size):
        index = entry if entry < size else size + (entry - size) * (size + 1)
        gap = 0.0
        for node in range(7):
            gap += _ERROR[node] * slopes[node, index]
        level = max(abs(state[index]), abs(trial[index]))
        allowed = TOLERANCE * (level + 1e-6) if entry < size else _VARIANCE_TOLERANCE * (level + 1)
        error += (width * gap / allowed) ** 2
    return error


@compiled
def follow(
    program: Program, layout: Layout, first: Array, readings: Readings, with_chance: bool
) -> Array:
    """[(mean, excess), row] of the readings, from the state `first` at time 0.

    NaN if the equations cannot be solved. Without chance, the state keeps to its mean path.
    """
    size, values = len(first), program.registers.copy()
    doubtful = size if with_chance else 0
    state, moments = np.zeros(size + doubtful**2), np.full((2, len(readings.times)), math.nan)
    mean, cov = state[:size], state[size:].reshape(doubtful, doubtful)
    for entry in range(size):
        mean[entry] = first[entry]
    slopes, trial = np.zeros((7, len(state))), np.zeros(len(state))
    now, step, stage, budget = 0.0, 0.1, 0, _STEPS_A_DAY * (1 + with_chance)
    budget *= int(readings.times[-1]) + 20
    enter_stage(program, stage, values)
    for row in range(len(readings.times)):
        while now < readings.times[row]:
            while program.stages[stage, 0] <= now:
                stage += 1
                enter_stage(program, stage, values)
            stop = min(readings.times[row], program.stages[stage, 0])
            width = min(step, stop - now)
            for node in range(7):
                for index in range(len(state)):
                    trial[index] = state[index]
                for earlier in range(node):
                    weight = width * _WEIGHTS[node, earlier]
                    for index in range(len(state)):
                        trial[index] += weight * slopes[earlier, index]
                values[program.clock] = now + width * _NODES[node]
                if not _slope(program, layout, values, trial, slopes[node]) and node == 0:
                    return np.full_like(moments, math.nan)
            error = _error(state, trial, slopes, size, width)
            if error <= 1:
                now = stop if width == stop - now else now + width
                for index in range(len(state)):
                    state[index] = trial[index]
            if not error <= 1 or width == step:
                factor = 0.9 * error**-0.1 if math.isfinite(error) else 0.2
                step = min(width * min(max(factor, 0.2), 5.0), 1.0)
            budget -= 1
            if budget < 0:
                return np.full_like(moments, math.nan)
        moments[0, row], moments[1, row] = read(readings, row, mean, cov, layout.carriers)
    return moments
