"""One kind of event in a compartment model."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fadeout.core import checks
from fadeout.core.errors import InputError, quoted, suggestion
from fadeout.models.compartments import expression, form
from fadeout.models.compartments.expression import Expression, apply

_TERM = re.compile(rf"\s*([0-9]{{1,9}})?\s*\*?\s*({expression.NAME})\s*")


@dataclass(frozen=True)
class Transition:
    """`equation` and `formula` are as written. `rate` is 0 whenever the event lacks people."""

    equation: str
    formula: str
    consumed: Mapping[str, int]
    produced: Mapping[str, int]
    rate: Expression

    def change(self, compartment: str) -> int:
        return self.produced.get(compartment, 0) - self.consumed.get(compartment, 0)

    @cached_property
    def gains(self) -> tuple[str, ...]:
        return tuple(name for name in self.produced if self.change(name) > 0)

    @cached_property
    def losses(self) -> tuple[str, ...]:
        return tuple(name for name in self.consumed if self.change(name) < 0)

    def __str__(self) -> str:
        return f"{quoted(self.equation)} (rate {quoted(self.formula)})"


def _side(text: str, compartments: Collection[str]) -> dict[str, int]:
    people: Counter[str] = Counter()
    if text.strip() in ("0", "∅"):
        return {}
    for term in text.split("+"):
        if not (match := _TERM.fullmatch(term)):
            raise InputError(
                "it cannot be read. Write it like S -> I, X -> 2 X, X -> 0 or 0 -> 5 X."
            )
        if match[2] not in compartments:
            raise InputError(
                f"{quoted(match[2])} has no initial count. Give it one, or correct the name. "
                f"{suggestion(match[2], compartments)}"
            )
        people[match[2]] += checks.count("its multiple", int(match[1] or 1), least=1)
    return dict(people)


def parse_equation(
    equation: str, compartments: Collection[str]
) -> tuple[dict[str, int], dict[str, int]]:
    """Who is consumed, and who is produced."""
    try:
        sides = re.split("->|→", equation)
        if len(sides) != 2 or len(equation) > expression.MAX_LENGTH:
            raise InputError("it needs one arrow. Write it like S -> I.")
        return _side(sides[0], compartments), _side(sides[1], compartments)
    except InputError as error:
        raise InputError(f"In the transition {quoted(equation)}, {error}") from None


def parse_transition(
    pair: Any,
    compartments: Collection[str],
    parameters: Collection[str],
    derived: Mapping[str, Expression],
) -> Transition:
    if not isinstance(pair, tuple | list) or len(pair) != 2 or not isinstance(pair[0], str):
        raise InputError(
            f"The transition {quoted(pair)} is not a pair. Write it like ['S -> I', 'beta*S*I/N']."
        )
    equation, formula = pair[0], str(pair[1])
    consumed, produced = parse_equation(equation, compartments)
    try:
        rate = expression.parse(formula, [*compartments, *parameters], derived)
    except InputError as error:
        raise InputError(f"In the rate of {quoted(equation)}, {error}") from None
    rate = form.safe_when_empty(rate, compartments)
    for name, needed in consumed.items():
        if needed > 1 or not form.vanishes_without(rate, [name]):
            # 0 or 1 for whole counts, and continuous for the mean-field equations
            enough = apply("min", 1.0, apply("max", 0.0, apply("-", name, needed - 1.0)))
            rate = apply("*", rate, enough)
    return Transition(equation, formula, consumed, produced, rate)
