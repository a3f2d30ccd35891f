"""What do these runs say?"""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from fadeout.core.arrays import Array
from fadeout.core.caveats import gathered
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.spread import Spread, spread_of_runs
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.progress import working
from fadeout.core.result import Result
from fadeout.models.kinds import AnyModel
from fadeout.simulation.dataset import DRAW, FORMAT_VERSION, SUMMARIES
from fadeout.simulation.plan import REASONS
from fadeout.solvers.choose import computed_time
from fadeout.solvers.registry import solver_for

_LEVELS = {"low": 0.025, "median": 0.5, "high": 0.975}


def _figures(values: Array, known_to: float = math.inf) -> dict[str, float]:
    """NaN for whatever depends on values above `known_to`, which were not all seen."""
    quantiles = np.quantile(values, list(_LEVELS.values()), method="inverted_cdf")
    whole = math.isinf(known_to)
    std = values.std(ddof=1) if whole and len(values) > 1 else math.nan
    return {
        "mean": values.mean() if whole else math.nan,
        "std": std,
        "mean_standard_error": std / math.sqrt(len(values)),
        **dict(zip(_LEVELS, np.where(quantiles <= known_to, quantiles, math.nan), strict=True)),
    }


def horizon(runs: xr.Dataset) -> float:
    """The time up to which every run was followed, unless it ended."""
    stopped = runs["end_time"].values[runs["reason"].values != "extinct"]
    return float(stopped.min(initial=math.inf))


def _drawn(runs: xr.Dataset) -> dict[str, str]:
    """The name of each parameter in doubt, by that of its variable."""
    names = json.loads(runs.attrs["model"]).get("draws", ())
    return {f"{DRAW}_{name}": name for name in names if f"{DRAW}_{name}" in runs and DRAW in runs}


def _spread(runs: xr.Dataset) -> Spread | None:
    """Only of runs that all ended, and that are neither swept nor a selection."""
    names, reasons = _drawn(runs), runs["reason"].values
    if not names or reasons.ndim > 1 or (reasons != "extinct").any():
        return None
    draws = int(runs[DRAW].max()) + 1
    if (runs[DRAW].values != np.arange(len(reasons)) % draws).any():
        return None
    values = {name: runs[variable].values[:draws] for variable, name in names.items()}
    return spread_of_runs(values, time=runs["end_time"].values, cases=runs["total_cases"].values)


def _point(runs: xr.Dataset) -> dict[str, Any]:
    reasons, ends = runs["reason"].values, runs["end_time"].values
    met = ends[reasons == "threshold"]
    return {
        "reasons": {reason: int((reasons == reason).sum()) for reason in REASONS},
        "extinction_time": _figures(np.where(reasons == "extinct", ends, math.inf), horizon(runs)),
        "threshold_time": _figures(met) if len(met) else None,
        "until_stopped": {
            name: _figures(runs[name].values) for name in ("total_cases", "peak", "peak_time")
        },
    }


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Ensemble(Result):
    """Simulated runs in summary, as `summarise` returns them.

    A figure of the extinction time is NaN where it depends on runs that were stopped early.

    Attributes
    ----------
    runs : xarray.Dataset
        What `simulate` returned.
    model : Model, Renewal, Metapopulation or None
        The model, if it was given.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.Renewal(0.5, (4.7, 2.9), history=[3])
    >>> result = fo.summarise(fo.simulate(model, runs=20, seed=1, sweep={"r": [0.3, 0.6]}))
    >>> result.swept, len(result.to_pandas())
    (['r'], 40)
    """

    kind: ClassVar[str] = "simulation"

    runs: xr.Dataset
    model: AnyModel | None = None

    @property
    def swept(self) -> list[str]:
        """The names of the sweep's dimensions; empty if there was no sweep."""
        return [str(dim) for dim in self.runs["reason"].dims if dim != "run"]

    def points(self) -> Iterator[tuple[dict[str, float], xr.Dataset]]:
        """The values of each point of the sweep, and its runs."""
        for position in np.ndindex(*(self.runs.sizes[name] for name in self.swept)):
            runs = self.runs.isel(dict(zip(self.swept, position, strict=True)))
            yield {name: runs[name].item() for name in self.swept}, runs

    @cached_property
    def law(self) -> TimeDistribution | None:
        """The computed distribution of the extinction time, where there is a sound one."""
        if self.model is None or self.swept:
            return None
        with gathered() as caveats, suppress(MethodError):
            law = computed_time(solver_for(self.model))
            return None if caveats else law
        return None

    def summary(self) -> dict[str, Any]:
        """For each point of the sweep: why the runs stopped, and their times, cases and peaks."""
        points = [{"values": values, **_point(runs)} for values, runs in self.points()]
        return {"runs": self.runs.sizes["run"], "points": points}

    def to_pandas(self) -> pd.DataFrame:
        """A row for each run at each swept value, with the columns that `simulate` gives a run."""
        order = [*self.swept, "run"]
        drawn = [DRAW, *_drawn(self.runs)] if _drawn(self.runs) else []
        return self.runs[[*SUMMARIES, *drawn]].to_dataframe(order).reset_index()


@working()
def summarise(runs: xr.Dataset, model: AnyModel | None = None) -> Ensemble:
    """The result of `simulate` in words, as JSON and as plots.

    Parameters
    ----------
    runs : xarray.Dataset
        What `simulate` returned, or a selection from it, with its attributes.
    model : Model, Renewal or Metapopulation, optional
        With it, the plot sets the extinction times against the computed distribution.

    Returns
    -------
    Ensemble
        It gives only the figures that the runs support, where some were stopped early.

    Examples
    --------
    >>> import fadeout as fo
    >>> runs = fo.simulate(fo.Renewal(0.5, (4.7, 2.9), history=[3]), runs=20, seed=1)
    >>> fo.summarise(runs).summary()["points"][0]["reasons"]["extinct"]  # all, as R is below 1
    20
    """
    if not isinstance(runs, xr.Dataset) or not {*SUMMARIES, "run"} <= {*runs.variables}:
        raise InputError("These are not simulated runs. Give the Dataset that simulate returns.")
    if runs.attrs.get("format_version") != FORMAT_VERSION:
        raise InputError("These runs lack their attributes, or are newer. Simulate them again.")
    runs = runs if "run" in runs.dims else runs.expand_dims("run")
    inputs = {
        k: v for k, v in runs.attrs.items() if k not in ("seed", "method", "version", "notes")
    }
    return Ensemble(
        method=runs.attrs["method"],
        inputs=inputs | {"model": json.loads(runs.attrs["model"])},
        seed=int(runs.attrs["seed"]),
        version=runs.attrs["version"],
        notes=tuple(runs.attrs.get("notes", "").splitlines()),
        spread=_spread(runs),
        runs=runs,
        model=model,
    )
