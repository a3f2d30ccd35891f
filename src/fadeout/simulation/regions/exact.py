"""Gillespie's direct method over many regions, at a cost per event that does not grow with them.

A lottery picks a region, and only the regions that an event changes are evaluated again.
Transmission to another region is thinned: a source emits as if every target were as open to
infection as the most open one, and the target drawn accepts by its own state. Rates that hold t
are thinned too, against their upper limits over a window of time.

Within a leap, `shares` [region, column] multiplies the rates: 0 for what is leapt over. Its last
columns, one for each of `leaving`, are the visitors that a region has from large compartments.
"""

import math
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.simulation.events.bounds import (
    NEVER,
    SPARE_WINDOWS,
    rate_range,
    shortest_window,
    slack_of,
)
from fadeout.simulation.events.program import Program, inlined, inner, rate_of
from fadeout.simulation.events.run_state import (
    CROWDED,
    Work,
    conclude,
    goes_on,
    is_sound,
    next_edge,
)
from fadeout.simulation.plan import EXTINCT, RUNNING
from fadeout.simulation.random.streams import uniform
from fadeout.simulation.regions.arithmetic import choose
from fadeout.simulation.regions.lottery import BLANK, deal, deal_to_all, draw, set_weight, wait
from fadeout.simulation.regions.state import Regions, count, enter_stage, record_regions
from fadeout.simulation.regions.targets import target_of

_HEADROOM = 1.2  # over the most open region, so that a rise seldom has every region evaluated
_BETWEEN_CHECKS = 4096.0  # events


@inlined
def rate_in(program: Program, regions: Regions, work: Work, region: Any, event: Any) -> float:
    rate = rate_of(program.events, program.code, event, regions.values[region])
    if not 0 <= rate < 1e300 and work.run[0].active:
        is_sound(work.run[0], event, rate)
        regions.shared[0].blamed = region
    return rate


@inner
def _limit(program: Program, regions: Regions, work: Work, region: Any, event: Any) -> float:
    """The most that a rate which holds t can be in the rest of the window; may be infinite."""
    values, shared = regions.values[region], regions.shared[0]
    values[program.clock] = work.run[0].t
    rate_in(program, regions, work, region, event)
    for index in range(len(values)):
        work.low[index] = work.high[index] = values[index]
    work.high[program.clock] = shared.end
    least, most = rate_range(program.events, program.code, event, work.low, work.high)
    shared.slack += slack_of(least, most)
    shared.certain += least
    if most < 1e300:
        return max(most, 0.0)
    if work.run[0].active:
        shared.blamed, work.run[0].bad_event = region, event
    return math.inf


@inlined
def _most(
    program: Program, timed: bool | None, regions: Regions, work: Work, region: Any, event: Any
) -> float:
    if timed is not None and program.events[event].timed:
        return _limit(program, regions, work, region, event)
    return rate_in(program, regions, work, region, event)


@inlined
def _evaluate(
    program: Program, timed: bool | None, regions: Regions, work: Work, shares: Array | None,
    region: Any,
) -> tuple[float, bool]:  # fmt: skip
    """A region's total rate, and False if a ceiling had to rise."""
    total, holds, rates = 0.0, True, regions.rates[region]
    local, ways = np.uint64(regions.local), np.uint64(len(regions.leaving))
    for event in range(local):
        rate = _most(program, timed, regions, work, region, event)
        if shares is not None:
            rate *= shares[region, event]
        rates[event] = rate
        total += rate
    for way in range(ways):
        each = 0.0 if regions.moves else _most(program, timed, regions, work, region, local + way)
        if each > regions.ceiling[way]:
            regions.ceiling[way], holds = each, False
        people = regions.values[region, regions.leaving[way]]
        rate = regions.outflow[region] * people * regions.ceiling[way]
        if shares is not None:
            rate *= shares[region, local + way]
            rates[local + ways + way] = each * shares[region, local + ways + way]
            total += rates[local + ways + way]
        rates[local + way] = rate
        total += rate
    return total, holds


@inner
def _open_window(
    program: Program, timed: bool | None, regions: Regions, work: Work, shares: Array | None,
    edge: float,
) -> float:  # fmt: skip
    """Set the ceilings afresh, over a window in which few draws are wasted; return its end."""
    run, size, shared = work.run[0], len(regions.now), regions.shared[0]
    run.width, shortest = min(2 * run.width, NEVER), shortest_window(run.t)
    if timed is not None:
        run.windows += size
        run.crowded |= run.windows > work.stops.max_events + SPARE_WINDOWS * size
    while True:
        end: float = edge if timed is None else min(run.t + max(run.width, shortest), edge)
        shared.end, shared.slack, shared.certain, whole = end, 0.0, 0.0, 0.0
        for sweep in range(2):
            for way in range(0 if regions.moves else len(regions.ceiling)):
                regions.ceiling[way] = _HEADROOM * regions.ceiling[way] if sweep else 0.0
            for region in range(np.uint64(size)):
                total, _ = _evaluate(program, timed, regions, work, shares, region)
                regions.lottery.weights[region] = total
                whole += total
        if not run.active:
            return end
        tight = shared.slack * (end - run.t) <= 4 * size or shared.slack < 0.1 * shared.certain
        if whole < math.inf and (timed is None or tight):
            deal_to_all(regions.lottery)
            return end
        if timed is None or end - run.t <= 2 * shortest:
            is_sound(run, run.bad_event, math.inf)
            return end
        run.width = (end - run.t) / 2


