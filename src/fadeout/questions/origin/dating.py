"""When did it begin?"""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.checks import require_model
from fadeout.core.dates import Day, as_date
from fadeout.core.delay import Delay
from fadeout.core.errors import FadeoutError, InputError, MethodError, quoted, suggestion
from fadeout.core.laws.sampled import sampled_time
from fadeout.core.laws.time import TimeDistribution
from fadeout.data.counts.read import read_counts
from fadeout.models.compartments.model import Model
from fadeout.models.renewal import Renewal
from fadeout.questions.extinction.laws import extinction_probability
from fadeout.questions.origin.passage import MAX_DAYS, Approach, MeanCourse, Passages
from fadeout.questions.origin.result import Origin, OriginComparison
from fadeout.questions.origin.threshold import Threshold, day_passed, early_counts
from fadeout.simulation.random.streams import resolve_seed

MAX_RUNS = 10**6
MAX_MODELS = 40
_RENEWAL_RUNS, _MODEL_RUNS = 10_000, 1000  # as in Bénéteau et al. (2021)
_TRIAL_RUNS = 200
_FEWEST, _FEW = 40, 400  # runs that reach the threshold: one and ten in each 2.5% tail
_EVENT = "passing the threshold"


def _mean_fatality(ages: Any) -> float:
    """Ages are drawn independently, so their mean fatality gives the same law of deaths."""
    table = checks.array("ages", ages)
    if table.ndim != 2 or table.shape[1] != 2 or ((table < 0) | (table > 1)).any():
        raise InputError(
            "ages must pair each group's share of infections with its fatality ratio, both from 0 "
            "to 1. Give pairs such as [(0.8, 0.001), (0.2, 0.04)]."
        )
    shares, fatality = table.T
    if abs(shares.sum() - 1) > 0.011:  # leaves room for a published table's rounding
        raise InputError(f"The age shares sum to {shares.sum():g}. Make them sum to 1.")
    return float(shares @ fatality / shares.sum())


def _renewal_approach(
    model: Renewal, threshold: Threshold, reporting: float | None, delay: Any
) -> Approach:
    if not any(model.history):
        raise InputError("The model has no first case. Give it a history, such as [1].")
    if threshold.of == "deaths":
        if not model.fatality:
            raise InputError(
                "No one dies in this model. Give it a fatality and a death delay, or set the "
                "threshold on cases."
            )
        return Approach(model, threshold, True)
    if reporting is None and delay is None:
        return Approach(model.with_values({"fatality": 0}), threshold, False)
    # A report, like a death, is a share of infections seen after a delay.
    share = checks.number("reporting", 1 if reporting is None else reporting, above=0, most=1)
    delay = Delay.from_pmf({0: 1}, same_day=True) if delay is None else delay
    return Approach(model.with_values({"fatality": share, "death_delay": delay}), threshold, True)


def _model_approach(model: Model, threshold: Threshold, deaths: str) -> Approach:
    if not model.state[model.is_infected].any():
        raise InputError("The model has no first case. Start it with someone infected.")
    if threshold.of == "cases":
        return Approach(model, threshold, False)
    if deaths not in model.compartments:
        raise InputError(
            f"The model has no compartment of deaths called {quoted(deaths)}. Name the one that "
            f"holds them, or set the threshold on cases. {suggestion(deaths, model.compartments)}"
        )
    if (model.change[:, model.compartments.index(deaths)] < 0).any():
        raise InputError(
            f"People leave {quoted(deaths)}, so it does not count deaths. Name one that only fills."
        )
    return Approach(model, threshold, True, deaths)


def _unreachable(approach: Approach, mean: MeanCourse, runs: str = "") -> InputError:
    return InputError(
        f"This model does not reach {approach.threshold} within {MAX_DAYS // 365} years: its mean "
        f"epidemic gets to {mean.highest:,.5g} a day at most{runs}. Lower the threshold, or check "
        "R and the other parameters."
    )


def _passages(
    approach: Approach, mean: MeanCourse, runs: int, seed: int, workers: int | None
) -> Passages:
    """Simulated runs, or an error where too few of them reach the threshold to say anything."""
    if math.isinf(mean.days):  # chance may still get there, but failing runs can be long ones
        trial = approach.simulated(_TRIAL_RUNS, seed, workers, mean)
        if not np.isfinite(trial.days).any():
            raise _unreachable(approach, mean, f", and none of {_TRIAL_RUNS} runs got there")
    found = approach.simulated(runs, seed, workers, mean)
    reached, open_ended = np.isfinite(found.days).sum(), np.isnan(found.days).sum()
    stopped = (
        f"{open_ended:,} of {runs:,} runs had neither died out nor reached {approach.threshold} "
        f"when they were stopped, after at most {MAX_DAYS // 365} years"
    )
    if open_ended > 0.01 * reached:  # any more would move the interval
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
    def tails(times: Array) -> tuple[Array, Array]:
        return 1.0 * (times >= days), 1.0 * (times < days)

    return TimeDistribution(
        method="deterministic", event=_EVENT, tails=tails, discrete=True, moments=lambda: (days, 0)
    )


