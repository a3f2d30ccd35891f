"""Runs of a model in doubt: run i is one of the draw i mod n."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.simulation.job import Job, Simulator
from fadeout.simulation.plan import Batch, Engine


def seed_of_draw(seed: int, draw: int) -> int:
    return int(np.random.SeedSequence([seed, draw]).generate_state(1, np.uint64)[0]) >> 1


def _part(job: Job, draw: int) -> Job:
    """With the whole job's plan, but for the count above which this draw's runs stop."""
    part = job.parts[draw]
    stops = job.plan.stops._replace(above=part.plan.stops.above)
    plan = replace(job.plan, seed=seed_of_draw(job.plan.seed, draw), stops=stops)
    return replace(part, plan=plan, by_region=job.by_region)


def _runs(engines: Sequence[Engine], empty: Any, first: int, runs: int, cancel: Array) -> Batch:
    draws = len(engines)
    result: Batch = empty(runs)
    for offset in range(min(draws, runs)):
        turn, draw = divmod(first + offset, draws)
        batch = engines[draw](turn, len(range(offset, runs, draws)), cancel)
        for whole, part in zip(result, batch, strict=True):
            whole[offset::draws] = part
    return result


def _engine(job: Job) -> Engine:
    simulators = [_part(job, draw).simulator for draw in range(len(job.parts))]
    shape = len(job.plan.times), len(simulators[0].columns)
    engines = [each.build() for each in simulators]
    return partial(_runs, engines, lambda runs: simulators[0].empty(runs, *shape))


def draws_simulator(job: Job) -> Simulator:
    first = _part(job, 0).simulator
    return first._replace(build=partial(_engine, job), grain=first.grain * len(job.parts))
