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
    copies: Array  # what multiplies the rate: a region's visitors, or else 1
    tolerance: float
    turnover: float  # the most of a compartment that may enter or leave in one leap

    @classmethod
    def empty(cls, model: Model, tolerance: float, linear: bool) -> "Leap":
        flows, events = np.zeros(len(model.state), _FLOW), len(model.transitions)
        flows["watched"] = model.is_carrier | [n in model.names_in_rates for n in model.initial]
        rates, ceilings, counts = np.zeros((3, events))
        turnover = math.inf if linear else min(4 * tolerance, 0.5)
        single, copies = np.zeros(events, bool), np.ones(events)
        return cls(flows, rates, ceilings, single, counts, copies, tolerance, turnover)


@inner
def _within(room: float, drift: float, variance: float) -> float:
    """The time for which both the mean and the standard deviation of a change fit the room."""
    return min(room / abs(drift), room * room / variance)


@inner
def clear_flows(flows: Array, values: Array) -> None:
    for where in range(len(flows)):
        flow = flows[where]
        flow.gain = flow.loss = flow.variance = 0.0
        flow.before = values[where]


@inner
def changes_small(program: Program, flows: Array, index: int, small: float) -> bool:
    """Whether an event changes a watched count that is under `small` times the change."""
    event, found = program.events[index], False
    for entry in range(event.changes, event.changes_end):
        change = program.changes[entry]
        flow = flows[change.compartment]
        found |= flow.watched and flow.before < small * abs(change.amount)
    return found


@inner
def add_flows(program: Program, flows: Array, index: int, rate: float) -> None:
    event = program.events[index]
    for entry in range(event.changes, event.changes_end):
        change = program.changes[entry]
        flow = flows[change.compartment]
        flow.gain += rate * max(change.amount, 0.0)
        flow.loss += rate * max(-change.amount, 0.0)
        flow.variance += rate * change.amount * change.amount


@inner
def span_of_flows(leap: Leap) -> float:
    """Cao, Gillespie and Petzold's (2006) rule, with a limit for stability."""
    span = math.inf
    for where in range(len(leap.flows)):
        flow = leap.flows[where]
        span = min(span, _MOST_ADDED / flow.gain)
        if flow.watched and flow.variance > 0:
            span = min(span, leap.turnover * flow.before / max(flow.gain, flow.loss))
            room = leap.tolerance * flow.before
            span = min(span, _within(room, flow.gain - flow.loss, flow.variance))
    return span


@inner
def span_to_stops(work: Work, drift: float, variance: float, incidence: float) -> float:
    """Leaps shorten towards a threshold, so that a single event crosses it.

    drift, variance: of the number infected, per day.
    """
    run, span = work.run[0], _MOST_ADDED / incidence
    if variance > 0:
        gap = min(work.stops.above - run.infected, run.infected - work.stops.below)
        span = min(span, _within(gap / 5, drift, variance))
    if incidence > 0:
        span = min(span, _within((work.stops.cases - run.cases) / 5, incidence, incidence))
    return span


@inner
def longest_leap(program: Program, work: Work, leap: Leap) -> float:
    """Also sorts the events into those to leap over and those to take singly."""
    run, values, small = work.run[0], work.values, max(20.0, 1 / leap.tolerance)
    values[program.clock] = run.t
    clear_flows(leap.flows, values)
    drift = variance = incidence = 0.0
    for index in range(len(program.events)):
        event, rate = program.events[index], rate_of(program.events, program.code, index, values)
        if not is_sound(run, index, rate):
            return 0.0
        leap.single[index] = single = changes_small(program, leap.flows, index, small)
        leap.rates[index] = 0.0 if single else rate
        leap.ceilings[index] = (1.25 + 8 * leap.tolerance) * rate if single else 0.0
        if not single:
            add_flows(program, leap.flows, index, rate)
            drift += rate * event.infected
            variance += rate * event.infected * event.infected
            incidence += rate * event.cases
    return min(span_of_flows(leap), span_to_stops(work, drift, variance, incidence))


@inner
def _is_steady(program: Program, work: Work, leap: Leap, span: float, share: float) -> bool:
    """Whether each rate beyond mass action keeps within a share of itself over `low` to `high`."""
    for index in range(len(program.events)):
        event = program.events[index]
        if event.code < event.code_end or event.timed:
            least, most = rate_range(program.events, program.code, index, work.low, work.high)
            slight = (most - least) * span * leap.copies[index] <= leap.tolerance / 4
            if not (most - least <= share * least or slight):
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
                work.low[where] = work.high[where] = leap.flows[where].before
        if steady:
            run.width = span
            return span
        span /= 2
        if span < least:
            return 0.0
