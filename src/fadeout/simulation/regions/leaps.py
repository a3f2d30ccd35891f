"""Leaps over regions, of which some may hold a wave while others wait for their first case.

Events that change a small count stay exact. A leap is half a span of those, then the whole span of
the rest by the weak trapezoidal step, then the other half: Strang's (1968) splitting, which keeps
the step's second order.
"""

import math

import numpy as np

from fadeout.simulation.events.program import Program, inner
from fadeout.simulation.events.run_state import CROWDED, Work, goes_on, next_edge
from fadeout.simulation.leap.peak import highest_rise, note_peak
from fadeout.simulation.random.variates import binomial, poisson
from fadeout.simulation.regions.exact import exact_events, rate_in
from fadeout.simulation.regions.state import Regions, enter_stage, record_regions
from fadeout.simulation.regions.survey import LARGE, Leaps, count_arrivals, longest_leap
from fadeout.simulation.regions.targets import target_of

_BURST = 8  # exact events between surveys that find no leap, in costs of a leap


@inner
def _share_out(regions: Regions, leaps: Leaps, leaping: bool) -> None:
    """Leave to the exact events whatever is not leapt over."""
    local, ways = regions.local, len(regions.leaving)
    for region in range(len(regions.now)):
        shares, bulk = leaps.shares[region], leaps.bulk[region]
        for event in range(local):
            shares[event] = not (leaping and bulk[event])
        for way in range(ways):
            shares[local + way] = not (leaping and leaps.sources[way, region] == LARGE)
            exact = leaping and not bulk[local + way]
            shares[local + ways + way] = leaps.arrivals[LARGE, way, region] if exact else 0.0


@inner
def _add(regions: Regions, work: Work, region: int, where: int, amount: float) -> None:
    run, tally = work.run[0], regions.now[region]
    regions.values[region, where] += amount
    work.values[where] += amount
    tally.infected += amount * regions.is_infected[where]
    tally.carried += amount * regions.is_carrier[where]
    run.infected += amount * regions.is_infected[where]
    run.carried += amount * regions.is_carrier[where]
    run.crowded |= amount > 0 and work.values[where] > CROWDED


@inner
def _happen(
    program: Program, regions: Regions, work: Work, region: int, event: int, times: float
) -> None:
    row = program.events[event]
    for entry in range(row.changes, row.changes_end):
        change = program.changes[entry]
        if change.amount < 0:
            times = min(
                times, np.floor(regions.values[region, change.compartment] / -change.amount)
            )
    for entry in range(row.changes, row.changes_end):
        change = program.changes[entry]
        _add(regions, work, region, int(change.compartment), times * change.amount)
    regions.now[region].cases += times * row.cases
    work.run[0].cases += times * row.cases
    work.run[0].crowded |= work.run[0].cases > CROWDED


@inner
def _scatter(
    regions: Regions, work: Work, leaps: Leaps, source: int, where: int, movers: float
) -> None:
    """A few go one by one, and many are shared out region by region."""
    size, movers = len(regions.now), min(movers, regions.values[source, where])
    _add(regions, work, source, where, -movers)
    if movers <= 4 * size:
        for _ in range(int(movers)):
            target = target_of(regions.targets, regions.slots, source, work.stream)
            _add(regions, work, target, where, 1.0)
        return
    left, last = regions.outflow[source], source
    for target in range(size):
        link = (
            leaps.links[source, target]
            if len(leaps.links)
            else regions.outflow[source] / (size - 1)
        )
        if target != source and link > 0:
            arrived = binomial(work.stream, movers, link / max(left, link))
            _add(regions, work, target, where, arrived)
            movers, left, last = movers - arrived, left - link, target
    _add(regions, work, last, where, movers)  # any that rounding left over


@inner
def _bulk_step(
    program: Program, regions: Regions, work: Work, leaps: Leaps, start: float, span: float
) -> None:
    size, events = leaps.bulk.shape
    for half in range(2):
        if not regions.moves:
            count_arrivals(regions, leaps, LARGE)
        for region in range(size):
            regions.values[region, program.clock] = start + half * span / 2
            for event in range(events):
                way, rate = event - regions.local, 0.0
                if leaps.bulk[region, event] and way >= 0 and regions.moves:
                    rate = regions.outflow[region] * regions.values[region, regions.leaving[way]]
                elif leaps.bulk[region, event]:
                    rate = rate_in(program, regions, work, region, event)
                    rate *= leaps.arrivals[LARGE, way, region] if way >= 0 else 1.0
                leaps.rates[half, region, event] = rate
        if not work.run[0].active:
            return
        for region in range(size):
            for event in range(events):
                rate = 2 * leaps.rates[half, region, event] - leaps.rates[0, region, event]
                times = poisson(work.stream, rate * span / 2) if rate > 0 else 0.0
                if times and event >= regions.local and regions.moves:
                    where = int(regions.leaving[event - regions.local])
                    _scatter(regions, work, leaps, region, where, times)
                elif times:
                    _happen(program, regions, work, region, event, times)
    if not regions.moves:
        count_arrivals(regions, leaps, LARGE)


@inner
def _note_regional_peaks(regions: Regions, work: Work, leaps: Leaps, span: float) -> None:
    for region in range(len(regions.now)):
        note, tally = leaps.notes[region], regions.now[region]
        if note.leapt > 0:
            net = tally.infected - note.infected
            rise = highest_rise(work.stream, net, note.variance * span, math.inf)
            tally.peak = max(note.peak, note.infected + rise)


@inner
def leap_on(
    program: Program, timed: bool | None, curved: bool | None, regions: Regions, work: Work,
    leaps: Leaps,
) -> None:  # fmt: skip
    """Carry a run on until it ends."""
    run, sums = work.run[0], leaps.sums[0]
    while run.active and goes_on(program, work):
        start, edge = run.t, next_edge(program, work)
        span = longest_leap(program, curved, regions, work, leaps)
        end = edge if span >= edge - start else start + span
        _share_out(regions, leaps, end > start)
        if not run.active:
            return
        if end <= start:
            exact_events(program, timed, regions, work, leaps.shares, _BURST * leaps.cost, math.inf)
            continue
        record_regions(program, regions, work, np.nextafter(start, math.inf))
        if run.recorded < len(work.times):
            end = min(end, work.times[run.recorded])
        span, before, peak, peak_time = end - start, run.infected, run.peak, run.peak_time
        exact_events(program, timed, regions, work, leaps.shares, math.inf, start + span / 2)
        if run.active:
            _bulk_step(program, regions, work, leaps, start, span)
            _share_out(regions, leaps, end > start)
        if run.active:
            exact_events(program, timed, regions, work, leaps.shares, math.inf, end)
        if not run.active:
            return
        # Within the leap the exact events saw counts that were out of step, so their peaks go.
        _note_regional_peaks(regions, work, leaps, span)
        if sums.leapt > 0:
            run.peak, run.peak_time, net = peak, peak_time, run.infected - before
            note_peak(work, start, end, before, net, math.inf, sums.variance * span)
        run.events += min(leaps.cost, math.ceil(sums.bulk * span))
        if program.stages[run.stage, 0] <= end:
            run.stage += 1
            enter_stage(program, regions, run.stage)
