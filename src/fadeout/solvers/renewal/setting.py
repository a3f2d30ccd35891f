"""A renewal process under control."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.dates import Day
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.schedule import Schedule, as_schedule
from fadeout.exact.renewal import depletion, rebound
from fadeout.exact.renewal.last_case import last_infection
from fadeout.models.compartments import control
from fadeout.models.offspring import lasts_forever, lasts_forever_by_group
from fadeout.models.renewal import Renewal
from fadeout.models.scenarios import Scenarios
from fadeout.solvers.lifted_runs import (
    SimulatedLifting,
    SolverSetting,
    default_major_outbreak,
    warn_if_out_of_reach,
)
from fadeout.solvers.protocol import Solver
from fadeout.solvers.runs import Limits, run_models
from fadeout.solvers.setting import Lifting, RiskCurve, RiskRequest, Setting, endless_imports


def renewal_risks(scenarios: Scenarios, days: Array, lifting: Lifting) -> Array:
    r = lifting.required_r()
    lasts = np.array([lasts_forever(r, k, 0.0) for k in scenarios.dispersion])
    by_imports = scenarios.weight.sum(axis=1) @ -np.expm1(
        -lifting.imports * lifting.horizon * lasts
    )
    own = rebound.rebound_from_history(scenarios, days, r)
    return np.asarray(own + (1 - own) * by_imports)


def _model_risks(model: Renewal, days: Array, lifting: Lifting) -> Array:
    """With the susceptibles held as they are on day 0."""
    scenarios = Scenarios.of(model)
    if scenarios.mixing is None:
        return renewal_risks(scenarios, days, lifting)
    own = rebound.rebound_from_history(scenarios, days, lifting.required_r())
    if not lifting.imports:
        return own
    offspring = lifting.required_r() * model.by_group().mixing_after()
    lasts = model.import_shares() @ lasts_forever_by_group(offspring, model.dispersion)
    return np.asarray(own - (1 - own) * np.expm1(-lifting.imports * lifting.horizon * lasts))


def _with_more(imports: Schedule, rate: float, day: float, horizon: float) -> Schedule:
    """With `rate` more a day for `horizon` days from that one, or from day 1 if that is later."""
    first = max(day, 1)
    whole, part = divmod(horizon, 1)
    more = Schedule({0: 0, first: rate} | {first + whole: rate * part, first + whole + 1: 0})
    times = sorted({*imports.times, *more.times})
    return Schedule(dict(zip(times, imports.at(times) + more.at(times), strict=True)))


@dataclass(frozen=True)
class RenewalSetting(SolverSetting):
    @property
    def source(self) -> Renewal:
        model: Renewal = self.solver.model
        return model

    @property
    def day_zero(self) -> Day | None:
        return self.source.start

    @property
    def can_simulate(self) -> bool:
        """With no susceptibles to use up, the computed risks are exact."""
        return self.source.population is not None

    @property
    def method(self) -> str:
        return "branching" if self.can_simulate else "exact"

    def _with_r(self, start: float, r: float | Schedule) -> "RenewalSetting":
        changed = self.source.with_values({"r": control.spliced(self.source.r, start, r)})
        return RenewalSetting(self.solver.of(changed))

    def under(self, r: float | Schedule, start: float = 0) -> Setting:
        return self._with_r(
            start, as_schedule("r_control", r, start=self.day_zero, first=max(start, 1))
        )

    def risks(self, days: Array, lifting: Lifting) -> Array:
        if self.solver.never_ends() and lifting.required_r() > 1:
            raise endless_imports()
        return _model_risks(self.source, days, lifting)

    def _lifted(self, lifting: Lifting, day: float) -> Solver:
        """The whole course, with the imports that follow lifting."""
        model = self.source
        values: dict[str, Any] = {"r": control.spliced(model.r, day, lifting.required_r())}
        values["fatality"] = 0  # deaths have no bearing on a wave, and take most of a run's time
        if lifting.imports:
            rates = lifting.imports * model.import_shares()
            imports = [
                _with_more(own, rate, day, lifting.horizon)
                for own, rate in zip(model.imports_by_group(), rates, strict=True)
            ]
            values["imports"] = imports if model.groups else imports[0]
        return self.solver.of(model.with_values(values))

    def flaw(self, lifting: Lifting, curve: RiskCurve, accepted: float) -> str | None:
        model, at_once = self.source, self._lifted(lifting, 0).model
        if flaw := depletion.law_flaw(model):
            return flaw
        # Before a wave takes off, susceptibles go to the cases under control and to false starts.
        cases = depletion.long_outbreak(model) + depletion.long_outbreak(at_once)
        if last_infection(depletion.depleted(at_once, cases)).probability == 1:
            # R after lifting is below 1 or near it, where a chain that ends may still be a wave.
            return depletion.law_flaw(at_once)
        lower = _model_risks(depletion.depleted(model, cases), curve.days, lifting)
        return depletion.shifted("the risk", max(curve.risks - lower))

    def simulation(self, lifting: Lifting, request: RiskRequest) -> SimulatedLifting:
        if self.solver.never_ends():
            raise endless_imports()
        size = request.major_outbreak
        if size is None:
            size = default_major_outbreak(int(self.source.by_group().population.sum()), finite=True)
            at_once = self._lifted(lifting, 0)
            if last_infection(at_once.model).probability < 1:
                warn_if_out_of_reach(at_once, size)
        size = checks.count("major_outbreak", size, least=1)
        lifted = partial(self._lifted, lifting)
        return SimulatedLifting(lifted, "exact", size, request.runs, request.seed)

    def end_if_lifted(self, day: int, lifting: Lifting) -> TimeDistribution:
        return last_infection(self._with_r(day, lifting.required_r()).source)

    def daily_cases(self, days: int, runs: int, seed: int) -> Array:
        times = np.arange(1, days + 1)
        batch, _ = run_models([self.solver], runs, seed, times, "exact", Limits(until=days))
        return batch.paths[..., 0]
