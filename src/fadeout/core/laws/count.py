"""The law of a number of people."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.core.result import Result

if TYPE_CHECKING:
    import pandas as pd

MAX_TABULATED = 10**7


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CountDistribution(Result):
    """The law of a count, such as the new infections until extinction.

    probability: that the count is finite. `mean` and `std` are conditional on that.
    masses: whole counts from 0 on -> their probabilities; None where only moments are known.
    """

    kind: ClassVar[str] = "count_distribution"

    moments: Callable[[], tuple[float, float]]
    masses: Callable[[Array], Array] | None = None
    probability: float = 1.0
    counted: str = "new infections until extinction"
    details: Mapping[str, Any] = field(default_factory=dict)

    def mean(self) -> float:
        return self._moments[0]

    def std(self) -> float:
        return self._moments[1]

    def pmf(self, count: ArrayLike) -> Any:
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

    def cdf(self, count: ArrayLike) -> Any:
        counts = np.floor(checks.array("count", count))
        largest = checks.number("count", max(counts.max(initial=0), 0), most=MAX_TABULATED)
        running = np.r_[0, np.minimum(np.cumsum(self.pmf(np.arange(largest + 1))), 1)]
        result = running[np.maximum(counts + 1, 0).astype(int)]
        return float(result) if result.ndim == 0 else result

    def summary(self) -> dict[str, Any]:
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
