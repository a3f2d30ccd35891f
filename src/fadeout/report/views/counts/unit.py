"""The period in which a record was counted, which is the one that its curve is drawn in."""

from dataclasses import dataclass

import numpy as np

from fadeout.core.arrays import Array
from fadeout.data.counts.counts import Counts


@dataclass(frozen=True)
class Unit:
    """words: as in "Cases a week". regular: if not, counts can be compared only by the day."""

    days: int
    words: str
    regular: bool

    @classmethod
    def of(cls, *records: Counts) -> "Unit":
        step, *others = {counts.reading.step for counts in records}
        if others or step == "irregular":
            return cls(1, "a day", False)
        periods = records[0].lengths[records[0].lengths > 1]  # days past its end come one by one
        days = int(np.median(periods)) if len(periods) else 1
        return cls(days, f"in {step}" if step[0].isdigit() else f"a {step}", True)

    def heights(self, cases: Array, lengths: Array) -> Array:
        return cases if self.regular else np.asarray(cases / lengths)
