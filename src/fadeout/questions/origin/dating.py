"""When did it begin?"""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import (
    Any,
    Literal,
    Required,
    TypedDict,
    Unpack,
)

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import subject
from fadeout.core.caveats import gathered, warn, with_caveats
from fadeout.core.dates import Day, as_date
from fadeout.core.delay import DelayLike, as_delay
from fadeout.core.errors import InputError, MethodError, quoted
from fadeout.core.laws.moments import Known
from fadeout.core.laws.sampled import sampled_time
from fadeout.core.laws.time import TimeDistribution, certain_at
from fadeout.core.messages import as_note
from fadeout.core.sweep import over
from fadeout.core.types import Cluster, DayLike
from fadeout.data.reading.read import CountsLike, read_counts
from fadeout.models.compartments.model import Model
from fadeout.models.renewal import Renewal
from fadeout.models.uncertain import Uncertain
from fadeout.questions.origin.result import Origin, OriginComparison
from fadeout.questions.origin.threshold import day_passed, early_counts
from fadeout.simulation.crew import Crew
from fadeout.simulation.random.streams import resolve_seed
from fadeout.solvers.approach import MAX_DAYS, Approach, MeanCourse, Passages, Threshold, Watch
from fadeout.solvers.registry import solver_for

_MOST_RUNS = 10**6
MAX_MODELS = 40
_TRIAL_RUNS = 200
_FEWEST, _FEW = 40, 400  # runs that reach the threshold: one and ten in each 2.5% tail
_EVENT = "passing the threshold"
_MOST_UNDECIDED = 0.01  # of the runs that reach it; any more would move the interval


def _mean_fatality(ages: Any) -> float:
    """Ages are drawn independently, so only their mean fatality bears on the deaths."""
    table = checks.array("ages", ages)
    if table.ndim != 2 or table.shape[1] != 2 or ((table < 0) | (table > 1)).any():
        raise InputError(
            f"{subject('ages')} must pair each group's share of infections with its fatality "
            "ratio, both from 0 to 1. Give pairs such as [(0.8, 0.001), (0.2, 0.04)]."
        )
    shares, fatality = table.T
    if abs(shares.sum() - 1) > checks.TABLE_ROUNDING:
        raise InputError(f"The age shares sum to {shares.sum():g}. Make them sum to 1.")
    return float(shares @ fatality / shares.sum())


def _unreachable(approach: Approach, mean: MeanCourse, runs: str = "") -> InputError:
    return InputError(
        f"This model does not reach {approach.threshold} within {MAX_DAYS // 365} years: its mean "
        f"epidemic gets to {mean.highest:,.5g} a day at most{runs}. Lower the threshold, or check "
        "R and the other parameters."
    )


def _passages(approach: Approach, mean: MeanCourse, runs: int, seed: int, crew: Crew) -> Passages:
    """Simulated runs, or an error where too few of them reach the threshold to say anything."""
    if math.isinf(mean.days):  # chance may still get there, but failing runs can be long ones
        trial = approach.simulated(_TRIAL_RUNS, seed, crew, mean)
        if not np.isfinite(trial.days).any():
            raise _unreachable(approach, mean, f", and none of {_TRIAL_RUNS} runs got there")
    found = approach.simulated(runs, seed, crew, mean)
    reached, open_ended = np.isfinite(found.days).sum(), np.isnan(found.days).sum()
    stopped = (
        f"{open_ended:,} of {runs:,} runs had neither died out nor reached {approach.threshold} "
        f"when they were stopped, after at most {MAX_DAYS // 365} years"
    )
    if open_ended > _MOST_UNDECIDED * reached:
        raise MethodError(f"{stopped}. Lower the threshold, or check R.")
    share = f"Only {reached:,} of {runs:,} runs reached {approach.threshold}"
    if reached < _FEWEST:
        raise MethodError(f"{share}, too few to give a date. Ask for more runs, or check R.")
    if reached < _FEW:
        warn(f"{share}, so the ends of the interval are rough. Ask for more runs.")
    if open_ended:
        warn(f"{stopped}. They are left out, so the first case may be a little earlier.")
    return found


def _certain(days: float) -> TimeDistribution:
    return TimeDistribution(
        method="deterministic",
        event=_EVENT,
        tails=certain_at(days),
        discrete=True,
        moments=Known(days, 0),
    )


