"""What if the parameters are not known exactly?"""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.caveats import gathered, warn
from fadeout.core.dates import days_between
from fadeout.core.errors import FadeoutError, InputError, quoted
from fadeout.core.messages import Note
from fadeout.core.progress import working
from fadeout.core.result import Result
from fadeout.core.schedule import Schedule
from fadeout.core.types import Cluster, FilePath
from fadeout.models.kinds import AnyModel
from fadeout.models.uncertain import Uncertain
from fadeout.questions.uncertain.points import points_of, read_draws
from fadeout.simulation.crew import Crew
from fadeout.solvers.registry import solver_for
from fadeout.solvers.uncertain.draws import each_draw

if TYPE_CHECKING:
    from fadeout.questions.fit.result import Fit

MOST_DRAWS = 4096


def _value_in(model: Any, name: str) -> Any:
    first = getattr(model, "models", [model])[0]
    return getattr(first, "parameters", vars(first)).get(name)


def _with_step(model: Any, label: str, value: float) -> Any:
    """`label` is like "r@30": the value from that day to the next step."""
    name, _, when = (part.strip() for part in label.partition("@"))
    steps = _value_in(model, name)
    if not isinstance(steps, Schedule | int | float):
        raise InputError(f"The model has no parameter {quoted(name)} to step. Check its name.")
    steps = steps.in_days(model.start) if isinstance(steps, Schedule) else Schedule({0: steps})
    try:
        day = float(when)
    except ValueError:
        if model.start is None:
            raise InputError(
                f"{quoted(label)} has a date, but the model has none. Give a day's number."
            ) from None
        day = days_between(model.start, f"The day in {quoted(label)}", when)
    changed = Schedule(dict(steps.items()) | {day: value}, period=steps.period)
    return model.with_values({name: changed})


def _at_point(build: Callable[..., Any], point: Mapping[str, float]) -> Any:
    model = build(**{name: value for name, value in point.items() if "@" not in name})
    for label in point:
        if "@" in label:
            model = _with_step(model, label, point[label])
    return model


def _changed(model: Any, /, **values: float) -> Any:
    for name in values:
        if isinstance(steps := _value_in(model, name), Schedule) and len(steps.times) > 1:
            raise InputError(
                f"{quoted(name)} changes with time, and one value would replace all its steps. "
                f"Name a step, like '{name}@{steps.in_days(model.start).times[-1]:g}'."
            )
    return model.with_values(values)


def _rounded(build: Callable[..., Any], draws: Mapping[str, Array]) -> dict[str, Array]:
    """Whole numbers, for whatever the model takes only as a whole number."""

    def refusal(point: Mapping[str, float]) -> Note | None:
        try:
            with gathered():
                _at_point(build, point)
        except InputError as error:
            return error.note
        return None

    found = dict(draws)
    for _ in draws:
        first = {name: float(x[np.argmax(x % 1 != 0)]) for name, x in found.items()}
        if (reason := refusal(first)) is None or reason.cause.code != "checks.whole_number":
            break
        for name, value in first.items():
            if value % 1 and refusal(first | {name: round(value)}) != reason:
                found[name] = found[name].round()
                break
    return found


def _from_points(build: Callable[..., Any], draws: Mapping[str, Array], source: str) -> Uncertain:
    draws = _rounded(build, draws)
    middle = {
        name: float(np.median(values) if (values % 1).any() else np.median(values).round())
        for name, values in draws.items()
    }
    doubtful = Uncertain(_at_point(build, middle), draws, (), source)
    _require_single(doubtful.model)
    points = [dict(zip(draws, row, strict=True)) for row in np.array([*draws.values()]).T.tolist()]
    try:
        models = each_draw(doubtful, points, partial(_at_point, build))
    except FadeoutError as error:
        raise type(error)(f"{error} Keep the draws to values that the model takes.") from None
    return replace(doubtful, models=tuple(models))


