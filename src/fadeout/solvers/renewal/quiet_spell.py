"""The end of an outbreak as the start of a quiet spell, in one place or in several at once."""

import math
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.laws.time import TimeDistribution
from fadeout.exact.renewal.quiet import risks
from fadeout.models.outlook import Outlook
from fadeout.simulation.renewal.futures import Futures, futures

SEED = 0  # fixed, so that the same input always gives the same answer

# [alternative][place]: equally likely outlooks, one for each possible serial interval
Alternatives = Sequence[Sequence[Outlook]]


def chance_quiet(alternatives: Iterable[Iterable[Outlook]]) -> float:
    """The chance that the quiet spell begins today in every place."""
    each = [math.prod(1 - risks(place).total for place in places) for places in alternatives]
    return float(np.mean(each))


def simulated(
    alternatives: Alternatives,
    runs: int,
    seed: int = SEED,
    *,
    days: int = 0,
    of_infections: bool = False,
) -> Futures:
    share = math.ceil(runs / len(alternatives))
    parts = [
        vars(futures(places, share, (seed + index) % 2**63, days=days, of_infections=of_infections))
        for index, places in enumerate(alternatives)
    ]
    return Futures(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _tails(days: Array, through: Array, at: Array) -> tuple[Array, Array]:
    cdf = through[np.searchsorted(days, at, "right") - 1]
    return cdf, 1 - cdf


def law_of(days: Array, through: Array, outlook: Outlook, event: str) -> TimeDistribution:
    """From the chance of an end `through` each of these `days`, the first of which is 0."""
    return TimeDistribution(
        method="filter",
        seed=SEED,
        tails=partial(_tails, days, through),
        probability=float(through[-1]),
        discrete=True,
        event=event,
        scale=8 * outlook.interval.mean(),
        details={"quiet_days": outlook.spell, "lookahead": outlook.lookahead},
    )


def end_law(
    ends: Array, now: float | None, outlook: Outlook, event: str = "the last case"
) -> TimeDistribution:
    """The law of simulated `ends`. `now`: the chance of an end today, where that is computed."""
    later = np.sort(ends[ends > 0])
    now = 1 - len(later) / len(ends) if now is None else now
    if not len(later):  # too rare for any run to show, so it is spread over the spell
        later = np.arange(1.0, outlook.spell + 1)
    days = np.r_[0, np.unique(later[np.isfinite(later)])]
    through = now + (1 - now) * np.searchsorted(later, days, "right") / len(later)
    return law_of(days, np.minimum(through, 1), outlook, event)
