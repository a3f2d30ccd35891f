"""The files that a command will write, checked before it starts."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from fadeout.core.errors import InputError
from fadeout.core.files import check_writable
from fadeout.core.messages import Note

_WRITING_FLAGS = ("--plot", "--report", "--output")


def _file_behind(word: object) -> os.stat_result | None:
    with suppress(OSError, ValueError, AttributeError):
        return os.fstat(sys.stdin.fileno()) if word == "-" else Path(str(word)).stat()
    return None


def _words(value: object) -> Iterator[object]:
    for word in value if isinstance(value, list | tuple) else [value]:
        if isinstance(word, str | Path):
            yield word


def check_destinations(context: Any) -> None:
    """Every other word that names a file is taken to be read, so no option can be forgotten."""
    written: dict[str, Path] = {}
    read: list[object] = []
    for parameter in context.command.params:
        value = context.params.get(parameter.name)
        flag = next((flag for flag in _WRITING_FLAGS if flag in parameter.opts), None)
        if flag is None and parameter.name != "title":
            read += _words(value)
        elif flag and value is not None:
            folder = any(word.endswith(f"{value}/") for word in context.obj.arguments)
            if str(value) == "-" or folder:  # a Path forgets its last slash
                raise InputError(Note("command.not_a_file", flag=flag))
            written[flag] = Path(value)
    sources = [found for found in map(_file_behind, read) if found] if written else []
    taken: dict[str, str] = {}
    for flag, path in written.items():
        old = _file_behind(path)
        if old and any(os.path.samestat(old, source) for source in sources):
            raise InputError(Note("command.would_replace_source", flag=flag, path=path))
        if (other := taken.setdefault(os.path.realpath(path), flag)) != flag:
            raise InputError(Note("command.same_file", other=other, flag=flag))
        check_writable(path)
