"""Show me sample paths."""

import itertools
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from xarray.indexes import PandasIndex

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.checks import require_model
from fadeout.core.errors import InputError
from fadeout.core.result import plain
from fadeout.core.version import __version__
from fadeout.models.compartments.model import Model
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.models.renewal import Renewal
from fadeout.questions.simulate import caps
from fadeout.simulation.plan import CAPPED, CENSORED, EXTINCT, REASONS, Batch, Plan, Stops
from fadeout.simulation.random.streams import resolve_seed
from fadeout.simulation.renewal.paths import CEILING, Trailing
from fadeout.simulation.runner import Job, run_jobs, simulator

AnyModel = Model | Renewal | Metapopulation

FORMAT_VERSION = 1
MAX_RUNS = 2 * 10**7
MAX_PATH_BYTES = 2 * 10**9
MAX_SWEEP = 10_000
SUMMARIES = ("extinction_time", "end_time", "reason", "total_cases", "peak", "peak_time", "events")
_RESERVED = (*SUMMARIES, "run", "time", "cumulative_cases", "region")


@dataclass(frozen=True)
class Limits:
    """The stops that the user asked for; None leaves the default."""

    until: float | None = None
    max_events: float | None = None
    stop_above: float | None = None
    stop_below: float | None = None
    stop_cases: float | None = None
    stop_deaths: float | None = None
    window: int | None = None

    def _value(self, name: str, default: float) -> float:
        value = getattr(self, name)
        return default if value is None else checks.number(name, value, least=0)

    def stops(self, model: AnyModel, times: Array) -> Stops:
        last = float(times[-1]) if len(times) else 0.0
        until = last if len(times) and caps.never_ends(model) else max(caps.UNTIL, last)
        until = self._value("until", until)
        if until < last:
            raise InputError(
                f"times run to {last:g}, past {argument('until')}, which is {until:g}. Change one "
                "of them."
            )
        wanted = last if self.until is None else until
        events = caps.default_events(model, wanted) if self.max_events is None else 0.0
        return Stops(
            until,
            self._value("max_events", events),
            self._value("stop_above", math.inf),
            self._value("stop_below", -1.0),
            self._value("stop_cases", math.inf),
        )

    def trailing(self, model: AnyModel) -> Trailing:
        if not isinstance(model, Renewal):
            if self.window is not None or self.stop_deaths is not None:
                raise InputError(
                    f"{argument('stop_deaths')} and {argument('window')} are for a renewal model. "
                    "Leave them out."
                )
        elif self.stop_deaths is not None and model.death_delay is None:
            raise InputError(
                f"{argument('stop_deaths')} needs deaths. Give the model a fatality and a death "
                "delay."
            )
        window = checks.count("window", self._value("window", 7), least=1, most=3650)
        return Trailing(window, self._value("stop_deaths", math.inf))

    def job(self, model: AnyModel, method: str, seed: int, times: Array, tolerance: float) -> Job:
        require_model(model, Model, Renewal, Metapopulation)
        if isinstance(model, Renewal):
            method = "exact"  # it has nothing to gain by leaping
            if (times % 1).any():
                raise InputError("A renewal process moves in whole days. Give whole times.")
        tolerance = checks.number("tolerance", tolerance, above=0, most=0.5)
        plan = Plan(seed, self.stops(model, times), times, tolerance)
        return Job(model, method, plan, self.trailing(model))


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
    checks.count(
        "The number of points in a sweep", math.prod(map(len, axes.values())), most=MAX_SWEEP
    )
    return axes


def _models(model: Any, axes: Mapping[str, Array]) -> list[AnyModel]:
    grid = itertools.product(*(values.tolist() for values in axes.values()))
    points = [dict(zip(axes, values, strict=True)) for values in grid]
    if callable(model) and axes:
        return [model(**point) for point in points]
    require_model(model, Model, Renewal, Metapopulation)
    return [model.with_values(point) if point else model for point in points]


@contextmanager
def _progress_bar(shown: bool, total: int) -> Iterator[Callable[[int], None] | None]:
    if not shown:
        yield None
        return
    from rich import console, progress

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    screen = console.Console(stderr=True)
    with progress.Progress("Runs", *columns, console=screen, transient=True) as bar:
        task = bar.add_task("", total=total)
        yield lambda finished: bar.advance(task, finished)


