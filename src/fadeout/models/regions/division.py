"""Sharing one model's people among regions."""

import numbers
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, quoted
from fadeout.core.messages import Note
from fadeout.core.schedule import Schedule
from fadeout.models.compartments import expression
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.routes import same_kind
from fadeout.models.compartments.timeline import timeline

_POPULATION = "N"


def people_in(model: Model) -> int:
    """Without vectors, water and the like."""
    if not model.reservoirs:
        return sum(model.initial.values())
    return sum(model.initial[name] for name in same_kind(model.infected, model.transitions))


def apportion(total: float, sizes: Array) -> Array:
    """Whole numbers in proportion to `sizes` that add up to `total`, by largest remainder."""
    quotas = total * (sizes / (sizes.sum() or 1))
    counts = np.floor(quotas).astype(np.int64)
    counts[np.argsort(counts - quotas, kind="stable")[: int(total - counts.sum())]] += 1
    return np.asarray(counts)


def scaled(model: Model, names: Sequence[str], part: float, whole: float = 1) -> dict[str, Any]:
    """These parameters, for a `part` of the `whole` population."""
    values = {name: model.parameters[name] for name in names}
    return {
        name: value.scaled(part, whole) if isinstance(value, Schedule) else value * part / whole
        for name, value in values.items()
    }


def _out_of_proportion(model: Model, names: Sequence[str]) -> Array:
    """[transition]: whether twice the people, with `names` doubled, lack twice the events."""
    doubled = model.with_values(
        scaled(model, names, 2) | {name: 2 * count for name, count in model.initial.items()}
    )
    # Every compartment gets some people, and a different number, so that no rate hides at 0.
    state = (model.state + 100 + np.arange(len(model.state)))[:, None]
    times = np.array(timeline(model).samples)
    twice, expected = doubled.rates(2 * state, times), 2 * model.rates(state, times)
    return np.asarray(~np.isclose(twice, expected, rtol=1e-6, atol=0, equal_nan=True).all(axis=1))


def population_parameters(
    model: Model, remedy: str, given: Collection[str] = ()
) -> tuple[str, ...]:
    """The parameter that must grow with the people for R to be the same at any size, if one must.

    It is N, or else one that equals the population. Rates with a `given` parameter are not judged.
    """
    total = model.state.sum()
    usual = (_POPULATION,) if _POPULATION in model.parameters else ()
    others = [(name,) for name, value in model.parameters.items() if value == total]
    judged = np.array([expression.names(each.rate).isdisjoint(given) for each in model.transitions])
    for names in (usual, (), *others):
        with suppress(InputError):  # a wrong guess may make a rate negative
            if not (_out_of_proportion(model, names) & judged).any():
                return names
    event = model.transitions[(_out_of_proportion(model, usual) & judged).argmax()]
    raise InputError(
        f"The rate of {event} is not in proportion to the number of people, so dividing would "
        f"change it. {remedy}"
    )


def divide(
    model: Model,
    sizes: Mapping[Any, float],
    values: Mapping[str, Sequence[Any]],
    divided: Sequence[str] | None,
) -> dict[Any, Model]:
    """A model for each region. People that `values` adds come out of the largest compartment."""
    checks.require_model(model, Model)
    checks.count("The number of regions", len(sizes), least=1)
    weights = [checks.number(f"The size of {quoted(k)}", v, above=0) for k, v in sizes.items()]
    for name, column in values.items():
        checks.choice("A name in values", name, [*model.parameters, *model.initial])
        if not hasattr(column, "__len__") or len(column) != len(sizes):
            raise InputError(f"{name} needs a value for each of the {len(sizes)} regions.")
    columns = {name: list(column) for name, column in values.items()}
    if divided is None:
        remedy = (
            "Name the parameters that grow with the population in `divided`, or give each region "
            "its own values."
        )
        divided = population_parameters(model, remedy, values.keys() & model.parameters.keys())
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
        if largest not in columns and largest not in model.carriers:
            counts[largest] += counts[name] - given
    regions, alike, whole = {}, dict[str, Model](), sum(weights)
    for index, region in enumerate(sizes):
        share = weights[index] / whole if model.is_carrier.all() else 0
        own = scaled(model, divided, share or people[index] / (people.sum() or 1))
        own |= {name: column[index] for name, column in (counts | columns).items()}
        plain = all(isinstance(value, numbers.Real) for value in own.values())
        key = repr(list(own.values())) if plain else str(index)
        try:  # building takes a millisecond, so regions that are alike share a model
            regions[region] = alike[key] = alike.get(key) or model.with_values(own)
        except InputError as error:
            raise InputError(Note("general.in_region", region=region, note=error.note)) from None
    return regions
