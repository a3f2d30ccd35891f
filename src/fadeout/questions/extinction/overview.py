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
from fadeout.core.laws.spread import together
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.progress import working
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
    """How a model's epidemic ends, as `extinction` returns it.

    Attributes
    ----------
    time : TimeDistribution
        The days until extinction.
    cases : CountDistribution or None
        The new infections until then; None where they cannot be found.
    figures : mapping
        Whichever apply of `r`, `r0`, `growth_rate` and `extinction_probability`. A steady decline
        has Khatri's (2020) `threshold`, the number infected below which chance takes over;
        `deterministic_time`, the days in which a smooth decline reaches one infected; and
        `depletion_margin`, which is far above 1 where the loss of susceptibles is negligible.
        SIS has the `regime` and `guide_time` of `Logistic`.
    compared : tuple of TimeDistribution
        The time by each method that applies, where that was asked for.

    Examples
    --------
    >>> import fadeout as fo
    >>> result = fo.extinction(fo.models.birth_death(r=0.5, infectious_period=7, infected=10))
    >>> print(f"{result.figures['threshold']:.1f}")  # 1 / (1 - R)
    2.0
    """

    kind: ClassVar[str] = "extinction"

    time: TimeDistribution
    cases: CountDistribution | None
    figures: Mapping[str, Any]
    compared: tuple[TimeDistribution, ...] = ()

    @property
    def model(self) -> AnyModel:
        """The model that was asked about."""
        model: AnyModel = self.inputs["model"]
        return model

    def summary(self) -> dict[str, Any]:
        """The time, the total cases, the `figures`, and a row for each method compared."""
        return {
            "extinction_time": self.time,
            "total_cases": self.cases,
            **self.figures,
            "compared": [_row(law) for law in self.compared],
        }

    def to_pandas(self) -> pd.DataFrame:
        """A row for each `method`, with the `probability` of extinction and its time in days.

        The `mean`, `std`, `low`, `median` and `high` are given that extinction comes; 95% of the
        times lie from `low` to `high`.
        """
        return pd.DataFrame([_row(law) for law in self.compared or [self.time]])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExtinctionSweep(Result):
    """The extinction time against one parameter, as `extinction_sweep` returns it.

    Attributes
    ----------
    parameter : str
        The name of what was varied.
    rows : tuple of mapping
        One for each value, with the columns of `to_pandas` as keys.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=0.5, infectious_period=7, infected=10)
    >>> fo.extinction_sweep(model, "r", [0.4, 0.8]).to_pandas()["value"].tolist()
    [0.4, 0.8]
    """

    kind: ClassVar[str] = "extinction_sweep"

    parameter: str
    rows: tuple[Mapping[str, Any], ...]

    @property
    def model(self) -> AnyModel:
        """The model of the first row."""
        model: AnyModel = self.inputs["model"]
        return model

    def summary(self) -> dict[str, Any]:
        """The parameter's name and the rows."""
        return {"parameter": self.parameter, "rows": self.rows}

    def to_pandas(self) -> pd.DataFrame:
        """A row for each `value`, with the columns of `Extinction.to_pandas`.

        `deterministic` is the days in which a smooth decline reaches one infected; NaN unless a
        compartment model in one population declines steadily.
        """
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


@working()
def extinction(
    model: AnyModel,
    method: Method = "auto",
    *,
    compare: bool = False,
    **options: Unpack[SamplingOptions],
) -> Extinction:
    """The extinction time, its probability and the total cases, with R and the growth rate.

    Warnings become the result's notes.

    Parameters
    ----------
    model : Model, Renewal or Metapopulation
        The epidemic, with its state on day 0.
    method : str
        As for `extinction_time`; by default the most accurate that is affordable.
    compare : bool
        Also find the time by every other method that applies.
    **options
        Those of `extinction_time`, for a simulation.

    Returns
    -------
    Extinction
        With `time`, `cases`, `figures` and `compared`.

    Raises
    ------
    MethodError
        If the method cannot give the time for this model.

    Examples
    --------
    >>> import fadeout as fo
    >>> result = fo.extinction(fo.models.birth_death(r=0.5, infectious_period=7, infected=10))
    >>> print(result.method, f"{result.cases.mean():.1f}")  # 10 R / (1 - R)
    exact 10.0
    """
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
        spread=together(time, cases),
        time=time,
        cases=cases,
        figures=figures,
        compared=tuple(laws.values()),
    )


@working()
def extinction_sweep(
    model: AnyModel | Callable[[float], AnyModel],
    parameter: str,
    values: ArrayLike,
    method: Method = "auto",
    **options: Unpack[SamplingOptions],
) -> ExtinctionSweep:
    """The extinction time at each value of a parameter or an initial count.

    Warnings become the result's notes.

    Parameters
    ----------
    model : Model, Renewal, Metapopulation or callable
        The model to vary, or a function that builds the model for a value.
    parameter : str
        The parameter or compartment. With a function, it is only a label.
    values : array_like
        From 1 to 1,000 values.
    method : str
        As for `extinction_time`; by default the most accurate that is affordable.
    **options
        Those of `extinction_time`, for a simulation.

    Returns
    -------
    ExtinctionSweep
        With a row for each value.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=2, infectious_period=7, infected=1)
    >>> table = fo.extinction_sweep(model, "r", [0.5, 2, 4]).to_pandas()
    >>> table["probability"].round(2).tolist()  # 1 / R, where R is above 1
    [1.0, 0.5, 0.25]
    """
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
