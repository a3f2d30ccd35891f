"""Simulated runs as a labelled dataset, which is also the format in which they are saved."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import (
    Any,
)

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from fadeout.core.arrays import Array
from fadeout.core.result import plain
from fadeout.core.version import __version__
from fadeout.simulation.job import Job
from fadeout.simulation.plan import EXTINCT, REASONS, Batch

FORMAT_VERSION = 1
SUMMARIES = ("extinction_time", "end_time", "reason", "total_cases", "peak", "peak_time", "events")
DRAW = "draw"  # of a model in doubt; "draw_r" is its value of r
_RESERVED = (*SUMMARIES, "run", "time", "cumulative_cases", "region")


def _unused(name: str, suffix: str, taken: Sequence[str]) -> str:
    while name in taken:
        name += suffix
    return name


def _attributes(jobs: Sequence[Job]) -> dict[str, Any]:
    """What made the runs, in types that NetCDF holds."""
    job = jobs[0]
    stops = job.plan.stops
    thresholds = {"stop_above": stops.above, "stop_below": stops.below, "stop_cases": stops.cases}
    thresholds["stop_deaths"] = job.trailing.deaths if job.trailing else math.inf
    attributes = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "seed": job.plan.seed,
        "method": job.method,
        "model": json.dumps(plain(job.model)),
        **{name: value for name, value in thresholds.items() if 0 <= value < math.inf},
    }
    for name in ("until", "max_events"):  # defaults may differ between the points of a sweep
        values = [getattr(each.plan.stops, name) for each in jobs]
        attributes[name] = values[0] if len(set(values)) == 1 else np.array(values)
    if job.method == "leap":
        attributes["tolerance"] = job.plan.tolerance
    if job.trailing:
        attributes["window"] = job.trailing.window
    return attributes


def _regional(batch: Any) -> dict[str, tuple[tuple[str, ...], Array]]:
    tallies, ended = batch.tallies, batch.reason[:, None] == EXTINCT
    variables: dict[str, tuple[tuple[str, ...], Array]] = {
        "region_extinction_time": (("region",), np.where(ended, tallies["cleared"], np.nan)),
        "region_total_cases": (("region",), tallies["cases"].copy()),
        "region_peak": (("region",), tallies["peak"].copy()),
    }
    if batch.region_paths.size:
        variables["region_infected"] = ("time", "region"), batch.region_paths
    return variables


def as_dataset(batch: Batch, jobs: Sequence[Job], axes: Mapping[str, Array]) -> xr.Dataset:
    chosen, times = jobs[0].simulator, jobs[0].plan.times
    own = chosen.columns[:-1]
    names = [_unused(n, "_count", [*_RESERVED, *own]) if n in _RESERVED else n for n in own]
    coordinates: dict[str, Any] = {}
    for name, values in axes.items():
        label = f"initial_{name}" if name in own else name
        coordinates[_unused(label, "_value", [*_RESERVED, *names, *coordinates])] = values
    coordinates["run"] = np.arange(len(batch.reason) // len(jobs))
    dims, shape = tuple(coordinates), tuple(map(len, coordinates.values()))
    summaries = batch._asdict() | {
        "extinction_time": np.where(batch.reason == EXTINCT, batch.end_time, np.nan),
        "reason": np.array(REASONS)[batch.reason],
    }
    variables: dict[str, Any] = {name: (dims, summaries[name].reshape(shape)) for name in SUMMARIES}
    if jobs[0].parts:
        draw = coordinates["run"] % len(jobs[0].parts)
        drawn = {f"{DRAW}_{name}": values[draw] for name, values in jobs[0].model.draws.items()}
        for name, values in {DRAW: draw, **drawn}.items():
            variables[name] = (dims, np.broadcast_to(values, shape).copy())
    attributes = _attributes(jobs)
    if len(times):
        coordinates["time"] = times
        paths = batch.paths.reshape(*shape, len(times), -1)
        for index, name in enumerate([*names, chosen.columns[-1]]):
            variables[name] = ((*dims, "time"), paths[..., index])
        attributes["infected"] = " ".join(names[own.index(name)] for name in chosen.prevalence)
        for name in chosen.unused:
            del variables[name]
    if chosen.regions:
        coordinates["region"] = list(chosen.regions)
        for name, (more, values) in _regional(batch).items():
            variables[name] = ((*dims, *more), values.reshape(*shape, *values.shape[1:]))
    # Xarray's checks on plain arrays import Dask, where it is installed, which takes a second.
    checked = {name: xr.Variable(on, data, fastpath=True) for name, (on, data) in variables.items()}
    runs = xr.Dataset(checked, attrs=attributes)
    for name, labels in coordinates.items():
        axis = PandasIndex(pd.Index(labels, name=name), name)
        runs = runs.assign_coords(xr.Coordinates.from_xindex(axis))
    return runs
