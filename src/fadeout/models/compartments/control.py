"""Changing a model's transmission, and switching from one setting to another on a given day."""

from typing import Any

from fadeout.core.errors import MethodError
from fadeout.core.schedule import Schedule
from fadeout.models.compartments import expression
from fadeout.models.compartments.model import Model

FACTOR = "transmission_factor"
_IMPORTS = "imports_after_lifting"


def with_factor(model: Model) -> Model:
    """The model with a parameter, FACTOR, that scales all transmission but no imports."""
    if FACTOR in model.parameters:
        return model
    transitions = []
    for event, cases in zip(model.transitions, model.new_cases, strict=True):
        spreads = cases and not expression.names(event.rate).isdisjoint(model.infected)
        if spreads and not expression.vanishes_without(event.rate, model.infected):
            raise MethodError(
                f"{event} mixes imports with transmission, so control cannot scale it. "
                "Write them as two transitions."
            )
        transitions.append(
            (event.equation, f"{FACTOR}*({event.formula})" if spreads else event.formula)
        )
    return model.rebuilt(transitions=transitions, parameters={**model.parameters, FACTOR: 1.0})


def spliced(before: float | Schedule, day: float, after: float | Schedule) -> Schedule:
    """One value until `day`, and the other from then on."""
    first, second = (x if isinstance(x, Schedule) else Schedule({0: x}) for x in (before, after))
    steps = {time: value for time, value in first.items() if time < day}
    steps |= {time: value for time, value in second.items() if time > day}
    return Schedule(steps | {day: float(second.at(day))})


def final_values(model: Model) -> Model:
    """The model with each Schedule at its last value."""
    last = {k: v.values[-1] for k, v in model.parameters.items() if isinstance(v, Schedule)}
    return model.with_values(last)


def entry_type(model: Model) -> str:
    """The compartment that a new infection enters, and so an import too."""
    gains = model.change[model.new_cases > 0][:, model.is_infected].max(axis=0, initial=0)
    return model.infected[int((gains > 0).argmax())]


def switched(
    before: Model, day: float, after: Model, imports: float = 0, horizon: float = 0
) -> Model:
    """`before` with the parameters of `after` from `day`, and imports for `horizon` days then."""
    parameters: dict[str, Any] = {
        name: value
        if value == after.parameters[name]
        else spliced(value, day, after.parameters[name])
        for name, value in before.parameters.items()
    }
    transitions = before.to_dict()["transitions"]
    if imports:
        parameters[_IMPORTS] = spliced(0, day, spliced(imports, day + horizon, 0))
        transitions.append((f"0 -> {entry_type(before)}", _IMPORTS))
    return before.rebuilt(parameters=parameters, transitions=transitions)
