"""What could hide a recent case from a forecast."""

import numpy as np

from fadeout.core.dates import Day, days_between
from fadeout.core.messages import Note
from fadeout.data.counts.counts import Counts
from fadeout.data.counts.doubts import Doubt
from fadeout.data.tables import vocabulary
from fadeout.inference.filter.tuning import spell_days


def silent_since(counts: Counts) -> Day | None:
    """The last day with a count, if reporting stopped before the record's end."""
    stops = (doubt for doubt in counts.doubts if doubt.text.code == "doubts.stopped_reporting")
    silent = [doubt.after for doubt in stops if doubt.after is not None]
    if counts.stopped and not silent:
        silent = [counts.day(counts.ends[~np.isnan(counts.local)].max(initial=0))]
    return min(
        (day for day in silent if days_between(day, "day", counts.last_day) > 0), default=None
    )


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
