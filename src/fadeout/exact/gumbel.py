"""The Gumbel law, which the extinction time of every large declining epidemic approaches."""

import math
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.distribution import TimeDistribution, tails_from_log_cdf


def gumbel_law(location: float, rate: float, **fields: Any) -> TimeDistribution:
    """P(T <= t) = exp(-exp(-rate (t - location))). `fields` go to the TimeDistribution."""

    def log_cdf(times: Array) -> Array:
        return np.asarray(-np.exp(np.minimum(rate * (location - times), 50)))

    return TimeDistribution(
        method=fields.pop("method", "asymptotic"),
        **fields,
        tails=tails_from_log_cdf(log_cdf),
        density=lambda times: -rate * log_cdf(times) * np.exp(log_cdf(times)),
        moments=lambda: (location + np.euler_gamma / rate, math.pi / math.sqrt(6) / rate),
        scale=max(location, 1 / rate),
    )
