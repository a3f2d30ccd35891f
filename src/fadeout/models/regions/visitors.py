"""What an infectious person from elsewhere does in a region: a model's infections, per infector."""

from collections.abc import Collection
from typing import NamedTuple

from fadeout.core.errors import InputError
from fadeout.models.compartments import expression, form
from fadeout.models.compartments.expression import Expression, Operation, apply
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.transition import Transition

Terms = list[tuple[str | None, Expression]]  # a sum of infector × coefficient; None for no infector


class Rules(NamedTuple):
    """A model's transitions, followed by one for each way in which a visitor infects.

    kept: the name of the parameter that multiplies transmission within the region.
    visitors: for each infectious compartment, the name that stands for its visitors in the rates.
    infectors: for each added transition, the compartment that its visitor is in.
    cases: the places of the transitions that count, where the model says which do.
    """

    transitions: tuple[tuple[str, str], ...]
    kept: str
    visitors: dict[str, str]
    infectors: tuple[str, ...]
    cases: tuple[int, ...] | None


class _NotPerInfectorError(Exception):
    pass


def _terms(rate: Expression, infected: Collection[str]) -> Terms:
    if not isinstance(rate, Operation):
        return [(rate, 1.0)] if isinstance(rate, str) and rate in infected else [(None, rate)]
    if expression.names(rate).isdisjoint(infected):
        return [(None, rate)]
    left, right = rate.operands[0], rate.operands[-1]
    if rate.symbol == "+":
        return _terms(left, infected) + _terms(right, infected)
    if rate.symbol == "*":
        left_weight, right_weight = _weight(left, infected), _weight(right, infected)
        if left_weight > 0 and left_weight == right_weight:
            raise _NotPerInfectorError
        if right_weight > left_weight:
            left, right = right, left
    elif rate.symbol != "/":
        if form.vanishes_without(rate, infected):
            raise _NotPerInfectorError
        return [(None, rate)]
    return [
        (who, right if part == 1 and rate.symbol == "*" else apply(rate.symbol, part, right))
        for who, part in _terms(left, infected)
    ]


def _weight(factor: Expression, infected: Collection[str]) -> int:
    """2 for a factor such as I + A, 1 for one such as I + imports, 0 for one such as N - I."""
    if not any(who for who, _ in _terms(factor, infected)):
        return 0
    return 1 + form.vanishes_without(factor, infected)


def _text(part: Expression) -> str:
    return expression.source(part, {name: name for name in expression.names(part)})


def _net_equation(event: Transition) -> str:
    """Without the infector, who is not in the region."""
    changes = {name: event.change(name) for name in (*event.consumed, *event.produced)}
    sides = (
        " + ".join(f"{sign * n} {name}" for name, n in changes.items() if sign * n > 0) or "0"
        for sign in (-1, 1)
    )
    return " -> ".join(sides)


def _unused(name: str, model: Model) -> str:
    while name in model.initial or name in model.parameters:
        name = f"_{name}"
    return name


def rules(model: Model, transmits: bool) -> Rules:
    kept, visitors = _unused("kept", model), {}
    own, added, infectors = [], [], []
    counted = list(model.counted or ())
    for place, event in enumerate(model.transitions):
        own.append((event.equation, event.formula))
        if not (transmits and model.new_infections[place]):
            continue
        try:
            terms = _terms(event.rate, model.carriers)
            if any(event.change(name) < 0 for name in model.carriers):
                raise _NotPerInfectorError
        except _NotPerInfectorError:
            raise InputError(
                f"{event} is not a sum over infectors who stay as they are, so it cannot reach "
                "another region. Write it like beta*S*(I + A)/N, or couple by 'movement'."
            ) from None
        if all(who for who, _ in terms):
            own[-1] = event.equation, f"{kept}*({event.formula})"
        elif any(who for who, _ in terms):
            parts = (f"{kept}*{who}*{_text(part)}" if who else _text(part) for who, part in terms)
            own[-1] = event.equation, " + ".join(parts)
        for who, part in terms:
            if who:
                visitors[who] = _unused(f"visiting_{who}", model)
                added.append((_net_equation(event), f"{visitors[who]}*{_text(part)}"))
                infectors.append(who)
                if place in counted:
                    counted.append(len(model.transitions) + len(added) - 1)
    if transmits and not added:
        raise InputError(
            "No transition of this model passes infection on, so there is no transmission to "
            "couple. Couple by 'movement'."
        )
    return Rules((*own, *added), kept, visitors, tuple(infectors), tuple(counted) or None)
