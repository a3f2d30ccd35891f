"""How a source is to be read, where that is not left to detection."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypedDict

from fadeout.core import checks
from fadeout.core.errors import InputError
from fadeout.core.messages import Note
from fadeout.core.types import DayLike
from fadeout.data.tables.calendars import CALENDARS, GREGORIAN

_LAST_HEADER_ROW = 190  # within the rows that a table samples

# By name, or by place from 1
Column: TypeAlias = str | int


class FurtherReadOptions(TypedDict, total=False):
    """The `options` of `read_counts`."""

    exclude: Mapping[str, Any] | None
    sum: bool | None
    imported: Column | None
    line_list: bool | None
    absent: str | None
    dated_by: str | None
    day_first: bool | None
    weeks: str | None
    decimal: str | None
    encoding: str | None
    blank: str | None
    fallback_date: Column | None
    last_exposure: Column | Sequence[Column] | None
    calendar: str | None
    year: int | None
    swap_dates: bool | None
    repeats: str | None
    header_row: int | None
    until: DayLike | None
    reported_on: Column | None


class AllReadOptions(FurtherReadOptions, total=False):
    """Every argument of `read_counts` but the source."""

    column: Column | Sequence[Column] | None
    date: Column | None
    where: Mapping[str, Any] | None
    cumulative: bool | None
    sheet: str | int | None


class ListReadOptions(TypedDict, total=False):
    """The `options` of `read_chains`."""

    where: Mapping[str, Any] | None
    exclude: Mapping[str, Any] | None
    sheet: str | int | None
    fallback_date: Column | None
    last_exposure: Column | Sequence[Column] | None
    day_first: bool | None
    encoding: str | None
    absent: str | None
    calendar: str | None
    year: int | None
    swap_dates: bool | None
    header_row: int | None


def _names(value: Any) -> list[str]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read_counts`, which describes them."""

    column: str | Sequence[str] | None = None
    date: str | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    cumulative: bool | None = None
    sheet: str | int | None = None
    exclude: Mapping[str, Any] = field(default_factory=dict)
    sum: bool = False
    imported: str | None = None
    line_list: bool | None = None
    absent: str | None = None
    dated_by: str | None = None
    day_first: bool | None = None
    weeks: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    blank: str | None = None
    fallback_date: str | None = None
    last_exposure: str | Sequence[str] | None = None
    calendar: str | None = None
    year: int | None = None
    swap_dates: bool | None = None
    repeats: str | None = None
    header_row: int | None = None
    until: DayLike | None = None
    reported_on: str | None = None

    def chosen(self) -> dict[str, Any]:
        """Those that are not at their default."""
        unset = vars(ReadOptions())
        return {name: value for name, value in vars(self).items() if value != unset[name]}

    @property
    def columns(self) -> list[str]:
        return _names(self.column)

    @property
    def exposure_columns(self) -> list[str]:
        return _names(self.last_exposure)

    @property
    def sums(self) -> bool:
        """Whether rows that share a date add up."""
        return self.sum or "=" in (self.imported or "")

    def __post_init__(self) -> None:
        for name in ("date", "imported"):  # a place becomes text, which is searched for "," or "="
            if isinstance(place := checks.int_if_whole(getattr(self, name)), int):
                object.__setattr__(self, name, str(place))
        choices = {
            "absent": ("missing", "zero", "period"),
            "dated_by": ("start", "end"),
            "blank": ("missing", "zero"),
            "weeks": ("iso", "cdc"),
            "decimal": (".", ","),
            "calendar": (GREGORIAN, *CALENDARS),
            "repeats": ("each", "once"),
        }
        for name, least, most in (("year", 1000, 8999), ("header_row", 0, _LAST_HEADER_ROW)):
            if (number := getattr(self, name)) is not None:
                object.__setattr__(self, name, checks.count(name, number, least=least, most=most))
        for name, allowed in choices.items():
            if getattr(self, name) is not None:
                checks.choice(name, getattr(self, name), allowed)
        if not isinstance(self.where, Mapping) or not isinstance(self.exclude, Mapping):
            raise InputError(Note("rows.where_not_a_mapping"))
