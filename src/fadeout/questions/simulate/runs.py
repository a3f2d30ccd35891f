"""Show me sample paths."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.caveats import gathered, warn
from fadeout.core.errors import InputError
from fadeout.core.sweep import grid
from fadeout.core.types import Cluster, SimulationMethod
from fadeout.models.kinds import AnyModel
from fadeout.simulation.dataset import as_dataset
from fadeout.simulation.plan import Plan
from fadeout.solvers.protocol import Solver
from fadeout.solvers.registry import solver_for
from fadeout.solvers.runs import Limits, run_models

MAX_SWEEP = 10_000


def _checked_times(times: ArrayLike | None) -> Array:
    if times is None:
        return np.zeros(0)
    days = np.array(checks.array("times", times), ndmin=1)
    if days.ndim > 1 or not len(days) or days[0] < 0 or days.max() == math.inf:
        raise InputError("times must be finite, from 0 on. Give a list of days, like range(100).")
    if (np.diff(days) <= 0).any():
        raise InputError("times must increase. Sort them, and give each once.")
    return days


def _checked_sweep(sweep: Any) -> dict[str, Array]:
    if not isinstance(sweep, Mapping | None):
        raise InputError("sweep must map names to values, such as {'r': [0.5, 0.7]}.")
    axes = {name: checks.array(f"A value of {name}", (sweep or {})[name]) for name in sweep or ()}
    for name, values in axes.items():
        if values.ndim != 1 or not 0 < len(np.unique(values)) == len(values):
            raise InputError(f"The sweep of {name} must list distinct numbers, like [0.5, 0.7].")
    return axes


def _solvers(model: AnyModel | Callable[..., AnyModel], axes: Mapping[str, Array]) -> list[Solver]:
    values = {name: each.tolist() for name, each in axes.items()}
    points = grid(values, "The number of points in a sweep", MAX_SWEEP)
    if callable(model) and axes:
        return [solver_for(model(**point)) for point in points]
    solver = solver_for(model)
    return [solver.of(solver.model.with_values(point)) if point else solver for point in points]


def simulate(
    model: AnyModel | Callable[..., AnyModel],
    runs: int = 1000,
    seed: int | None = None,
    times: ArrayLike | None = None,
    method: SimulationMethod = "exact",
    workers: int | None = None,
    *,
    until: float | None = None,
    max_events: float | None = None,
    stop_above: float | None = None,
    stop_below: float | None = None,
    stop_cases: float | None = None,
    stop_deaths: float | None = None,
    window: int | None = None,
    tolerance: float = Plan.tolerance,
    executor: Cluster | None = None,
    sweep: Mapping[str, ArrayLike] | None = None,
    by_region: bool = False,
    progress: bool = False,
) -> xr.Dataset:
    """Independent runs of a model. Run i depends on the seed and i alone.

    For each run: `extinction_time` (NaN unless it died out), `end_time`, `reason` ("extinct",
    "censored" at `until`, "capped" at `max_events`, or "threshold"), `total_cases`, `peak`,
    `peak_time` and `events`. With `times`, also each compartment and `cumulative_cases`.
    `summarise` puts them into words and plots.

    method: "exact", or "leap" for large populations, with its `tolerance`.
    stop_above, stop_below: on the number infected. stop_cases: on the new infections so far.
        For a Renewal, the first two and `stop_deaths` are on the mean daily count over the last
        `window` days, 7 by default.
    workers: threads; all cores by default.
    executor: a Dask Client or a concurrent.futures.Executor, in place of the threads.
    sweep: values of parameters or initial counts, each name a further dimension. `model` may then
        be a function that takes those names.
    by_region: a Metapopulation's results are sums over its regions. This adds each region's
        `region_extinction_time` (the last time that it holds infection; 0 if it never does),
        `region_total_cases`, `region_peak` and, with `times`, `region_infected`.
    """
    checks.choice("method", method, ("exact", "leap"))
    days, axes = _checked_times(times), _checked_sweep(sweep)
    limits = Limits(until, max_events, stop_above, stop_below, stop_cases, stop_deaths, window)
    with gathered() as caveats:
        batch, jobs = run_models(
            _solvers(model, axes),
            runs,
            seed,
            days,
            method,
            limits,
            tolerance=tolerance,
            by_region=by_region,
            workers=workers,
            executor=executor,
            progress=progress,
        )
    dataset = as_dataset(batch, jobs, axes)
    if caveats:
        dataset.attrs["notes"] = "\n".join(caveats)
    for message in caveats:
        warn(message)
    return dataset
