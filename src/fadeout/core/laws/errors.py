"""Monte Carlo standard errors of a distribution's chances and quantiles."""

import math
from collections.abc import Callable

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.laws.time import TimeDistribution


def chance_error(law: TimeDistribution, chance: float) -> float:
    """The standard error of the law's cdf where it has this value.

    Its `details` give the `standard_error` on day 0, and the `runs` from which later days come.
    """
    now, runs = law.cdf(0), law.details.get("runs", math.inf)
    later = max(chance - now, 0) * (1 - chance) / runs
    return math.sqrt(later + law.details.get("standard_error", 0.0) ** 2)


def quantile_errors(
    quantile: Callable[[Array], Array], errors: dict[float, float]
) -> dict[float, float]:
    """Half the span of the quantiles within one of their level's `errors`; infinite if open."""
    levels, steps = np.array([*errors.items()]).T
    low, high = (quantile(np.clip(levels + side * steps, 0, 1)) for side in (-1, 1))
    spans: Array = np.subtract(high, low, out=np.zeros(len(low)), where=high > low)
    return dict(zip(errors, (spans / 2).tolist(), strict=True))
