"""Which parameters fit these counts?"""

import datetime as dt
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn, with_caveats
from fadeout.core.dates import Day, day_after, days_between, spoken
from fadeout.core.errors import InputError, MethodError, quoted
from fadeout.core.limits import TEN_YEARS
from fadeout.core.types import DayLike
from fadeout.data.reading.read import CountsLike
from fadeout.inference.fitting.likelihood import FLOOR, LIKELIHOODS, Misfit
from fadeout.inference.fitting.maximum import Maximum, Problem, climb, climbs_by_way_of, maximise
from fadeout.inference.fitting.observed import Observed, observed_between
from fadeout.inference.fitting.predictor import Predictor, Series
from fadeout.inference.fitting.unknowns import (
    REPORTING,
    START,
    Unknown,
    read_unknowns,
    scattered,
    within_model,
)
from fadeout.models.compartments.model import Model
from fadeout.models.renewal import Renewal
from fadeout.questions.fit.estimate import Estimate
from fadeout.questions.fit.result import (
    MEAN_PATH,
    WITH_CHANCE,
    Fit,
    FitSettings,
    FittedSeries,
    Guess,
)
from fadeout.questions.fit.series import Observing, read_series, watched_by
from fadeout.solvers.curve import CASES, Curve, only
from fadeout.solvers.registry import solver_for

_VAGUE = 10  # an interval whose ends differ by this factor determines nothing
_TRIED = 25  # points looked at for each start


def warn_of_misfit(flaws: Misfit, subject: str = "The counts") -> None:
    """Say why the intervals were widened, if they were."""
    causes = []
    if flaws.scatter > 1:
        causes.append(
            f"vary {flaws.scatter:.1f} times as much as Poisson counts (try the likelihood "
            "'negative_binomial')"
        )
    if flaws.runs > 1:
        causes.append("stay above or below the curve for stretches")
    if causes:
        warn(
            f"{subject} {' and '.join(causes)}. Intervals are {flaws.widening:.1f} times as wide "
            "to allow for it, but cannot allow for a curve of the wrong shape: look at the plot."
        )


def _day(zero: Day, time: float) -> Day:
    day = day_after(zero, round(time))
    assert day is not None
    return day


def _estimate(unknown: Unknown, index: int, best: Maximum, zero: Day) -> Estimate:
    value, low, high = map(unknown.value, (best.point[index], *best.limits[index]))
    closed = bool(best.closed[index].all())
    if unknown.name == START:
        earliest, latest = _day(zero, low), _day(zero, high)
        estimate = Estimate(_day(zero, value), earliest, latest, closed)
        span = f"{spoken(earliest)} to {spoken(latest)}"
    else:
        vague = low > 0 and high > _VAGUE * low
        estimate = Estimate(value, low, high, closed and not vague)
        span = f"{low:.3g} to {high:.3g}"
    if not estimate.determined:
        edge = "" if closed else ", where the search or the model reaches its limit"
        warn(
            f"The counts do not determine {quoted(unknown.label)}: it fits about as well from "
            f"{span}{edge}. Fix it from other evidence, or fit fewer values."
        )
    return estimate


def _starts(problem: Problem, points: Array, count: int) -> list[Array]:
    """The first guess, and the most promising of the other points."""
    vague = np.ones(len(problem.noises))
    groups = np.array_split(points[1:], count - 1) if count > 1 else []
    return [points[0], *(max(group, key=lambda x: problem.height(x, vague)) for group in groups)]


def _before_counts(unknown: Unknown, latest: float) -> Unknown:
    """A start after the first count could not explain it."""
    if unknown.name != START or unknown.high <= latest:
        return unknown
    if unknown.low >= latest:
        raise InputError("The range of start lies after the first count. Give an earlier one.")
    return replace(unknown, high=latest, guess=min(unknown.guess, max(latest - 1, unknown.low)))


def _method(asked: str, curve: Curve, likelihood: str, smooth: int) -> str:
    if checks.choice("method", asked, ("auto", WITH_CHANCE, MEAN_PATH)) == MEAN_PATH:
        return MEAN_PATH
    if smooth > 1:
        obstacle = f"with {argument('smooth')}"
    elif likelihood == "least_squares":
        obstacle = "by least squares"
    elif not curve.can_follow_chance:
        obstacle = "of so large a model"
    else:
        return WITH_CHANCE
    if asked == WITH_CHANCE:
        raise MethodError(
            f"A fit {obstacle} cannot allow for chance in the epidemic. Change that, or give "
            f"{argument('method', MEAN_PATH)}."
        )
    warn(
        f"A fit {obstacle} takes the epidemic to follow its mean path, so the intervals leave out "
        f"chance and may be far too narrow. Give {argument('method', MEAN_PATH)} to accept that."
    )
    return MEAN_PATH


