"""Where a visitor goes, by Walker's (1977) alias method: one look in a table for any matrix."""

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.simulation.events.program import inlined
from fadeout.simulation.random.streams import uniform
from fadeout.simulation.regions.arithmetic import prefetch


@compiled
def alias_table(flows: Array) -> Array:
    """[from, slot]: the slot's other region, plus half the chance that it keeps to its own.

    One number holds both, since a large table costs a trip to memory for each. A row with no flow
    is never read.
    """
    size = len(flows)
    table, shares, queue = np.empty((size, size)), np.empty(size), np.empty(size, np.int64)
    for source in range(size):
        total, short, long, largest = 0.0, 0, size, 0
        for slot in range(size):
            total += flows[source, slot]
            largest = slot if flows[source, slot] > flows[source, largest] else largest
        for slot in range(size):
            shares[slot] = flows[source, slot] / total * size
            # What rounding leaves over is whole, but must never open a link that has no flow.
            table[source, slot] = slot if shares[slot] > 0 else largest
            if shares[slot] < 1:
                queue[short], short = slot, short + 1
            else:
                queue[long - 1], long = slot, long - 1
        for place in range(size):  # a long slot that falls short joins the short ones
            if place == long or long == size:
                break
            slot, giver = queue[place], queue[long]
            table[source, slot] = giver + shares[slot] / 2
            shares[giver] -= 1 - shares[slot]
            long += shares[giver] < 1
    return table


@inlined
def target_of(table: Array, slots: Array, source: int, stream: Array) -> int:
    """With an empty table, any other region.

    slots: [region], its next slot, or -1. Drawn a turn ahead, it has come from memory by then.
    """
    size = len(slots)
    if len(table) == 0:
        other = int(uniform(stream) * (size - 1))
        return other + (other >= source)
    slot = slots[source] if slots[source] >= 0 else int(uniform(stream) * size)
    slots[source] = int(uniform(stream) * size)
    prefetch(table, source * size + slots[source])
    entry = table[source, slot]
    return slot if uniform(stream) < 2 * (entry - int(entry)) else int(entry)
