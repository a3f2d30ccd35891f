"""Random streams: Doty-Humphrey's SFC64, one stream for each (seed, run).

The state is three words and a counter. A step is invertible, and every stream starts from the
same counter, so two streams that start apart cannot share a state within 2**64 draws.
"""

import numbers
import secrets
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.core.errors import InputError, quoted

_word = np.uint64


def resolve_seed(seed: float | None) -> int:
    """The seed given, or a new one that is short enough to type again."""
    if seed is None:
        return secrets.randbelow(10**9)
    whole = checks.int_if_whole(seed)
    if (
        isinstance(whole, bool)
        or not isinstance(whole, numbers.Integral)
        or not 0 <= int(whole) < 2**63
    ):
        raise InputError(f"seed cannot be {quoted(seed)}. Give a whole number from 0 to 2**63 - 1.")
    return int(whole)


@compiled
def step(a: Any, b: Any, c: Any, counter: Any) -> tuple[Any, Any, Any, Any, Any]:
    """64 random bits, then the next state."""
    bits = a + b + counter
    turned = (c << _word(24)) | (c >> _word(40))
    return bits, b ^ (b >> _word(11)), c + (c << _word(3)), turned + bits, counter + _word(1)


@compiled
def _scrambled(word: Any) -> Any:
    """SplitMix64's mixing function, which maps distinct words to distinct words."""
    word = word + _word(0x9E3779B97F4A7C15)
    word = (word ^ (word >> _word(30))) * _word(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> _word(27))) * _word(0x94D049BB133111EB)
    return word ^ (word >> _word(31))


@compiled
def first_state(seed: int, run: int) -> tuple[Any, Any, Any, Any]:
    a, b = _scrambled(_word(seed)), _scrambled(~_word(run))
    c, counter = _scrambled(a ^ b), _word(1)
    for _ in range(12):
        _, a, b, c, counter = step(a, b, c, counter)
    return a, b, c, counter


@compiled
def open_stream(seed: int, run: int) -> Array:
    stream = np.empty(4, np.uint64)
    stream[0], stream[1], stream[2], stream[3] = first_state(seed, run)
    return stream


@compiled
def uniform(stream: Array) -> float:
    """A draw strictly between 0 and 1."""
    bits, stream[0], stream[1], stream[2], stream[3] = step(
        stream[0], stream[1], stream[2], stream[3]
    )
    return float((np.int64(bits >> _word(12)) + 0.5) * 2.0**-52)
