"""Reading the counts of other places."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from fadeout.core.errors import DataError, InputError
from fadeout.core.messages import Note
from fadeout.data.counts.counts import Counts
from fadeout.data.counts.read import read_counts

_WRITING = ("day_first", "decimal", "encoding", "weeks", "dated_by")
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
