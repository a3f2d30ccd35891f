"""A threshold on daily deaths or cases, and the day on which a record passed it."""

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.dates import Day, day_after, days_between, spoken
from fadeout.core.errors import DataError
from fadeout.data.counts.counts import Counts
from fadeout.solvers.approach import Threshold, trailing_mean


def filled(counts: Counts) -> Array:
    """Daily counts, with missing days on a straight line between their neighbours."""
    daily = counts.daily()
    known = np.flatnonzero(~np.isnan(daily))
    if not len(known):
        raise DataError(f"{counts.source} holds no counts. Check the column.")
    return np.asarray(np.interp(np.arange(len(daily)), known, daily[known]))


def early_counts(counts: Counts, reached: Day, shortest: float) -> list[str]:
    """A note if the record starts before the latest likely date of the first case."""
    first = int(np.argmax(counts.daily() > 0))
    day = day_after(counts.first_day, first)
    if day is None or days_between(day, "reached", reached) <= shortest:
        return []
    return [
        f"{counts.source} already has a count on {spoken(day)}. The first case cannot be later "
        "than that unless that chain died out, so the model may grow too fast. Check R."
    ]


def day_passed(counts: Counts, threshold: Threshold) -> tuple[Day, list[str]]:
    """The first day on which the record passed the threshold, and any doubts about it."""
    recorded, window = counts.daily(), threshold.window
    # Counts spread over the days of a week must still add up to the week's own count.
    so_far = np.cumsum(filled(counts)).round(6)
    means, first = trailing_mean(so_far, window), float(threshold.first_passed(so_far))

    def day(index: float) -> Day:
        found = day_after(counts.first_day, index)
        assert found is not None
        return found

    if np.isinf(first):
        raise DataError(
            f"{counts.source} never reaches {threshold}: its {window}-day mean is at most "
            f"{means.max():,.4g}, on {spoken(day(int(means.argmax())))}. Give a lower threshold."
        )
    index, start = int(first), int(np.isnan(recorded).argmin())
    if index < start + window and recorded[start] > 0:
        raise DataError(
            f"{counts.source} is at {threshold} within its first {window} days, so it may have "
            "passed that before it starts. Give a higher threshold, or the day itself and no file."
        )
    notes = []
    if missing := int(np.isnan(recorded[start : index + 1]).sum()):
        notes.append(
            f"Days with no count up to {spoken(day(index))} ({missing}) were filled in from their "
            "neighbours; the day on which the threshold was passed may depend on that."
        )
    if (below := means[index : index + 2 * window + 1] < threshold.level).any():
        notes.append(
            f"The mean is back below {threshold} on {spoken(day(index + int(below.argmax())))}. If "
            "a batch of late reports took it over, or growth had stopped, the date is unreliable."
        )
    return day(index), notes
