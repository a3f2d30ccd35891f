"""What is believed of R, as weighted values."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.dates import Day
from fadeout.core.errors import InputError
from fadeout.core.limits import CENTURY
from fadeout.core.messages import Note
from fadeout.core.schedule import Schedule, as_schedule
from fadeout.models.renewal import MAX_R

# Even steps in normal scores: the rule converges geometrically, and reaches far into both tails.
_SCORES = np.linspace(-6, 6, 97)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_VAGUE = 0.7  # an interval for R that keeps this share of its prior's width says little


@dataclass(frozen=True)
class Reproduction:
    """The current R: its median, its central 90% interval, and the chance that it exceeds 1."""

    median: float
    low: float
    high: float
    probability_above_one: float
    source: str
    prior_dominates: bool = False

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True, eq=False)
class Belief:
    """R under each scenario: `past` [scenario, day] up to the last day, `future` from day 1."""

    past: Array
    future: Array
    weight: Array
    current: Reproduction

    def later(self, days: int, held: "Belief | None") -> "Belief":
        """So many days on, with R as `held` from today if that is given."""
        ahead = (held or self).future
        ahead = ahead[:, np.minimum(np.arange(days + ahead.shape[1]), ahead.shape[1] - 1)]
        ahead = np.broadcast_to(ahead, (len(self.weight), ahead.shape[1]))
        return replace(self, past=np.c_[self.past, ahead[:, :days]], future=ahead[:, days:])


def from_draws(r: Array, weight: Array, prior_spread: float) -> Reproduction:
    """prior_spread: the standard deviation of log R where the counts say nothing."""
    levels = [0.05, 0.5, 0.95]
    low, median, high = np.quantile(r, levels, weights=weight, method="inverted_cdf").tolist()
    vague = math.log(high / low) > _VAGUE * 2 * special.ndtri(0.95) * prior_spread
    above_one = min(float(weight @ (r > 1)), 1.0)
    return Reproduction(median, low, high, above_one, "estimated from the counts", bool(vague))


def from_law(law: Any, days: int, source: str, prior_dominates: bool = False) -> Belief:
    """A constant R that follows anything with a quantile function `ppf`."""
    try:
        values = np.asarray(law.ppf(special.ndtr(_SCORES)), dtype=float).reshape(len(_SCORES))
    except (TypeError, ValueError):
        values = np.full(len(_SCORES), np.nan)
    if np.isnan(values).any():
        raise InputError(Note("forecast.r_not_frozen"))
    if _WEIGHTS[values < 0].sum() > 1e-3:
        raise InputError(Note("forecast.r_below_zero"))
    values = np.clip(values, 0, MAX_R)
    low, median, high = law.ppf(np.array([0.05, 0.5, 0.95])).tolist()
    above_one = float(special.ndtr(-np.interp(1, values, _SCORES))) if values[-1] > 1 else 0.0
    current = Reproduction(median, low, high, above_one, source, prior_dominates)
    return Belief(
        np.broadcast_to(values[:, None], (len(values), days)), values[:, None], _WEIGHTS, current
    )


def as_given(r: Any, days: int, last_day: Day, name: str = "r") -> Belief:
    """From a number, a Schedule (day 0 is the data's last day) or a frozen distribution."""
    if hasattr(r, "ppf"):
        return from_law(r, days, "given as a distribution")
    schedule = as_schedule(name, r, start=last_day, first=1)
    checks.number(name, max(schedule.values), most=MAX_R)
    settled = checks.number(Note("forecast.last_change_of_r"), schedule.times[-1], most=CENTURY)
    future = schedule.at(np.arange(1, max(np.ceil(settled), 1) + 1))
    now = float(future[0])
    source = "given as a schedule" if isinstance(r, Schedule) else "given"
    current = Reproduction(now, now, now, float(now > 1), source)
    return Belief(schedule.at(np.arange(1 - days, 1))[None], future[None], np.ones(1), current)
