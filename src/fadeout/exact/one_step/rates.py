"""Finding a one-step chain in a Model, and the states of it that matter."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.core.errors import InputError, MethodError
from fadeout.models.compartments.model import Model

MAX_STATES = 10**8
_KEPT_STATES = 2 * 10**7  # the rates of a longer chain are computed afresh on each pass
_WHOLE_STATES = 10**4  # a chain this short is never truncated
_BATCH = 2**14
_NEGLIGIBLE = 1e-30  # so small that the moments, too, are untouched


@dataclass(frozen=True)
class Line:
    """A model whose state is fixed by the number infected, which moves by one at a time."""

    model: Model
    start: int
    direction: Array  # [compartment]: what one more infected person adds
    rises: Array  # [transition]

    @property
    def ceiling(self) -> int:
        """The most that can be infected before some compartment runs out."""
        drained = self.direction < 0
        room = self.model.state[drained] // -self.direction[drained]
        return int(min(self.start + room.min(initial=math.inf), checks.MAX_COUNT))

    def states(self, infected: Array) -> Array:
        return np.asarray(
            self.model.state[:, None] + self.direction[:, None] * (infected - self.start)
        )

    def rates(self, infected: Array, *, checked: bool = True) -> tuple[Array, Array]:
        """The total rates up and down."""
        evaluate = self.model.checked_rates if checked else self.model.rates
        up, down = np.zeros((2, len(infected)))
        with np.errstate(all="ignore"):
            for rises, rate in zip(self.rises, evaluate(self.states(infected)), strict=True):
                total = up if rises else down
                total += rate
        return up, down


def line_of(model: Model) -> Line:
    model = model.essential()
    if model.varies:
        raise MethodError(
            "A one-step chain needs rates that do not change with time. "
            "Use the method 'branching' or 'simulation'."
        )
    steps = model.change[:, model.is_carrier].sum(axis=1)
    direction = model.change[0] * steps[0]
    start = int(model.state[model.is_carrier].sum())
    if (
        len(model.carriers) > 1
        or (model.new_cases != model.new_infections).any()
        or (np.abs(steps) != 1).any()
        or (model.change != np.outer(steps, direction)).any()
        or (model.state - direction * float(start) < 0).any()
    ):
        raise MethodError(
            "The model is not a one-step chain, in which the number infected fixes the state and "
            "moves by one at a time. Use the method 'branching' or 'simulation'."
        )
    line = Line(model, start, direction.astype(float), steps > 0)
    if line.rates(np.zeros(1), checked=False)[0][0] > 0:
        raise MethodError(
            "Infection is imported, so it never ends for good. Use the method 'branching' for "
            "the chance of no infection at a given time."
        )
    return line


@dataclass(frozen=True)
class Ladder:
    """The states 1 to `top` of a line, with no way up from the top."""

    line: Line
    top: int
    truncated: bool

    def descending(self, top: int | None = None) -> Iterator[tuple[int, Array, Array]]:
        """Batches from the top down: the lowest state, and the rates up and down from it on."""
        top = self.top if top is None else min(top, self.top)
        for low in reversed(range(1, top + 1, _BATCH)):
            up, down = self._kept[low] if self.top <= _KEPT_STATES else self._batch(low)
            yield low, up[: top + 1 - low], down[: top + 1 - low]

    @cached_property
    def _kept(self) -> dict[int, tuple[Array, Array]]:
        return {low: self._batch(low) for low in range(1, self.top + 1, _BATCH)}

    def _batch(self, low: int) -> tuple[Array, Array]:
        up, down = self.line.rates(np.arange(low, min(low + _BATCH, self.top + 1), dtype=float))
        if not down.all():
            raise MethodError(
                f"Nobody recovers when {low + int(down.argmin()):,} are infected, so infection "
                "may never end. Check the rates, or use the method 'simulation'."
            )
        if low + _BATCH > self.top:
            up[-1] = 0
        return up, down


@compiled
def _climb(up: Array, down: Array, low: int, start: int, safe: int, carry: Array) -> int:
    """The first state of the batch above which the chain cannot, or all but never does, go."""
    tries, reach = carry[0], carry[1]
    for index in range(len(up)):
        if low + index >= start and not up[index] > 0:
            return low + index
        odds = min(tries * (up[index] / down[index]), 1e300)  # of one up before extinction
        tries = 1 + odds
        if low + index >= start:
            reach *= odds / tries
            if reach < _NEGLIGIBLE:
                reach = 0.0
                if low + index >= safe:
                    return low + index
    carry[0], carry[1] = tries, reach
    return 0


def ladder_of(line: Line) -> Ladder:
    start, ceiling = line.start, line.ceiling
    too_long = MethodError(
        f"The number infected can pass {MAX_STATES:,}, the limit for a one-step chain. "
        "Use the method 'branching', 'asymptotic' or 'simulation'."
    )
    if start == 0:
        return Ladder(line, 0, truncated=False)
    if start > MAX_STATES:
        raise too_long
    # Look far ahead first: no cut is safe below a level at which infection grows again.
    probes = np.unique(np.round(np.geomspace(start, ceiling, 4096)))
    up, down = line.rates(probes, checked=False)
    open_above = np.logical_and.accumulate(up > 0)
    safe = int(probes[open_above & ~(up < down)].max(initial=0))
    if safe > MAX_STATES:
        raise too_long
    top = start
    if open_above[0]:
        bound = probes[~open_above].min(initial=ceiling)
        safe = ceiling if bound <= _WHOLE_STATES else safe + safe // 100 + 1
        top = _highest(line, safe)
    if top > MAX_STATES:
        raise too_long
    leaks = bool(line.rates(np.array([float(top)]))[0][0] > 0)
    if leaks and top == ceiling:
        raise InputError(
            f"Infection goes on at {top:,} infected, when nobody is left to infect. "
            "Make its rate 0 when the compartment that it draws on is empty."
        )
    return Ladder(line, top, truncated=leaks)


def _highest(line: Line, safe: int) -> int:
    last, carry = min(line.ceiling, MAX_STATES + 1), np.ones(2)
    for low in range(1, last + 1, _BATCH):
        up, down = line.rates(np.arange(low, min(low + _BATCH, last + 1.0)), checked=False)
        if top := _climb(up, down, low, line.start, safe, carry):
            return top
    return last
