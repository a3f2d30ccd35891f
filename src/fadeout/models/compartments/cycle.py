"""Whether a model's rates repeat, and after how many days."""

import math
from fractions import Fraction

import numpy as np

from fadeout.core.schedule import Schedule
from fadeout.models.compartments import expression, form
from fadeout.models.compartments.expression import TIME, Expression, Operation
from fadeout.models.compartments.model import Model

_LONGEST = 20 * 366  # days


def _own_cycles(model: Model) -> list[float]:
    """Of each Schedule, sine and remainder. Those that are not true cycles do no harm."""
    cycles = [schedule.period or 0.0 for schedule in model.repeating.values()]
    for event in model.transitions:
        for part in expression.parts(event.rate, ("sin", "cos", "floor")):
            names = expression.names(part)
            if TIME in names and names.isdisjoint(model.initial):
                phase = model.constants(part.operands, np.array([0.0, 1e-3, 1.0]))[0]
                speed = abs(phase[2] - phase[0])
                if speed and math.isclose(abs(phase[1] - phase[0]), 1e-3 * speed, rel_tol=1e-6):
                    cycles.append((1 if part.symbol == "floor" else 2 * math.pi) / speed)
    return cycles


def period_of(model: Model) -> float | None:
    """The days after which the rates repeat, from day 0 on; None if they do not."""
    if not (cycles := _own_cycles(model)):
        return None
    period = max(cycles)
    for cycle in cycles:
        period *= Fraction(period / cycle).limit_denominator(1000).denominator
    if period > _LONGEST:
        return None
    state, times = model.state[:, None] + 1, period * (np.arange(1, 400) * math.sqrt(2) % 1)
    now = model.rates(state, times)
    later = (model.rates(state, times + turns * period) for turns in (1, 4))
    return period if all(np.allclose(now, each, rtol=1e-6, atol=0) for each in later) else None


def _only_in_sines(part: Expression, steady: set[str]) -> bool:
    """Whether t is found only in the phase of a sine or a cosine, and moves it evenly."""
    if not isinstance(part, Operation):
        return part != TIME
    if part.symbol in ("sin", "cos") and TIME in (names := expression.names(part)):
        return names - {TIME} <= steady and form.is_linear(part.operands[0], [TIME])
    return all(_only_in_sines(operand, steady) for operand in part.operands)


def sure_period(model: Model) -> float:
    """Infinite unless the form of the rates proves it: samples of them could miss a pulse."""
    used = {name: x for name, x in model.parameters.items() if name in model.names_in_rates}
    steady = {name for name, value in used.items() if not isinstance(value, Schedule)}
    repeat = all(name in steady or name in model.repeating for name in used)
    if not (repeat and all(_only_in_sines(event.rate, steady) for event in model.transitions)):
        return math.inf
    if (period := period_of(model)) is None:
        return math.inf
    turns = period / np.array(_own_cycles(model))
    return period if np.allclose(turns, turns.round(), rtol=1e-12, atol=0) else math.inf
