"""The Gumbel law, which the extinction time of every large declining epidemic approaches."""

import math
from functools import partial
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.laws.moments import Known
from fadeout.core.laws.time import TimeDistribution, tails_from_log_cdf


def _log_cdf(location: float, rate: float, times: Array) -> Array:
    return np.asarray(-np.exp(np.minimum(rate * (location - times), 50)))


def _density(location: float, rate: float, times: Array) -> Array:
    log_cdf = _log_cdf(location, rate, times)
    return np.asarray(-rate * log_cdf * np.exp(log_cdf))


def gumbel_law(location: float, rate: float, **fields: Any) -> TimeDistribution:
    """P(T <= t) = exp(-exp(-rate (t - location))). `fields` go to the TimeDistribution."""
    mean, sd = location + np.euler_gamma / rate, math.pi / math.sqrt(6) / rate
    return TimeDistribution(
        method=fields.pop("method", "asymptotic"),
        **fields,
        tails=tails_from_log_cdf(partial(_log_cdf, location, rate)),
        density=partial(_density, location, rate),
        # Far out of its range the law lies mostly before day 0, and that part counts as 0.
        moments=Known(mean, sd) if mean > 0 else None,
        scale=max(location, 1 / rate),
    )
