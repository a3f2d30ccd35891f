"""An epidemic under a control that may be changed or lifted."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import (
    Any,
    NamedTuple,
    Protocol,
)

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.dates import Day
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.spread import Spread
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.messages import Note
from fadeout.core.schedule import Schedule


def endless_imports() -> InputError:
    return InputError(Note("lift.endless_imports"))


@dataclass(frozen=True)
class Lifting:
    """What follows control: R or other parameter values, and daily imports for `horizon` days."""

    r: float | None
    values: Mapping[str, float]
    imports: float
    horizon: float

    def required_r(self) -> float:
        if self.r is None or self.values:
            raise InputError(Note("lift.no_r_after"))
        return self.r


class LiftedRuns(Protocol):
    """Runs in which `major_outbreak` infections after lifting make a second wave."""

    @property
    def major_outbreak(self) -> int: ...

    @property
    def runs(self) -> int: ...

    @property
    def seed(self) -> int: ...

    def end_times(self, day: int) -> Array:
        """When each run ends if control is lifted on that day; infinite for a second wave."""

    def risk(self, day: int) -> float: ...


@dataclass(frozen=True)
class RiskRequest:
    """The days of lifting to judge, the risk that is accepted, and how to find the risks."""

    days: Array
    accepted: float
    method: str = "auto"
    major_outbreak: int | None = None
    runs: int = 4000
    seed: int = 0

    @property
    def needs_runs(self) -> bool:
        return self.method == "simulation" or self.major_outbreak is not None


class RiskCurve(NamedTuple):
    """by_draw: [draw, day], the computed risks of a model in doubt.

    errors: [day], the Monte Carlo standard errors of the risks from a forecast.
    """

    method: str
    days: Array
    risks: Array
    simulation: LiftedRuns | None = None
    by_draw: Array | None = None
    errors: Array | None = None

    def safe_day(self, accepted: float, earliest: int = 0) -> int | None:
        """The first of the days, from the earliest, on which the risk stays below that accepted."""
        unsafe = (self.risks >= accepted) | (self.days < earliest)
        first = int(np.flatnonzero(np.r_[True, unsafe])[-1])
        return int(self.days[first]) if first < len(self.days) else None


class Setting(ABC):
    """A model, or a forecast from counts, under control."""

    @property
    def method(self) -> str:
        """By which `risks` finds them."""
        return "exact"

    @property
    @abstractmethod
    def day_zero(self) -> Day | None: ...

    @property
    @abstractmethod
    def inputs(self) -> dict[str, Any]:
        """What it was made from, for a result's `inputs`."""

    @property
    def doubts(self) -> tuple[str, ...]:
        """Whatever could hide a recent case."""
        return ()

    @property
    def earliest_safe_day(self) -> int | None:
        """No earlier day is safe, whatever its risk; None if no day is."""
        return 0

    @property
    def notes(self) -> tuple[str, ...]:
        return ()

    def if_contained(self) -> "Setting | None":
        """The same with no control changed, if contained; None where that is no different."""
        return None

    def risk_curve(self, lifting: Lifting, request: RiskRequest) -> RiskCurve:
        if request.needs_runs:
            raise MethodError(Note("lift.cannot_simulate"))
        return self.computed(lifting, request)

    def computed(self, lifting: Lifting, request: RiskRequest) -> RiskCurve:
        return RiskCurve(self.method, request.days, self.risks(request.days, lifting))

    def spread(self, lifting: Lifting, curve: RiskCurve, day: int) -> Spread | None:
        """Of a wave after lifting on that day, where parameters are in doubt."""
        return None

    @abstractmethod
    def under(self, r: float | Schedule, start: float = 0) -> "Setting":
        """The same epidemic with R at `r` from day `start`."""

    @abstractmethod
    def end(self) -> TimeDistribution:
        """The distribution of the end if control is kept."""

    @abstractmethod
    def risks(self, days: Array, lifting: Lifting) -> Array:
        """P(infection lasts for ever), for each day of lifting."""

    @abstractmethod
    def end_if_lifted(self, day: int, lifting: Lifting) -> TimeDistribution:
        """The distribution of the end without imports; a second wave counts as never."""

    @abstractmethod
    def daily_cases(self, days: int, runs: int, seed: int) -> Array:
        """[run, day - 1]: new infections if control is kept; NaN after a runaway."""
