"""Draws of today's hidden infections, from which futures can be simulated."""

import math

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.delay import Delay
from fadeout.models.hidden import Hidden, Joint

_CEILING = 1e12  # infections a step; keeps a growing draw within exact arithmetic
_TINY = 1e-100


def _gamma(rng: np.random.Generator, mean: Array, variance: Array) -> Array:
    scale = np.maximum(variance / (mean + _TINY), 1e-12)
    return np.minimum(rng.gamma(mean / scale, scale), _CEILING)


def _given(joint: Joint, cases: Array) -> tuple[Array, Array]:
    """The sum's mean and variance given the count, as the filter would update them."""
    gain, of_one = joint.covariance / joint.cases_variance, joint.case_squared - joint.per_case**2
    mean = np.maximum(joint.total + gain * (cases - joint.cases), 0)
    residual = np.maximum(joint.variance - gain * joint.covariance - joint.cases * of_one, 0)
    unseen = np.maximum(joint.total - joint.cases * joint.per_case, _TINY)
    ratio = np.clip((mean - cases * joint.per_case) / unseen, 0, 1 + cases / joint.cases)
    return mean, ratio * residual + cases * of_one


def drawn(hidden: Hidden, interval: Delay, seed: int) -> tuple[Array, Array]:
    """Infectiousness [draw, age], and the infections so far that are counted on [draw, day - 1].

    The steps since the moments must have had no count. At the moments, the infections that will be
    counted after today are negative binomial, and the transmission still to come is then gamma.
    """
    rng, earlier, sources = np.random.default_rng(seed), hidden.earlier, len(hidden.onward)
    cells, counted = hidden.cells, hidden.to_come.sum(axis=1)
    left = hidden.reaching.sum(axis=1) + hidden.timing[:earlier] @ interval.share_ahead()
    joint = hidden.joint(np.outer(left, np.ones(len(cells)))[:, :, None], counted[:, None])
    # Each source's own gamma is drawn afterwards.
    own = (left**2)[-hidden.young :] @ (hidden.scale * hidden.infectiousness)[-hidden.young :]
    joint = joint._replace(variance=joint.variance - own[cells, None])
    pending = rng.poisson(_gamma(rng, joint.cases, joint.cases_variance - joint.cases))
    scaled = _gamma(rng, *_given(joint, pending)) / (joint.total + _TINY)
    days = (hidden.due.T @ hidden.to_come[sources:])[cells] * (pending / joint.cases)

    amount, pending = np.zeros((sources, len(cells))), pending[:, 0]
    amount[:earlier] = hidden.infectiousness[:, cells] * scaled.T
    if math.isfinite(hidden.dispersion):
        amount[:earlier] = _gamma(rng, amount[:earlier], amount[:earlier] * hidden.scale[:, cells])
    for step, source in enumerate(range(earlier, sources)):
        lags = np.arange(1, min(hidden.onward.shape[1], source + 1))
        spread = hidden.r[step] * (hidden.onward[source - lags, lags] @ amount[source - lags])
        mean = spread + hidden.strays[step] + hidden.outside[step]
        excess = hidden.clustering + hidden.noise[step] * spread
        infections = rng.poisson(_gamma(rng, mean, mean * excess))
        amount[source] = infections + rng.poisson(hidden.imports[step], len(cells))
        if math.isfinite(hidden.dispersion):
            amount[source] = _gamma(rng, amount[source], amount[source] / hidden.dispersion)
        if counted[source]:
            due = rng.binomial(infections, min(counted[source], 1))
            pending = pending + due
            days += np.outer(due, hidden.to_come[source] / counted[source])
    if days.size:
        days = rng.multinomial(pending, (days + _TINY) / (days + _TINY).sum(axis=1, keepdims=True))
    return amount.T @ hidden.timing, days.astype(float)
