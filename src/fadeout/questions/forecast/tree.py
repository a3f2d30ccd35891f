"""What a line list of who infected whom adds to a forecast."""

import numbers
from collections.abc import Sequence
from typing import Any

from fadeout.core.arguments import argument
from fadeout.core.delay import Delay
from fadeout.core.errors import DataError, InputError
from fadeout.data.chains.chains import Chains
from fadeout.data.counts.counts import Counts
from fadeout.inference.endings import PlainEnding
from fadeout.inference.quiet_spell import SEED
from fadeout.inference.reproduction import as_given

ESTIMATE, TREE = "estimate", "tree"


def has_links(counts: Counts) -> bool:
    return isinstance(counts, Chains) and any(counts.infectors)


def own_interval(counts: Counts) -> Any:
    """The IntervalEstimate of the record's own pairs, if they set an upper limit."""
    from fadeout.questions.chains.interval import estimate_interval

    if not isinstance(counts, Chains):
        unused = [note for note in counts.notes if note.startswith("Who infected whom")]
        raise DataError(
            f"{argument('serial_interval', ESTIMATE)} needs a line list with infectors, forecast "
            + f"once and as a whole. {unused[0] if unused else 'Give a published interval.'}"
        )
    found = estimate_interval(counts, as_of=counts.last_day)
    if not found.mean.determined:
        raise DataError(
            f"The {found.pairs.repeats.sum():,} pairs so far do not determine the serial interval: "
            f"longer ones may be still to come. Give a published {argument('serial_interval')}."
        )
    return found


def tree_ending(
    counts: Counts, intervals: Sequence[Delay], r: Any, dispersion: float | None
) -> PlainEnding:
    """The plain model, with R and k inferred from the tree unless they are given."""
    from fadeout.inference.chains.posterior import from_tree

    if not isinstance(r, numbers.Real | None):
        raise InputError(
            f"The method {TREE!r} takes R as constant. Give {argument('r')} one number, or leave "
            "out the method."
        )
    value = None if r is None else float(r)
    epidemics, beliefs = zip(
        *(from_tree(counts, each, value, dispersion, SEED) for each in intervals), strict=True
    )
    return PlainEnding(epidemics, TREE, beliefs[0] or as_given(r, 1, counts.last_day).current)
