"""A Model as tables, so that one compiled kernel serves every model.

Numbers live in registers: the counts, then the time, then the Schedules, then the rest. A rate is
the product of four registers. Instructions fill any of them that is more than a count or a
constant, so a mass-action rate needs none.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import Function, compiled
from fadeout.core.schedule import Schedule
from fadeout.models.compartments import expression
from fadeout.models.compartments.expression import TIME, Expression, Operation, apply
from fadeout.models.compartments.model import Model

SYMBOLS = (
    "+",
    "-",
    "*",
    "/",
    "min",
    "max",
    "**",
    "exp",
    "log",
    "sqrt",
    "tanh",
    "floor",
    "sin",
    "cos",
)
ADD, SUBTRACT, MULTIPLY, DIVIDE, MIN, MAX, POWER, EXP, LOG, SQRT, TANH, FLOOR, SIN, COS = range(14)

INSTRUCTION = np.dtype([(name, np.uint32) for name in ("symbol", "left", "right", "target")])
EVENT = np.dtype(
    [
        *((name, np.uint32) for name in ("a", "b", "c", "d")),  # the factors of its rate
        *((name, np.int64) for name in ("code", "code_end", "changes", "changes_end")),
        ("infected", float),  # what it adds to the number infected
        ("carried", float),  # and to the infected and the reservoirs together
        ("cases", float),
        ("timed", bool),  # whether its rate holds t
    ],
    align=True,
)
CHANGE = np.dtype(
    [("amount", float), ("compartment", np.uint64), ("readers", int), ("readers_end", int)]
)


def inner(function: Function) -> Function:
    """For code that only kernels call. It allocates nothing, so it need not count references."""
    return compiled(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """`inner`, for what runs at every event: passing the tables would cost more than the work."""
    return compiled(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


class Program(NamedTuple):
    """Fields such as `code` and `code_end` of a row are a range in the table of that name."""

    events: Array
    code: Array
    changes: Array
    readers: Array  # for each compartment, the transitions whose rates hold it
    timed: Array  # the transitions whose rates hold t
    stages: Array  # [stage]: the time at which it ends, then the value of each Schedule
    registers: Array  # at the start, before `enter_stage`
    clock: int  # the register of the time, which is also the number of compartments
    setup: int  # the instructions from here on compute what is constant within a stage

    @property
    def curved(self) -> bool | None:
        """None if all rates are mass action: Numba then need not compile the code for bounds."""
        return True if self.setup or len(self.timed) else None


def _factors(rate: Expression, divides: bool = False) -> Iterator[tuple[Expression, bool]]:
    if isinstance(rate, Operation) and rate.symbol in ("*", "/") and not divides:
        yield from _factors(rate.operands[0])
        yield from _factors(rate.operands[1], rate.symbol == "/")
    else:
        yield rate, divides


def _product(factors: Sequence[tuple[Expression, bool]]) -> Expression:
    def extended(product: Expression, factor: tuple[Expression, bool]) -> Expression:
        part, divides = factor
        if divides:
            return apply("/", product, part)
        return part if product == 1 else apply("*", product, part)

    one: Expression = 1.0
    return reduce(extended, factors, one)


class _Assembler:
    def __init__(self, model: Model, scheduled: Sequence[str]) -> None:
        self.parameters = model.parameters
        self.moving = {*model.compartments, TIME}
        named = [*model.compartments, TIME, *scheduled]
        self.known: dict[Expression, int] = {name: index for index, name in enumerate(named)}
        self.registers = [*model.state, *[0.0] * (1 + len(scheduled))]
        self.code: list[tuple[int, ...]] = []
        self.setup: list[tuple[int, ...]] = []

    def moves(self, part: Expression) -> bool:
        return not self.moving.isdisjoint(expression.names(part))

    def register(self, part: Expression) -> int:
        if part in self.known:
            return self.known[part]
        if isinstance(part, Operation):
            operands = [self.register(operand) for operand in part.operands]
            code = self.code if self.moves(part) else self.setup
            code.append(
                (SYMBOLS.index(part.symbol), operands[0], operands[-1], len(self.registers))
            )
            self.registers.append(0.0)
        else:
            self.registers.append(self.parameters[part] if isinstance(part, str) else part)
        if not self.moves(part):
            self.known[part] = len(self.registers) - 1
        return len(self.registers) - 1

    def factors(self, rate: Expression) -> list[int]:
        factors = list(_factors(rate))
        fixed = [factor for factor in factors if not self.moves(factor[0])]
        moving = [factor for factor in factors if self.moves(factor[0])]
        groups = fixed, moving[:1], moving[1:2], moving[2:]
        return [self.register(_product(group)) for group in groups]


def assemble(model: Model, watched: Sequence[Expression] = ()) -> Program:
    """watched: parts of the rates that hold t, which become further events that do nothing."""
    column = {name: index for index, name in enumerate(model.compartments)}
    schedules = {
        name: value
        for name, value in model.parameters.items()
        if isinstance(value, Schedule) and name in model.names_in_rates
    }
    used = [expression.names(event.rate) for event in model.transitions]
    readers: list[list[int]] = [[] for _ in column]
    for index, names in enumerate(used):
        for name in names:
            if name in column:
                readers[column[name]].append(index)
    offsets = np.cumsum([0, *map(len, readers)])

    assembler, infected = _Assembler(model, list(schedules)), set(model.infected)
    events = []
    changes: list[tuple[int, ...]] = []
    carried = model.change[:, model.is_carrier].sum(axis=1)
    for place, (event, names) in enumerate(zip(model.transitions, used, strict=True)):
        code, first = len(assembler.code), len(changes)
        factors = assembler.factors(event.rate)
        amounts = {name: event.change(name) for name in (*event.consumed, *event.produced)}
        changes += [
            (amount, column[name], offsets[column[name]], offsets[column[name] + 1])
            for name, amount in amounts.items()
            if amount
        ]
        gain = sum(amount for name, amount in amounts.items() if name in infected)
        effects = gain, carried[place], model.new_cases[place]
        events.append(
            (*factors, code, len(assembler.code), first, len(changes), *effects, TIME in names)
        )
    for part in watched:
        code, factors = len(assembler.code), assembler.factors(part)
        events.append((*factors, code, len(assembler.code), 0, 0, 0, 0, 0, True))
    starts = [0.0, *model.change_times]
    levels = [schedule.at(starts) for schedule in schedules.values()]
    return Program(
        events=np.array(events, EVENT),
        code=np.array(assembler.code + assembler.setup, INSTRUCTION),
        changes=np.array(changes, CHANGE),
        readers=np.array([index for group in readers for index in group], np.int64),
        timed=np.flatnonzero([event[-1] for event in events]),
        stages=np.ascontiguousarray(np.column_stack([[*starts[1:], math.inf], *levels])),
        registers=np.array(assembler.registers, float),
        clock=len(column),
        setup=len(assembler.code),
    )


@inner
def calculate(symbol: int, x: float, y: float) -> float:
    """As NumPy would: a NaN passes through min and max."""
    if symbol == ADD:
        return x + y
    if symbol == SUBTRACT:
        return x - y
    if symbol == MULTIPLY:
        return x * y
    if symbol == DIVIDE:
        return x / y
    if symbol == MIN:
        return x if x < y or math.isnan(x) else y
    if symbol == MAX:
        return x if x > y or math.isnan(x) else y
    if symbol == POWER:
        return math.pow(x, y)
    if symbol == EXP:
        return math.exp(x)
    if symbol == LOG:
        return math.log(x)
    if symbol == SQRT:
        return math.sqrt(x)
    if symbol == TANH:
        return math.tanh(x)
    if symbol == FLOOR:
        return float(np.floor(x))
    return math.sin(x) if symbol == SIN else math.cos(x)


@inner
def execute(code: Array, start: int, end: int, values: Array) -> None:
    for line in range(start, end):
        step = code[line]
        values[step.target] = calculate(step.symbol, values[step.left], values[step.right])


@inlined
def rate_of(events: Array, code: Array, index: int, values: Array) -> float:
    event = events[index]
    if event.code < event.code_end:
        execute(code, event.code, event.code_end, values)
    rate: float = values[event.a] * values[event.b] * values[event.c] * values[event.d]
    return rate


@inner
def enter_stage(program: Program, stage: int, values: Array) -> None:
    """Load the Schedules' values, and compute the constants that follow from them."""
    for column in range(1, program.stages.shape[1]):
        values[program.clock + column] = program.stages[stage, column]
    execute(program.code, program.setup, len(program.code), values)
