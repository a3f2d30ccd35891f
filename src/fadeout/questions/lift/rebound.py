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
from fadeout.core.messages import Note
from fadeout.core.result import Result
from fadeout.core.schedule import Schedule
from fadeout.core.types import DayLike
from fadeout.models.renewal import MAX_R
from fadeout.questions.forecast.options import RecordOptions
from fadeout.questions.forecast.verdict import Verdict
from fadeout.questions.lift.sources import CountsSetting, LiftSource, day_number, setting_of
from fadeout.questions.lift.under_control import NeededR, ThresholdTimes, needed_r, threshold_times
from fadeout.solvers.setting import LiftedRuns, Lifting, RiskCurve, RiskRequest, Setting


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Rebound(Result):
    """The risk of a second wave against the day of lifting, as `rebound_risk` returns it.

    Attributes
    ----------
    days, risks : ndarray
        Days from day 0, and the risk if control is lifted on each. A simulation tries only some.
    safe_day : int or None
        The first of the days from which the risk stays below the one accepted. From counts, it
        is no earlier than the end of every wait in the `verdict`. None if there is none, while
        that is "in_doubt" or "too_early", or while it is "growing" and no `r_control` is given.
    lift_day : int
        The day asked about; by default the first from which the risk stays below the one
        accepted, or else the last.
    setting : Setting
        The epidemic under control, from which further risks are found.
    lifting : Lifting
        What follows control: its `r` or parameter `values`, `imports` and `horizon`.
    simulation : LiftedRuns or None
        Where the risks are simulated, their `runs`, `seed` and `major_outbreak`.
    thresholds : ThresholdTimes or None
        The answer of `time_to_threshold`, where asked for.
    needed : NeededR or None
        The answer of `r_needed`, where asked for.
    if_contained : Rebound or None
        From counts, the same under `contained=True`; None if that would be no different.
    errors : ndarray or None
        From counts, the Monte Carlo standard error of each of the `risks`.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=0.5, infectious_period=7, infected=2)
    >>> result = fo.rebound_risk(model, r_after=2, days=60)
    >>> result.risk(result.safe_day) < 0.05
    True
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
    errors: Array | None = None

    @property
    def doubts(self) -> tuple[str, ...]:
        """Whatever could hide a recent case from the counts. While there is one, no day is safe."""
        return self.setting.doubts

    @property
    def verdict(self) -> Verdict | None:
        """From counts, their forecast's: whether the outbreak may be declared over."""
        return self.setting.source.verdict if isinstance(self.setting, CountsSetting) else None

    def date(self, day: float | None) -> Day | None:
        """The date of a day, or its number if the source has no dates.

        Parameters
        ----------
        day : float or None
            Days from day 0, which are rounded up. None and infinity give None.
        """
        return None if day is None else day_after(self.setting.day_zero or 0, day)

    def risk(self, day: DayLike | Sequence[DayLike] | Array) -> Any:
        """The risk of lifting on a day, or an array of those for several days.

        Parameters
        ----------
        day : int, date, or a sequence of them
            Days from day 0, or dates if the source has them. They need not be among `days`.
        """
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
        """The safe day, the risks, what follows lifting on `lift_day`, and any further answers."""
        law = self.elimination
        levels = (0.025, 0.5, 0.975)
        given = law.quantile(np.array(levels) * law.probability) if law.probability else [None] * 3
        return {
            "verdict": self.verdict,
            "doubts": self.doubts,
            "safe_day": self.safe_day,
            "safe_date": self.date(self.safe_day) if self.setting.day_zero else None,
            "lift_day": self.lift_day,
            "risk_on_lift_day": self.risk(self.lift_day),
            "elimination_given_no_wave": {
                "mean": law.mean(),
                "quantiles": dict(zip(levels, given, strict=True)),
            },
            "major_outbreak": self.simulation.major_outbreak if self.simulation else None,
            "days": self.days,
            "risks": self.risks,
            "monte_carlo_error": None if self.errors is None else self.errors.max(),
            "time_to_threshold": self.thresholds,
            "r_needed": self.needed,
            "if_contained": self.if_contained,
        }

    def to_pandas(self) -> pd.DataFrame:
        """A row for each `day` of lifting, with its `risk`.

        There is also a `date` if the source has dates, and a `standard_error` if simulated.
        """
        table = pd.DataFrame({"day": self.days, "risk": self.risks})
        if self.setting.day_zero is not None:
            table.insert(1, "date", [self.date(day) for day in self.days.tolist()])
        if self.simulation:
            table["standard_error"] = np.sqrt(self.risks * (1 - self.risks) / self.simulation.runs)
        elif self.errors is not None and self.errors.any():
            table["standard_error"] = self.errors
        return table


