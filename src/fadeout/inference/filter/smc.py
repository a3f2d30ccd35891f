"""Weights and resampling, which know nothing of the model."""

import numpy as np

from fadeout.core.arrays import Array


class Weights:
    def __init__(self, number: int) -> None:
        self._logs = np.zeros(number)

    def weigh(self, log_likelihood: Array) -> None:
        self._logs = self._logs + log_likelihood

    @property
    def shares(self) -> Array:
        weight = np.exp(self._logs - self._logs.max())
        return np.asarray(weight / weight.sum())

    @property
    def effective(self) -> float:
        """How many particles of equal weight these are worth."""
        shares = self.shares
        return float(1 / (shares @ shares))

    def resample(self, rng: np.random.Generator) -> Array:
        """The particles to keep, each about as often as its weight says. Weights are then equal."""
        number = len(self._logs)
        evenly = (np.arange(number) + rng.random()) / number
        chosen = np.minimum(np.searchsorted(np.cumsum(self.shares), evenly), number - 1)
        self._logs = np.zeros(number)
        return np.asarray(chosen)


class History:
    """The last `memory` days of a number for each particle."""

    def __init__(self, memory: int, particles: int, dtype: type = float) -> None:
        self.memory = memory
        self._rows: Array = np.zeros((2 * memory, particles), dtype)
        self._next = memory

    def append(self, values: Array | float) -> None:
        if self._next == len(self._rows):
            self._rows[: self.memory] = self._rows[self.memory :]
            self._next = self.memory
        self._rows[self._next] = values
        self._next += 1

    def last(self, days: int) -> Array:
        """[day, particle], the latest last. Changes to it are kept."""
        return self._rows[self._next - days : self._next]

    def by_age(self, days: int) -> Array:
        """[particle, age]: the last days, latest first."""
        return self.last(days)[::-1].T

    def keep(self, chosen: Array) -> None:
        rows = self.last(self.memory)
        rows[:] = rows.take(chosen, axis=1)
