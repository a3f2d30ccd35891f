"""Which columns of a line list hold the onset, the case and its infector."""

from collections.abc import Sequence, Set

from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.layouts import line_list
from fadeout.data.tables import vocabulary as v
from fadeout.data.tables.table import Table

_OF_A_NAME = v.IDENTIFIER | v.OF_A_CASE | {"name", "s", "ids", "possible", "likely", "infection"}


def _is_infector(name: str) -> bool:
    words = v.words(name)
    return bool(words & v.INFECTOR) or words >= {"infected", "by"}


def _named(table: Table, words: Set[str]) -> list[int]:
    """The columns that name a case in this role, and say nothing else of it."""
    split = [v.split_words(parts[-1] if parts else "") for parts in table.header.parts]
    return [p for p, own in enumerate(split) if own & words and own <= words | _OF_A_NAME]


def plain_infector_columns(table: Table) -> list[int]:
    found = _named(table, v.INFECTOR | {"infected", "by"})
    return [place for place in found if _is_infector(table.names[place])]


def _one(table: Table, given: object, option: str, found: Sequence[int], code: str) -> int:
    if given is not None:
        return table.find(given, option)
    if len(found) != 1:
        offered = [table.names[place] for place in found or range(len(table.names))]
        raise DataError(Note(code, source=table.source, columns=offered))
    return found[0]


def infector_column(table: Table, given: object) -> int:
    found = plain_infector_columns(table) or [
        place
        for place in _named(table, v.SOURCE)
        if v.words(table.names[place]) != {"index"}  # a frame's row number
    ]
    return _one(table, given, "infector", found, "chains.no_infector_column")


def infectee_column(table: Table, given: object, infector: int) -> int:
    own = line_list.identifier_column(table, [infector])
    found = _named(table, v.INFECTEE) or ([] if own is None else [own])
    if len(found) == 1 and found != [infector] and given is None:
        return found[0]
    others = [place for place in range(len(table.names)) if place != infector]
    return _one(table, given, "infectee", others, "chains.no_infectee_column")


def id_column(table: Table, given: object, taken: list[int]) -> int:
    own = line_list.identifier_column(table, taken)
    found = (
        [own] if own is not None else _named(table, v.IDENTIFIER | {"infectee", "name", "person"})
    )
    return _one(table, given, "id", [x for x in found if x not in taken], "chains.no_id_column")


def onset_columns(table: Table, of_infector: bool = False) -> list[int]:
    """Those that say that they hold a day of onset: the case's own, or else its infector's."""
    return [
        place
        for place, name in enumerate(table.names)
        if "onset" in v.words(name)
        and (_is_infector(name) or bool(v.words(name) & v.SOURCE)) == of_infector
    ]


def pair_columns(table: Table) -> list[int]:
    """The infector's onset, and the infectee's."""
    found = onset_columns(table, of_infector=True), onset_columns(table)
    if [len(each) for each in found] != [1, 1]:
        raise DataError(Note("chains.no_pairs", source=table.source))
    return [found[0][0], found[1][0]]
