"""The Gumbel law, which the extinction time of every large declining epidemic approaches."""

import math
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.laws.time import TimeDistribution, tails_from_log_cdf


def gumbel_law(location: float, rate: float, **fields: Any) -> TimeDistribution:
    """P(T <= t) = exp(-exp(-rate (t - location))). `fields` go to the TimeDistribution."""

    def log_cdf(times: Array) -> Array:
        return np.asarray(-np.exp(np.minimum(rate * (location - times), 50)))

    mean, sd = location + np.euler_gamma / rate, math.pi / math.sqrt(6) / rate
    return TimeDistribution(
        method=fields.pop("method", "asymptotic"),
        **fields,
        tails=tails_from_log_cdf(log_cdf),
        density=lambda times: -rate * log_cdf(times) * np.exp(log_cdf(times)),
        # Far out of its range the law lies mostly before day 0, and that part counts as 0.
        moments=(lambda: (mean, sd)) if mean > 0 else None,
        scale=max(location, 1 / rate),
    )
