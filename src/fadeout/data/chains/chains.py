"""Cases, with who infected whom."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.dates import spoken
from fadeout.core.progress import working
from fadeout.core.result import report_module
from fadeout.core.types import DayLike
from fadeout.data.counts.counts import Counts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

IMPORTED, KNOWN, ONE_OF, UNKNOWN = "imported", "known", "one of a few", "unknown"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Chains(Counts):
    """A line list with who infected whom, as `read_chains` returns it.

    It is also the daily `Counts` of its cases, and goes wherever those do.

    Attributes
    ----------
    ids : tuple of str
        Each case's identifier, in order of onset.
    rows, onsets : ndarray
        Its row in the source, and its onset in days after `first_day`.
    infectors : tuple of tuple of int
        The places in `ids` of those who may have infected it; empty if unknown, or imported.
    from_outside : ndarray
        Whether the source says that it was imported.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> table = {"id": ["A", "B", "C"], "onset": [1, 5, 9], "infector": ["", "A", ""]}
    >>> fo.read_chains(pd.DataFrame(table)).cases()["link"].tolist()
    ['imported', 'known', 'unknown']
    """

    ids: tuple[str, ...]
    rows: Array
    onsets: Array
    infectors: tuple[tuple[int, ...], ...]
    from_outside: Array

    @property
    def links(self) -> Array:
        """For each case: "imported", "known", "one of a few" or "unknown".

        A case with no infector is imported if the source says so, or if none came before it.
        """
        named = np.array([len(each) for each in self.infectors])
        outside = self.from_outside | (self.onsets == self.onsets[0])
        return np.select([named == 1, named > 1, outside], [KNOWN, ONE_OF, IMPORTED], UNKNOWN)

    @property
    def pairs(self) -> Array:
        """[pair, (infector, infectee)]: the places in `ids` of each known link."""
        known = [(each[0], case) for case, each in enumerate(self.infectors) if len(each) == 1]
        return np.array(known, int).reshape(-1, 2)

    def through(self, as_of: DayLike, quiet: bool = True) -> "Chains":
        """The cases up to a day, and the links among them.

        Parameters
        ----------
        as_of : date or int
            The last day; its number if the days are numbered.
        quiet : bool
            Whether days past the record's end had no case. If not, they are missing.
        """
        cut: Any = super().through(as_of, quiet)
        seen = int(np.searchsorted(self.onsets, len(cut.local)))
        infectors = tuple(each if max(each, default=0) < seen else () for each in self.infectors)
        chains: Chains = replace(
            cut,
            ids=self.ids[:seen],
            rows=self.rows[:seen],
            onsets=self.onsets[:seen],
            infectors=infectors[:seen],
            from_outside=self.from_outside[:seen],
        )
        return chains

    def cases(self) -> pd.DataFrame:
        """A row for each case: `id`, `onset`, `infector`, the kind of `link`, known `offspring`."""
        return pd.DataFrame(
            {
                "id": self.ids,
                "onset": [self.day(day) for day in self.onsets],
                "infector": ["; ".join(self.ids[x] for x in each) for each in self.infectors],
                "link": self.links,
                "offspring": np.bincount(self.pairs[:, 0], minlength=len(self.ids)),
            }
        )

    @working("Drawing")
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the tree on a time axis, and return the axes.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default on a new figure.
        """
        axes: Axes = report_module("views.chains.tree").plot(self, ax)
        return axes

    def __repr__(self) -> str:
        span = f"{spoken(self.first_day)} to {spoken(self.last_day)}"
        return f"Chains({self.total:,} cases from {span}; {len(self.pairs):,} known links)"


def has_links(counts: Counts) -> bool:
    """Whether the infector of any case is known."""
    return isinstance(counts, Chains) and any(counts.infectors)
