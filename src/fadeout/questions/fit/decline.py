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
from fadeout.data.counts.read import CountsLike, read_counts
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


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Decline(Result):
    """The daily exponential `rate` of decline, from `low` to `high`; negative for growth.

    With an infectious period, and where the whole interval shows a decline:
    model: birth and death at that rate, from the last day fitted.
    extinction: the days from then until no one is infected, with the rate's uncertainty.
    """

    kind: ClassVar[str] = "decline"

    rate: float
    low: float
    high: float
    curve: Exponential
    model: Model | None = None
    extinction: TimeDistribution | None = None

    @property
    def halving_time(self) -> float:
        return math.log(2) / self.rate if self.rate > 0 else math.inf

    @cached_property
    def end_dates(self) -> tuple[Day | None, ...]:
        """The median day of extinction, and the ends of its interval."""
        if self.extinction is None:
            return None, None, None
        tail = (1 - self.inputs["confidence"]) / 2
        days = self.extinction.quantile([0.5, tail, 1 - tail])
        return tuple(day_after(self.curve.observed.last_day, float(day)) for day in days)

    def summary(self) -> dict[str, Any]:
        return {
            "rate": self.rate,
            "low": self.low,
            "high": self.high,
            "halving_time": self.halving_time,
            "since": self.curve.observed.first_day,
            "until": self.curve.observed.last_day,
            "daily_count_at_end": self.curve.level,
            "interval_widened_by": self.curve.misfit.widening,
            "infected": self.model and self.model.initial["I"],
            **dict(zip(("end", "end_low", "end_high"), self.end_dates, strict=True)),
        }

    def to_pandas(self) -> pd.DataFrame:
        data = self.curve.observed
        columns = {"observed": data.counts, "expected": self.curve.expected()}
        return pd.DataFrame({"date": data.days, "days": data.lengths, **columns})


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegionalDecline(Result):
    """A Decline for each region that has the counts for one: `result["London"]`."""

    kind: ClassVar[str] = "regional_decline"

    regions: Mapping[str, Decline]

    def __getitem__(self, region: str) -> Decline:
        return self.regions[checks.choice("The region", region, self.regions)]

    def summary(self) -> dict[str, Any]:
        return {"regions": self.regions}

    def to_pandas(self) -> pd.DataFrame:
        return pd.DataFrame({"region": name, **one.summary()} for name, one in self.regions.items())


def _decline(record: Counts, inputs: Mapping[str, Any]) -> Decline:
    data, notes = observed_between(record, inputs["since"], inputs["until"]), record.notes
    if inputs["since"] is None and (peak := peak_edge(data)):
        data = observed_between(record, record.day(peak), inputs["until"])
        notes += (
            f"The fit begins at the peak, on {spoken(data.first_day)}; {argument('since')} "
            "changes that.",
        )
    curve = fit_exponential(data, inputs["likelihood"], inputs["confidence"])
    period, model, law = inputs["infectious_period"], None, None
    if period is not None and curve.low > 0:
        if curve.rate * period > 1:
            raise DataError(
                f"The counts in {record.source} fall by {curve.rate:.3g} a day, faster than an "
                f"infectious period of {period:g} days allows. Give one below {1 / curve.rate:.3g}."
            )
        share = inputs["reporting"] * (inputs["fatality"] or 1)
        infected = inputs["infected"] or curve.level * period / share
        model = birth_death(None, period, math.ceil(infected), decline_rate=curve.rate)
        law = extinction_law(curve, inputs["confidence"], period, infected, not inputs["infected"])
        if not inputs["infected"] and (infected < 10 or curve.level * period < 1):
            warn(
                f"{record.source} ends with so few counts that the curve says little of who is "
                "still infected. Use forecast, which looks at the last cases themselves."
            )
    return Decline(
        method=inputs["likelihood"],
        inputs={"counts": record, **inputs},
        notes=notes,
        rate=curve.rate,
        low=curve.low,
        high=curve.high,
        curve=curve,
        model=model,
        extinction=law,
    )


def _by_region(records: Mapping[Any, Any], inputs: Mapping[str, Any]) -> RegionalDecline:
    if inputs["infected"]:
        raise InputError(
            f"One number infected cannot serve every region. Give {argument('fatality')} or "
            f"{argument('reporting')}."
        )
    regions, failures = {}, {}
    for name, record in records.items():
        try:
            regions[str(name)] = _decline(read_counts(record), inputs)
        except DataError as error:
            failures[name] = error
    if not regions:
        raise next(iter(failures.values()), DataError("There are no regions. Give at least one."))
    for name, cause in failures.items():
        warn(f"{quoted(name)} is left out. {cause}")
    for name, one in regions.items():
        warn_of_misfit(one.curve.misfit, f"The counts of {quoted(name)}")
    notes = shared_notes(regions)
    return RegionalDecline(method=inputs["likelihood"], inputs=inputs, notes=notes, regions=regions)


class DeclineOptions(TypedDict, total=False):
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
    """Fit an exponential to local counts. Returns a Decline, or a RegionalDecline.

    counts: Counts, a path, a DataFrame or a Series; or a mapping of regions to them, such as
        `read_counts_by` returns.
    since, until: the first and last days to fit; by default from the peak to the end.
    likelihood: "negative_binomial", "poisson", or "least_squares" as in Khatri (2020).
    infectious_period: also find the time to extinction. The number `infected` on the last day is
        given, or follows from the curve: the counts are a share `reporting` of the cases or, with
        a `fatality` ratio, of the deaths.
    """

    def positive(name: str, value: float | None, most: float = math.inf) -> float | None:
        return None if value is None else checks.number(name, value, above=0, most=most)

    inputs = {
        "since": since,
        "until": until,
        "likelihood": checks.choice("likelihood", likelihood, (*LIKELIHOODS, "least_squares")),
        "confidence": checks.number("confidence", confidence, least=0.5, below=1),
        "infectious_period": positive("infectious_period", infectious_period),
        "infected": None if infected is None else checks.count("infected", infected, least=1),
        "fatality": positive("fatality", fatality, 1),
        "reporting": checks.number("reporting", reporting, above=0, most=1),
    }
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
        return _by_region(counts, inputs)
    result = _decline(read_counts(counts), inputs)
    warn_of_misfit(result.curve.misfit)
    return result
