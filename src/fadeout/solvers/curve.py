"""The counts that a model expects, as its values and its start vary.

Times are days since the model's own day 0. The steps of a Schedule stay there when the start
moves, as a lockdown stays on its date.
"""

import datetime as dt
import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import (
    Any,
    NamedTuple,
    TypeAlias,
)

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.schedule import Schedule
from fadeout.models.compartments.model import Model
from fadeout.models.kalman import Readings
from fadeout.models.renewal import Renewal

# For each name, the value from each time on. The first also holds before its time.
Values: TypeAlias = Mapping[str, Mapping[float, float]]
CASES = "cases"


def steps_of(value: float | Schedule) -> dict[float, float]:
    return dict(value.items()) if isinstance(value, Schedule) else {-math.inf: float(value)}


def value_at(steps: Mapping[float, float], times: Any) -> Array:
    order = sorted(steps)
    levels = np.array([steps[time] for time in order])
    return np.asarray(levels[np.searchsorted(order[1:], times, side="right")])


def only(steps: Mapping[float, float]) -> float:
    return next(iter(steps.values()))


def values_since(steps: Mapping[float, float], start: int) -> float | Schedule:
    later = {time - start: steps[time] for time in sorted(steps)[1:] if time > start}
    first = float(value_at(steps, start))
    return Schedule({0: first} | later) if later else first


class Watched(NamedTuple):
    """What one series counts: those who come to it or, as `occupancy`, those who are in it."""

    what: str = CASES
    occupancy: bool = False


class Curve(ABC):
    """A model, ready to be fitted.

    values: the model's own, by name. Of these, `stepped` may change on a day, `sizes` are
        numbers of people, and `shares` lie from 0 to 1.
    lead: the days before the start on which the model already has cases.
    people: the most that it can ever hold, unless its sizes are fitted.
    can_follow_chance: whether its state is small enough to be given a covariance.
    """

    values: dict[str, dict[float, float]]
    stepped: list[str]
    sizes: list[str]
    shares: list[str]
    lead: int = 0
    people: float = math.inf
    can_follow_chance: bool

    @abstractmethod
    def predicted(
        self, values: Values, start: float, readings: Readings, with_chance: bool
    ) -> Array:
        """[(mean, excess), row], as `kalman.read` gives them; NaN for impossible values.

        With chance, each count is predicted from those before it; without, from the mean path.
        """

    @abstractmethod
    def fitted(self, values: Values, start: int, date: dt.date | None) -> Model | Renewal:
        """The model with these values, and its day 0 at `start`."""

    @abstractmethod
    def parameters(self, values: Values, start: int, names: Collection[str]) -> dict[str, Any]:
        """For `with_values`: those of the names that are not sizes, with day 0 at `start`."""
