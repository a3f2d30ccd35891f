"""A chain with constant rates: where it can go, and linear solves on its transient states."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled, dot
from fadeout.core.errors import MethodError
from fadeout.exact.master.state_space import StateSpace

# Elimination fills in faster on a lattice of more dimensions; past these sizes, solves iterate.
FACTORED_STATES = {0: 10**8, 1: 10**8, 2: 600_000, 3: 25_000, 4: 15_000}


@compiled
def _sweep(starts: Array, rows: Array, entries: Array, given: Array, transposed: bool) -> Array:
    """Solve with a lower triangle, stored by columns that each begin on the diagonal."""
    result = given.copy()
    for step in range(len(given)):
        column = len(given) - 1 - step if transposed else step
        if transposed:
            for entry in range(starts[column] + 1, starts[column + 1]):
                result[column] -= entries[entry] * result[rows[entry]]
        result[column] /= entries[starts[column]]
        if abs(result[column]) < 1e-290:  # arithmetic on subnormal numbers is slow
            result[column] = 0.0
        if not transposed:
            for entry in range(starts[column] + 1, starts[column + 1]):
                result[rows[entry]] -= entries[entry] * result[column]
    return result


class Chain:
    def __init__(self, space: StateSpace, rates: Array) -> None:
        self.space, self.rates, self.targets = space, rates, space.targets

    @cached_property
    def matrix(self) -> Any:
        """[from, to]: the rates."""
        sources, events = np.nonzero(self.rates)
        entries = self.rates[sources, events], (sources, self.targets[sources, events])
        return sparse.csr_array(entries, shape=(len(self.space),) * 2)

    @cached_property
    def classes(self) -> Array:
        """[state]: its class of states that all lead to one another."""
        return np.asarray(csgraph.connected_components(self.matrix, connection="strong")[1])

    def leads_to(self, goal: Array) -> Array:
        """[state]: whether some path, perhaps of no events, ends in `goal`."""
        size = len(goal)
        backward = sparse.vstack([self.matrix.T.tocsr(), sparse.csr_array(goal[None] * 1.0)])
        backward.resize((size + 1, size + 1))
        reached = np.zeros(size + 1, bool)
        reached[csgraph.breadth_first_order(backward, size, return_predecessors=False)] = True
        return reached[:size]

    def restarts_for_ever(self) -> bool:
        """Whether a class with no way out has states both with and without infection."""
        leaves = ((self.classes[self.targets] != self.classes[:, None]) & (self.rates > 0)).any(1)
        closed = ~np.isin(self.classes, self.classes[leaves])
        infected = self.space.infected
        return bool(np.isin(self.classes[closed & infected], self.classes[~infected]).any())

    def only(self, moving: Array) -> "Chain":
        """The chain stopped everywhere else."""
        return Chain(self.space, self.rates * moving[:, None])

    def drift(self, values: Array) -> Array:
        """Q v, summed as differences, which keeps its digits where v is large and nearly flat."""
        return np.asarray(np.einsum("ij,ij->i", self.rates, values[self.targets] - values[:, None]))

    def inflow(self, mass: Array) -> Array:
        flow = self.rates * mass[:, None]
        return np.bincount(self.targets.ravel(), flow.ravel(), len(mass))


class Transient:
    """Solves on the states `inside`, which the chain must leave sooner or later.

    `killing` is a further rate of leaving.
    """

    def __init__(self, chain: Chain, inside: Array, killing: Array | None = None) -> None:
        self._chain = chain
        self._killing = np.zeros(len(inside)) if killing is None else killing
        states = np.flatnonzero(inside)
        # SciPy numbers classes against the flow, so a chain with no cycles comes out triangular.
        self._states = states = states[np.argsort(chain.classes[states], kind="stable")]
        leaving = (chain.rates.sum(axis=1) + self._killing)[states]
        self._matrix = (sparse.diags_array(leaving) - chain.matrix[states][:, states]).tocsc()

    def accumulated(self, reward: Array) -> Array:
        """[state]: the expected integral of `reward` until the chain leaves."""
        return self._refined(reward, False, lambda x: self._chain.drift(x) - self._killing * x)

    def occupancy(self, start: Array) -> Array:
        """[state]: the expected time spent there, from the law `start`."""
        leaving = self._chain.rates.sum(axis=1) + self._killing
        return self._refined(start, True, lambda x: self._chain.inflow(x) - leaving * x)

    def rough_occupancy(self, start: Array) -> Array:
        """`occupancy` by one solve, which is enough where the killing is fast."""
        result = np.zeros(len(start))
        result[self._states] = self._solver(start[self._states], True)
        return result

    @cached_property
    def direct(self) -> bool:
        """Whether one solve is exact to rounding."""
        dimensions = int(np.linalg.matrix_rank(self._chain.space.model.change))
        small = len(self._states) <= FACTORED_STATES.get(dimensions, 5000)
        return small or sparse.triu(self._matrix, 1).nnz == 0

    def laguerre_terms(self, start: Array, weights: Array) -> Iterator[Array]:
        """Coefficients a_k in  p(t) weights = sum of a_k exp(-st) L_k(2st),  with s = `killing`."""
        law, rows = start[self._states], np.ascontiguousarray(weights[self._states].T)
        twice = 2 * self._killing[0]
        while True:
            part = self._solver(law, True)
            part *= twice
            law -= part
            yield np.array([dot(row, part) for row in rows])

    def _refined(self, given: Array, forward: bool, apply: Callable[[Array], Array]) -> Array:
        result, residual = np.zeros(len(given)), given[self._states].astype(float)
        if not residual.any():
            return result
        for _ in range(12):
            correction = self._solver(residual, forward)
            result[self._states] += correction
            if np.abs(correction).max() <= 1e-10 * np.abs(result).max() < np.inf:
                return result
            residual = (given + apply(result))[self._states]
        raise _too_long_lived()

    @cached_property
    def _solver(self) -> Callable[[Array, bool], Array]:
        matrix, lower = self._matrix, sparse.tril(self._matrix, format="csc")
        lower.sort_indices()

        def sweep(given: Array, forward: bool) -> Array:
            return _sweep(lower.indptr, lower.indices, lower.data, given, forward)

        def iterate(given: Array, forward: bool) -> Array:
            guess = linalg.LinearOperator(matrix.shape, lambda x: sweep(x, forward), dtype=float)
            side = matrix.T if forward else matrix
            found, failed = linalg.gmres(side, given, rtol=1e-6, restart=50, maxiter=8, M=guess)
            if failed:
                raise _too_long_lived()
            return np.asarray(found)

        if lower.nnz == matrix.nnz:
            return sweep
        if not self.direct:
            return iterate
        factors = factorised(matrix)
        return lambda given, forward: factors.solve(given, "T" if forward else "N")


def factorised(matrix: Any) -> linalg.SuperLU:
    """Of minus a generator, whose diagonal is large enough to need no pivoting."""
    options = {"SymmetricMode": True}
    try:
        return linalg.splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    except RuntimeError:  # singular to rounding
        raise _too_long_lived() from None


def _too_long_lived() -> MethodError:
    return MethodError(
        "Infection lasts too long in this model for the master equation to keep its accuracy. "
        "Use the method 'branching' for early extinction, or 'simulation' up to a fixed time."
    )
