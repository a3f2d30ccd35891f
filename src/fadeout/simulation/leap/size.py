"""How far a leap may go, and which events are too delicate to leap over."""

import math
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.models.compartments.model import Model
from fadeout.simulation.events.bounds import rate_range
from fadeout.simulation.events.program import Program, inner, rate_of
from fadeout.simulation.events.run_state import Work, is_sound

_MOST_ADDED = 1e14  # to any count in one leap
_FLOW = np.dtype(
    [*((name, float) for name in ("gain", "loss", "variance", "before")), ("watched", bool)],
    align=True,
)


class Leap(NamedTuple):
    """flows: [compartment], per day; a watched one is infected, or is read by a rate.

    The rest are [transition]. An event that changes a small watched count is taken singly: it has
    a ceiling on its rate, and 0 in `rates`.
    """

    flows: Array
    rates: Array
    ceilings: Array
    single: Array
    counts: Array
    tolerance: float
    turnover: float  # the most of a compartment that may enter or leave in one leap

    @classmethod
    def empty(cls, model: Model, tolerance: float, linear: bool) -> "Leap":
        flows, events = np.zeros(len(model.state), _FLOW), len(model.transitions)
        flows["watched"] = model.is_carrier | [n in model.names_in_rates for n in model.initial]
        rates, ceilings, counts = np.zeros((3, events))
        turnover = math.inf if linear else min(4 * tolerance, 0.5)
        return cls(flows, rates, ceilings, np.zeros(events, bool), counts, tolerance, turnover)


@inner
def _within(room: float, drift: float, variance: float) -> float:
    """The time for which both the mean and the standard deviation of a change fit the room."""
    return min(room / abs(drift), room * room / variance)


@inner
def longest_leap(program: Program, work: Work, leap: Leap) -> float:
    """Cao, Gillespie and Petzold's (2006) rule, with limits for stability and for thresholds."""
    run, flows, values = work.run[0], leap.flows, work.values
    small = max(20.0, 1 / leap.tolerance)
    values[program.clock] = run.t
    for where in range(program.clock):
        flow = flows[where]
        flow.gain = flow.loss = flow.variance = 0.0
        flow.before = values[where]
    drift = variance = incidence = 0.0
    for index in range(len(program.events)):
        event, single = program.events[index], False
        rate = rate_of(program.events, program.code, index, values)
        if not is_sound(run, index, rate):
            return 0.0
        for entry in range(event.changes, event.changes_end):
            change = program.changes[entry]
            where = change.compartment
            single |= flows[where].watched and values[where] < small * abs(change.amount)
        leap.single[index] = single
        leap.rates[index] = 0.0 if single else rate
        leap.ceilings[index] = (1.25 + 8 * leap.tolerance) * rate if single else 0.0
        if single:
            continue
        for entry in range(event.changes, event.changes_end):
            change = program.changes[entry]
            flow = flows[change.compartment]
            flow.gain += rate * max(change.amount, 0.0)
            flow.loss += rate * max(-change.amount, 0.0)
            flow.variance += rate * change.amount * change.amount
        drift += rate * event.infected
        variance += rate * event.infected * event.infected
        incidence += rate * event.cases

    span = _MOST_ADDED / incidence
    for where in range(program.clock):
        flow = flows[where]
        span = min(span, _MOST_ADDED / flow.gain)
        if flow.watched and flow.variance > 0:
            span = min(span, leap.turnover * flow.before / max(flow.gain, flow.loss))
            room = leap.tolerance * flow.before
            span = min(span, _within(room, flow.gain - flow.loss, flow.variance))
    # Leaps shorten towards a threshold, so that a single event crosses it.
    if variance > 0:
        gap = min(work.stops.above - run.infected, run.infected - work.stops.below)
        span = min(span, _within(gap / 5, drift, variance))
    if incidence > 0:
        span = min(span, _within((work.stops.cases - run.cases) / 5, incidence, incidence))
    return span


@inner
def _is_steady(program: Program, work: Work, leap: Leap, span: float, share: float) -> bool:
    """Whether each rate beyond mass action keeps within a share of itself over `low` to `high`."""
    for index in range(len(program.events)):
        event = program.events[index]
        if event.code < event.code_end or event.timed:
            least, most = rate_range(program.events, program.code, index, work.low, work.high)
            if not (most - least <= share * least or (most - least) * span <= leap.tolerance / 4):
                return False
            if leap.single[index]:
                leap.ceilings[index] = 1.25 * max(most, 0.0)
    return True


@inner
def steady_leap(program: Program, work: Work, leap: Leap, span: float, least: float) -> float:
    """Shorten a leap until no rate can change much in it, by time or by a steep formula.

    Gives 0 if that takes it below `least`.
    """
    run, clock = work.run[0], program.clock
    span = min(span, 2 * max(run.width, least))
    while True:
        work.low[clock], work.high[clock] = run.t, run.t + span
        steady = _is_steady(program, work, leap, span, 2 * leap.tolerance)
        if steady:
            for where in range(clock):
                flow = leap.flows[where]
                reach = abs(flow.gain - flow.loss) * span + 2 * math.sqrt(flow.variance * span)
                work.low[where] = max(flow.before - reach, 0.0)
                work.high[where] = flow.before + reach
            steady = _is_steady(program, work, leap, span, 16 * leap.tolerance)
            for where in range(clock):
                work.low[where] = work.high[where] = work.values[where]
        if steady:
            run.width = span
            return span
        span /= 2
        if span < least:
            return 0.0
