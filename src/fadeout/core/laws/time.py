"""The law of a time: the one type that every method returns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, overload

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, MethodError
from fadeout.core.progress import working
from fadeout.core.result import Result
from fadeout.core.types import Number, Numbers

if TYPE_CHECKING:
    import pandas as pd

# Finite times from 0 on -> (cdf, sf). Both are given, so that each keeps its own small values.
# A distribution must pickle, so its functions are methods or partials, and never closures.
Tails = Callable[[Array], tuple[Array, Array]]

LEVELS = (0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975)
_LONGEST = 1e290
_LOOKS = 400  # times that a costly law is asked at once
_EDGES = 1e-3  # the precision of the panels over which moments are integrated
_SUMMED_DAYS = 8192  # a discrete law's moments are summed this far, and integrated beyond


def _tails_of(log_cdf: Callable[[Array], Array], times: Array) -> tuple[Array, Array]:
    logarithm = log_cdf(times)
    return np.exp(logarithm), -np.expm1(logarithm)


def tails_from_log_cdf(log_cdf: Callable[[Array], Array]) -> Tails:
    """The cdf and sf from the log of the cdf, which keeps the small values of both."""
    return partial(_tails_of, log_cdf)


def _tails_of_certain(time: float, times: Array) -> tuple[Array, Array]:
    return (times >= time).astype(float), (times < time).astype(float)


def certain_at(time: float) -> Tails:
    """The cdf and sf of a time that is known."""
    return partial(_tails_of_certain, time)


def like_input(values: Array) -> Any:
    """A float where one number was given, and otherwise the array."""
    return float(values) if values.ndim == 0 else values


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TimeDistribution(Result):
    """The distribution of a time from 0 on, such as that of extinction, which may never come.

    Times are in days. `extinction_time` returns one, and a forecast's `last_case` is one.

    Attributes
    ----------
    probability : float
        That the time ever comes. `quantile` is infinite above it, and `mean` and `std` are
        conditional on its coming.
    discrete : bool
        Whether it is in whole days, and not continuous.
    event : str
        What it is the time of.
    details : mapping
        What the method knows of its own accuracy.
    scale : float
        Roughly where the distribution lies, in days. Searches start here.
    costly : bool
        Whether each call of `tails` is slow, as a mixture's is. Searches then make fewer.
    tails, density, moments : callable
        What the methods are computed from: (cdf, sf) at given times; the density, or None; and
        (mean, sd) where they are known exactly, or None.

    Examples
    --------
    One person who infects nobody recovers after an exponential time, here of mean 10 days:

    >>> import fadeout as fo
    >>> time = fo.BirthDeath(birth=0, death=0.1, infected=1).extinction_time()
    >>> round(time.mean(), 2), round(time.median(), 2), round(time.sf(10), 3)
    (10.0, 6.93, 0.368)
    """

    kind: ClassVar[str] = "distribution"

    tails: Tails
    probability: float = 1.0
    discrete: bool = False
    event: str = "extinction"
    scale: float = 1.0  # roughly where the mass lies; searches start here
    density: Callable[[Array], Array] | None = None
    moments: Callable[[], tuple[float, float]] | None = None  # mean and sd, where known exactly
    details: Mapping[str, Any] = field(default_factory=dict)
    costly: bool = False

    @overload
    def cdf(self, t: Number) -> float: ...
    @overload
    def cdf(self, t: Numbers) -> Array: ...
    def cdf(self, t: ArrayLike) -> Any:
        """The probability that the time has come by t, t included.

        Parameters
        ----------
        t : float or array
            Days from time 0. A number gives a float, and an array an array.
        """
        return like_input(self._tails(checks.array("t", t))[0])

    @overload
    def sf(self, t: Number) -> float: ...
    @overload
    def sf(self, t: Numbers) -> Array: ...
    def sf(self, t: ArrayLike) -> Any:
        """The probability that the time is after t, the chance of never included.

        Parameters
        ----------
        t : float or array
            Days from time 0. A number gives a float, and an array an array.
        """
        return like_input(self._tails(checks.array("t", t))[1])

    @overload
    def pdf(self, t: Number) -> float: ...
    @overload
    def pdf(self, t: Numbers) -> Array: ...
    def pdf(self, t: ArrayLike) -> Any:
        """The density at t; for a distribution in whole days, the probability of day t.

        Parameters
        ----------
        t : float or array
            Days from time 0. A number gives a float, and an array an array.

        Raises
        ------
        MethodError
            If the time is continuous and the method gives no density.
        """
        times = checks.array("t", t)
        if self.discrete:
            (below, above), (through, after) = self._tails(times - 1), self._tails(times)
            mass = np.where(through < 0.5, through - below, above - after)
            return like_input(np.where(times == np.floor(times), np.maximum(mass, 0), 0.0))
        if self.density is None:
            raise MethodError(f"The {self.method} method gives no density here. Use cdf instead.")
        result, inside = np.zeros(times.shape), (times >= 0) & np.isfinite(times)
        if inside.any():
            result[inside] = np.maximum(self.density(times[inside]), 0)
        return like_input(result)

    def quantile(self, p: ArrayLike) -> Any:
        """The first time at which the cdf reaches p; infinite above `probability`.

        Parameters
        ----------
        p : float or array
            From 0 to 1. A number gives a float, and an array an array.
        """
        levels = checks.array("p", p)
        if ((levels < 0) | (levels > 1)).any():
            raise InputError("A quantile's level lies outside 0 to 1. Give 0.95 for 95%.")
        return like_input(self._quantiles(levels, 1e-13))

    def _quantiles(self, levels: Array, precision: float) -> Array:
        result = np.full(levels.shape, math.inf)
        at_once = self._reached(np.zeros(levels.shape), levels)
        result[at_once] = 0
        later = ~at_once & (levels < self.probability)
        if later.any():
            result[later] = self._search(levels[later], precision)
        return result

    def median(self) -> float:
        """The time by which it has come with probability one half; infinite if there is none."""
        return float(self.quantile(0.5))

    def mean(self) -> float:
        """The mean, given that the time comes; infinite where it never does."""
        return self._moments[0]

    def std(self) -> float:
        """The standard deviation, given that the time comes."""
        return self._moments[1]

    @working("Sampling")
    def sample(self, n: int, seed: int | None = None) -> Array:
        """Independent draws; infinite for never.

        Parameters
        ----------
        n : int
            How many.
        seed : int, optional
            Makes them repeatable.
        """
        rng = np.random.default_rng(checks.int_if_whole(seed))
        levels = rng.random(checks.count("n", n, most=10**8))
        return np.asarray(self.quantile(levels))

    def summary(self) -> dict[str, Any]:
        """The event, its probability, the mean, standard deviation and quantiles, and `details`."""
        return {
            "event": self.event,
            "probability": self.probability,
            "mean": self.mean(),
            "std": self.std(),
            "quantiles": dict(zip(LEVELS, self.quantile(LEVELS), strict=True)),
            "details": self.details,
        }

    def grid(self, points: int = 200) -> Array:
        """Times from 0 that span nearly all of the distribution.

        Parameters
        ----------
        points : int
            How many, at most.
        """
        end = float(self.quantile(0.995 * self.probability))
        times = np.linspace(0, end if 0 < end < math.inf else self.scale, points)
        return np.unique(np.ceil(times)) if self.discrete else times

    def to_pandas(self) -> "pd.DataFrame":
        """Columns `time`, `cdf` and `sf`, at the times of `grid`."""
        import pandas as pd

        times = self.grid()
        cdf, sf = self._tails(times)
        return pd.DataFrame({"time": times, "cdf": cdf, "sf": sf})

    def _tails(self, times: Array) -> tuple[Array, Array]:
        cdf = np.where(times < 0, 0.0, self.probability)
        sf = np.array(1 - cdf)
        inside = (times >= 0) & np.isfinite(times)
        if inside.any():
            wanted = np.floor(times[inside]) if self.discrete else times[inside]
            distinct, positions = np.unique(wanted, return_inverse=True)
            below, above = self.tails(distinct)
            cdf[inside] = np.clip(below, 0, self.probability)[positions]
            sf[inside] = np.clip(above, 1 - self.probability, 1)[positions]
        return cdf, sf

    def _reached(self, times: Array, levels: Array) -> Array:
        cdf, sf = self._tails(times)
        # The slack lets quantile(cdf(day)) return that day in spite of rounding.
        slack = 4e-16 if self.discrete else 0.0
        return np.where(
            levels <= 0.5, cdf >= levels * (1 - slack), sf <= 1 - levels + slack * (levels < 1)
        )

    def _search(self, levels: Array, precision: float) -> Array:
        low, high = np.zeros(levels.shape), np.full(levels.shape, float(math.ceil(self.scale)))
        short = ~self._reached(high, levels)
        # Steps double near the scale and lengthen far from it: an endemic law spans 100s of digits.
        for doubling in range(200):
            if not short.any():
                break
            low[short] = high[short]
            grown = np.minimum(high[short], _LONGEST) * (2 if doubling < 16 else 1024)
            high[short] = np.where(high[short] < _LONGEST, grown, math.inf)
            short[short] = ~self._reached(high[short], levels[short])
        return (self._sectioned if self.costly else self._halved)(levels, low, high, precision)

    def _sectioned(self, levels: Array, low: Array, high: Array, precision: float) -> Array:
        steps = np.linspace(0, 1, int(np.clip(_LOOKS // len(levels), 3, 65)))
        for _ in range(100):
            wide = np.isfinite(high) & (high - low > max(precision, 1e-10) * high)
            wide &= high - low > self.discrete
            if not wide.any():
                break
            times = low[wide, None] + (high - low)[wide, None] * steps
            times = np.ceil(times) if self.discrete else times
            reached = self._reached(times[:, 1:-1], levels[wide, None])
            last_short, rows = (~reached).sum(axis=1), np.arange(len(times))
            low[wide], high[wide] = times[rows, last_short], times[rows, last_short + 1]
        return high

    def _halved(self, levels: Array, low: Array, high: Array, precision: float) -> Array:
        for halving in range(200):
            middle = np.where(
                high > 4 * low, np.sqrt(low) * np.sqrt(np.minimum(high, 1e308)), (low + high) / 2
            )
            middle = np.where(
                low > 0, middle, high / (2 if halving < 16 or self.discrete else 1024)
            )
            middle = np.floor(middle) if self.discrete else middle
            wide = np.isfinite(high) & (middle > low) & (middle < high * (1 - precision))
            if not wide.any():
                break
            reached = self._reached(middle[wide], levels[wide])
            high[wide] = np.where(reached, middle[wide], high[wide])
            low[wide] = np.where(reached, low[wide], middle[wide])
        return high

    @cached_property
    def _moments(self) -> tuple[float, float]:
        if self.moments is not None:
            return self.moments()
        if self.probability == 0:
            return math.inf, math.inf
        # Panels between quantiles follow the law's own shape, however narrow or long it is.
        levels = 1 / (1 + np.exp(-np.arange(-26.0, 27.0, 2.0)))
        edges = np.unique(np.r_[0, self._quantiles(levels * self.probability, _EDGES)])
        edges = edges[np.isfinite(edges)]
        days = np.arange(min(edges[-1] + 1, _SUMMED_DAYS) if self.discrete else 0)
        edges = np.unique(np.maximum(edges, len(days)))
        nodes, node_weights = np.polynomial.legendre.leggauss(12)
        half = np.diff(edges)[:, None] / 2
        times = np.r_[days + 0.5, (edges[:-1, None] + half * (1 + nodes)).ravel()]
        weights = np.r_[np.ones(len(days)), (half * node_weights).ravel()]
        cdf, sf = self._tails(times)
        ahead = sf if self.probability == 1 else 1 - cdf / self.probability
        mean = float(weights @ ahead)
        return mean, math.sqrt(max(2 * (weights * times) @ ahead - mean**2, 0))
