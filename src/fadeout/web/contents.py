"""The sheets, columns and values of a file, with which the page fills its controls."""

from contextlib import suppress
from dataclasses import dataclass, field

from fadeout.core.errors import FadeoutError
from fadeout.data.layouts.columns import is_numeric
from fadeout.data.tables.date_text import read_date
from fadeout.data.tables.opening import Source
from fadeout.data.tables.table import Table
from fadeout.data.tables.uploads import remembered

_MOST_COLUMNS = 300
_MOST_FILTERS = 30  # columns whose values are offered
_MOST_VALUES = 1500  # of one column
_MOST_CODES = 120  # of a column of numbers, which then names things rather than counts them
_PREVIEW = 5, 8  # rows and columns


@dataclass(frozen=True)
class Contents:
    """columns: each one's name, by what the command calls it. values: by the same."""

    sheets: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    values: dict[str, list[str]] = field(default_factory=dict)
    preview: list[list[str]] = field(default_factory=list)


def _handles(table: Table) -> dict[int, str]:
    places = [x for x in range(len(table.names)) if x not in table.header.date_columns]
    return {place: table.handle(place) for place in places[:_MOST_COLUMNS]}


def _values(table: Table, handles: dict[int, str]) -> dict[str, list[str]]:
    def is_dated(place: int) -> bool:
        return any(map(read_date, table.sampled(place)[:5]))

    undated = [place for place in handles if not is_dated(place)]
    places = sorted(undated, key=lambda place: is_numeric(table, place))[:_MOST_FILTERS]
    cells, found = table.load(places) if places else {}, {}
    for place in sorted(places):
        distinct = {cell.strip() for cell in cells[place].unique()} - {""}
        if 1 <= len(distinct) <= (_MOST_CODES if is_numeric(table, place) else _MOST_VALUES):
            found[handles[place]] = sorted(
                distinct, key=lambda x: (x.isdigit() * len(x), x.casefold())
            )
    return found


@remembered
def contents_of(
    name: str, sheet: str | None, encoding: str | None, header_row: int | None
) -> Contents:
    """As much as can be found: the reader itself says what is wrong with a file."""
    sheets, found = list[str](), None
    with suppress(FadeoutError):
        source = Source(name)
        sheets = source.sheets
        table = source.table(sheet, encoding, header_row)
        handles, (rows, width) = _handles(table), _PREVIEW
        columns = {handle: table.names[place] for place, handle in handles.items()}
        preview = [table.names[:width], *(row[:width] for row in table.sample[:rows])]
        found = Contents(sheets, columns, {}, preview)
        found.values.update(_values(table, handles))
    return found or Contents(sheets)
