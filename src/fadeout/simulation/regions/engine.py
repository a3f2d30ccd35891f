"""The engine of a Metapopulation: exact, or by leaps."""

import math
from functools import partial
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.core.errors import InputError, quoted
from fadeout.core.schedule import Schedule
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.simulation.events.program import Program, assemble
from fadeout.simulation.events.run_state import RUN, Work, begin
from fadeout.simulation.fallback import warn_of_fallback
from fadeout.simulation.plan import BAD_RATE, Batch, Plan, Stops, sealed_from
from fadeout.simulation.regions import arithmetic
from fadeout.simulation.regions.exact import exact_events
from fadeout.simulation.regions.leaps import leap_on
from fadeout.simulation.regions.lottery import Lottery
from fadeout.simulation.regions.state import (
    SHARED,
    TALLY,
    RegionalBatch,
    Regions,
    begin_regions,
    catch_up,
    keep_tallies,
)
from fadeout.simulation.regions.survey import Leaps
from fadeout.simulation.regions.targets import alias_table

_EFFECTS = ("infected", "carried", "cases")


def _program(model: Metapopulation) -> tuple[Program, Array]:
    """It counts the sums over regions. Also each region's registers at the start."""
    template = model.template
    # As Schedules, the parameters get registers of their own, which each region fills.
    stepped = {
        name: value if isinstance(value, Schedule) else Schedule({0: value})
        for name, value in template.parameters.items()
    }
    program = assemble(template.rebuilt(parameters=stepped))
    start = np.tile(program.registers, (len(model.names), 1))
    start[:, : program.clock] = model.state
    program.registers[: program.clock] = model.state.sum(axis=0)
    return program._replace(stages=np.r_[model.stage_starts[1:], math.inf].reshape(-1, 1)), start


def regions_engine(model: Metapopulation, plan: Plan, by_region: bool, leaping: bool) -> Any:
    if arithmetic.failure:
        warn_of_fallback(arithmetic.failure)
    template, size = model.template, len(model.names)
    program, start = _program(model)
    used = [name in template.names_in_rates for name in template.parameters]
    leaving = [model.compartments.index(name) for name in model.moving or model.rules.infectors]
    local, ways = len(model.models[0].transitions), len(leaving)
    flows = np.zeros((0, 0)) if model.matrix is None else model.flows()
    links = flows if leaping else None  # an exact engine need not keep a large matrix
    fixed = (
        local,
        np.array(leaving, np.uint64),
        model.coupling == "movement",
        template.is_infected.astype(float),
        template.is_carrier.astype(float),
        model.outflow.copy(),
        flows if model.matrix is None else alias_table(flows),
        np.ascontiguousarray(model.levels[:, :, used]),
        start,
        np.ascontiguousarray(template.change, float),
        float(np.abs([program.events[name] for name in _EFFECTS]).max(initial=1)),
    )
    sealed = float(max(map(sealed_from, model.models)))
    times, stops = np.array(plan.times, float), Stops(*map(float, plan.stops))
    infected = float(model.state[:, template.is_infected].sum())
    carried = float(model.state[:, template.is_carrier].sum())
    timed, tolerance = True if len(program.timed) else None, float(plan.tolerance)

    def engine(first: int, runs: int, cancel: Array) -> RegionalBatch:
        batch = RegionalBatch.empty(runs, len(times), program.clock + 1, size * by_region)
        values, low, high = (program.registers.copy() for _ in range(3))
        work = Work(
            np.zeros(1, RUN), values, low, high, np.zeros(0), np.zeros(4, np.uint64), cancel,
            times, Batch(*batch[:-2]), stops, sealed, int(plan.seed), infected, carried,
        )  # fmt: skip
        regions = Regions(
            *fixed, start.copy(), np.zeros((size, local + ways * (1 + leaping))),
            Lottery.empty(size), np.zeros(size, np.int64), np.ones(ways), np.zeros(1, SHARED),
            np.zeros(size, TALLY), batch.tallies, batch.region_paths,
        )  # fmt: skip
        leaps = None if links is None else Leaps.empty(template, regions, links, tolerance)
        _kernel(program, timed, program.curved if leaping else None, regions, work, leaps, first)
        last, region = work.run[0], int(regions.shared[0]["blamed"])
        if last["reason"] == BAD_RATE:
            state, event = regions.values[region, : program.clock], last["bad_event"]
            named = model.models[region] if event < local else template
            error = named.rate_error(event, last["bad_rate"], state, last["t"])
            raise InputError(f"In the region {quoted(model.names[region])}: {error}")
        return batch

    return engine


@partial(compiled, _nrt=False)
def _kernel(
    program: Program, timed: bool | None, curved: bool | None, regions: Regions, work: Work,
    leaps: Leaps | None, first: int,
) -> None:  # fmt: skip
    for row in range(len(work.batch.reason)):
        begin(program, work, first, row)
        begin_regions(program, regions, work.run[0].stage)
        if leaps is None:
            exact_events(program, timed, regions, work, None, math.inf, math.inf)
        if leaps is not None:
            leap_on(program, timed, curved, regions, work, leaps)
        if work.run[0].reason == BAD_RATE or work.cancel[0]:
            return
        catch_up(regions, work)
        keep_tallies(regions, row)