@with_caveats
def origin(
    model: Model | Renewal | Uncertain,
    counts: CountsLike | None = None,
    *,
    threshold: float,
    of: Literal["deaths", "cases"],
    reached: DayLike | None = None,
    window: int = 7,
    method: Literal["simulation", "deterministic"] = "simulation",
    deaths: str = "D",
    ages: Sequence[tuple[float, float]] | None = None,
    reporting: float | None = None,
    delay: DelayLike | None = None,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Cluster | None = None,
) -> Origin:
    """The date of the first case, from the day on which the epidemic passed a threshold.

    Parameters
    ----------
    model : Model, Renewal or Uncertain
        It starts from the first case, and has no start date. Its schedules count days from its
        own day 0.
    counts : Counts, path, DataFrame or Series, optional
        The record in which to find the day on which the threshold was passed.
    threshold : float
        So many a day, as the mean of the last `window` days.
    of : {"deaths", "cases"}
        What the threshold counts.
    reached : date or int, optional
        That day itself, in place of `counts`. With neither, the answer is in days before it.
    window : int
        The days in the mean.
    method : {"simulation", "deterministic"}
        "deterministic" follows the mean epidemic, and gives no interval.
    deaths : str
        The compartment of a Model that holds the dead.
    ages : sequence of (float, float), optional
        For a Renewal and deaths, (share of infections, fatality ratio) by age, in place of its
        fatality.
    reporting : float, optional
        For a Renewal and cases, the share of infections reported; by default all.
    delay : Delay or (mean, sd), optional
        For a Renewal and cases, the days from infection to the date in the record; by default 0.
    runs : int, optional
        10,000 for a Renewal and 1,000 for a Model by default, those that die out included.
    seed : int, optional
        By default one is drawn, and kept in the result.
    workers : int, optional
        Threads; all cores by default.
    executor : Dask Client or concurrent.futures.Executor, optional
        As for `simulate`. The result is the same.

    Returns
    -------
    Origin
        With `date(p)`, and the distribution of the `days` from the first case to the threshold.

    Raises
    ------
    InputError
        If the model starts at the threshold, or does not reach it within five years.
    DataError
        If the counts never reach it, or may have passed it before they begin.
    MethodError
        If fewer than 40 runs reach it, or too many neither reach it nor die out.

    Warns
    -----
    FadeoutWarning
        If so few runs reach it that the interval is rough, or undecided runs are left out.

    Examples
    --------
    Cases that double each day from one first pass 1,000 after ten days.

    >>> import fadeout as fo
    >>> model = fo.Renewal(2, {1: 1.0}, history=[1])
    >>> question = {"threshold": 1000, "of": "cases", "window": 1, "reached": "2024-03-11"}
    >>> print(fo.origin(model, method="deterministic", **question).date())
    2024-03-01
    """
    solver = solver_for(model)
    checks.choice("method", method, ("simulation", "deterministic"))
    mark = Threshold(
        checks.number("threshold", threshold, above=0, most=1e9),
        checks.choice("of", of, ("deaths", "cases")),
        checks.count("window", window, least=1, most=365),
    )
    if isinstance(model, Uncertain) and method == "deterministic":
        raise InputError(
            "The mean epidemic gives one date, which cannot hold doubt about parameters. Use the "
            "method 'simulation'."
        )
    if model.start is not None:
        raise InputError("The model has a start date, which is what is sought. Leave it out.")
    watch = Watch(
        mark,
        deaths,
        None if ages is None else _mean_fatality(ages),
        None if reporting is None else checks.number("reporting", reporting, above=0, most=1),
        None if delay is None else as_delay("delay", delay, same_day=True),
    )
    if watch.of_reports and of == "deaths":
        raise InputError("Reporting is for a renewal model and a threshold on cases. Leave it out.")
    if ages is not None and of == "cases":
        raise InputError("Ages are for a renewal model and deaths. Leave them out.")
    approach = solver.approach(watch)
    if watch.fatality is not None:
        model = model.with_values({"fatality": watch.fatality})

    day: Day | None = None
    notes: list[str] = []
    if counts is not None:
        if reached is not None:
            raise InputError("Both counts and the day of the threshold are given. Keep one.")
        counts = read_counts(counts)
        day, doubts = day_passed(counts, mark)
        notes = [*counts.notes, *doubts]
    elif reached is not None:
        day = int(reached) if isinstance(reached, numbers.Integral) else as_date("reached", reached)

    mean = approach.mean_course()
    if mean.days <= approach.lead:
        raise InputError(f"The model starts at {mark} or more. Give a higher threshold.")
    found: dict[str, Any] = {}
    if method == "deterministic":
        if math.isinf(mean.days):
            raise _unreachable(approach, mean)
        found.update(days=_certain(mean.days), infections=mean.infections)
    else:
        default = approach.default_runs
        runs = checks.count(
            "runs", default if runs is None else runs, least=_FEWEST, most=_MOST_RUNS
        )
        seed = resolve_seed(seed)
        days, infections = _passages(approach, mean, runs, seed, Crew(workers, executor))
        passed = np.isfinite(days)
        found.update(
            days=sampled_time(days[passed], _EVENT, seed),
            infections=float(np.median(infections[passed])),
            died_out=float(np.isinf(days).mean()),
            spread=solver.spread(origin=days),
            runs=runs,
            seed=seed,
        )
    found |= approach.figures(mean)
    if counts is not None and day is not None:
        notes += early_counts(counts, day, found["days"].quantile(0.025))
    inputs = {
        "model": model,
        "counts": counts,
        "deaths": approach.deaths,
        "ages": ages,
        "reporting": reporting,
        "delay": watch.delay,
    }
    return Origin(
        method=method,
        inputs=inputs,
        notes=tuple(notes),
        threshold=mark,
        reached=day,
        deterministic_days=mean.days,
        **found,
    )


