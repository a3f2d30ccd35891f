"""Futures of one place, or of several that reinfect one another, until a quiet spell begins."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.kernel import transmit
from fadeout.models.outlook import Outlook, generations_in_steps, in_steps, lags_in_steps
from fadeout.simulation.random.streams import open_stream, uniform
from fadeout.simulation.random.variates import binomial, gamma, infectiousness, normal, poisson

_CEILING = 1e12  # infections a step; keeps a growing run within exact arithmetic
_FILLS_A_STEP = 20  # cases a day, from which a day without any has no chance worth drawing
_UNCLUSTERED = 1e-9
_BY_INVERSION = 12  # below this mean, a count takes one uniform draw
_ONE_BY_ONE = 8  # up to so many cases in a step each get a delay of their own

# Rows of `rates` [row, place, step], columns of `process`, and rows of a run's `state`
_R_MEDIAN, _R_FIXED, _OUTSIDE, _CERTAIN, _NEARBY, _IMPORTS = range(6)
_R_SPREAD, _R_KEPT, _OUTSIDE_SPREAD, _OUTSIDE_KEPT = range(4)
_POWER, _NEARBY_KEPT, _NEARBY_WEIGHT, _STRAY_TOTAL, _STRAY_KEPT = range(4, 9)
_CLUSTERING, _NOISE, _DISPERSION, _REPORTING = range(9, 13)
_R_SCORE, _OUTSIDE_SCORE, _STRAYS, _RECENT = range(4)
_COUNTED, _MEAN, _SQUARES = range(3)  # rows of `due` [place, row, step]
_LAST, _SPELL_ENDS, _TOTAL, _ENDED = range(4)  # columns of `ends` [cases or infections, column]


@dataclass(frozen=True)
class Futures:
    """Simulated futures of an outbreak.

    end: [run], the day of the last case before the first quiet spell; 0 if it begins today,
    and infinite if none begins in time. total: [run], the cases until then.
    end_of_infections: [run], as `end`, for all local infections.

    For the days that were recorded, [run, day - 1]: the `cases`; and at the day's start, the
    `pressure` left in the infections so far, the `strays` to come and the rate from `outside`.
    """

    end: Array
    total: Array
    end_of_infections: Array
    cases: Array
    pressure: Array
    strays: Array
    outside: Array


@compiled
def _drifted(stream: Array, score: float, kept: float) -> float:
    return kept * score + math.sqrt(1 - kept * kept) * normal(stream)


@compiled
def _clustered(level: float, stream: Array, mean: float, excess: float) -> float:
    """A negative binomial of variance mean (1 + excess); a small one is the quantile at `level`."""
    if level <= 1 - mean:  # below P(0), which spares the logarithm
        return 0.0
    size = mean / excess
    if mean >= _BY_INVERSION:
        return poisson(stream, gamma(stream, size) * excess)
    mass, count = math.exp(-size * math.log1p(excess)), 0.0
    while level > mass > 1e-17:
        level -= mass
        mass *= (size + count) / (count + 1) * excess / (1 + excess)
        count += 1
    return count


@compiled
def _share_out(stream: Array, people: float, delays: Array, due: Array, now: int) -> None:
    """Add each person to the step in which they are counted. `delays` is [p or p², lag].

    Many are added by their moments, which takes no draw until a step's count is needed.
    """
    if people > _ONE_BY_ONE:
        transmit(due[_MEAN, now:], 0, people, delays[0])
        transmit(due[_SQUARES, now:], 0, people, delays[1])
        return
    for _ in range(int(people)):
        level, lag = uniform(stream) - delays[0, 0], 0
        while level > 0 and lag < delays.shape[1] - 1:
            lag += 1
            level -= delays[0, lag]
        due[_COUNTED, now + lag] += 1


@compiled
def _counted(stream: Array, due: Array, now: int) -> float:
    """A step's cases. Those known by their moments are the binomial that has them."""
    mean, squares = due[_MEAN, now], due[_SQUARES, now]
    trials = np.ceil(mean**2 / squares - 1e-9) if squares else 1.0
    return float(due[_COUNTED, now] + binomial(stream, trials, mean / trials))


@compiled
def _days_within(early: float, late: float, cases: float, step: int) -> tuple[float, float]:
    """The days of the first and the last of so many cases in a step, from two uniform draws."""
    if cases == 1 or step == 1:
        return np.ceil(late * step), np.ceil(late * step)
    if cases > _FILLS_A_STEP * step:
        return 1.0, float(step)
    last = late ** (1 / cases)
    return np.ceil(last * (1 - early ** (1 / (cases - 1))) * step), np.ceil(last * step)


