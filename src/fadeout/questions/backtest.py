"""How would the forecast have done on outbreaks that are over?"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fadeout.core.errors import DataError, InputError, quoted
from fadeout.core.result import Result
from fadeout.data.counts import Counts
from fadeout.data.read import read_counts
from fadeout.questions.counts import shared_notes
from fadeout.questions.forecast import forecast
from fadeout.questions.forecast_result import SEED

_HORIZON = 20  # serial intervals that are scored
_QUIET = 2  # serial intervals without a case, at the least, for an outbreak to count as finished


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Backtest(Result):
    """rows: one for each forecast. Days count from the outbreak's true last case."""

    view: ClassVar[str] = "backtest"

    rows: tuple[Mapping[str, Any], ...]

    def to_pandas(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows)

    def outbreaks(self) -> pd.DataFrame:
        """For each outbreak: mean score and coverage, a false call, and the wait for a true one.

        The score is the ranked probability score. It and the wait are in serial intervals.
        """
        table = self.to_pandas()
        called = table["probability_over"] >= self.inputs["confidence"]
        table["false_call"] = called & (table["day"] < 0)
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

    def summary(self) -> dict[str, Any]:
        each = self.outbreaks()
        return {
            "score": each["score"].mean(),
            "coverage": each["covered"].mean(),
            "false_calls": int(each["false_call"].sum()),
            "median_wait": each["wait"].fillna(math.inf).median(),
            "outbreaks": each.to_dict("index"),
            "forecasts": self.rows,
        }


def _replay_days(counts: Counts, generation: float) -> Iterator[int]:
    """Every half serial interval on which, by the data so far, cases are falling or absent."""
    cases = np.repeat(np.nan_to_num(counts.local) / counts.lengths, counts.lengths)
    window, previous = max(7, round(generation)), -math.inf
    for day in counts.ends[counts.ends >= 2 * window].tolist():
        if day - previous >= max(2, round(generation / 2)):
            previous = day
            before, recent = cases[day + 1 - 2 * window : day + 1].reshape(2, window).sum(axis=1)
            if recent < before or (recent == 0 and cases[:day].any()):
                yield day


def _replayed(
    name: str, counts: Counts, generation: float, options: Mapping[str, Any]
) -> Iterator[dict[str, Any]]:
    last_period = np.flatnonzero(counts.local > 0)[-1]
    last = int(counts.ends[last_period])
    days = np.arange(round(_HORIZON * generation) + 1)
    for day in _replay_days(counts, generation):
        law = forecast(counts, as_of=counts.day(day), **options).last_case
        left = max(last - day, 0)
        earliest = max(left - int(counts.lengths[last_period]) + 1, 0)  # within a week, say
        low, median, high = law.quantile([0.05, 0.5, 0.95])
        yield {
            "outbreak": name,
            "as_of": counts.day(day),
            "day": day - last,
            "probability_over": law.cdf(0),
            "low": day + low - last,
            "median": day + median - last,
            "high": day + high - last,
            "covered": bool(low <= left and earliest <= high),
            "score": float(((law.cdf(days) - (days >= left)) ** 2).sum() / generation),
        }


def backtest(outbreaks: Any, *, confidence: float = 0.95, **options: Any) -> Backtest:
    """Replay `forecast`, with its `options`, on finished outbreaks: a list or a mapping."""
    if not isinstance(outbreaks, Mapping):
        records = [
            read_counts(each)
            for each in (outbreaks if isinstance(outbreaks, list | tuple) else [outbreaks])
        ]
        distinct = len({each.source for each in records}) == len(records)
        outbreaks = {
            each.source if distinct else f"outbreak {n}": each for n, each in enumerate(records, 1)
        }
    if not outbreaks or "as_of" in options:
        raise InputError("A backtest takes one or more whole outbreaks. Give them, without as_of.")
    groups = {str(name): read_counts(each) for name, each in outbreaks.items()}
    inputs = forecast(next(iter(groups.values())), confidence=confidence, **options).inputs
    generation = inputs["serial_interval"].mean()
    rows: list[dict[str, Any]] = []
    for name, counts in groups.items():
        cases = np.flatnonzero(counts.local > 0)
        if (
            not len(cases)
            or counts.lengths[cases[-1] :] @ (counts.local[cases[-1] :] == 0) < _QUIET * generation
        ):
            raise DataError(
                f"{quoted(name)} does not show a finished outbreak: it needs local cases, then "
                f"{math.ceil(_QUIET * generation)} days with none. If none came, add those days "
                "with --as-of."
            )
        rows += _replayed(name, counts, generation, options)
    if not rows:
        raise DataError(
            "The records are too short to replay: each needs two weeks or more. Give longer ones."
        )
    return Backtest(
        method="replay",
        inputs={**inputs, "counts": groups, "confidence": confidence},
        seed=SEED,
        notes=shared_notes(groups),
        rows=tuple(rows),
    )
