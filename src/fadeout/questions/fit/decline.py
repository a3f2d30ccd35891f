"""How fast are the counts falling, and when does that end the epidemic?"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal, TypedDict, Unpack, overload

import pandas as pd

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.caveats import warn, with_caveats
from fadeout.core.dates import Day, day_after, spoken
from fadeout.core.errors import DataError, InputError, quoted
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.result import Result
from fadeout.core.types import DayLike
from fadeout.data.counts.counts import Counts
from fadeout.data.reading.read import CountsLike, read_counts
from fadeout.inference.fitting.decline import (
    Exponential,
    extinction_law,
    fit_exponential,
    peak_edge,
)
from fadeout.inference.fitting.likelihood import LIKELIHOODS
from fadeout.inference.fitting.observed import observed_between
from fadeout.models.compartments.model import Model
from fadeout.models.named import birth_death
from fadeout.questions.counts.describe import shared_notes
from fadeout.questions.fit.parameters import warn_of_misfit

_FEW_INFECTED = 10  # below this, chance says more than the curve of who is still infected


@dataclass(frozen=True)
class DeclineSettings:
    """The checked arguments of `decline_rate`."""

    since: DayLike | None
    until: DayLike | None
    likelihood: str
    confidence: float
    infectious_period: float | None
    infected: int | None
    fatality: float | None
    reporting: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Decline(Result):
    """An exponential fitted to counts, as `decline_rate` returns it.

    Attributes
    ----------
    rate, low, high : float
        The exponential rate of decline per day, and its interval; negative for growth.
    curve : Exponential
        The fitted curve. Its `level` is the count a day as the data end.
    model : Model or None
        Birth and death at that rate, from the last day fitted. None unless an infectious period
        was given and the whole interval shows a decline.
    extinction : TimeDistribution or None
        The days from then until no one is infected, with the rate's uncertainty. None likewise.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> days = pd.date_range("2024-03-01", periods=8)
    >>> cases = pd.Series([640, 320, 160, 80, 40, 20, 10, 5], days, name="cases")
    >>> round(fo.decline_rate(cases).halving_time, 1)
    1.0
    """

    kind: ClassVar[str] = "decline"

    rate: float
    low: float
    high: float
    curve: Exponential
    model: Model | None = None
    extinction: TimeDistribution | None = None

    @property
    def settings(self) -> DeclineSettings:
        """What was asked, as typed fields."""
        return self._inputs_as(DeclineSettings)

    @property
    def halving_time(self) -> float:
        """The days in which the counts halve; infinite unless they fall."""
        return math.log(2) / self.rate if self.rate > 0 else math.inf

    @cached_property
    def end_dates(self) -> tuple[Day | None, ...]:
        """The median day of extinction and the ends of its interval; None where there is none."""
        if self.extinction is None:
            return None, None, None
        tail = (1 - self.settings.confidence) / 2
        days = self.extinction.quantile([0.5, tail, 1 - tail])
        return tuple(day_after(self.curve.observed.last_day, float(day)) for day in days)

    def summary(self) -> dict[str, Any]:
        """The rate, the days fitted, the number infected at their end, and the end dates."""
        return {
            "rate": self.rate,
            "low": self.low,
            "high": self.high,
            "halving_time": self.halving_time,
            "since": self.curve.observed.first_day,
            "until": self.curve.observed.last_day,
            "daily_count_at_end": self.curve.level,
            "interval_widened_by": self.curve.misfit.widening,
            "infected": None if self.model is None else self.model.initial["I"],
            **dict(zip(("end", "end_low", "end_high"), self.end_dates, strict=True)),
        }

    def to_pandas(self) -> pd.DataFrame:
        """A row for each period fitted: `date`, length in `days`, `observed` and `expected`."""
        data = self.curve.observed
        columns = {"observed": data.counts, "expected": self.curve.expected()}
        return pd.DataFrame({"date": data.days, "days": data.lengths, **columns})


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegionalDecline(Result):
    """A Decline for each region that has the counts for one: `result["London"]`.

    Attributes
    ----------
    regions : mapping of str to Decline
        By the region's name.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> days = pd.date_range("2024-03-01", periods=8)
    >>> cases = pd.Series([640, 320, 160, 80, 40, 20, 10, 5], days, name="cases")
    >>> result = fo.decline_rate({"north": cases, "south": 3 * cases})
    >>> round(result["south"].halving_time, 1)
    1.0
    """

    kind: ClassVar[str] = "regional_decline"

    regions: Mapping[str, Decline]

    @property
    def settings(self) -> DeclineSettings:
        """What was asked, as typed fields."""
        return self._inputs_as(DeclineSettings)

    def __getitem__(self, region: str) -> Decline:
        return self.regions[checks.choice("The region", region, self.regions)]

    def summary(self) -> dict[str, Any]:
        """Each region's Decline."""
        return {"regions": self.regions}

    def to_pandas(self) -> pd.DataFrame:
        """A row for each `region`, with the figures of `Decline.summary` as columns."""
        return pd.DataFrame({"region": name, **one.summary()} for name, one in self.regions.items())


