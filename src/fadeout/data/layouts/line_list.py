"""What a list of cases holds besides their dates: statuses, identifiers and exposures."""

import re

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.messages import Note
from fadeout.core.text import folded
from fadeout.data.layouts import columns
from fadeout.data.tables import vocabulary as v
from fadeout.data.tables.names import one_spelling, same_forms
from fadeout.data.tables.numbers import is_error, is_missing
from fadeout.data.tables.table import Table

_DISMISSED = re.compile(
    r"(?<!not )(?<!no )(?<!non )(?<!nao )(?<!to be )\b("
    r"(non? ?|not (a )?|pas (un )?|kein |no es |nao (e )?)(cases?|cas|caso|fall)|"
    r"discard(ed)?|descartad[oa]s?|ecartee?|exclu(ded|e|ido|ida)?|rejected|rejetee?|infirmee?|"
    r"ruled out|verworfen|ausgeschlossen|scartat[oa]|esclus[oa]|denotified|invalide|"
    r"(does|did) not meet|bukan kasus|исключ\w*|не случаи|排除\w*|除外\w*)\b"
)
_NEGATIVE = re.compile(r"((lab|test|pcr|case|cas|caso) )?(neg|negati(ve|f|vo|v))\b")
_REOPENED = re.compile(r"\b(retest|repeat|still|yet|maybe|if|unless)\b")
_TOKEN = re.compile(r"^LNG_[A-Z_]*?_(?:CLASSIFICATION|TYPE)_")  # Go.Data's prefix to a value
_CASE = frozenset(["case", "cas", "caso", "fall"])
_BEING = {"is", "was", "became", "got", "fell", "status"}
_NOT_ILL = frozenset(
    "contact contacts contacto contato contatto kontakt kontaktperson event control temoin".split()  # noqa: SIM905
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
        values = {_value(cell) for cell in set(table.sampled(place)) if cell[0].isalpha()}
        classed = (set(value.split()) - _CASE for value in values)
        is_classed = any(len(each) == 1 and each <= classes for each in classed)
        return not words & v.RESULT and (is_classed or any(map(_DISMISSED.fullmatch, values)))

    places = range(len(table.names))
    return [place for place in places if classifies(place) and not columns.is_numeric(table, place)]


def _value(cell: str) -> str:
    return folded(_TOKEN.sub("", cell))


def is_no_case(status: str) -> bool:
    """It may give a reason, but no second thought: "negative, retest pending" may yet be one."""
    text = _value(status)
    if _OPEN.search(text.replace("investigat", "")) or _REOPENED.search(text) or "?" in status:
        return False
    classes = v.CONFIRMED | v.UNCONFIRMED | v.UNDECIDED
    if dismissed := _DISMISSED.search(text):
        # In "confirmed (rubella ruled out)" it is another disease that is dismissed.
        before = set(text[: dismissed.start()].split())
        return not (before & classes and before - v.UNCONFIRMED - _CASE - {"later", "then"})
    return bool(_NEGATIVE.match(text)) and not set(text.split()) & classes


def confirmed(statuses: pd.Series) -> Array:
    values = (x for x in statuses.unique() if set(_value(x).split()) - _CASE <= v.CONFIRMED and x)
    return np.asarray(statuses.isin(list(values)))


def _is_contact(cell: str) -> bool:
    words = set(_value(cell).split())
    return bool(words & _NOT_ILL) and words <= _NOT_ILL | v.LINKING


def _answers(table: Table, place: int, subject: frozenset[str]) -> bool:
    """Whether the column says yes or no to that."""
    words = set(folded(table.names[place]).split()) - _BEING - v.YES - v.NO
    if not words or not words <= subject:
        return False
    cells = [folded(cell) for cell in table.sampled(place) if not is_missing(cell)]
    return len(cells) > 2 and set(cells) <= v.YES | v.NO and not {"0", "2"} <= set(cells)


def says_who_is_ill(table: Table, place: int) -> bool:
    return _answers(table, place, v.ILL)


def marker_columns(table: Table) -> list[int]:
    """Those besides the statuses that say who is a case: by role, by yes or no, or as deleted."""

    def gives_role(place: int) -> bool:
        cells = set(table.sampled(place))
        return bool(cells) and all(_value(x) in _CASE or _is_contact(x) for x in cells)

    return [
        place
        for place in range(len(table.names))
        if gives_role(place) or _answers(table, place, v.ILL | {"deleted"})
    ]


def non_cases(table: Table, cells: pd.Series) -> Array:
    """cells: a column of statuses or of markers, named by its place."""
    values = cells.unique()
    for subject, denial in ((v.ILL, v.NO), (frozenset({"deleted"}), v.YES)):
        if _answers(table, cells.name, subject):
            return np.asarray(cells.isin([x for x in values if folded(x) in denial]))
    # Beside "imported" and "local", a contact is a case who was infected by one.
    classes = v.CONFIRMED | v.UNCONFIRMED
    by_role = any(_value(x) in _CASE or set(_value(x).split()) & classes for x in values)
    return np.asarray(
        cells.isin([x for x in values if is_no_case(x) or (by_role and _is_contact(x))])
    )


def is_unknown(value: str) -> bool:
    return is_missing(value) or is_error(value) or bool(_OPEN.search(folded(value)))


def status_tally(name: str, statuses: pd.Series) -> Note:
    rows = pd.Series(one_spelling(statuses, [])).value_counts()
    parts = [
        Note(
            "rows.of_status" if status else "rows.of_no_status",
            status=_TOKEN.sub("", status),
            count=count,
        )
        for status, count in rows[:8].items()
    ]
    if len(rows) > 8:
        parts.append(Note("rows.of_other_statuses", count=rows[8:].sum()))
    return Note("rows.by_status", column=name, statuses=parts)


def is_identifier(table: Table, place: int) -> bool:
    """Whether it names each case, and not its household or its infector."""
    name = table.own_name(place)
    named = v.words(name) & v.IDENTIFIER or v.words(name) in ({"case"}, {"patient"})
    is_own = v.split_words(name) <= v.IDENTIFIER | v.OF_A_CASE
    return bool(named) and is_own and not says_who_is_ill(table, place)


def identifier_columns(table: Table, taken: list[int]) -> list[int]:
    return [x for x in range(len(table.names)) if x not in taken and is_identifier(table, x)]


def identifier_column(table: Table, taken: list[int]) -> int | None:
    return next(iter(identifier_columns(table, taken)), None)


def repeated_identifiers(table: Table, taken: list[int], kept: Array) -> pd.Series | None:
    """The identifier of each row kept that shares it, named by its column's place."""
    for place in identifier_columns(table, taken):
        cells = table.load([place])[place][kept]
        forms = pd.Series(same_forms(cells.tolist()), cells.index, object, place)
        shared = forms[forms.duplicated(keep=False)]
        shared = shared[~shared.isin([x for x in shared.unique() if is_unknown(x) or x == "0"])]
        # A bare "code" or "number" that most rows share is that of a disease or a ward.
        is_vague = not v.words(table.names[place]) & (_CASE | {"id", "patient", "uid", "epid"})
        if len(shared) and not (is_vague and 2 * forms.nunique() < len(forms)):
            return shared
    return None


def is_plainly_one(table: Table) -> bool:
    """Whether the table names each case, and says something of it that only a person has."""
    personal = status_columns(table) or table.words & (v.PERSON - v.IDENTIFIER - {"case", "name"})
    return identifier_column(table, []) is not None and bool(personal)
