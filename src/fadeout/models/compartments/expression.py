"""Rate expressions: parsed against an allow-list into a tree of numbers, names and operations.

Source code is only ever generated from the tree, with names replaced, so no user's text is run.
"""

import ast
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

from fadeout.core.errors import InputError, quoted, suggestion

MAX_LENGTH = 4000
MAX_DEPTH = 100
FUNCTIONS = ("exp", "log", "sqrt", "tanh", "sin", "cos", "min", "max", "floor")
_WRITTEN = (*FUNCTIONS, "abs")  # abs, % and comparisons are put in terms of the rest
NAME = r"[^\W\d]\w*"
TIME = "t"

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_TOKEN = re.compile(rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|{NAME}")


@dataclass(frozen=True)
class Operation:
    """An operator of `+ - * / **`, or one of FUNCTIONS; `min` and `max` have two operands."""

    symbol: str
    operands: tuple["Expression", ...]


Expression: TypeAlias = float | str | Operation


def apply(symbol: str, *operands: Expression) -> Operation:
    return Operation(symbol, operands)


def _less(left: Expression, right: Expression) -> Expression:
    """1 or 0. The floor is of a value from -1 to 0, so it jumps only where the two sides cross."""
    gap = apply("max", -1.0, apply("min", 0.0, apply("-", left, right)))
    return apply("-", 0.0, apply("floor", gap))


def _compared(operator: ast.cmpop, left: Expression, right: Expression) -> Expression:
    below, above = _less(left, right), _less(right, left)
    truths: dict[type, Expression] = {
        ast.Lt: below,
        ast.Gt: above,
        ast.LtE: apply("-", 1.0, above),
        ast.GtE: apply("-", 1.0, below),
        ast.NotEq: apply("+", below, above),
        ast.Eq: apply("-", 1.0, apply("+", below, above)),
    }
    return truths[type(operator)]


def _size(expression: Expression, sizes: dict[int, int]) -> int:
    """The leaves, counted without walking a shared part twice."""
    if not isinstance(expression, Operation):
        return 1
    if id(expression) not in sizes:
        sizes[id(expression)] = sum(_size(operand, sizes) for operand in expression.operands)
    return sizes[id(expression)]


def _depth(expression: Expression) -> int:
    return 1 + max(map(_depth, expression.operands)) if isinstance(expression, Operation) else 0


def parse(
    text: str, known: Collection[str], derived: Mapping[str, Expression] | None = None
) -> Expression:
    """A `derived` name is replaced by its own expression."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"it is over {MAX_LENGTH} characters long. Split the transition in two.")
    tokens: list[float | str] = []

    def placeholder(match: re.Match[str]) -> str:
        tokens.append(float(match["number"]) if match["number"] else match[0])
        return f" _{len(tokens) - 1} "

    # Placeholders let Python's parser take names such as lambda.
    masked = " ".join(_TOKEN.sub(placeholder, text).replace("^", "**").split())
    not_arithmetic = InputError(
        "it is not plain arithmetic. Use numbers, names, + - * / ** %, comparisons and "
        f"{', '.join(_WRITTEN)}, and write every product with *."
    )
    too_deep = InputError(
        f"it has over {MAX_DEPTH} operations inside one another. Split the transition in two."
    )
    if re.search(r"[^_0-9 +\-*/(),%<>=!]", masked):
        raise not_arithmetic

    def convert(node: ast.expr, depth: int) -> Expression:
        if depth > MAX_DEPTH:
            raise too_deep
        match node:
            case ast.Name(id=name):
                return _leaf(tokens[int(name[1:])], known, derived or {})
            case ast.UnaryOp(op=ast.UAdd() | ast.USub() as sign, operand=operand):
                inner = convert(operand, depth + 1)
                return apply("*", -1.0, inner) if isinstance(sign, ast.USub) else inner
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
                sides = convert(left, depth + 1), convert(right, depth + 1)
                return apply(_OPERATORS[type(operator)], *sides)
            case ast.BinOp(left=left, op=ast.Mod(), right=right):
                value, cycle = convert(left, depth + 1), convert(right, depth + 1)
                return apply(
                    "-", value, apply("*", cycle, apply("floor", apply("/", value, cycle)))
                )
            case ast.Compare(left=left, ops=operators, comparators=others):
                terms = [convert(term, depth + len(others)) for term in (left, *others)]
                truths = list(map(_compared, operators, terms, terms[1:]))
                return reduce(lambda first, second: apply("*", first, second), truths)
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                operands = [convert(argument, depth + len(arguments)) for argument in arguments]
                return _call(tokens[int(name[1:])], operands)
        raise not_arithmetic

    try:
        tree = convert(ast.parse(masked, mode="eval").body, 0)
    except SyntaxError as error:
        raise (too_deep if "nested" in str(error) else not_arithmetic) from None
    except (RecursionError, MemoryError):
        raise too_deep from None
    if _size(tree, {}) > MAX_LENGTH:  # derived names, abs and % each repeat their parts
        raise InputError(
            f"written out, it has over {MAX_LENGTH} terms. Split the transition in two."
        )
    if _depth(tree) > MAX_DEPTH:
        raise too_deep
    return tree


def _leaf(
    token: float | str, known: Collection[str], derived: Mapping[str, Expression]
) -> Expression:
    if isinstance(token, float):
        if math.isinf(token):
            raise InputError("it holds a number too large to compute with. Use a smaller one.")
        return token
    if token in known or token == TIME:
        return token
    if token in derived:
        return derived[token]
    if token == "pi":
        return math.pi
    raise InputError(
        f"{quoted(token)} is no compartment or parameter. {suggestion(token, [*known, *derived])}"
    )


def _call(function: float | str, operands: list[Expression]) -> Expression:
    if not isinstance(function, str) or function not in _WRITTEN:
        raise InputError(
            f"{quoted(function)} is no function; for a product, write *. "
            f"{suggestion(function, _WRITTEN)}"
        )
    if function in ("min", "max"):
        if len(operands) < 2:
            raise InputError(f"{function} needs two values or more. Write {function}(a, b).")
        return reduce(lambda left, right: apply(function, left, right), operands)
    if len(operands) != 1:
        raise InputError(f"{function} takes one value. Write {function}(x).")
    if function == "abs":
        return apply("max", operands[0], apply("*", -1.0, operands[0]))
    return Operation(function, tuple(operands))


def leaves(expression: Expression) -> list[float | str]:
    if isinstance(expression, Operation):
        return [leaf for operand in expression.operands for leaf in leaves(operand)]
    return [expression]


def names(expression: Expression) -> frozenset[str]:
    return frozenset(leaf for leaf in leaves(expression) if isinstance(leaf, str))


def source(expression: Expression, code: Mapping[str, str]) -> str:
    """Python source, with each name replaced by its `code`. Functions keep their names."""
    if isinstance(expression, Operation):
        operands = [source(operand, code) for operand in expression.operands]
        if expression.symbol in FUNCTIONS:
            return f"{expression.symbol}({', '.join(operands)})"
        return f"({f' {expression.symbol} '.join(operands)})"
    return code[expression] if isinstance(expression, str) else f"({expression!r})"


def substituted(expression: Expression, leaf: Callable[[Any], Expression]) -> Expression:
    """The same tree with `leaf` applied to every name and number."""
    if isinstance(expression, Operation):
        return apply(expression.symbol, *(substituted(part, leaf) for part in expression.operands))
    return leaf(expression)


def parts(expression: Expression, symbols: Collection[str]) -> list[Operation]:
    """Every use of these operators or functions."""
    if not isinstance(expression, Operation):
        return []
    inner = [part for operand in expression.operands for part in parts(operand, symbols)]
    return [expression, *inner] if expression.symbol in symbols else inner