def lifting_of(
    r_after: float | None, after: Mapping[str, float] | None, imports: float, horizon: float
) -> Lifting:
    """What follows control, from the user's arguments once they are checked."""
    return Lifting(
        None if r_after is None else checks.number("r_after", r_after, least=0, most=MAX_R),
        dict(after or {}),
        checks.number("imports", imports, least=0),
        checks.number("horizon", horizon, above=0, most=CENTURY),
    )


def _days_of_lifting(days: int | Sequence[int]) -> Array:
    wanted = np.unique([checks.count("days", day, most=TEN_YEARS) for day in np.ravel(days)])
    if not len(wanted):
        raise InputError(Note("lift.no_days"))
    return wanted if np.ndim(days) else np.arange(wanted[0] + 1)


def _sampling_notes(curve: RiskCurve, accepted: float) -> tuple[Note, ...]:
    """One if risks within two standard errors would disagree on whether there is a safe day."""
    if curve.errors is None or abs(curve.risks[-1] - accepted) >= 2 * curve.errors[-1]:
        return ()
    return (Note("forecast.safe_day_unsure", error=curve.errors.max()),)


def rebound_of(
    setting: Setting,
    r_control: float | Schedule | None,
    lifting: Lifting,
    request: RiskRequest,
    lift_day: DayLike | None = None,
) -> Rebound:
    """The risks alone, without the further answers that `rebound_risk` may add."""
    controlled = setting if r_control is None else setting.under(r_control)
    curve = controlled.risk_curve(lifting, request)
    earliest = controlled.earliest_safe_day
    safe = curve.safe_day(request.accepted, earliest or 0)
    chosen = int(curve.days[-1]) if safe is None else safe
    chosen = chosen if lift_day is None else day_number(setting, "lift_day", lift_day)
    return Rebound(
        method=curve.method,
        inputs={
            **setting.inputs,
            "r_control": r_control,
            "lift_day": None if lift_day is None else chosen,
            "r_after": lifting.r,
            "after": lifting.values,
            "risk": request.accepted,
            "imports": lifting.imports,
            "horizon": lifting.horizon,
            "runs": request.runs if curve.simulation else None,
        },
        seed=request.seed if curve.simulation else None,
        notes=setting.notes + _sampling_notes(curve, request.accepted),
        errors=curve.errors,
        days=curve.days,
        risks=curve.risks,
        safe_day=None if earliest is None else safe,
        lift_day=chosen,
        spread=controlled.spread(lifting, curve, chosen),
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
    """The probability of a second wave against the day on which control is lifted.

    Risks are as seen from day 0: they do not allow for what will be learnt before lifting.

    Parameters
    ----------
    source : Model, Renewal, Metapopulation, Forecast, or counts in any form
        The epidemic. Counts are forecast first, and their last day is day 0.
    r_after : float, optional
        R after lifting; for a model, with everyone susceptible. It is needed unless `after` is
        given, or the model has the parameter `quarantine_end`.
    r_control : float or Schedule, optional
        R under control, in the same sense. By default the source's own.
    after : mapping of str to float, optional
        For a Model, parameter values after lifting.
    risk : float
        The risk accepted, which decides the safe day.
    days : int or sequence of int
        The last day of lifting to consider, up to ten years, or a list of the days.
    lift_day : int or date, optional
        A day of lifting to describe; by default the safe day, or else the last.
    imports, horizon : float
        Infections imported a day, for this many days after lifting.
    major_outbreak : int, optional
        For a Model, or a Renewal with a population, the new infections after lifting that make a
        second wave; this takes simulation. Without it, a wave is a chain of infection that never
        dies out or, if simulated, 2% of the population and at least 100 (under 1,000 people, 10%).
    method : {"auto", "branching", "simulation"}
        "auto" simulates where branching fails, as in a small population. A Renewal needs a
        population to be simulated.
    runs, seed : int
        For simulated risks, and for `threshold`.
    threshold : float, optional
        Also answer `time_to_threshold`, for this many new infections a day.
    end_by : int or date, optional
        Also answer `r_needed`, for an end by this day.
    confidence : float
        The probability wanted of an end by `end_by`.
    **options
        The other arguments of `forecast`, for counts only.

    Returns
    -------
    Rebound
        With `safe_day`, `risks` and `risk(day)`.

    Warns
    -----
    FadeoutWarning
        If "branching" is asked for where it is poor.

    Examples
    --------
    If control is lifted at once, each of two cases starts a wave with probability 1 - 1 / R.

    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=0.5, infectious_period=7, infected=2)
    >>> round(fo.rebound_risk(model, r_after=2, days=60).risk(0), 2)
    0.75
    """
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
