"""What the columns of a table hold, as their names and their first cells show."""

import re
from collections.abc import Callable, Sequence

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError
from fadeout.data.tables import vocabulary as v
from fadeout.data.tables.calendars import is_date
from fadeout.data.tables.date_text import month_named, read_date
from fadeout.data.tables.numbers import is_error, is_missing, looks_numeric
from fadeout.data.tables.table import Table

CODED_DATE = re.compile(r"[34]\d{4}|(19|20)\d\d[01]\d[0-3]\d")  # a serial, or YYYYMMDD


def mostly(table: Table, place: int, test: Callable[[str], object]) -> bool:
    cells = [cell for cell in table.sampled(place)[:40] if not is_missing(cell)]
    return sum(bool(test(cell)) for cell in cells) > 0.4 * len(cells)


def is_numeric(table: Table, place: int) -> bool:
    """A formula that failed is taken for a number, so that its column is not passed over."""

    def is_number(cell: str) -> bool:
        return is_error(cell) or (looks_numeric(cell.lstrip("<>")) and not read_date(cell))

    return mostly(table, place, is_number)


def named(table: Table, places: Sequence[int], words: frozenset[str]) -> list[int]:
    return [place for place in places if v.words(table.names[place]) & words]


def date_columns(table: Table, date: str | None) -> list[int]:
    """Those that `date` names: one, or year and week, year and month, or year, month and day."""
    if date is None:
        return []
    parts = [date] if str(date) in table.names else re.split("[,+]", str(date))
    places = [table.find(part, "date") for part in parts]
    return with_year(table, places[0]) if len(places) == 1 else places[:3]


def with_year(table: Table, place: int) -> list[int]:
    """A week, month or day number, with the columns that complete it."""

    def is_part(cell: str) -> bool:
        return bool(re.fullmatch(r"[^\d]{0,9}\d\d?(\.0)?", cell) or month_named(cell))

    others = [other for other in range(len(table.names)) if other != place]
    year = [p for p in named(table, others, v.YEAR) if is_numeric(table, p)][:1]
    month = [p for p in named(table, others, v.MONTH) if mostly(table, p, is_part)][:1]
    if not year or not mostly(table, place, is_part):
        return [place]
    words = v.words(table.names[place])
    if words & (v.WEEK | v.MONTH):
        return [*year, place]
    return [*year, *month, place] if month else [place]


def other_dates(table: Table, taken: Sequence[int], rows: Array) -> list[int]:
    """The other columns of dates that have one in some of these rows, the fullest first."""
    dated = [
        place
        for place in range(len(table.names))
        if place not in taken
        and (mostly(table, place, read_date) or v.words(table.names[place]) & v.DATE)
        and not v.words(table.names[place]) & {"birth"}
    ]
    if not dated:
        return []
    filled = (
        table.load(dated)[rows]
        .map(lambda cell: bool(read_date(cell) or CODED_DATE.match(cell)))
        .sum()
    )
    return sorted((place for place in dated if filled[place]), key=lambda place: -filled[place])


def unconfirmed_beside(table: Table, main: Sequence[int]) -> list[int]:
    """Columns of suspected or probable cases that go with the confirmed ones in `main`."""
    kinds = v.CASES | v.UNCONFIRMED | v.NEW | v.CUMULATIVE | v.TOTAL | v.NUMBER | v.LOCAL
    own = [v.split_words(table.names[place]) for place in main]
    if not any(words & v.CONFIRMED for words in own):
        return []  # other counts may well include them
    return [
        place
        for place, name in enumerate(table.names)
        if place not in main
        and v.words(name) & (v.UNCONFIRMED | v.UNDECIDED)
        and v.split_words(name) - kinds - v.UNDECIDED - {"under"}
        in [words - kinds for words in own]
        and is_numeric(table, place)
    ]


def place_columns(table: Table) -> list[int]:
    """Where each place has a column of cases, those columns, without their total."""
    places = range(len(table.names))
    numeric = [place for place in places if is_numeric(table, place)]
    others = [
        place for place in places if place not in numeric and not mostly(table, place, is_date)
    ]
    if any(
        len(set(table.sampled(place))) > 1
        for place in set(others) - {*named(table, others, v.WHEN)}
    ):
        return []  # one of these may name the places
    unfit = named(table, numeric, v.WHEN | v.RATE | v.OTHER_MEASURES | v.ATTRIBUTE)
    plain = v.COUNTING | v.IMPORTED | v.WHOLE | v.OF_ALL
    fit = [p for p in numeric if p not in unfit and v.split_words(table.names[p]) - plain]
    found = named(table, fit, v.CASES) or [place for place in fit if table.header.parts[place]]
    return found if len(found) > 1 else []


def group_column(table: Table, by: str | None) -> int | None:
    """The one that `by` names; None if there is no `by`, or if each group has a column."""
    try:
        return None if by is None else table.find(by, "by")
    except DataError:
        if not table.header.dated and place_columns(table):
            return None
        labels = [place for place in range(len(table.names)) if not is_numeric(table, place)]
        labels = [place for place in labels if place not in table.header.date_columns]
        if table.header.dated and len(labels) == 1 and not table.header.parts[labels[0]]:
            return labels[0]
        raise


def own_parts(names: Sequence[str]) -> list[str]:
    """Each name without the words that all share, such as "Cases" in "Cases_Guinea"."""
    split = [re.split(r"([\s_/:-]+)", name) for name in names]
    shared = set.intersection(*map(set, split)) & {x for x in split[0] if v.words(x) & v.COUNTING}
    own = ["".join(x for x in parts if x not in shared).strip(" _/:-") for parts in split]
    return own if all(own) and len(set(own)) == len(own) else list(names)
