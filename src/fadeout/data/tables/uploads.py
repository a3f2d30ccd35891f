"""Files that exist only in memory, as those given to a page do."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Read = TypeVar("Read")

_MOST_READINGS = 8


@dataclass(frozen=True, eq=False)
class Upload:
    """readings, results: the latest made of it. It cannot change, so they stay true."""

    name: str
    content: bytes
    readings: dict[str, Any] = field(default_factory=dict)
    results: dict[Any, Any] = field(default_factory=dict)


present_upload: ContextVar[Upload | None] = ContextVar("upload", default=None)


@contextmanager
def only(upload: Upload) -> Iterator[None]:
    """Within the block this is the one file that can be read, under its name."""
    token = present_upload.set(upload)
    try:
        yield
    finally:
        present_upload.reset(token)


def recall(kept: dict[Any, Any], key: Any, make: Callable[[], Read], most: int) -> Read:
    """What is kept under `key`, or else is made now. Only the latest few stay."""
    found: Read = kept.pop(key, None) or make()
    kept[key] = found
    for oldest in list(kept)[:-most]:
        kept.pop(oldest, None)
    return found


def remembered(read: Callable[Arguments, Read]) -> Callable[Arguments, Read]:
    """An upload is read once in each way, however often the other choices change."""

    @functools.wraps(read)
    def recalled(*arguments: Arguments.args, **options: Arguments.kwargs) -> Read:
        upload = present_upload.get()
        if upload is None or not (arguments and isinstance(arguments[0], str)):
            return read(*arguments, **options)
        given = sorted((name, value) for name, value in options.items() if value not in (None, []))
        key = repr((read.__name__, arguments, given))
        return recall(upload.readings, key, lambda: read(*arguments, **options), _MOST_READINGS)

    return recalled
