"""What can be computed of a model, with no simulation."""

from abc import ABC, abstractmethod
from contextlib import suppress
from typing import (
    Any,
    ClassVar,
    NamedTuple,
    Protocol,
)

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.time import TimeDistribution


class Laws(Protocol):
    """One method, ready for one model."""

    def extinction_time(self) -> TimeDistribution: ...

    def total_cases(self) -> CountDistribution: ...


class MeanField(NamedTuple):
    """The deterministic solution: `counts` [time, column], and the new `cases` so far [time]."""

    columns: tuple[str, ...]
    counts: Array
    cases: Array


class Theory(ABC):
    """A method that cannot serve raises a MethodError, which names one that can."""

    # The methods that are put side by side, where they serve
    compared: ClassVar[tuple[str, ...]] = ("exact", "branching", "asymptotic")

    @abstractmethod
    def exact(self, quick: bool = False) -> Laws:
        """The cheapest method that makes no approximation; if `quick`, within a few seconds."""

    def exact_among(self, many: int) -> Laws:
        """The same, if so many models like this one take a few seconds together."""
        return self.exact(quick=True)

    @abstractmethod
    def branching(self) -> Laws:
        """As if each case acted alone, with a warning where that is poor."""

    @abstractmethod
    def asymptotic(self) -> Laws: ...

    @abstractmethod
    def implicit_euler(self) -> Laws: ...

    @abstractmethod
    def extinction_probability(self) -> float: ...

    @abstractmethod
    def basic_reproduction_number(self) -> float: ...

    @abstractmethod
    def reproduction_number(self, t: float) -> float: ...

    @abstractmethod
    def growth_rate(self, t: float) -> float: ...

    @abstractmethod
    def mean_field(self, times: Array) -> MeanField: ...

    @property
    def exact_is_final(self) -> bool:
        """Whether what the exact method refuses, no other could answer either."""
        return False

    def branching_serves(self) -> bool:
        """Whether the branching method is good enough to be chosen for the user."""
        return True

    def escape(self) -> float | None:
        """So many infected that a run will never end, where that is known."""
        return None

    def landmarks(self) -> dict[str, Any]:
        """R, the growth rate, and whichever of the papers' figures apply."""
        with suppress(MethodError):
            return {"r": self.reproduction_number(0.0), "growth_rate": self.growth_rate(0.0)}
        return {}
