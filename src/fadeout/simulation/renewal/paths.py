"""Paths of a renewal process, a day at a time, at a cost that does not grow with the cases."""

import math
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.kernel import transmit
from fadeout.models.renewal import Renewal
from fadeout.simulation.plan import (
    CAPPED,
    CEILING,
    CENSORED,
    EXTINCT,
    RUNNING,
    THRESHOLD,
    Batch,
    Engine,
    Plan,
    Stops,
    Trailing,
)
from fadeout.simulation.random.streams import open_stream, uniform
from fadeout.simulation.random.variates import binomial, infectiousness, poisson


class _Process(NamedTuple):
    r: Array
    imports: Array
    seeds: Array
    history: Array
    interval: Array
    dispersion: float
    fatality: float
    chance: Array  # of dying at each lag, for someone who will die and has not yet
    hazard: Array  # -log(1 - chance)


@compiled
def _deaths(stream: Array, dying: Array, today: int, chance: Array, hazard: Array) -> float:
    """Today's deaths, taken out of `dying`, a ring of the fatal cases by day of infection.

    One exponential clock runs across all the days with few deaths, so that most cost no draw.
    """
    total, clock = 0.0, -math.log(uniform(stream))
    for lag in range(len(dying)):
        slot = today - lag  # a negative index counts from the end
        left = dying[slot]
        if left == 0:
            continue
        if left * hazard[lag] > 3:
            died = binomial(stream, left, chance[lag])
        else:
            died = 0.0
            while clock < left * hazard[lag]:
                left = max(left - np.floor(clock / hazard[lag]) - 1, 0.0)
                died += 1
                clock = -math.log(uniform(stream))
            clock -= left * hazard[lag]
        dying[slot] -= died
        total += died
    return total


@compiled
def _run(
    process: _Process,
    stops: Stops,
    trailing: Trailing,
    times: Array,
    stream: Array,
    path: Array,
    cancel: Array,
) -> tuple[int, float, float, float, float, float]:
    lags, window, settled = len(process.interval) - 1, trailing.window, len(process.r)
    pressure, dying = np.zeros(lags + 1), np.zeros(len(process.chance))
    recent, shares = np.zeros((window, 2)), process.interval[1:]
    recent_cases = recent_deaths = total = peak = pending = 0.0
    day = -len(process.history)
    last = peak_day = recorded = 0
    quiet_from = 0  # no one can transmit after this day
    reason = RUNNING
    while reason == RUNNING and not cancel[0]:
        day += 1
        now = day % (lags + 1)
        if day <= 0:
            cases = process.history[day - 1]
        else:
            index = min(day, settled) - 1
            mean = process.r[index] * pressure[now] + process.imports[index]
            cases = (poisson(stream, mean) if mean > 0 else 0.0) + process.seeds[index]
        # A run that is quiet at the end goes on, to learn whether its last case has come.
        late = day > stops.until
        if late and (cases > 0 or process.imports[-1] > 0):
            reason = CENSORED
            break
        pressure[now] = deaths = 0.0
        if cases > 0:
            amount = infectiousness(stream, cases, process.dispersion)
            transmit(pressure, now - lags, amount, shares)
            quiet_from = day + lags
            if day > 0:
                last, total = day, total + cases
            if day >= 0 and cases > peak:
                peak, peak_day = cases, day
        if process.fatality > 0:
            today = day % len(dying)
            dying[today] = binomial(stream, cases, process.fatality)
            pending += dying[today]
            if pending > 0:
                deaths = _deaths(stream, dying, today, process.chance, process.hazard)
                pending = max(pending - deaths, 0.0)
        oldest = day % window
        recent_cases += cases - recent[oldest, 0]
        recent_deaths += deaths - recent[oldest, 1]
        recent[oldest, 0], recent[oldest, 1] = cases, deaths
        if day < 0:
            continue
        if recorded < len(times) and times[recorded] == day:
            path[recorded, 0], path[recorded, 1], path[recorded, 2] = cases, deaths, total
            recorded += 1
        over = day >= max(quiet_from, settled - 1) and process.imports[-1] == 0
        if not late and (
            recent_cases / window >= stops.above
            or recent_cases / window <= stops.below
            or recent_deaths / window >= trailing.deaths
            or total >= stops.cases
        ):
            reason = THRESHOLD
        elif over:
            reason = RUNNING if pending > 0 else EXTINCT
        elif not late and (day >= stops.max_events or total >= CEILING):
            reason = CAPPED
    end = min(float(day), stops.until)
    if reason == EXTINCT:
        end = float(last)
        for later in range(recorded, len(times)):
            path[later, 0], path[later, 1], path[later, 2] = 0.0, 0.0, total
    return reason, end, total, peak, float(peak_day), float(day)


@compiled
def _runs(
    process: _Process,
    stops: Stops,
    trailing: Trailing,
    times: Array,
    seed: int,
    first: int,
    out: Batch,
    cancel: Array,
) -> None:
    for run in range(len(out.reason)):
        stream = open_stream(seed, first + run)
        ended = _run(process, stops, trailing, times, stream, out.paths[run], cancel)
        out.reason[run], out.end_time[run], out.total_cases[run] = ended[0], ended[1], ended[2]
        out.peak[run], out.peak_time[run], out.events[run] = ended[3], ended[4], ended[5]


def renewal_engine(model: Renewal, plan: Plan, trailing: Trailing) -> Engine:
    """Columns: the day's infections, the day's deaths, and infections since day 0.

    `plan.times` are whole days, an event is a day, and the peak is that of daily infections.
    """
    delay = np.ones(1) if model.death_delay is None else model.death_delay.pmf
    ahead = np.cumsum(delay[::-1])[::-1]
    chance = np.divide(delay, ahead, out=np.ones(len(delay)), where=ahead > 0)
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-chance)
    remembered = max(model.interval.max_lag, len(delay)) + trailing.window
    given = (*model.daily(), model.history[-remembered:] or (0,), model.interval.pmf)
    r, imports, seeds, history, interval = (np.array(values, float) for values in given)
    process = _Process(
        r, imports, seeds, history, interval, model.dispersion, model.fatality, chance, hazard
    )
    times = np.array(plan.times, float)

    def engine(first: int, runs: int, cancel: Array) -> Batch:
        batch = Batch.empty(runs, len(times), 3)
        _runs(process, plan.stops, trailing, times, plan.seed, first, batch, cancel)
        return batch

    return engine
