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
from fadeout.core.progress import shown, working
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
        if values.ndim != 1 or not len(values) or len(np.unique(values)) < len(values):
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
    progress: bool | None = None,
) -> xr.Dataset:
    """Independent runs of a model. Run i depends on the seed and i alone.

    Parameters
    ----------
    model : Model, Renewal, Metapopulation or callable
        With a `sweep`, it may be a function that takes the swept names and builds the model.
    runs : int
        How many, at each point of a sweep.
    seed : int, optional
        By default one is drawn, and kept in the result's `attrs`.
    times : array_like, optional
        Increasing days at which to record the paths. By default none is recorded.
    method : {"exact", "leap"}
        "leap" takes many events at once, for large populations.
    workers : int, optional
        Threads; all cores by default.
    until : float, optional
        Stop on this day. By default after a century, or at the last of `times` for a model that
        can never be extinct.
    max_events : float, optional
        Stop after so many events or leaps. The default depends on the model.
    stop_above, stop_below : float, optional
        Stop when the number infected reaches this; for a Renewal, the mean daily infections.
    stop_cases : float, optional
        Stop when the new infections so far reach this.
    stop_deaths : float, optional
        For a Renewal, stop when the mean daily deaths reach this.
    window : int, optional
        For a Renewal, those means are over this many last days; 7 by default.
    tolerance : float
        For leaping, above 0 and at most 0.5. Smaller is closer and slower.
    executor : Dask Client or concurrent.futures.Executor, optional
        In place of the threads.
    sweep : mapping of str to array_like, optional
        Values of parameters or initial counts, each name a further dimension.
    by_region : bool
        A Metapopulation's results are sums over its regions. This adds each region's
        `region_extinction_time` (the last time that it holds infection; 0 if it never does),
        `region_total_cases`, `region_peak` and, with `times`, `region_infected`.
    progress : bool, optional
        By default long work shows a bar on a terminal or in a notebook. True shows it at once,
        and False never.

    Returns
    -------
    xarray.Dataset
        For each run: `extinction_time` (NaN unless it died out), `end_time`, `reason` ("extinct",
        "censored" at `until`, "capped" at `max_events`, or "threshold"), `total_cases`, `peak`,
        `peak_time` and `events`. With `times`, also each compartment and `cumulative_cases`; a
        Renewal has the daily `incidence`, and that of each group, such as `incidence_old`.
        Runs of an Uncertain take its draws in turn, and have the `draw` and such as `draw_r`.
        `summarise` puts them into words and plots.

    Warns
    -----
    FadeoutWarning
        If runs meet a default cap. xarray's means skip their NaN, and are then too low.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.sir(r=1.5, infectious_period=3, infected=2, population=100)
    >>> runs = fo.simulate(model, runs=20, seed=1, times=range(30))
    >>> runs["I"].shape
    (20, 30)
    >>> bool((runs["total_cases"] <= 98).all())
    True
    """
    checks.choice("method", method, ("exact", "leap"))
    days, axes = _checked_times(times), _checked_sweep(sweep)
    limits = Limits(until, max_events, stop_above, stop_below, stop_cases, stop_deaths, window)
    with shown(progress), working(), gathered() as caveats:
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
        )
        dataset = as_dataset(batch, jobs, axes)
    if notes := [*getattr(jobs[0].model, "notes", ()), *caveats]:
        dataset.attrs["notes"] = "\n".join(notes)
    for message in caveats:
        warn(message)
    return dataset
