"""What every route gives: all that a result may ask about the epidemic that was inferred."""

from collections.abc import Sequence
from typing import Protocol, Self

from fadeout.core.arrays import Array
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.schedule import Schedule
from fadeout.exact.renewal.quiet import Risks
from fadeout.inference.forecast.spec import ForecastSpec
from fadeout.inference.reproduction import Reproduction
from fadeout.inference.waiting import Chances
from fadeout.solvers.renewal.inferred import InferredProcess


class Ending(Protocol):
    """The future of one place, or of several together. Day 0 is the data's last day."""

    @property
    def last_case(self) -> TimeDistribution: ...

    @property
    def quiet_days(self) -> int | None:
        """The spell without a case that counts as the end; None if it must last for ever."""

    def over_if_quiet(self, levels: Sequence[float]) -> Array:
        """P(over) after 0, 1, 2, ... more days with no case, until it passes every level."""

    def chances_after(self, days: int) -> Chances:
        """As a new forecast would have them after so many more days with no case."""


class Posterior(Ending, Protocol):
    """One place's epidemic given the evidence. Its figures are computed when asked for."""

    @property
    def spec(self) -> ForecastSpec: ...

    @property
    def method(self) -> str: ...

    @property
    def notes(self) -> tuple[str, ...]: ...

    @property
    def current(self) -> Reproduction:
        """R today, whatever it is held at from now on."""

    @property
    def probability_over(self) -> float: ...

    @property
    def last_infection(self) -> TimeDistribution: ...

    @property
    def risks(self) -> Risks | None:
        """The chance of a case within the quiet spell, by its source."""

    @property
    def trees_summed(self) -> bool | None:
        """Whether the possible infectors are summed exactly, or sampled; None if not used."""

    def totals(self) -> Array:
        """[run]: the cases still to come."""

    def daily_cases(self, days: int) -> Array:
        """[run, day - 1]: the cases on each day ahead."""

    def process(self) -> InferredProcess:
        """The epidemic from today on, for control to be changed or lifted."""

    def with_future_r(self, r: float | Schedule) -> Self: ...

    def with_places(self, others: Sequence[Self]) -> Ending:
        """The end here and in the other places together."""

    def lightened(self) -> Self:
        """With the figures computed so far, but not the draws behind them."""
