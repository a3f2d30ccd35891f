"""What can be computed of a renewal process."""

import math
from dataclasses import dataclass

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.limits import CENTURY
from fadeout.exact.renewal import lineages
from fadeout.exact.renewal.further_cases import further_infections
from fadeout.exact.renewal.last_case import last_infection
from fadeout.exact.renewal.mean import renewal_means
from fadeout.models.kernel import HUGE
from fadeout.models.renewal import Renewal
from fadeout.solvers.theory import Laws, MeanField, Theory


@dataclass(eq=False)
class RenewalTheory(Theory):
    """It is a branching process, so it is its own exact method."""

    model: Renewal

    def extinction_time(self) -> TimeDistribution:
        return last_infection(self.model)

    def total_cases(self) -> CountDistribution:
        return further_infections(self.model)

    def exact(self, quick: bool = False) -> Laws:
        return self

    def branching(self) -> Laws:
        return self

    def asymptotic(self) -> Laws:
        raise MethodError("A renewal process has no asymptotic method. Use 'exact'.")

    def implicit_euler(self) -> Laws:
        raise MethodError("A renewal process has no implicit-euler method. Use 'exact'.")

    def extinction_probability(self) -> float:
        return self.extinction_time().probability

    def basic_reproduction_number(self) -> float:
        return self.reproduction_number(0)  # no one is ever immune

    def reproduction_number(self, t: float) -> float:
        return float(self.model.r.at(max(t, 1)))

    def growth_rate(self, t: float) -> float:
        r = self.reproduction_number(t)
        return (
            float(lineages.growth_rate(np.array([r]), self.model.interval)[0]) if r else -math.inf
        )

    def mean_field(self, times: Array) -> MeanField:
        if (times % 1).any():
            raise InputError("A renewal process moves in whole days. Give whole times.")
        last_day = checks.count("The last time", times.max(), most=CENTURY)
        model = self.model if self.model.history else self.model.with_values({"history": [0]})
        daily = np.transpose(renewal_means(model, last_day))[len(model.history) - 1 :]
        if daily[:, 0].max() >= HUGE:
            raise MethodError("By then the mean has grown past all bounds. Ask for earlier times.")
        columns = ("incidence", "deaths") if model.death_delay else ("incidence",)
        days, so_far = times.astype(int), np.append(0, np.cumsum(daily[1:, 0]))
        return MeanField(columns, daily[days, : len(columns)], so_far[days])