@compiled
def _run(
    seed: int,
    run: int,
    state: Array,
    ahead: Array,
    due: Array,
    rates: Array,
    process: Array,
    shares: Array,
    delays: Array,
    timing: Array,
    of_infections: bool,
    records: Array,
    ends: Array,
) -> None:
    """One future, from `ahead` [place, step], the pressure to come. It leaves its `ends`."""
    step, spell, period, lookahead = timing[0], timing[1], timing[2], timing[3]
    # Each step takes the same number of draws from `steady`, so that a run changes little when a
    # rate does. Whatever takes a varying number has the other stream.
    steady, varying = open_stream(seed, 2 * run), open_stream(seed, 2 * run + 1)
    for kind in range(2):
        ends[kind, _LAST] = ends[kind, _TOTAL] = ends[kind, _ENDED] = 0.0
        ends[kind, _SPELL_ENDS] = spell
    everywhere, runaway = 0.0, False
    kinds = 2 if delays.size or process[_REPORTING] < 1 else 1  # or the two are the same
    for now in range(rates.shape[2]):
        all_cases, all_infections, recent = 0.0, 0.0, 0.0
        for place in range(state.shape[1]):
            score = _drifted(steady, state[_R_SCORE, place], process[_R_KEPT])
            state[_R_SCORE, place] = score
            r = rates[_R_MEDIAN, place, now] * math.exp(process[_R_SPREAD] * score)
            r += rates[_R_FIXED, place, now]
            outside = rates[_CERTAIN, place, now]
            if rates[_OUTSIDE, place, now]:
                score = _drifted(steady, state[_OUTSIDE_SCORE, place], process[_OUTSIDE_KEPT])
                state[_OUTSIDE_SCORE, place] = score
                strength = process[_OUTSIDE_SPREAD] * score
                if process[_POWER]:
                    others = max(everywhere - state[_RECENT, place], 0.0)
                    strength += process[_POWER] * math.log(rates[_NEARBY, place, now] + others)
                outside += rates[_OUTSIDE, place, now] * math.exp(strength)
            if now < records.shape[1]:
                for lag in range(len(shares)):
                    records[1, now] += ahead[place, now + lag]
                records[2, now] += state[_STRAYS, place]
                records[3, now] += outside - rates[_CERTAIN, place, now]

            spread = min(r * ahead[place, now], _CEILING)
            mean = spread + state[_STRAYS, place] * (1 - process[_STRAY_KEPT]) + outside * step
            runaway = runaway or spread == _CEILING
            excess = process[_CLUSTERING] + process[_NOISE] * spread
            infections = _clustered(uniform(steady), varying, mean, excess)
            sources = infections
            imports = rates[_IMPORTS, place, now] * step
            if imports:
                sources += _clustered(uniform(steady), varying, imports, _UNCLUSTERED)
            if sources:
                amount = sources
                if math.isfinite(process[_DISPERSION]):
                    amount = infectiousness(varying, sources, process[_DISPERSION])
                transmit(ahead[place, now + 1 :], 0, amount, shares)

            cases = infections
            if process[_REPORTING] < 1:
                cases = binomial(varying, infections, process[_REPORTING])
            if delays.size:
                _share_out(varying, cases, delays, due[place], now)
                cases = _counted(varying, due[place], now)
            state[_STRAYS, place] = (
                process[_STRAY_TOTAL] if cases else state[_STRAYS, place] * process[_STRAY_KEPT]
            )
            all_cases, all_infections = all_cases + cases, all_infections + infections
            due[place, _COUNTED, now] = cases
        for place in range(state.shape[1]):  # only now, so that the places' order does not matter
            state[_RECENT, place] *= process[_NEARBY_KEPT]
            state[_RECENT, place] += process[_NEARBY_WEIGHT] * due[place, _COUNTED, now]
            recent += state[_RECENT, place]
        everywhere = recent

        early, late = uniform(steady), uniform(steady)
        followed = False
        for kind in range(kinds):
            found = all_infections if kind else all_cases
            if found and not ends[kind, _ENDED]:
                first, final = _days_within(early, late, found, step)
                if now * step + first <= ends[kind, _SPELL_ENDS]:
                    ends[kind, _LAST] = last = now * step + final
                    ends[kind, _TOTAL] += found
                    ends[kind, _SPELL_ENDS] = math.ceil(last / period) * period + spell
            if (now + 1) * step >= ends[kind, _SPELL_ENDS]:
                ends[kind, _ENDED] = 1.0
            followed = followed or not (ends[kind, _ENDED] or ends[kind, _LAST] > lookahead)
        if now < records.shape[1]:
            records[0, now] = all_infections if of_infections else all_cases
        elif runaway or not followed:
            break
    for kind in range(2):
        if not ends[kind, _ENDED] or ends[kind, _LAST] > lookahead:
            ends[kind, _LAST] = ends[kind, _TOTAL] = math.inf
    ends[1, _LAST] = ends[kinds - 1, _LAST]


