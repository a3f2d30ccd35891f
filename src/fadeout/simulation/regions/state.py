"""The state of a run over regions, and what is kept of it."""

from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.simulation.events.program import Program, execute, inlined, inner
from fadeout.simulation.events.run_state import Work, record
from fadeout.simulation.plan import Batch
from fadeout.simulation.regions.lottery import Lottery

TALLY = np.dtype([(name, float) for name in ("infected", "carried", "cleared", "cases", "peak")])
SHARED = np.dtype(
    [
        ("end", float),  # of the window over which rates are bounded
        ("slack", float),  # the sum of the gaps between their limits
        ("certain", float),  # and of their lower limits
        ("blamed", np.int64),  # the region of a bad rate
    ]
)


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
    targets: Array  # [from, slot]: see `targets.py`; empty where all are equally likely
    levels: Array
    start: Array  # [region, register]
    change: Array  # [event, compartment]
    largest_change: float  # that one event makes to the infected, the carriers or the cases
    # The rest belong to one thread.
    values: Array
    rates: Array  # [region, event]
    lottery: Lottery
    slots: Array  # for `target_of`
    ceiling: Array  # for each of `leaving`, a limit on what one visitor does anywhere
    shared: Array
    now: Array  # [region]: TALLY
    tallies: Array
    paths: Array


@inner
def enter_stage(program: Program, regions: Regions, stage: int) -> None:
    for region in range(len(regions.now)):
        values = regions.values[region]
        for column in range(regions.levels.shape[2]):
            values[program.clock + 1 + column] = regions.levels[stage, region, column]
        execute(program.code, program.setup, len(program.code), values)


@inner
def begin_regions(program: Program, regions: Regions, stage: int) -> None:
    regions.lottery.terms[0].stocked = 0  # what is left belongs to the last run
    for region in range(len(regions.now)):
        tally, regions.slots[region] = regions.now[region], -1
        tally.infected = tally.carried = tally.cleared = tally.cases = 0.0
        for column in range(program.clock):
            regions.values[region, column] = regions.start[region, column]
            tally.infected += regions.is_infected[column] * regions.start[region, column]
            tally.carried += regions.is_carrier[column] * regions.start[region, column]
        tally.peak = tally.infected
    enter_stage(program, regions, stage)


@inlined
def count(regions: Regions, region: int, infected: float, carried: float, t: float) -> None:
    tally = regions.now[region]
    tally.infected += infected
    tally.peak = max(tally.peak, tally.infected)
    tally.carried += carried
    # Whether infection rose or fell is a coin toss, which no branch should wait on.
    if abs(tally.carried) + max(carried + 1, 0.0) == 0:
        tally.cleared = t


@inner
def catch_up(regions: Regions, work: Work) -> None:
    """Write each region at the times at which the sums have just been written."""
    run = work.run[0]
    time = run.recorded - 1
    while time >= 0 and regions.paths.shape[2] and np.isnan(regions.paths[run.row, time, 0]):
        for region in range(regions.paths.shape[2]):
            regions.paths[run.row, time, region] = regions.now[region].infected
        time -= 1


@inlined
def record_regions(program: Program, regions: Regions, work: Work, before: float) -> None:
    run = work.run[0]
    if run.recorded < len(work.times) and work.times[run.recorded] < before:
        record(program, work, before)
        catch_up(regions, work)


@inner
def keep_tallies(regions: Regions, row: int) -> None:
    for region in range(regions.tallies.shape[1]):
        kept, tally = regions.tallies[row, region], regions.now[region]
        kept.cleared, kept.cases, kept.peak = tally.cleared, tally.cases, tally.peak