def _renewal_extras(approach: Approach, model: Renewal, mean: MeanCourse) -> dict[str, Any]:
    longer = Delay(np.r_[0, model.interval.pmf], "a day longer")
    slower = replace(approach, model=model.with_values({"interval": longer})).mean_course()
    single = Renewal(model.r, model.interval, [1], model.dispersion)
    return {
        "single_dies_out": extinction_probability(single),
        "days_per_interval_day": slower.days - mean.days
        if slower.days < math.inf > mean.days
        else None,
    }


def origin(
    model: Model | Renewal,
    counts: Any = None,
    *,
    threshold: float,
    of: str,
    reached: Day | str | None = None,
    window: int = 7,
    method: str = "simulation",
    deaths: str = "D",
    ages: Sequence[tuple[float, float]] | None = None,
    reporting: float | None = None,
    delay: Delay | tuple[float, float] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> Origin:
    """The date of the first case, from the day on which the epidemic passed a threshold.

    model: starts from the first case. Its schedules count days from its own day 0.
    threshold, of: so many "deaths" or "cases" a day, as the mean of the last `window` days.
    counts, reached: the record in which to find the day it was passed, or that day itself.
        With neither, the answer is in days before it.
    method: "simulation", or "deterministic" for the mean epidemic.
    deaths: the compartment of a Model that holds the dead.
    ages: for a Renewal, (share of infections, fatality ratio) by age, in place of its fatality.
    reporting, delay: for a Renewal and cases, the share of infections reported and the days
        from infection to the date in the record. Without them, cases are all infections.
    runs: 10,000 for a Renewal and 1,000 for a Model by default, those that die out included.
    """
    require_model(model, Model, Renewal)
    checks.choice("method", method, ("simulation", "deterministic"))
    mark = Threshold(
        checks.number("threshold", threshold, above=0, most=1e9),
        checks.choice("of", of, ("deaths", "cases")),
        checks.count("window", window, least=1, most=365),
    )
    if model.start is not None:
        raise InputError("The model has a start date, which is what is sought. Leave it out.")
    reports = reporting is not None or delay is not None
    if reports and (of == "deaths" or isinstance(model, Model)):
        raise InputError("Reporting is for a renewal model and a threshold on cases. Leave it out.")
    if ages is not None:
        if of == "cases" or isinstance(model, Model):
            raise InputError("Ages are for a renewal model and deaths. Leave them out.")
        model = model.with_values({"fatality": _mean_fatality(ages)})
    if isinstance(model, Renewal):
        approach = _renewal_approach(model, mark, reporting, delay)
    else:
        approach = _model_approach(model, mark, deaths)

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
        default = _RENEWAL_RUNS if isinstance(model, Renewal) else _MODEL_RUNS
        runs = checks.count("runs", default if runs is None else runs, least=_FEWEST, most=MAX_RUNS)
        workers = None if workers is None else checks.count("workers", workers, least=1, most=4096)
        seed = resolve_seed(seed)
        days, infections = _passages(approach, mean, runs, seed, workers)
        passed = np.isfinite(days)
        found.update(
            days=sampled_time(days[passed], _EVENT, seed),
            infections=float(np.median(infections[passed])),
            died_out=float(np.isinf(days).mean()),
            runs=runs,
            seed=seed,
        )
    if isinstance(approach.model, Renewal):
        found |= _renewal_extras(approach, approach.model, mean)
    if counts is not None and day is not None:
        notes += early_counts(counts, day, found["days"].quantile(0.025))
    delayed = isinstance(approach.model, Renewal) and delay is not None
    inputs = {
        "model": model,
        "counts": counts,
        "deaths": approach.deaths,
        "ages": ages,
        "reporting": reporting,
        "delay": vars(approach.model)["death_delay"] if delayed else None,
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


def compare_origins(
    models: Mapping[str, Model | Renewal],
    counts: Any = None,
    *,
    seed: int | None = None,
    **options: Any,
) -> OriginComparison:
    """`origin` under each named model, side by side. It takes the same options.

    Models that differ in one thing, such as the interval, show the sensitivity to it.
    """
    if not isinstance(models, Mapping) or not 0 < len(models) <= MAX_MODELS:
        raise InputError(f"models must map 1 to {MAX_MODELS} names to models, like {{'a': model}}.")
    counts = None if counts is None else read_counts(counts)
    seed, origins = resolve_seed(seed), {}
    for name, model in models.items():
        try:
            origins[str(name)] = origin(model, counts, seed=seed, **options)
        except FadeoutError as error:
            raise type(error)(f"With {quoted(name)}: {error}") from None
    first = next(iter(origins.values()))
    return OriginComparison(
        method=first.method,
        inputs={**first.inputs, "model": dict(models)},
        seed=first.seed,
        notes=tuple(dict.fromkeys(note for each in origins.values() for note in each.notes)),
        origins=origins,
    )
