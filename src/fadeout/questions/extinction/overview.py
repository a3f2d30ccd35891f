"""Under this model, how likely is extinction, how long does it take, and with how many cases?"""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from fadeout.core import checks
from fadeout.core.errors import FadeoutWarning, InputError, MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.sampled import SampledTime
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.result import Result
from fadeout.exact.branching.linearised import susceptible
from fadeout.exact.one_step.logistic import logistic
from fadeout.models.compartments.model import Model
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.models.renewal import Renewal
from fadeout.questions.extinction import dynamics
from fadeout.questions.extinction.laws import (
    extinction_probability,
    extinction_time,
    sampling,
    total_cases,
)
from fadeout.simulation.random.streams import resolve_seed

_COMPARED = ("exact", "branching", "asymptotic")
MAX_SWEEP = 1000


def _row(law: TimeDistribution) -> dict[str, Any]:
    low, median, high = law.quantile([level * law.probability for level in (0.025, 0.5, 0.975)])
    if not law.probability:
        low = median = high = math.inf
    figures = {"mean": law.mean(), "std": law.std(), "low": low, "median": median, "high": high}
    return {"method": law.method, "probability": law.probability, **figures}


@contextmanager
def _caveats() -> Iterator[list[str]]:
    """Gathers Fadeout's warnings, so that a result can say which figure each belongs to."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FadeoutWarning)
        yield messages
    messages += dict.fromkeys(str(warning.message) for warning in caught)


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


def _landmarks(model: Model | Renewal | Metapopulation) -> dict[str, Any]:
    """R and the growth rate; for a steady decline, Khatri's threshold, time and margin."""
    figures: dict[str, Any] = {}
    with suppress(MethodError):
        r, growth = dynamics.reproduction_number(model), dynamics.growth_rate(model)
        figures |= {"r": r, "growth_rate": growth}
        if not isinstance(model, Model):
            return figures
        figures["r0"] = dynamics.basic_reproduction_number(model)
        infected = model.state[model.is_infected].sum()
        if r < 1 and growth < 0 and infected and not model.varies:
            figures |= {
                "threshold": 1 / (1 - r),
                "deterministic_time": math.log(infected) / -growth,
            }
            if pool := model.state[susceptible(model)].sum():
                figures["depletion_margin"] = (1 - r) * math.sqrt(pool / infected)
    return figures


def extinction(
    model: Model | Renewal | Metapopulation,
    method: str = "auto",
    *,
    compare: bool = False,
    **options: Any,
) -> Extinction:
    """The extinction time, its probability and the total cases, with R and the papers' landmarks.

    With `compare`, the time is also found by every other method that applies. Warnings become
    the result's notes.
    """
    with _caveats() as notes:
        time, cases = extinction_time(model, method, **options), None
        figures = _landmarks(model)
        if isinstance(time, SampledTime):
            cases = time.cases
        else:
            with suppress(MethodError):
                by = time.method if time.method in ("exact", "branching") else "auto"
                found = total_cases(model, by, **options)
                found.mean()
                cases = found
        with suppress(MethodError):
            figures["extinction_probability"] = extinction_probability(model)
        if isinstance(model, Model):
            with suppress(MethodError):
                chain = logistic(model)
                figures.pop("depletion_margin", None)  # Khatri's condition is for lasting immunity
                figures["regime"] = chain.regime
                figures["guide_time"] = chain.guide_time
        laws = {time.method: time}
        others = ("branching",) if isinstance(model, Metapopulation) else _COMPARED
        for other in others if compare else ():
            with suppress(MethodError):
                law = laws.get(other) or extinction_time(model, other, **options)
                laws.setdefault(law.method, law)
        if compare and "simulation" not in laws:
            with suppress(MethodError):
                laws["simulation"] = sampling(options).quick_sample(model).extinction_time()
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
        notes=(*time.notes, *notes),
        time=time,
        cases=cases,
        figures=figures,
        compared=tuple(laws.values()) if compare else (),
    )


def extinction_sweep(
    model: Model | Metapopulation | Callable[[float], Model | Renewal | Metapopulation],
    parameter: str,
    values: Sequence[float],
    method: str = "auto",
    **options: Any,
) -> ExtinctionSweep:
    """The extinction time at each value of a parameter or an initial count.

    `model` may also be a function that builds the model for a value.
    """
    points = checks.array("values", values).ravel().tolist()
    if not 1 <= len(points) <= MAX_SWEEP:
        raise InputError(
            f"A sweep takes 1 to {MAX_SWEEP} values, not {len(points)}. Change the range."
        )
    if method == "simulation":  # one seed for all the values, so that it repeats the table
        options["seed"] = resolve_seed(options.get("seed"))
    rows, notes = [], {}
    models = [model(x) if callable(model) else model.with_values({parameter: x}) for x in points]
    for value, built in zip(points, models, strict=True):
        with _caveats() as messages:
            law = extinction_time(built, method, **options)
            row = _row(law)
        if isinstance(law, SampledTime):
            messages.append(f"from {law.runs:,} simulated runs, with seed {law.seed}.")
        deterministic = _landmarks(built).get("deterministic_time", math.nan)
        rows.append({"value": value, **row, "deterministic": deterministic})
        notes[value] = messages
    return ExtinctionSweep(
        method=method,
        inputs={"model": models[0]},
        seed=options.get("seed"),
        notes=tuple(
            f"At {parameter} = {x:g}: {text}" for x, texts in notes.items() for text in texts
        ),
        parameter=parameter,
        rows=tuple(rows),
    )
