"""If control is lifted on that day, will it come back? When is it safe?"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.dates import Day, day_after
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.sampled import sampled_time
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.result import Result
from fadeout.core.schedule import Schedule
from fadeout.exact.branching.linearised import linearise
from fadeout.exact.branching.validity import branching_flaw
from fadeout.questions.lift import under_control as control
from fadeout.questions.lift.control_settings import (
    DriftingSetting,
    Lifting,
    ModelSetting,
    Setting,
    checked_r,
    setting_of,
)
from fadeout.questions.lift.rebound_simulation import SimulatedLifting, default_major_outbreak

MAX_DAYS = 3650


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Rebound(Result):
    """The risk of a second wave, `risks`, if control is lifted on each of `days`.

    safe_day: the first of the days from which the risk stays below the one accepted, or None.
    lift_day: the day asked about; by default the safe day, or else the last.
    thresholds, needed: the answers of `time_to_threshold` and `r_needed`, where asked for.
    if_contained: from counts, the same under `contained=True`, unless that is what this is.
    """

    kind: ClassVar[str] = "lift"

    days: Array
    risks: Array
    safe_day: int | None
    lift_day: int
    setting: Setting
    lifting: Lifting
    simulation: SimulatedLifting | None = None
    thresholds: control.ThresholdTimes | None = None
    needed: control.NeededR | None = None
    if_contained: "Rebound | None" = None

    @property
    def doubts(self) -> tuple[str, ...]:
        """Whatever could hide a recent case from the counts. While there is one, no day is safe."""
        return tuple(getattr(self.setting.source, "doubts", ()))

    def date(self, day: float | None) -> Day | None:
        return None if day is None else day_after(self.setting.day_zero or 0, day)

    def risk(self, day: Any) -> Any:
        """The risk of lifting on a day, a date, or each of several days."""
        single = np.ndim(day) == 0
        days = np.array(
            [control.day_number(self.setting, "day", x) for x in ([day] if single else day)]
        )
        if np.isin(days, self.days).all():
            risks = self.risks[np.searchsorted(self.days, days)]
        elif self.simulation:
            risks = np.array([self.simulation.risk(x) for x in days])
        else:
            risks = self.setting.risks(days, self.lifting)
        return float(risks[0]) if single else risks

    @cached_property
    def elimination(self) -> TimeDistribution:
        """The time to elimination if lifted on `lift_day`; its mean is given that it happens."""
        if self.simulation is None:
            return self.setting.end_if_lifted(self.lift_day, self.lifting)
        times = self.simulation.end_times(self.lift_day)
        return sampled_time(times, "elimination", self.simulation.seed)

    def summary(self) -> dict[str, Any]:
        law = self.elimination
        levels = (0.025, 0.5, 0.975)
        given = law.quantile(np.array(levels) * law.probability) if law.probability else [None] * 3
        return {
            "doubts": self.doubts,
            "safe_day": self.safe_day,
            "safe_date": self.date(self.safe_day) if self.setting.day_zero else None,
            "lift_day": self.lift_day,
            "risk_on_lift_day": self.risk(self.lift_day),
            "elimination_given_no_wave": {
                "mean": law.mean(),
                "quantiles": dict(zip(levels, given, strict=True)),
            },
            "major_outbreak": self.simulation and self.simulation.major_outbreak,
            "days": self.days,
            "risks": self.risks,
            "time_to_threshold": self.thresholds,
            "r_needed": self.needed,
            "if_contained": self.if_contained,
        }

    def to_pandas(self) -> pd.DataFrame:
        table = pd.DataFrame({"day": self.days, "risk": self.risks})
        if self.setting.day_zero is not None:
            table.insert(1, "date", [self.date(day) for day in self.days.tolist()])
        if self.simulation:
            table["standard_error"] = np.sqrt(self.risks * (1 - self.risks) / self.simulation.runs)
        return table


def _flaw(setting: ModelSetting, lifting: Lifting, last_day: float) -> str | None:
    after = setting.after(lifting)
    kept = linearise(setting.kept)
    return branching_flaw(setting.kept, kept, last_day, by_chance=False) or branching_flaw(
        after, linearise(after)
    )


def safe_day(days: Array, risks: Array, accepted: float) -> int | None:
    first = int(np.flatnonzero(np.r_[True, risks >= accepted])[-1])
    return int(days[first]) if first < len(days) else None


def rebound_risk(
    source: Any,
    r_after: float | None = None,
    *,
    r_control: float | Schedule | None = None,
    after: Mapping[str, float] | None = None,
    risk: float = 0.05,
    days: int | Sequence[int] = 365,
    lift_day: Any = None,
    imports: float = 0.0,
    horizon: float = 365,
    major_outbreak: int | None = None,
    method: str = "auto",
    runs: int = 4000,
    seed: int = 0,
    threshold: float | None = None,
    end_by: Any = None,
    confidence: float = 0.95,
    **options: Any,
) -> Rebound:
    """The probability of a second wave against the day on which control is lifted.

    source: a Model, a Renewal, a forecast, or counts with the `options` of `forecast`.
    r_after, r_control: R after lifting, and under control if not the source's own. For a Model
        they are R with everyone susceptible, and `after` may give parameter values instead.
    risk: the risk accepted. days: the last day of lifting to consider, or a list of them.
    imports, horizon: infections imported a day, for this many days after lifting.
    major_outbreak: for a Model, the new infections after lifting that make a second wave; this
        takes simulation. Without it, a wave is a chain of infection that never dies out.
    method: "branching", "simulation", or "auto", which simulates where the population is too small.
    threshold, end_by, confidence: also answer `time_to_threshold` and `r_needed`.
    """
    checks.choice("method", method, ("auto", "branching", "simulation"))
    accepted = checks.number("risk", risk, above=0, below=1)
    lifting = Lifting(
        None if r_after is None else checked_r("r_after", r_after),
        dict(after or {}),
        checks.number("imports", imports, least=0),
        checks.number("horizon", horizon, above=0, most=36_500),
    )
    wanted = np.unique([checks.count("days", day, most=MAX_DAYS) for day in np.ravel(days)])
    if not len(wanted):
        raise InputError("days is empty. Give the last day to consider, or a list of days.")
    wanted = wanted if np.ndim(days) else np.arange(wanted[0] + 1)
    setting = setting_of(source, r_control, options)

    simulate = method == "simulation" or major_outbreak is not None
    if simulate and (method == "branching" or not isinstance(setting, ModelSetting)):
        raise MethodError(
            f"Simulation and {argument('major_outbreak')} are for a Model, and not for the method "
            "'branching'. Leave them out."
        )
    if isinstance(setting, ModelSetting) and not simulate:
        try:
            risks = setting.risks(wanted, lifting)
            flaw = _flaw(
                setting,
                lifting,
                safe_day(wanted, risks, accepted) or wanted[-1] * (risks[-1] >= accepted),
            )
        except MethodError:
            if method == "branching":
                raise
            flaw = "it does not apply"
        simulate = flaw is not None and method == "auto"
        if flaw and not simulate:
            warn(f"The branching approximation is poor here: {flaw}. Use 'simulation'.")
    elif not simulate:
        risks = setting.risks(wanted, lifting)
    simulation = None
    if simulate and isinstance(setting, ModelSetting):
        size = default_major_outbreak(setting) if major_outbreak is None else major_outbreak
        simulation = SimulatedLifting(
            setting, lifting, checks.count("major_outbreak", size, least=1), runs, seed
        )
        wanted, risks = simulation.curve(wanted, accepted)

    safe = safe_day(wanted, risks, accepted)
    chosen = int(wanted[-1]) if safe is None else safe
    if getattr(setting.source, "doubts", ()):
        safe = None
    result = Rebound(
        method="simulation"
        if simulation
        else "branching"
        if isinstance(setting, ModelSetting)
        else "filter"
        if isinstance(setting, DriftingSetting)
        else "exact",
        inputs={
            **control.described_source(source, setting),
            "r_control": r_control,
            "r_after": lifting.r,
            "after": lifting.values,
            "risk": accepted,
            "imports": lifting.imports,
            "horizon": lifting.horizon,
            "runs": runs if simulation or threshold is not None else None,
        },
        seed=seed if simulation or threshold is not None else None,
        notes=getattr(setting.source, "notes", ()),
        days=wanted,
        risks=risks,
        safe_day=safe,
        lift_day=chosen if lift_day is None else control.day_number(setting, "lift_day", lift_day),
        setting=setting,
        lifting=lifting,
        simulation=simulation,
    )
    # A setting that was passed in may already be under a control, which is not known here.
    from_counts = isinstance(setting, DriftingSetting) and not isinstance(source, Setting)
    if from_counts and not setting.source.inputs["contained"]:
        shared: dict[str, Any] = {"imports": imports, "horizon": horizon, "lift_day": lift_day}
        contained = rebound_risk(
            setting.source.if_contained,
            r_after,
            r_control=r_control,
            risk=risk,
            days=days,
            **shared,
        )
        result = replace(result, if_contained=contained)
    if threshold is not None:
        result = replace(
            result, thresholds=control.time_to_threshold(setting, threshold, runs=runs, seed=seed)
        )
    if end_by is not None:
        result = replace(result, needed=control.r_needed(setting, end_by, confidence))
    return result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ControlComparison(Result):
    """The end of the epidemic for each intensity of control and each day on which it starts."""

    kind: ClassVar[str] = "control_comparison"

    rows: tuple[Mapping[str, Any], ...]

    def summary(self) -> dict[str, Any]:
        return {"rows": self.rows}

    def to_pandas(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows)


def compare_controls(
    source: Any,
    r_control: Sequence[float | Schedule],
    starts: Sequence[Any] = (0,),
    *,
    r_after: float | None = None,
    risk: float = 0.05,
    imports: float = 0.0,
    horizon: float = 365,
    threshold: float | None = None,
    runs: int = 4000,
    seed: int = 0,
    **options: Any,
) -> ControlComparison:
    """For each R under control and each start: days of control until the end, or safe lifting.

    Until control starts, the source keeps its own R. Times are counted from the start of control;
    `low`, `median` and `high` are the 2.5%, 50% and 97.5% points of the time to the end. With a
    `threshold`, the `threshold_` columns give the same for first falling to it.
    """
    setting = setting_of(source, None, options)
    checks.count(
        "The number of controls to compare", len(r_control) * len(starts), least=1, most=400
    )
    rows, names, levels = [], ("low", "median", "high"), (0.025, 0.5, 0.975)
    for start in (control.day_number(setting, "A start", day) for day in starts):
        for r in r_control:
            controlled = setting.under(r, start)
            laws = {"": controlled.end()}
            if threshold is not None:
                times = control.time_to_threshold(
                    controlled, threshold, runs=runs, seed=seed, since=start
                )
                laws["threshold_"] = times.first
            row: dict[str, Any] = {
                "start": start,
                "r_control": r.values[-1] if isinstance(r, Schedule) else r,
            }
            row["probability"] = laws[""].probability
            for prefix, law in laws.items():
                days = np.maximum(law.quantile(levels) - start, 0)
                row |= {prefix + name: day for name, day in zip(names, days, strict=True)}
            if r_after is not None:
                lifted = rebound_risk(
                    controlled,
                    r_after,
                    risk=risk,
                    imports=imports,
                    horizon=horizon,
                    days=min(start + 730, MAX_DAYS),
                    runs=runs,
                    seed=seed,
                )
                row["safe_after"] = (
                    math.inf if lifted.safe_day is None else max(lifted.safe_day - start, 0)
                )
            rows.append(row)
    return ControlComparison(
        method=laws[""].method,
        inputs={
            **control.described_source(source, setting),
            "r_after": r_after,
            "risk": risk,
            "threshold": threshold,
        },
        seed=None if threshold is None else seed,
        notes=(*getattr(setting.source, "doubts", ()), *getattr(setting.source, "notes", ())),
        rows=tuple(rows),
    )
