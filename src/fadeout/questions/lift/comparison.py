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
from fadeout.core.messages import Note
from fadeout.core.result import Result
from fadeout.core.schedule import Schedule
from fadeout.core.sweep import grid, over
from fadeout.core.types import DayLike
from fadeout.questions.forecast.options import RecordOptions
from fadeout.questions.lift.rebound import lifting_of, rebound_of
from fadeout.questions.lift.sources import LiftSource, day_number, setting_of
from fadeout.questions.lift.under_control import threshold_times
from fadeout.solvers.setting import RiskRequest, Setting

_LEVELS = {"low": 0.025, "median": 0.5, "high": 0.975}
_MOST_CONTROLS = 400
_LONGEST_CONTROL = 730  # days, among which a safe one is sought


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ControlComparison(Result):
    """The end of the epidemic for each intensity of control and each day on which it starts.

    Attributes
    ----------
    rows : tuple of mapping
        One for each control and start, with the columns of `to_pandas` as keys.
    setting : Setting or None
        The epidemic before any of the controls.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=0.9, infectious_period=7, infected=20)
    >>> [row["r_control"] for row in fo.compare_controls(model, [0.3, 0.6]).rows]
    [0.3, 0.6]
    """

    kind: ClassVar[str] = "control_comparison"

    rows: tuple[Mapping[str, Any], ...]
    setting: Setting | None = None

    def summary(self) -> dict[str, Any]:
        """The rows."""
        return {"rows": self.rows}

    def to_pandas(self) -> pd.DataFrame:
        """A row for each `start` and `r_control`, with the `probability` of an end.

        Times are days from the start of control. `low`, `median` and `high` are the 2.5%, 50% and
        97.5% points of the time to the end. With a `threshold`, the `threshold_` columns give the
        same for first falling to it. With `r_after`, `safe_after` is the wait until lifting is
        safe, as `rebound_risk` judges it; infinite if no such day is found within two years.
        """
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
    """For each R under control and each start: days of control until the end, or safe lifting.

    Until control starts, the source keeps its own R.

    Parameters
    ----------
    source : Model, Renewal, Metapopulation, Forecast, or counts in any form
        The epidemic. Counts are forecast first, and their last day is day 0.
    r_control : sequence of float or Schedule
        The values of R under control; for a Model, with everyone susceptible. A Schedule is
        shown by its last value.
    starts : sequence of int or date
        The days on which control may start. There may be 400 pairs of an R and a start.
    r_after : float, optional
        R after lifting. With it, also find how long control must last before lifting is safe.
    risk : float
        The risk of a second wave that is accepted.
    imports, horizon : float
        Infections imported a day, for this many days after lifting.
    threshold : float, optional
        Also find when daily new infections first fall to this.
    runs, seed : int
        For the threshold, and for any risk that must be simulated.
    **options
        Those of `forecast`, for counts only, apart from its `method` and `confidence`.

    Returns
    -------
    ControlComparison
        Its times count from the start of control; see its `to_pandas`.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=0.9, infectious_period=7, infected=20)
    >>> strict, mild = fo.compare_controls(model, [0.3, 0.6]).rows
    >>> print(strict["median"] < mild["median"])
    True
    """
    setting = setting_of(source, options)
    accepted = checks.number("risk", risk, above=0, below=1)
    lifting = lifting_of(r_after, None, imports, horizon)
    axes: dict[str, Any] = {
        "start": [day_number(setting, Note("lift.a_start"), day) for day in starts],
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
        grid(axes, Note("lift.number_of_controls"), _MOST_CONTROLS),
        judged,
        label=lambda point: Note("lift.with_control", r=_final(point["r"]), start=point["start"]),
    )
    return ControlComparison(
        method=found[-1][0],
        inputs={**setting.inputs, "r_after": r_after, "risk": risk, "threshold": threshold},
        seed=None if threshold is None else seed,
        notes=(*setting.doubts, *setting.notes),
        rows=tuple(row for _, row in found),
        setting=setting,
    )
