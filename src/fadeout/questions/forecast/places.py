"""The counts of several places: reading them, and bringing them to one last day."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fadeout.core.dates import days_between
from fadeout.core.errors import DataError, InputError
from fadeout.core.messages import Note
from fadeout.core.text import folded
from fadeout.data.counts.counts import Counts, FilePlaces
from fadeout.data.counts.entries import WITHOUT_ZEROS
from fadeout.data.counts.summing import whole_among
from fadeout.data.reading.read import read_counts, read_counts_by

_WRITING = ("day_first", "decimal", "encoding", "weeks", "dated_by", "calendar", "year")
_LAYOUT = ("column", "date", "sheet", "cumulative", "line_list", "absent", "blank")


def read_places(elsewhere: Any) -> list[Counts]:
    """One source of counts, or a list or mapping of them. Rows that share a date add up."""
    if isinstance(elsewhere, Mapping):
        elsewhere = list(elsewhere.values())
    sources = elsewhere if isinstance(elsewhere, list | tuple) else [elsewhere]
    if not sources:
        raise InputError(Note("forecast.elsewhere_empty", name="elsewhere"))
    return [each if isinstance(each, Counts) else read_counts(each, sum=True) for each in sources]


def _same_file(first: str, second: str) -> bool:
    both_exist = Path(first).exists() and Path(second).exists()
    return first == second or (both_exist and Path(first).samefile(second))


def read_like(file: str, own: Sequence[str], options: Mapping[str, Any]) -> Counts:
    """The other places, read as the `own` files are with these options, but whole and summed.

    The same columns are used if the file has them.
    """
    if any(_same_file(file, each) for each in own):
        raise InputError(Note("forecast.elsewhere_is_own", file=file))
    shared: dict[str, Any] = {name: options.get(name) for name in _WRITING} | {"sum": True}
    layout = {name: options[name] for name in _LAYOUT if options.get(name) is not None}
    try:
        if layout and file != "-":
            with suppress(DataError, InputError):
                return read_counts(file, **shared, **layout)
        return read_counts(file, **shared)
    except DataError as error:
        raise DataError(Note("forecast.elsewhere_unread", note=error.note)) from None


def groups_of(counts: Any, by: str | None, **reading: Any) -> dict[str, Counts]:
    """The counts by group, from a table and its column `by`, or from a mapping."""
    if (by is None) != isinstance(counts, Mapping):
        raise InputError(Note("forecast.groups_unclear"))
    if by is not None:
        return read_counts_by(counts, by, **reading)
    groups = {name: read_counts(each, **reading) for name, each in counts.items()}
    # The groups are one another's neighbours, whatever else their files hold.
    return {name: replace(each, file_places=None) for name, each in groups.items()}


def on_one_day(groups: Mapping[str, Counts], as_of: Any) -> dict[str, Counts]:
    """A table that stops while another goes on has no later counts, whatever `as_of` is."""
    last = max(each.last_day for each in groups.values())

    def extended(counts: Counts) -> Counts:
        if counts.last_day == last or (
            as_of is not None and counts.reading.layout in WITHOUT_ZEROS
        ):
            return counts
        return replace(counts.through(last, quiet=False), stopped=True)

    groups = {name: extended(each) for name, each in groups.items()}
    if as_of is None:
        return dict(groups)
    begun = {
        name: each
        for name, each in groups.items()
        if days_between(each.first_day, "as_of", as_of) >= each.ends[0]
    }
    return {name: each.through(as_of) for name, each in (begun or groups).items()}


def total_among(groups: Mapping[str, Counts]) -> str | None:
    """The group that is the sum of the others, if there is one."""
    last = max(each.last_day for each in groups.values())
    backwards = {
        name: each.through(last, quiet=False).daily()[::-1] for name, each in groups.items()
    }
    return whole_among(pd.DataFrame({name: pd.Series(daily) for name, daily in backwards.items()}))


def to_end_of_file(counts: Counts) -> Counts:
    """Rows that `where` chose, up to their file's last day, as `on_one_day` would have them."""
    if counts.end_chosen:
        return counts
    silent = [doubt.until for doubt in counts.doubts if doubt.until is not None]
    if silent and max(silent) != counts.last_day:
        return replace(counts.through(max(counts.last_day, *silent), quiet=False), stopped=True)
    if (places := counts.file_places) and places.absent_is_zero and places.counts:
        return counts.through(max(each.last_day for each in (counts, *places.counts.values())))
    return counts


def rest_of_file(places: FilePlaces, own: Counts) -> dict[str, Counts]:
    """The other places with a case by the last day, without their total. That has none itself."""
    chosen = {folded(name) or name for name in places.chosen}
    groups = on_one_day(places.counts, own.last_day)
    groups = {name: each for name, each in groups.items() if each.total}
    others = {name: each for name, each in groups.items() if (folded(name) or name) not in chosen}
    if others and (whole := total_among(groups)) is not None:
        return others if others.pop(whole, None) else {}
    return others
