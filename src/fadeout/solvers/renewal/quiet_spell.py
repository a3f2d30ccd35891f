"""The end of an outbreak as the start of a quiet spell, in one place or in several at once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.laws.time import TimeDistribution
from fadeout.exact.renewal.quiet import Risks, risks
from fadeout.models.outlook import Outlook
from fadeout.simulation.renewal.futures import Futures, futures

SEED = 0  # fixed, so that the same input always gives the same answer

# [alternative][place]: equally likely outlooks, one for each possible serial interval
Alternatives = Sequence[Sequence[Outlook]]


class Chance(NamedTuple):
    """With its Monte Carlo standard error."""

    value: float
    error: float


def chance_quiet(alternatives: Iterable[Iterable[Outlook]]) -> Chance:
    """The chance that the quiet spell begins today in every place."""
    return all_quiet([risks(place) for place in places] for places in alternatives)


def all_quiet(alternatives: Iterable[Sequence[Risks]]) -> Chance:
    """The places share their random numbers, so their relative errors add up."""
    each = []
    for places in alternatives:
        chance = math.prod(1 - place.total for place in places)
        each.append((chance, sum(x.error * chance / max(1 - x.total, 1e-300) for x in places)))
    return Chance(*np.mean(each, axis=0).tolist())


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


def law_of(
    days: Array, through: Array, outlook: Outlook, event: str, accuracy: Mapping[str, float]
) -> TimeDistribution:
    """From the chance of an end `through` each of these `days`, the first of which is 0."""
    return TimeDistribution(
        method="filter",
        seed=SEED,
        tails=partial(_tails, days, through),
        probability=float(through[-1]),
        discrete=True,
        event=event,
        scale=8 * outlook.interval.mean(),
        details={"quiet_days": outlook.spell, "lookahead": outlook.lookahead, **accuracy},
    )


def end_law(
    ends: Array, now: Chance, outlook: Outlook, event: str = "the last case"
) -> TimeDistribution:
    """The law of simulated `ends`. `now`: the chance of an end today, which is computed."""
    later = np.sort(ends[ends > 0])
    accuracy = {"standard_error": now.error, "runs": max(len(later), 1)}
    if not len(later):  # too rare for any run to show, so it is spread over the spell
        later = np.arange(1.0, outlook.spell + 1)
    days = np.r_[0, np.unique(later[np.isfinite(later)])]
    through = now.value + (1 - now.value) * np.searchsorted(later, days, "right") / len(later)
    return law_of(days, np.minimum(through, 1), outlook, event, accuracy)
