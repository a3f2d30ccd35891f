"""Rates split into counts and coefficients, so that the kernel never sees a parameter or t."""

from functools import reduce

from fadeout.models.compartments import expression
from fadeout.models.compartments.expression import TIME, Expression, Operation, apply
from fadeout.models.compartments.model import Model


def _factors(rate: Expression, symbol: str = "*") -> list[tuple[str, Expression]]:
    """A product or quotient as its factors, each with the `*` or `/` that applies it."""
    if not isinstance(rate, Operation) or rate.symbol not in ("*", "/"):
        return [(symbol, rate)]
    left, right = rate.operands
    return _factors(left, symbol) + _factors(right, "*" if rate.symbol == symbol else "/")


def _product(factors: list[tuple[str, Expression]]) -> Expression:
    first: Expression = 1.0
    return reduce(lambda so_far, factor: apply(factor[0], so_far, factor[1]), factors, first)


class SplitRates:
    """steady, timed: the parts of the rates that no count enters, and their names in `rates`.

    No user's name has the # or ~ of those.
    """

    def __init__(self, model: Model) -> None:
        self._counts = frozenset(model.initial)
        self.steady: dict[Expression, str] = {}
        self.timed: dict[Expression, str] = {}
        self.rates = [self._split(event.rate) for event in model.transitions]

    def _is_coefficient(self, part: Expression) -> bool:
        return expression.names(part).isdisjoint(self._counts)

    def _split(self, rate: Expression) -> Expression:
        if isinstance(rate, float) or rate in self._counts:
            return rate
        if self._is_coefficient(rate):
            if TIME in expression.names(rate):
                return self.timed.setdefault(rate, f"~{len(self.timed)}")
            return self.steady.setdefault(rate, f"#{len(self.steady)}")
        assert isinstance(rate, Operation)
        if rate.symbol not in ("*", "/"):
            return apply(rate.symbol, *map(self._split, rate.operands))
        factors = _factors(rate)
        parts = [factor for factor in factors if not self._is_coefficient(factor[1])]
        if constant := [factor for factor in factors if self._is_coefficient(factor[1])]:
            # One that holds t goes last, so that only one product is taken at both its limits.
            gathered = _product(constant)
            parts.insert(len(parts) if TIME in expression.names(gathered) else 0, ("*", gathered))
        return _product([(symbol, self._split(part)) for symbol, part in parts])

    def holds_time(self, part: Expression) -> bool:
        return any(name[0] == "~" for name in expression.names(part))

    def has_limits(self, part: Expression) -> bool:
        """Whether the coefficients that hold t are only added, subtracted and multiplied."""
        if not isinstance(part, Operation) or not self.holds_time(part):
            return True
        simple = part.symbol in ("+", "-", "*") or (
            part.symbol == "/" and not self.holds_time(part.operands[1])
        )
        return simple and all(map(self.has_limits, part.operands))
