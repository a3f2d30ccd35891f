"""What stands between a forecast and a declaration: doubts, exposures and the official rule."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fadeout.core.dates import days_between
from fadeout.core.messages import Note
from fadeout.data.counts.counts import Counts
from fadeout.data.counts.doubts import Doubt
from fadeout.data.counts.rows import as_list
from fadeout.data.tables import vocabulary
from fadeout.inference.filter.tuning import spell_days
from fadeout.inference.forecast.spec import ForecastSpec
from fadeout.models.diseases import Rule

_LONGEST_CARE = 180  # days; a case longer ago with no end of exposure is a gap in the file
_NEARLY_ALL = 0.99  # of serial intervals, which stand in for an incubation period that is unknown


def last_case_day(counts: Counts) -> int:
    """From the first day, the last of the last period with a case; -1 if there is none."""
    return int(counts.ends[(counts.local > 0) | (counts.imported > 0)].max(initial=-1))


def doubts_about(counts: Counts, generation: float) -> tuple[str, ...]:
    """Whatever could hide a case that is later than those on record, and recent."""
    today, last = int(counts.ends[-1]), int(counts.ends[counts.local > 0].max(initial=-1))
    # A case shortly before the last one may be the last to infect anyone.
    recent = max(today - spell_days(generation), last - generation / 2)

    def holds(doubt: Doubt) -> bool:
        if doubt.after is not None:
            return days_between(counts.first_day, "after", doubt.after) < today
        days = (days_between(counts.first_day, "on", day) for day in doubt.on)
        return not doubt.on or any(recent - counts.lengths.max() < day <= today for day in days)

    found = list(filter(holds, counts.doubts))
    texts = [doubt.text for doubt in found]
    missing = np.flatnonzero(np.isnan(counts.local) & (counts.ends > max(recent, last)))
    if len(missing) and not any(doubt.after is not None for doubt in found):
        first = counts.day(counts.ends[missing[0]] + 1 - counts.lengths[missing[0]])
        days = int(counts.lengths[missing].sum())
        texts.append(Note("forecast.missing_counts", days=days, first=first))
    return tuple(dict.fromkeys(texts))


def deaths_taken_for_cases(counts: Counts) -> tuple[str, ...]:
    """The doubt, if the column's name says that it holds deaths alone."""
    words = vocabulary.words(counts.reading.count_column)
    if not words & vocabulary.DEATHS or words & vocabulary.CASES:
        return ()
    return (Note("forecast.deaths_as_cases", column=counts.reading.count_column),)


def exposure_options(last_exposure: Any) -> tuple[list[Any], list[str]]:
    """The days, and the names of columns, in the argument `last_exposure`."""
    values = [] if last_exposure is None else as_list(last_exposure)
    named = [
        value for value in values if isinstance(value, str) and not value.strip()[:1].isdigit()
    ]
    return [value for value in values if value not in named], named


@dataclass(frozen=True)
class LastExposure:
    """day: from the record's first; the last case's if nothing later is known.

    given: whether any exposure was. unknown: why the true last exposure may be later, if it may.
    """

    day: int
    given: bool
    unknown: str | None
    doubts: tuple[str, ...] = ()

    @classmethod
    def of(cls, counts: Counts, dates: list[Any]) -> "LastExposure":
        last = last_case_day(counts)
        days = [days_between(counts.first_day, "last_exposure", date) for date in dates]
        blank = lately = 0
        if counts.exposures is not None:
            onsets, exposures = counts.exposures[counts.exposures[:, 0] <= counts.ends[-1]].T
            days += exposures[~np.isnan(exposures)].astype(int).tolist()
            blank = 0 if dates else int(np.isnan(exposures).sum())
            if blank:
                recent = onsets > counts.ends[-1] - _LONGEST_CARE
                lately = int((np.isnan(exposures) & recent).sum())
        doubt = Note("forecast.exposure_unknown", cases=lately)
        unknown = None
        if blank:
            unknown = Note("forecast.exposures_blank", cases=blank)
        elif not days:
            unknown = Note("forecast.no_exposure")
        elif max(days) <= last - counts.lengths[np.searchsorted(counts.ends, last)]:
            unknown = Note("forecast.exposure_too_early")
        return cls(max([last, *days]), bool(days), unknown, (doubt,) if lately else ())


def rule_of(spec: ForecastSpec) -> Rule | None:
    """The disease's own, or else twice the longest incubation period where that is given."""
    own = spec.disease.rule if spec.disease else None
    if spec.max_incubation is None:
        return own
    days = math.ceil(2 * spec.max_incubation)
    if own and own.days == days:
        return Rule(**vars(own))
    return Rule(days, own.from_exposure if own else True, "twice the longest incubation period")


def incubation_days(spec: ForecastSpec, exposure_given: bool) -> int:
    """How long after the last exposure a case may still appear; 0 if nothing says."""
    longest = spec.max_incubation
    if longest is None and spec.disease:
        longest = spec.disease.longest_incubation
    if longest or not exposure_given:
        return math.ceil(longest or 0)
    return int(np.searchsorted(np.cumsum(spec.interval.pmf), _NEARLY_ALL))
