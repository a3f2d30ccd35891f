"""From the names in a column of infectors to the cases that they mean."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.errors import DataError, listed, quoted
from fadeout.core.text import folded
from fadeout.data.counts.doubts import rows_named
from fadeout.data.counts.line_list import is_unknown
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
    _told: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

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
                    f"{self.source}, {rows_named(both)}: both have the identifier {quoted(name)}. "
                    "Give each case one row, with its possible infectors like 'A; B'."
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

    def _tell(self, note: str, row: int) -> None:
        self._told[note].append(row)

    def _unlisted(self, name: str, source: str, row: int) -> None:
        if _key(name) in self._left_out:
            self._tell("The infector was left out of the cases, so it counts as unknown", row)
        elif self.lenient:
            self._tell("The infector is not in the list, so it counts as unknown", row)
        else:
            raise DataError(
                f"{source}, row {row}: the infector {quoted(name)} is not in the list. Correct it, "
                f"write 'imported' or leave it blank, or give {argument('lenient', True)}."
            )

    def _check_order(self, infector: int, case: int, source: str, row: int) -> None:
        if infector == case:
            raise DataError(
                f"{source}, row {row}: {quoted(self.ids[case])} is its own infector, which is a "
                "loop. Correct it, or leave it blank."
            )
        if (days := int(self.onsets[infector] - self.onsets[case])) <= 0:
            return
        if not self.lenient:
            raise DataError(
                f"{source}, row {row}: the onset of {quoted(self.ids[case])} is {days:,} "
                f"day{'s' * (days > 1)} before that of its infector, {quoted(self.ids[infector])}. "
                f"Correct a date or the link, or if it is true give {argument('lenient', True)}."
            )
        self._tell("An onset is before the infector's, and the link was kept", row)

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
                    self._tell(f"The infector {quoted(name)} was taken to mean an import", row)
                    outside = True
                elif _OUTSIDE.fullmatch(folded(name)):
                    outside = True
                elif name and not is_unknown(name):
                    self._unlisted(name, source, row)
                    unsure = True
                else:
                    unsure |= bool(name)
        if found and (outside or unsure or len(found) > MOST_CANDIDATES):
            note = "The possible infectors are too many, or not all listed, so it counts as unknown"
            self._tell(note, cells[0][1])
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
            f"{self.source}, {rows_named(self.rows[loop].tolist())}: "
            f"{listed(self.ids[each] for each in loop)} infect one another in a loop. Correct a "
            "link, or leave one blank."
        )

    def notes(self) -> list[str]:
        return [f"{note}, in {rows_named(sorted({*rows}))}." for note, rows in self._told.items()]