def _warn_of_caps(batch: Batch, jobs: Sequence[Job], limits: Limits) -> None:
    reasons, total = batch.reason.reshape(len(jobs), -1), len(batch.reason)
    capped = (reasons == CAPPED).sum(axis=1)
    if isinstance(jobs[0].model, Renewal):
        if grown := ((batch.reason == CAPPED) & (batch.total_cases >= CEILING)).sum():
            warn(
                f"{grown:,} of {total:,} runs grew past {CEILING:.0e} cases and were capped. "
                f"Stop them sooner with {argument('until')} or {argument('stop_above')}."
            )
    elif limits.max_events is None and capped.any():
        leaps = jobs[0].method == "exact" and isinstance(jobs[0].model, Model)
        warn(
            f"{capped.sum():,} of {total:,} runs had not ended at the default cap of "
            f"{jobs[capped.argmax()].plan.stops.max_events:,.0f} events. Set "
            f"{argument('max_events')}, {argument('until')} or "
            f"{argument('stop_above')}" + (", or use the method 'leap'." if leaps else ".")
        )
    at_default = [job.plan.stops.until not in job.plan.times for job in jobs]
    if limits.until is None and (censored := (reasons[at_default] == CENSORED).sum()):
        warn(
            f"{censored:,} of {total:,} runs had not ended at the default cap of "
            f"{caps.UNTIL:,.0f} days. Set {argument('until')} to stop them sooner or later."
        )


def _unused(name: str, suffix: str, taken: Sequence[str]) -> str:
    while name in taken:
        name += suffix
    return name


def _attributes(jobs: Sequence[Job]) -> dict[str, Any]:
    """What made the runs, in types that NetCDF holds."""
    job = jobs[0]
    stops = job.plan.stops
    thresholds = {"stop_above": stops.above, "stop_below": stops.below, "stop_cases": stops.cases}
    thresholds["stop_deaths"] = job.trailing.deaths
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
    if isinstance(job.model, Renewal):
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


def _dataset(batch: Batch, jobs: Sequence[Job], axes: Mapping[str, Array]) -> xr.Dataset:
    chosen, times = simulator(jobs[0]), jobs[0].plan.times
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
    attributes = _attributes(jobs)
    if len(times):
        coordinates["time"] = times
        paths = batch.paths.reshape(*shape, len(times), -1)
        for index, name in enumerate([*names, chosen.columns[-1]]):
            variables[name] = ((*dims, "time"), paths[..., index])
        attributes["infected"] = " ".join(names[own.index(name)] for name in chosen.prevalence)
        if isinstance(jobs[0].model, Renewal) and jobs[0].model.death_delay is None:
            del variables["deaths"]  # zeros would say that no one dies
    if isinstance(jobs[0].model, Metapopulation) and jobs[0].by_region:
        coordinates["region"] = list(jobs[0].model.names)
        for name, (more, values) in _regional(batch).items():
            variables[name] = ((*dims, *more), values.reshape(*shape, *values.shape[1:]))
    # Xarray's checks on plain arrays import Dask, where it is installed, which takes a second.
    checked = {name: xr.Variable(on, data, fastpath=True) for name, (on, data) in variables.items()}
    runs = xr.Dataset(checked, attrs=attributes)
    for name, labels in coordinates.items():
        axis = PandasIndex(pd.Index(labels, name=name), name)
        runs = runs.assign_coords(xr.Coordinates.from_xindex(axis))
    return runs


def simulate(
    model: AnyModel | Callable[..., AnyModel],
    runs: int = 1000,
    seed: int | None = None,
    times: ArrayLike | None = None,
    method: str = "exact",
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
    executor: Any = None,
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
    seed, days, axes = resolve_seed(seed), _checked_times(times), _checked_sweep(sweep)
    workers = None if workers is None else checks.count("workers", workers, least=1, most=4096)
    models = _models(model, axes)
    runs = checks.count("runs", runs, least=1, most=MAX_RUNS // len(models))
    limits = Limits(until, max_events, stop_above, stop_below, stop_cases, stop_deaths, window)
    jobs = [limits.job(each, method, seed, days, tolerance) for each in models]
    if limits == Limits():
        for job in jobs:
            caps.refuse_endless(job)
    columns, *others = {simulator(job).columns for job in jobs}
    if others:
        raise InputError("The sweep changes the model's compartments. Simulate each model apart.")
    numbers = len(days) * len(columns)
    if by_region:
        if not isinstance(models[0], Metapopulation):
            raise InputError(
                f"This model has no regions. Give it some, or leave out {argument('by_region')}."
            )
        jobs = [replace(job, by_region=True) for job in jobs]
        numbers += (len(days) + 7) * len(models[0].names)
    if (size := 8 * len(jobs) * runs * numbers) > MAX_PATH_BYTES:
        raise InputError(
            f"These paths would take {size / 1e9:,.1f} GB; the limit is {MAX_PATH_BYTES / 1e9:g}. "
            "Ask for fewer runs or times, or for no times."
        )
    with _progress_bar(progress, len(jobs) * runs) as advance:
        batch = run_jobs(jobs, runs, workers, executor, advance)
    _warn_of_caps(batch, jobs, limits)
    caps.warn_of_leap_error(jobs)
    return _dataset(batch, jobs, axes)
