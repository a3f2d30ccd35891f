"""How a source is to be read, where that is not left to detection."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fadeout.core import checks
from fadeout.core.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read_counts`, which describes them."""

    column: str | None = None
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

    def __post_init__(self) -> None:
        choices = {
            "absent": ("missing", "zero", "period"),
            "dated_by": ("start", "end"),
            "weeks": ("iso", "cdc"),
            "decimal": (".", ","),
        }
        for name, allowed in choices.items():
            if getattr(self, name) is not None:
                checks.choice(name, getattr(self, name), allowed)
        if not isinstance(self.where, Mapping) or not isinstance(self.exclude, Mapping):
            raise InputError(
                "where and exclude map columns to values, such as {'country': 'Fiji'}."
            )
