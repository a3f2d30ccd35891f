"""The law of a number of people."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, overload

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.core.laws.moments import Known
from fadeout.core.result import Result
from fadeout.core.types import Number, Numbers

if TYPE_CHECKING:
    import pandas as pd

MAX_TABULATED = 10**7


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CountDistribution(Result):
    """The distribution of a count, such as the new infections until extinction.

    `total_cases` and `prevalence` return one.

    Attributes
    ----------
    probability : float
        That the count is finite. `mean` and `std` are conditional on that.
    counted : str
        What is counted.
    details : mapping
        What the method knows of its own accuracy.
    moments, masses : callable
        What the methods are computed from: (mean, sd); and the probabilities of whole counts, or
        None where only the moments are known.

    Examples
    --------
    At R = 0.5, one case leads to R / (1 - R) more on average, and to none with chance 1 / (1 + R):

    >>> import fadeout as fo
    >>> cases = fo.BirthDeath(birth=0.1, death=0.2, infected=1).total_cases()
    >>> round(cases.mean(), 3), round(cases.pmf(0), 3)
    (1.0, 0.667)
    """

    kind: ClassVar[str] = "count_distribution"

    moments: Callable[[], tuple[float, float]]
    masses: Callable[[Array], Array] | None = None
    probability: float = 1.0
    counted: str = "new infections until extinction"
    details: Mapping[str, Any] = field(default_factory=dict)

    def mean(self) -> float:
        """The mean, given that the count is finite."""
        return self._moments[0]

    def std(self) -> float:
        """The standard deviation, given that the count is finite."""
        return self._moments[1]

    @overload
    def pmf(self, count: Number) -> float: ...
    @overload
    def pmf(self, count: Numbers) -> Array: ...
    def pmf(self, count: ArrayLike) -> Any:
        """The probability of exactly this count.

        Parameters
        ----------
        count : int or array
            A number gives a float, and an array an array.

        Raises
        ------
        MethodError
            If the method gives only the mean and standard deviation.
        """
        if self.masses is None:
            raise MethodError(
                f"The {self.method} method gives only the mean and standard deviation here. "
                "Use the method 'simulation' for the whole distribution."
            )
        counts = checks.array("count", count)
        result = np.zeros(counts.shape)
        possible = (counts >= 0) & (counts <= checks.MAX_COUNT) & (counts == np.floor(counts))
        if possible.any():
            result[possible] = np.clip(self.masses(counts[possible].astype(np.int64)), 0, 1)
        return float(result) if result.ndim == 0 else result

    @overload
    def cdf(self, count: Number) -> float: ...
    @overload
    def cdf(self, count: Numbers) -> Array: ...
    def cdf(self, count: ArrayLike) -> Any:
        """The probability of this count or fewer. It is refused wherever `pmf` is.

        Parameters
        ----------
        count : int or array
            At most ten million. A number gives a float, and an array an array.
        """
        counts = np.floor(checks.array("count", count))
        largest = checks.number("count", max(counts.max(initial=0), 0), most=MAX_TABULATED)
        running = np.r_[0, np.minimum(np.cumsum(self.pmf(np.arange(largest + 1))), 1)]
        result = running[np.maximum(counts + 1, 0).astype(int)]
        return float(result) if result.ndim == 0 else result

    def summary(self) -> dict[str, Any]:
        """What is counted, `probability`, the mean and standard deviation, and `details`."""
        return {
            "counted": self.counted,
            "probability": self.probability,
            "mean": self.mean(),
            "std": self.std(),
            "details": self.details,
        }

    def to_pandas(self) -> "pd.DataFrame":
        """The probabilities of up to 2,000 counts, within five standard deviations of the mean."""
        import pandas as pd

        mean, spread = self._moments if math.isfinite(self.std()) else (0, 200)
        span = np.linspace(max(mean - 5 * spread, 0), mean + 5 * spread + 1, 2000)
        counts = np.unique(span.astype(np.int64))
        return pd.DataFrame({"count": counts, "pmf": self.pmf(counts)})

    @cached_property
    def _moments(self) -> tuple[float, float]:
        mean, std = self.moments()
        return float(mean), float(std)


def tabulated_count(counts: Array, weights: Array, **fields: Any) -> CountDistribution:
    """The distribution of whole `counts` that have these weights."""
    masses = np.bincount(counts.astype(int), weights) / weights.sum()
    values = np.arange(len(masses))
    mean = float(masses @ values)
    return CountDistribution(
        moments=Known(mean, math.sqrt(masses @ (values - mean) ** 2)),
        masses=partial(np.take, np.append(masses, 0.0), mode="clip"),
        **fields,
    )
