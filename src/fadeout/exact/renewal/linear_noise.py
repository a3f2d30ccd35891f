"""A renewal process's mean and covariance, a day at a time, corrected by each count.

The state is, in order: the pressure of infection on each day ahead, the deaths on each day ahead,
each group's susceptibles, each group's infections today, a spare entry, and the tallies. The days
ahead are rings. Chance is taken to be small enough for its effects to add up.
"""

import math
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.kalman import Readings, read
from fadeout.models.renewal import Renewal


class Spreading(NamedTuple):
    """What a fit leaves as it is.

    The mixing is `exerted` [group, ring] times `felt` [ring, group]. interval: from a lag of 1.
    to_death: from a lag of 0, and empty unless deaths are counted. of_deaths: [series].
    """

    exerted: Array
    felt: Array
    interval: Array
    to_death: Array
    dispersion: float
    population: Array
    of_deaths: Array
    carriers: Array


class Course(NamedTuple):
    """From the first day of the history. r: [day]. certain, imports: [group, day]."""

    r: Array
    certain: Array
    imports: Array
    susceptible: Array
    fatality: Array


def spreading_of(model: Renewal, of_deaths: Array) -> Spreading:
    groups = model.by_group()
    mixing, count = groups.mixing, len(groups.mixing)
    exerted, felt = mixing.sum(axis=1)[:, None], mixing.sum(axis=0)[None] / mixing.sum()
    if not np.allclose(exerted @ felt, mixing, rtol=1e-12, atol=0):  # one ring serves random mixing
        exerted, felt = np.eye(count), mixing
    interval, delay = model.interval.pmf[1:], model.death_delay
    to_death = delay.pmf if delay is not None and of_deaths.any() else np.zeros(0)
    others = len(to_death) + 2 * count + 1 + len(of_deaths)
    exerted, felt, interval, to_death = (
        np.array(each, float, order="C") for each in (exerted, felt, interval, to_death)
    )
    return Spreading(
        exerted,
        felt,
        interval,
        to_death,
        model.dispersion,
        groups.population,
        of_deaths,
        np.r_[np.ones(len(felt) * len(interval)), np.zeros(others)],
    )


@compiled
def _add(mean: Array, cov: Array, target: int, source: int, weight: float) -> None:
    mean[target] += weight * mean[source]
    for other in range(len(cov)):
        cov[target, other] += weight * cov[source, other]
    for other in range(len(cov)):
        cov[other, target] += weight * cov[other, source]


@compiled
def _clear(mean: Array, cov: Array, entry: int) -> None:
    mean[entry] = 0.0
    for other in range(len(cov)):
        cov[entry, other] = cov[other, entry] = 0.0


@compiled
def _vary(cov: Array, entry: int, variance: float) -> None:
    if len(cov):
        cov[entry, entry] += variance


@compiled
def _spread(mean: Array, cov: Array, source: int, ring: int, day: int, shares: Array) -> None:
    """`_add` to each entry of the ring that begins at `ring`, by its share, from `day` on."""
    turned = np.empty(len(shares))
    for lag in range(len(shares)):
        turned[(day + lag) % len(shares)] = shares[lag]
    for slot in range(len(shares)):
        mean[ring + slot] += turned[slot] * mean[source]
        for other in range(len(cov)):
            cov[ring + slot, other] += turned[slot] * cov[source, other]
    for other in range(len(cov)):
        entries, with_source = cov[other, ring : ring + len(shares)], cov[other, source]
        for slot in range(len(shares)):
            entries[slot] += turned[slot] * with_source


@compiled
def _infect(process: Spreading, course: Course, day: int, mean: Array, cov: Array) -> int:
    """Find each group's infections, and return the entry of the first group's."""
    groups, lags = len(process.population), len(process.interval)
    left = len(process.felt) * lags + len(process.to_death)
    for group in range(groups):
        today, people = left + groups + group, process.population[group]
        _clear(mean, cov, today)
        force = 0.0
        for ring in range(len(process.felt)):
            force += course.r[day] * process.felt[ring, group] * mean[ring * lags + day % lags]
        risk = -math.expm1(-force / people)
        slope = mean[left + group] * (1 - risk) / people if people < math.inf else 1.0
        for ring in range(len(process.felt)):
            weight = slope * course.r[day] * process.felt[ring, group]
            _add(mean, cov, today, ring * lags + day % lags, weight)
        if people < math.inf:
            _add(mean, cov, today, left + group, risk)
            mean[today] = mean[left + group] * risk
        _vary(cov, today, mean[today] * (1 - risk))
        if people < math.inf:
            _add(mean, cov, left + group, today, -1.0)
        mean[today] += course.certain[group, day] + course.imports[group, day]
        _vary(cov, today, course.imports[group, day])
    return left + groups


@compiled
def _one_day(process: Spreading, course: Course, day: int, mean: Array, cov: Array) -> None:
    groups, lags, wait = len(process.population), len(process.interval), len(process.to_death)
    today, dying = _infect(process, course, day, mean, cov), len(process.felt) * lags
    spare = today + groups
    for ring in range(len(process.felt)):
        _clear(mean, cov, ring * lags + day % lags)
        _clear(mean, cov, spare)
        for group in range(groups):
            weight = process.exerted[group, ring]
            if weight:
                _add(mean, cov, spare, today + group, weight)
                _vary(cov, spare, weight**2 * mean[today + group] / process.dispersion)
        _spread(mean, cov, spare, ring * lags, day + 1, process.interval)
    if wait:
        # Each infection ends in death on one day or on none, so its deaths are multinomial.
        _clear(mean, cov, spare)
        for group in range(groups):
            _add(mean, cov, spare, today + group, course.fatality[group])
            _vary(cov, spare, -(course.fatality[group] ** 2) * mean[today + group])
        _spread(mean, cov, spare, dying, day, process.to_death)
        for lag in range(wait):
            _vary(cov, dying + (day + lag) % wait, mean[spare] * process.to_death[lag])
    for series in range(len(process.of_deaths)):
        if process.of_deaths[series]:
            _add(mean, cov, spare + 1 + series, dying + day % wait, 1.0)
        else:
            for group in range(groups):
                _add(mean, cov, spare + 1 + series, today + group, 1.0)
    if wait:
        _clear(mean, cov, dying + day % wait)


@compiled
def follow(process: Spreading, course: Course, readings: Readings, with_chance: bool) -> Array:
    """[(mean, excess), row] of the readings, whose times are days since the history began."""
    size = len(process.carriers)
    doubtful = size if with_chance else 0
    mean, cov = np.zeros(size), np.zeros((doubtful, doubtful))
    left = len(process.felt) * len(process.interval) + len(process.to_death)
    for group in range(len(process.population)):
        if process.population[group] < math.inf:
            mean[left + group] = course.susceptible[group]
    moments, day = np.empty((2, len(readings.times))), 0
    for row in range(len(readings.times)):
        while day < readings.times[row]:
            _one_day(process, course, day, mean, cov)
            day += 1
        moments[0, row], moments[1, row] = read(readings, row, mean, cov, process.carriers)
    return moments
