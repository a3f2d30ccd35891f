"""Counts of cases over time."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.dates import Day, day_after, days_between, spoken
from fadeout.core.errors import DataError

MAX_QUIET_DAYS = 3650


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """New local and imported cases on consecutive days; NaN where missing.

    notes: every guess and repair made in reading them.
    """

    first_day: Day
    local: Array
    imported: Array
    notes: tuple[str, ...] = ()
    source: str = "the data"

    def day(self, index: int) -> Day:
        day = day_after(self.first_day, index)
        assert day is not None
        return day

    @property
    def last_day(self) -> Day:
        return self.day(len(self.local) - 1)

    def through(self, as_of: Any) -> "Counts":
        """The record as it stood on that day; days past its end are taken to have no case."""
        days = days_between(self.first_day, "as_of", as_of) + 1
        if days < 1:
            raise DataError(
                f"--as-of {as_of} is before the data, which start on {spoken(self.first_day)}. "
                "Give that day or a later one."
            )
        quiet = days - len(self.local)
        if quiet <= 0:
            return replace(self, local=self.local[:days], imported=self.imported[:days])
        if quiet > MAX_QUIET_DAYS:
            raise DataError(
                f"--as-of {as_of} is over ten years after the data, which end on "
                f"{spoken(self.last_day)}. Check the year."
            )
        note = (
            f"The record ends on {spoken(self.last_day)}; no case is assumed from then to "
            f"{spoken(self.day(days - 1))}."
        )
        local, imported = np.pad(self.local, (0, quiet)), np.pad(self.imported, (0, quiet))
        return replace(self, local=local, imported=imported, notes=(*self.notes, note))

    def to_pandas(self) -> pd.DataFrame:
        if isinstance(self.first_day, dt.date):
            days = pd.date_range(self.first_day, periods=len(self.local))
        else:
            days = self.first_day + np.arange(len(self.local))
        return pd.DataFrame({"date": days, "local": self.local, "imported": self.imported})

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def __repr__(self) -> str:
        total = np.nansum(self.local) + np.nansum(self.imported)
        return f"Counts({total:,.0f} from {spoken(self.first_day)} to {spoken(self.last_day)})"
