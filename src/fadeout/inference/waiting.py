"""How the chance that an outbreak is over rises while no case comes."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.surroundings import Assumptions


class Chances(NamedTuple):
    """On one day: that the outbreak is `over`, and that transmission has `stopped`.

    outside: the share of the risk of another case that comes from outside; None in the plain model.
    """

    over: float
    stopped: float
    outside: float | None = None

    @property
    def least(self) -> float:
        """The confidence with which the end could be declared."""
        return min(self.over, self.stopped)


def _log_risk(chance: Array | float) -> Array:
    return np.asarray(np.log(np.maximum(1 - chance, 1e-300)))


def day_reaching(
    chance: Callable[[int], float], level: float, days: range, generation: float, pace: float = 1
) -> int:
    """The first of the `days` on which a rising chance reaches the level, or else the last.

    The waits tried each grow by the share `pace`, and by at least half that share of a serial
    interval. Regula falsi on the log of the risk then closes in. `chance` should be cached.
    """
    short = day = days[0]
    while chance(day) < level and day < days[-1]:
        short, day = day, min(day + math.ceil(pace * max(day, generation / 2)), days[-1])
    while chance(day) >= level and day - short > 1:
        early, late, sought = _log_risk(np.array([chance(short), chance(day), level]))
        share = min(max((early - sought) / max(early - late, 1e-300), 0.1), 0.9)
        middle = min(max(round(short + share * (day - short)), short + 1), day - 1)
        short, day = (short, middle) if chance(middle) >= level else (middle, day)
    return day


def waiting_curve(
    today: float,
    over_after: Callable[[int], float],
    levels: Sequence[float],
    assumed: Assumptions,
    pace: float,
) -> Array:
    """For each day, until the last level is passed. It is exact on the days that pass one.

    Between the days that `day_reaching` tries, the risk falls exponentially.
    """
    generation, chances = assumed.interval.mean(), {0: today}
    reach = min(fixed.LONGEST_WAIT, assumed.tuning.lookahead) * generation
    reach += len(assumed.seen.still_to_count()) - 1
    longest, day = min(math.ceil(reach), fixed.LONGEST_DAYS), 0

    def chance(days: int) -> float:
        if days not in chances:
            chances[days] = over_after(days)
        return chances[days]

    for level in sorted(levels):
        day = day_reaching(chance, level, range(day, longest + 1), generation, pace)
    known = sorted(each for each in chances if each <= day)
    values = np.array([chances[each] for each in known])
    curve = -np.expm1(np.interp(np.arange(day + 1), known, _log_risk(values)))
    curve[known] = values
    return np.asarray(curve)
