"""A box of states, grown until the chain all but never meets its edge."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.exact.endemic.level import Level, level_of
from fadeout.exact.master.chain import FACTORED_STATES, Chain, Transient
from fadeout.exact.master.state_space import StateSpace
from fadeout.exact.mean_field import solve_mean_field
from fadeout.models.compartments.model import Model

_BLOCKED = 1e-4  # the moves that an edge may suppress, on average, in all the time to extinction
_DEVIATIONS, _OTHERS_DEVIATIONS = 6.5, 5.0  # of a first box; the infected have the longer tail
_MOST_ROUNDS = 40

# A chain -> [state]: the mean time spent there until extinction
Occupancy: TypeAlias = Callable[[Chain], Array]


@dataclass(frozen=True, eq=False)
class Box:
    """Moves out of the box are suppressed. State 0 is the start, and infection does not return.

    edge: the share of the time until extinction that is spent on the edge.
    """

    chain: Chain
    occupancy: Array
    edge: float

    @property
    def space(self) -> StateSpace:
        return self.chain.space


def _too_large(limit: int) -> MethodError:
    return MethodError(
        f"This model needs a box of more than {limit:,} states. Use the method 'simulation'."
    )


def _free_compartments(model: Model, widths: Array) -> list[int]:
    """Those whose counts fix all the others: carriers, which must reach 0, then the narrowest."""
    free: list[int] = []
    for column in np.lexsort((widths, ~model.is_carrier)).tolist():
        if np.linalg.matrix_rank(model.change[:, [*free, column]]) > len(free):
            free.append(column)
    return free


def _space_within(
    level: Level, start: Array, free: list[int], low: Array, high: Array
) -> tuple[StateSpace, Array]:
    """The states that `start` leads to, and [state, transition]: whether the move is suppressed."""
    model, shape = level.model, tuple((high - low + 1)[free].astype(int))
    grid = np.indices(shape).reshape(len(free), -1)
    follows = np.linalg.lstsq(model.change[:, free], model.change)[0]
    counts = (start[:, None] + follows.T @ (grid + (low - start)[free, None])).round()
    infected = counts[model.is_carrier].any(axis=0)
    possible = (model.rates(counts, level.settled) > 0) & infected & (counts >= 0).all(axis=0)
    own = np.arange(grid.shape[1])
    targets, blocked = np.tile(own, (len(possible), 1)), np.zeros_like(possible)
    for event, change in enumerate(model.change[:, free]):
        moved = grid + change[:, None]
        inside = ((moved >= 0) & (moved < np.array(shape)[:, None])).all(axis=0)
        blocked[event] = possible[event] & ~inside
        goes = possible[event] & inside
        targets[event, goes] = np.ravel_multi_index(tuple(moved[:, goes]), shape)
    rows = np.arange(0, targets.size + 1, len(targets))
    links = sparse.csr_array((np.ones(targets.size), targets.T.ravel(), rows), (len(own),) * 2)
    first = np.ravel_multi_index(tuple((start - low)[free].astype(int)), shape)
    kept = csgraph.breadth_first_order(links, first, return_predecessors=False)
    number = np.zeros(len(own), np.int32)
    number[kept] = np.arange(len(kept))
    spare = np.full((1, len(targets)), len(kept), np.int32)  # for lost mass, of which there is none
    space = StateSpace(
        model,
        np.ascontiguousarray(counts[:, kept]),
        np.r_[number[targets.T[kept]], spare],
        np.r_[infected[kept], False],
    )
    return space, np.r_[blocked.T[kept], np.zeros_like(spare, bool)]


def _grown(level: Level, start: Array, span: Array, occupancy: Occupancy, limit: int) -> Box:
    """span: [compartment, any]: counts that the box must hold."""
    model = level.model
    if level.period is not None:
        raise MethodError("Rates that repeat are not solved on a box. Use the method 'simulation'.")
    deviations = np.where(model.is_carrier, _DEVIATIONS, _OTHERS_DEVIATIONS)
    spread = deviations * np.sqrt(np.maximum(level.covariance.diagonal(), 0)) + 8
    if not level.is_endemic:  # the variance of a trace of infection says nothing
        spread[model.is_carrier] = 20
    span = np.c_[span, start, level.counts - spread, level.counts + 1.2 * spread]
    low = np.where(model.is_carrier, 0, np.maximum(np.floor(span.min(axis=1)), 0))
    high = np.ceil(span.max(axis=1))
    if (model.change.sum(axis=1) <= 0).all():
        high = np.minimum(high, start.sum())
    free = _free_compartments(model, high - low)
    limit = min(limit, FACTORED_STATES.get(len(free), 5000))
    for _ in range(_MOST_ROUNDS):
        if np.prod((high - low + 1)[free]) > limit:
            break
        space, blocked = _space_within(level, start, free, low, high)
        chain = Chain(space, space.rates(level.settled))
        times = occupancy(chain)
        states, events = np.nonzero(blocked)
        moves = times[states] * chain.rates[states, events]
        after = space.counts[:, states] + model.change[events].T
        below, above = (after < low[:, None]) @ moves, (after > high[:, None]) @ moves
        if max(below[free].max(), above[free].max()) < _BLOCKED:
            return Box(chain, times, float(times[blocked.any(axis=1)].sum() / times.sum()))
        more = np.ceil(0.3 * (high - low)) + 2
        low, high = (
            np.maximum(low - more * (below >= _BLOCKED), 0),
            high + more * (above >= _BLOCKED),
        )
    raise _too_large(limit)


def box_about(level: Level, occupancy: Occupancy, limit: int) -> Box:
    """For a chain that has forgotten its start."""
    return _grown(level, level.state, level.counts, occupancy, limit)


def _from_the_start(chain: Chain) -> Array:
    infected = chain.space.infected
    start = np.zeros(len(infected))
    start[0] = 1
    return Transient(chain, infected).occupancy(start)


def box_from_start(level: Level, limit: int) -> Box:
    """For the model's whole course, its first wave included."""
    model = level.model
    if model.varies:
        raise MethodError("Rates that change are not solved on a box. Use the method 'simulation'.")
    if np.prod(np.sqrt(level.covariance.diagonal().clip(1))[:2]) > limit:  # before the slow part
        raise _too_large(limit)
    times = level.turning * np.geomspace(1e-3, 10, 200)
    course = solve_mean_field(model, times, 1e-4)[0].T
    room = _DEVIATIONS * np.sqrt(course + 1)
    return _grown(level, model.state, np.c_[course - room, course + room], _from_the_start, limit)


def endemic_states(model: Model, limit: int) -> StateSpace:
    """For the master equation of a model whose infection stays."""
    level = level_of(model)
    if not level.is_endemic:
        raise _too_large(limit)
    return box_from_start(level, limit).space
