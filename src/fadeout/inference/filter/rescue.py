"""Steps that are no part of the model, and keep a few thousand particles alive on real counts.

Each has a test that fails without it.
"""

import math

import numpy as np

from fadeout.core.arrays import Array
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.smc import History
from fadeout.inference.filter.transmission import Transmission
from fadeout.inference.record import Record
from fadeout.inference.surveillance import Surveillance


def _rounded(means: Array, rng: np.random.Generator) -> Array:
    """Whole numbers with these means."""
    return np.floor(means + rng.random(means.shape, np.float32))


def slowed(forgetting: float, record: Record, seen: Surveillance) -> float:
    """R is followed only as finely as the counts can show it.

    Otherwise it would drift back to its prior in the days that they cannot see, and growth would
    be forgotten.
    """
    blind = sum(delay.mean() for delay in (seen.delay, seen.backfill) if delay)
    blind += (record.period - 1) / 2
    return min(forgetting, 1 / (fixed.BLIND_MEMORY * blind)) if blind else forgetting


def blur(seen: Surveillance) -> float:
    """The longer the delay, the more loosely counts are taken.

    A delay is never known well enough to read infections off exact counts, and particles could
    not follow them if it were.
    """
    return fixed.BLUR_PER_DAY * seen.delay.mean() if seen.delay else 0.0


def allow_surprise(count: float, fit: Array, chance: float) -> Array:
    """No count is impossible, so one odd day cannot decide R."""
    if not count:
        return fit
    return np.asarray(np.logaddexp(fit, math.log(chance / count / (count + 1))))


def allow_far_off(fit: Array, far_off: Array) -> Array:
    """Now and then a delayed count is far off, and must not decide alone."""
    return np.asarray(np.logaddexp(fit, far_off + math.log(fixed.FAR_OFF_SHARE)))


def unexplained(count: float, explained: Array, fit: Array) -> Array:
    """The counted cases of which a particle has no account. They bring unseen ones with them."""
    surprising = fit < fixed.UNEXPLAINED - math.log1p(count)
    return np.asarray(np.maximum(count - explained, 0) * surprising)


def missing_cases(count: float, mean: Array, pooled: Array) -> Array:
    """The delayed cases that each particle cannot account for, from its pool of so many."""
    lacking = (count > fixed.TIMES_EXPECTED * mean + fixed.FEW_CASES) | (count > pooled)
    return np.asarray(np.ceil(np.maximum(count - mean, 1)) * lacking)


def give_missing_chain(
    particles: Transmission, uncounted: History, missing: Array, r: Array
) -> None:
    """Delayed cases that a particle has no infections for show a chain that it lacks.

    It gets those `missing` cases on their days of infection, with the uncounted infections that
    would go with them and follow from them.
    """
    seen, pmf = particles.assumed.seen, particles.assumed.interval.pmf
    if not len(lacking := np.flatnonzero(missing)) or seen.delay is None:
        return
    span = len(seen.delay.pmf)
    counted = particles.rng.multinomial(missing[lacking].astype(np.int64), seen.delay.pmf[::-1]).T
    waiting = 1 - seen.reporting + np.append(seen.still_to_count()[1:], 0)[::-1]
    added = np.zeros((span, len(lacking)))
    for day in range(span):
        sources = added[max(day - len(pmf) + 1, 0) : day]
        offspring = r[lacking] * (pmf[len(sources) : 0 : -1] @ sources) * waiting[day]
        others = particles.poisson(offspring + counted[day] * (1 / seen.reporting - 1))
        added[day] = counted[day] + others
        uncounted.last(span)[day, lacking] += others
    particles.infectiousness.last(span)[:, lacking] += added


def keep_on_track(
    particles: Transmission, uncounted: History, count: float, mean: Array, noise: float
) -> None:
    """Move a particle's infections half way to a delayed count that is far from its mean."""
    gap = np.log((count + 1) / (mean + 1))
    allowed = 2 * np.sqrt(noise + 1 / np.minimum(mean, count))  # two standard deviations
    astray = np.flatnonzero(np.abs(gap) > allowed)
    factor = np.exp((gap - np.sign(gap) * allowed)[astray] / 2)
    particles.infectiousness.last(uncounted.memory)[:, astray] *= factor
    pool = uncounted.last(uncounted.memory)
    pool[:, astray] = _rounded(pool[:, astray] * factor, particles.rng)
