"""Weights in a binary tree of sums: changing one, or drawing one, takes logarithmic time.

`tree[1]` is the total, and the weights fill the second half. A sum is always taken afresh from its
two parts, so rounding does not build up and a total of nothing is exactly 0.
"""

import numpy as np

from fadeout.core.arrays import Array
from fadeout.simulation.events.program import inlined


def empty_tree(weights: int) -> Array:
    return np.zeros(2 << (weights - 1).bit_length())


@inlined
def weight(tree: Array, index: int) -> float:
    found: float = tree[len(tree) // 2 + index]
    return found


@inlined
def set_weight(tree: Array, index: int, value: float) -> None:
    node = len(tree) // 2 + index
    tree[node] = value
    while node > 1:
        value += tree[np.uint64(node ^ 1)]
        node >>= 1
        tree[np.uint64(node)] = value


@inlined
def pick(tree: Array, share: float) -> int:
    """The weight found at `share` of the way through the total; never one that is 0."""
    node, left = 1, share * tree[1]
    while node < len(tree) // 2:
        node *= 2
        first = tree[np.uint64(node)]
        second = (left >= first) & (tree[np.uint64(node + 1)] > 0)
        left -= first * second
        node += second
    return node - len(tree) // 2
