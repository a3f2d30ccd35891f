"""The series of counts that a model is fitted to, and what each one counts."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.caveats import warn
from fadeout.core.errors import DataError, InputError, quoted
from fadeout.core.messages import as_note
from fadeout.data.counts.counts import Counts
from fadeout.data.counts.entries import LINE_LIST
from fadeout.data.reading.read import CountsLike, read_counts
from fadeout.data.tables import vocabulary
from fadeout.solvers.curve import CASES, Watched

Observing: TypeAlias = str | Sequence[str] | Mapping[str, str]

MOST_SERIES = 8
# People present on a day are never a running total, and a day with no row is not an empty ward.
AS_OCCUPANCY: dict[str, Any] = {"cumulative": False, "absent": "missing", "dated_by": "start"}
# The reader's notes that hold only if the counts are new cases
_OF_NEW_CASES = ("counts.may_be_cumulative", "counts.backlog", "columns.may_not_be_new_cases")


def watched_by(
    counts: object, observed: Observing, occupancy: bool | Collection[str]
) -> dict[str, Watched]:
    """What each series counts, by its name."""
    if isinstance(observed, str):
        if isinstance(counts, Mapping) and observed != CASES:
            raise InputError(
                f"There are several series. Map each one's name to what it counts, in "
                f"{argument('observed')}."
            )
        observed = list(counts) if isinstance(counts, Mapping) else [observed]
    if isinstance(observed, list | tuple):
        observed = {name: name for name in observed}
    if not isinstance(observed, Mapping):
        raise InputError("observed must name what is counted, such as 'cases' or 'I'.")
    checks.count("The number of series", len(observed), least=1, most=MOST_SERIES)
    if isinstance(occupancy, Collection):
        present = [occupancy] if isinstance(occupancy, str) else list(occupancy)
    else:
        present = list(observed) if occupancy else []
    for name in present:
        checks.choice("A series of occupancy", name, observed)
    watched = {name: Watched(what, name in present) for name, what in observed.items()}
    if len(set(watched.values())) < len(watched):
        raise InputError("Two series count the same thing. Add them up, or keep one.")
    return watched


def _on_their_days(record: Counts) -> Counts:
    """Occupancy holds on the day of its date, however far apart the dates are."""
    if record.reading.cumulative or record.reading.layout == LINE_LIST:
        raise DataError(
            f"{record.source} was read as new cases, from running totals or a list. For occupancy "
            f"give the number present on each day, read with {argument('cumulative', False)}."
        )
    days = record.ends if record.reading.dated_by_end else record.ends + 1 - record.lengths
    present = np.full(days[-1] - days[0] + 1, np.nan)
    present[days - days[0]] = record.local + np.nan_to_num(record.imported)
    return replace(
        record,
        first_day=record.day(days[0]),
        local=present,
        imported=np.zeros(len(present)),
        lengths=np.ones(len(present), int),
        notes=tuple(note for note in record.notes if as_note(note).cause.code not in _OF_NEW_CASES),
        questions=tuple(each for each in record.questions if each.code not in _OF_NEW_CASES),
    )


def _read(source: CountsLike, column: str | None, watched: Watched) -> Counts:
    options = AS_OCCUPANCY if watched.occupancy else {}
    record = source if isinstance(source, Counts) else read_counts(source, column, **options)
    if watched.occupancy:
        return _on_their_days(record)
    if vocabulary.is_occupancy(header := record.reading.count_column):
        warn(
            f"{quoted(header)} is fitted as new cases, but seems to count the people present on "
            f"each day. If so, give {argument('occupancy', True)} and their compartment in "
            f"{argument('observed')}."
        )
    return record


def read_series(
    counts: CountsLike | Mapping[str, CountsLike], watched: Mapping[str, Watched], by_column: bool
) -> dict[str, Counts]:
    """by_column: whether each name is that of a column, where there is one table."""
    if isinstance(counts, Mapping):
        if counts.keys() != watched.keys():
            raise InputError(
                f"The counts and {argument('observed')} name different series. Give the same names."
            )
        records = {name: _read(counts[name], None, each) for name, each in watched.items()}
    elif isinstance(counts, Counts) and len(watched) > 1:
        raise InputError("These counts are one series. Give a table, or map each name to its own.")
    else:
        records = {
            name: _read(counts, name if by_column else None, each) for name, each in watched.items()
        }
    if len({isinstance(record.first_day, dt.date) for record in records.values()}) > 1:
        raise DataError("Some series have dates, and some have day numbers. Use one or the other.")
    return records
