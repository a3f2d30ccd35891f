"""Simulating runs in chunks, which a crew takes."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.progress import working
from fadeout.simulation.crew import CHUNKS_A_WORKER, Crew, Pool
from fadeout.simulation.job import Job
from fadeout.simulation.plan import Batch, Engine, compile_engine

_CHUNK_NUMBERS = 2**20  # bounds the size of one chunk's result

Outcome = TypeVar("Outcome")


def _remote_chunk(job: Job, first: int, runs: int, cancel: Array) -> Batch:
    # Threads share the flag; another process gets a copy, which may arrive read-only.
    return job.simulator.build()(first, runs, np.require(cancel, requirements="W"))


def _chunks(runs: int, workers: int, grain: int, numbers: int) -> list[tuple[int, int]]:
    """(first, count): equal chunks, the same number for each worker."""
    rounds = min(max(runs // (workers * grain), 1), CHUNKS_A_WORKER)
    rounds = max(rounds, math.ceil(runs * numbers / (workers * _CHUNK_NUMBERS)))
    size = math.ceil(runs / (workers * rounds))
    return [(first, min(size, runs - first)) for first in range(0, runs, size)]


def run_jobs(jobs: Sequence[Job], runs: int, crew: Crew) -> Batch:
    """Runs 0 to `runs - 1` of each job in turn."""
    simulators = [job.simulator for job in jobs]
    shape = len(jobs) * runs, len(jobs[0].plan.times), len(simulators[0].columns)
    result: Batch = simulators[0].empty(*shape)
    numbers = sum(math.prod(part.shape[1:]) for part in result)
    places: list[slice] = []

    def tasks(pool: Pool) -> Iterator[Callable[[], Batch]]:
        few_jobs = len(jobs) < 4 * pool.width
        share = pool.width // math.gcd(pool.width, len(jobs)) if few_jobs else 1
        for index, (job, chosen) in enumerate(zip(jobs, simulators, strict=True)):
            engine = chosen.build() if pool.own_threads else partial(_remote_chunk, job)
            if pool.own_threads and index == 0:
                compile_engine(engine)
            for first, count in _chunks(runs, share, chosen.grain, numbers):
                places.append(slice(index * runs + first, index * runs + first + count))
                yield partial(engine, first, count, pool.cancel)

    with (
        working("Simulating runs", len(jobs) * runs) as advance,
        crew.or_that_of(jobs[0].model).pool() as pool,
    ):
        for chunk, batch in pool.finished(tasks(pool)):
            for whole, part in zip(result, batch, strict=True):
                whole[places[chunk]] = part
            advance(len(batch.reason))
    return result


def _read_chunk(
    engine: Engine, read: Callable[[Batch], Outcome], chunk: Array, cancel: Array
) -> Outcome:
    return read(engine(int(chunk[0]), len(chunk), cancel))


def run_chosen(
    job: Job, chunks: Sequence[Array], read: Callable[[Batch], Outcome], crew: Crew
) -> list[Outcome]:
    """What `read` makes of each chunk of consecutive runs, whose paths are then let go."""
    with working("Simulating"), crew.pool() as pool:
        engine = job.simulator.build() if pool.own_threads else partial(_remote_chunk, job)
        if pool.own_threads:
            compile_engine(engine)
        return pool.in_order(partial(_read_chunk, engine, read, x, pool.cancel) for x in chunks)


def run_tasks(tasks: Sequence[Callable[[Array], Outcome]], workers: int | None) -> list[Outcome]:
    """Each task is given the flag that cancels its engines."""
    with working("Simulating"), Crew(workers).pool() as pool:
        return pool.in_order(partial(task, pool.cancel) for task in tasks)
