"""The counts that a deterministic model expects, as its values and its start vary.

Times are days since the model's own day 0. The steps of a Schedule stay there when the start
moves, as a lockdown stays on its date.
"""

import datetime as dt
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import (
    Any,
    TypeAlias,
)

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.schedule import Schedule
from fadeout.models.compartments.model import Model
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


class Curve(ABC):
    """A model, ready to be fitted.

    values: the model's own, by name. Of these, `stepped` may change on a day, `sizes` are
        numbers of people, and `shares` lie from 0 to 1.
    lead: the days before the start on which the model already has cases.
    """

    values: dict[str, dict[float, float]]
    stepped: list[str]
    sizes: list[str]
    shares: list[str]
    lead: int = 0

    @abstractmethod
    def expected(self, values: Values, start: float, edges: Array) -> Array:
        """The mean count between each of the `edges` and the next; NaN for impossible values."""

    @abstractmethod
    def fitted(self, values: Values, start: int, date: dt.date | None) -> Model | Renewal:
        """The model with these values, and its day 0 at `start`."""
