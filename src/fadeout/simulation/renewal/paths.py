"""Paths of a renewal process, a day at a time, at a cost that does not grow with the cases."""

import math
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.kernel import pressure_on, transmit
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
    imports: Array  # [group, day - 1], as are the seeds
    seeds: Array
    history: Array  # [group, day]
    interval: Array
    dispersion: float
    population: Array  # [group], as are the next two
    susceptible: Array
    fatality: Array
    endless: bool  # whether imports never stop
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
    mixing: Array | None,
    stops: Stops,
    trailing: Trailing,
    times: Array,
    stream: Array,
    path: Array,
    cancel: Array,
) -> tuple[int, float, float, float, float, float]:
    lags, window, settled = len(process.interval) - 1, trailing.window, len(process.r)
    # With no `mixing` the compiler knows that there is one group, and drops the loops over them.
    groups = 1 if mixing is None else len(mixing)
    pressure, dying = np.zeros((groups, lags + 1)), np.zeros((groups, len(process.chance)))
    tallies = np.zeros((4, groups))
    infected, died, pending, used = tallies[0], tallies[1], tallies[2], tallies[3]
    recent, shares = np.zeros((window, 2)), process.interval[1:]
    recent_cases = recent_deaths = total = peak = 0.0
    fatal, named = process.fatality.any(), (path.shape[1] - 3) // 2
    day = -process.history.shape[1]
    last = peak_day = recorded = 0
    quiet_from = 0  # no one can transmit after this day
    reason = RUNNING
    while reason == RUNNING and not cancel[0]:
        day += 1
        now = day % (lags + 1)
        index, cases = min(day, settled) - 1, 0.0
        for group in range(groups):
            if day <= 0:
                infected[group] = process.history[group, day - 1]
            else:
                force = (
                    pressure[0, now]
                    if mixing is None
                    else pressure_on(group, pressure, now, mixing)
                )
                mean, local = process.r[index] * force, 0.0
                if mixing is not None and process.population[group] < math.inf:
                    risk = -math.expm1(-mean / process.population[group])
                    mean, local = (
                        0.0,
                        binomial(stream, process.susceptible[group] - used[group], risk),
                    )
                    used[group] += local
                mean += process.imports[group, index]
                drawn = poisson(stream, mean) if mean > 0 else 0.0
                infected[group] = local + drawn + process.seeds[group, index]
            cases += infected[group]
        # A run that is quiet at the end goes on, to learn whether its last case has come.
        late = day > stops.until
        if late and (cases > 0 or process.endless):
            reason = CENSORED
            break
        deaths = to_die = 0.0
        for group in range(groups):
            pressure[group, now] = 0.0
            if infected[group] > 0:
                amount = infectiousness(stream, infected[group], process.dispersion)
                transmit(pressure[group], now - lags, amount, shares)
            if fatal:
                today = day % len(process.chance)
                dying[group, today] = binomial(stream, infected[group], process.fatality[group])
                pending[group] += dying[group, today]
                died[group] = 0.0
                if pending[group] > 0:
                    died[group] = _deaths(
                        stream, dying[group], today, process.chance, process.hazard
                    )
                    pending[group] = max(pending[group] - died[group], 0.0)
                deaths, to_die = deaths + died[group], to_die + pending[group]
        if cases > 0:
            quiet_from = day + lags
            if day > 0:
                last, total = day, total + cases
            if day >= 0 and cases > peak:
                peak, peak_day = cases, day
        oldest = day % window
        recent_cases += cases - recent[oldest, 0]
        recent_deaths += deaths - recent[oldest, 1]
        recent[oldest, 0], recent[oldest, 1] = cases, deaths
        if day < 0:
            continue
        if recorded < len(times) and times[recorded] == day:
            path[recorded, 0], path[recorded, 1], path[recorded, -1] = cases, deaths, total
            for group in range(named):
                path[recorded, 2 + group] = infected[group]
                path[recorded, 2 + named + group] = died[group]
            recorded += 1
        over = day >= max(quiet_from, settled - 1) and not process.endless
        if not late and (
            recent_cases / window >= stops.above
            or recent_cases / window <= stops.below
            or recent_deaths / window >= trailing.deaths
            or total >= stops.cases
        ):
            reason = THRESHOLD
        elif over:
            reason = RUNNING if to_die > 0 else EXTINCT
        elif not late and (day >= stops.max_events or total >= CEILING):
            reason = CAPPED
    end = min(float(day), stops.until)
    if reason == EXTINCT:
        end = float(last)
        for later in range(recorded, len(times)):
            for column in range(path.shape[1] - 1):
                path[later, column] = 0.0
            path[later, -1] = total
    return reason, end, total, peak, float(peak_day), float(day)


@compiled
def _runs(
    process: _Process,
    mixing: Array | None,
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
        ended = _run(process, mixing, stops, trailing, times, stream, out.paths[run], cancel)
        out.reason[run], out.end_time[run], out.total_cases[run] = ended[0], ended[1], ended[2]
        out.peak[run], out.peak_time[run], out.events[run] = ended[3], ended[4], ended[5]


def renewal_engine(model: Renewal, plan: Plan, trailing: Trailing) -> Engine:
    """Columns: the day's infections and deaths, then each by group, and infections since day 0.

    `plan.times` are whole days, an event is a day, and the peak is that of daily infections.
    """
    delay = np.ones(1) if model.death_delay is None else model.death_delay.pmf
    ahead = np.cumsum(delay[::-1])[::-1]
    chance = np.divide(delay, ahead, out=np.ones(len(delay)), where=ahead > 0)
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-chance)
    remembered = max(model.interval.max_lag, len(delay)) + trailing.window
    groups, (r, imports, seeds) = model.by_group(), model.daily()
    history = (
        groups.history[:, -remembered:] if model.history else np.zeros((len(groups.mixing), 1))
    )
    process = _Process(
        np.array(r, float),
        np.array(imports, float, ndmin=2),
        np.array(seeds, float, ndmin=2),
        history.copy(),
        np.array(model.interval.pmf),
        model.dispersion,
        groups.population,
        groups.susceptible,
        groups.fatality,
        model.endless_imports,
        chance,
        hazard,
    )
    mixing = groups.mixing if model.groups or model.population else None
    times = np.array(plan.times, float)

    def engine(first: int, runs: int, cancel: Array) -> Batch:
        batch = Batch.empty(runs, len(times), 3 + 2 * len(model.groups))
        _runs(process, mixing, plan.stops, trailing, times, plan.seed, first, batch, cancel)
        return batch

    return engine
