"""Before a leap over regions: which events to leap over, and how far."""

import math
from typing import Any, NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.models.compartments.model import Model
from fadeout.simulation.events.program import Program, inner, rate_of
from fadeout.simulation.events.run_state import Work, next_edge
from fadeout.simulation.leap.size import (
    Leap,
    add_flows,
    changes_small,
    clear_flows,
    span_of_flows,
    span_to_stops,
    steady_leap,
)
from fadeout.simulation.regions.exact import rate_in
from fadeout.simulation.regions.state import Regions

SMALL, LARGE = np.arange(2)  # as plain numbers, each would have its callee compiled afresh
_NOTES = np.dtype(
    [
        *((name, float) for name in ("infected", "peak")),  # when the leap began
        ("variance", float),  # of the number infected, per day
        ("leapt", float),  # the part of that which is leapt over
    ]
)
_SUMS = np.dtype([(name, float) for name in ("bulk", "drift", "variance", "leapt", "incidence")])


class Leaps(NamedTuple):
    """An event in `bulk` is leapt over. A way is one of `Regions.leaving`."""

    links: Array  # [from, to]; empty where all are alike
    small: float  # a count under this changes one event at a time
    cost: float  # of a leap, in exact events
    one: Leap  # of the region in hand
    sources: Array  # [way, region]: SMALL or LARGE
    arrivals: Array  # [SMALL or LARGE sources, way, region]: visitors present, or movers a day
    bulk: Array  # [region, event]
    rates: Array  # [half of the leap, region, event]
    shares: Array  # for the exact events
    notes: Array  # [region]
    sums: Array  # per day, over the regions

    @classmethod
    def empty(cls, template: Model, regions: Regions, links: Array, tolerance: float) -> "Leaps":
        size, ways = len(regions.now), len(regions.leaving)
        one, events = Leap.empty(template, tolerance, False), regions.local + ways
        one.flows["watched"][regions.leaving] = True
        return cls(
            links,
            max(8 / tolerance, 100.0),  # from here on, chance alone never shortens a leap
            size * (8 + 4 * events) + links.size * ways // 100 * 1.0,
            one,
            np.zeros((ways, size), np.int64),
            np.zeros((2, ways, size)),
            np.zeros((size, events), bool),
            np.zeros((2, size, events)),
            np.zeros((size, events + ways)),
            np.zeros(size, _NOTES),
            np.zeros(1, _SUMS),
        )


@inner
def count_arrivals(regions: Regions, leaps: Leaps, kind: Any) -> None:
    size = len(regions.now)
    for way in range(len(regions.leaving)):
        arrivals, everywhere = leaps.arrivals[kind, way], 0.0
        for region in range(size):
            arrivals[region] = 0.0
        for source in range(size):
            people = regions.values[source, regions.leaving[way]]
            if people == 0 or leaps.sources[way, source] != kind:
                continue
            if len(leaps.links):
                links = leaps.links[source]
                for region in range(size):
                    arrivals[region] += people * links[region]
            else:
                each = people * regions.outflow[source] / max(size - 1, 1)
                everywhere += each
                arrivals[source] -= each
        for region in range(size):
            arrivals[region] += everywhere


@inner
def _fill_flows(program: Program, regions: Regions, work: Work, leaps: Leaps, region: int) -> None:
    """Describe one region in `leaps.one`, and choose its bulk."""
    one, values = leaps.one, regions.values[region]
    values[program.clock] = work.run[0].t
    clear_flows(one.flows, values)
    for event in range(leaps.bulk.shape[1]):
        way, visitors = event - regions.local, 1.0
        if way >= 0:
            visitors = leaps.arrivals[SMALL, way, region] + leaps.arrivals[LARGE, way, region]
        if way >= 0 and regions.moves:
            flow = one.flows[regions.leaving[way]]
            leavers = regions.outflow[region] * flow.before
            flow.gain += visitors
            flow.loss += leavers
            flow.variance += visitors + leavers
            leaps.bulk[region, event] = leaps.sources[way, region] == LARGE
        else:
            one.rates[event] = rate_in(program, regions, work, region, event)
            one.copies[event] = visitors
            add_flows(program, one.flows, event, one.rates[event] * visitors)
            leaps.bulk[region, event] = not changes_small(program, one.flows, event, leaps.small)


