"""How would the forecast have done, on finished outbreaks or on a whole panel of places?"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple, Unpack

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arguments import argument, subject
from fadeout.core.arrays import Array
from fadeout.core.caveats import with_caveats
from fadeout.core.dates import Day
from fadeout.core.errors import DataError, InputError, quoted
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.limits import MAX_MOMENTS
from fadeout.core.result import Result
from fadeout.core.types import Cluster
from fadeout.data.counts.counts import Counts
from fadeout.data.reading.read import Places, read_counts
from fadeout.inference.elsewhere import Elsewhere, Neighbours
from fadeout.inference.filter.tuning import spell_days
from fadeout.inference.forecast.spec import ForecastSpec
from fadeout.questions.backtest.declaring import (
    LEVELS,
    QuietRun,
    against_fixed_wait,
    draw_runs,
    followed,
)
from fadeout.questions.backtest.panel import Moment, draw_moments, reliability
from fadeout.questions.counts.describe import shared_notes
from fadeout.questions.forecast.arguments import uses_elsewhere
from fadeout.questions.forecast.options import BacktestOptions
from fadeout.questions.forecast.places import groups_of, read_places, total_among
from fadeout.questions.forecast.single import forecast
from fadeout.simulation.crew import Crew
from fadeout.solvers.renewal.quiet_spell import SEED

_HORIZON = 20  # serial intervals that are scored
_MOMENTS_FOR_RUN = 4  # a quiet run takes several forecasts, so fewer are drawn
_QUIET = 2  # serial intervals without a case, at the least, for an outbreak to count as finished


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Backtest(Result):
    """How past forecasts did, as `backtest` returns it.

    Attributes
    ----------
    rows : tuple of mapping
        One for each forecast, with the columns of `to_pandas` as keys.
    spec : ForecastSpec or None
        The checked arguments of the forecasts, with the first outbreak's counts.
    quiet_runs : tuple of QuietRun
        The runs of days with no case on which the verdict was tried.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> days = pd.date_range("2024-03-01", periods=22)
    >>> cases = pd.Series([1, 3, 5, 8, 6, 4, 3, 2, 1, 1] + [0] * 12, days, name="cases")
    >>> result = fo.backtest({"town": cases}, serial_interval=(4.7, 2.9), r=0.5)
    >>> result.outbreaks().index.tolist(), result.is_panel
    (['town'], False)
    """

    kind: ClassVar[str] = "backtest"

    rows: tuple[Mapping[str, Any], ...]
    spec: ForecastSpec | None = None
    quiet_runs: tuple[QuietRun, ...] = ()

    def to_pandas(self) -> pd.DataFrame:
        """A row for each forecast, with its `outbreak`, `as_of`, `probability_over` and `score`.

        `day` is when it was made, and `low`, `median` and `high` are its 5%, 50% and 95% points
        for the last case; `covered` says whether they held the truth. Days count from the
        outbreak's true last case. In a panel they are NaN where the record does not show that
        case, and a row also has the `chances` of an end by each of some days `ahead`, and whether
        it had `ended`.
        """
        return pd.DataFrame(self.rows)

    def outbreaks(self) -> pd.DataFrame:
        """For each outbreak: mean score and coverage, a false call, and the wait for a true one.

        The score is the ranked probability score. It and the wait are in serial intervals.
        """
        table = self.to_pandas()
        called = table["probability_over"] >= self.inputs["confidence"]
        table["false_call"] = called & ~(table["day"] >= 0)
        table["covered"] = table["covered"].astype(float)
        table["wait"] = (table["day"] / self.inputs["serial_interval"].mean()).where(
            called & (table["day"] >= 0)
        )
        return table.groupby("outbreak", sort=False).agg(
            forecasts=("day", "size"),
            score=("score", "mean"),
            covered=("covered", "mean"),
            false_call=("false_call", "any"),
            wait=("wait", "min"),
        )

    @property
    def is_panel(self) -> bool:
        """Whether the forecasts were drawn from a panel, and not from finished outbreaks."""
        return "chances" in self.rows[0]

    def reliability(self) -> pd.DataFrame:
        """Of a panel: for each band of chances, the mean given and the share that came true."""
        if not self.is_panel:
            raise InputError(
                f"Finished outbreaks cannot show reliability. Give a panel, with {subject('by')}."
            )
        return reliability(*self._chances_and_outcomes())

    def _chances_and_outcomes(self) -> tuple[Array, Array]:
        chances, ended = (np.array([row[key] for row in self.rows]) for key in ("chances", "ended"))
        return chances.ravel(), ended.ravel()

    def calibration(self) -> dict[str, Any] | None:
        """Of a panel: the Brier score, that of a constant, the hope, and the calls; else None.

        The `hope` is how much too high the chances of an end were, on average.
        """
        if not self.is_panel:
            return None
        chances, ended = self._chances_and_outcomes()
        calls = [row for row in self.rows if row["probability_over"] >= self.inputs["confidence"]]
        return {
            "brier": np.mean((chances - ended) ** 2),
            "brier_of_constant": ended.var(),
            "hope": np.mean(chances - ended),
            "calls": len(calls),
            "false_calls": sum(not row["ended"][0] for row in calls),
            "bands": self.reliability().to_dict("records"),
        }

    def declarations(self) -> pd.DataFrame:
        """The verdict as a rule for declaring, at each `confidence`, on so many quiet `runs`.

        A declaration is `false` if a local case follows within a quiet spell. The `mean_wait` is
        in serial intervals, and a run with no declaration counts whole. The `fixed_` columns are
        for the `fixed_wait` with the nearest mean.
        """
        levels = sorted({*LEVELS, self.inputs["confidence"]}) if self.quiet_runs else []
        return pd.DataFrame([against_fixed_wait(self.quiet_runs, level) for level in levels])

    def summary(self) -> dict[str, Any]:
        """The mean score and coverage, the false calls, the median wait, and the tables."""
        each = self.outbreaks()
        return {
            "score": each["score"].mean(),
            "coverage": each["covered"].mean(),
            "false_calls": int(each["false_call"].sum()),
            "median_wait": each["wait"].fillna(math.inf).median(),
            "calibration": self.calibration(),
            "declarations": self.declarations().to_dict("records"),
            "outbreaks": each.to_dict("index"),
            "forecasts": self.rows,
        }


def replay_days(counts: Counts, generation: float) -> Iterator[int]:
    """Every half serial interval on which, by the data so far, cases are falling or absent."""
    cases = np.repeat(np.nan_to_num(counts.local) / counts.lengths, counts.lengths)
    window, previous = max(7, round(generation)), -math.inf
    for day in counts.ends[counts.ends >= 2 * window].tolist():
        if day - previous >= max(2, round(generation / 2)):
            previous = day
            before, recent = cases[day + 1 - 2 * window : day + 1].reshape(2, window).sum(axis=1)
            if recent < before or (recent == 0 and cases[:day].any()):
                yield day


def _scored(
    law: TimeDistribution, end: float, period: int, followed: float, generation: float
) -> dict[str, Any]:
    """`end`: the days to the end of the `period` with the last case; below 0 if it is past.

    It is infinite if it does not come in the days `followed`. Only those days are scored.
    """
    days, left = np.arange(min(round(_HORIZON * generation), followed) + 1), max(end, 0)
    low, median, high = law.quantile([0.05, 0.5, 0.95])
    # Which intervals are judged must not depend on the outcome, or early ends would count more.
    judged = (high if math.isfinite(high) else low) <= followed
    day = -end if math.isfinite(end) else math.nan
    return {
        "day": day,
        "probability_over": law.cdf(0),
        "low": day + low,
        "median": day + median,
        "high": day + high,
        "covered": bool(low <= left and left - period + 1 <= high) if judged else None,
        "score": float(((law.cdf(days) - (days >= left)) ** 2).sum() / generation),
    }


class _Trial(NamedTuple):
    """One forecast to make, and what came of it: see `_scored`. moment: for a panel."""

    name: str
    counts: Counts
    as_of: Day
    outcome: tuple[float, int, float]
    moment: Moment | None = None
    elsewhere: Elsewhere | None = None


def _row(generation: float, options: Mapping[str, Any], trial: _Trial) -> dict[str, Any]:
    around = {"elsewhere": trial.elsewhere} if trial.moment else {}
    law = forecast(trial.counts, as_of=trial.as_of, **{**options, **around}).last_case
    row = {"outbreak": trial.name, "as_of": trial.as_of, **_scored(law, *trial.outcome, generation)}
    if (moment := trial.moment) is not None:
        row["ahead"] = moment.ahead.astype(int).tolist()
        row |= {"chances": law.cdf(moment.ahead).tolist(), "ended": moment.ended.tolist()}
    return row


def _replayed(name: str, counts: Counts, generation: float) -> Iterator[_Trial]:
    if not _is_finished(counts, generation):
        raise DataError(
            f"{quoted(name)} does not show a finished outbreak: it needs local cases, then "
            f"{math.ceil(_QUIET * generation)} days with none. If none came, add those days "
            f"with {argument('as_of')}."
        )
    last = np.flatnonzero(counts.local > 0)[-1]
    for day in replay_days(counts, generation):
        outcome = int(counts.ends[last]) - day, int(counts.lengths[last]), math.inf
        yield _Trial(name, counts, counts.day(day), outcome)


def _is_finished(counts: Counts, generation: float) -> bool:
    cases = np.flatnonzero(counts.local > 0)
    after = slice(cases[-1] if len(cases) else len(counts.local), None)
    quiet_days = counts.lengths[after][counts.local[after] == 0].sum()
    return bool(quiet_days >= _QUIET * generation)


def follow_verdict(
    units: Mapping[str, Counts],
    neighbours: Neighbours | None,
    highest: float,
    options: Mapping[str, Any],
    run: QuietRun,
) -> QuietRun:
    """The run with the confidence that a forecast on each of its looks reached."""

    def confidence(day: int) -> float:
        today = units[run.unit].day(day)
        around = {"elsewhere": neighbours.around(run.unit, today)} if neighbours else {}
        return forecast(units[run.unit], as_of=today, **{**options, **around}).confidence_reached

    return followed(run, confidence, highest)


def _neighbours(units: Mapping[str, Counts], options: Mapping[str, Any]) -> Neighbours | None:
    if not uses_elsewhere(options):
        return None
    elsewhere = options.get("elsewhere")
    return Neighbours(units, [] if elsewhere is None else read_places(elsewhere))


def _at_moments(
    units: Mapping[str, Counts], moments: list[Moment], neighbours: Neighbours | None
) -> Iterator[_Trial]:
    for moment in moments:
        today = units[moment.unit].day(moment.day)
        around = neighbours.around(moment.unit, today) if neighbours else None
        outcome = moment.end, moment.period, moment.followed
        yield _Trial(moment.unit, units[moment.unit], today, outcome, moment, around)


def _named(outbreaks: Any) -> dict[str, Counts]:
    if isinstance(outbreaks, Mapping):
        return {str(name): read_counts(each) for name, each in outbreaks.items()}
    sources = outbreaks if isinstance(outbreaks, list | tuple) else [outbreaks]
    records = [read_counts(each) for each in sources]
    distinct = len({each.source for each in records}) == len(records)
    return {each.source if distinct else f"outbreak {n}": each for n, each in enumerate(records, 1)}


@with_caveats
def backtest(
    outbreaks: Places,
    *,
    confidence: float = 0.95,
    by: str | None = None,
    panel: bool = False,
    moments: int = 500,
    workers: int | None = None,
    executor: Cluster | None = None,
    **options: Unpack[BacktestOptions],
) -> Backtest:
    """Replay `forecast` on finished outbreaks, or test its probabilities on a panel of places.

    Parameters
    ----------
    outbreaks : counts in any form, or a list or mapping of them
        Each is a finished outbreak, or with `by` or `panel` one place among others.
    confidence : float
        The probability of being over that counts as a call, and the verdict's confidence.
    by : str, optional
        The column that names the places of a panel.
    panel : bool
        Take a list or mapping as a panel.
    moments : int
        For a panel, the most forecasts to make. They are drawn from all the days on which an
        outbreak was open, and each has the other places as its `elsewhere`.
        The verdict is followed through a quarter as many runs of days with no case.
    workers : int, optional
        Threads; all cores by default.
    executor : Dask Client or concurrent.futures.Executor, optional
        As for `simulate`. The result is the same.
    **options
        Those of `forecast`.

    Returns
    -------
    Backtest
        With a row for each forecast, and `declarations`; for a panel, also `calibration` and
        `reliability`.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> days = pd.date_range("2024-03-01", periods=22)
    >>> cases = pd.Series([1, 3, 5, 8, 6, 4, 3, 2, 1, 1] + [0] * 12, days, name="cases")
    >>> result = fo.backtest(cases, serial_interval=(4.7, 2.9), r=0.5)
    >>> result.summary()["false_calls"]  # the first forecast comes after the last case
    0
    """
    crew = Crew(workers, executor)
    groups = _named(outbreaks if by is None else groups_of(outbreaks, by))
    panel = panel or by is not None
    moments = checks.count("moments", moments, least=1, most=MAX_MOMENTS)
    if panel:
        groups = {name: counts for name, counts in groups.items() if counts.total}
    if not groups or "as_of" in options:
        raise InputError(
            f"A backtest takes one or more whole outbreaks. Give them, without {subject('as_of')}."
        )
    options["learn_delay"] = False  # a replay has every row, however late it was reported
    if options.get("elsewhere") is not None:
        options["elsewhere"] = read_places(options["elsewhere"])  # once, not for each forecast
    spec = forecast(next(iter(groups.values())), confidence=confidence, **options).spec
    generation, notes = spec.interval.mean(), list(shared_notes(groups))
    trials: list[_Trial] = []
    neighbours = None
    if panel:
        if (whole := total_among(groups)) is not None:
            notes.append(f"{quoted(whole)} looks like the total of the others, and was left out.")
            del groups[whole]
        drawn = draw_moments(groups, generation, moments, SEED)
        neighbours = _neighbours(groups, options)
        trials += _at_moments(groups, drawn, neighbours)
        finished = all(_is_finished(counts, generation) for counts in groups.values())
        if not trials and not finished:
            raise DataError(
                "No forecast can be checked: each needs a local case before it, and "
                f"{spell_days(generation)} days of complete counts after it. Give a longer record."
            )
        if not trials:
            notes.append("The records are too short for a panel, so each was taken as finished.")
    if replayed := not trials:
        for name, counts in groups.items():
            trials += _replayed(name, counts, generation)
    if not trials:
        raise DataError(
            "The records are too short to replay: each needs two weeks or more. Give longer ones."
        )
    runs = draw_runs(groups, generation, math.ceil(moments / _MOMENTS_FOR_RUN), SEED, replayed)
    around = None if replayed else neighbours
    follow = partial(follow_verdict, groups, around, max(*LEVELS, confidence), options)
    return Backtest(
        method="replay",
        spec=spec,
        inputs={**spec.inputs(), "counts": groups, "confidence": confidence},
        seed=SEED,
        notes=tuple(notes),
        rows=tuple(crew.each(partial(_row, generation, options), trials, "Replaying forecasts")),
        quiet_runs=tuple(crew.each(follow, runs, "Following the verdict")),
    )
