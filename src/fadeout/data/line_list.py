"""What a list of cases holds besides their dates: statuses, identifiers and exposures."""

import re

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.errors import listed, quoted
from fadeout.core.text import folded
from fadeout.data import columns
from fadeout.data import vocabulary as v
from fadeout.data.names import one_spelling, same_form
from fadeout.data.numbers import is_missing
from fadeout.data.table import Table

_NOT_A_CASE = re.compile(
    r"(non? ?|not (a )?|pas (un )?|kein |no es )(cases?|cas|caso|fall)\b|"
    r"(discard|descartad|ecarte|exclu|rejec|ruled out|negati|verworfen|scartat|denotif)"
)
_OPEN = re.compile(r"pending|investigat|unknown|unclassified|awaiting|attente|pendiente|inconnu")


def status_columns(table: Table, taken: list[int]) -> list[int]:
    """Those that classify cases, as confirmed, suspected or discarded. A test's result does not."""
    names = table.names
    return [
        place
        for place in range(len(names))
        if place not in taken
        and (words := v.words(names[place])) & v.STATUS
        and words <= v.STATUS | v.OF_A_CASE
        and not columns.is_numeric(table, place)
    ]


def non_cases(statuses: pd.Series) -> Array:
    closed = [text for text in statuses.unique() if _NOT_A_CASE.match(folded(text))]
    return np.asarray(statuses.isin(closed))


def may_be_a_case(value: str) -> bool:
    """Whether this status leaves it open."""
    text = folded(value)
    undecided = is_missing(value) or bool(_OPEN.search(text) or v.words(value) & v.UNCONFIRMED)
    return undecided and not _NOT_A_CASE.match(text)


def status_tally(name: str, statuses: pd.Series) -> str:
    rows = pd.Series(one_spelling(statuses, [])).value_counts()
    parts = [f"{quoted(value) if value else 'blank'} {n:,}" for value, n in rows[:8].items()]
    others = f", others {rows[8:].sum():,}" * (len(rows) > 8)
    return f"Rows by {quoted(name)}: {', '.join(parts)}{others}."


def identifier_column(table: Table, taken: list[int]) -> int | None:
    """The one that names each case, and not its household or its infector."""
    for place, name in enumerate(table.names):
        words = v.words(name)
        named = words & v.IDENTIFIER or words in ({"case"}, {"patient"})
        if place not in taken and named and v.split_words(name) <= v.IDENTIFIER | v.OF_A_CASE:
            return place
    return None


def repeated_identifiers(name: str, cells: pd.Series) -> str | None:
    known = cells[~cells.map(is_missing).to_numpy(bool)].str.strip()
    again = known[known.map(same_form).duplicated().to_numpy(bool)]
    if again.empty:
        return None
    return (
        f"Identifiers under {quoted(name)} come more than once: {listed(again.unique())}. All "
        f"their rows were counted; if they are duplicates, remove {len(again):,}, such as row "
        f"{again.index[0]}."
    )


def is_plainly_one(table: Table) -> bool:
    """Whether the table names each case, and says something of it that only a person has."""
    words = frozenset().union(*map(v.words, table.names))
    personal = status_columns(table, []) or words & (v.PERSON - v.IDENTIFIER - {"case", "name"})
    return identifier_column(table, []) is not None and bool(personal)
