"""The likelihood of R and k from a line list, summed over the trees that it allows."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse, special

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.core.delay import Delay
from fadeout.data.chains.chains import Chains
from fadeout.data.counts.counts import Counts
from fadeout.inference.chains.forest import Forest
from fadeout.inference.chains.trees import Broods, Trees, every_tree, sweep
from fadeout.simulation.random.streams import open_stream, uniform

_MOST_TREES = 2000
_KEPT, _BURN_IN = 600, 100
_VISITS, _MOST_THINNING = 2e7, 20
# The values among which a sampler of trees moves
_KS = np.geomspace(0.005, 500, 116)
_SCORES = np.linspace(-4, 4, 41)


@compiled
def _height(sources: Array, tally: Array, assigned: Array, r: float, k: float) -> float:
    """sources: [(cases, known, seen), source]. tally: the cases with over n known offspring."""
    total = 0.0
    for count in range(len(tally)):
        total += tally[count] * math.log(k + count)
    for source in range(len(assigned)):
        cases, known, seen = sources[0, source], sources[1, source], sources[2, source]
        if assigned[source]:
            total += math.lgamma(k * cases + known + assigned[source])
            total -= math.lgamma(k * cases + known)
        offspring = known + assigned[source]
        total += offspring * math.log(r / k) - (k * cases + offspring) * math.log1p(r * seen / k)
    return total


@compiled
def _sample(
    seed: int, broods: Broods, sources: Array, tally: Array, rs: Array, ks: Array, thinning: int
) -> Array:
    """[draw, source]: trees, while R and k move over their grids by Metropolis's rule."""
    stream, assigned = open_stream(seed, 1), np.zeros(sources.shape[1])
    result, row, column = np.empty((_KEPT, len(assigned))), len(rs) // 2, len(ks) // 2
    for step in range(-_BURN_IN, _KEPT * thinning):
        r, k = rs[row], ks[column]
        sweep(stream, broods, k * sources[0] + sources[1], k / r + sources[2], assigned)
        height = _height(sources, tally, assigned, r, k)
        for reach in (2, 8, 32):
            across = row + round(min(reach, 8) * (2 * uniform(stream) - 1))
            along = column + round(reach * (2 * uniform(stream) - 1))
            if 0 <= across < len(rs) and 0 <= along < len(ks):
                other = _height(sources, tally, assigned, rs[across], ks[along])
                if math.log(uniform(stream)) < other - height:
                    row, column, height = across, along, other
        if step >= 0 and step % thinning == 0:
            for source in range(len(assigned)):
                result[step // thinning, source] = assigned[source]
    return result


@dataclass(frozen=True, eq=False)
class TreeLikelihood:
    """seen: [source], the share of its interval that has passed. tally: as in `_height`.

    exact: whether all trees are listed. If not, the likelihood is known only up to a factor.
    """

    forest: Forest
    seen: Array
    tally: Array
    trees: Trees
    exact: bool
    constant: float = 0.0

    @classmethod
    def of(cls, counts: Counts, interval: Delay, seed: int) -> "TreeLikelihood":
        forest, today = Forest.of(counts, interval), len(counts.local) - 1
        passed = np.cumsum(interval.pmf)
        seen = passed[np.minimum(today - forest.days, interval.max_lag)]
        tally, constant = np.zeros(0), 0.0
        if isinstance(counts, Chains):
            known = np.bincount(counts.pairs[:, 0], minlength=len(counts.ids))
            tally = np.cumsum(np.bincount(known)[:0:-1])[::-1].astype(float)
            # With this, a full tree has the likelihood of its negative binomial counts.
            own = passed[np.minimum(today - counts.onsets, interval.max_lag)]
            constant = float(known @ np.log(own + (own == 0)) - special.gammaln(known + 1).sum())
        if (trees := every_tree(forest, _MOST_TREES)) is not None:
            return cls(forest, seen, tally, trees, True, constant)
        rs, sources = _likely_r(forest, seen), np.array([forest.cases, forest.known, seen])
        thinning = int(np.clip(_VISITS / _KEPT / forest.weights.nnz, 2, _MOST_THINNING))
        assigned = _sample(seed, Broods.of(forest), sources, tally, rs, _KS, thinning)
        # Each tree gives the posterior of R and k, given it. Their mean is the whole posterior.
        unweighted = cls(forest, seen, tally, Trees(assigned, np.zeros(_KEPT)), False)
        totals = [special.logsumexp(unweighted.by_tree(rs, k), axis=1) for k in _KS]
        return cls(forest, seen, tally, Trees(assigned, -special.logsumexp(totals, axis=0)), False)

    @property
    def offspring(self) -> int:
        return int(self.forest.known.sum() + self.forest.sizes.sum())

    @cached_property
    def _broods(self) -> tuple[sparse.csr_array, Array, Array]:
        """[tree, kind], and each kind's source and size: many trees give a source as many."""
        trees, sources = np.nonzero(self.trees.assigned)
        sizes = self.trees.assigned[trees, sources].astype(np.int64)
        kinds, kind = np.unique(sizes * len(self.seen) + sources, return_inverse=True)
        shape = len(self.trees.assigned), len(kinds)
        table = sparse.csr_array((np.ones(len(kind)), (trees, kind)), shape)
        return table, kinds % len(self.seen), kinds // len(self.seen)

    @cached_property
    def _by_share(self) -> tuple[Array, Array, Array]:
        """The distinct shares `seen`; the cases with each; and [tree, share], their offspring."""
        shares, which = np.unique(self.seen, return_inverse=True)
        member = sparse.csr_array((np.ones(len(which)), (np.arange(len(which)), which)))
        return (
            shares,
            self.forest.cases @ member,
            (self.forest.known + self.trees.assigned) @ member,
        )

    def by_tree(self, rs: Array, k: float) -> Array:
        """[tree, R]: the log of its term."""
        (table, source, size), (shares, cases, offspring) = self._broods, self._by_share
        shape = k * self.forest.cases[source] + self.forest.known[source]
        ways = table @ (special.gammaln(size) - special.betaln(shape, size))
        ways += self.trees.log_weight + self.tally @ np.log(k + np.arange(len(self.tally)))
        hazard = np.log1p(np.outer(shares, rs / k))
        rest = self.offspring * np.log(rs / k) - k * cases @ hazard - offspring @ hazard
        return np.asarray(self.constant + ways[:, None] + rest)

    def __call__(self, r: float, k: float) -> float:
        return float(np.logaddexp.reduce(self.by_tree(np.array([r]), k)[:, 0]))


def _likely_r(forest: Forest, seen: Array) -> Array:
    """Values that span R's likelihood, even with much superspreading."""
    offspring = max(forest.known.sum() + forest.sizes.sum(), 0.5)
    centre = offspring / max(float(forest.cases @ seen), 0.5)
    return np.asarray(centre * np.exp(_SCORES * min(math.sqrt((1 + 10 * centre) / offspring), 1.2)))
