"""Runs of an outbreak under isolation and tracing, case by case in order of infection."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.tracing import Tracing
from fadeout.simulation.plan import CAPPED, CENSORED, EXTINCT, THRESHOLD, Batch, Engine, Plan, Stops
from fadeout.simulation.random.streams import open_stream, uniform
from fadeout.simulation.random.variates import infectiousness, normal, poisson

_REACH, _POINTS = 5.0, 1001  # of the normal scores at which quantiles are tabulated
_REDRAWS = 1000


class _Process(NamedTuple):
    r: float
    dispersion: float
    infected: int
    traced: float
    quarantine: bool
    asymptomatic: float
    quantiles: Array  # [(incubation, delay to isolation, transmission), score]


@compiled
def _drawn(stream: Array, quantiles: Array) -> float:
    place = (min(max(normal(stream) / _REACH, -1.0), 1 - 1e-12) + 1) * (_POINTS - 1) / 2
    below = int(place)
    return float(quantiles[below] + (place - below) * (quantiles[below + 1] - quantiles[below]))


@compiled
def _run(
    process: _Process, stops: Stops, times: Array, stream: Array, path: Array, cancel: Array
) -> tuple[int, float, float, float, float]:
    # Each infection to come, with the time at which tracing reaches it
    coming = [(0.0, math.inf) for _ in range(process.infected)]
    total, reason, now = -float(process.infected), EXTINCT, 0.0
    day = recorded = 0
    today = peak = peak_day = 0.0
    while not cancel[0]:
        following = coming[0][0] if coming else math.inf
        while recorded < len(times) and times[recorded] < following:
            path[recorded, 0] = today if times[recorded] == day else 0.0
            path[recorded, 1] = total
            recorded += 1
        if not coming:
            break
        if following > stops.until:
            reason, now = CENSORED, stops.until
            break
        now, reached = heapq.heappop(coming)
        if math.ceil(now) > day:
            day, today = math.ceil(now), 0.0
        today, total = today + 1, total + 1
        if today > peak:
            peak, peak_day = today, day
        if today >= stops.above or total >= stops.cases or total >= stops.max_events:
            reason = THRESHOLD if today >= stops.above or total >= stops.cases else CAPPED
            break
        offspring = poisson(stream, process.r * infectiousness(stream, 1.0, process.dispersion))
        if offspring == 0:
            continue
        onset, isolated = now + max(_drawn(stream, process.quantiles[0]), 0.0), math.inf
        if uniform(stream) >= process.asymptomatic:
            alone = onset + max(_drawn(stream, process.quantiles[1]), 0.0)
            isolated = min(alone, reached if process.quarantine else max(onset, reached))
        for _ in range(int(offspring)):
            for _ in range(_REDRAWS):
                when = onset + _drawn(stream, process.quantiles[2])
                if when > now:
                    break
            when = max(when, now + 1e-9)
            if when < isolated:
                traced = uniform(stream) < process.traced
                heapq.heappush(coming, (when, isolated if traced else math.inf))
    return reason, now, max(total, 0.0), peak, peak_day


@compiled
def _runs(
    process: _Process, stops: Stops, times: Array, seed: int, first: int, out: Batch, cancel: Array
) -> None:
    for run in range(len(out.reason)):
        ended = _run(process, stops, times, open_stream(seed, first + run), out.paths[run], cancel)
        out.reason[run], out.end_time[run], out.total_cases[run] = ended[0], ended[1], ended[2]
        out.peak[run], out.peak_time[run], out.events[run] = ended[3], ended[4], ended[2]


def tracing_engine(model: Tracing, plan: Plan) -> Engine:
    """Columns: the infections in the day that ends then, and all since day 0.

    An event is an infection, and the peak is that of daily infections.
    """
    levels = special.ndtr(np.linspace(-_REACH, _REACH, _POINTS))
    timings = model.incubation, model.isolation_delay, model.transmission
    process = _Process(
        *(model.r, model.dispersion, model.infected),
        *(model.traced, model.quarantine, model.asymptomatic),
        np.array([each.ppf(levels) for each in timings]),
    )
    times = np.array(plan.times, float)

    def engine(first: int, runs: int, cancel: Array) -> Batch:
        batch = Batch.empty(runs, len(times), 2)
        _runs(process, plan.stops, times, plan.seed, first, batch, cancel)
        return batch

    return engine