@inner
def _pace(program: Program, regions: Regions, leaps: Leaps, region: int, where: int) -> float:
    """The events a day that one more person in a compartment would add or remove.

    Where a region leaps over nothing, it does not matter how soon that person leaves.
    """
    one, values, pace, leaping = leaps.one, regions.values[region], 0.0, False
    for event in range(leaps.bulk.shape[1]):
        leaping |= leaps.bulk[region, event]
    values[where] += 1
    for event in range(len(program.events)):
        if regions.change[event, where] < 0 and not leaping:
            continue
        gap = abs(rate_of(program.events, program.code, event, values) - one.rates[event])
        pace += gap * one.copies[event] if gap < math.inf else 0.0
    values[where] -= 1
    for way in range(len(regions.leaving)):
        if regions.leaving[way] == where:
            each = 1.0 if regions.moves else one.rates[regions.local + way]
            pace += regions.outflow[region] * each
    return pace


@inner
def _span_in(program: Program, regions: Regions, leaps: Leaps, region: int) -> float:
    """A small count must not run away within a leap. Its flows are then left out."""
    one, span = leaps.one, math.inf
    for where in range(program.clock):
        flow = one.flows[where]
        if flow.watched and flow.before < leaps.small:
            pace = _pace(program, regions, leaps, region, where)
            span = min(span, min(2 * one.turnover / pace, leaps.small / flow.gain))
            flow.gain = flow.loss = flow.variance = 0.0
    return min(span, span_of_flows(one))


@inner
def _add_to_sums(program: Program, regions: Regions, leaps: Leaps, region: int) -> None:
    one, sums, note = leaps.one, leaps.sums[0], leaps.notes[region]
    note.infected, note.peak = regions.now[region].infected, regions.now[region].peak
    note.variance = note.leapt = 0.0
    for event in range(len(program.events)):
        row, rate = program.events[event], one.rates[event] * one.copies[event]
        variance, bulk = rate * row.infected * row.infected, leaps.bulk[region, event]
        sums.drift += rate * row.infected
        sums.incidence += rate * row.cases
        note.variance += variance
        note.leapt += variance * bulk
        way = event - regions.local
        sums.bulk += bulk * (
            rate if way < 0 else one.rates[event] * leaps.arrivals[LARGE, way, region]
        )
    sums.variance += note.variance
    sums.leapt += note.leapt
    for way in range(len(regions.leaving) if regions.moves else 0):
        where = regions.leaving[way]
        leavers = regions.outflow[region] * regions.values[region, where]
        leapt = leavers * leaps.sources[way, region]
        sums.bulk += leapt
        leapt = regions.is_infected[where] * (leapt + leaps.arrivals[LARGE, way, region])
        note.variance += leapt
        note.leapt += leapt


@inner
def longest_leap(
    program: Program, curved: bool | None, regions: Regions, work: Work, leaps: Leaps
) -> float:
    """0 where exact events are cheaper or safer."""
    size, sums, span = len(regions.now), leaps.sums[0], math.inf
    for way in range(len(regions.leaving)):
        for region in range(size):
            leaps.sources[way, region] = regions.values[region, regions.leaving[way]] >= leaps.small
    for kind in range(2):
        count_arrivals(regions, leaps, kind)
    sums.bulk = sums.drift = sums.variance = sums.leapt = sums.incidence = 0.0
    for region in range(size):
        _fill_flows(program, regions, work, leaps, region)
        span = min(span, _span_in(program, regions, leaps, region))
        _add_to_sums(program, regions, leaps, region)
    span = min(span, span_to_stops(work, sums.drift, sums.variance, sums.incidence))
    least = leaps.cost / sums.bulk
    if not (work.run[0].active and least <= span < math.inf):
        return 0.0
    span = min(span, next_edge(program, work) - work.run[0].t)
    if curved is not None:
        for region in range(size):
            _fill_flows(program, regions, work, leaps, region)
            _span_in(program, regions, leaps, region)
            for index in range(len(work.low)):
                work.low[index] = work.high[index] = regions.values[region, index]
            span = steady_leap(program, work, leaps.one, span, least)
            if span == 0:
                break
    return span
