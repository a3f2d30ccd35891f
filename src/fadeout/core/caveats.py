"""Caveats, which travel with the result that they qualify.

They are gathered for each thread apart. Python's own record of warnings is shared by all threads,
so with it one result could lose its caveat to another.
"""

import functools
import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

from fadeout.core.errors import FadeoutError, FadeoutWarning
from fadeout.core.messages import as_note
from fadeout.core.progress import paused, working
from fadeout.core.result import Result

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer", bound=Result)
Case = TypeVar("Case")
Outcome = TypeVar("Outcome")

_INSIDE = ("fadeout", "functools", "contextlib")  # the last two wrap our own functions
_gathering: ContextVar[list[str] | None] = ContextVar("caveats", default=None)


def warn(message: str) -> None:
    """Raise a caveat: to whoever is gathering them, or else as a warning at the user's own line."""
    if (caveats := _gathering.get()) is not None:
        if message not in caveats:
            caveats.append(as_note(message))
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _INSIDE:
        frame, level = frame.f_back, level + 1
    with paused():
        warnings.warn(FadeoutWarning(message), stacklevel=level)


@contextmanager
def gathered() -> Iterator[list[str]]:
    """The caveats raised within the block, which go no further."""
    caveats: list[str] = []
    token = _gathering.set(caveats)
    try:
        yield caveats
    finally:
        _gathering.reset(token)


def attempt(
    task: Callable[[Case], Outcome], case: Case
) -> tuple[Outcome | FadeoutError, list[str]]:
    """Its outcome or its error, and its caveats, for a caller that labels or orders them."""
    with gathered() as caveats:
        try:
            return task(case), caveats
        except FadeoutError as error:
            return error, caveats


def with_caveats(question: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Make each caveat of a question both a note of its result and a warning.

    A question that takes long also shows that it is working.
    """

    @functools.wraps(question)
    def asked(*arguments: Arguments.args, **options: Arguments.kwargs) -> Answer:
        with working(), gathered() as caveats:
            result = question(*arguments, **options)
        for message in caveats:
            warn(message)
        return result.with_notes(caveats)

    return asked
