"""Spreading work over threads, processes or machines."""

import math
import os
import queue
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import Spelling, present_spelling, spelled
from fadeout.core.arrays import Array
from fadeout.core.caveats import attempt, warn
from fadeout.core.errors import FadeoutError, InputError
from fadeout.core.limits import MAX_WORKERS
from fadeout.core.progress import counting, working
from fadeout.core.types import Cluster
from fadeout.simulation.cluster_watch import ClusterWatch, breakdown

CHUNKS_A_WORKER = 16
_LARGEST_CHUNK = 32  # cases; it bounds the wait after Ctrl-C

Case = TypeVar("Case")
Outcome = TypeVar("Outcome")


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def checked_workers(workers: int | None) -> int | None:
    return None if workers is None else checks.count("workers", workers, least=1, most=MAX_WORKERS)


@dataclass(frozen=True, eq=False)
class Pool:
    """width: about how many tasks run at once. cancel: set to stop the engines."""

    executor: Executor
    width: int
    own_threads: bool
    watch: ClusterWatch | None = None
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
                if self.watch:
                    self.watch.look()
                continue
            yield self.waiting.pop(future), future.result()

    def in_order(self, tasks: Iterable[Callable[[], Outcome]]) -> list[Outcome]:
        outcomes = dict(self.finished(tasks))
        return [outcomes[place] for place in range(len(outcomes))]


def _is_open(executor: Any) -> bool:
    if not isinstance(executor, Executor):
        return getattr(executor, "status", "running") == "running"
    try:
        executor.submit(int).cancel()
    except RuntimeError:
        return False
    return True


def _attempts(
    task: Callable[[Case], Outcome], cases: Sequence[Case], spelling: Spelling
) -> list[tuple[Outcome | FadeoutError, list[str]]]:
    """Each outcome with its caveats, up to the first error. Another process has no context."""
    attempts: list[tuple[Outcome | FadeoutError, list[str]]] = []
    with spelled(spelling):
        for case in cases:
            attempts.append(attempt(task, case))
            if isinstance(attempts[-1][0], FadeoutError):
                break
    return attempts


@dataclass(frozen=True)
class Crew:
    """Who does the work: so many threads, all cores by default, or else an executor."""

    workers: int | None = None
    executor: Cluster | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "workers", checked_workers(self.workers))
        given = self.executor
        if not (given is None or isinstance(given, Executor) or hasattr(given, "get_executor")):
            raise InputError(
                f"executor cannot be a {type(given).__name__}. Give a Dask Client or a "
                "concurrent.futures.Executor."
            )

    def or_that_of(self, model: Any) -> "Crew":
        """A model in doubt may have an executor, which serves until it is closed."""
        own = getattr(model, "executor", None)
        if self.executor is not None or own is None or not _is_open(own):
            return self
        return Crew(self.workers, own)

    @contextmanager
    def pool(self) -> Iterator[Pool]:
        executor: Any = self.executor
        width = self.workers or cores()
        if executor is None:
            pool = Pool(ThreadPoolExecutor(width, "fadeout"), width, own_threads=True)
        elif isinstance(executor, Executor):
            pool = Pool(executor, width, own_threads=False)
        else:
            watch = ClusterWatch(executor)
            threads = watch.threads()
            pool = Pool(
                executor.get_executor(pure=False), self.workers or threads or width, False, watch
            )
        try:
            yield pool
        except BaseException as error:
            pool.cancel[0] = 1
            for future in pool.waiting:
                future.cancel()
            if explained := breakdown(error, pool.watch):
                raise explained from None
            raise
        finally:
            if pool.executor is not executor:
                with suppress(Exception):  # a scheduler that has gone has nothing left
                    pool.executor.shutdown(wait=False)  # for Dask, this withdraws what is left

    def each(
        self, task: Callable[[Case], Outcome], cases: Sequence[Case], label: str = "Working"
    ) -> list[Outcome]:
        """Outcomes, caveats and the first error are those of taking the cases in turn.

        For an executor, the task, the cases and the outcomes must pickle. `label` names the work
        on a progress bar.
        """
        with working(label, len(cases)) as advance:
            return self._each(task, cases, advance)

    def _each(
        self, task: Callable[[Case], Outcome], cases: Sequence[Case], advance: Callable[[int], None]
    ) -> list[Outcome]:
        # The first case compiles here, within reach of Ctrl-C.
        outcomes = [task(case) for case in counting(cases[: self.executor is None], advance)]
        rest, ended, turn = cases[len(outcomes) :], {}, 0
        with self.pool() as pool:
            size = 1 if pool.own_threads else math.ceil(len(rest) / pool.width / CHUNKS_A_WORKER)
            size = min(max(size, 1), _LARGEST_CHUNK)
            chunks = (rest[first : first + size] for first in range(0, len(rest), size))
            tasks = (partial(_attempts, task, chunk, present_spelling()) for chunk in chunks)
            for place, attempts in pool.finished(tasks):
                ended[place] = attempts
                advance(len(attempts))
                while turn in ended:
                    for outcome, caveats in ended.pop(turn):
                        for message in caveats:
                            warn(message)
                        if isinstance(outcome, FadeoutError):
                            raise outcome
                        outcomes.append(outcome)
                    turn += 1
        return outcomes
