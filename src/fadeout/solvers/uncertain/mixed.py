"""The laws of a model in doubt: mixtures of those of its draws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.laws.combine import mean_density, mixed
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.spread import ByDraw, Spread
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.messages import Note
from fadeout.models.uncertain import Uncertain
from fadeout.solvers.theory import Laws
from fadeout.solvers.uncertain.draws import each_draw

MANY_DRAWS = 30  # fewer are taken to be the whole distribution
_DOMINANT = 0.1  # of a mean, from one draw

Law = TimeDistribution | CountDistribution


def _by_draw(laws: Sequence[Law]) -> ByDraw:
    moments = np.array([(law.mean(), law.std()) if law.probability else (0, 0) for law in laws])
    with np.errstate(over="ignore"):
        return ByDraw(moments[:, 0], moments[:, 1] ** 2, np.array([x.probability for x in laws]))


def _moments(laws: Sequence[Law], caveat_code: str) -> tuple[float, float]:
    means, variances, weights, _ = _by_draw(laws)
    if not weights.any() or not np.isfinite(means).all():
        return math.inf, math.inf
    weights = weights / weights.sum()
    mean = float(weights @ means)
    if len(laws) >= MANY_DRAWS and (weights * np.maximum(means - mean, 0)).max() > _DOMINANT * mean:
        warn(Note(caveat_code))
    with np.errstate(over="ignore"):
        return mean, math.sqrt(weights @ (variances + (means - mean) ** 2))


def _shared(model: Uncertain, laws: Sequence[Law], outcome: str) -> dict[str, Any]:
    chances = [law.probability for law in laws]
    outcomes = {"ending": partial(ByDraw.of_event, chances), outcome: partial(_by_draw, laws)}
    methods = sorted({law.method for law in laws}, key=lambda name: name == "exact")
    # What a draw's own runs say of their error does not hold for the mixture.
    notes = (note for law in laws if law.seed is None for note in law.notes)
    return {
        "method": methods[0],
        "seed": next((law.seed for law in laws if law.seed is not None), None),
        "notes": tuple(dict.fromkeys(notes))[:3],
        "probability": float(np.mean(chances)),
        "spread": Spread(draws=model.draws, outcomes=outcomes),
    }


def mixed_time(model: Uncertain, laws: Sequence[TimeDistribution]) -> TimeDistribution:
    return TimeDistribution(
        costly=True,
        tails=mixed([law.tails for law in laws]),
        density=partial(mean_density, laws) if all(law.density for law in laws) else None,
        discrete=all(law.discrete for law in laws),
        event=laws[0].event,
        scale=float(np.median([law.scale for law in laws])),
        moments=partial(_moments, laws, "approximation.draws_extreme_mean_time"),
        details={"draws": len(laws)},
        **_shared(model, laws, "time"),
    )


def _mean_masses(laws: Sequence[CountDistribution], counts: Array) -> Array:
    return np.asarray(sum(law.pmf(counts) for law in laws) / len(laws))


def mixed_count(model: Uncertain, laws: Sequence[CountDistribution]) -> CountDistribution:
    bound = any(law.details.get("std_is_upper_bound") for law in laws)
    return CountDistribution(
        moments=partial(_moments, laws, "approximation.draws_extreme_mean_cases"),
        masses=partial(_mean_masses, laws) if all(law.masses for law in laws) else None,
        counted=laws[0].counted,
        details={"draws": len(laws)} | ({"std_is_upper_bound": True} if bound else {}),
        **_shared(model, laws, "cases"),
    )


@dataclass(frozen=True)
class MixedLaws:
    model: Uncertain
    parts: Sequence[Laws]

    def extinction_time(self) -> TimeDistribution:
        laws = each_draw(self.model, self.parts, lambda part: part.extinction_time())
        return mixed_time(self.model, laws)

    def total_cases(self) -> CountDistribution:
        laws = each_draw(self.model, self.parts, lambda part: part.total_cases())
        return mixed_count(self.model, laws)
