"""Leaps while counts are large, and exact events while they are small.

A leap is the weak trapezoidal step of Anderson and Mattingly (2011), as Hu, Li and Min (2011)
apply it to counts: second order in both the mean and the variance.
"""

import math
from functools import partial

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.compartments.model import Model
from fadeout.simulation.events.direct import exact_events
from fadeout.simulation.events.program import Program, assemble, inner, rate_of
from fadeout.simulation.events.run_state import (
    CROWDED,
    Work,
    begin,
    engine_from,
    fire,
    goes_on,
    is_sound,
    load_stage,
    next_edge,
    record,
)
from fadeout.simulation.leap.linear import birth_death_step, is_birth_death
from fadeout.simulation.leap.peak import note_peak
from fadeout.simulation.leap.size import Leap, longest_leap, steady_leap
from fadeout.simulation.plan import BAD_RATE, Engine, Plan
from fadeout.simulation.random.streams import uniform
from fadeout.simulation.random.variates import poisson


def leap_engine(model: Model, plan: Plan) -> Engine:
    program, linear = assemble(model), is_birth_death(model)

    def kernel(work: Work, first: int) -> None:
        leap = Leap.empty(model, float(plan.tolerance), linear)
        # With None, Numba leaves out the birth and death sampler and the time to compile it.
        _kernel(program, program.curved, work, first, leap, True if linear else None)

    return engine_from(model, plan, program, kernel)


@inner
def _apply(program: Program, values: Array, leap: Leap, t: float) -> bool:
    """Set the counts to those after `leap.counts` events. False if no run could be there."""
    values[program.clock] = t
    for where in range(program.clock):
        values[where] = leap.flows[where].before
    for index in range(len(program.events)):
        event = program.events[index]
        for entry in range(event.changes, event.changes_end):
            change = program.changes[entry]
            values[change.compartment] += leap.counts[index] * change.amount
    possible = True
    for where in range(program.clock):
        possible &= values[where] >= 0
    for index in range(len(program.events)):
        possible &= 0 <= rate_of(program.events, program.code, index, values) < math.inf
    return possible


@inner
def _trapezoidal_step(program: Program, work: Work, leap: Leap, span: float) -> bool:
    for index in range(len(program.events)):
        leap.counts[index] = poisson(work.stream, leap.rates[index] * span / 2)
    if not _apply(program, work.values, leap, work.run[0].t + span / 2):
        return False
    for index in range(len(program.events)):
        if not leap.single[index]:
            midway = rate_of(program.events, program.code, index, work.values)
            rate = max(2 * midway - leap.rates[index], 0.0)
            leap.counts[index] += poisson(work.stream, rate * span / 2)
    return True


@inner
def _tally(program: Program, work: Work, leap: Leap, end: float) -> None:
    """Account for a leap."""
    run = work.run[0]
    gained = lost = variance = 0.0
    held = run.carried
    for index in range(len(program.events)):
        amount = program.events[index].infected
        gained += leap.counts[index] * max(amount, 0.0)
        lost += leap.counts[index] * max(-amount, 0.0)
        variance += leap.counts[index] * amount * amount
        run.carried += leap.counts[index] * program.events[index].carried
        run.cases += leap.counts[index] * program.events[index].cases
    net = gained - lost
    note_peak(work, run.t, end, run.infected, net, gained, variance)
    run.t, run.infected = end, run.infected + net
    run.events += 1
    run.crowded |= run.cases > CROWDED
    if run.carried == 0 and held + gained > 0:
        run.cleared = end
    for where in range(program.clock):
        count = work.low[where] = work.high[where] = work.values[where]
        run.crowded |= count > max(CROWDED, leap.flows[where].before)


@inner
def _single_event(program: Program, work: Work, leap: Leap, ceiling: float) -> None:
    """Thin a candidate by its rate at the end of the leap."""
    left = uniform(work.stream) * ceiling
    for index in range(len(program.events)):
        if left < leap.ceilings[index]:
            rate = rate_of(program.events, program.code, index, work.values)
            if is_sound(work.run[0], index, rate) and left < rate:
                fire(program, work, index)
            return
        left -= leap.ceilings[index]


@inner
def _try_leap(
    program: Program, curved: bool | None, work: Work, leap: Leap, linear: bool | None
) -> bool:
    """False, with the state unchanged, where exact events are cheaper or safer."""
    run = work.run[0]
    span = longest_leap(program, work, leap)
    worthwhile, bulk, ceiling = 4.0 + 2 * len(program.events), 0.0, 0.0
    for index in range(len(program.events)):
        bulk += leap.rates[index]
        ceiling += leap.ceilings[index]
    if not (worthwhile <= bulk * span and span < math.inf and worthwhile * ceiling <= bulk):
        return False
    edge = next_edge(program, work)
    if curved is not None:
        span = steady_leap(program, work, leap, min(span, edge - run.t), worthwhile / bulk)
    end = edge if span >= edge - run.t else run.t + span
    if end <= run.t:
        return False
    record(program, work, np.nextafter(run.t, math.inf))
    if run.recorded < len(work.times):
        end = min(end, work.times[run.recorded])
    ceiling, arrival = 0.0, math.inf
    for index in range(len(program.events)):
        ceiling += leap.ceilings[index]
    if ceiling > 0:
        arrival = run.t - math.log(uniform(work.stream)) / ceiling
        end = min(end, arrival)

    possible = True
    if linear is None:
        possible = _trapezoidal_step(program, work, leap, end - run.t)
    if linear is not None:
        span = end - run.t
        birth_death_step(program.events, leap.rates, run.infected, span, work.stream, leap.counts)
    if not (possible and _apply(program, work.values, leap, end)):
        for where in range(program.clock):
            work.values[where] = leap.flows[where].before
        return False
    _tally(program, work, leap, end)
    if arrival == end:
        _single_event(program, work, leap, ceiling)
    if program.stages[run.stage, 0] <= end:
        load_stage(program, work, run.stage + 1)
    return True


@partial(compiled, _nrt=False)
def _kernel(
    program: Program, curved: bool | None, work: Work, first: int, leap: Leap, linear: bool | None
) -> None:
    run, burst = work.run[0], 32.0 + 4 * len(program.events)
    for row in range(len(work.batch.reason)):
        begin(program, work, first, row)
        while run.active and goes_on(program, work):
            if not _try_leap(program, curved, work, leap, linear) and run.active:
                exact_events(program, curved, work, burst)
        if run.reason == BAD_RATE or work.cancel[0]:
            return
