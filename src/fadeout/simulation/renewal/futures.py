"""Futures of one place, or of several that reinfect one another, until a quiet spell begins."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.kernel import transmit
from fadeout.models.outlook import Outlook, generations_in_steps, in_steps, lags_in_steps
from fadeout.models.scenarios import chances_ahead
from fadeout.simulation.random.streams import open_stream, uniform
from fadeout.simulation.random.variates import binomial, gamma, infectiousness, normal, poisson

_CEILING = 1e12  # infections a step; keeps a growing run within exact arithmetic
_FILLS_A_STEP = 20  # cases a day, from which a day without any has no chance worth drawing
_UNCLUSTERED = 1e-9
_BY_INVERSION = 12  # below this mean, a count takes one uniform draw

# Rows of `rates` [row, place, step], columns of `process`, and rows of a run's `state`
_R_MEDIAN, _R_FIXED, _OUTSIDE, _CERTAIN, _NEARBY, _IMPORTS = range(6)
_R_SPREAD, _R_KEPT, _OUTSIDE_SPREAD, _OUTSIDE_KEPT = range(4)
_POWER, _NEARBY_KEPT, _NEARBY_WEIGHT, _STRAY_TOTAL, _STRAY_KEPT = range(4, 9)
_CLUSTERING, _NOISE, _DISPERSION, _REPORTING = range(9, 13)
_R_SCORE, _OUTSIDE_SCORE, _STRAYS, _RECENT = range(4)


@dataclass(frozen=True)
class Futures:
    """Simulated futures of an outbreak.

    end: [run], the day of the last case before the first quiet spell; 0 if it begins today,
    and infinite if none begins in time. total: [run], the cases until then.

    For the days that were recorded, [run, day - 1]: the `cases`; and at the day's start, the
    `pressure` left in the infections so far, the `strays` to come and the rate from `outside`.
    """

    end: Array
    total: Array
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
def _share_out(stream: Array, people: float, shares: Array, steps: Array) -> None:
    """Add each person to one of `steps` with these chances, or else to none."""
    left = 1.0
    for lag in range(len(shares)):
        if people == 0:
            break
        taken = binomial(stream, people, shares[lag] / max(left, 1e-300))
        steps[lag] += taken
        people -= taken
        left -= shares[lag]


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
    counted: Array,
    rates: Array,
    process: Array,
    shares: Array,
    delays: Array,
    timing: Array,
    of_infections: bool,
    records: Array,
) -> tuple[float, float]:
    """One future. `ahead` and `counted` are [place, step]: the pressure and the cases to come."""
    step, spell, period, lookahead = timing[0], timing[1], timing[2], timing[3]
    # Each step takes the same number of draws from `steady`, so that a run changes little when a
    # rate does. Whatever takes a varying number has the other stream.
    steady, varying = open_stream(seed, 2 * run), open_stream(seed, 2 * run + 1)
    last, spell_ends, total, everywhere = 0.0, float(spell), 0.0, 0.0
    ended = runaway = False
    for now in range(rates.shape[2]):
        found, recent = 0.0, 0.0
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

            if len(delays):
                _share_out(varying, infections, delays, counted[place, now:])
                cases = counted[place, now]
            elif process[_REPORTING] < 1:
                cases = binomial(varying, infections, process[_REPORTING])
            else:
                cases = infections
            state[_STRAYS, place] = (
                process[_STRAY_TOTAL] if cases else state[_STRAYS, place] * process[_STRAY_KEPT]
            )
            found += infections if of_infections else cases
            counted[place, now] = cases
        for place in range(state.shape[1]):  # only now, so that the places' order does not matter
            state[_RECENT, place] *= process[_NEARBY_KEPT]
            state[_RECENT, place] += process[_NEARBY_WEIGHT] * counted[place, now]
            recent += state[_RECENT, place]
        everywhere = recent

        early, late = uniform(steady), uniform(steady)
        if found and not ended:
            first, final = _days_within(early, late, found, step)
            if now * step + first <= spell_ends:
                last, total = now * step + final, total + found
                spell_ends = math.ceil(last / period) * period + spell
        ended = ended or (now + 1) * step >= spell_ends
        if now < records.shape[1]:
            records[0, now] = found
        elif ended or runaway or last > lookahead:
            break
    return (last, total) if ended and last <= lookahead else (math.inf, math.inf)


@compiled
def _futures(
    seed: int,
    scores: Array,
    strays: Array,
    pressure: Array,
    pending: Array,
    pending_shares: Array,
    rates: Array,
    process: Array,
    shares: Array,
    delays: Array,
    timing: Array,
    of_infections: bool,
    records: Array,
) -> Array:
    runs, places = pressure.shape[:2]
    result, state = np.empty((2, runs)), np.empty((4, places))
    length = rates.shape[2] + len(shares) + len(delays) + pending_shares.shape[1] + 1
    ahead, counted = np.empty((places, length)), np.empty((places, length))
    for run in range(runs):
        for place in range(places):
            for now in range(length):
                ahead[place, now] = counted[place, now] = 0.0
            state[_R_SCORE, place] = scores[run, place, 0]
            state[_OUTSIDE_SCORE, place] = scores[run, place, 1]
            state[_STRAYS, place], state[_RECENT, place] = strays[place], 0.0
            for now in range(pressure.shape[2]):
                ahead[place, now] = pressure[run, place, now]
        if len(delays):
            stream = open_stream(seed, -1 - run)
            for place in range(places):
                for age in range(pending.shape[2]):
                    people = pending[run, place, age]
                    _share_out(stream, people, pending_shares[age], counted[place])
        result[0, run], result[1, run] = _run(
            seed, run, state, ahead, counted, rates, process, shares, delays, timing,
            of_infections, records[run],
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
    pressure = outlook.pressure_ahead(step)
    return [
        np.c_[present.r_score[picks], present.outside_score[picks]],
        pressure[np.minimum(picks, len(pressure) - 1)],
        np.zeros((runs, 0)) if present.pending is None else present.pending[picks],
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
    of_infections: follow all local infections in place of the counted cases.
    """
    first, rng = places[0], np.random.default_rng(seed)
    step = 1 if days else first.step
    spell, period = first.spell, max(each.period for each in places)
    followed = max(first.lookahead + period + spell, days) + step
    parts = ([*_draws(each, runs, step, rng), _rates(each, step, followed)] for each in places)
    scores, pressure, pending, rates = _by_place(parts, len(places))
    delays, pending_shares = np.zeros(0), np.zeros((0, 0))
    if first.present.pending is not None:
        delays = lags_in_steps(-np.diff(first.to_count, append=0), step)
        deadlines = np.arange(0.0, len(first.to_count) + step, step)
        pending_shares = np.ascontiguousarray(-np.diff(chances_ahead(first.to_count, deadlines)))
    records = np.zeros((runs, 4, days), np.float32)
    end, total = _futures(
        seed,
        scores,
        np.array([each.strays.left for each in places]),
        pressure,
        pending,
        pending_shares,
        rates,
        _process(first, step, max(each.nearby.power for each in places)),
        generations_in_steps(first.interval, step),
        delays,
        np.array([step, spell, period, first.lookahead]),
        of_infections,
        records,
    )
    return Futures(end, total, *records.transpose(1, 0, 2))
