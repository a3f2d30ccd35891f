"""What the form of a rate shows, whatever values its names take."""

import math
import operator
from collections.abc import Callable, Collection
from typing import Any

from fadeout.models.compartments.expression import Expression, Operation, apply, names

_FOLDS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "exp": math.exp,
    "log": math.log,
    "cos": math.cos,
    "min": min,
    "max": max,
}
_ZERO_AT_ZERO = ("/", "**", "sqrt", "tanh", "sin", "floor")
_NO_ONE = 1e-100  # added to a number of people that may be 0, and too small to change any other


def _may_be_negative(expression: Expression) -> bool:
    if not isinstance(expression, Operation):
        return isinstance(expression, float) and expression < 0
    signed = expression.symbol in ("-", "log", "sin", "cos")
    return signed or any(map(_may_be_negative, expression.operands))


def without(expression: Expression, absent: Collection[str]) -> Expression:
    """The expression with these names at 0, simplified. A rate's parts are taken to be finite."""
    if not isinstance(expression, Operation):
        return 0.0 if expression in absent else expression
    symbol = expression.symbol
    operands = [without(operand, absent) for operand in expression.operands]
    zero = [operand == 0 for operand in operands]
    if (symbol == "*" and any(zero)) or (symbol in _ZERO_AT_ZERO and zero[0]):
        return 0.0
    if symbol == "min" and any(zero) and not _may_be_negative(operands[zero[0]]):
        return 0.0
    if symbol in ("+", "-") and zero[1]:
        return operands[0]
    if symbol == "+" and zero[0]:
        return operands[1]
    if symbol == "**" and operands[0] == 1:
        return 1.0
    if symbol in _FOLDS and all(isinstance(operand, float) for operand in operands):
        try:
            return float(_FOLDS[symbol](*operands))
        except (ValueError, OverflowError):
            pass
    return apply(symbol, *operands)


def vanishes_without(expression: Expression, absent: Collection[str]) -> bool:
    """Whether it is 0 when all of these are."""
    return without(expression, absent) == 0


def _is_negated(expression: Expression) -> bool:
    if isinstance(expression, Operation) and expression.symbol in ("*", "/"):
        return _is_negated(expression.operands[0]) != _is_negated(expression.operands[1])
    return isinstance(expression, float) and expression < 0


def drivers(expression: Expression, rising: bool = True) -> frozenset[str]:
    """The names that raise it: in beta*S*I/(S + I + R) not R, and in 1 - exp(-W) still W."""
    if not isinstance(expression, Operation):
        return names(expression) if rising else frozenset()
    symbol, first, last = expression.symbol, expression.operands[0], expression.operands[-1]
    if symbol == "-":
        return drivers(first, rising) | drivers(last, not rising)
    if symbol in ("*", "/"):
        of_last = rising != _is_negated(first)
        return drivers(first, rising != _is_negated(last)) | drivers(
            last, of_last == (symbol == "*")
        )
    if symbol == "**":  # a power of a share, as in (1 - p)**I, falls
        return drivers(first, rising != _is_negated(last)) | names(last)
    if symbol in ("sin", "cos"):
        return names(expression)
    return drivers(first, rising) | drivers(last, rising)


def is_linear(expression: Expression, variables: Collection[str]) -> bool:
    """Whether it is a constant plus multiples of the variables."""
    if not isinstance(expression, Operation):
        return True
    free = [names(operand).isdisjoint(variables) for operand in expression.operands]
    keeps_linear = {"+": True, "-": True, "*": any(free), "/": free[-1]}
    return all(free) or (
        keeps_linear.get(expression.symbol, False)
        and all(is_linear(operand, variables) for operand in expression.operands)
    )


def safe_when_empty(rate: Expression, compartments: Collection[str]) -> Expression:
    """`rate`, made 0 and not 0/0 where it divides by people who have all gone."""

    def guarded(part: Expression) -> Expression:
        if not isinstance(part, Operation):
            return part
        operands = [guarded(operand) for operand in part.operands]
        if part.symbol == "/":
            people = {name for name in names(part.operands[1]) if name in compartments}
            if (
                vanishes_without(part.operands[1], people)
                and people
                and vanishes_without(rate, people)
            ):
                operands[1] = apply("+", operands[1], _NO_ONE)
        return apply(part.symbol, *operands)

    return guarded(rate)


def is_separable(rate: Expression, first: Collection[str], second: Collection[str]) -> bool:
    """Whether it is a product in which no factor holds names of both kinds."""
    used = names(rate)
    if used.isdisjoint(first) or used.isdisjoint(second):
        return True
    if not isinstance(rate, Operation) or rate.symbol not in ("*", "/"):
        return False
    return all(is_separable(part, first, second) for part in rate.operands)
