"""Noticing that a Dask cluster will not finish the work."""

import logging
import math
import os
import time
from concurrent.futures import BrokenExecutor, CancelledError
from typing import Any

from fadeout.core.errors import FadeoutError, InputError, quoted

_WORKER_WAIT = 10.0  # seconds
_SECONDS_BETWEEN_LOOKS = 1.0
_SILENCE = 30.0  # seconds; a scheduler that is only busy answers sooner


def _worker_wait() -> float:
    text = os.environ.get("FADEOUT_WORKER_WAIT", str(_WORKER_WAIT))
    try:
        if float(text) >= 0:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"FADEOUT_WORKER_WAIT cannot be {quoted(text)}. Give a number of seconds.")


class ClusterWatch:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._address = getattr(getattr(client, "scheduler", None), "address", "its address")
        self._looked = self._last_staffed = time.monotonic()
        self._patience, self._told = _worker_wait(), False

    def gone(self) -> FadeoutError:
        return FadeoutError(
            f"The Dask scheduler at {self._address} has gone away. Start it again and connect "
            "afresh, or run on this machine."
        )

    def threads(self) -> int:
        """Those of all the workers."""
        client = self._client
        if not hasattr(client, "sync"):  # something else with the methods of a Client
            return sum(client.nthreads().values())
        if client.status != "running" or client.scheduler is None:
            raise self.gone()
        try:
            return sum(client.sync(client.scheduler.ncores, callback_timeout=_SILENCE).values())
        except Exception:  # as it closes, a client fails in many ways
            raise self.gone() from None

    def _expects_workers(self) -> bool:
        """A cluster that adapts, or whose jobs are in a queue, is worth waiting for."""
        cluster = getattr(self._client, "cluster", None)
        return bool(getattr(cluster, "_adaptive", None) or getattr(cluster, "plan", None))

    def look(self) -> None:
        """To be called while waiting."""
        if (now := time.monotonic()) - self._looked < _SECONDS_BETWEEN_LOOKS:
            return
        self._looked = now
        if self.threads():
            self._last_staffed = now
        elif now - self._last_staffed > (math.inf if self._expects_workers() else self._patience):
            raise FadeoutError(
                f"The Dask scheduler at {self._address} has had no workers for {self._patience:g} "
                f"seconds. Start one with `dask worker {self._address}`, or set "
                "FADEOUT_WORKER_WAIT to the seconds to wait."
            )
        elif now - self._last_staffed > _WORKER_WAIT and not self._told:
            self._told = True
            logging.getLogger("fadeout").warning(
                "Waiting: the Dask scheduler at %s has no workers yet.", self._address
            )


def breakdown(error: BaseException, watch: ClusterWatch | None) -> FadeoutError | None:
    """What to say, if `error` came from the workers' machinery and not from the work."""
    if isinstance(error, FadeoutError | KeyboardInterrupt):
        return None
    if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
        return FadeoutError(
            "A worker died, perhaps for want of memory. Give the workers more, or ask for fewer "
            "runs or times."
        )
    if watch is None:
        return None
    try:
        watch.threads()
    except FadeoutError as gone:
        return gone
    if isinstance(error, CancelledError):
        return FadeoutError("The Dask scheduler cancelled the work, as on a restart. Ask again.")
    return None
