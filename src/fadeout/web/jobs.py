"""Work in a thread of its own, whose pieces reach the page as they come."""

import asyncio
import json
import logging
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import suppress
from contextvars import Context
from typing import Any

from fadeout.core.progress import Abandoned, watched
from fadeout.core.progress.screens import Line

Piece = dict[str, Any]
Work = Callable[[], Iterator[Piece]]

_FAULT = (
    "Fadeout has a fault, and cannot answer this. The window in which it was started has the "
    "details, for a report."
)


class Job:
    """It is also the screen on which its own progress is drawn."""

    def __init__(self, work: Work) -> None:
        self._loop, self._stop = asyncio.get_running_loop(), threading.Event()
        self._pieces: asyncio.Queue[Piece | None] = asyncio.Queue()
        self._said = ""
        threading.Thread(target=Context().run, args=[self._run, work], daemon=True).start()

    def _send(self, piece: Piece | None) -> None:
        with suppress(RuntimeError):  # the server has stopped
            self._loop.call_soon_threadsafe(self._pieces.put_nowait, piece)

    def draw(self, line: Line) -> None:
        if (words := f"{line.label}: {line.figures}") != self._said:
            self._said = words
            self._send({"progress": words})

    def wipe(self) -> None:
        pass

    def _run(self, work: Work) -> None:
        try:
            with watched(self, self._stop):
                for piece in work():
                    if self._stop.is_set():
                        return
                    self._send(piece)
            self._send({"done": True})
        except Abandoned:
            pass
        except Exception:
            if not self._stop.is_set():
                logging.getLogger(__package__).exception("A request failed.")
                self._send({"failed": _FAULT})
        finally:
            self._send(None)

    def stop(self) -> None:
        """Its reader is let go now, and the work ends at its next step."""
        self._stop.set()
        self._send(None)

    async def lines(self) -> AsyncIterator[str]:
        try:
            while (piece := await self._pieces.get()) is not None:
                yield json.dumps(piece) + "\n"
        finally:
            self._stop.set()  # the browser may have gone
