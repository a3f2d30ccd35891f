"""If control is lifted on that day, will it come back? When is it safe?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, Unpack

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.caveats import with_caveats
from fadeout.core.dates import Day, day_after
from fadeout.core.errors import InputError
from fadeout.core.laws.sampled import sampled_time
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.limits import CENTURY, TEN_YEARS
from fadeout.core.result import Result
from fadeout.core.schedule import Schedule
from fadeout.core.types import DayLike
from fadeout.models.renewal import MAX_R
from fadeout.questions.forecast.options import RecordOptions
from fadeout.questions.lift.sources import LiftSource, day_number, setting_of
from fadeout.questions.lift.under_control import NeededR, ThresholdTimes, needed_r, threshold_times
from fadeout.solvers.setting import LiftedRuns, Lifting, RiskRequest, Setting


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
    simulation: LiftedRuns | None = None
    thresholds: ThresholdTimes | None = None
    needed: NeededR | None = None
    if_contained: "Rebound | None" = None

    @property
    def doubts(self) -> tuple[str, ...]:
        """Whatever could hide a recent case from the counts. While there is one, no day is safe."""
        return self.setting.doubts

    def date(self, day: float | None) -> Day | None:
        return None if day is None else day_after(self.setting.day_zero or 0, day)

    def risk(self, day: DayLike | Sequence[DayLike] | Array) -> Any:
        """The risk of lifting on a day, a date, or each of several days."""
        single = isinstance(day, str) or not np.iterable(day)
        wanted: Any = [day] if single else day
        days = np.array([day_number(self.setting, "day", each) for each in wanted])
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


def lifting_of(
    r_after: float | None, after: Mapping[str, float] | None, imports: float, horizon: float
) -> Lifting:
    return Lifting(
        None if r_after is None else checks.number("r_after", r_after, least=0, most=MAX_R),
        dict(after or {}),
        checks.number("imports", imports, least=0),
        checks.number("horizon", horizon, above=0, most=CENTURY),
    )


def _days_of_lifting(days: int | Sequence[int]) -> Array:
    wanted = np.unique([checks.count("days", day, most=TEN_YEARS) for day in np.ravel(days)])
    if not len(wanted):
        raise InputError("days is empty. Give the last day to consider, or a list of days.")
    return wanted if np.ndim(days) else np.arange(wanted[0] + 1)


def rebound_of(
    setting: Setting,
    r_control: float | Schedule | None,
    lifting: Lifting,
    request: RiskRequest,
    lift_day: DayLike | None = None,
) -> Rebound:
    controlled = setting if r_control is None else setting.under(r_control)
    curve = controlled.risk_curve(lifting, request)
    safe = curve.safe_day(request.accepted)
    chosen = int(curve.days[-1]) if safe is None else safe
    return Rebound(
        method=curve.method,
        inputs={
            **setting.inputs,
            "r_control": r_control,
            "r_after": lifting.r,
            "after": lifting.values,
            "risk": request.accepted,
            "imports": lifting.imports,
            "horizon": lifting.horizon,
            "runs": request.runs if curve.simulation else None,
        },
        seed=request.seed if curve.simulation else None,
        notes=setting.notes,
        days=curve.days,
        risks=curve.risks,
        safe_day=None if setting.doubts else safe,
        lift_day=chosen if lift_day is None else day_number(setting, "lift_day", lift_day),
        setting=controlled,
        lifting=lifting,
        simulation=curve.simulation,
    )


@with_caveats
def rebound_risk(
    source: LiftSource,
    r_after: float | None = None,
    *,
    r_control: float | Schedule | None = None,
    after: Mapping[str, float] | None = None,
    risk: float = 0.05,
    days: int | Sequence[int] = 365,
    lift_day: DayLike | None = None,
    imports: float = 0.0,
    horizon: float = 365,
    major_outbreak: int | None = None,
    method: Literal["auto", "branching", "simulation"] = "auto",
    runs: int = 4000,
    seed: int = 0,
    threshold: float | None = None,
    end_by: DayLike | None = None,
    confidence: float = 0.95,
    **options: Unpack[RecordOptions],
) -> Rebound:
    checks.choice("method", method, ("auto", "branching", "simulation"))
    accepted = checks.number("risk", risk, above=0, below=1)
    lifting = lifting_of(r_after, after, imports, horizon)
    request = RiskRequest(_days_of_lifting(days), accepted, method, major_outbreak, runs, seed)
    setting = setting_of(source, options)
    result = rebound_of(setting, r_control, lifting, request, lift_day)
    if (contained := setting.if_contained()) is not None:
        beside = rebound_of(contained, r_control, lifting, request, lift_day)
        result = replace(result, if_contained=beside)
    if threshold is not None:
        times = threshold_times(result.setting, threshold, runs, seed)
        result = replace(
            result, thresholds=times, inputs={**result.inputs, "runs": runs}, seed=seed
        )
    if end_by is not None:
        result = replace(result, needed=needed_r(result.setting, end_by, confidence))
    return result
