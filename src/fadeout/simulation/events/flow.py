"""A model's mean-field equations in compiled code, for a fit's thousands of solutions."""

import math

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.simulation.events.program import Program, enter_stage, inner, rate_of

TOLERANCE = 1e-8
_STEPS_A_DAY = 40  # on average; this allows rates up to about 100 a day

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


@inner
def _slope(program: Program, counted: Array, values: Array, slope: Array) -> bool:
    """Fills `slope`, whose last entry is the counted flow. False if a rate is negative."""
    for index in range(len(slope)):
        slope[index] = 0.0
    valid = True
    for index in range(len(program.events)):
        rate, event = rate_of(program.events, program.code, index, values), program.events[index]
        valid = valid and rate > -1e-9
        slope[-1] += counted[index] * rate
        for row in range(event.changes, event.changes_end):
            slope[program.changes[row].compartment] += program.changes[row].amount * rate
    return valid


@compiled
def flows(program: Program, state: Array, counted: Array, times: Array, totals: Array) -> bool:
    """Fills `totals` with the counted events up to each time since the one before, or since 0.

    `state` has a spare last entry, and is overwritten. False if the equations cannot be solved.
    """
    size, values = program.clock, program.registers.copy()
    slopes, trial = np.zeros((7, size + 1)), np.zeros(size + 1)
    now, step, stage, budget = 0.0, 0.1, 0, _STEPS_A_DAY * (times[-1] + 20)
    enter_stage(program, stage, values)
    for output in range(len(times)):
        state[size] = 0.0
        while now < times[output]:
            while program.stages[stage, 0] <= now:
                stage += 1
                enter_stage(program, stage, values)
            stop = min(times[output], program.stages[stage, 0])
            width = min(step, stop - now)
            for node in range(7):
                for index in range(size + 1):
                    move = 0.0
                    for earlier in range(node):
                        move += _WEIGHTS[node, earlier] * slopes[earlier, index]
                    trial[index] = state[index] + width * move
                    values[index] = max(trial[index], 0.0)
                values[size] = now + width * _NODES[node]
                if not _slope(program, counted, values, slopes[node]) and node == 0:
                    return False
            error = 1e-10
            for index in range(size + 1):
                gap = 0.0
                for node in range(7):
                    gap += _ERROR[node] * slopes[node, index]
                scale = TOLERANCE * (max(abs(state[index]), abs(trial[index])) + 1e-6)
                error += (width * gap / scale) ** 2
            if error <= 1:
                now = stop if width == stop - now else now + width
                for index in range(size + 1):
                    state[index] = trial[index]
            if not error <= 1 or width == step:
                factor = 0.9 * error**-0.1 if math.isfinite(error) else 0.2
                step = min(width * min(max(factor, 0.2), 5.0), 1.0)
            budget -= 1
            if budget < 0:
                return False
        totals[output] = max(state[size], 0.0)
    return True
