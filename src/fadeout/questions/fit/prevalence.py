"""How many were infectious on each day, given the reported cases?

After Brightwell, House and Luczak, Appendix A.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn, with_caveats
from fadeout.core.dates import Day
from fadeout.core.errors import DataError, InputError
from fadeout.core.limits import TEN_YEARS
from fadeout.core.result import Result
from fadeout.data.reading.read import CountsLike, read_counts
from fadeout.simulation.random.streams import resolve_seed

MOST_SAMPLED = 5 * 10**7  # cases times runs
_MOST_DAYS = 40_000  # a little over a century
_REACH = 40  # mean periods from a report, after which the chance, exp(-40), is lost in rounding


@dataclass(frozen=True)
class PrevalenceSettings:
    """The mean days for which a case is infectious before and after its report."""

    before_report: float
    after_report: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReportedPrevalence(Result):
    """The number of reported cases who are infectious, as `prevalence_from_cases` returns it.

    Attributes
    ----------
    days : tuple of date or int
        Every day of the record.
    mean, std : ndarray
        The mean and standard deviation of the number infectious as each day ends.
    cases : ndarray
        The local and imported cases of each period, with missing counts filled in.
    edges : ndarray
        The bounds of the periods, in days since the record began.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> cases = pd.Series([4, 2, 1], pd.date_range("2024-03-01", periods=3), name="cases")
    >>> result = fo.prevalence_from_cases(cases, before_report=2, after_report=3)
    >>> result.sample(runs=5, seed=1).shape
    (5, 3)
    """

    kind: ClassVar[str] = "reported_prevalence"

    days: tuple[Day, ...]
    mean: Array
    std: Array
    cases: Array
    edges: Array

    @property
    def settings(self) -> PrevalenceSettings:
        """What was asked, as typed fields."""
        return self._inputs_as(PrevalenceSettings)

    def sample(self, runs: int = 10, seed: int | None = None) -> Array:
        """Draw histories of the number infectious that agree with the reports, as [run, day].

        Parameters
        ----------
        runs : int
            How many histories.
        seed : int, optional
            By default, each call draws different ones.
        """
        runs, days = checks.count("runs", runs, least=1), len(self.days)
        if runs * (self.cases.sum() + days) > MOST_SAMPLED:
            raise InputError("That is too many cases to draw one by one. Use mean and std.")
        rng, paths = np.random.default_rng(resolve_seed(seed)), np.empty((runs, days), int)
        first, last = (np.repeat(ends, self.cases) for ends in (self.edges[:-1], self.edges[1:]))
        for path in paths:
            report = rng.uniform(first, last)
            began = report - rng.exponential(self.settings.before_report, len(report))
            ended = report + rng.exponential(self.settings.after_report, len(report))
            entries, exits = (
                np.bincount(np.clip(times, 0, days).astype(int), minlength=days + 1)
                for times in (began, ended)
            )
            path[:] = np.cumsum(entries - exits)[:days]
        return paths

    def summary(self) -> dict[str, Any]:
        """The highest mean and its date, and each day's mean and standard deviation."""
        peak = int(self.mean.argmax())
        return {
            "peak": self.mean[peak],
            "peak_date": self.days[peak],
            "dates": self.days,
            "mean": self.mean,
            "std": self.std,
        }

    def to_pandas(self) -> pd.DataFrame:
        """A row for each day: its `date`, and the `mean` and `std` of the number infectious."""
        return pd.DataFrame({"date": self.days, "mean": self.mean, "std": self.std})


def _days_infectious(since_report: Array, before: float, after: float) -> Array:
    """The expected days infectious from the report until then; negative before it."""
    mean = np.where(since_report < 0, before, after)
    return np.asarray(
        -np.sign(since_report) * mean * np.expm1(-np.abs(since_report) / np.maximum(mean, 1e-12))
    )


@with_caveats
def prevalence_from_cases(
    counts: CountsLike, *, before_report: float, after_report: float
) -> ReportedPrevalence:
    """Reconstruct the number infectious from local and imported cases by date of report.

    Each case is reported at a uniform time in its period, and is infectious for exponential times
    on either side. The last days are too low, since they lack the cases still to be reported.

    Parameters
    ----------
    counts : Counts, path, DataFrame or Series
        Cases by date of report.
    before_report, after_report : float
        The mean days for which a case is infectious before and after its report. One may be 0.

    Returns
    -------
    ReportedPrevalence
        With the exact `mean` and `std` for each day.

    Warns
    -----
    FadeoutWarning
        If missing counts are filled in from their neighbours.

    Examples
    --------
    Cases isolated on report are not infectious after the last report.

    >>> import fadeout as fo, pandas as pd
    >>> cases = pd.Series([4, 2, 1], pd.date_range("2024-03-01", periods=3), name="cases")
    >>> print(fo.prevalence_from_cases(cases, before_report=2, after_report=0).mean[-1])
    0.0
    """
    before = checks.number("before_report", before_report, least=0, most=TEN_YEARS)
    after = checks.number("after_report", after_report, least=0, most=TEN_YEARS)
    if not before + after:
        raise InputError("No one is infectious for any time. Give a time above 0.")
    record = read_counts(counts)
    edges, missing = np.r_[0, np.cumsum(record.lengths)], np.isnan(record.local)
    if missing.all() or edges[-1] > _MOST_DAYS:
        raise DataError(f"{record.source} has no counts, or over a century of them. Check it.")
    local, middles = record.local, (edges[1:] + edges[:-1]) / 2
    if missing.any():
        warn(f"{missing.sum():,} missing counts are filled in from their neighbours.")
        daily = np.interp(middles, middles[~missing], (local / record.lengths)[~missing])
        local = np.where(missing, daily * record.lengths, local)
    cases = np.round(local + np.nan_to_num(record.imported)).astype(np.int64)
    mean, variance = np.zeros((2, int(edges[-1])))
    reach = int(_REACH * max(before, after)) + 1
    for period in np.flatnonzero(cases):
        first, last = edges[period : period + 2]
        near = np.arange(max(first - reach, 0), min(last + reach, edges[-1]), dtype=int)
        early, late = (_days_infectious(near + 1 - edge, before, after) for edge in (first, last))
        chance = np.clip((early - late) / (last - first), 0, 1)
        mean[near] += cases[period] * chance
        variance[near] += cases[period] * chance * (1 - chance)
    return ReportedPrevalence(
        method="exact",
        inputs={"counts": record, **vars(PrevalenceSettings(before, after))},
        notes=record.notes,
        days=tuple(record.day(index) for index in range(len(mean))),
        mean=mean,
        std=np.sqrt(variance),
        cases=cases,
        edges=edges,
    )
