"""What a list of cases holds besides their dates: statuses, identifiers and exposures."""

import re

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.messages import Note
from fadeout.core.text import folded
from fadeout.data.counts import columns
from fadeout.data.tables import vocabulary as v
from fadeout.data.tables.names import one_spelling, same_form
from fadeout.data.tables.numbers import is_missing
from fadeout.data.tables.table import Table

_NOT_A_CASE = re.compile(
    r"((lab|test|pcr|case|cas|caso) )?("
    r"(non? ?|not (a )?|pas (un )?|kein |no es |nao (e )?)(cases?|cas|caso|fall)|"
    r"discard(ed)?|descartad[oa]|ecartee?|exclu(ded|e|ido)?|rejected|ruled out|"
    r"neg|negati(ve|f|vo|v)|verworfen|ausgeschlossen|scartato|denotified|invalide"
    r")( (case|by lab|lab))?"
)
_OPEN = re.compile(
    r"pending|investigat|unknown|not (yet )?known|unclassified|awaiting|attente|pendiente|inconnu|"
    r"desconocid|unbekannt|undated|no date|not stated"
)


def status_columns(table: Table) -> list[int]:
    """Those that classify cases, by their name or by their values. A test's result does not."""

    def classifies(place: int) -> bool:
        words = v.words(table.names[place])
        if words & v.STATUS and words <= v.STATUS | v.OF_A_CASE:
            return True
        classes = v.CONFIRMED | v.UNCONFIRMED
        values = {folded(cell) for cell in set(table.sampled(place)) if cell[0].isalpha()}
        return not words & v.RESULT and bool(values & classes)

    places = range(len(table.names))
    return [place for place in places if classifies(place) and not columns.is_numeric(table, place)]


def is_no_case(status: str) -> bool:
    """Only where it says nothing else: "negative, retest pending" may yet be one."""
    return _NOT_A_CASE.fullmatch(folded(status)) is not None


def non_cases(statuses: pd.Series) -> Array:
    return np.asarray(statuses.isin(list(filter(is_no_case, statuses.unique()))))


def is_unknown(value: str) -> bool:
    return is_missing(value) or bool(_OPEN.search(folded(value)))


def status_tally(name: str, statuses: pd.Series) -> Note:
    rows = pd.Series(one_spelling(statuses, [])).value_counts()
    parts = [
        Note("rows.of_status" if status else "rows.of_no_status", status=status, count=count)
        for status, count in rows[:8].items()
    ]
    if len(rows) > 8:
        parts.append(Note("rows.of_other_statuses", count=rows[8:].sum()))
    return Note("rows.by_status", column=name, statuses=parts)


def identifier_column(table: Table, taken: list[int]) -> int | None:
    """The one that names each case, and not its household or its infector."""
    for place, name in enumerate(table.names):
        words = v.words(name)
        named = words & v.IDENTIFIER or words in ({"case"}, {"patient"})
        if place not in taken and named and v.split_words(name) <= v.IDENTIFIER | v.OF_A_CASE:
            return place
    return None


def repeated_identifiers(name: str, cells: pd.Series) -> Note | None:
    known = cells[~cells.map(is_missing).to_numpy(bool)].str.strip()
    again = known[known.map(same_form).duplicated().to_numpy(bool)]
    if again.empty:
        return None
    return Note(
        "rows.repeated_identifiers",
        column=name,
        identifiers=again.unique(),
        count=len(again),
        row=again.index[0],
    )


def is_plainly_one(table: Table) -> bool:
    """Whether the table names each case, and says something of it that only a person has."""
    words = frozenset().union(*map(v.words, table.names))
    personal = status_columns(table) or words & (v.PERSON - v.IDENTIFIER - {"case", "name"})
    return identifier_column(table, []) is not None and bool(personal)
