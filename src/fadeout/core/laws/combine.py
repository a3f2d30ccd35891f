"""Distributions of times, made from others."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.laws.time import Tails, TimeDistribution, tails_from_log_cdf


def _mean_tails(parts: Sequence[Tails], times: Array) -> tuple[Array, Array]:
    cdf, sf = np.mean([tails(times) for tails in parts], axis=0)
    return cdf, sf


def mixed(parts: Sequence[Tails]) -> Tails:
    """Those of a time that follows any one of the parts, each as likely."""
    return parts[0] if len(parts) == 1 else partial(_mean_tails, parts)


def mean_density(laws: Sequence[TimeDistribution], times: Array) -> Array:
    return np.asarray(np.mean([law.pdf(times) for law in laws], axis=0))


def mixture(laws: Sequence[TimeDistribution], scale: float) -> TimeDistribution:
    """Of equally likely distributions that have densities."""
    return replace(
        laws[0],
        tails=mixed([law.tails for law in laws]),
        density=partial(mean_density, laws),
        probability=float(np.mean([law.probability for law in laws])),
        scale=scale,
        moments=None,
    )


def _log_all_come(laws: Sequence[TimeDistribution], times: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(sum(np.log1p(-law.sf(times)) for law in laws))


def latest_of(laws: Sequence[TimeDistribution]) -> TimeDistribution:
    """Of independent times."""
    return replace(
        laws[0],
        tails=tails_from_log_cdf(partial(_log_all_come, laws)),
        density=None,
        probability=math.prod(law.probability for law in laws),
        moments=None,
    )
