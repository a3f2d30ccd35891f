"""Which times are recorded, and writing every run to a file."""

import os
from pathlib import Path

import numpy as np
import xarray as xr

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError
from fadeout.core.files import written_whole


def check_destination(path: Path) -> None:
    """To be called before the work, which may be long."""
    if path.suffix.lower() not in (".csv", ".nc"):
        raise InputError(
            f"{argument('output')} {path} has no known format. End its name in .csv or .nc."
        )
    if not os.access(path.resolve().parent, os.W_OK):
        raise InputError(
            f"{path} cannot be written. Name a file in a folder that you may write to."
        )


def save_runs(runs: xr.Dataset, path: Path) -> None:
    with written_whole(path) as draft:
        if path.suffix.lower() == ".nc":
            runs.to_netcdf(draft, engine="h5netcdf")
        else:
            order = [
                *runs["reason"].dims,
                *(name for name in ("time", "region") if name in runs.dims),
            ]
            runs.to_dataframe(order).to_csv(draft, float_format="%.15g")


def recorded_times(days: float | None, step: float) -> Array | None:
    """From day 0 to `days`."""
    if days is None:
        return None
    days = checks.number("days", days, least=0)
    step = checks.number("step", step, above=0, least=days / 1e7)
    return np.asarray(np.minimum(step * np.arange(int(days / step + 1e-9) + 1), days))
