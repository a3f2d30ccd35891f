"""What does this line list say?"""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import pandas as pd

from fadeout.core import checks
from fadeout.core.caveats import warn, with_caveats
from fadeout.core.delay import DelayLike
from fadeout.core.errors import DataError
from fadeout.core.result import Result
from fadeout.core.types import DayLike
from fadeout.data.chains.chains import IMPORTED, KNOWN, ONE_OF, UNKNOWN, Chains
from fadeout.data.chains.read import read_chains
from fadeout.data.reading.read import TableLike
from fadeout.questions.chains.interval import IntervalEstimate, estimate_interval
from fadeout.questions.chains.offspring import OffspringEstimate, estimate_offspring


@dataclass(frozen=True)
class ChainsSettings:
    """The arguments of `describe_chains`. `own_interval`: no serial interval was given."""

    own_interval: bool
    confidence: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ChainsSummary(Result):
    """A line list with its estimates, as `describe_chains` returns it.

    Attributes
    ----------
    chains : Chains
        The cases up to `as_of`.
    offspring : OffspringEstimate or None
        R and the dispersion; None if the notes say why they cannot be found.
    interval : IntervalEstimate or None
        The serial interval of its own pairs; None likewise.

    Examples
    --------
    >>> import fadeout as fo, io
    >>> from fadeout.data.example import example_chains_csv
    >>> result = fo.describe_chains(fo.read_chains(io.StringIO(example_chains_csv())))
    >>> result.offspring.dispersion.high < 2
    True
    """

    kind: ClassVar[str] = "chains"

    chains: Chains
    offspring: OffspringEstimate | None
    interval: IntervalEstimate | None

    @property
    def settings(self) -> ChainsSettings:
        """What was asked, as typed fields."""
        return self._inputs_as(ChainsSettings)

    @property
    def links(self) -> dict[str, int]:
        """How many cases have each kind of link."""
        links = self.chains.links
        return {kind: int((links == kind).sum()) for kind in (KNOWN, ONE_OF, UNKNOWN, IMPORTED)}

    def summary(self) -> dict[str, Any]:
        """The cases and their links, the tally of rows, and the two estimates."""
        return {
            "as_of": self.chains.last_day,
            "cases": self.chains.total,
            "links": self.links,
            "tally": self.chains.tally,
            "offspring": self.offspring,
            "serial_interval": self.interval,
        }

    def to_pandas(self) -> pd.DataFrame:
        """A row for each case, as in `Chains.cases`."""
        return self.chains.cases()


@with_caveats
def describe_chains(
    chains: Chains | TableLike,
    serial_interval: DelayLike | None = None,
    *,
    family: Literal["gamma", "lognormal", "weibull"] = "gamma",
    as_of: DayLike | None = None,
    confidence: float = 0.95,
) -> ChainsSummary:
    """The tree of a line list, with R, superspreading and the serial interval.

    Parameters
    ----------
    chains : Chains, path or DataFrame
        Who infected whom.
    serial_interval : Delay or (mean, sd), optional
        Says how many offspring are still to come, in place of the list's own estimate.
    family : {"gamma", "lognormal", "weibull"}
        That of the estimated interval.
    as_of : date or int, optional
        The last day of the data; by default that of the last onset.
    confidence : float
        The level of the profile intervals.

    Returns
    -------
    ChainsSummary
        With `offspring` and `interval`. Its plot is the tree.

    Warns
    -----
    FadeoutWarning
        If the list is too short for an estimate, or for a firm one.

    Examples
    --------
    >>> import fadeout as fo, io
    >>> from fadeout.data.example import example_chains_csv
    >>> result = fo.describe_chains(fo.read_chains(io.StringIO(example_chains_csv())))
    >>> result.interval.mean.low < 7 < result.interval.mean.high  # as it was simulated
    True
    """
    confidence = checks.number("confidence", confidence, least=0.5, below=1)
    whole = read_chains(chains)
    read = whole if as_of is None else whole.through(as_of)
    interval = offspring = None
    try:
        interval = estimate_interval(whole, family, as_of=as_of, confidence=confidence)
    except DataError as error:
        warn(str(error))
    own = interval.delay if interval is not None and interval.mean.determined else None
    if (delay := own if serial_interval is None else serial_interval) is not None:
        try:
            offspring = estimate_offspring(read, serial_interval=delay, confidence=confidence)
        except DataError as error:
            warn(str(error))
    return ChainsSummary(
        method="maximum likelihood",
        inputs={"counts": read, **vars(ChainsSettings(serial_interval is None, confidence))},
        notes=read.notes if interval is None else interval.notes,
        chains=read,
        offspring=offspring,
        interval=interval,
    )