@inlined
def _pick_column(rates: Array, left: float) -> int:
    chosen = 0
    for column in range(len(rates)):
        chosen = column if (left >= 0) & (rates[column] > 0) else chosen
        left -= rates[column]
    return chosen


@inlined
def _move(regions: Regions, compartment: int, source: Any, target: Any, t: float) -> None:
    regions.values[source, compartment] -= 1
    regions.values[target, compartment] += 1
    infected, carried = regions.is_infected[compartment], regions.is_carrier[compartment]
    count(regions, source, -infected, -carried, t)
    count(regions, target, infected, carried, t)


@inlined
def _happen(
    program: Program, regions: Regions, work: Work, region: Any, event: Any, t: float
) -> None:
    """It writes to every count, so that later loads need not wait to learn which changed."""
    run, row = work.run[0], program.events[event]
    for column in range(np.uint64(program.clock)):
        regions.values[region, column] += regions.change[event, column]
        work.values[column] += regions.change[event, column]
    count(regions, region, row.infected, row.carried, t)
    regions.now[region].cases += row.cases
    run.infected += row.infected
    run.carried += row.carried
    run.cases += row.cases
    run.peak_time = choose(run.infected > run.peak, t, run.peak_time)
    run.peak = max(run.peak, run.infected)


@inner
def _events_to_spare(regions: Regions, work: Work, last: float) -> int:
    """So many can happen before the run could have come to a stop."""
    run, stops = work.run[0], work.stops
    room = min(min(stops.above - run.infected, run.infected - stops.below), stops.cases - run.cases)
    room = min(room if run.reason == RUNNING else math.inf, run.carried) / regions.largest_change
    return int(max(min(min(room, _BETWEEN_CHECKS), min(last, stops.max_events) - run.events), 1))


@inlined
def _events(
    program: Program, timed: bool | None, regions: Regions, work: Work, shares: Array | None,
    most: int, end: float, patience: int,
) -> int:  # fmt: skip
    """Up to `most` events, or until time passes `end`. Returns the patience that is left."""
    run, lottery, stream = work.run[0], regions.lottery, work.stream
    ways, t, done = len(regions.leaving), run.t, 0
    pause = min(end, work.times[run.recorded]) if run.recorded < len(work.times) else end
    while done < most and patience > 0 and run.active:
        t += wait(lottery, stream)
        if t >= pause:
            if t >= end:
                break
            record_regions(program, regions, work, t)
            pause = min(end, work.times[run.recorded]) if run.recorded < len(work.times) else end
        winner, within = draw(lottery)
        if winner == BLANK:
            continue
        source = region = np.uint64(winner)
        event = np.uint64(_pick_column(regions.rates[region], within))
        way = np.int64(event) - regions.local
        if timed is not None:
            run.t = t
        if way >= 0 or (timed is not None and program.events[event].timed):
            limit = regions.rates[region, event]
            if shares is not None and way >= ways:
                limit, event = limit / shares[region, event], event - np.uint64(ways)
            elif way >= 0:
                region = np.uint64(target_of(regions.targets, regions.slots, winner, stream))
                limit = regions.ceiling[way]
            regions.values[region, program.clock] = t
            if not (way >= 0 and regions.moves):
                if not uniform(stream) * limit < rate_in(program, regions, work, region, event):
                    patience -= 1
                    continue
                source = region
        if source != region:
            _move(regions, regions.leaving[way], source, region, t)
        else:
            _happen(program, regions, work, region, event, t)
        done += 1
        while True:
            total, holds = _evaluate(program, timed, regions, work, shares, region)
            if holds and total < 1e303:
                set_weight(lottery, region, total)
            else:
                patience = 0
            if region == source:
                break
            region = source
    run.t, run.events = t, run.events + done
    return patience


@inner
def exact_events(
    program: Program, timed: bool | None, regions: Regions, work: Work, shares: Array | None,
    most: float, stop: float,
) -> None:  # fmt: skip
    """Carry a run on until it ends, for `most` events, or up to the time `stop`."""
    run, lottery = work.run[0], regions.lottery
    last, end = run.events + most, 0.0
    patience: Any = np.int64(0)  # a plain 0 would have `_events` compiled twice
    while goes_on(program, work) and run.events < last:
        if patience <= 0:
            edge = min(next_edge(program, work), stop)
            end = _open_window(program, timed, regions, work, shares, edge)
            patience = 16 + 8 * len(regions.now)
        if timed is not None:
            end = min(end, max(NEVER, run.t))
        carried, spare = run.carried, _events_to_spare(regions, work, last)
        patience = _events(program, timed, regions, work, shares, spare, end, patience)
        for column in range(program.clock):
            run.crowded |= work.values[column] > max(CROWDED, program.registers[column])
        if not run.active:
            return
        if run.t < end:
            run.cleared = run.t if run.carried == 0 < carried else run.cleared
            if run.carried == 0 and run.t < work.sealed:
                end = min(end, work.sealed)
            continue
        if timed is not None and end >= NEVER:
            end = min(next_edge(program, work), stop)
        final = run.stage == len(program.stages) - 1 and (timed is None or end >= NEVER)
        if final and run.carried == 0 and stop == math.inf:
            deal(lottery)
            if lottery.terms[0].sold == 0:  # nothing can happen any more
                conclude(program, work, np.int64(EXTINCT))  # type: ignore[arg-type]
        run.t, patience = end, np.int64(0)
        record_regions(program, regions, work, end)
        if stop <= end < math.inf:
            return
        if program.stages[run.stage, 0] <= end < math.inf:
            run.stage += 1
            enter_stage(program, regions, run.stage)
