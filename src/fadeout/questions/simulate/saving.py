"""Which times are recorded, and writing every run to a file."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError
from fadeout.core.files import written_whole
from fadeout.data.tables.write import write_csv

MAX_TIMES = 10**7


def check_destination(path: Path) -> None:
    """To be called before the work, which may be long."""
    if not path.name.lower().endswith((".csv", ".tsv", ".csv.gz", ".tsv.gz", ".nc")):
        raise InputError(
            f"{argument('output')} {path} has no known format. End its name in .csv or .nc."
        )


def save_runs(runs: xr.Dataset, path: Path) -> None:
    if path.suffix.lower() != ".nc":
        order = [*runs["reason"].dims, *(name for name in ("time", "region") if name in runs.dims)]
        write_csv(runs.to_dataframe(order), path)
        return
    with written_whole(path) as draft:
        content: Any = io.BytesIO()  # HDF5 crashes the process when it meets a full disk itself
        runs.to_netcdf(content, engine="h5netcdf")
        draft.write_bytes(content.getbuffer())


def recorded_times(days: float | None, step: float) -> Array | None:
    """From day 0 to `days`."""
    if days is None:
        return None
    days = checks.number("days", days, least=0)
    step = checks.number("step", step, above=0)
    if days / step > MAX_TIMES:
        longer = "" if step == 1 else f", or a longer {argument('step')}"
        raise InputError(
            f"{argument('days')} {days:g} would record each path {days / step:.3g} times; the "
            f"limit is {MAX_TIMES:,}. Give fewer days{longer}."
        )
    return np.asarray(np.minimum(step * np.arange(int(days / step + 1e-9) + 1), days))
