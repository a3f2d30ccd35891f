"""Showing that long work goes on: one line on a terminal or in a notebook, and nothing elsewhere.

Any code may say that it is `working`, however briefly and however deeply nested. The outermost
block owns the line, which appears after a second and goes when the block ends.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from fadeout.core.progress.screens import Line, Screen, screen_here

Item = TypeVar("Item")

QUIET_SECONDS = 1.0
_SECONDS_A_FRAME = 0.12


class Abandoned(BaseException):
    """No one waits for the work any more. Like Ctrl-C, it is no error for a method to catch."""


_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


def _end_if_abandoned() -> None:
    if (stop := _stop.get()) and stop.is_set():
        raise Abandoned


@dataclass(eq=False)
class _Task:
    label: str
    total: int | None
    urgent: bool
    done: int = 0

    def advance(self, steps: int = 1) -> None:
        self.done += steps
        _end_if_abandoned()


class _Board:
    """The tasks in hand, outermost first, and the thread that draws one of them."""

    def __init__(self, screen: Screen, delay: float) -> None:
        self.tasks: list[_Task] = []
        self.screen, self.lock = screen, threading.RLock()
        self._ended, self._start = threading.Event(), time.monotonic()
        self._painter = threading.Thread(target=self._paint, args=[delay], daemon=True)

    def open(self) -> None:
        self._painter.start()

    def _line(self) -> Line | None:
        """What holds all else up; or else the widest count; or else the latest label."""
        tasks = list(self.tasks)
        urgent = [task for task in tasks if task.urgent]
        counted = [task for task in tasks if task.total and task.done < task.total > 1]
        task = next(iter(urgent + counted + tasks[::-1]), None)
        if task is None:
            return None
        total = task.total if task in counted else None
        return Line(task.label, task.done, total, time.monotonic() - self._start)

    def _paint(self, delay: float) -> None:
        with suppress(OSError, ValueError):  # the screen has gone, but the work can go on
            while not self._ended.wait(delay):
                delay = _SECONDS_A_FRAME
                with self.lock:
                    if line := self._line():
                        self.screen.draw(line)

    def wipe(self) -> None:
        with self.lock, suppress(OSError, ValueError):
            self.screen.wipe()

    def close(self) -> None:
        self._ended.set()
        self._painter.join()
        self.wipe()


_board: ContextVar[_Board | None] = ContextVar("progress", default=None)
_hidden: ContextVar[bool] = ContextVar("progress hidden", default=False)


def _is_watched() -> bool:
    """A worker, or a thread of a server, has no screen of its own."""
    processes = sys.modules.get("multiprocessing")
    return (
        threading.current_thread() is threading.main_thread()
        and not (processes and processes.parent_process())
        and os.environ.get("FADEOUT_PROGRESS") != "0"
    )


@contextmanager
def _own_board(screen: Screen | None, delay: float = QUIET_SECONDS) -> Iterator[_Board | None]:
    if screen is None:
        yield None
        return
    board = _Board(screen, delay)
    token = _board.set(board)
    board.open()
    try:
        yield board
    finally:
        _board.reset(token)
        board.close()


@contextmanager
def working(
    label: str = "Working", total: int | None = None, urgent: bool = False
) -> Iterator[Callable[[int], None]]:
    """Gives a function that hears how many more of `total` are done. With no total, a spinner."""
    if not urgent:  # the compiler is not to be left halfway
        _end_if_abandoned()
    task, board = _Task(label, total, urgent), _board.get()
    if _hidden.get():
        yield task.advance
    elif board is None:
        with _own_board(screen_here(False) if _is_watched() else None) as board:
            if board:
                board.tasks.append(task)
            yield task.advance
    else:
        board.tasks.append(task)
        try:
            yield task.advance
        finally:
            board.tasks.remove(task)


@contextmanager
def shown(wanted: bool | None) -> Iterator[None]:
    """True shows the work within at once, False never, and None leaves it to the screen."""
    token = _hidden.set(_hidden.get() if wanted is None else not wanted)
    try:
        if wanted and _board.get() is None:
            with _own_board(screen_here(True), 0.0):
                yield
        else:
            yield
    finally:
        _hidden.reset(token)


@contextmanager
def watched(screen: Screen, stop: threading.Event) -> Iterator[None]:
    """For a front end with its own screen. Once `stop` is set, the work's next step ends it."""
    token = _stop.set(stop)
    try:
        with _own_board(screen), working():
            yield
    finally:
        _stop.reset(token)


@contextmanager
def paused() -> Iterator[None]:
    """For writing to the screen: the line is taken down meanwhile."""
    if (board := _board.get()) is None:
        yield
        return
    with board.lock:
        board.wipe()
        yield


def counting(items: Iterable[Item], advance: Callable[[int], None]) -> Iterator[Item]:
    """The items, each counted as done when the next is asked for."""
    for item in items:
        yield item
        advance(1)
