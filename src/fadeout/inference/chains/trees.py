"""The trees that a Forest allows: all of them, their sum, or a sample.

Given the tree, a source has a gamma infectiousness. Its shape is k for each of its cases plus
their offspring, and its rate is k plus the offspring to be expected of one case so far.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.inference.chains.forest import Forest
from fadeout.simulation.random.variates import binomial, gamma

_MOST_DOUBTFUL = 200  # cases; with more, the trees are not even counted
MOST_SUMMED = 18  # cases in doubt; the time doubles with each


class Trees(NamedTuple):
    """assigned: [tree, source], its offspring besides the known ones.

    log_weight: [tree], of whatever does not depend on R and k.
    """

    assigned: Array
    log_weight: Array

    def log_terms(self, shape: Array, rate: Array) -> Array:
        """[tree]: its share of the likelihood, given each source's `shape` without `assigned`."""
        ways = special.gammaln(shape + self.assigned) - special.gammaln(shape)
        return np.asarray(self.log_weight + ways.sum(axis=1) - self.assigned @ np.log(rate))


def _with_one_source(forest: Forest) -> tuple[Array, Array]:
    """Those broods, and the offspring that they give each source."""
    sure = np.diff(forest.weights.indptr) == 1
    sources = forest.weights.indices[forest.weights.indptr[:-1][sure]]
    return sure, np.bincount(sources, forest.sizes[sure], len(forest.days))


def every_tree(forest: Forest, most: int) -> Trees | None:
    """Those that give each source as many offspring are one. None if there are over `most`."""
    if forest.doubtful > _MOST_DOUBTFUL:
        return None
    sure, fixed = _with_one_source(forest)
    chances = forest.weights.data[forest.weights.indptr[:-1][sure]]
    log_scale = float(forest.sizes[sure] @ np.log(chances))
    open_to = np.unique(forest.weights[~sure].indices) if not sure.all() else np.zeros(0, int)
    trees: Array = np.zeros((1, len(open_to)), np.uint8)
    weight: Array = np.ones(1)
    for brood in np.repeat(np.flatnonzero(~sure), forest.sizes[~sure].astype(int)):
        sources, chances = forest.possible(int(brood))
        if len(trees) * len(sources) > 10 * most:
            return None
        steps = (open_to == sources[:, None]).astype(np.uint8)
        grown = (trees[:, None] + steps).reshape(-1, len(open_to))
        as_one = grown.view(np.dtype((np.void, len(open_to)))).ravel()
        _, kept, same = np.unique(as_one, return_index=True, return_inverse=True)
        if len(kept) > most:
            return None
        trees, weight = grown[kept], np.bincount(same, np.outer(weight, chances).ravel())
        log_scale += np.log(weight.max())
        weight = np.maximum(weight / weight.max(), 1e-300)
    assigned = np.tile(fixed.astype(float), (len(trees), 1))
    assigned[:, open_to] += trees
    return Trees(assigned, np.log(weight) + log_scale)


@compiled
def _over_subsets(weights: Array, shape: Array) -> float:
    """Sources take their turns, with a weight for each set of cases that has its infector."""
    cases = len(weights)
    taken = np.zeros((cases + 1, 2**cases))  # [so many by this source, set]
    taken[0, 0] = 1.0
    for source in range(weights.shape[1]):
        most = 0
        for case in range(cases):
            if weights[case, source] == 0:
                continue
            most, bit = most + 1, 1 << case
            for count in range(most, 0, -1):
                factor = weights[case, source] * (shape[source] + count - 1)
                for first in range(0, 2**cases, 2 * bit):
                    for chosen in range(first, first + bit):
                        taken[count, chosen + bit] += factor * taken[count - 1, chosen]
        for count in range(1, most + 1):
            for chosen in range(2**cases):
                taken[0, chosen] += taken[count, chosen]
                taken[count, chosen] = 0.0
    return float(taken[0, 2**cases - 1])


def chance_of_no_more(forest: Forest, shape: Array, rate: Array, final: Array) -> float | None:
    """Summed over the trees without listing them; None if even that would be slow.

    final: the rates once every case's interval has passed.
    """
    if forest.doubtful > MOST_SUMMED:
        return None
    sure, fixed = _with_one_source(forest)
    weights = np.repeat(forest.weights[~sure].toarray(), forest.sizes[~sure].astype(int), axis=0)
    shape = shape + fixed
    weights /= (weights @ (shape / rate))[:, None]  # keeps the sums in range
    later, now = (_over_subsets(weights / each, shape) for each in (final, rate))
    return float(np.exp(shape @ np.log(rate / final)) * later / now)


class Broods(NamedTuple):
    """A Forest's weights as plain arrays, for compiled code."""

    starts: Array
    sources: Array
    chances: Array
    sizes: Array

    @classmethod
    def of(cls, forest: Forest) -> "Broods":
        starts, sources = (
            x.astype(np.int64) for x in (forest.weights.indptr, forest.weights.indices)
        )
        return cls(starts, sources, forest.weights.data, forest.sizes.astype(float))


@compiled
def sweep(stream: Array, broods: Broods, shape: Array, rate: Array, assigned: Array) -> None:
    """Gibbs's step: each source's infectiousness given the tree, and then the tree given those."""
    amount, running = np.empty(len(shape)), np.empty(len(shape))
    for source in range(len(shape)):
        amount[source] = max(gamma(stream, shape[source] + assigned[source]) / rate[source], 1e-250)
        assigned[source] = 0
    for brood in range(len(broods.sizes)):
        first, stop = broods.starts[brood], broods.starts[brood + 1]
        left, total = broods.sizes[brood], 0.0
        for entry in range(first, stop):
            total += amount[broods.sources[entry]] * broods.chances[entry]
            running[entry - first] = total
        for entry in range(stop - 1, first - 1, -1):
            if left == 0:
                break
            source = broods.sources[entry]
            own = amount[source] * broods.chances[entry]
            taken = left if entry == first else binomial(stream, left, own / running[entry - first])
            assigned[source] += taken
            left -= taken
