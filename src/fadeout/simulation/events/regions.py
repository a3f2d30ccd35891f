"""Gillespie's direct method over many regions, at a cost per event that hardly grows with them.

A tree of sums picks a region, and only the regions that an event changes are evaluated again.
Transmission to another region is thinned: a source emits as if every target were as open to
infection as the most open one, and the target drawn accepts by its own state. Rates that hold t
are thinned too, against their upper limits over a window of time.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.core.errors import InputError, quoted
from fadeout.core.schedule import Schedule
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.simulation.events.bounds import rate_range
from fadeout.simulation.events.program import Program, assemble, execute, inlined, inner, rate_of
from fadeout.simulation.events.run_state import (
    RUN,
    Work,
    begin,
    conclude,
    fire,
    goes_on,
    is_sound,
    next_edge,
    record,
)
from fadeout.simulation.events.sum_tree import empty_tree, pick, set_weight
from fadeout.simulation.plan import BAD_RATE, EXTINCT, Batch, Plan, Stops, sealed_from
from fadeout.simulation.random.streams import uniform

_HEADROOM = 1.2  # over the most open region, so that a rise seldom has every region evaluated
_NEVER = 1e12  # days; rates that hold t are not followed further
TALLY = np.dtype([(name, float) for name in ("infected", "carried", "cleared", "cases", "peak")])


class RegionalBatch(NamedTuple):
    """A `Batch` of the sums over regions, and each region's own figures.

    tallies: [run, region]. region_paths: [run, time, region], the number infected.
    Both have no regions unless they were asked for.
    """

    reason: Array
    end_time: Array
    total_cases: Array
    peak: Array
    peak_time: Array
    events: Array
    paths: Array
    tallies: Array
    region_paths: Array

    @classmethod
    def empty(cls, runs: int, times: int, columns: int, regions: int) -> "RegionalBatch":
        own = np.zeros((runs, regions), TALLY), np.full((runs, times, regions), np.nan)
        return cls(*Batch.empty(runs, times, columns), *own)


class Regions(NamedTuple):
    """A region's events are the model's own `local` ones, then one for each of `leaving`."""

    local: int
    leaving: Array  # the compartment that moves, or that infects by event `local` + its position
    moves: bool
    is_infected: Array
    is_carrier: Array
    outflow: Array
    targets: Array  # [from, to], cumulative; empty where all are equally likely
    levels: Array
    start: Array  # [region, register]
    # The rest belong to one thread.
    values: Array
    rates: Array  # [region, event]
    ceiling: Array  # for each of `leaving`, a limit on what one visitor does anywhere
    window: Array  # its end; the sums of the rates' gaps and lower limits; the last region seen
    now: Array  # [region]: TALLY
    tallies: Array
    paths: Array


def regions_engine(model: Metapopulation, plan: Plan, by_region: bool) -> Any:
    template, size = model.template, len(model.names)
    # As Schedules, the parameters get registers of their own, which each region fills.
    stepped = {
        name: value if isinstance(value, Schedule) else Schedule({0: value})
        for name, value in template.parameters.items()
    }
    program = assemble(template.rebuilt(parameters=stepped))
    used = [name in template.names_in_rates for name in template.parameters]
    start = np.tile(program.registers, (size, 1))
    start[:, : program.clock] = model.state
    program.registers[: program.clock] = model.state.sum(axis=0)
    program = program._replace(stages=np.r_[model.stage_starts[1:], math.inf].reshape(-1, 1))
    leaving = [model.compartments.index(name) for name in model.moving or model.rules.infectors]
    local = len(model.models[0].transitions)
    fixed = (
        local,
        np.array(leaving, np.int64),
        model.coupling == "movement",
        template.is_infected.astype(float),
        template.is_carrier.astype(float),
        model.outflow.copy(),
        np.zeros((0, 0)) if model.matrix is None else model.flows().cumsum(axis=1),
        np.ascontiguousarray(model.levels[:, :, used]),
        start,
    )
    sealed = float(max(map(sealed_from, model.models)))
    times, stops = np.array(plan.times, float), Stops(*map(float, plan.stops))
    infected = float(model.state[:, template.is_infected].sum())
    carried = float(model.state[:, template.is_carrier].sum())

    def engine(first: int, runs: int, cancel: Array) -> RegionalBatch:
        batch = RegionalBatch.empty(runs, len(times), program.clock + 1, size * by_region)
        values, low, high = (program.registers.copy() for _ in range(3))
        work = Work(
            np.zeros(1, RUN), values, low, high, empty_tree(size), np.zeros(4, np.uint64), cancel,
            times, Batch(*batch[:-2]), stops, sealed, int(plan.seed), infected, carried,
        )  # fmt: skip
        regions = Regions(
            *fixed, start.copy(), np.zeros((size, local + len(leaving))), np.ones(len(leaving)),
            np.zeros(4), np.zeros(size, TALLY), batch.tallies, batch.region_paths,
        )  # fmt: skip
        _kernel(program, True if len(program.timed) else None, regions, work, int(first))
        last, region = work.run[0], int(regions.window[3])
        if last["reason"] == BAD_RATE:
            state, event = regions.values[region, : program.clock], last["bad_event"]
            named = model.models[region] if event < local else template
            error = named.rate_error(event, last["bad_rate"], state, last["t"])
            raise InputError(f"In the region {quoted(model.names[region])}: {error}")
        return batch

    return engine


@inlined
def _rate(program: Program, regions: Regions, work: Work, region: int, event: int) -> float:
    rate = rate_of(program.events, program.code, event, regions.values[region])
    if work.run[0].active and not is_sound(work.run[0], event, rate):
        regions.window[3] = region
    return rate


@inner
def _limit(program: Program, regions: Regions, work: Work, region: int, event: int) -> float:
    """The most that a rate which holds t can be in the rest of the window; may be infinite."""
    values = regions.values[region]
    values[program.clock] = work.run[0].t
    _rate(program, regions, work, region, event)
    for index in range(len(values)):
        work.low[index] = work.high[index] = values[index]
    work.high[program.clock] = regions.window[0]
    least, most = rate_range(program.events, program.code, event, work.low, work.high)
    # A rate that may turn negative gets short windows, so that it is caught at one's start.
    regions.window[1] += most - least + 1e3 * max(-least, 0.0)
    regions.window[2] += least
    if most < 1e300:
        return max(most, 0.0)
    if work.run[0].active:
        regions.window[3], work.run[0].bad_event = region, event
    return math.inf


@inlined
def _refresh(
    program: Program, timed: bool | None, regions: Regions, work: Work, region: int
) -> bool:
    """Evaluate one region. False if a ceiling had to rise, or a rate has no limit."""
    total, holds = 0.0, True
    for event in range(regions.rates.shape[1]):
        rate, way = 0.0, event - regions.local
        if way < 0 or not regions.moves:
            if timed is not None and program.events[event].timed:
                rate = _limit(program, regions, work, region, event)
            else:
                rate = _rate(program, regions, work, region, event)
        if way >= 0:
            if rate > regions.ceiling[way]:
                regions.ceiling[way], holds = rate, False
            people = regions.values[region, regions.leaving[way]]
            rate = regions.outflow[region] * people * regions.ceiling[way]
        regions.rates[region, event] = rate
        total += rate
    set_weight(work.tree, region, total)
    return holds and total < math.inf


@inner
def _refresh_all(program: Program, timed: bool | None, regions: Regions, work: Work) -> float:
    """Set the ceilings afresh, over a window in which few draws are wasted; return its end."""
    run, size, edge = work.run[0], len(regions.now), next_edge(program, work)
    run.width = min(2 * run.width, _NEVER)
    shortest = 1e-15 * max(run.t, 1e-3)
    if timed is not None:
        run.windows += size
        run.crowded |= run.windows > work.stops.max_events + 1e6 * size
    while True:
        end: float = edge if timed is None else min(run.t + max(run.width, shortest), edge)
        regions.window[0], regions.window[1], regions.window[2] = end, 0.0, 0.0
        for sweep in range(2):
            for way in range(0 if regions.moves else len(regions.ceiling)):
                regions.ceiling[way] = _HEADROOM * regions.ceiling[way] if sweep else 0.0
            for region in range(size):
                _refresh(program, timed, regions, work, region)
        slack, bounded = regions.window[1], work.tree[1] < math.inf
        tight = slack * (end - run.t) <= 4 * size or slack < 0.1 * regions.window[2]
        if timed is None or not run.active or (bounded and tight):
            return end
        if end - run.t <= 2 * shortest:
            is_sound(run, run.bad_event, math.inf)
            return end
        run.width = (end - run.t) / 2


@inner
def _enter_stage(program: Program, regions: Regions, stage: int) -> None:
    for region in range(len(regions.now)):
        values = regions.values[region]
        for column in range(regions.levels.shape[2]):
            values[program.clock + 1 + column] = regions.levels[stage, region, column]
        execute(program.code, program.setup, len(program.code), values)


@inlined
def _count(regions: Regions, region: int, infected: float, carried: float, t: float) -> None:
    tally = regions.now[region]
    tally.infected += infected
    tally.peak = max(tally.peak, tally.infected)
    tally.carried += carried
    if carried < 0 and tally.carried == 0:
        tally.cleared = t


@inlined
def _target(regions: Regions, source: int, share: float) -> int:
    size = len(regions.now)
    if len(regions.targets) == 0:
        other = min(int(share * (size - 1)), size - 2)
        return other + (other >= source)
    low, high, wanted = 0, size - 1, share * regions.targets[source, size - 1]
    while low < high:
        middle = (low + high) // 2
        if regions.targets[source, middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _pick_event(regions: Regions, work: Work, region: int) -> int:
    left, chosen = uniform(work.stream) * work.tree[len(work.tree) // 2 + region], 0
    for event in range(regions.rates.shape[1]):
        rate = regions.rates[region, event]
        chosen = event if (left >= 0) & (rate > 0) else chosen
        left -= rate
    return chosen


@inlined
def _catch_up(regions: Regions, work: Work, written: int) -> int:
    """Write each region at the times at which the sums have just been written."""
    run = work.run[0]
    for time in range(written, run.recorded):
        for region in range(regions.paths.shape[2]):
            regions.paths[run.row, time, region] = regions.now[region].infected
    return int(run.recorded)


@inner
def _run(program: Program, timed: bool | None, regions: Regions, work: Work) -> None:
    run, tree, stream = work.run[0], work.tree, work.stream
    patience, end = 0, 0.0
    written: Any = np.int64(0)
    while goes_on(program, work):
        if patience <= 0:
            end, patience = _refresh_all(program, timed, regions, work), 16 + 8 * len(regions.now)
            if not run.active:
                return
        arrival = run.t - math.log(uniform(stream)) / abs(tree[1])
        if timed is not None and min(arrival, end) >= _NEVER:
            arrival = end = next_edge(program, work)
        final = run.stage == len(program.stages) - 1 and (timed is None or end >= _NEVER)
        if final and tree[1] == 0 and run.carried == 0:  # nothing can happen any more
            conclude(program, work, np.int64(EXTINCT))  # type: ignore[arg-type]
        run.t = min(arrival, end)
        record(program, work, run.t)
        written = _catch_up(regions, work, written)
        if arrival >= end:
            patience = 0
            if program.stages[run.stage, 0] <= end < math.inf:
                run.stage += 1
                _enter_stage(program, regions, run.stage)
            continue
        source = region = pick(tree, uniform(stream))
        event = _pick_event(regions, work, region)
        way, limit = event - regions.local, regions.rates[region, event]
        if way >= 0:
            region, limit = _target(regions, source, uniform(stream)), regions.ceiling[way]
        if way >= 0 and regions.moves:
            compartment = regions.leaving[way]
            regions.values[source, compartment] -= 1
            regions.values[region, compartment] += 1
            infected, carried = regions.is_infected[compartment], regions.is_carrier[compartment]
            _count(regions, source, -infected, -carried, arrival)
            _count(regions, region, infected, carried, arrival)
            run.events += 1
        else:
            row = program.events[event]
            if way >= 0 or row.timed:
                regions.values[region, program.clock] = arrival
                if not uniform(stream) * limit < _rate(program, regions, work, region, event):
                    patience -= 1
                    continue
            fire(program, work, event)
            for entry in range(row.changes, row.changes_end):
                change = program.changes[entry]
                regions.values[region, change.compartment] += change.amount
            _count(regions, region, row.infected, row.carried, arrival)
            regions.now[region].cases += row.cases
            source = region
        for turn in range(1 + (source != region)):
            if not _refresh(program, timed, regions, work, source if turn else region):
                patience = 0
        if run.reason == BAD_RATE:
            return
        if run.carried == 0 and run.t < work.sealed:
            end = min(end, work.sealed)
    _catch_up(regions, work, written)


@partial(compiled, _nrt=False)
def _kernel(program: Program, timed: bool | None, regions: Regions, work: Work, first: int) -> None:
    for row in range(len(work.batch.reason)):
        begin(program, work, first, row)
        for region in range(len(regions.now)):
            tally = regions.now[region]
            tally.infected = tally.carried = tally.cleared = tally.cases = 0.0
            for column in range(program.clock):
                regions.values[region, column] = regions.start[region, column]
                tally.infected += regions.is_infected[column] * regions.start[region, column]
                tally.carried += regions.is_carrier[column] * regions.start[region, column]
            tally.peak = tally.infected
        _enter_stage(program, regions, work.run[0].stage)
        _run(program, timed, regions, work)
        if work.run[0].reason == BAD_RATE or work.cancel[0]:
            return
        for region in range(regions.tallies.shape[1]):
            kept, tally = regions.tallies[row, region], regions.now[region]
            kept.cleared, kept.cases, kept.peak = tally.cleared, tally.cases, tally.peak
