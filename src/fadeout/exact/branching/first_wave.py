"""One community's outbreak: its height by the mean field, its chance and timing by branching."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, MethodError, quoted
from fadeout.core.laws.moments import Known
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.limits import CENTURY
from fadeout.exact.branching.laws import BranchingLaws
from fadeout.exact.branching.linearised import linearise
from fadeout.exact.mean_field import solve_mean_field
from fadeout.exact.numerics.gumbel import gumbel_law
from fadeout.models.compartments.model import Model

VAST = 10**12  # among so many people, the first case is no share at all
_DOUBLINGS = 9


@dataclass(frozen=True, eq=False)
class Wave:
    """The deterministic outbreak that one case starts among `VAST` people.

    peak, cases, events: for each person. dies_out: [infected type], for one person's line.
    birth_and_death: whether the early phase is the simple process for which timing is known.
    """

    growth_rate: float
    dies_out: Array
    birth_and_death: bool
    peak: float
    peak_time: float
    cases: float
    events: float
    times: Array
    infected: Array

    def end(self, size: float) -> float:
        """Roughly when the wave that one case starts among `size` people is over."""
        over = (self.times > self.peak_time) & (self.infected < min(1 / size, self.peak / 100))
        return float(self.times[over.argmax()]) - math.log(VAST / size) / self.growth_rate


def highest(model: Model, times: Array, infected: Array) -> tuple[float, float]:
    """The time and height of the mean-field peak, from the number infected at coarse `times`."""
    top = int(infected.argmax())
    near = np.linspace(times[max(top - 1, 0)], times[min(top + 1, len(times) - 1)], 801)
    closer = solve_mean_field(model, near)[0][:, model.is_infected].sum(axis=1)
    return float(near[closer.argmax()]), float(closer.max())


def wave_of(model: Model, population: int) -> Wave:
    """`model` has one case among `VAST` people. Its wave must end among `population` people."""
    process = linearise(model)
    growth = process.growth_rate()
    if process.timeline.settled:
        raise MethodError(
            f"The risk of infection in {quoted(model.name)} changes with time, so a community's "
            "peak depends on when it starts. Give constant rates, or use simulate."
        )
    if growth * CENTURY < 1:
        raise InputError(
            f"R is {process.reproduction_number():.4g}, so infection does not grow and there is "
            "no peak for a split to lower. Give an R above 1, or ask when it ends with extinction."
        )
    for doubling in range(_DOUBLINGS):
        times = np.linspace(0, 80 * 2**doubling / growth, 2001)
        counts, events = solve_mean_field(model, times)
        infected = counts[:, model.is_infected].sum(axis=1) / VAST
        over = (times > times[infected.argmax()]) & (
            infected < min(1 / population, infected.max() / 100)
        )
        if over.any():
            break
    else:
        raise MethodError(
            f"Infection in {quoted(model.name)} stays for good, so it has no single wave to "
            "split. Give a model with lasting immunity, such as sir or seir."
        )
    laws, so_far = BranchingLaws(process), events[over.argmax()] / VAST
    peak_time, peak = highest(model, times, infected)
    return Wave(
        growth,
        np.array(list(laws.probability_by_type().values())),
        laws.closed_form is not None,
        peak / VAST,
        peak_time,
        float(so_far @ model.new_cases),
        float(so_far.sum()),
        times,
        infected,
    )


def outbreak_chances(wave: Wave, placed: Array, shares: Array, scattered: Array) -> Array:
    """[community]: the chance of a major outbreak.

    placed: [community, type], the infected known to be there.
    scattered: [type], the infected who each fall in a community with the chances `shares`.
    """
    known = special.xlogy(placed, wave.dies_out)
    unknown = special.xlog1py(scattered, -np.outer(shares, 1 - wave.dies_out))
    return np.asarray(-np.expm1((known + unknown).sum(axis=1)))


def _binomial(trials: int, chance: float) -> tuple[int, Array]:
    """The least count that matters, and the probabilities from there on."""
    mean = trials * chance
    reach = 7 * math.sqrt(mean * (1 - chance)) + 12
    counts = np.arange(max(int(mean - reach), 0), min(int(mean + reach), trials) + 1)
    ways = -special.betaln(counts + 1, trials - counts + 1) - math.log(trials + 1)
    logs = ways + special.xlogy(counts, chance) + special.xlog1py(trials - counts, -chance)
    return int(counts[0]), np.exp(logs)


@dataclass(frozen=True, eq=False)
class _Peaks:
    """A mixture, in whose terms so many lines last and the mean field peaks at `centres`."""

    rate: float
    lines: Array
    weights: Array
    centres: Array

    def _needed(self, t: float) -> Array:
        return np.asarray(np.exp(np.clip(self.rate * (self.centres - t), -700, 700)))

    def tails(self, times: Array) -> tuple[Array, Array]:
        needed = [self._needed(t) for t in times]
        by = np.array([self.weights @ special.gammaincc(self.lines, x) for x in needed])
        return by, np.array([self.weights @ special.gammainc(self.lines, x) for x in needed])

    def density(self, times: Array) -> Array:
        lines = self.lines
        logs = (lines * np.log(x) - x - special.gammaln(lines) for x in map(self._needed, times))
        return np.array([self.rate * self.weights @ np.exp(logarithm) for logarithm in logs])


def peak_time_law(
    wave: Wave, sizes: Array, placed: Array, shares: Array, scattered: int
) -> TimeDistribution:
    """The peak time of a community that has an outbreak, if it starts as birth and death.

    With J lines that last, the number infected tends to W exp(rt), where W (1 - k/b) is Gamma(J).
    The peak comes ln(W)/r sooner than that of the mean field from one case.
    """
    rate, lasts = wave.growth_rate, float(1 - wave.dies_out[0])
    # Sizes within 1% of each other share a term, which bounds the work for any table of sizes.
    kinds = np.unique(np.c_[np.round(100 * np.log(sizes)), placed], axis=0, return_inverse=True)[1]
    kinds, terms = kinds.ravel(), []
    number = np.bincount(kinds)
    means = (np.bincount(kinds, values) / number for values in (sizes, placed, shares))
    for alike, size, known, share in zip(number, *means, strict=True):
        first, own = _binomial(round(known), lasts)
        second, fallen = _binomial(scattered, min(share, 1) * lasts)
        chances = alike * np.convolve(own, fallen)
        centre = wave.peak_time + math.log(lasts * size / VAST) / rate
        counts = first + second + np.arange(len(chances))
        terms.append(np.c_[counts, chances, np.full(len(counts), centre)][counts > 0])
    table = np.concatenate(terms)
    lines, weights, centres = table[table[:, 1] > 1e-10 * table[:, 1].max()].T
    weights = weights / weights.sum()

    peaks = _Peaks(rate, lines, weights, centres)
    each = centres - special.digamma(lines) / rate
    mean = float(weights @ each)
    variance = weights @ (special.polygamma(1, lines) / rate**2 + (each - mean) ** 2)
    return TimeDistribution(
        method="branching",
        event="a community's peak",
        tails=peaks.tails,
        density=peaks.density,
        moments=Known(mean, math.sqrt(variance)),
        scale=max(mean, 1 / rate),
    )


def equation_12(wave: Wave, mean: float) -> TimeDistribution:
    """Bittihn and Golestanian's law of the peak time: one line's Gumbel law, moved to `mean`."""
    rate = wave.growth_rate
    return gumbel_law(mean - np.euler_gamma / rate, rate, event="a community's peak")