def _require_single(model: Any) -> None:
    if isinstance(model, Uncertain):
        raise InputError("The model is in doubt already. Give all of its doubts in one call.")
    solver_for(model)


def _is_fit(source: object) -> bool:
    """Without loading the code that fits."""
    return isinstance(source, Result) and source.kind == "fit"


@working("Building each draw")
def uncertain(
    model: "AnyModel | Callable[..., AnyModel] | Fit",
    parameters: "Mapping[str, Any] | pd.DataFrame | FilePath | Fit | None" = None,
    *,
    draws: int = 128,
    seed: int = 0,
    executor: Cluster | None = None,
) -> Uncertain:
    """A model whose parameters are in doubt. It goes wherever a model does.

    Extinction, total cases, rebound, origin and simulation then hold the doubt as well as chance,
    and a result's `spread` says how much is due to each.

    Parameters
    ----------
    model : Model, Renewal, Metapopulation, callable or Fit
        Or a function that takes the parameters by name and builds the model. A Fit alone stands
        for its own model, with the doubt that the fit leaves.
    parameters : mapping, DataFrame, path or Fit
        A mapping gives each parameter or initial count a SciPy distribution, or a list of draws.
        "r@30" is the step of a Schedule from day 30. A table has a column for each and a row for
        each draw, which keeps their correlation. Distributions are independent.
    draws : int
        How many quasi-random draws stand for the doubt, from 2 to 4,096. Time grows in step.
    seed : int
        Scrambles the draws.
    executor : Dask Client or concurrent.futures.Executor, optional
        As for `simulate`. While it is open, it takes the runs of every question about this model,
        and its rebound risks, probability of extinction, R and mean field.

    Returns
    -------
    Uncertain
        It does not see values that are rarer than about 1 in twice `draws`.

    Raises
    ------
    InputError
        If a draw is impossible, as a negative rate from a normal distribution is.

    Warns
    -----
    FadeoutWarning
        If a fit understates the doubt.

    Examples
    --------
    One case's line dies out with chance 1 / R. For R uniform from 1 to 2, that averages ln 2.

    >>> import fadeout as fo, scipy.stats
    >>> model = fo.models.birth_death(r=1.5, infectious_period=7, infected=1)
    >>> doubtful = fo.uncertain(model, {"r": scipy.stats.uniform(1, 1)})
    >>> print(f"{fo.extinction_probability(doubtful):.4f}")
    0.6931
    """
    count = checks.count("draws", draws, least=2, most=MOST_DRAWS)
    seed = checks.count("seed", seed)
    crew = Crew(executor=executor)
    given: Any = model
    doubts: Any = parameters
    if _is_fit(given) and doubts is None:
        given, doubts = given.model, given
    notes: list[str] = []
    with gathered() as caveats:
        if _is_fit(doubts):
            from fadeout.questions.uncertain.fitted import from_fit

            _require_single(given)
            found = from_fit(given, doubts, count, seed)
        else:
            if not callable(given):
                _require_single(given)
            source = "distributions"
            if isinstance(doubts, str | os.PathLike) or hasattr(doubts, "columns"):
                source = "a table" if hasattr(doubts, "columns") else str(doubts)
                doubts, notes = read_draws(doubts)
            elif not isinstance(doubts, Mapping) or not all(isinstance(x, str) for x in doubts):
                raise InputError(
                    "The doubt is missing. Give a Fit, a table of draws, or distributions by "
                    "name, like {'r': scipy.stats.uniform(0.5, 0.3)}."
                )
            elif all(np.iterable(each) for each in doubts.values()):
                source = "a table"
            build = given if callable(given) else partial(_changed, given)
            found = _from_points(build, points_of(doubts, count, seed), source)
    for message in caveats:
        warn(message)
    own = getattr(found.model, "notes", ())
    return replace(found, notes=(*own, *notes, *found.notes, *caveats), executor=crew.executor)
