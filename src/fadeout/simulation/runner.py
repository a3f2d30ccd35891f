"""Spreading runs over threads, processes or machines."""

import math
import os
import queue
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import partial
from typing import (
    Any,
    TypeVar,
)

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError
from fadeout.core.limits import MAX_WORKERS
from fadeout.core.types import Cluster
from fadeout.simulation.job import Job
from fadeout.simulation.plan import Batch, Engine

_CHUNKS_A_WORKER = 16
_CHUNK_NUMBERS = 2**20  # bounds the size of one chunk's result

Outcome = TypeVar("Outcome")


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def checked_workers(workers: int | None) -> int | None:
    return None if workers is None else checks.count("workers", workers, least=1, most=MAX_WORKERS)


@dataclass(frozen=True, eq=False)
class _Pool:
    """width: about how many tasks run at once. cancel: set to stop the engines."""

    executor: Executor
    width: int
    own_threads: bool
    cancel: Array = field(default_factory=lambda: np.zeros(1, np.int64))
    waiting: dict[Future[Any], int] = field(default_factory=dict)

    def finished(self, tasks: Iterable[Callable[[], Outcome]]) -> Iterator[tuple[int, Outcome]]:
        """Each task's place and outcome, as it ends.

        This thread only waits, so that it is free to take an interrupt and stop the others.
        """
        ended: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
        for place, task in enumerate(tasks):
            # The context carries a task's caveats back to its question.
            future = self.executor.submit(
                partial(copy_context().run, task) if self.own_threads else task
            )
            self.waiting[future] = place
            future.add_done_callback(ended.put)
        while self.waiting:
            try:
                future = ended.get(timeout=0.1)
            except queue.Empty:
                continue
            yield self.waiting.pop(future), future.result()

    def in_order(self, tasks: Iterable[Callable[[], Outcome]]) -> list[Outcome]:
        outcomes = dict(self.finished(tasks))
        return [outcomes[place] for place in range(len(outcomes))]


@contextmanager
def _pool(workers: int | None, executor: Any = None) -> Iterator[_Pool]:
    width = workers or cores()
    if isinstance(executor, Executor):
        pool = _Pool(executor, width, own_threads=False)
    elif executor is None:
        pool = _Pool(ThreadPoolExecutor(width, "fadeout"), width, own_threads=True)
    elif hasattr(executor, "get_executor"):
        width = workers or sum(executor.nthreads().values()) or cores()
        pool = _Pool(executor.get_executor(pure=False), width, own_threads=False)
    else:
        raise InputError(
            f"executor cannot be a {type(executor).__name__}. Give a Dask Client or a "
            "concurrent.futures.Executor."
        )
    try:
        yield pool
    except BaseException:
        pool.cancel[0] = 1
        for future in pool.waiting:
            future.cancel()
        raise
    finally:
        if pool.executor is not executor:
            pool.executor.shutdown(wait=False)  # for Dask, this withdraws the chunks that are left


def _remote_chunk(job: Job, first: int, runs: int, cancel: Array) -> Batch:
    # Threads share the flag; another process gets a copy, which may arrive read-only.
    return job.simulator.build()(first, runs, np.require(cancel, requirements="W"))


def _compile(engine: Engine) -> None:
    """By a run that is cancelled at once, in this thread, where Ctrl-C can reach it."""
    engine(0, 1, np.ones(1, np.int64))


def _chunks(runs: int, workers: int, grain: int, numbers: int) -> list[tuple[int, int]]:
    """(first, count): equal chunks, the same number for each worker."""
    rounds = min(max(runs // (workers * grain), 1), _CHUNKS_A_WORKER)
    rounds = max(rounds, math.ceil(runs * numbers / (workers * _CHUNK_NUMBERS)))
    size = math.ceil(runs / (workers * rounds))
    return [(first, min(size, runs - first)) for first in range(0, runs, size)]


def run_jobs(
    jobs: Sequence[Job],
    runs: int,
    workers: int | None = None,
    executor: Cluster | None = None,
    advance: Callable[[int], None] | None = None,
) -> Batch:
    """Runs 0 to `runs - 1` of each job in turn. `advance` hears how many more have finished."""
    simulators = [job.simulator for job in jobs]
    shape = len(jobs) * runs, len(jobs[0].plan.times), len(simulators[0].columns)
    result: Batch = simulators[0].empty(*shape)
    numbers = sum(math.prod(part.shape[1:]) for part in result)
    places: list[slice] = []

    def tasks(pool: _Pool) -> Iterator[Callable[[], Batch]]:
        few_jobs = len(jobs) < 4 * pool.width
        share = pool.width // math.gcd(pool.width, len(jobs)) if few_jobs else 1
        for index, (job, chosen) in enumerate(zip(jobs, simulators, strict=True)):
            engine = chosen.build() if pool.own_threads else partial(_remote_chunk, job)
            if pool.own_threads and index == 0:
                _compile(engine)
            for first, count in _chunks(runs, share, chosen.grain, numbers):
                places.append(slice(index * runs + first, index * runs + first + count))
                yield partial(engine, first, count, pool.cancel)

    with _pool(workers, executor) as pool:
        for chunk, batch in pool.finished(tasks(pool)):
            for whole, part in zip(result, batch, strict=True):
                whole[places[chunk]] = part
            if advance:
                advance(len(batch.reason))
    return result


def run_chosen(
    job: Job, chunks: Sequence[Array], read: Callable[[Array, Batch], Outcome], workers: int | None
) -> list[Outcome]:
    """What `read` makes of each chunk of consecutive runs, whose paths are then let go."""
    engine = job.simulator.build()
    _compile(engine)

    def task(chunk: Array, cancel: Array) -> Outcome:
        return read(chunk, engine(int(chunk[0]), len(chunk), cancel))

    with _pool(workers) as pool:
        return pool.in_order(partial(task, chunk, pool.cancel) for chunk in chunks)


def run_tasks(tasks: Sequence[Callable[[Array], Outcome]], workers: int | None) -> list[Outcome]:
    """Each task is given the flag that cancels its engines."""
    with _pool(workers) as pool:
        return pool.in_order(partial(task, pool.cancel) for task in tasks)


def run_each(run: Callable[[int], Outcome], runs: int, workers: int | None) -> list[Outcome]:
    """For runs that each have a model of their own."""
    first = run(0)  # compiles here, within reach of Ctrl-C
    with _pool(workers) as pool:
        return [first, *pool.in_order(partial(run, index) for index in range(1, runs))]
