"""The values that a fit is free to choose: their names, first guesses and ranges."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.dates import Day, days_between
from fadeout.core.errors import InputError, quoted, suggestion
from fadeout.solvers.curve import Curve, Values

START, REPORTING = "start", "reporting"
MOST_UNKNOWNS = 12
_REACH = 30.0  # by default a value is sought within this factor of its first guess
_START_REACH = 180  # and the start within this many days
_WEEKS = 14.0  # days of the start that count as much as a factor of e


@dataclass(frozen=True)
class Unknown:
    """The value of `name` from `time` on. A search moves its coordinate, such as its logarithm."""

    label: str
    name: str
    time: float
    guess: float
    low: float
    high: float
    unit: float | None = None  # of the coordinate; None on a logarithmic scale

    def coordinate(self, value: float) -> float:
        return value / self.unit if self.unit else math.log(value)

    def value(self, coordinate: float) -> float:
        return float(coordinate * self.unit) if self.unit else math.exp(coordinate)


def with_point(values: Values, unknowns: list[Unknown], point: Array) -> Values:
    changed = dict(values)
    for unknown, coordinate in zip(unknowns, point.tolist(), strict=True):
        changed[unknown.name] = {**changed[unknown.name], unknown.time: unknown.value(coordinate)}
    return changed


def _place(label: str, curve: Curve, values: Values, zero: Day) -> tuple[str, float, float]:
    """The name, the time of the step, and its value so far."""
    name, stepped, when = (part.strip() for part in label.partition("@"))
    if name not in values:
        raise InputError(f"The model has no {quoted(name)} to fit. {suggestion(name, values)}")
    steps = values[name]
    if not stepped:
        return name, min(steps), steps[min(steps)]
    if name not in curve.stepped:
        raise InputError(f"{quoted(name)} cannot change with time. Leave out the @.")
    numbered = when.lstrip("-").isdigit() and not isinstance(zero, int)
    time = int(when) if numbered else days_between(zero, f"The day in {quoted(label)}", when)
    return name, time, steps[max((t for t in steps if t <= time), default=min(steps))]


def _unknown(label: str, hint: Any, curve: Curve, values: Values, zero: Day) -> Unknown:
    name, time, guess = _place(label, curve, values, zero)
    most = 1.0 if name in curve.shares or name not in curve.values else math.inf  # as reporting

    def read(value: Any) -> float:
        if name == START:
            return days_between(zero, START, value)
        signed = name in curve.stepped and "history" not in curve.sizes
        return checks.number(label, value, least=-math.inf if signed else 0, most=most)

    if isinstance(hint, tuple | list):
        if len(hint) != 2 or not read(hint[0]) < read(hint[1]):
            raise InputError(f"The range of {quoted(label)} is wrong. Give a low and a high value.")
        low, high = map(read, hint)
        if not low < guess < high:
            guess = math.sqrt(low * high) if low > 0 and name != START else (low + high) / 2
        unit = _WEEKS if name == START else None if low > 0 else (high - low) / 4
        return Unknown(label, name, time, guess, low, high, unit)
    guess = guess if hint is None else read(hint)
    if name == START:
        return Unknown(label, name, time, guess, guess - _START_REACH, guess + _START_REACH, _WEEKS)
    if name in curve.sizes:
        return Unknown(label, name, time, guess or 1.0, 1e-3, max(1e9, _REACH * guess))
    if guess <= 0:
        raise InputError(
            f"{quoted(label)} is {guess:g}, which gives the search no scale. Give it a first "
            "guess above 0, or a range."
        )
    low = guess / _REACH ** (4 if most == 1 else 1)
    return Unknown(label, name, time, guess, low, 1.0 if most == 1 else guess * _REACH)


def read_unknowns(free: Any, curve: Curve, values: Values, zero: Day) -> list[Unknown]:
    if isinstance(free, str):
        free = [free]
    if not isinstance(free, Mapping | list | tuple) or not free:
        raise InputError("free must name what to fit, such as ['r', 'start'].")
    checks.count("The number of values to fit", len(free), most=MOST_UNKNOWNS)
    hints = free.items() if isinstance(free, Mapping) else [(label, None) for label in free]
    unknowns = [_unknown(str(label), hint, curve, values, zero) for label, hint in hints]
    if len({(unknown.name, unknown.time) for unknown in unknowns}) < len(unknowns):
        raise InputError("free names the same value twice. Keep one of them.")
    return unknowns


def within_model(unknowns: list[Unknown], solvable: Callable[[Array], bool]) -> list[Unknown]:
    """Ranges cut short of where the model breaks down: a search sticks at a wall it cannot see."""
    centre = np.array([unknown.coordinate(unknown.guess) for unknown in unknowns])
    if not solvable(centre):
        return unknowns

    def reach(index: int, end: float) -> float:
        unknown, point = unknowns[index], centre.copy()
        inside = centre[index]
        outside = point[index] = unknown.coordinate(end)
        if solvable(point):
            return end
        for _ in range(12):
            point[index] = (inside + outside) / 2
            if solvable(point):
                inside = point[index]
            else:
                outside = point[index]
        # Rates often grow without bound at the wall, which makes the equations slow to solve.
        return unknown.value(inside + 0.02 * (centre[index] - inside))

    cut = [replace(u, low=reach(i, u.low), high=reach(i, u.high)) for i, u in enumerate(unknowns)]
    return [new if new.low < new.high else old for new, old in zip(cut, unknowns, strict=True)]


def scattered(unknowns: list[Unknown], count: int, seed: int) -> Array:
    """[point, coordinate]: around the first guesses, some near and some far."""
    rng = np.random.default_rng(seed)
    centre, low, high = (
        np.array([unknown.coordinate(getattr(unknown, field)) for unknown in unknowns])
        for field in ("guess", "low", "high")
    )
    spread = rng.uniform(0.3, 2, (count, 1)) * rng.standard_normal((count, len(unknowns)))
    points = centre + spread
    outside = (points < low) | (points > high)
    near = rng.uniform(np.maximum(low, centre - 3), np.minimum(high, centre + 3), points.shape)
    return np.vstack([centre, np.where(outside, near, points)])
