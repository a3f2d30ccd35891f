"""The options that say where the work is done."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from fadeout.cli.options import option
from fadeout.core.errors import InputError
from fadeout.core.messages import Note

Workers = Annotated[int | None, option("N", "Threads (default: all cores).")]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on a Dask cluster.")]


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(Note("command.no_dask")) from None
    connect: Any = Client
    logging.getLogger("distributed.client").disabled = True  # its tracebacks would bury our line
    try:
        client = connect(address, timeout=5, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(Note("command.no_scheduler", address=address)) from None
    with client:
        yield client
