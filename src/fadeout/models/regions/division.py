"""Sharing one model's people among regions."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, quoted
from fadeout.core.schedule import Schedule
from fadeout.models.compartments import expression
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.timeline import timeline


def apportion(total: float, sizes: Array) -> Array:
    """Whole numbers in proportion to `sizes` that add up to `total`, by largest remainder."""
    quotas = total * sizes / (sizes.sum() or 1)
    counts = np.floor(quotas)
    counts[np.argsort(counts - quotas, kind="stable")[: int(total - counts.sum())]] += 1
    return np.asarray(counts)


def _scaled(model: Model, divided: Sequence[str], share: float) -> dict[str, Any]:
    values = {name: model.parameters[name] for name in divided}
    return {
        name: Schedule({t: share * step for t, step in value.items()})
        if isinstance(value, Schedule)
        else share * value
        for name, value in values.items()
    }


def _require_proportion(model: Model, divided: Sequence[str], given: Collection[str]) -> None:
    """Twice the people must have twice the events, or dividing them would change the epidemic."""
    doubled = model.rebuilt(
        parameters={**model.parameters, **_scaled(model, divided, 2)},
        initial={name: 2 * count for name, count in model.initial.items()},
    )
    state, times = model.state[:, None] + 10, np.array(timeline(model).samples)
    same = np.isclose(doubled.rates(2 * state, times), 2 * model.rates(state, times), 1e-6, 0, True)
    own = [not expression.names(event.rate).isdisjoint(given) for event in model.transitions]
    for index in np.flatnonzero(~same.all(axis=1) & ~np.array(own))[:1]:
        raise InputError(
            f"The rate of {model.transitions[index]} is not in proportion to the population, so "
            "dividing would change it. Name the parameters that grow with the population in "
            "`divided`, or give each region its own values."
        )


def divide(
    model: Model,
    sizes: Mapping[Any, float],
    values: Mapping[str, Sequence[Any]],
    divided: Sequence[str] | None,
) -> dict[Any, Model]:
    """A model for each region. People that `values` adds come out of the largest compartment."""
    if not isinstance(model, Model):
        raise InputError(f"A {type(model).__name__} has no regions. Give a compartment Model.")
    checks.count("The number of regions", len(sizes), least=1)
    weights = [checks.number(f"The size of {quoted(k)}", v, above=0) for k, v in sizes.items()]
    for name, column in values.items():
        checks.choice("A name in values", name, [*model.parameters, *model.initial])
        if not hasattr(column, "__len__") or len(column) != len(sizes):
            raise InputError(f"{name} needs a value for each of the {len(sizes)} regions.")
    columns = {name: list(column) for name, column in values.items()}
    if divided is None:
        divided = [name for name in model.parameters if name == "N"]
        _require_proportion(model, divided, values.keys() & model.parameters.keys())
    for name in divided:
        checks.choice("A divided parameter", name, model.parameters)
    people = apportion(model.state.sum(), np.array(weights))
    largest, room = model.compartments[model.state.argmax()], people.copy()
    counts = {}
    for name in sorted(model.initial, key=lambda name: name == largest):
        counts[name] = apportion(model.initial[name], room)
        room -= counts[name]
    for name in columns.keys() & counts.keys():
        given = np.array([checks.count(f"The initial count of {name}", n) for n in columns[name]])
        if largest not in columns and largest not in model.infected:
            counts[largest] += counts[name] - given
    regions = {}
    for index, region in enumerate(sizes):
        share = weights[index] / sum(weights) if model.is_infected.all() else 0
        own = _scaled(model, divided, share or people[index] / (people.sum() or 1))
        own |= {name: column[index] for name, column in (counts | columns).items()}
        try:
            regions[region] = model.with_values(own)
        except InputError as error:
            raise InputError(f"In the region {quoted(region)}: {error}") from None
    return regions