def _shares(
    reporting: Any, names: Collection[str], free: Any
) -> tuple[list[str], dict[str, float]]:
    """The name of each series' reported share, and the value under every such name."""
    own = reporting if isinstance(reporting, Mapping) else {}
    for name in own:
        checks.choice("A series in reporting", name, names)
    values = {REPORTING: 1.0 if isinstance(reporting, Mapping) else reporting}
    values |= {f"{REPORTING}_{name}": own.get(name, values[REPORTING]) for name in names}
    fitted = free if isinstance(free, Mapping | list | tuple) else [free]
    used = [
        label if label in fitted or (name in own and len(names) > 1) else REPORTING
        for name, label in zip(names, list(values)[1:], strict=True)
    ]
    if len(names) == 1:
        values = dict.fromkeys(used, values[f"{REPORTING}_{next(iter(names))}"])
    elif REPORTING not in used:
        del values[REPORTING]
    return used, {key: checks.number(REPORTING, x, above=0, most=1) for key, x in values.items()}


def _require_room(series: Series, people: float) -> None:
    if series.watched.occupancy and (most := np.nanmax(series.observed.counts)) > people:
        raise InputError(
            f"The counts reach {most:,.0f} people at once, and the model has {people:,.0f} in all. "
            "Check its population."
        )


def _day_zero(model: Model | Renewal, data: Collection[Observed], start: DayLike | None) -> Day:
    zero: Day = min(each.first_day for each in data)
    if model.start is not None and isinstance(zero, dt.date):
        return model.start
    return zero if start is None else _day(zero, days_between(zero, START, start))


def _maximum(
    predictor: Predictor, with_chance: bool, starts: int, seed: int, confidence: float
) -> Maximum:
    rough = predictor.problem(with_chance=False)
    points = _starts(rough, scattered(predictor.unknowns, _TRIED * starts, seed), starts)
    if not with_chance:
        return maximise(rough, [climb(rough, point) for point in points], confidence)
    problem = predictor.problem(with_chance=True)
    return maximise(problem, climbs_by_way_of(rough, problem, points), confidence)


def _beside_counts(predictor: Predictor, best: Maximum, with_chance: bool) -> list[FittedSeries]:
    paths = predictor.moments(best.point, best.noise, with_chance=False)
    ahead = predictor.moments(best.point, best.noise, with_chance)
    values, found = predictor.values_at(best.point), []
    for series, path, (means, excess), (_, error) in zip(
        predictor.series, paths, ahead, predictor.errors(best.noise, with_chance), strict=True
    ):
        data, normal = series.observed, predictor.likelihood == "least_squares"
        if (impossible := (data.counts > 0) & (means < FLOOR)).any():
            raise InputError(
                f"The model expects nothing on {spoken(data.days[impossible.argmax()])}, which has "
                "a count. Give an earlier start or fit it, or leave that day out with "
                f"{argument('since')} or {argument('until')}."
            )
        variance = excess if normal else means + excess * means**2
        size = 1 / error if error and not normal else math.inf
        share = only(values[series.reporting])
        found.append(FittedSeries(series.watched, data, path[0], means, variance, size, share))
    return found


