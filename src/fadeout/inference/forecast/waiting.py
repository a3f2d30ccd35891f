"""How the chance of a quiet spell rises while no case comes."""

import math
from collections.abc import Sequence

import numpy as np

from fadeout.core.arrays import Array
from fadeout.inference.drifting import DriftingEpidemic
from fadeout.inference.filter import tuning as fixed
from fadeout.models.outlook import on_days
from fadeout.solvers.renewal.quiet_spell import chance_quiet


def chance_after(
    later: Sequence[Sequence[DriftingEpidemic]], held: Array | None, days: int
) -> float:
    """`later` has seen so many quiet days, by which a schedule for R has moved on too."""
    held = None if held is None else on_days(held, len(held) + days)[days:]
    outlooks = ((each.outlook(held, spell_only=True) for each in places) for places in later)
    return chance_quiet(outlooks)


class Waiting:
    """The chance of a quiet spell in all of some places, after a wait with no case in any.

    epidemics: [serial interval][place]. held: R from day 1 on, in place of its drift.
    """

    def __init__(self, epidemics: Sequence[Sequence[DriftingEpidemic]], held: Array | None) -> None:
        self._assumed, self._held = epidemics[0][0].assumed, held
        self._chances: dict[int, float] = {}
        self._furthest = 0, epidemics  # particles go on from here, and not from the start

    def _reaches(self, level: float, days: int) -> bool:
        if days not in self._chances:
            since, epidemics = self._furthest
            later = [[each.after_quiet(days - since) for each in places] for places in epidemics]
            self._chances[days] = chance_after(later, self._held, days)
            if self._chances[days] < level:
                self._furthest = days, later
        return self._chances[days] >= level

    def _between(self, short: int, enough: int, level: float) -> int:
        """Where the level is passed, if the risk falls exponentially from one day to the other."""
        chances = self._chances[short], self._chances[enough], level
        early, late, sought = (math.log(max(1 - chance, 1e-300)) for chance in chances)
        share = min(max((early - sought) / max(early - late, 1e-300), 0.1), 0.9)
        return min(max(round(short + share * (enough - short)), short + 1), enough - 1)

    def curve(self, levels: Sequence[float]) -> Array:
        """For each day, until the last level is passed. It is exact on the days that pass one.

        It is computed at waits that double, and between them the risk falls exponentially.
        """
        generation = self._assumed.interval.mean()
        reach = min(fixed.LONGEST_WAIT, self._assumed.tuning.lookahead) * generation
        longest, day = min(math.ceil(reach), fixed.LONGEST_DAYS), 0
        for level in sorted(levels):
            short = day
            while not (reached := self._reaches(level, day)) and day < longest:
                short, day = day, min(day + math.ceil(max(day, generation / 2)), longest)
            while reached and day - short > 1:
                middle = self._between(short, day, level)
                short, day = (short, middle) if self._reaches(level, middle) else (middle, day)
        known = sorted(each for each in self._chances if each <= day)
        chances = np.array([self._chances[each] for each in known])
        risks = np.log(np.maximum(1 - chances, 1e-300))
        curve = -np.expm1(np.interp(np.arange(day + 1), known, risks))
        curve[known] = chances
        return np.asarray(curve)
