"""The days from the first case to a threshold: for the mean epidemic, and run by run."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import (
    Any,
    NamedTuple,
)

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.delay import Delay
from fadeout.simulation.crew import Crew

MAX_DAYS = 1825
_FIRST_DAYS = 32


def trailing_mean(so_far: Array, window: int) -> Array:
    """The mean daily count over the last `window` days, from totals so far along the last axis."""
    recent = np.array(so_far, float)
    recent[..., window:] -= so_far[..., :-window]
    return np.asarray(recent / window)


@dataclass(frozen=True)
class Threshold:
    """`level` of "deaths" or "cases" a day, as the mean of the last `window` days."""

    level: float
    of: str
    window: int

    def first_passed(self, so_far: Array) -> Array:
        """The first index along the last axis at which totals so far pass it; else infinite."""
        passed = trailing_mean(so_far, self.window) >= self.level
        return np.where(passed.any(axis=-1), passed.argmax(axis=-1), np.inf)

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def __str__(self) -> str:
        return f"{self.level:,.10g} {self.of[:-1] if self.level == 1 else self.of} a day"


@dataclass(frozen=True)
class Watch:
    """What is counted against the threshold.

    deaths: the compartment that holds them. fatality: in place of the model's own.
    reporting, delay: the share of infections that are counted as cases, and when.
    """

    threshold: Threshold
    deaths: str
    fatality: float | None
    reporting: float | None
    delay: Delay | None

    @property
    def of_reports(self) -> bool:
        return self.reporting is not None or self.delay is not None


class MeanCourse(NamedTuple):
    """days: to the threshold, infinite for never. highest: the greatest trailing mean seen."""

    days: float
    infections: float
    highest: float


class Passages(NamedTuple):
    """For each run, the days to the threshold, and the infections by then.

    days: infinite if the run died out first, and NaN if it had done neither when it was stopped.
    """

    days: Array
    infections: Array


@dataclass(frozen=True)
class Approach(ABC):
    """A model on its way to a threshold. deaths: the compartment that is counted, if one is."""

    threshold: Threshold
    deaths: str | None

    @property
    @abstractmethod
    def default_runs(self) -> int: ...

    @property
    def lead(self) -> int:
        """Days from the first case to the model's day 0."""
        return 0

    @abstractmethod
    def totals(self, last_day: int) -> tuple[Array, Array]:
        """The mean infections, and what is counted, so far on each day from the first case."""

    @abstractmethod
    def simulated(self, runs: int, seed: int, crew: Crew, mean: MeanCourse) -> Passages: ...

    def figures(self, mean: MeanCourse) -> dict[str, Any]:
        """Further fields of the result, that only this kind of model has."""
        return {}

    def mean_course(self) -> MeanCourse:
        # Short first: a model with no depletion cannot be followed far past its threshold.
        last_day = _FIRST_DAYS
        while True:
            cases, counted = self.totals(last_day)
            days = float(self.threshold.first_passed(counted))
            if np.isfinite(days) or last_day == MAX_DAYS:
                highest = trailing_mean(counted, self.threshold.window).max()
                return MeanCourse(days, float(cases[int(min(days, len(cases) - 1))]), highest)
            last_day = min(2 * last_day, MAX_DAYS)
