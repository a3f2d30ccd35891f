"""What a model may say briefly: derived quantities, pulses, and which transitions are cases."""

import datetime as dt
import numbers
import re
from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, Required, TypedDict

from fadeout.core import checks
from fadeout.core.dates import days_between
from fadeout.core.errors import InputError, listed, quoted, suggestion
from fadeout.core.limits import CENTURY
from fadeout.core.schedule import Schedule
from fadeout.core.types import DateLike
from fadeout.models.compartments import expression
from fadeout.models.compartments.expression import Expression
from fadeout.models.compartments.transition import Transition, parse_equation

PULSE_DAYS = 1e-3  # a pulse is a rate so high that the share moves within this time
_PULSE_KEYS = ("move", "share", "first", "every")


class Pulse(TypedDict, total=False):
    move: Required[str]
    share: Required[float | str]
    first: float | DateLike
    every: float


def parse_derived(
    derived: Mapping[str, str | float], known: Collection[str]
) -> dict[str, Expression]:
    """Each in compartments, parameters and t alone. They may use one another, in any order."""
    if taken := sorted(derived.keys() & {*known}):
        raise InputError(
            f"{quoted(taken[0])} is derived, and a compartment or parameter too. Keep one."
        )
    texts = {name: str(text) for name, text in derived.items()}
    uses = {
        name: texts.keys() & re.findall(rf"(?<![\w.]){expression.NAME}", text)
        for name, text in texts.items()
    }
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        raise InputError(
            f"The derived {listed(error.args[1][1:])} are defined by one another. Make one a "
            "parameter."
        ) from None
    trees: dict[str, Expression] = {}
    for name in order:
        try:
            trees[name] = expression.parse(texts[name], known, trees)
        except InputError as error:
            raise InputError(f"In the derived {quoted(name)}, {error}") from None
    return trees


def _gates(first: float, every: float | None) -> list[Schedule]:
    """Schedules whose product is 1 during each pulse. It ends on its day, unless that is day 0."""
    opens = max(first - PULSE_DAYS, 0)
    if every is None:
        return [Schedule({0: 0} | {opens: 1, opens + PULSE_DAYS: 0})]
    phase = opens % every
    steps = {0.0: 0.0} | {phase: 1.0}
    if phase + PULSE_DAYS < every * (1 - 1e-12):
        steps[phase + PULSE_DAYS] = 0.0
    begun = [Schedule({0: 0, opens - every / 2: 1})] if opens >= every else []
    return [Schedule(steps, period=every), *begun]


def expand_pulses(
    events: Sequence[Pulse],
    compartments: Collection[str],
    taken: Collection[str],
    start: dt.date | None,
) -> tuple[list[tuple[str, str]], dict[str, Schedule]]:
    """The transitions that stand for the pulses, and the parameters that switch them on.

    Each person then moves independently with the chance `share`, in every method alike.
    """
    if not isinstance(events, list | tuple) or not all(isinstance(x, Mapping) for x in events):
        raise InputError(
            "events must list pulses such as {'first': 30, 'move': 'S -> V', 'share': 0.8}."
        )
    transitions, switches = [], {}
    for number, event in enumerate(events, 1):
        for key in event:
            checks.choice("A key of an event", key, _PULSE_KEYS)
        if not {"move", "share"} <= event.keys() or not event.keys() & {"first", "every"}:
            raise InputError(
                f"Event {number} is incomplete. Give it move, share, and first or every."
            )
        consumed, _ = parse_equation(str(event["move"]), compartments)
        if list(consumed.values()) != [1]:
            raise InputError(
                f"Event {number} must move people out of one compartment. Write it like S -> V."
            )
        every = event.get("every")
        every = None if every is None else checks.number("every", every, least=1, most=CENTURY)
        first: Any = event.get("first", every)
        if not isinstance(first, numbers.Real):
            if start is None:
                raise InputError(
                    f"Event {number} has a date. Give the model start=, or use a day number."
                )
            first = days_between(start, "first", first)
        names = []
        for gate in _gates(checks.number("first", first, least=0, most=CENTURY), every):
            name = f"pulse_{number}"
            while name in taken or name in switches:
                name += "_on"
            switches[name] = gate
            names.append(name)
        share = (
            event["share"]
            if isinstance(event["share"], str)
            else checks.share("share", event["share"])
        )
        speed = f"-log(max(1 - ({share}), 1e-15))/{PULSE_DAYS}"
        transitions.append((event["move"], "*".join([speed, *names, *consumed])))
    return transitions, switches


def counted_transitions(
    cases: Sequence[str | int], transitions: Sequence[Transition], compartments: Collection[str]
) -> tuple[int, ...]:
    """The places of those that `cases` names, by equation or by place from 0."""
    if not isinstance(cases, list | tuple) or not cases:
        raise InputError("cases must list transitions, such as ['S -> I'].")
    places: set[int] = set()
    for case in cases:
        if not isinstance(case, str):
            places.add(checks.count("A place in cases", case, most=len(transitions) - 1))
            continue
        sides = parse_equation(case, compartments)
        found = {i for i, each in enumerate(transitions) if (each.consumed, each.produced) == sides}
        if not found:
            known = dict.fromkeys(each.equation for each in transitions)
            raise InputError(f"{quoted(case)} in cases is no transition. {suggestion(case, known)}")
        places |= found
    return tuple(sorted(places))
