"""What can be computed of a renewal process."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.limits import CENTURY
from fadeout.core.messages import Note
from fadeout.exact.renewal import lineages
from fadeout.exact.renewal.depletion import law_flaw, probability_flaw
from fadeout.exact.renewal.further_cases import further_infections
from fadeout.exact.renewal.last_case import last_infection
from fadeout.exact.renewal.mean import renewal_means
from fadeout.models.groups import by_name, dominant_r
from fadeout.models.kernel import HUGE
from fadeout.models.renewal import Renewal
from fadeout.solvers.theory import Laws, MeanField, Theory


@dataclass(eq=False)
class RenewalTheory(Theory):
    """Without a population it is a branching process, and so its own exact method."""

    model: Renewal

    @cached_property
    def _flaw(self) -> str | None:
        return law_flaw(self.model)

    def _warn_if_flawed(self) -> None:
        if self._flaw:
            warn(Note("approximation.poor_use_simulation", flaw=self._flaw))

    def extinction_time(self) -> TimeDistribution:
        self._warn_if_flawed()
        return last_infection(self.model)

    def total_cases(self) -> CountDistribution:
        self._warn_if_flawed()
        return further_infections(self.model)

    def exact(self, quick: bool = False) -> Laws:
        """Asked for by name, it is the branching method, and its results say so."""
        if quick and self._flaw:
            raise MethodError(f"Cases do not act alone here: {self._flaw}. Use 'simulation'.")
        return self

    def branching_serves(self) -> bool:
        return not self._flaw

    def branching(self) -> Laws:
        return self

    def asymptotic(self) -> Laws:
        raise MethodError("A renewal process has no asymptotic method. Use 'auto'.")

    def implicit_euler(self) -> Laws:
        raise MethodError("A renewal process has no implicit-euler method. Use 'auto'.")

    def extinction_probability(self) -> float:
        if flaw := probability_flaw(self.model):
            warn(Note("approximation.rough_chance", flaw=flaw))
        return last_infection(self.model).probability

    def basic_reproduction_number(self) -> float:
        return float(self.model.r.at(1))

    def reproduction_number(self, t: float) -> float:
        model, r = self.model, float(self.model.r.at(max(t, 1)))
        if model.population is None:
            return r
        # A day's infections fall on those whom the days before have left susceptible.
        days = math.floor(checks.number("t", max(t, 1), most=CENTURY)) - 1
        local = 0.0
        if days:
            _, imports, seeds = model.daily()
            steps = np.minimum(np.arange(days), model.settled_day - 1)
            cases = renewal_means(model, days)[0][:, -days:]
            local = (cases - (imports + seeds)[..., steps]).sum(axis=1)
        return r * dominant_r(model.by_group().mixing_after(local))

    def landmarks(self) -> dict[str, Any]:
        figures = super().landmarks()
        if self.model.population is not None:
            figures["r0"] = self.basic_reproduction_number()
        return figures

    def growth_rate(self, t: float) -> float:
        r = self.reproduction_number(t)
        return (
            float(lineages.growth_rate(np.array([r]), self.model.interval)[0]) if r else -math.inf
        )

    def mean_field(self, times: Array) -> MeanField:
        if (times % 1).any():
            raise InputError("A renewal process moves in whole days. Give whole times.")
        last_day = checks.count("The last time", times.max(), most=CENTURY)
        model = self.model
        if not model.history:
            nobody = [0] * len(model.groups) if model.groups else 0
            model = model.with_values({"history": [nobody]})
        cases, deaths = (each[:, -last_day - 1 :] for each in renewal_means(model, last_day))
        if cases.max() >= HUGE:
            raise MethodError("By then the mean has grown past all bounds. Ask for earlier times.")
        kinds = (
            {"incidence": cases, "deaths": deaths} if model.death_delay else {"incidence": cases}
        )
        table = {kind: daily.sum(axis=0) for kind, daily in kinds.items()}
        for kind, daily in kinds.items():
            table |= dict(zip(by_name(kind, model.groups), daily, strict=False))
        days, so_far = times.astype(int), np.append(0, np.cumsum(table["incidence"][1:]))
        return MeanField(tuple(table), np.column_stack([*table.values()])[days], so_far[days])
