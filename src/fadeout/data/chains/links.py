"""From the names in a column of infectors to the cases that they mean."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.core.text import folded
from fadeout.data.layouts.line_list import is_unknown
from fadeout.data.tables.names import same_form
from fadeout.data.tables.numbers import is_missing

MOST_CANDIDATES = 50
_OUTSIDE = re.compile(
    r"(import(ed|e|ado|ato|iert)?|index|primary|seed|travel(ler)?|abroad|external|outside|"
    r"animal|zoonotic|spillover|environment(al)?)( case)?"
)
_NO_ONE = ("0", "-1")  # where no case has that number
# In turn, since an identifier may itself hold a slash or a space
_SEPARATORS = (r"[;|\n]|\s(?:or|ou|oder|o)\s", r"[;|\n,]|\sor\s", r"[;|\n,/]|\sor\s", r"[;|,/\s]")


def as_written(name: str) -> str:
    """A cell that held the number 1.2 comes as 1.2e+00."""
    name = name.strip()
    return f"{float(name):.15g}" if re.fullmatch(r"\d(\.\d*)?e[+-][01]\d", name) else name


def _key(name: str) -> str:
    """A spreadsheet writes the case 007 as 7, and a frame with blanks as 7.0."""
    name = as_written(name)
    number = re.fullmatch(r"#?(-?[0-9]{1,15})([.,]0*)?", name)
    return str(int(number[1])) if number else same_form(name)


@dataclass
class Linker:
    """ids, rows, onsets: of the cases, in order of onset. others: the rows that were left out."""

    source: str
    ids: Sequence[str]
    rows: Array
    onsets: Array
    others: Iterable[str]
    lenient: bool
    _told: dict[tuple[str, str | None], list[int]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def __post_init__(self) -> None:
        self._exact: dict[str, int] = {}
        self._alike: dict[str, list[int]] = defaultdict(list)
        self._left_out = {_key(name.strip()) for name in self.others if not is_missing(name)}
        for case, name in enumerate(self.ids):
            if is_missing(name):
                continue
            if name in self._exact:
                both = sorted(self.rows[[self._exact[name], case]].tolist())
                raise DataError(
                    Note("chains.identifier_twice", source=self.source, rows=both, identifier=name)
                )
            self._exact[name] = case
            self._alike[_key(name)].append(case)

    def case_named(self, name: str) -> int | None:
        alike = self._alike.get(_key(name), [])
        return self._exact.get(name, alike[0] if len(alike) == 1 else None)

    def _is_understood(self, name: str) -> bool:
        return self.case_named(name) is not None or _key(name) in self._left_out

    def _names_in(self, cell: str) -> list[str]:
        if self._is_understood(cell) or is_missing(cell):
            return [cell]
        readings = [
            [name for part in re.split(marks, cell) if (name := part.strip(" '\"[](){}"))]
            for marks in _SEPARATORS
        ]
        return max(readings, key=lambda names: sum(map(self._is_understood, names))) or [""]

    def _tell(self, code: str, row: int, infector: str | None = None) -> None:
        self._told[code, infector].append(row)

    def _unlisted(self, name: str, source: str, row: int) -> None:
        if _key(name) in self._left_out:
            self._tell("chains.infector_left_out", row)
        elif self.lenient:
            self._tell("chains.infector_unlisted", row)
        else:
            raise DataError(
                Note("chains.infector_not_listed", source=source, row=row, infector=name)
            )

    def _check_order(self, infector: int, case: int, source: str, row: int) -> None:
        if infector == case:
            raise DataError(
                Note("chains.own_infector", source=source, row=row, case=self.ids[case])
            )
        if (days := int(self.onsets[infector] - self.onsets[case])) <= 0:
            return
        if not self.lenient:
            raise DataError(
                Note(
                    "chains.onset_before_infector",
                    source=source,
                    row=row,
                    case=self.ids[case],
                    days=days,
                    infector=self.ids[infector],
                )
            )
        self._tell("chains.reversed_link_kept", row)

    def infectors(
        self, case: int, cells: Sequence[tuple[str, int, str]]
    ) -> tuple[tuple[int, ...], bool]:
        """Those possible, and whether it is imported. cells: (source, row, text) that name them."""
        found, outside, unsure = dict[int, None](), False, False
        for source, row, cell in cells:
            for name in self._names_in(cell.strip()):
                if (infector := self.case_named(name)) is not None:
                    self._check_order(infector, case, source, row)
                    found[infector] = None
                elif _key(name) in _NO_ONE and _key(name) not in self._left_out:
                    self._tell("chains.infector_means_import", row, name)
                    outside = True
                elif _OUTSIDE.fullmatch(folded(name)):
                    outside = True
                elif name and not is_unknown(name):
                    self._unlisted(name, source, row)
                    unsure = True
                else:
                    unsure |= bool(name)
        if found and (outside or unsure or len(found) > MOST_CANDIDATES):
            self._tell("chains.infectors_unsure", cells[0][1])
            return (), False
        return tuple(sorted(found)), outside and not unsure

    def refuse_loops(self, infectors: Sequence[tuple[int, ...]]) -> None:
        """Some possible infector of each case must lead back to a case that has none."""
        children = defaultdict(list)
        for case, each in enumerate(infectors):
            for infector in each:
                children[infector].append(case)
        reached = {case for case, each in enumerate(infectors) if not each}
        waiting = list(reached)
        while waiting:
            new = [case for case in children[waiting.pop()] if case not in reached]
            reached.update(new)
            waiting += new
        if len(reached) == len(infectors):
            return
        case, path = min({*range(len(infectors))} - reached), dict[int, None]()
        while case not in path:
            path[case] = None
            case = infectors[case][0]
        loop = sorted([*path][[*path].index(case) :])
        raise DataError(
            Note(
                "chains.loop",
                source=self.source,
                rows=self.rows[loop].tolist(),
                cases=[self.ids[each] for each in loop],
            )
        )

    def notes(self) -> list[Note]:
        return [
            Note(code, infector=infector, rows=sorted({*rows}))
            for (code, infector), rows in self._told.items()
        ]
