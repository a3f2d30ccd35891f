"""What can be computed of a compartment model in one population."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import (
    Any,
)

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.errors import MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.messages import Note
from fadeout.exact.branching.basic import all_susceptible
from fadeout.exact.branching.laws import BranchingLaws
from fadeout.exact.branching.linearised import (
    Branching,
    after_recovery,
    is_linear,
    linearise,
    susceptible,
)
from fadeout.exact.branching.validity import branching_flaw, cases_flaw, flaw_by_then, may_take_off
from fadeout.exact.endemic.box import endemic_states
from fadeout.exact.master.equation import MAX_STATES, MasterEquation, master_equation
from fadeout.exact.mean_field import solve_mean_field
from fadeout.exact.one_step.chain import one_step_chain
from fadeout.exact.one_step.logistic import logistic
from fadeout.models.compartments import control
from fadeout.models.compartments.expression import TIME
from fadeout.models.compartments.model import Model
from fadeout.solvers.branching import BranchingTheory
from fadeout.solvers.theory import Laws, MeanField

# The states of a master equation that take a few seconds: varying rates and cycles cost more.
_QUICK_STATES, _QUICK_WITH_CYCLES, _QUICK_WITH_TIME = 600_000, 30_000, 5000
_QUICK_BOX = 100_000


@dataclass(frozen=True)
class _ImplicitEuler:
    model: Model

    def extinction_time(self) -> TimeDistribution:
        return one_step_chain(self.model).implicit_euler()

    def total_cases(self) -> CountDistribution:
        raise MethodError("Implicit Euler gives times, not total cases. Use 'exact' or 'auto'.")


@dataclass(eq=False)
class CompartmentTheory(BranchingTheory):
    model: Model
    _equations: dict[int, MasterEquation] = field(default_factory=dict, repr=False)

    def _equation(self, quick: bool, many: int = 1) -> MasterEquation:
        """Kept, since the time and the cases come from one solution."""
        limit = self._quick_states() // many if quick else MAX_STATES
        if limit not in self._equations:
            self._equations[limit] = self._on_some_states(limit, quick)
        return self._equations[limit]

    def _on_some_states(self, limit: int, quick: bool) -> MasterEquation:
        try:
            return master_equation(self.model, limit)
        except MethodError:
            with suppress(MethodError):
                most = min(limit, _QUICK_BOX) if quick else limit
                return MasterEquation(self.model, most, endemic_states)
            raise

    def _laws(self) -> BranchingLaws:
        return BranchingLaws(linearise(self.model))

    def flaw(self, until: float, by_chance: bool = True) -> str | None:
        return branching_flaw(self.model, self.laws.process, until, by_chance)

    def cases_flaw(self) -> str | None:
        if self.laws.process.exact or self._typical_flaw:
            return None
        with suppress(MethodError):
            return cases_flaw(self.model)
        return None

    def _process_at(self, t: float) -> Branching:
        model = self.model
        checks.number("t", t, least=0)
        state = solve_mean_field(model, np.array([t]))[0][0] if t else model.state
        return linearise(model, after_recovery(model, state, t))

    @property
    def acts_alone(self) -> bool:
        return is_linear(self.model)

    @property
    def exact_is_final(self) -> bool:
        return self.acts_alone

    def _quick_states(self) -> int:
        if TIME in self.model.names_in_rates:
            return _QUICK_WITH_TIME
        simple = not self.model.varies and len(self.model.essential().initial) <= 2
        return _QUICK_STATES if simple else _QUICK_WITH_CYCLES

    def exact(self, quick: bool = False) -> Laws:
        return self._exact(quick, 1)

    def exact_among(self, many: int) -> Laws:
        return self._exact(True, many)

    def _exact(self, quick: bool, many: int) -> Laws:
        if self.acts_alone:
            return self.laws
        try:
            return one_step_chain(self.model)
        except MethodError:
            return self._equation(quick, many)

    def asymptotic(self) -> Laws:
        try:
            return logistic(self.model)
        except MethodError:
            return super().asymptotic()

    def implicit_euler(self) -> Laws:
        return _ImplicitEuler(self.model)

    def mean_field(self, times: Array) -> MeanField:
        counts, events = solve_mean_field(self.model, times)
        return MeanField(self.model.compartments, counts, events @ self.model.new_cases)

    def _naive(self) -> tuple[Branching, Model]:
        return linearise(self.model, all_susceptible(self.model)), self.model

    def _at_first_values(self) -> BranchingTheory:
        return CompartmentTheory(control.first_values(self.model))

    def extinction_probability(self) -> float:
        probability = super().extinction_probability()
        if probability == 1 and not self.acts_alone:
            until = self.laws.extinction_time().quantile(0.99)
            if may_take_off(self.model, self.laws.process, until):
                warn(Note("approximation.outbreak_may_come_first"))
        return probability

    def _warn_if_flawed_by(self, t: float) -> None:
        if flaw := flaw_by_then(self.model, self.laws.process, t):
            warn(Note("approximation.poor_use_times", flaw=flaw))

    def infection_free(self, times: Array, method: str) -> Array:
        """By "auto", "exact" or "branching"."""
        if method == "exact" and not self.acts_alone:
            return self._equation(quick=False).infection_free(times)
        if method == "auto" and not self.acts_alone:
            with suppress(MethodError):
                return self._equation(quick=True).infection_free(times)
        self._warn_if_flawed_by(times.max())
        return self.laws.infection_free(times)

    def prevalence(self, t: float) -> CountDistribution:
        if self.acts_alone:
            with suppress(MethodError):
                return self.laws.number_infected(t)
        with suppress(MethodError):
            return self._equation(quick=True).number_infected(t)
        law = self.laws.number_infected(t)
        self._warn_if_flawed_by(t)
        return law

    def _of_decline(self, r: float, growth_rate: float) -> dict[str, float]:
        """For a steady decline, Khatri's threshold, time and margin."""
        model = self.model
        infected = model.state[model.is_infected].sum()
        if r >= 1 or growth_rate >= 0 or not infected or model.varies or model.reservoirs:
            return {}
        figures = {
            "threshold": 1 / (1 - r),
            "deterministic_time": math.log(infected) / -growth_rate,
        }
        if pool := model.state[susceptible(model)].sum():
            figures["depletion_margin"] = (1 - r) * math.sqrt(pool / infected)
        return figures

    def landmarks(self) -> dict[str, Any]:
        if figures := super().landmarks():
            figures |= self._of_decline(figures["r"], figures["growth_rate"])
        with suppress(MethodError):
            chain = logistic(self.model)
            figures.pop("depletion_margin", None)  # Khatri's condition is for lasting immunity
            figures |= {"regime": chain.regime, "guide_time": chain.guide_time}
        return figures
