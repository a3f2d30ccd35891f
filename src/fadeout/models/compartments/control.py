"""Changing a model's transmission, and switching from one setting to another on a given day."""

from collections.abc import Iterable, Mapping
from typing import Any

from fadeout.core.errors import MethodError
from fadeout.core.schedule import Schedule
from fadeout.models.compartments import expression, form
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.routes import reached
from fadeout.models.compartments.timeline import importing
from fadeout.models.compartments.transition import Transition

FACTOR = "transmission_factor"
_IMPORTS = "imports_after_lifting"


def with_factor(model: Model) -> Model:
    """The model with a parameter, FACTOR, that scales all transmission but no imports."""
    if FACTOR in model.parameters:
        return model
    transitions = []
    for event, cases in zip(model.transitions, model.new_infections, strict=True):
        spreads = cases and not form.drivers(event.rate).isdisjoint(model.carriers)
        if spreads and not form.vanishes_without(
            event.rate, {*model.carriers, *model.zero_parameters}
        ):
            raise MethodError(
                f"{event} mixes imports with transmission, so control cannot scale it. "
                "Write them as two transitions."
            )
        transitions.append(
            (event.equation, f"{FACTOR}*({event.formula})" if spreads else event.formula)
        )
    return model.with_same_routes(
        transitions=transitions, parameters={**model.parameters, FACTOR: 1.0}
    )


def with_values(model: Model, values: Mapping[str, Any]) -> Model:
    """As `Model.with_values`, but with the same carriers, so that the two can be compared."""
    changed = model.with_values(values)
    return model.with_same_routes(parameters=changed.parameters, initial=changed.initial)


def spliced(before: float | Schedule, day: float, after: float | Schedule) -> Schedule:
    """One value until `day`, and the other from then on."""
    first, second = (x if isinstance(x, Schedule) else Schedule({0: x}) for x in (before, after))
    if first.period or second.period:
        raise MethodError(
            "A Schedule that repeats cannot be changed part way. Multiply it in the rate by "
            "another parameter, and change that."
        )
    steps = {time: value for time, value in first.items() if time < day}
    steps |= {time: value for time, value in second.items() if time > day}
    return Schedule(steps | {day: float(second.at(day))})


def _at_last_values(model: Model, events: Iterable[Transition]) -> Model:
    used = {name for event in events for name in expression.names(event.rate)}
    last = {
        k: v.values[-1]
        for k, v in model.parameters.items()
        if isinstance(v, Schedule) and not v.period and k in used
    }
    return model.with_same_routes(parameters={**model.parameters, **last})


def final_values(model: Model) -> Model:
    """The model with each Schedule of what the infected do at its last value, unless it repeats.

    Imports, births and vaccination keep their own calendar, whatever happens to control.
    """
    carriers = set(model.carriers)
    return _at_last_values(model, (e for e in model.transitions if form.drivers(e.rate) & carriers))


def final_schedules(model: Model) -> Model:
    """The model with every Schedule at its last value, unless it repeats."""
    return _at_last_values(model, model.transitions)


def final_imports(model: Model) -> Model:
    """The model with each Schedule of its imports at its last value."""
    return _at_last_values(model, (model.transitions[place] for place in importing(model)))


def first_values(model: Model) -> Model:
    """The model with each Schedule held at its value on day 0, unless it repeats."""
    first = {
        k: float(v.at(0))
        for k, v in model.parameters.items()
        if isinstance(v, Schedule) and not v.period
    }
    return model.with_same_routes(parameters={**model.parameters, **first}) if first else model


def changes_uninfected(before: Model, after: Model) -> bool:
    """Whether they differ in births, vaccination or waning that a rate can feel."""
    changed = {name for name, value in before.parameters.items() if value != after.parameters[name]}
    felt = before.essential()
    apart: Any = felt.change.any(axis=1) & ~felt.change[:, felt.is_carrier].any(axis=1)
    events = (event for place, event in enumerate(felt.transitions) if apart[place])
    return any(changed & expression.names(event.rate) for event in events)


def entry_type(model: Model) -> str:
    """Where a new infection enters, and so an import too: of a strain that is here."""
    infecting = [
        event for event, new in zip(model.transitions, model.new_infections, strict=True) if new
    ]
    links = {
        (cause, name)
        for event in model.transitions
        for cause in form.drivers(event.rate) & {*model.carriers}
        for name in event.gains
    }
    present = reached([name for name in model.carriers if model.initial[name]], links)
    entries = [name for name in model.infected if any(name in event.gains for event in infecting)]
    return next((name for name in entries if name in present), (entries or model.infected)[0])


def switched(
    before: Model, day: float, after: Model, imports: float | None = None, horizon: float = 0
) -> Model:
    """`before` with the parameters of `after` from `day`, and imports for `horizon` days then."""
    parameters: dict[str, Any] = {
        name: value
        if value == after.parameters[name]
        else spliced(value, day, after.parameters[name])
        for name, value in before.parameters.items()
    }
    transitions = before.to_dict()["transitions"]
    if imports is not None:
        parameters[_IMPORTS] = spliced(0, day, spliced(imports, day + horizon, 0))
        transitions.append((f"0 -> {entry_type(before)}", _IMPORTS))
    return before.with_same_routes(parameters=parameters, transitions=transitions)
