"""How long must each control last?"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Unpack

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.caveats import with_caveats
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.limits import TEN_YEARS
from fadeout.core.result import Result
from fadeout.core.schedule import Schedule
from fadeout.core.sweep import grid, over
from fadeout.core.types import DayLike
from fadeout.questions.forecast.options import RecordOptions
from fadeout.questions.lift.rebound import lifting_of, rebound_of
from fadeout.questions.lift.sources import LiftSource, day_number, setting_of
from fadeout.questions.lift.under_control import threshold_times
from fadeout.solvers.setting import RiskRequest

_LEVELS = {"low": 0.025, "median": 0.5, "high": 0.975}
_MOST_CONTROLS = 400
_LONGEST_CONTROL = 730  # days, among which a safe one is sought


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ControlComparison(Result):
    """The end of the epidemic for each intensity of control and each day on which it starts."""

    kind: ClassVar[str] = "control_comparison"

    rows: tuple[Mapping[str, Any], ...]

    def summary(self) -> dict[str, Any]:
        return {"rows": self.rows}

    def to_pandas(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows)


def _days_of_control(law: TimeDistribution, start: int, prefix: str = "") -> dict[str, float]:
    days = np.maximum(law.quantile(list(_LEVELS.values())) - start, 0)
    return {prefix + name: day for name, day in zip(_LEVELS, days, strict=True)}


def _final(r: float | Schedule) -> float:
    return r.values[-1] if isinstance(r, Schedule) else r


@with_caveats
def compare_controls(
    source: LiftSource,
    r_control: Sequence[float | Schedule],
    starts: Sequence[DayLike] = (0,),
    *,
    r_after: float | None = None,
    risk: float = 0.05,
    imports: float = 0.0,
    horizon: float = 365,
    threshold: float | None = None,
    runs: int = 4000,
    seed: int = 0,
    **options: Unpack[RecordOptions],
) -> ControlComparison:
    setting = setting_of(source, options)
    accepted = checks.number("risk", risk, above=0, below=1)
    lifting = lifting_of(r_after, None, imports, horizon)
    axes: dict[str, Any] = {
        "start": [day_number(setting, "A start", day) for day in starts],
        "r": r_control,
    }

    def judged(point: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
        start, controlled = point["start"], setting.under(point["r"], point["start"])
        end = controlled.end()
        row = {"start": start, "r_control": _final(point["r"]), "probability": end.probability}
        row |= _days_of_control(end, start)
        if threshold is not None:
            first = threshold_times(controlled, threshold, runs, seed, since=start).first
            row |= _days_of_control(first, start, "threshold_")
        if r_after is not None:
            days = np.arange(min(start + _LONGEST_CONTROL, TEN_YEARS) + 1)
            request = RiskRequest(days, accepted, runs=runs, seed=seed)
            safe = rebound_of(controlled, None, lifting, request).safe_day
            row["safe_after"] = math.inf if safe is None else max(safe - start, 0)
        return end.method, row

    found = over(
        grid(axes, "The number of controls to compare", _MOST_CONTROLS),
        judged,
        label=lambda point: f"With R at {_final(point['r'])} from day {point['start']}",
    )
    return ControlComparison(
        method=found[-1][0],
        inputs={**setting.inputs, "r_after": r_after, "risk": risk, "threshold": threshold},
        seed=None if threshold is None else seed,
        notes=(*setting.doubts, *setting.notes),
        rows=tuple(row for _, row in found),
    )
