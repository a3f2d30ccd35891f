"""Spreading runs over threads, processes or machines."""

import math
import os
import queue
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, MethodError
from fadeout.models.compartments.model import Model
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.models.renewal import Renewal
from fadeout.simulation.plan import Batch, Engine, Plan
from fadeout.simulation.renewal.paths import Trailing, renewal_engine

_CHUNKS_A_WORKER = 16
_CHUNK_NUMBERS = 2**20  # bounds the size of one chunk's result


@dataclass(frozen=True, eq=False)
class Job:
    """All that a run depends on, besides its index. It can be sent to another machine."""

    model: Model | Renewal | Metapopulation
    method: str
    plan: Plan
    trailing: Trailing = field(default_factory=Trailing)
    by_region: bool = False


class Simulator(NamedTuple):
    """columns: the names of a path's columns, of which the last is the cases so far.

    prevalence: the columns whose sum is the epidemic curve.
    grain: the fewest runs in a chunk at which the engine has its full speed.
    events_a_second: roughly, on one core; fixed, so that choices made from it can be repeated.
    """

    build: Callable[[], Engine]
    columns: tuple[str, ...]
    prevalence: tuple[str, ...]
    grain: int
    events_a_second: float


def simulator(job: Job) -> Simulator:
    """The engine that serves each kind of model."""
    model, plan = job.model, job.plan
    if isinstance(model, Renewal):
        build = partial(renewal_engine, model, plan, job.trailing)
        return Simulator(
            build, ("incidence", "deaths", "cumulative_cases"), ("incidence",), 64, 5e6
        )
    names = (*model.compartments, "cumulative_cases"), model.infected
    if isinstance(model, Metapopulation):
        from fadeout.simulation.events.regions import regions_engine

        if job.method == "leap":
            raise MethodError("Regions are simulated event by event. Leave out leaping.")
        return Simulator(partial(regions_engine, model, plan, job.by_region), *names, 1, 1e7)
    size = max(len(model.transitions), 4)
    if job.method == "leap":
        from fadeout.simulation.leap.engine import leap_engine

        return Simulator(partial(leap_engine, model, plan), *names, 16, 2e7 / size)
    from fadeout.simulation.lockstep import engine as lockstep

    if lockstep.suits(model):
        return Simulator(partial(lockstep.lockstep_engine, model, plan), *names, 400, 1e9 / size)
    from fadeout.simulation.events.direct import direct_engine

    return Simulator(partial(direct_engine, model, plan), *names, 16, 1e7)


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _remote_chunk(job: Job, first: int, runs: int, cancel: Array) -> Batch:
    # Threads share the flag; another process gets a copy, which may arrive read-only.
    return simulator(job).build()(first, runs, np.require(cancel, requirements="W"))


@contextmanager
def _pool(executor: Any, workers: int | None) -> Iterator[tuple[Executor, int]]:
    """Where chunks go, and about how many it works on at once."""
    if isinstance(executor, Executor):
        yield executor, workers or cores()
        return
    if executor is None:
        workers = workers or cores()
        pool = ThreadPoolExecutor(workers, "fadeout")
    elif hasattr(executor, "get_executor"):
        workers = workers or sum(executor.nthreads().values()) or cores()
        pool = executor.get_executor(pure=False)
    else:
        raise InputError(
            f"executor cannot be a {type(executor).__name__}. Give a Dask Client or a "
            "concurrent.futures.Executor."
        )
    try:
        yield pool, workers
    finally:
        pool.shutdown(wait=False)  # for Dask, this withdraws the chunks that are left


def _chunks(runs: int, workers: int, grain: int, numbers: int) -> list[tuple[int, int]]:
    """(first, count): equal chunks, the same number for each worker."""
    rounds = min(max(runs // (workers * grain), 1), _CHUNKS_A_WORKER)
    rounds = max(rounds, math.ceil(runs * numbers / (workers * _CHUNK_NUMBERS)))
    size = math.ceil(runs / (workers * rounds))
    return [(first, min(size, runs - first)) for first in range(0, runs, size)]


def _empty(job: Job, runs: int, columns: int) -> Any:
    if not isinstance(job.model, Metapopulation):
        return Batch.empty(runs, len(job.plan.times), columns)
    from fadeout.simulation.events.regions import RegionalBatch

    regions = len(job.model.names) * job.by_region
    return RegionalBatch.empty(runs, len(job.plan.times), columns, regions)


def run_jobs(
    jobs: Sequence[Job],
    runs: int,
    workers: int | None = None,
    executor: Any = None,
    advance: Callable[[int], None] | None = None,
) -> Batch:
    """Runs 0 to `runs - 1` of each job in turn. `advance` hears how many more have finished.

    This thread only waits, so that it is free to take an interrupt and stop the others.
    """
    simulators = [simulator(job) for job in jobs]
    result: Batch = _empty(jobs[0], len(jobs) * runs, len(simulators[0].columns))
    numbers = sum(math.prod(part.shape[1:]) for part in result)
    cancel = np.zeros(1, np.int64)
    finished: queue.SimpleQueue[Future[Batch]] = queue.SimpleQueue()
    places: dict[Future[Batch], slice] = {}
    with _pool(executor, workers) as (pool, width):
        try:
            for index, (job, chosen) in enumerate(zip(jobs, simulators, strict=True)):
                engine = chosen.build() if executor is None else partial(_remote_chunk, job)
                if executor is None and index == 0:
                    engine(0, 1, np.ones(1, np.int64))  # compiles here, within reach of Ctrl-C
                share = width // math.gcd(width, len(jobs)) if len(jobs) < 4 * width else 1
                for first, count in _chunks(runs, share, chosen.grain, numbers):
                    future = pool.submit(engine, first, count, cancel)
                    places[future] = slice(index * runs + first, index * runs + first + count)
                    future.add_done_callback(finished.put)
            while places:
                try:
                    future = finished.get(timeout=0.1)
                except queue.Empty:
                    continue
                place = places.pop(future)
                for whole, part in zip(result, future.result(), strict=True):
                    whole[place] = part
                if advance:
                    advance(place.stop - place.start)
        except BaseException:
            cancel[0] = 1
            for future in places:
                future.cancel()
            raise
    return result
