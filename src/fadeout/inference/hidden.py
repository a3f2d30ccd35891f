"""Scenarios for the plain model, with R given, where the counts hide part of the epidemic."""

import copy
import math

import numpy as np

from fadeout.core.arrays import Array
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.particles import ParticleFilter, Replay
from fadeout.inference.filter.surroundings import Assumptions, Surroundings
from fadeout.inference.filter.transmission import Period
from fadeout.inference.record import Record
from fadeout.inference.reproduction import Belief
from fadeout.models.offspring import chance_of_any, ever_counted
from fadeout.models.scenarios import Scenarios, chances_ahead

_SCENARIOS = 96
_MOST_QUIET_DAYS = 1500
_STRAY_WAITS = 6  # after so many mean waits, the last day takes the rest of the strays


class HiddenEpidemic:
    """given: what is said of R, which holds from now on unless another future is asked about."""

    exact = False

    def __init__(self, record: Record, assumed: Assumptions, given: Belief) -> None:
        self.assumed, self.given = assumed, given
        around = Surroundings.of(record, assumed, 0)
        self._kept: ParticleFilter | None = ParticleFilter(record, assumed, around)
        self._replay = Replay(record, assumed, self._kept.lost_track)
        self._strays_left = around.strays_left[record.days] / assumed.seen.reporting
        self._wait = around.stray_wait
        self._number = self._kept.transmission.number

    @property
    def _filter(self) -> ParticleFilter:
        return self._kept or self._replay.filter()

    def lightened(self) -> "HiddenEpidemic":
        light = copy.copy(self)
        light._kept = None
        return light

    @property
    def lost_track(self) -> bool:
        return self._replay.lost_track

    def _future_r(self, future: Belief | None) -> Array:
        """[particle, day - 1]: R on each day ahead."""
        future = future or self.given
        order = np.random.default_rng(self.assumed.seed + 1).permutation(self._number)
        levels = (order + 0.5) / self._number  # where each particle lies in the law of future R
        return future.future[np.searchsorted(np.cumsum(future.weight), levels)]

    def _strays_after(self, days: Array) -> Array:
        return np.asarray(self._strays_left * np.exp(-days / self._wait))

    def _unmarked_arrivals(self) -> Array:
        """[day - 1]: the mean strays and unseen imports."""
        left = self._strays_after(np.arange(math.ceil(_STRAY_WAITS * self._wait)))
        arrivals = np.zeros(max(len(left), self.assumed.horizon))
        arrivals[: len(left)] = -np.diff(left, append=0)
        arrivals[: self.assumed.horizon] += self.assumed.seen.unseen_imports
        return np.asarray(np.trim_zeros(arrivals, "b"))

    def scenarios(self, future: Belief | None) -> Scenarios:
        """Particles of like future R, gathered so that they share one recursion."""
        assumed, present, r = self.assumed, self._filter.present(), self._future_r(future)
        groups = np.argsort(r[:, -1], kind="stable").reshape(_SCENARIOS, -1)
        weight = np.maximum(present.weight[groups], 1e-300)
        shares = weight / weight.sum(axis=1, keepdims=True)
        # Each group takes the R of its middle particle, by weight.
        middle = groups[np.arange(len(groups)), (np.cumsum(shares, axis=1) < 0.5).sum(axis=1)]
        return Scenarios(
            assumed.interval,
            r[middle],
            np.full(_SCENARIOS, assumed.dispersion),
            weight,
            present.infectiousness[groups].astype(float),
            to_count=assumed.seen.still_to_count(),
            pending=None if present.pending is None else present.pending[groups],
            strays=self._unmarked_arrivals(),
            imports=np.full(assumed.horizon if assumed.imports else 0, assumed.imports),
        )

    def _chance_over(self, particles: ParticleFilter, r: Array, strays: float) -> float:
        """P(no further case is counted), with this R from now on."""
        assumed, present = self.assumed, particles.present()
        counted = ever_counted(r, assumed.dispersion, assumed.seen.reporting)
        pressure = present.infectiousness @ assumed.interval.share_ahead().astype(np.float32)
        hazard = (r * pressure + strays + assumed.seen.unseen_imports * assumed.horizon) * counted
        any_counted = chance_of_any(r * counted, assumed.dispersion)
        hazard += assumed.imports * assumed.horizon * any_counted
        if present.pending is not None:
            chances = chances_ahead(assumed.seen.still_to_count(), np.zeros(1))[:, 0]
            hazard -= present.pending @ np.log1p(-chances)
        return float(present.weight @ np.exp(-hazard))

    def over_if_quiet(self, future: Belief | None, enough: float) -> Array:
        """P(no further case is counted) after 0, 1, ... more days with none, until it is `enough`.

        The filter simply goes on, so a new forecast on such a day gives the same answer.
        """
        assumed, seen = self.assumed, self.assumed.seen
        particles, r = copy.deepcopy(self._filter), self._future_r(future)
        longest = fixed.LONGEST_WAIT * assumed.interval.mean() + len(seen.still_to_count())
        strays = self._strays_after(np.arange(min(math.ceil(longest), _MOST_QUIET_DAYS) + 1))
        chances = []
        for day in range(len(strays) - 1):
            ahead = r[:, min(day, r.shape[1] - 1) :]
            # Of a schedule, the highest R still to come errs on the side of waiting.
            chances.append(self._chance_over(particles, ahead.max(axis=1), strays[day]))
            if chances[-1] >= enough:
                break
            outside = np.full((1, len(r)), strays[day] - strays[day + 1] + seen.unseen_imports)
            particles.observe(Period(0.0, 1.0, ahead[None, :, 0], outside, np.zeros(1)))
            if assumed.imports:
                infected = particles.transmission
                arrivals = infected.poisson(np.full(len(r), assumed.imports))
                infected.infectiousness.last(1)[0] += infected.amount(arrivals)
        return np.array(chances)
