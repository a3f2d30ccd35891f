"""The source of a kernel that takes one Gillespie step in many runs at once.

All state lives in one buffer, a row for each quantity and a column (lane) for each run. Constant
offsets and no branches let the compiler use vector instructions. The kernel applies every event
blindly, and returns when a lane needs attention; the driver can then take that event back.
"""

from dataclasses import dataclass
from functools import reduce

from fadeout.models.compartments import expression
from fadeout.models.compartments.expression import Expression, Operation, apply
from fadeout.models.compartments.model import Model

LANES = 64
STRIDE = LANES + 8  # rows exactly 4 kB apart would contend for the same cache lines
RNG_A, RNG_B, RNG_C, RNG_COUNTER, WAIT, PICK, TIME, EVENT, FLAG = range(9)
NEXT_STOP, LOW, HIGH, CASE_LIMIT, PEAK, PEAK_TIME, COUNTS = range(9, 16)
ATTEND, BAD = 1, 2  # values of FLAG
# After COUNTS come the compartments, the new infections so far, and then the coefficients.

_TEMPLATE = """\
from numba import uint64
from numpy import cos, exp, floor, inf, log, sin, sqrt, tanh

from fadeout.simulation.random.bits import as_float, as_word, logarithm, unit
from fadeout.simulation.random.streams import step


def kernel(w, lanes, most_steps):
    steps, flags = 0, 0
    while flags == 0 and steps < most_steps:
        steps += 1
        for lane in range(uint64(lanes)):
            a, b = as_word({RNG_A}), as_word({RNG_B})
            c, n = as_word({RNG_C}), as_word({RNG_COUNTER})
            first, a, b, c, n = step(a, b, c, n)
            second, a, b, c, n = step(a, b, c, n)
            {RNG_A}, {RNG_B} = as_float(a), as_float(b)
            {RNG_C}, {RNG_COUNTER} = as_float(c), as_float(n)
            {WAIT}, {PICK} = unit(first), unit(second)
        for lane in range(uint64(lanes)):
            {WAIT} = logarithm({WAIT})
        for lane in range(uint64(lanes)):
            {body}
            flags |= flag
    return steps
"""


@dataclass(frozen=True)
class KernelSource:
    """coefficients: the parts of the rates that no count enters, which the kernel is given."""

    text: str
    coefficients: tuple[Expression, ...]


def _cell(row: int) -> str:
    return f"w[lane + uint64({row * STRIDE})]"


def _factors(rate: Expression, symbol: str = "*") -> list[tuple[str, Expression]]:
    """A product or quotient as its factors, each with the `*` or `/` that applies it."""
    if not isinstance(rate, Operation) or rate.symbol not in ("*", "/"):
        return [(symbol, rate)]
    left, right = rate.operands
    return _factors(left, symbol) + _factors(right, "*" if rate.symbol == symbol else "/")


def _product(factors: list[tuple[str, Expression]]) -> Expression:
    first: Expression = 1.0
    return reduce(lambda so_far, factor: apply(factor[0], so_far, factor[1]), factors, first)


def _hoisted(rate: Expression, model: Model, coefficients: dict[Expression, str]) -> Expression:
    """`rate` with its parameters gathered into coefficients, so that no event divides by them."""

    def fixed(part: Expression) -> bool:
        return expression.names(part).isdisjoint(model.initial)

    if isinstance(rate, float) or rate in model.initial:
        return rate
    if fixed(rate):
        return coefficients.setdefault(rate, f"#{len(coefficients)}")  # no user's name has a #
    assert isinstance(rate, Operation)
    if rate.symbol not in ("*", "/"):
        return apply(rate.symbol, *(_hoisted(part, model, coefficients) for part in rate.operands))
    factors = _factors(rate)
    constant = [factor for factor in factors if fixed(factor[1])]
    parts = [("*", _product(constant))] if constant else []
    parts += [factor for factor in factors if not fixed(factor[1])]
    return _product([(symbol, _hoisted(part, model, coefficients)) for symbol, part in parts])


def _by_event(name: str, values: list[int]) -> list[str]:
    """Lines that set `name` to the value of the event that was picked."""
    lines = [f"{name} = {float(values[0])}"]
    for event in range(1, len(values)):
        if values[event] != values[event - 1]:
            lines.append(f"{name} = {float(values[event])} if past{event - 1} else {name}")
    return lines


def kernel_source(model: Model) -> KernelSource:
    size, events = len(model.initial), range(len(model.transitions))
    coefficients: dict[Expression, str] = {}
    rates = [_hoisted(event.rate, model, coefficients) for event in model.transitions]
    code = {name: f"x{index}" for index, name in enumerate(model.initial)}
    infected = " + ".join(code[name] for name in model.infected)
    carried = " + ".join(code[name] for name in model.carriers)
    code |= {name: _cell(COUNTS + size + 1 + row) for row, name in enumerate(coefficients.values())}
    lines = [f"x{index} = {_cell(COUNTS + index)}" for index in range(size + 1)]
    lines += [
        f"t, infected, peak = {_cell(TIME)}, {infected}, {_cell(PEAK)}",
        f"peak_time = {_cell(PEAK_TIME)}",
        f"{_cell(PEAK_TIME)} = t if infected > peak else peak_time",
        f"{_cell(PEAK)} = infected if infected > peak else peak",
    ]
    for event, rate in zip(events, rates, strict=True):
        lines.append(f"rate{event} = {expression.source(rate, code)}")
        lines.append(f"sum{event} = rate{event}" + (f" + sum{event - 1}" if event else ""))
    total = f"sum{events[-1]}"
    lines += [
        f"sound = ({total} < inf) & " + " & ".join(f"(rate{event} >= 0)" for event in events),
        f"later = t - {_cell(WAIT)} / abs({total})",
        f"{_cell(TIME)} = later if sound else t",
        f"pick = {_cell(PICK)} * {total}",
        *(f"past{event} = pick >= sum{event}" for event in events[:-1]),
        *_by_event("event", list(events)),
        f"{_cell(EVENT)} = event",
    ]
    for index, change in enumerate([*model.change.T.tolist(), model.new_cases.tolist()]):
        if any(change):
            lines += [*_by_event("change", change), f"x{index} += change"]
            lines.append(f"{_cell(COUNTS + index)} = x{index}")
    lines += [
        f"infected = {infected}",
        f"attend = (later > {_cell(NEXT_STOP)}) | (x{size} >= {_cell(CASE_LIMIT)})",
        f"attend |= (infected <= {_cell(LOW)}) | (infected >= {_cell(HIGH)})",
        *([f"attend |= {carried} == 0"] if model.reservoirs else []),
        f"flag = {ATTEND} if attend else 0",
        f"flag = flag if sound else {BAD}",
        f"{_cell(FLAG)} = as_float(uint64(flag))",
    ]
    rows = {"RNG_A": RNG_A, "RNG_B": RNG_B, "RNG_C": RNG_C, "RNG_COUNTER": RNG_COUNTER}
    cells = {name: _cell(row) for name, row in (rows | {"WAIT": WAIT, "PICK": PICK}).items()}
    text = _TEMPLATE.format(body=("\n" + " " * 12).join(lines), **cells)
    return KernelSource(text, tuple(coefficients))
