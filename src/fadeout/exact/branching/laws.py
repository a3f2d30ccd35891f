"""Extinction and total cases in a multitype branching process."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.moments import NO_MEAN
from fadeout.core.laws.time import TimeDistribution, tails_from_log_cdf
from fadeout.exact.branching.birth_death import BirthDeath, number_infected
from fadeout.exact.branching.kendall import birth_and_death_events, birth_moments, kendall_integrals
from fadeout.exact.branching.lifting import carried_to_start
from fadeout.exact.branching.linearised import Branching, rightmost
from fadeout.exact.branching.survival import Survival
from fadeout.exact.numerics.gumbel import gumbel_law
from fadeout.exact.numerics.ode import integrate
from fadeout.exact.numerics.panels import Panels


class BranchingLaws:
    def __init__(self, process: Branching) -> None:
        self.process = process
        self.method = "exact" if process.exact else "branching"

    def __reduce__(self) -> tuple[type, tuple[Branching]]:
        return BranchingLaws, (self.process,)  # what has been solved is solved again

    @cached_property
    def survival(self) -> Survival:
        return Survival(self.process)

    @cached_property
    def closed_form(self) -> BirthDeath | None:
        events = birth_and_death_events(self.process)
        if events is None or self.process.timeline.settled:
            return None
        birth, death = (float(self.process.rates_at(0)[kind].sum()) for kind in events)
        return BirthDeath(birth, death, int(self.process.start[0])) if death else None

    @cached_property
    def endless_imports(self) -> bool:
        process, settled = self.process, self.process.timeline.settled
        if math.isinf(settled):
            return bool(process.is_import.any()) and math.isinf(process.timeline.imports_end)
        peak = process.rates(process.timeline.scan()).max(axis=1)
        return bool((process.rates_at(settled) > 1e-12 * peak)[process.is_import].any())

    def probability(self) -> float:
        if self.closed_form:
            return self.closed_form.probability
        if self.endless_imports:
            return 0.0
        return math.exp(self._log_free(self.survival.forever[None])[0])

    def probability_by_type(self) -> dict[str, float]:
        return dict(zip(self.process.types, (1 - self.survival.forever[:-1]).tolist(), strict=True))

    def infection_free(self, times: Array) -> Array:
        return np.asarray(np.exp(self._log_free(self.survival.at(times))))

    def lasting_after_change(self, lasts: Array, times: Array) -> Array:
        """P(some line lasts), if those alive at each time then last with the chances `lasts`.

        Those are [type], or [time, type].
        """
        if lasts.ndim == 1:
            alive = Survival(self.process, counts=lasts).at(times)
        else:
            alive = carried_to_start(self.process, times, lasts)
        return np.asarray(-np.expm1(self._log_free(alive)))

    def lasting_imports_after(self, lasts: Array, times: Array) -> Array:
        """The mean imports after each time whose line lasts, if each type's does by `lasts`."""
        process = self.process
        chances = -np.expm1(process.offspring @ np.log1p(-np.minimum(lasts, 1 - 1e-16)))
        thinned = replace(process, rates=lambda t: process.rates(t) * chances[:, None])
        return BranchingLaws(thinned)._imports_after(times)

    def _log_cdf(self, times: Array) -> Array:
        logarithm = self._log_free(self.survival.at(times)) - self._imports_after(times)
        return np.where((times == 0) & self.process.start.any(), -math.inf, logarithm)

    def _density(self, times: Array) -> Array:
        process, survival = self.process, self.survival
        # At 0 itself the formula is 0/0, and a moment later is as good.
        times = np.maximum(times, 1e-6 * survival.unit)
        alive, change = survival.at(times), survival.at(times, derivative=True)
        hazard = -change[:, :-1] / np.maximum(1 - alive[:, :-1], 1e-16) @ process.start
        if process.is_import.any():
            hazard += process.rates(times)[process.is_import].sum(axis=0) - change[:, -1]
        return np.asarray(np.exp(self._log_cdf(times)) * hazard)

    def extinction_time(self) -> TimeDistribution:
        if self.closed_form:
            return replace(self.closed_form.extinction_time(), method=self.method)
        self._require_an_end()
        return TimeDistribution(
            method=self.method,
            tails=tails_from_log_cdf(self._log_cdf),
            density=self._density,
            probability=self.probability(),
            scale=8 * self.survival.unit,
            moments=NO_MEAN if self._critical else None,
        )

    def gumbel(self) -> TimeDistribution:
        """The law of a large declining epidemic, fixed by the tail of the whole curve."""
        if self.closed_form:
            return self.closed_form.gumbel()
        self._require_an_end()
        settled = self.process.timeline.settled
        decline = -self.process.growth_rate(settled) if math.isfinite(settled) else 0
        if decline <= 0 or not self.process.start.any():
            raise MethodError(
                "The Gumbel distribution needs R to settle below 1. Use 'branching' or 'auto'."
            )
        late = settled + 25 / decline
        if 25 / decline < settled and (gone := self._all_but_gone()) < settled:
            # As with slow births: what the rates become long after the end has no bearing on it.
            late, decline = gone, -self.process.growth_rate(gone)
        lines = -self._log_free(self.survival.at(np.array([late])))[0]
        if not (lines > 0 and decline > 0):
            raise MethodError(
                "It ends before its rates settle, so no Gumbel distribution holds. Use "
                "'branching' or 'auto'."
            )
        return gumbel_law(late + math.log(lines) / decline, decline)

    def _all_but_gone(self) -> float:
        return float(self.extinction_time().quantile(1 - 1e-6))

    def number_infected(self, t: float) -> CountDistribution:
        events = birth_and_death_events(self.process)
        if events is None:
            raise MethodError(
                "The distribution of the number infected is known for one infected compartment "
                "with no imports. Use simulate() with times."
            )
        decline, odds = kendall_integrals(self.process, events, [0, t], np.zeros(2))[-1]
        law = number_infected(int(self.process.start[0]), decline, odds)
        return replace(law, method=self.method)

    def total_cases(self) -> CountDistribution:
        if self.closed_form and (self.process.cases == self.process.infections).all():
            return replace(self.closed_form.total_cases(), method=self.method)
        self._require_an_end()
        return CountDistribution(
            method=self.method, moments=self._case_moments, probability=self.probability()
        )

    @cached_property
    def _settled_alive(self) -> Array:
        """The chance that each type's line lasts for ever, once the rates have settled."""
        return Survival(self.process, self.process.timeline.settled).forever

    @cached_property
    def _ending_types(self) -> Array:
        """The types that can be present in an epidemic that ends, once the rates have settled."""
        begets = self.process.offspring_rates(np.ones(len(self.process.actor))) > 0
        present = (self.process.start > 0) | begets[-1]
        while (new := begets[:-1][present].any(axis=0) & ~present).any():
            present |= new
        return np.flatnonzero(present & (self._settled_alive[:-1] < 1))

    def _ending_generator(self) -> Array:
        """[parent, child] among `_ending_types`, given that every line ends."""
        rates = self.process.rates_at(self.process.timeline.settled)
        generator = self.process.generator(self._given_extinction(rates, self._settled_alive))
        return np.asarray(generator[np.ix_(self._ending_types, self._ending_types)])

    @cached_property
    def _critical(self) -> bool:
        """Whether the epidemics that end do so too slowly to have a mean."""
        process, settled = self.process, self.process.timeline.settled
        if math.isinf(settled) or process.growth_rate(settled) < 0 or not len(self._ending_types):
            return False
        rounding = 1e-14 * float(process.rates_at(settled).max())
        return rightmost(self._ending_generator()) >= -rounding

    def _require_an_end(self) -> None:
        if self.endless_imports:
            raise MethodError(
                "Imports never stop, so infection is never gone for good. End them with a "
                "Schedule, or ask infection_free_probability() for the chance of none at a time."
            )

    def _log_free(self, alive: Array) -> Array:
        lines = special.xlog1py(self.process.start, -np.minimum(alive[:, :-1], 1))
        return np.asarray(lines.sum(axis=1) - alive[:, -1])

    @cached_property
    def _imports_so_far(self) -> Panels:
        process, when = self.process, self.process.timeline
        totals = {0.0: np.zeros(1)}

        def slope(t: float, _: Array) -> Array:
            return np.asarray(process.rates_at(t)[process.is_import].sum(keepdims=True))

        def sample(times: Array) -> Array:
            path = integrate(slope, totals[times[0]], times, when)
            totals[times[-1]] = path[-1]
            return path

        end = when.imports_end if math.isinf(when.settled) else when.settled
        breaks = sorted({*when.breaks, end})
        return Panels(sample, lambda time, _: time >= end, 1.0, breaks)

    def _imports_after(self, times: Array) -> Array:
        if not self.process.is_import.any():
            return np.zeros(len(times))
        end = self._imports_so_far.reach(math.inf)
        totals = self._imports_so_far(np.r_[np.minimum(times, end), end])[:, 0]
        return np.asarray(np.maximum(totals[-1] - totals[:-1], 0))

    def _case_slopes(self, rates: Array, alive: Array, mean: Array, variance: Array) -> Array:
        """[moment, type or imports]: the backward equations, given that every line ends."""
        process = self.process
        rates = self._given_extinction(rates, alive)
        own_mean, own_variance = (
            np.r_[values[:-1], 0][process.actor] for values in (mean, variance)
        )
        jump = process.cases + process.offspring @ mean[:-1] - own_mean
        spread = jump**2 + process.offspring @ variance[:-1] - own_variance
        return np.array([process.by_actor @ (rates * jump), process.by_actor @ (rates * spread)])

    def _given_extinction(self, rates: Array, alive: Array) -> Array:
        log_ends = np.log1p(-np.minimum(alive[:-1], 1 - 1e-16))
        tilt = self.process.offspring @ log_ends - np.r_[log_ends, 0][self.process.actor]
        return np.asarray(rates * np.exp(tilt))

    def _case_moments(self) -> tuple[float, float]:
        process, when = self.process, self.process.timeline
        if self._critical or self.survival.forever[:-1][process.start > 0].max(initial=0) == 1:
            return math.inf, math.inf
        births_count = (process.cases == process.infections).all()
        all_end = math.isinf(when.settled) and not self.survival.forever.any()
        if births_count and all_end and (found := birth_moments(process, self.survival.horizon())):
            return found
        moments = np.zeros((2, len(process.types) + 1))
        if math.isfinite(when.settled):
            end, rates = when.settled, process.rates_at(when.settled)
            alive, types, generator = (
                self._settled_alive,
                self._ending_types,
                self._ending_generator(),
            )
            for order in (0, 1):  # each is linear in itself, given the one before
                source = self._case_slopes(rates, alive, *moments)[order, types]
                moments[order, types] = np.linalg.lstsq(generator, -source, rcond=None)[0]
        else:
            end, alive = self.survival.horizon(), np.r_[np.full(len(process.types), 0.5), 0]

        def slope(t: float, flat: Array) -> Array:
            alive, mean, variance = flat.reshape(3, -1)
            rates = process.rates_at(t)
            lasting = self.survival.slope(alive, rates[:, None])
            return np.asarray(
                -np.r_[lasting, self._case_slopes(rates, alive, mean, variance).ravel()]
            )

        path = integrate(slope, np.r_[alive, moments.ravel()], [end, 0], when, rtol=1e-10)
        mean, variance = path[-1].reshape(3, -1)[1:] @ np.r_[process.start, 1]
        return float(mean), math.sqrt(max(variance, 0))
