"""The present, with R and k both inferred from the tree."""

from dataclasses import replace

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.core.delay import Delay
from fadeout.data.counts.counts import Counts
from fadeout.inference.chains.likelihood import TreeLikelihood
from fadeout.inference.chains.offspring import K_RANGE
from fadeout.inference.complete import KnownEpidemic
from fadeout.inference.infectiousness import by_ages
from fadeout.inference.reproduction import Reproduction, from_draws
from fadeout.models.renewal import MAX_R
from fadeout.models.scenarios import Scenarios

# Lognormal priors, as (median, standard deviation of the logarithm). They are Fadeout's own choice.
R_PRIOR, K_PRIOR = (1.0, 1.0), (0.5, 1.5)
_RS, _KS, _TREES = 31, 11, 32
_NEGLIGIBLE = 1e-6  # of the greatest weight


def _log_prior(values: Array, prior: tuple[float, float]) -> Array:
    return np.asarray(-((np.log(values / prior[0]) / prior[1]) ** 2) / 2)


def _log_posterior(likelihood: TreeLikelihood, rs: Array, ks: Array) -> Array:
    """[k, R]."""
    heights = np.array([special.logsumexp(likelihood.by_tree(rs, k), axis=0) for k in ks])
    return np.asarray(heights + _log_prior(rs, R_PRIOR) + _log_prior(ks, K_PRIOR)[:, None])


def _closer(values: Array, matter: Array, count: int) -> Array:
    if len(values) == 1:
        return values
    first, last = np.flatnonzero(matter)[[0, -1]]
    return np.geomspace(values[max(first - 1, 0)], values[min(last + 1, len(values) - 1)], count)


def _grid(
    likelihood: TreeLikelihood, r: float | None, k: float | None
) -> tuple[Array, Array, Array]:
    """Values of R and of k that span the posterior, and [k, R], their weights."""
    rs = np.geomspace(0.002, min(100, MAX_R), _RS) if r is None else np.array([max(r, 1e-9)])
    ks = np.geomspace(0.005, 200, 2 * _KS) if k is None else np.array([min(k, K_RANGE[1])])
    for _ in range(3):
        heights = _log_posterior(likelihood, rs, ks)
        matter = heights > heights.max() + np.log(_NEGLIGIBLE)
        rs, ks = _closer(rs, matter.any(axis=0), _RS), _closer(ks, matter.any(axis=1), _KS)
    return rs, ks, special.softmax(_log_posterior(likelihood, rs, ks))


def _current(rs: Array, weight: Array) -> Reproduction:
    """Between the values of the grid, the density of log R is taken as smooth."""
    from scipy.interpolate import CubicSpline

    fine = np.geomspace(rs[0], rs[-1], 4000)
    density = special.softmax(CubicSpline(np.log(rs), np.log(weight + 1e-300))(np.log(fine)))
    source = "estimated from the tree, as if it had been constant"
    return replace(from_draws(fine, density, R_PRIOR[1]), source=source)


def from_tree(
    counts: Counts, interval: Delay, r: float | None, k: float | None, seed: int
) -> tuple[KnownEpidemic, Reproduction | None]:
    """With what is not given integrated over its posterior; and R, if it is one of those."""
    likelihood, today = TreeLikelihood.of(counts, interval, seed), len(counts.local) - 1
    forest, assigned = likelihood.forest, likelihood.trees.assigned
    rs, ks, weight = _grid(likelihood, r, k)
    rng, kept = np.random.default_rng(seed), weight > _NEGLIGIBLE * weight.max()
    recent = today - forest.days < interval.max_lag
    shapes, rates, shares = [], [], []
    for each, row in zip(ks, kept, strict=True):
        chances = special.softmax(likelihood.by_tree(rs, each), axis=0).T
        for value, own in zip(rs[row], chances[row], strict=True):
            trees, share = np.arange(len(own)), own
            if len(own) > _TREES:
                levels = (np.arange(_TREES) + rng.random()) / _TREES
                trees = np.minimum(np.searchsorted(np.cumsum(own), levels), len(own) - 1)
                share = np.full(_TREES, 1 / _TREES)
            shapes.append((each * forest.cases + forest.known + assigned[trees])[:, recent])
            rates.append(each + value * likelihood.seen[recent])
            shares.append(share)
    ages = today - forest.days[recent]
    now = Scenarios(
        interval,
        np.broadcast_to(rs, kept.shape)[kept][:, None],
        np.broadcast_to(ks[:, None], kept.shape)[kept],
        np.maximum(weight[kept, None] / weight[kept].sum() * np.array(shares), 1e-300),
        *by_ages(ages, np.array(shapes), np.array(rates), interval.max_lag),
    )
    epidemic = KnownEpidemic(now, True, True, likelihood.exact and len(assigned) <= _TREES)
    return epidemic, _current(rs, weight.sum(axis=0)) if r is None else None
