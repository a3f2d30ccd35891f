"""Drawing by weight, at a cost that does not grow with the number of weights.

Each weight holds enough tickets of one price to cover it. A draw takes a ticket, and is blank with
the chance that its holder's tickets overstate the weight. So events that come at the rate of all
the tickets, less the blanks, come at exactly the rates that the weights give.
"""

from typing import Any, NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.simulation.events.program import inlined, inner
from fadeout.simulation.random.streams import step
from fadeout.simulation.regions.arithmetic import logarithm, unit

BLANK = -1
_TICKETS = 6  # for the mean weight; more leave fewer blanks, but change hands more often
_SPARE = 32
_STOCK = 64  # draws
_TERMS = np.dtype(
    [("price", float), *((name, np.int64) for name in ("sold", "most", "blanks", "stocked"))]
)


class Lottery(NamedTuple):
    """tickets: the holder of each. They are dealt afresh after `most` are sold, or drawn blank."""

    weights: Array
    held: Array
    tickets: Array
    stock: Array  # random numbers: waits, then tickets, then shares of the holder's tickets
    terms: Array

    @classmethod
    def empty(cls, size: int) -> "Lottery":
        tickets = np.zeros(2 * (_TICKETS + 2) * size + _SPARE + 1, np.uint32)
        return cls(
            np.zeros(size), np.zeros(size), tickets, np.zeros(3 * _STOCK), np.zeros(1, _TERMS)
        )


@inlined
def _sell(lottery: Lottery, index: int) -> None:
    terms = lottery.terms[0]
    lottery.tickets[terms.sold] = index
    lottery.held[index] += 1
    terms.sold += 1


@inner
def deal(lottery: Lottery) -> None:
    """Set a price to suit the present weights. Only those that hold a ticket are visited."""
    terms, tickets, holders, total = lottery.terms[0], lottery.tickets, 0, 0.0
    for slot in range(terms.sold):
        index = tickets[slot]
        if lottery.held[index] > 0 and lottery.weights[index] > 0:
            tickets[holders] = index
            holders, total = holders + 1, total + lottery.weights[index]
        lottery.held[index] = 0.0
    terms.price, terms.sold = total / (_TICKETS * max(holders, 1)) + 1e-300, holders
    for slot in range(holders):
        index = tickets[slot]
        lottery.held[index] = 1.0
        while lottery.weights[index] > lottery.held[index] * terms.price:
            _sell(lottery, index)
    terms.most, terms.blanks = 2 * terms.sold + _SPARE, 0


@inner
def deal_to_all(lottery: Lottery) -> None:
    """After `weights` has been written directly. Their sum must be finite."""
    lottery.terms[0].sold = 0
    for index in range(len(lottery.weights)):
        _sell(lottery, index)
    deal(lottery)


@inlined
def set_weight(lottery: Lottery, index: Any, weight: float) -> None:
    terms = lottery.terms[0]
    lottery.weights[index] = weight
    while weight > lottery.held[index] * terms.price:
        _sell(lottery, index)
        if terms.sold > terms.most:
            deal(lottery)


@inner
def _restock(stock: Array, stream: Array) -> None:
    """In bulk the logarithms take vector instructions, and no event has to wait for one."""
    a, b, c, counter = stream[0], stream[1], stream[2], stream[3]
    for index in range(3 * _STOCK):
        bits, a, b, c, counter = step(a, b, c, counter)
        stock[index] = unit(bits)
    stream[0], stream[1], stream[2], stream[3] = a, b, c, counter
    for index in range(len(stock) // 3):
        stock[index] = -logarithm(stock[index])


@inlined
def wait(lottery: Lottery, stream: Array) -> float:
    """Until the next draw."""
    terms = lottery.terms[0]
    if terms.stocked == 0:
        _restock(lottery.stock, stream)
        terms.stocked = _STOCK
    terms.stocked -= 1
    days: float = lottery.stock[np.uint64(terms.stocked)] / (terms.sold * terms.price)
    return days


@inlined
def draw(lottery: Lottery) -> tuple[int, float]:
    """After a wait: the winner or BLANK, and a uniform number below the winner's weight."""
    terms, stock = lottery.terms[0], lottery.stock
    slot = np.uint64(np.int64(stock[np.uint64(terms.stocked + _STOCK)] * terms.sold))
    index = lottery.tickets[slot]
    within = stock[np.uint64(terms.stocked + 2 * _STOCK)] * terms.price * lottery.held[index]
    if within < lottery.weights[index]:
        return index, within
    if lottery.weights[index] <= (lottery.held[index] - 1) * terms.price:
        terms.sold -= 1
        lottery.tickets[slot] = lottery.tickets[terms.sold]
        lottery.held[index] -= 1
    terms.blanks += 1
    if terms.blanks > terms.most:
        deal(lottery)
    return BLANK, within
