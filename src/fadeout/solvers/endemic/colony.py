"""Copies of an epidemic, run abreast, of which the extinct restart from the living.

This is the particle system of Fleming and Viot. With splitting it is a weighted ensemble:
copies far from the endemic level are multiplied, and weigh less.
"""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from fadeout.core.arrays import Array
from fadeout.exact.endemic.level import Level
from fadeout.simulation.job import Job, compartment_simulator
from fadeout.simulation.plan import Plan, Resume, Stops

_BAND = 0.35  # standard deviations: the copies are shared equally among bands so wide
_FEWEST_LIVING = 0.3
_KEPT_STEPS = 40  # of each round, for the distribution


class StepTooLongError(Exception):
    """Too few copies lived through one step to stand for the rest."""


def resumed_job(level: Level, seed: int, resume: Resume, times: Array) -> Job:
    plan = Plan(seed, Stops(float(times[-1]), math.inf), times, resume=resume)
    return Job(level.model, compartment_simulator, "exact", plan)


@dataclass
class Round:
    """hazard: the integral of the rate of extinction. counts: [copy, compartment], weighted."""

    hazard: float = 0.0
    extinctions: int = 0
    events: float = 0.0
    counts: list[Array] = field(default_factory=list)
    weights: list[Array] = field(default_factory=list)


class Colony:
    """edges: the times of the steps in one cycle, which the colony repeats."""

    def __init__(
        self, level: Level, copies: int, edges: Array, seed: int, index: int, splitting: bool
    ) -> None:
        self._level, self._splitting = level, splitting
        self._states, self._weights = np.tile(level.state, (copies, 1)), np.full(copies, 1 / copies)
        self._engines = [
            resumed_job(
                level, seed, Resume(float(start), self._states), np.array([end])
            ).simulator.build()
            for start, end in pairwise(edges)
        ]
        self._rng, self._next_run = np.random.default_rng([seed, index]), index << 40
        self._precision = np.linalg.pinv(level.covariance, 1e-9, hermitian=True)

    def _distances(self, counts: Array) -> Array:
        """From the level, in standard deviations. The log scale makes the last cases count."""
        level = self._level
        scale = level.counts + 1
        gaps = np.where(
            level.model.is_carrier, scale * np.log((counts + 1) / scale), counts - level.counts
        )
        return np.asarray(np.sqrt(np.abs(((gaps @ self._precision) * gaps).sum(axis=1))))

    def _refill(self, counts: Array, weights: Array) -> None:
        copies, chances = len(self._states), weights
        if self._splitting:
            distances = self._distances(counts)
            order = np.argsort(distances)
            counts, weights = counts[order], weights[order]
            bands = np.unique(np.log1p(distances[order] / 8) * 8 // _BAND, return_inverse=True)[1]
            chances = weights / np.bincount(bands, weights)[bands]
        else:
            counts = counts[self._rng.permutation(len(counts))]
        bounds = np.cumsum(chances)
        picks = np.searchsorted(
            bounds, (np.arange(copies) + self._rng.random()) * bounds[-1] / copies
        )
        self._states[:] = counts[picks]
        self._weights = weights[picks] / chances[picks]
        self._weights = np.maximum(self._weights / self._weights.sum(), 1e-300)

    def advance(self, cycles: int, cancel: Array) -> Round:
        found, copies = Round(), len(self._states)
        kept_every = math.ceil(cycles * len(self._engines) / _KEPT_STEPS)
        for cycle in range(cycles):
            for engine in self._engines:
                batch = engine(self._next_run, copies, cancel)
                if cancel[0]:
                    return found
                self._next_run += copies
                counts = batch.paths[:, 0, :-1]
                living = counts[:, self._level.model.is_carrier].any(axis=1)
                if (lost := self._weights[~living].sum()) > 1 - _FEWEST_LIVING:
                    raise StepTooLongError
                found.hazard -= math.log1p(-lost)
                found.extinctions += copies - int(living.sum())
                found.events += float(batch.events.sum())
                counts, weights = counts[living], self._weights[living] / (1 - lost)
                if cycle % kept_every == 0:
                    found.counts.append(counts)
                    found.weights.append(weights)
                self._refill(counts, weights)
        return found
