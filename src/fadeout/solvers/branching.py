"""The theory of models that are branching processes while few are infected."""

import math
from abc import abstractmethod
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from fadeout.core.caveats import warn
from fadeout.core.errors import MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.messages import Note
from fadeout.exact.branching.basic import periodic_r
from fadeout.exact.branching.laws import BranchingLaws
from fadeout.exact.branching.linearised import Branching
from fadeout.models.compartments.control import final_schedules
from fadeout.models.compartments.cycle import period_of
from fadeout.models.compartments.model import Model
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.solvers.theory import Laws, Theory

_RARE_OUTBREAK = 1e-3
_MOST = 0.9
_NEVER = 1e-12  # a run less likely than this to end counts as never ending
_POOR_GUMBEL = 0.02  # the largest gap in probability that passes without a warning
_MAJOR_OUTBREAK = "A major outbreak counts as never ending, though it would run out of people."


class BranchingTheory(Theory):
    """What one population and many regions have in common."""

    model: Model | Metapopulation

    @abstractmethod
    def _laws(self) -> BranchingLaws: ...

    @abstractmethod
    def flaw(self, until: float, by_chance: bool = True) -> str | None:
        """Why the approximation is poor up to then, if it is."""

    @abstractmethod
    def _naive(self) -> tuple[Branching, Model]:
        """The process with everyone susceptible, and a model that shows how its rates repeat."""

    @abstractmethod
    def _at_first_values(self) -> "BranchingTheory":
        """With each Schedule held at its value on day 0."""

    @abstractmethod
    def _process_at(self, t: float) -> Branching:
        """With the immunity that has built up by then."""

    @property
    @abstractmethod
    def acts_alone(self) -> bool:
        """Whether the model is a branching process, with no approximation."""

    @cached_property
    def laws(self) -> BranchingLaws:
        """Those of the branching process at the initial state."""
        return self._laws()

    @cached_property
    def _typical_flaw(self) -> str | None:
        law = self.laws.extinction_time()
        # Under rates that change, half the outbreaks may end before the rest have grown.
        share = _MOST if self.laws.process.timeline.settled else 0.5
        return self.flaw(0.0 if law.probability < 1e-9 else law.quantile(share * law.probability))

    def cases_flaw(self) -> str | None:
        """Why the total cases are poor although the time is not, if they are."""
        return None

    def warn_if_flawed(self, until: float | None = None) -> None:
        """Up to that time, or by default up to a typical end."""
        if self.laws.process.exact:
            return
        if flaw := self._typical_flaw if until is None else self.flaw(until):
            warn(Note("approximation.poor", flaw=flaw))

    def branching(self) -> Laws:
        return _Approximation(self)

    def asymptotic(self) -> Laws:
        return _Gumbel(self)

    def branching_serves(self) -> bool:
        with suppress(MethodError):
            if self.laws.extinction_time().probability >= 1 - _RARE_OUTBREAK:
                return not (self._typical_flaw or self.cases_flaw())
        return False

    def extinction_probability(self) -> float:
        probability = self.laws.probability()
        if _RARE_OUTBREAK < probability < 1:
            self.warn_if_flawed(None if self.model.varies else 0.0)
        return probability

    def basic_r(self, in_the_end: bool = False) -> tuple[float, str]:
        """R₀ with the rates of day 0, or with those that hold in the end; and how it is defined."""
        process, model = (self if in_the_end else self._at_first_values())._naive()
        unit = "from one case to the next" if model.reservoirs else "for one generation"
        # Imports or vaccination with a calendar of their own do not hide the seasons.
        if (period := period_of(final_schedules(model))) is not None:
            return periodic_r(
                process, period
            ), f"Bacaër's, over a cycle of {period:.4g} days, {unit}"
        t = process.timeline.final if in_the_end else 0.0
        return process.reproduction_number(t), f"by the next-generation matrix, {unit}"

    def basic_reproduction_number(self) -> float:
        return self.basic_r()[0]

    def reproduction_number(self, t: float) -> float:
        return self._process_at(t).reproduction_number(t)

    def growth_rate(self, t: float) -> float:
        return self._process_at(t).growth_rate(t)

    def landmarks(self) -> dict[str, Any]:
        if figures := super().landmarks():
            with suppress(MethodError):
                figures["r0"], figures["r0_definition"] = self.basic_r()
        return figures

    def escape(self) -> float | None:
        if not self.model.varies and self.acts_alone:
            with suppress(MethodError):
                dies = max(self.laws.probability_by_type().values())
                if dies < 1 - 1e-6:
                    return math.ceil(math.log(_NEVER) / math.log(max(dies, 0.5)))
        return None


@dataclass(frozen=True)
class _Approximation:
    theory: BranchingTheory

    def _notes(self, probability: float) -> tuple[str, ...]:
        self.theory.warn_if_flawed()
        return (_MAJOR_OUTBREAK,) if probability < 1 and not self.theory.laws.process.exact else ()

    def extinction_time(self) -> TimeDistribution:
        law = self.theory.laws.extinction_time()
        return replace(law, method="branching", notes=self._notes(law.probability))

    def total_cases(self) -> CountDistribution:
        law = self.theory.laws.total_cases()
        if flaw := self.theory.cases_flaw():
            warn(Note("approximation.poor", flaw=flaw))
        return replace(law, method="branching", notes=self._notes(law.probability))


@dataclass(frozen=True)
class _Gumbel:
    theory: BranchingTheory

    def extinction_time(self) -> TimeDistribution:
        laws, levels = self.theory.laws, [0.025, 0.25, 0.5, 0.75]
        law = laws.gumbel()
        if abs(laws.extinction_time().cdf(law.quantile(levels)) - levels).max() > _POOR_GUMBEL:
            warn(Note("approximation.poor_gumbel"))
        self.theory.warn_if_flawed()
        return law

    def total_cases(self) -> CountDistribution:
        raise MethodError("Asymptotic total cases are known for the SIS model alone. Use 'auto'.")
