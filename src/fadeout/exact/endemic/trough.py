"""The trough after the first wave, in the spirit of Ballard et al. (2016)."""

from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.exact.branching.linearised import susceptible
from fadeout.exact.endemic.box import box_from_start
from fadeout.exact.endemic.level import Level
from fadeout.exact.master.chain import Transient

_ROUNDING = 1 + 1e-7  # a level that is a whole number may come out on either side of it


class FirstTrough(NamedTuple):
    """The chance that the first wave takes off, and of fading out after it, given that it does.

    standard_error: of the second; 0 where it is computed.
    """

    take_off: float
    fade_out: float
    standard_error: float = 0.0

    def to_dict(self) -> dict[str, float]:
        return self._asdict()


def stages(level: Level, counts: Array) -> list[Array]:
    """Whether `counts` [compartment, ...] mark the take-off, the trough, and survival of it."""
    model = level.model
    at_risk, carriers = counts[susceptible(model)].sum(axis=0), counts[model.is_carrier].sum(axis=0)
    scarce = carriers * _ROUNDING < level.carriers
    return [
        at_risk <= level.susceptible * _ROUNDING,
        scarce,
        (at_risk * _ROUNDING >= level.susceptible) & ~scarce,
    ]


def has_first_wave(level: Level) -> bool:
    """Whether the start has clearly more susceptibles than the level, and overshoots it."""
    start = level.model.state[susceptible(level.model)].sum()
    return level.is_endemic and level.oscillates and start > level.susceptible + 2 * start**0.5


def trough_by_algebra(level: Level, limit: int) -> FirstTrough:
    chain = box_from_start(level, limit).chain
    space, chances = chain.space, []
    law = np.r_[1.0, np.zeros(len(space) - 1)]
    for stage in stages(level, space.counts):
        reached = np.r_[stage, False] & space.infected
        waiting = space.infected & ~reached
        stopped = chain.only(waiting)
        law = reached * (law + stopped.inflow(Transient(stopped, waiting).occupancy(law)))
        chances.append(float(law.sum()))
    return FirstTrough(chances[0], 1 - chances[-1] / chances[0])
