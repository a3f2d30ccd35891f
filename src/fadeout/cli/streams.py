"""Standard output and error, which may be closed, full, or unable to show a character."""

import io
import logging
import os
import sys
import traceback
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

from fadeout.core.messages import Note
from fadeout.core.progress import paused
from fadeout.core.safe_text import one_line, printable


def _encodable(text: str, encoding: str) -> str:
    """A letter that the encoding lacks loses its accent, or else becomes a question mark."""
    with suppress(UnicodeError):
        text.encode(encoding)
        return text
    spelled = {}
    for letter in set(text):
        forms = (letter, unicodedata.normalize("NFKD", letter))
        kept = (form.encode(encoding, "ignore").decode(encoding) for form in forms)
        spelled[ord(letter)] = next(filter(None, kept), "?")
    return text.translate(spelled)


def _write(text: str, stream: TextIO | None) -> OSError | None:
    """The failure, if there is one."""
    if stream is None:
        return OSError(Note("files.closed"))
    try:
        with paused():
            stream.write(_encodable(text, stream.encoding or "utf-8"))
            stream.flush()
    except OSError as error:
        with suppress(OSError, ValueError):  # Python would fail again as it flushes on exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return error
    return None


def note(message: str, kind: str = "Note") -> None:
    _write(f"{kind}: {one_line(message)}\n", sys.stderr)


class LogNotes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())
        if record.exc_info:  # a fault of ours, which a server outlives
            _write("".join(traceback.format_exception(*record.exc_info)), sys.stderr)


class Printer(io.TextIOBase):
    """Standard output that keeps its failure for later, so that files are still written."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def write(self, text: str) -> int:
        shown = printable(text)
        self.failure = self.failure or (_write(shown, self._stream) if shown else None)
        return len(text)


@contextmanager
def guarded_output() -> Iterator[Printer]:
    printer: Any = Printer(sys.stdout)
    with redirect_stdout(printer):
        yield printer
