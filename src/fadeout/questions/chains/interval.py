"""How long from one case's onset to the next?"""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn, with_caveats
from fadeout.core.dates import Day, day_after, days_between, spoken
from fadeout.core.delay import FAMILIES, Delay, days_beyond
from fadeout.core.errors import DataError
from fadeout.core.result import Result
from fadeout.core.types import DayLike
from fadeout.data.chains.chains import Chains
from fadeout.data.chains.read import read_pairs
from fadeout.data.reading.read import TableLike
from fadeout.inference.chains.interval import MEAN_RANGE, SD_RANGE, Pairs
from fadeout.inference.chains.profile import Limits, Surface
from fadeout.questions.fit.estimate import Estimate

FEWEST_PAIRS, _FEW_PAIRS = 4, 20
_LONGEST_LAG = 1000
_STRAY = 5  # times the upper quartile
_VAGUE = 10  # an interval whose ends differ by this factor determines nothing


@dataclass(frozen=True)
class IntervalSettings:
    """The arguments of `estimate_interval`. `as_of` is the day on which the data end, if known."""

    family: str
    as_of: Day | None
    confidence: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class IntervalEstimate(Result):
    """The serial interval, as `estimate_interval` returns it.

    Attributes
    ----------
    mean, sd : Estimate
        In days, with their profile intervals.
    log_likelihood : float
        At the estimate. The family with the highest fits best.
    pairs : Pairs
        The `lags` that were fitted, with the `repeats` of each.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> pairs = pd.DataFrame({"infector_onset": 0, "infectee_onset": [3, 4, 5, 6, 7] * 6})
    >>> print(f"{fo.estimate_interval(pairs).delay.mean():.1f}")
    5.0
    """

    kind: ClassVar[str] = "interval_estimate"

    mean: Estimate
    sd: Estimate
    log_likelihood: float
    pairs: Pairs

    @property
    def settings(self) -> IntervalSettings:
        """What was asked, as typed fields."""
        return self._inputs_as(IntervalSettings)

    @property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation."""
        values: Any = self.mean.value, self.sd.value
        return values[0], values[1]

    @property
    def delay(self) -> Delay:
        """The estimate in whole days, for a forecast or a model."""
        mean, sd = self.moments
        reach = days_beyond(self.pairs.family, mean, sd, np.array([_LONGEST_LAG - 1.0]))[0]
        last = _LONGEST_LAG if reach >= 1e-6 else None
        family = self.pairs.family
        delay = Delay.from_family(family, mean, sd, "triangular", max_lag=last)
        return Delay(delay.pmf, f"{family}, mean {mean:.3g} days, standard deviation {sd:.3g}")

    def possible_delays(self) -> list[Delay]:
        """Seven equally likely intervals that stand for the doubt, the middle one first."""
        mean, sd = (Limits(*[*vars(each).values()][:3]) for each in (self.mean, self.sd))
        return self.pairs.possible(mean, sd, self.delay.description)

    def summary(self) -> dict[str, Any]:
        """The family, the estimates, the log likelihood and the number of pairs."""
        return {
            "family": self.pairs.family,
            "mean": self.mean,
            "sd": self.sd,
            "log_likelihood": self.log_likelihood,
            "pairs": int(self.pairs.repeats.sum()),
        }

    def to_pandas(self) -> pd.DataFrame:
        """A row for each `lag`: the pairs `observed`, and its `probability` among all pairs.

        `expected` is the number that should have been seen so far.
        """
        pairs, (mean, sd) = self.pairs, self.moments
        lags = np.arange(max(pairs.lags.max(), math.ceil(mean + 3 * sd)) + 1)
        through = 1 - days_beyond(pairs.family, mean, sd, lags)
        windows = np.full(len(pairs.lags), math.inf) if pairs.windows is None else pairs.windows
        seen = 1 - days_beyond(pairs.family, mean, sd, np.minimum(windows, 1e6))
        chance = np.diff(through, prepend=0)
        return pd.DataFrame(
            {
                "lag": lags.astype(int),
                "observed": np.bincount(pairs.lags.astype(int), pairs.repeats, len(lags)).astype(
                    int
                ),
                "expected": chance * ((lags[:, None] <= windows) @ (pairs.repeats / seen)),
                "probability": chance,
            }
        )


def _onsets(source: Any, as_of: Any) -> tuple[Array, int | None, Day, list[str]]:
    """[pair, (infector, infectee)] and the last day seen, from a day 0; that day; and notes."""
    found = read_pairs(source)
    if isinstance(found, Chains):
        chains = found if as_of is None else found.through(as_of)
        return chains.onsets[chains.pairs], len(chains.local) - 1, chains.first_day, [*chains.notes]
    onsets, first, notes = found
    if as_of is None:
        notes.append(
            "Every pair is taken to have been seen, however long. If the outbreak was going on, "
            f"that shortens the estimate: give the last day of the data as {argument('as_of')}."
        )
        return onsets, None, first, notes
    last = days_between(first, "as_of", as_of)
    if late := int((onsets.max(axis=1) > last).sum()):
        notes.append(f"Pairs with an onset after {argument('as_of')} were left out: {late:,}.")
    return onsets[onsets.max(axis=1) <= last], last, first, notes


def _estimate(limits: Limits, ends: tuple[float, float]) -> Estimate:
    closed = ends[0] < limits.low and limits.high < ends[1]
    return Estimate(*limits, closed and limits.high < _VAGUE * limits.low)


@with_caveats
def estimate_interval(
    pairs: Chains | TableLike,
    family: Literal["gamma", "lognormal", "weibull"] = "gamma",
    *,
    as_of: DayLike | None = None,
    confidence: float = 0.95,
) -> IntervalEstimate:
    """Estimate the serial interval, allowing for whole days and for pairs that are not yet seen.

    While an outbreak goes on, long intervals are still to come, so the plain mean is too short.

    Parameters
    ----------
    pairs : Chains, path or DataFrame
        A line list, whose known links are used; or a table with the columns `infector_onset` and
        `infectee_onset`.
    family : {"gamma", "lognormal", "weibull"}
        That of the interval.
    as_of : date or int, optional
        The last day of the data. By default a line list ends with its last onset, and a table of
        pairs is taken as complete.
    confidence : float
        The level of the profile intervals.

    Returns
    -------
    IntervalEstimate
        With `mean`, `sd` and the `delay`.

    Raises
    ------
    DataError
        If there are fewer than four pairs.

    Warns
    -----
    FadeoutWarning
        If there are under 20 pairs, they set no upper limit, or some are in reverse order.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> pairs = pd.DataFrame({"infector_onset": 0, "infectee_onset": [3, 4, 5, 6, 7] * 6})
    >>> print(f"{fo.estimate_interval(pairs, 'lognormal', as_of=30).mean.value:.1f}")
    5.0
    """
    checks.choice("family", family, FAMILIES)
    confidence = checks.number("confidence", confidence, least=0.5, below=1)
    onsets, last, first, notes = _onsets(pairs, as_of)
    lags = onsets[:, 1] - onsets[:, 0]
    if (reversed_ := int((lags < 0).sum())) > 0:
        warn(
            f"In {reversed_:,} of {len(lags):,} pairs the onset is before the infector's. They "
            "were left out, so this is the interval of the others, which is longer."
        )
        onsets, lags = onsets[lags >= 0], lags[lags >= 0]
    if len(lags) < FEWEST_PAIRS:
        raise DataError(
            f"Too few pairs have a known infector to estimate a serial interval: {len(lags)}, "
            f"where it takes {FEWEST_PAIRS} or more. Give a published one as "
            f"{argument('serial_interval')}."
        )
    if lags.max() > _LONGEST_LAG or not lags.any():
        raise DataError(f"The longest of these intervals is {lags.max():,} days. Check the dates.")
    if lags.max() > _STRAY * max(usual := np.quantile(lags, 0.75), 3):
        warn(
            f"One interval is {lags.max():,} days, where three in four are at most {usual:.0f}. If "
            "a date or a link is wrong, or a case between them was missed, so is the estimate."
        )
    seen = Pairs.of(family, lags, None if last is None else last - onsets[:, 0])
    height, *limits = Surface(seen, (MEAN_RANGE, SD_RANGE)).maximum(confidence)
    mean, sd = map(_estimate, limits, (MEAN_RANGE, SD_RANGE))
    if limits[1].high >= SD_RANGE[1]:  # then the search has set the mean's limit too
        mean = replace(mean, determined=False)
    if not mean.determined:
        warn(
            "The pairs so far do not determine the serial interval: longer ones may be still to "
            "come. Use a published interval."
        )
    elif len(lags) < _FEW_PAIRS:
        warn(
            f"There are only {len(lags)} pairs, too few for a firm serial interval. Compare it "
            "with a published one."
        )
    end = None if last is None else day_after(first, last)
    if end is not None and as_of is None:
        notes.append(
            f"The data are taken to end on {spoken(end)}; {argument('as_of')} changes that."
        )
    return IntervalEstimate(
        method="maximum likelihood",
        inputs=vars(IntervalSettings(family, end, confidence)),
        notes=tuple(notes),
        mean=mean,
        sd=sd,
        log_likelihood=height,
        pairs=seen,
    )