@compiled
def _futures(
    seed: int,
    scores: Array,
    strays: Array,
    pressure: Array,
    pending: Array,
    rates: Array,
    process: Array,
    shares: Array,
    delays: Array,
    timing: Array,
    of_infections: bool,
    records: Array,
) -> Array:
    runs, places = pressure.shape[:2]
    result, state = np.empty((runs, 2, 4)), np.empty((4, places))
    length = rates.shape[2] + len(shares) + delays.shape[1] + pending.shape[2] + 1
    ahead, due = np.empty((places, length)), np.empty((places, 3, length))
    for run in range(runs):
        for place in range(places):
            for now in range(length):
                ahead[place, now] = 0.0
            for row in range(3 if delays.size else 0):
                for now in range(length):
                    due[place, row, now] = 0.0
            state[_R_SCORE, place] = scores[run, place, 0]
            state[_OUTSIDE_SCORE, place] = scores[run, place, 1]
            state[_STRAYS, place], state[_RECENT, place] = strays[place], 0.0
            for now in range(pressure.shape[2]):
                ahead[place, now] = pressure[run, place, now]
            for now in range(pending.shape[2]):
                due[place, _COUNTED, now] = pending[run, place, now]
        _run(
            seed, run, state, ahead, due, rates, process, shares, delays, timing,
            of_infections, records[run], result[run],
        )  # fmt: skip
    return result


def _process(outlook: Outlook, step: int, power: float) -> Array:
    nearby_kept = math.exp(-step / outlook.nearby.memory)
    return np.array(
        [
            *(outlook.r.spread, math.exp(-outlook.r.forgetting * step)),
            *(outlook.outside.spread, math.exp(-outlook.outside.forgetting * step)),
            *(power, nearby_kept, outlook.nearby.weight * (1 - nearby_kept) / step),
            *(outlook.strays.total, math.exp(-step / outlook.strays.wait)),
            *(outlook.clustering, outlook.noise**2 / step, outlook.dispersion, outlook.to_count[0]),
        ]
    )


def _rates(outlook: Outlook, step: int, days: int) -> Array:
    r, outside = outlook.r, outlook.outside
    daily = r.median, r.fixed, outside.median, outside.fixed, outlook.nearby.level, outlook.imports
    return np.array([in_steps(each, step, days) for each in daily])


def _draws(outlook: Outlook, runs: int, step: int, rng: np.random.Generator) -> list[Array]:
    """The scores, the pressure and the pending infections that start each run."""
    present = outlook.present
    picks = present.picks((rng.permutation(runs) + 0.5) / runs)
    pressure, days = outlook.pressure_ahead(step), len(outlook.to_count) - 1
    pending = np.zeros((runs, days)) if present.pending is None else present.pending[picks]
    return [
        np.c_[present.r_score[picks], present.outside_score[picks]],
        pressure[np.minimum(picks, len(pressure) - 1)],
        pending @ (np.arange(days)[:, None] // step == np.arange(math.ceil(days / step))),
    ]


def _by_place(parts: Iterable[list[Array]], places: int) -> list[Array]:
    """Each place's arrays [row, column] as [row, place, column], with no second copy of all."""
    stacks: list[Array] = []
    for place, own in enumerate(parts):
        stacks = stacks or [np.empty((len(x), places, x.shape[1]), x.dtype) for x in own]
        for stack, part in zip(stacks, own, strict=True):
            stack[:, place] = part
    return stacks


def futures(
    places: Sequence[Outlook], runs: int, seed: int, *, days: int = 0, of_infections: bool = False
) -> Futures:
    """Simulate places that share their constants and their quiet spell, which must hold in all.

    days: record so many days. The runs then move day by day, and not in the outlook's steps.
    of_infections: record all local infections in place of the counted cases.
    """
    first, rng = places[0], np.random.default_rng(seed)
    step = 1 if days else first.step
    spell, period = first.spell, max(each.period for each in places)
    followed = max(first.lookahead + period + spell, days) + step
    parts = ([*_draws(each, runs, step, rng), _rates(each, step, followed)] for each in places)
    scores, pressure, pending, rates = _by_place(parts, len(places))
    delays = np.zeros((2, 0))
    if len(first.to_count) > 1:
        chances = lags_in_steps(-np.diff(first.to_count, append=0), step) / first.to_count[0]
        delays = np.array([chances, chances**2])
    records = np.zeros((runs, 4, days), np.float32)
    ends = _futures(
        seed,
        scores,
        np.array([each.strays.left for each in places]),
        pressure,
        pending,
        rates,
        _process(first, step, max(each.nearby.power for each in places)),
        generations_in_steps(first.interval, step),
        delays,
        np.array([step, spell, period, first.lookahead]),
        of_infections,
        records,
    )
    return Futures(
        ends[:, 0, _LAST], ends[:, 0, _TOTAL], ends[:, 1, _LAST], *records.transpose(1, 0, 2)
    )
