"""A metapopulation as one branching process, with a type for each region and compartment."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np
from scipy import sparse

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError, quoted
from fadeout.exact.branching.laws import BranchingLaws
from fadeout.exact.branching.linearised import (
    Branching,
    Tabulated,
    after_recovery,
    is_linear,
    linearise,
    susceptible,
)
from fadeout.models.compartments.timeline import merged
from fadeout.models.regions.metapopulation import Metapopulation

MAX_TYPES = 2000
MAX_VARYING_EVENTS = 1000  # where rates change, each event is evaluated at every step


def _moves(model: Metapopulation, flows: Array) -> tuple[Array, Array, Array]:
    """For each move of an infected person: the type before, the type after, and its rate."""
    if uninfected := {*model.moving} & {*model.models[0].essential().initial} - {*model.carriers}:
        name = min(uninfected)
        raise MethodError(
            f"The branching process follows only the infected as they move, not {quoted(name)}. "
            "Use the method 'simulation'."
        )
    kinds = np.flatnonzero([name in model.moving for name in model.carriers])
    source, target = np.nonzero(flows)
    before, after = (np.add.outer(end * len(model.carriers), kinds) for end in (source, target))
    return before.ravel(), after.ravel(), np.repeat(flows[source, target], len(kinds))


def _one_each(types: Array, size: int) -> sparse.csr_array:
    return sparse.csr_array(
        (np.ones(len(types)), (np.arange(len(types)), types)), shape=(len(types), size)
    )


def _joined_rates(parts: list[Branching], origin: Array, weight: Array, times: Array) -> Array:
    own = np.concatenate([np.ones((1, len(times))), *(part.rates(times) for part in parts)])
    return np.asarray(own[origin] * weight[:, None])


def joined(model: Metapopulation, clear: Sequence[Array] | None = None) -> Branching:
    """At the initial state, or with each region's uninfected held at `clear`."""
    regions, kinds = len(model.names), len(model.carriers)
    size = regions * kinds
    if size > MAX_TYPES:
        raise MethodError(
            f"The regions have {size:,} infected compartments in all, and the branching process "
            f"takes {MAX_TYPES:,}. Use the method 'simulation'."
        )
    flows = model.flows()
    before, after, pace = _moves(model, flows)
    held = (
        [None] * regions
        if clear is None
        else [np.pad(each, (0, len(model.rules.visitors))) for each in clear]
    )
    parts = [linearise(model.host(region), held[region]) for region in range(regions)]
    visitors = [model.carriers.index(name) for name in model.rules.visitors]
    # Each event is an event of some region's own process, at a multiple of its rate.
    actors, origins, weights, children = [], [], [], []
    first = 1
    for region, part in enumerate(parts):
        sources = np.flatnonzero(flows[:, region])
        for event, actor in enumerate(part.actor):
            if actor < kinds or part.is_import[event]:
                actors.append(np.array([region * kinds + actor if actor < kinds else size]))
                weights.append(np.ones(1))
            else:
                actors.append(sources * kinds + visitors[actor - kinds])
                weights.append(flows[sources, region])
            origins.append(np.full(len(actors[-1]), first + event))
        children.append(part.offspring[:, :kinds])
        first += len(part.actor)
    # Event 0 has rate 1 and no offspring: moves are built on it.
    actor = np.concatenate([before, *actors])
    origin = np.concatenate([np.zeros(len(before), int), *origins])
    weight = np.concatenate([pace, *weights])
    when = merged([part.timeline for part in parts])
    if when.settled and len(actor) > MAX_VARYING_EVENTS:
        raise MethodError(
            f"The regions have {len(actor):,} kinds of event; with rates that change, the "
            f"branching process takes {MAX_VARYING_EVENTS:,}. Use the method 'simulation'."
        )
    away = np.concatenate([[False], *((p.actor >= kinds) & ~p.is_import for p in parts)])[origin]
    offspring = sparse.block_diag([np.zeros((1, 0)), *children], "csr")[origin]
    staying = np.r_[after, np.where(away, actor, size)[len(after) :]]
    offspring = sparse.csr_array(offspring + _one_each(staying, size + 1)[:, :size])

    rates = partial(_joined_rates, parts, origin, weight)
    return Branching(
        tuple(f"{kind} in {name}" for name in model.names for kind in model.carriers),
        model.state[:, model.models[0].is_carrier].ravel(),
        actor,
        offspring,
        np.concatenate([[0], *(part.cases for part in parts)])[origin],
        Tabulated(rates, when) if math.isinf(when.max_step) else rates,
        when,
        is_linear(model.models[0]),
        np.concatenate([[0], *(part.infections for part in parts)])[origin],
    )


@lru_cache(maxsize=1)  # the questions asked of one metapopulation share the costly curves
def regional_laws(model: Metapopulation) -> BranchingLaws:
    return BranchingLaws(joined(model))


def depletion_by_chance(model: Metapopulation, process: Branching) -> float:
    """How far a long minor outbreak shifts 1 - R, relatively, if it stays in one region."""
    settled, at_risk = process.timeline.settled, susceptible(model.models[0])
    if math.isinf(settled) or not at_risk.any():
        return 0.0
    r = process.reproduction_number(settled)
    if r == 1:
        return math.inf
    pools = np.array([after_recovery(each, each.state)[at_risk].sum() for each in model.models])
    used = np.minimum(min(r, 1) / (1 - r) ** 2 / np.maximum(pools, 1), 1) * (pools > 0)
    # A region matters by its part in the first infections and in those that they cause.
    first = process.start + (process.start + 1e-9) @ process.next_generation(settled)
    shares = first.reshape(len(pools), -1).sum(axis=1) / (first.sum() or 1)
    return float(shares @ used * r / abs(1 - r))
