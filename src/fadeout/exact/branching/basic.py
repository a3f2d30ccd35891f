"""The basic reproduction number: who counts as susceptible, and what to do about seasons."""

import math
import re

import numpy as np
from scipy import linalg, optimize, sparse
from scipy.sparse.csgraph import connected_components

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.exact.branching.linearised import Branching, next_generation_of, rightmost, susceptible
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.routes import person_flows, reached, same_kind
from fadeout.models.compartments.timeline import timeline

_VACCINEES = re.compile(r"^V|^S_?[vV]$|[vV]a[cx]")
_CELLS = 400  # in a period, at the least
_MOST_ENTRIES = 10**7
_GAUSS = 0.5 + np.array([-1, 1]) * math.sqrt(3) / 6


def _protected(model: Model) -> dict[str, str]:
    """Each class whose risk has been changed by a vaccine or a past infection, to its origin.

    Classes such as age groups keep their own people: they have infected compartments of their own.
    """
    at_risk = [name for name, risk in zip(model.initial, susceptible(model), strict=True) if risk]
    if len(at_risk) < 2:
        return {}
    carriers, flows = set(model.carriers), person_flows(model.transitions)
    times = timeline(model).scan()
    rates = model.rates(np.ones((len(model.state), 1)), times).max(axis=1) * (
        model.new_carriers > 0
    )
    risk = dict(zip(model.initial, rates @ (model.change < 0), strict=True))
    entries = {name: {end for begin, end in flows if begin == name} & carriers for name in at_risk}
    healthy = {(begin, end) for begin, end in flows if carriers.isdisjoint((begin, end))}
    ill = {(begin, end) for begin, end in flows if begin in carriers}
    turns_into = {name: reached([name], healthy) for name in at_risk}
    recovers_to = {name: reached(entries[name], ill) for name in at_risk}

    def follows_infection(name: str, origin: str) -> bool:
        only_so = all(begin in carriers for begin, end in flows if end == name)
        return only_so and name in recovers_to[origin] and origin not in recovers_to[name]

    def descends(name: str, origin: str) -> bool:
        if follows_infection(name, origin) or follows_infection(origin, name):
            return follows_infection(name, origin)
        if risk[name] >= risk[origin]:
            return False
        if entries[name] & entries[origin]:
            return True
        if name in turns_into[origin] or origin in turns_into[name]:
            pairs = {(a, b) for a in entries[name] for b in entries[origin]}
            return not any(pair in flows or pair[::-1] in flows for pair in pairs)  # as in ageing
        # Nothing but their name tells vaccinees with infections of their own from an age group.
        return bool(_VACCINEES.search(name)) and origin in same_kind([name], model.transitions)

    found = {}
    for name in at_risk:
        if origins := [each for each in at_risk if each != name and descends(name, each)]:
            found[name] = max(origins, key=risk.__getitem__)
    return found


def all_susceptible(model: Model) -> Array:
    """The state with everyone moved to the fully susceptible classes of their own group."""
    state, at_risk = np.where(model.is_carrier, 0.0, model.state), susceptible(model)
    protected = _protected(model)
    for name, origin in protected.items():
        for _ in protected:  # a second dose descends from a first
            origin = protected.get(origin, origin)
        if origin not in protected:
            place = model.compartments.index(name)
            state[model.compartments.index(origin)] += state[place]
            state[place], at_risk[place] = 0, False
    column = {name: place for place, name in enumerate(model.initial)}
    links = np.array(
        [[column[a], column[b]] for a, b in person_flows(model.transitions)], int
    ).reshape(-1, 2)
    graph = sparse.coo_array((np.ones(len(links)), tuple(links.T)), shape=(len(state), len(state)))
    group = connected_components(graph, directed=False)[1]
    for label in np.unique(group[at_risk]):
        members = group == label
        shares = at_risk[members] * (state[members] + 1e-300)
        state[members] = model.state[members].sum() * shares / shares.sum()
    return state


def periodic_r(process: Branching, period: float) -> float:
    """R under rates that repeat, by Bacaër and Guernaoui (2006).

    It is the number by which transmission must be divided for infection to hold level from one
    period to the next. Each cell of the period is crossed by a fourth-order Magnus step.
    """
    if len(process.types) ** 2 * (len(process.actor) + _CELLS) > _MOST_ENTRIES:
        raise MethodError(
            "The model is too large for R over a cycle. Ask for reproduction_number at a time."
        )
    breaks = [t for t in process.timeline.breaks if t < period]
    cells = int(min(max(_CELLS, 2 * period / process.timeline.max_step), 20 * _CELLS))
    edges = np.union1d(np.linspace(0, period, cells + 1), breaks)
    widths = np.diff(edges)[:, None, None]
    nodes = (edges[:-1, None] + np.diff(edges)[:, None] * _GAUSS).ravel()
    # Both matrices are linear in the rates, so one for each event serves every time.
    each = np.array([process.new_and_progress(unit) for unit in np.eye(len(process.actor))])
    rows, columns = process.among_present
    each = each[:, :, rows, columns]
    new, progress = np.einsum("et,empc->mtpc", process.rates(nodes), each)

    def growth(log_r: float) -> float:
        generator = new / math.exp(log_r) - progress
        early, late = generator[0::2], generator[1::2]
        steps = widths / 2 * (early + late) + math.sqrt(3) / 12 * widths**2 * (
            early @ late - late @ early
        )
        shifts = np.linalg.eigvals(steps).real.max(axis=1)  # taken out, so that nothing overflows
        product, logarithm = np.eye(steps.shape[1]), float(shifts.sum())
        for step in linalg.expm(steps - shifts[:, None, None] * np.eye(steps.shape[1])):
            product = product @ step
            size = np.abs(product).max()
            product, logarithm = product / size, logarithm + math.log(size)
        return logarithm + math.log(max(np.abs(np.linalg.eigvals(product)).max(), 1e-300))

    mean_new, mean_progress = (np.repeat(widths, 2, axis=0) * part for part in (new, progress))
    guess = rightmost(next_generation_of(mean_new.sum(axis=0), mean_progress.sum(axis=0)))
    if guess <= 0:
        return 0.0
    for reach in (0.1, 1.0, 4.0):
        low, high = math.log(guess) - reach, math.log(guess) + reach
        if growth(low) > 0 > growth(high):
            return math.exp(optimize.brentq(growth, low, high, xtol=1e-10))
    raise MethodError(
        "The seasons are too sharp for R over the cycle to be found. Ask for reproduction_number "
        "at a time."
    )
