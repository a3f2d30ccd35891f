"""The books of a reading: each row is used or left out under a reason, and so is each case."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.messages import Note

OTHER_GROUPS = Note("rows.reason_other_groups")
_EXAMPLES = 5


@dataclass(frozen=True)
class LeftOut:
    """cases: None where the rows hold running totals, which do not add up. examples: first rows."""

    reason: Note
    rows: int
    cases: int | None
    examples: tuple[int, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True)
class Tally:
    """What became of a table's rows below its header, and of the cases in them.

    rows_by_period: the rows used, where each belongs to one period.
    """

    rows_read: int
    rows_used: int
    cases_read: int
    cases_used: int
    left_out: tuple[LeftOut, ...] = ()
    rows_by_period: Array = field(default_factory=lambda: np.zeros(0, int), compare=False)

    def __post_init__(self) -> None:
        rows = self.rows_used + sum(part.rows for part in self.left_out)
        cases = self.cases_used + sum(part.cases or 0 for part in self.left_out)
        if (rows, cases) != (self.rows_read, self.cases_read):
            raise RuntimeError(
                f"Of {self.rows_read:,} rows and {self.cases_read:,} cases, the reader accounts "
                f"for {rows:,} and {cases:,}. This is a fault in Fadeout: please report it."
            )

    def cut(self, periods: int, cases: int, reason: Note) -> "Tally":
        """With only the first so many periods used, which hold so many cases."""
        kept, rows = self.rows_by_period[:periods], int(self.rows_by_period[periods:].sum())
        if not rows and cases == self.cases_used:
            return self
        later = LeftOut(reason, rows, self.cases_used - cases)
        return replace(
            self,
            rows_used=self.rows_used - rows,
            cases_used=cases,
            left_out=(*self.left_out, later),
            rows_by_period=kept,
        )

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "rows_by_period"}


def together(tallies: Sequence[Tally | None]) -> Tally | None:
    """Of groups of one table, which share the rows that were left out of all of them."""
    each = [tally for tally in tallies if tally is not None]
    if len(tallies) == 1 or len(each) < len(tallies):
        return tallies[0] if len(tallies) == 1 else None
    reasons = [[part.reason for part in tally.left_out] for tally in each]
    if any(OTHER_GROUPS not in own for own in reasons) or len({t.rows_read for t in each}) > 1:
        return None
    shared = each[0].left_out[: reasons[0].index(OTHER_GROUPS)]
    own: dict[Note, LeftOut] = {}
    for part in (part for tally in each for part in tally.left_out[len(shared) + 1 :]):
        before = own.get(part.reason, LeftOut(part.reason, 0, 0))
        cases = (before.cases or 0) + (part.cases or 0)
        own[part.reason] = LeftOut(part.reason, before.rows + part.rows, cases)
    used = sum(tally.rows_used for tally in each), sum(tally.cases_used for tally in each)
    if not each[0].left_out[len(shared)].rows:  # each group has a column, and so every row
        used = each[0].rows_used, used[1]
        own = {reason: replace(part, rows=part.rows // len(each)) for reason, part in own.items()}
    left_out = [*shared, *own.values()]
    if rest := each[0].rows_read - used[0] - sum(part.rows for part in left_out):
        left_out.append(LeftOut(OTHER_GROUPS, rest, None))
    cases_read = used[1] + sum(part.cases or 0 for part in left_out)
    return Tally(each[0].rows_read, used[0], cases_read, used[1], tuple(left_out))


class Ledger:
    """The only way for a reader to drop a row is to give `leave_out` the reason.

    cases: those that each row of the table holds, by its number.
    """

    def __init__(self, cases: pd.Series) -> None:
        self._rows, self._cases = np.asarray(cases.index), cases.to_numpy(float)
        self._left_out: dict[Note, LeftOut] = {}
        self.kept: Array = np.ones(len(cases), bool)

    def leave_out(self, rows: Array, reason: Note) -> Array:
        """Returns those of the rows that were still kept."""
        leaving = np.asarray(self.kept & rows)
        own_cases = reason.code != "rows.reason_totals"  # a total only repeats those of other rows
        if leaving.any():
            before = self._left_out.get(reason, LeftOut(reason, 0, 0))
            self._left_out[reason] = LeftOut(
                reason,
                before.rows + int(leaving.sum()),
                (before.cases or 0) + own_cases * round(self._cases[leaving].sum()),
                (*before.examples, *self._rows[leaving][:_EXAMPLES].tolist())[:_EXAMPLES],
            )
            self.kept = self.kept & ~leaving
        return leaving

    def close(self) -> "Books":
        kept = int(self.kept.sum()), round(self._cases[self.kept].sum())
        return Books(len(self._rows), *kept, tuple(self._left_out.values()))


@dataclass(frozen=True)
class Books:
    """A table's ledger once its rows are chosen. grouped: the rows kept are shared among groups."""

    rows_read: int
    rows_kept: int
    cases_kept: int
    left_out: tuple[LeftOut, ...]
    grouped: bool = False

    def tally(
        self, rows: int, written: int | None, given: int, used: int, by_period: Array
    ) -> Tally:
        """For a series made from so many rows.

        written: the sum of their counts, or None for running totals. given: the cases that they
        hold, imports too. used: the cases in the series, which must be as many.
        """
        left_out = list(self.left_out)
        if self.grouped:
            left_out.append(
                LeftOut(OTHER_GROUPS, self.rows_kept - rows, self.cases_kept - (written or 0))
            )
        if written is None:
            left_out = [replace(part, cases=None) for part in left_out]
        cases_read = given + sum(part.cases or 0 for part in left_out)
        return Tally(self.rows_read, rows, cases_read, used, tuple(left_out), by_period)