@with_caveats
def fit(
    model: Model | Renewal,
    counts: CountsLike | Mapping[str, CountsLike],
    free: Sequence[str] | Mapping[str, Guess | tuple[Guess, Guess] | None],
    *,
    observed: Observing = CASES,
    occupancy: bool | Collection[str] = False,
    reporting: float | Mapping[str, float] = 1.0,
    start: DayLike | None = None,
    since: DayLike | None = None,
    until: DayLike | None = None,
    likelihood: Literal["negative_binomial", "poisson", "least_squares"] = "negative_binomial",
    method: Literal["auto", "linear-noise", "mean-path"] = "auto",
    smooth: int = 1,
    confidence: float = 0.95,
    starts: int = 8,
    seed: int = 0,
) -> Fit:
    """Fit a model to counts, allowing for chance in the epidemic as well as in the counting.

    Parameters
    ----------
    model : Model or Renewal
        Its values are the first guesses, and stay as they are unless `free`.
    counts : Counts, path, DataFrame or Series, or a mapping of names to them
        Counts by date, of up to eight series. Imported cases and missing counts are left out.
    free : sequence of str, or mapping
        What to fit: parameters, initial counts, "start", "reporting", or "r@2020-03-17" for a
        parameter from that day on. A mapping gives each a first guess or a (low, high) range.
    observed : str, or list or mapping of them
        "cases", or the compartments whose entries are counted, as "D" or "H1+H2"; for a Renewal,
        "cases" or "deaths". For several series it maps each one's column, or its name in `counts`,
        to what it counts. A series that is named after what it counts needs only a list.
    occupancy : bool, or list of str
        Whether the counts are of the people in `observed` as each day ends, such as those in
        hospital. A list names the series that are.
    reporting : float or mapping
        The share that the counts hold; by the series' name, if they differ. That of the series
        "deaths" is fitted as "reporting_deaths".
    start : date, optional
        The day on which the initial state holds; by default the model's own, or else the first
        day fitted. A fitted start leaves the steps of Schedules on their dates.
    since, until : date, optional
        The first and last days to fit; by default the whole record.
    likelihood : {"negative_binomial", "poisson", "least_squares"}
        The error in counting.
    method : {"auto", "linear-noise", "mean-path"}
        "linear-noise" predicts each count from those before it, with the chance in the epidemic.
        "mean-path" fits the deterministic model, as the papers do; its intervals are too narrow.
        "auto" takes the first, or warns where it cannot: with `smooth`, by least squares, or for
        a very large model.
    smooth : int
        Compare trailing means of this many counts, in the data and the model alike.
    confidence : float
        The level of the intervals, from 0.5 to below 1.
    starts, seed : int
        How many searches to make, and the seed that scatters them.

    Returns
    -------
    Fit
        With the `estimates`, the `aic` and the fitted `model`.

    Raises
    ------
    InputError
        If the fitted model expects nothing on a day that has a count.

    Warns
    -----
    FadeoutWarning
        If the counts do not determine a value, the curve fits badly, or no two searches agree.

    Examples
    --------
    Cases that double with each generation, here of one day, have an R of 2.

    >>> import fadeout as fo, pandas as pd
    >>> days = pd.date_range("2024-03-01", periods=6)
    >>> cases = pd.Series([100, 200, 400, 800, 1600, 3200], days, name="cases")
    >>> model = fo.Renewal(1.5, {1: 1.0}, history=[100])
    >>> result = fo.fit(model, cases, ["r"], likelihood="poisson", starts=1)
    >>> print(f"{result.estimates['r'].value:.1f}")
    2.0
    """
    solver = solver_for(model)
    checks.choice("likelihood", likelihood, (*LIKELIHOODS, "least_squares"))
    confidence = checks.number("confidence", confidence, least=0.5, below=1)
    starts, seed = checks.count("starts", starts, least=1, most=200), checks.count("seed", seed)
    watched = watched_by(counts, observed, occupancy)
    curve = solver.curve(list(watched.values()))
    records = read_series(counts, watched, by_column=not isinstance(observed, str))
    data = [observed_between(record, since, until) for record in records.values()]
    smooth = checks.count("smooth", smooth, least=1, most=min(len(each.counts) for each in data))
    chosen = _method(method, curve, likelihood, smooth)

    labels, shares = _shares(reporting, watched, free)
    if taken := {START, *shares} & curve.values.keys():
        raise InputError(f"fit has its own use for the name {quoted(min(taken))}. Rename it.")
    zero = _day_zero(model, data, start)
    series = [
        Series.of(each, counted, label, zero, smooth)
        for each, counted, label in zip(data, watched.values(), labels, strict=True)
    ]
    first = 0 if start is None else days_between(zero, START, start)
    span = max(each.edges[-1] for each in series) - first
    checks.number("The number of days from the start to the last count", span, most=TEN_YEARS)
    values = {**curve.values, **{key: {0.0: x} for key, x in {START: first, **shares}.items()}}
    unknowns = read_unknowns(free, curve, values, zero)
    for each in series:
        each.observed.require(len(unknowns))
        if not {unknown.name for unknown in unknowns} & {*curve.sizes, "N"}:
            _require_room(each, curve.people)
    latest = min(each.first_count for each in series) + curve.lead
    unknowns = [_before_counts(unknown, latest) for unknown in unknowns]
    predictor = Predictor(curve, values, unknowns, series, likelihood)
    predictor = replace(predictor, unknowns=within_model(unknowns, predictor.solvable))

    best = _maximum(predictor, chosen == WITH_CHANCE, starts, seed, confidence)
    beside = _beside_counts(predictor, best, chosen == WITH_CHANCE)
    warn_of_misfit(best.misfit)
    if starts > 1 and best.agreeing < 2:
        warn(
            "No two searches came to the best fit, so a better one may exist. Raise "
            f"{argument('starts')}."
        )
    fitted = predictor.values_at(best.point)
    settings = FitSettings(
        model=model,
        counts=records if len(records) > 1 else data[0].record,
        free=free,
        observed=observed,
        occupancy=[name for name, each in watched.items() if each.occupancy],
        reporting=reporting,
        start=start,
        since=min(each.observed.first_day for each in series),
        until=max(each.observed.last_day for each in series),
        likelihood=likelihood,
        smooth=smooth,
        confidence=confidence,
        starts=starts,
    )
    return Fit(
        method=chosen,
        inputs=vars(settings),
        seed=seed,
        notes=tuple(dict.fromkeys(note for each in records.values() for note in each.notes)),
        estimates={u.label: _estimate(u, i, best, zero) for i, u in enumerate(predictor.unknowns)},
        log_likelihood=best.log_likelihood,
        aic=2 * (len(best.point) + len(best.noise) - best.log_likelihood),
        start=_day(zero, only(fitted[START])),
        series=dict(zip(watched, beside, strict=True)),
        misfit=best.misfit,
        agreeing=best.agreeing,
        curve=curve,
        values=fitted,
        unknowns=tuple(predictor.unknowns),
        maximum=best,
        zero=zero,
    )