def _decline(record: Counts, settings: DeclineSettings) -> Decline:
    data, notes = observed_between(record, settings.since, settings.until), record.notes
    if settings.since is None and (peak := peak_edge(data)):
        data = observed_between(record, record.day(peak), settings.until)
        notes += (
            f"The fit begins at the peak, on {spoken(data.first_day)}; {argument('since')} "
            "changes that.",
        )
    curve = fit_exponential(data, settings.likelihood, settings.confidence)
    period = settings.infectious_period
    model = law = None
    if period is not None and curve.low > 0:
        if curve.rate * period > 1:
            raise DataError(
                f"The counts in {record.source} fall by {curve.rate:.3g} a day, faster than an "
                f"infectious period of {period:g} days allows. Give one below {1 / curve.rate:.3g}."
            )
        share = settings.reporting * (settings.fatality or 1)
        infected = settings.infected or curve.level * period / share
        model = birth_death(None, period, math.ceil(infected), decline_rate=curve.rate)
        law = extinction_law(curve, settings.confidence, period, infected, not settings.infected)
        if not settings.infected and (infected < _FEW_INFECTED or curve.level * period < 1):
            warn(
                f"{record.source} ends with so few counts that the curve says little of who is "
                "still infected. Use forecast, which looks at the last cases themselves."
            )
    return Decline(
        method=settings.likelihood,
        inputs={"counts": record, **vars(settings)},
        notes=notes,
        rate=curve.rate,
        low=curve.low,
        high=curve.high,
        curve=curve,
        model=model,
        extinction=law,
    )


def _by_region(records: Mapping[Any, Any], settings: DeclineSettings) -> RegionalDecline:
    if settings.infected:
        raise InputError(
            f"One number infected cannot serve every region. Give {argument('fatality')} or "
            f"{argument('reporting')}."
        )
    regions, failures = {}, {}
    for name, record in records.items():
        try:
            regions[str(name)] = _decline(read_counts(record), settings)
        except DataError as error:
            failures[name] = error
    if not regions:
        raise next(iter(failures.values()), DataError("There are no regions. Give at least one."))
    for name, cause in failures.items():
        warn(f"{quoted(name)} is left out. {cause}")
    for name, one in regions.items():
        warn_of_misfit(one.curve.misfit, f"The counts of {quoted(name)}")
    notes = shared_notes(regions)
    return RegionalDecline(
        method=settings.likelihood, inputs=vars(settings), notes=notes, regions=regions
    )


class DeclineOptions(TypedDict, total=False):
    """The keyword arguments of `decline_rate`."""

    since: DayLike | None
    until: DayLike | None
    likelihood: Literal["negative_binomial", "poisson", "least_squares"]
    confidence: float
    infectious_period: float | None
    infected: int | None
    fatality: float | None
    reporting: float


@overload
def decline_rate(
    counts: Mapping[str, CountsLike], **options: Unpack[DeclineOptions]
) -> RegionalDecline: ...


@overload
def decline_rate(counts: CountsLike, **options: Unpack[DeclineOptions]) -> Decline: ...


@with_caveats
def decline_rate(
    counts: CountsLike | Mapping[str, CountsLike],
    *,
    since: DayLike | None = None,
    until: DayLike | None = None,
    likelihood: Literal["negative_binomial", "poisson", "least_squares"] = "negative_binomial",
    confidence: float = 0.95,
    infectious_period: float | None = None,
    infected: int | None = None,
    fatality: float | None = None,
    reporting: float = 1.0,
) -> Decline | RegionalDecline:
    """Fit an exponential to local counts, and find when that decline ends the epidemic.

    Parameters
    ----------
    counts : Counts, path, DataFrame or Series, or a mapping of regions to them
        Cases or deaths by date. `read_counts_by` returns such a mapping.
    since, until : date, optional
        The first and last days to fit; by default from the peak to the end.
    likelihood : {"negative_binomial", "poisson", "least_squares"}
        The noise in the counts. "least_squares" is as in Khatri (2020).
    confidence : float
        The level of the intervals, from 0.5 to below 1.
    infectious_period : float, optional
        Its mean, in days. With it, also find the time to extinction.
    infected : int, optional
        The number infected on the last day, for one series. By default it follows from the curve.
    fatality : float, optional
        The counts are deaths, and this share of infections is fatal.
    reporting : float
        The share of the cases, or of the deaths, that is counted.

    Returns
    -------
    Decline or RegionalDecline
        The second for a mapping.

    Raises
    ------
    DataError
        If the counts are too few, or fall faster than the infectious period allows.
    InputError
        If `infected`, `fatality` or `reporting` comes without an infectious period, or
        `infected` comes with either of the others.

    Warns
    -----
    FadeoutWarning
        If the curve fits badly, the last counts are too few to say who is still infected, or a
        region is left out.

    Examples
    --------
    Counts that halve each day fall at the rate ln 2.

    >>> import fadeout as fo, pandas as pd
    >>> days = pd.date_range("2024-03-01", periods=8)
    >>> cases = pd.Series([640, 320, 160, 80, 40, 20, 10, 5], days, name="cases")
    >>> print(f"{fo.decline_rate(cases).rate:.2f}")
    0.69
    """

    def positive(name: str, value: float | None, most: float = math.inf) -> float | None:
        return None if value is None else checks.number(name, value, above=0, most=most)

    settings = DeclineSettings(
        since=since,
        until=until,
        likelihood=checks.choice("likelihood", likelihood, (*LIKELIHOODS, "least_squares")),
        confidence=checks.number("confidence", confidence, least=0.5, below=1),
        infectious_period=positive("infectious_period", infectious_period),
        infected=None if infected is None else checks.count("infected", infected, least=1),
        fatality=positive("fatality", fatality, 1),
        reporting=checks.number("reporting", reporting, above=0, most=1),
    )
    scaled = fatality is not None or reporting != 1
    if infectious_period is None and (scaled or infected):
        raise InputError(
            "The time to extinction needs more. Give the infectious period "
            f"({argument('infectious_period')})."
        )
    if infected and scaled:
        raise InputError(
            f"{argument('fatality')} and {argument('reporting')} stand for the number infected. "
            "Give them or it."
        )
    if isinstance(counts, Mapping):
        return _by_region(counts, settings)
    result = _decline(read_counts(counts), settings)
    warn_of_misfit(result.curve.misfit)
    return result
