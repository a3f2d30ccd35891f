"""Scenarios from complete daily counts, under the plain renewal model with a known or Cori's R."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.dates import spoken
from fadeout.core.delay import Delay
from fadeout.data.counts.counts import Counts
from fadeout.exact.renewal.last_case import LastCase
from fadeout.inference import cori, reproduction
from fadeout.inference.reproduction import Belief
from fadeout.inference.waiting import Chances
from fadeout.models.kernel import infection_pressure
from fadeout.models.renewal import by_age
from fadeout.models.scenarios import Scenarios


def by_cori(counts: Counts, interval: Delay, window: int | None) -> Belief:
    days = len(counts.local)
    pressure = infection_pressure(counts.daily(), interval)
    if window is None:
        start = cori.window_start(counts.local, pressure, interval)
    else:
        start = max(days - checks.count("r_window", window, least=1), 0)
    before = cori.GammaLaw.from_moments("The prior", cori.PRIOR)
    after = cori.posterior(counts.local[start:], pressure[start:], before)
    source = f"estimated by Cori's method from the counts since {spoken(counts.day(start))}"
    return reproduction.from_law(after, days, source, cori.prior_dominates(before, after))


@dataclass(frozen=True, eq=False)
class KnownEpidemic:
    """learns_r, learns_cases: whether quiet days count as evidence on R, and on the last cases.

    exact: whether the chance of no further case owes nothing to sampling.
    """

    now: Scenarios
    learns_r: bool
    learns_cases: bool
    exact: bool = True
    notes = ()

    @classmethod
    def of(
        cls,
        counts: Counts,
        interval: Delay,
        belief: Belief,
        dispersion: float,
        learns: tuple[bool, bool],
        seed: int,
    ) -> "KnownEpidemic":
        cases, scenarios = counts.daily(), len(belief.weight)
        k = np.full(scenarios, dispersion)
        if math.isinf(dispersion):
            amount = np.tile(by_age(cases, interval.max_lag), (scenarios, 1, 1))
            return cls(
                Scenarios(interval, belief.future, k, belief.weight[:, None], amount), *learns
            )
        from fadeout.inference import infectiousness  # loads more of SciPy

        if learns[1]:
            found = infectiousness.given_offspring(counts, interval, belief, dispersion, seed)
        else:
            found = infectiousness.drawn_afresh(cases, interval, scenarios, dispersion)
        weight = np.maximum(belief.weight[:, None] * found.weight, 1e-300)
        now = Scenarios(interval, belief.future, k, weight, found.shapes, found.rates)
        return cls(now, *learns, found.exact)

    def lightened(self) -> "KnownEpidemic":
        return self

    def scenarios(self, future: Belief | None) -> Scenarios:
        if future is None:
            return self.now
        return replace(self.now, r=np.repeat(future.future, len(self.now.r), axis=0))

    def over_if_quiet(self, future: Belief | None, levels: Sequence[float] = ()) -> Array:
        return LastCase(self.scenarios(future)).over_if_quiet(self.learns_r, self.learns_cases)

    def chances_after(self, future: Belief | None, days: int) -> Chances:
        curve = self.over_if_quiet(future)
        over = float(curve[min(days, len(curve) - 1)])
        return Chances(over, over)
