"""How much of an answer's spread is chance, and how much is doubt about each parameter."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.result import Result

if TYPE_CHECKING:
    import pandas as pd

_ORDERS = 24  # in which the parameters are entered; all of them, for up to four
_DRAWS_A_TERM = 3


class ByDraw(NamedTuple):
    """An outcome's `mean` and `variance` in each draw, and the `weight` of that draw.

    runs: how many each mean is from; infinite where it is computed.
    """

    mean: Array
    variance: Array
    weight: Array
    runs: Array | float = math.inf

    @classmethod
    def of_event(cls, chances: Sequence[float] | Array) -> "ByDraw":
        """For something that happens or not, with this chance in each draw."""
        chance = np.asarray(chances, float)
        return cls(chance, chance * (1 - chance), np.ones(len(chance)))

    @classmethod
    def of_runs(cls, values: Array, draws: int) -> "ByDraw":
        """Run i is of the draw i mod `draws`. Those with no finite value are left out."""
        seen = np.isfinite(values)
        draw, values = np.flatnonzero(seen) % draws, values[seen].astype(float)
        runs = np.bincount(draw, minlength=draws)
        mean = np.bincount(draw, values, draws) / np.maximum(runs, 1)
        squares = np.bincount(draw, (values - mean[draw]) ** 2, draws)
        return cls(mean, squares / np.maximum(runs - 1, 1), runs * (runs > 1.0), runs)


class Shares(NamedTuple):
    """Of one outcome's variance. They add up to 1."""

    chance: float
    parameters: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        """The shares, by name."""
        return self._asdict()


def _terms(draws: Array) -> list[tuple[frozenset[int], Array]]:
    """Polynomials in the parameters' ranks, each with its parameters; as many as can be fitted."""
    count, rows = draws.shape
    ranks = [2 * (np.searchsorted(np.sort(row), row) + 0.5) / rows - 1 for row in draws]
    most = rows // _DRAWS_A_TERM
    powers = range(1, min(max(most // count, 1), 5) + 1)
    alone = [(frozenset([i]), ranks[i] ** power) for i in range(count) for power in powers]
    pairs = [
        (frozenset([i, j]), ranks[i] * ranks[j]) for i, j in itertools.combinations(range(count), 2)
    ]
    return alone + pairs if len(alone) + len(pairs) <= most else alone


def _apportioned(draws: Array, means: Array, weight: Array) -> Array:
    """Shapley's shares: what each parameter adds to a regression, over the orders of entry."""
    count, terms, root = len(draws), _terms(draws), np.sqrt(weight)

    @cache
    def unexplained(known: frozenset[int]) -> float:
        design = np.array([root, *(root * term for used, term in terms if used <= known)]).T
        solution, _, rank, _ = np.linalg.lstsq(design, root * means, rcond=None)
        left = root * means - design @ solution
        return float(left @ left) / max(len(means) - int(rank), 1)

    if math.factorial(count) <= _ORDERS:
        orders = list(itertools.permutations(range(count)))
    else:
        rng = np.random.default_rng(0)
        orders = [tuple(rng.permutation(count).tolist()) for _ in range(_ORDERS // 2)]
        orders += [order[::-1] for order in orders]
    gains = np.zeros(count)
    for order in orders:
        left = [unexplained(frozenset(order[:known])) for known in range(count + 1)]
        gains[list(order)] -= np.diff(left)
    gains = np.maximum(gains, 0)
    return np.asarray(gains / gains.sum()) if gains.any() else np.full(count, 1 / count)


def shares_of(draws: Mapping[str, Array], outcome: ByDraw) -> Shares | None:
    """By the law of total variance. None if there is no variance, or no finite one."""
    kept = outcome.weight > 0
    mean, variance, weight = (each[kept] for each in outcome[:3])
    if kept.sum() < 2 or not (np.isfinite(mean).all() and np.isfinite(variance).all()):
        return None
    weight = weight / weight.sum()
    size = max(np.abs(mean).max(), math.sqrt(variance.max())) or 1.0  # endemic times are vast
    mean, variance = mean / size, variance / size / size
    # A mean of few runs varies by chance too.
    noise = (weight * (1 - weight)) @ (variance / np.broadcast_to(outcome.runs, kept.shape)[kept])
    chance, doubt = weight @ variance, max(weight @ (mean - weight @ mean) ** 2 - noise, 0)
    if chance + doubt < 1e-12:
        return None
    share = float(doubt / (chance + doubt))
    parts = share * _apportioned(np.array([each[kept] for each in draws.values()]), mean, weight)
    return Shares(1 - share, dict(zip(draws, parts.tolist(), strict=True)))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Spread(Result):
    """Where an answer's spread comes from. It is the `spread` of a result about an `Uncertain`.

    Attributes
    ----------
    draws : mapping of str to ndarray
        Each parameter's value in each draw.
    outcomes : mapping of str to callable
        What `shares` is computed from: each outcome's mean and variance in each draw.

    Examples
    --------
    >>> import fadeout as fo, scipy.stats
    >>> model = fo.models.birth_death(r=0.7, infectious_period=7, infected=1000)
    >>> doubtful = fo.uncertain(model, {"r": scipy.stats.uniform(0.5, 0.3)})
    >>> shares = fo.extinction_time(doubtful).spread.shares["time"]
    >>> shares.parameters["r"] > shares.chance
    True
    """

    kind: ClassVar[str] = "spread"

    method: str = "total variance"
    draws: Mapping[str, Array]
    outcomes: Mapping[str, Callable[[], ByDraw]]

    @cached_property
    def shares(self) -> dict[str, Shares]:
        """For each outcome that varies, the share of its variance by `chance` and `parameters`.

        The outcomes are "ending" (whether it ends), "time" and "cases" (given that it does),
        "wave" (whether one follows lifting) and "origin" (the day of the first case).
        """
        found = {name: shares_of(self.draws, measure()) for name, measure in self.outcomes.items()}
        return {name: shares for name, shares in found.items() if shares is not None}

    def summary(self) -> dict[str, Any]:
        """The `shares`."""
        return {"shares": self.shares}

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each `outcome` and `source`, with its `share`."""
        import pandas as pd

        rows = [
            (outcome, source, share)
            for outcome, shares in self.shares.items()
            for source, share in [("chance", shares.chance), *shares.parameters.items()]
        ]
        return pd.DataFrame(rows, columns=["outcome", "source", "share"])


def spread_of_runs(draws: Mapping[str, Array], **values: Array) -> Spread:
    """From each outcome's value in each run."""
    count = len(next(iter(draws.values())))
    outcomes = {name: partial(ByDraw.of_runs, each, count) for name, each in values.items()}
    return Spread(draws=draws, outcomes=outcomes)


def together(*results: Result | None) -> Spread | None:
    """The outcomes of several answers about one model."""
    spreads = [each.spread for each in results if each is not None and each.spread is not None]
    if not spreads:
        return None
    alike = [each for each in spreads if each.draws is spreads[0].draws]
    outcomes = {name: measure for each in alike for name, measure in each.outcomes.items()}
    return Spread(draws=spreads[0].draws, outcomes=outcomes)
