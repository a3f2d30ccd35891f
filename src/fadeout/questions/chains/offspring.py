"""How many does a case infect, and how unevenly?"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.caveats import gathered, warn, with_caveats
from fadeout.core.delay import Delay, DelayLike, as_delay
from fadeout.core.errors import DataError, InputError
from fadeout.core.result import Result
from fadeout.core.types import DayLike
from fadeout.data.chains.chains import IMPORTED, KNOWN, Chains
from fadeout.data.chains.read import read_chains
from fadeout.data.reading.read import TableLike
from fadeout.inference.chains import offspring as law
from fadeout.inference.chains.likelihood import TreeLikelihood
from fadeout.inference.chains.offspring import K_RANGE, R_RANGE
from fadeout.inference.chains.profile import Limits, Surface, drop
from fadeout.models.offspring import log_mass
from fadeout.questions.chains.interval import estimate_interval
from fadeout.questions.fit.estimate import Estimate

MOST_TRANSMISSION = 0.8
_LARGEST = 10**6
_FEW_OFFSPRING = 10
_POISSON = 1e4  # a dispersion above this is told as infinite

Height = Callable[[float, float], float]


@dataclass(frozen=True)
class OffspringSettings:
    """The arguments of `estimate_offspring`. Those for another kind of `data` are None."""

    confidence: float
    data: Literal["offspring", "clusters", "chains"]
    primaries: ArrayLike | None = None
    finished: ArrayLike | None = None
    smallest: int | None = None
    counts: Chains | None = None
    serial_interval: Delay | None = None
    own_interval: bool | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OffspringEstimate(Result):
    """R and the dispersion, as `estimate_offspring` returns them.

    Attributes
    ----------
    r, dispersion : Estimate
        With their profile intervals. An infinite dispersion means no superspreading.
    share_behind_80 : Estimate
        The least share of cases that causes 80% of transmission.
    log_likelihood : float or None
        At the estimate; None where unknown links had to be sampled.
    observed : ndarray
        The offspring counts, or the sizes of the clusters. From chains, the known offspring.

    Examples
    --------
    >>> import fadeout as fo
    >>> result = fo.estimate_offspring(offspring=[0] * 30 + [1] * 6 + [2, 3, 4, 9])
    >>> print(f"{result.r.value:.2f}", result.dispersion.high < 1)
    0.60 True
    """

    kind: ClassVar[str] = "offspring_estimate"

    r: Estimate
    dispersion: Estimate
    share_behind_80: Estimate
    log_likelihood: float | None
    observed: Array

    @property
    def settings(self) -> OffspringSettings:
        """What was asked, as typed fields."""
        return self._inputs_as(OffspringSettings)

    def summary(self) -> dict[str, Any]:
        """The three estimates, and the log likelihood."""
        names = ("r", "dispersion", "share_behind_80", "log_likelihood")
        return {name: getattr(self, name) for name in names}

    def to_pandas(self) -> pd.DataFrame:
        """A row for each number of `offspring`, with its `probability` at the estimate."""
        values: Any = self.r.value, self.dispersion.value
        r, k = max(values[0], R_RANGE[0]), min(values[1], K_RANGE[1])
        largest = r + 4 * math.sqrt(r + r**2 / k) + 3
        if self.settings.data != "clusters":
            largest = max(largest, self.observed.max())
        counts = np.arange(min(int(largest), 2000) + 1)
        chances = np.exp(log_mass(counts, np.full(len(counts), r), k))
        return pd.DataFrame({"offspring": counts, "probability": chances})


def _whole(name: str, values: Any, least: int) -> Array:
    found = checks.array(name, values)
    if found.ndim > 1 or not found.size or (found % 1 != 0).any() or found.min() < least:
        raise InputError(f"{name} must list whole numbers from {least} on, like [1, 1, 4].")
    checks.number(f"The largest of {name}", found.max(), most=_LARGEST)
    return found.astype(np.int64)


def _of_clusters(sizes: Array, primaries: Any, finished: Any, smallest: int) -> Height:
    first, ended = _whole("primaries", primaries, 1), np.asarray(finished)
    if ended.dtype != bool or {first.size, ended.size} - {1, sizes.size}:
        raise InputError(
            "primaries and finished take one value, or one for each cluster. Give whole numbers "
            "for the first, and True or False for the second."
        )
    if (sizes < np.maximum(first, smallest)).any():
        raise InputError(
            "A cluster is smaller than its primaries, or than the smallest recorded. Count the "
            "primary cases in each size."
        )
    if not ended.any():
        raise InputError("No cluster has finished, so R has no upper limit. Use offspring counts.")
    table = np.array(np.broadcast_arrays(sizes, first, ended)).reshape(3, -1)
    return partial(law.of_clusters, *np.unique(table, axis=1, return_counts=True), smallest)


def _interval_for(chains: Chains, given: Any) -> Delay:
    if given is not None and not (isinstance(given, str) and given == "estimate"):
        return as_delay("serial_interval", given)
    with gathered():  # how rough it is matters little here, unless it has no limit
        found = estimate_interval(chains)
    if not found.mean.determined:
        raise DataError(
            "The pairs so far do not determine the serial interval, which says how many offspring "
            f"are still to come. Give a published one as {argument('serial_interval')}."
        )
    return found.delay


def _share(height: Height, floor: float, r: Limits, k: Limits) -> Estimate:
    """Its least and greatest over the values that the profile intervals hold."""
    shares = [law.share_behind(MOST_TRANSMISSION, r.value, k.value)]
    for dispersion in np.geomspace(k.low, k.high, 17):
        values = np.r_[r.value, np.geomspace(r.low, r.high, 17)]
        held = [x for x in values if height(x, dispersion) >= floor - 0.05]
        ends = [min(held), max(held)] if held else []
        shares += [law.share_behind(MOST_TRANSMISSION, x, dispersion) for x in ends]
    return Estimate(shares[0], min(shares), max(shares), r.low > R_RANGE[0] and k.low > K_RANGE[0])


def _estimates(height: Height, confidence: float) -> tuple[float, Estimate, Estimate, Estimate]:
    top, r, k = Surface(height, (R_RANGE, K_RANGE)).maximum(confidence)
    share = _share(height, top - drop(confidence), r, k)
    value, low, high = (
        0.0 if x < 10 * R_RANGE[0] else math.inf if x >= R_RANGE[1] else x for x in r
    )
    mean = Estimate(value, low, high, math.isfinite(high))
    value, low, high = (math.inf if x > _POISSON else x for x in k)
    return top, mean, Estimate(value, low, high, low > K_RANGE[0] and math.isfinite(high)), share


@with_caveats
def estimate_offspring(
    chains: Chains | TableLike | None = None,
    *,
    offspring: ArrayLike | None = None,
    cluster_sizes: ArrayLike | None = None,
    primaries: ArrayLike = 1,
    finished: ArrayLike = True,
    smallest: int = 1,
    serial_interval: DelayLike | Literal["estimate"] | None = None,
    as_of: DayLike | None = None,
    confidence: float = 0.95,
) -> OffspringEstimate:
    """Estimate R and the dispersion k, from a line list, offspring counts or the sizes of clusters.

    Parameters
    ----------
    chains : Chains, path or DataFrame, optional
        Who infected whom. Recent cases count for the share of their interval that has passed, and
        unknown links are summed over. Give this, or one of the next two.
    offspring : array_like, optional
        The final number that each case infected, zeros included.
    cluster_sizes : array_like, optional
        The cases in each cluster, its primary cases included.
    primaries, finished : int or bool, or one for each cluster
        How many cases began it, and whether it has ended.
    smallest : int
        The least size that is recorded: 2 if single cases go unseen.
    serial_interval : Delay or (mean, sd), optional
        For `chains`. By default it is estimated from their own pairs.
    as_of : date or int, optional
        For `chains`, the last day of the data; by default that of the last onset.
    confidence : float
        The level of the profile intervals.

    Returns
    -------
    OffspringEstimate
        With `r`, `dispersion`, `share_behind_80` and `log_likelihood`.

    Warns
    -----
    FadeoutWarning
        If there are under ten offspring, or most links are unknown.

    Examples
    --------
    For finished clusters, R is 1 less the primaries' share of all cases.

    >>> import fadeout as fo
    >>> print(f"{fo.estimate_offspring(cluster_sizes=[1] * 7 + [2, 3, 13]).r.value:.2f}")
    0.60
    """
    confidence = checks.number("confidence", confidence, least=0.5, below=1)
    if sum(each is not None for each in (chains, offspring, cluster_sizes)) != 1 or isinstance(
        chains, list | tuple | np.ndarray
    ):
        raise InputError("Give one of chains, offspring=[...] and cluster_sizes=[...], by name.")
    if chains is None and (serial_interval is not None or as_of is not None):
        raise InputError("serial_interval and as_of are for chains. Leave them out.")
    height: Height
    notes, exact = list[str](), True
    if offspring is not None:
        observed = np.atleast_1d(_whole("offspring", offspring, 0))
        height = partial(law.of_counts, *np.unique(observed, return_counts=True))
        settings, born = OffspringSettings(confidence, "offspring"), observed.sum()
        if observed.min():
            notes.append(
                "No case has 0 offspring. Give one number for every case, those who infected no "
                "one too, or R will be too high."
            )
    elif chains is None:
        observed = np.atleast_1d(_whole("cluster_sizes", cluster_sizes, 1))
        smallest = checks.count("smallest", smallest, least=1, most=_LARGEST)
        height = _of_clusters(observed, primaries, finished, smallest)
        settings = OffspringSettings(confidence, "clusters", primaries, finished, smallest)
        born = (observed - np.asarray(primaries)).sum()
        if np.all(finished):
            notes.append(
                "Finished clusters always give an R below 1, whatever the truth. Judge by the "
                "interval, and count any cluster that is still growing."
            )
    else:
        read = read_chains(chains)
        read = read if as_of is None else read.through(as_of)
        interval = _interval_for(read, serial_interval)
        height = found = TreeLikelihood.of(read, interval, 0)
        if not found.seen.any():
            raise DataError("No case has had time to infect anyone yet. Wait for more data.")
        observed, exact, born = read.cases()["offspring"].to_numpy(), found.exact, found.offspring
        own = serial_interval is None or isinstance(serial_interval, str)
        settings = OffspringSettings(
            confidence, "chains", counts=read, serial_interval=interval, own_interval=own
        )
        notes += read.notes
        if 2 * (read.links == KNOWN).sum() < (read.links != IMPORTED).sum():
            warn(
                "Most links are unknown, so the dispersion rests on how the onsets cluster. A "
                "change in R, or in reporting, would pass for superspreading."
            )
    if born < _FEW_OFFSPRING:
        warn(f"There are only {born:,} offspring in all, too few for firm estimates of R and k.")
    top, r, dispersion, share = _estimates(height, confidence)
    return OffspringEstimate(
        method="maximum likelihood" if exact else "maximum likelihood over sampled trees",
        inputs={name: value for name, value in vars(settings).items() if value is not None},
        seed=None if exact else 0,
        notes=tuple(notes),
        r=r,
        dispersion=dispersion,
        share_behind_80=share,
        log_likelihood=top if exact else None,
        observed=observed,
    )