class OriginOptions(TypedDict, total=False):
    """The arguments of `origin` that `compare_origins` passes on."""

    threshold: Required[float]
    of: Required[Literal["deaths", "cases"]]
    reached: DayLike | None
    window: int
    method: Literal["simulation", "deterministic"]
    deaths: str
    ages: Sequence[tuple[float, float]] | None
    reporting: float | None
    delay: DelayLike | None
    runs: int | None
    workers: int | None
    executor: Cluster | None


@with_caveats
def compare_origins(
    models: Mapping[str, Model | Renewal | Uncertain],
    counts: CountsLike | None = None,
    *,
    seed: int | None = None,
    **options: Unpack[OriginOptions],
) -> OriginComparison:
    """`origin` under each named model, side by side.

    Models that differ in one thing, such as the interval, show the sensitivity to it.

    Parameters
    ----------
    models : mapping of str to Model or Renewal
        From 1 to 40 models, by name.
    counts : Counts, path, DataFrame or Series, optional
        The record in which to find the day on which the threshold was passed.
    seed : int, optional
        The same for every model. By default one is drawn.
    **options
        Those of `origin`, of which `threshold` and `of` are needed.

    Returns
    -------
    OriginComparison
        With an Origin for each name.

    Examples
    --------
    Daily doubling passes 1,000 cases a day in ten days, and quadrupling in five.

    >>> import fadeout as fo
    >>> models = {f"R = {r}": fo.Renewal(r, {1: 1.0}, history=[1]) for r in (2, 4)}
    >>> question = {"threshold": 1000, "of": "cases", "window": 1, "method": "deterministic"}
    >>> fo.compare_origins(models, **question).to_pandas()["median"].tolist()
    [10.0, 5.0]
    """
    if not isinstance(models, Mapping) or not 0 < len(models) <= MAX_MODELS:
        raise InputError(f"models must map 1 to {MAX_MODELS} names to models, like {{'a': model}}.")
    counts = None if counts is None else read_counts(counts)
    seed = resolve_seed(seed)
    with gathered() as caveats:
        found = over(
            models,
            lambda name: origin(models[name], counts, seed=seed, **options),
            label=lambda name: f"With {quoted(name)}",
        )
    for message in caveats:
        warn(message)
    # A caveat is told with its model's name; the other notes are about the record.
    told = {as_note(caveat).values["note"] for caveat in caveats}
    notes = [note for each in found for note in each.notes if note not in told]
    origins = dict(zip(map(str, models), found, strict=True))
    first = next(iter(origins.values()))
    return OriginComparison(
        method=first.method,
        inputs={**first.inputs, "model": dict(models)},
        seed=first.seed,
        notes=tuple(dict.fromkeys(notes)),
        origins=origins,
    )
