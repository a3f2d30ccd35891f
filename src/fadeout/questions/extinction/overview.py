"""Under this model, how likely is extinction, how long does it take, and with how many cases?"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Unpack

import pandas as pd
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.caveats import gathered, warn
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.sampled import SampledTime
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.result import Result
from fadeout.core.sweep import over
from fadeout.core.types import Method
from fadeout.models.kinds import AnyModel
from fadeout.simulation.random.streams import resolve_seed
from fadeout.solvers.choose import Choice
from fadeout.solvers.protocol import Solver
from fadeout.solvers.registry import solver_for
from fadeout.solvers.sampling import SamplingOptions

MAX_SWEEP = 1000


def _row(law: TimeDistribution) -> dict[str, Any]:
    low, median, high = law.quantile([level * law.probability for level in (0.025, 0.5, 0.975)])
    if not law.probability:
        low = median = high = math.inf
    figures = {"mean": law.mean(), "std": law.std(), "low": low, "median": median, "high": high}
    return {"method": law.method, "probability": law.probability, **figures}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Extinction(Result):
    """How a model's epidemic ends.

    figures: R, the growth rate, and whichever of the papers' landmarks apply.
    compared: the law by each method that applies, where that was asked for.
    """

    kind: ClassVar[str] = "extinction"

    time: TimeDistribution
    cases: CountDistribution | None
    figures: Mapping[str, Any]
    compared: tuple[TimeDistribution, ...] = ()

    def summary(self) -> dict[str, Any]:
        return {
            "extinction_time": self.time,
            "total_cases": self.cases,
            **self.figures,
            "compared": [_row(law) for law in self.compared],
        }

    def to_pandas(self) -> pd.DataFrame:
        """One row for each method. Times are given that extinction comes; 95% lie low to high."""
        return pd.DataFrame([_row(law) for law in self.compared or [self.time]])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExtinctionSweep(Result):
    """The extinction time against one parameter."""

    kind: ClassVar[str] = "extinction_sweep"

    parameter: str
    rows: tuple[Mapping[str, Any], ...]

    def summary(self) -> dict[str, Any]:
        return {"parameter": self.parameter, "rows": self.rows}

    def to_pandas(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows)


def _cases_with(time: TimeDistribution, solver: Solver, choice: Choice) -> CountDistribution | None:
    """From the same runs or by the same method as the time, where that can be."""
    if isinstance(time, SampledTime):
        return time.cases
    method = time.method if time.method in ("exact", "branching") else "auto"
    with suppress(MethodError):
        cases = choice.by(method).total_cases(solver)
        cases.mean()  # this too may be refused
        return cases
    return None


def _by_each_method(
    time: TimeDistribution, solver: Solver, choice: Choice
) -> dict[str, TimeDistribution]:
    laws = {time.method: time}
    for method in solver.theory.compared:
        with suppress(MethodError):
            law = laws.get(method) or choice.by(method).extinction_time(solver)
            laws.setdefault(law.method, law)
    if "simulation" not in laws:
        with suppress(MethodError):
            laws["simulation"] = choice.sampling.quick_sample(solver).extinction_time()
    return laws


def extinction(
    model: AnyModel,
    method: Method = "auto",
    *,
    compare: bool = False,
    **options: Unpack[SamplingOptions],
) -> Extinction:
    solver, choice = solver_for(model), Choice.of(method, options)
    with gathered() as notes:
        time = choice.extinction_time(solver)
        figures, cases = solver.theory.landmarks(), _cases_with(time, solver, choice)
        with suppress(MethodError):
            figures["extinction_probability"] = solver.theory.extinction_probability()
        laws = _by_each_method(time, solver, choice) if compare else {}
    if cases is not None and cases.method == "simulation":
        notes += [f"Total cases: {note}" for note in cases.notes]
    if (sampled := laws.get("simulation", time)) is not time:
        notes.append(
            f"The simulation has {sampled.details['runs']:,} runs, with seed {sampled.seed}; its "
            f"probabilities are within {100 * sampled.details['cdf_error']:.2g} percentage points."
        )
    return Extinction(
        method=time.method,
        inputs={"model": model},
        seed=sampled.seed,
        notes=tuple(dict.fromkeys([*time.notes, *notes])),
        time=time,
        cases=cases,
        figures=figures,
        compared=tuple(laws.values()),
    )


def extinction_sweep(
    model: AnyModel | Callable[[float], AnyModel],
    parameter: str,
    values: ArrayLike,
    method: Method = "auto",
    **options: Unpack[SamplingOptions],
) -> ExtinctionSweep:
    points = checks.array("values", values).ravel().tolist()
    if not 1 <= len(points) <= MAX_SWEEP:
        raise InputError(
            f"A sweep takes 1 to {MAX_SWEEP} values, not {len(points)}. Change the range."
        )
    if method in ("simulation", "leap"):  # one seed for all the values, so that the table repeats
        options["seed"] = resolve_seed(options.get("seed"))
    choice = Choice.of(method, options)
    models = {x: model(x) if callable(model) else model.with_values({parameter: x}) for x in points}

    def row(value: float) -> dict[str, Any]:
        solver = solver_for(models[value])
        law = choice.extinction_time(solver)
        if isinstance(law, SampledTime):
            warn(f"from {law.runs:,} simulated runs, with seed {law.seed}.")
        deterministic = solver.theory.landmarks().get("deterministic_time", math.nan)
        return {"value": value, **_row(law), "deterministic": deterministic}

    with gathered() as notes:
        rows = over(points, row, label=lambda value: f"At {parameter} = {value:g}")
    return ExtinctionSweep(
        method=method,
        inputs={"model": models[points[0]]},
        seed=options.get("seed"),
        notes=tuple(notes),
        parameter=parameter,
        rows=tuple(rows),
    )
