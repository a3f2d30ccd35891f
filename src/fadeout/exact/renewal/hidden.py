"""The chance that hidden infections lead to no case, by a backward recursion over their lines.

This is the generating function of a branching process, taken from today back to the filter's
moments. Only there is a distribution assumed: the negative binomial that has those moments.
"""

import math
from dataclasses import replace

import numpy as np

from fadeout.core.arrays import Array
from fadeout.models.hidden import Hidden
from fadeout.models.offspring import chance_of_any

_TINY = 1e-100


def _hazard_of_none(mean: Array, excess: Array) -> Array:
    """-log P(0) of a count whose variance is `excess` above its mean.

    It is negative binomial, or binomial where the excess is below 0.
    """
    scale = np.maximum(excess / (mean + _TINY), -0.999)
    scale[scale == 0] = _TINY
    return np.asarray(mean * np.log1p(scale) / scale)


def _by_draw(hidden: Hidden, by_cell: Array) -> Array:
    """From [source, cell] to [source, draw, 1]."""
    return by_cell.take(hidden.cells, 1)[:, :, None]


def _from_people(
    hidden: Hidden, weights: Array, counted: Array, person: Array, known: Array, integrated: Array
) -> Array:
    """The hazard, where those who lead to the event are a count of which two moments are known.

    The last three are [source, cell]: one person's infectiousness; the part of the mean that is
    certain; and the part of the variance that the `weights` already allow for.
    """
    young, amount = slice(-hidden.young, None), hidden.infectiousness
    chances = -np.expm1(-_by_draw(hidden, person) * weights) / _by_draw(hidden, person)
    joint, certain = hidden.joint(chances, counted), _by_draw(hidden, known)
    # One who is due to be counted leads to the event anyway, and must not count twice.
    more = 1 - joint.per_case
    mean = np.maximum(joint.total - (certain * chances).sum(axis=0) + more * joint.cases, 0)
    excess = joint.variance + more**2 * (joint.cases_variance - joint.cases)
    excess += 2 * more * (joint.covariance - joint.cases * joint.per_case)
    accounted = _by_draw(hidden, (integrated + person * (amount - known))[young])
    excess -= (accounted * chances[young] ** 2).sum(axis=0)
    return np.asarray((certain * weights).sum(axis=0) + _hazard_of_none(mean, excess))


def _from_earlier(hidden: Hidden, weights: Array, counted: Array) -> Array:
    """[draw, event]: the hazard from the earlier sources, each of whose units has its weight.

    Given who infected whom, a source's infectiousness is gamma, of a known scale. That is
    integrated exactly, and leaves people, of whom the counted cases are certain.
    """
    amount, k = hidden.infectiousness, hidden.dispersion
    person, nothing = 1 / (1 + hidden.exposed / k), np.zeros_like(amount)
    known = np.minimum(hidden.known[:, None] * person, amount)
    if math.isinf(k):
        return _from_people(hidden, weights, counted, person, known, nothing)
    scale = _by_draw(hidden, hidden.scale)
    integrated = np.log1p(scale * weights) / scale
    by_source = _from_people(hidden, integrated, counted, person, known, hidden.scale * amount)
    # Where it is unclear who infected whom, one gamma for all the sources is the more cautious.
    as_one = _from_people(hidden, weights, counted, nothing + k / (k + 1), nothing, nothing)
    return np.asarray(np.maximum(by_source, as_one))


def hazards(hidden: Hidden, by_age: Array, watched: Array) -> Array:
    """[3, draw, event]: -log P(no case in the event): from known chains, strays, and outside.

    by_age: [age, draw, event], the hazard by way of offspring after today, for each unit of
        infectiousness that is so many days old.
    watched: [event, day - 1], whether a case that is counted on that day is in the event.
    """
    exposure = np.tensordot(hidden.timing[:, : len(by_age)], by_age, 1)
    counted = np.minimum(hidden.seen[:, None] + hidden.to_come @ watched.T, 1)
    earlier, steps, (_, *shape) = hidden.earlier, len(hidden.r), exposure.shape
    excess = (hidden.clustering + hidden.noise[:, None] * hidden.r * hidden.pressure)[:, :, None]
    # For each step, the hazard of an infection that is expected in it, and of a unit of pressure
    arriving, spreading, spawns = np.empty((3, steps, *shape))
    flat = spreading.reshape(steps, shape[0] * shape[1])
    for step in range(steps - 1, -1, -1):
        shares, own = hidden.onward[earlier + step, 1 : steps - step], counted[earlier + step]
        later = (shares @ flat[step + 1 : step + 1 + len(shares)]).reshape(shape)
        spawns[step] = chance_of_any(exposure[earlier + step] + later, hidden.dispersion)
        shows = own + (1 - own) * spawns[step]
        # Infections that come in clusters take fewer chances of being seen than single ones would.
        arriving[step] = np.log1p(excess[step] * shows) / excess[step]
        spreading[step] = hidden.r[step, :, None] * arriving[step]
    weights = exposure[:earlier] + (hidden.reaching @ flat).reshape(earlier, *shape)
    in_all = [
        _from_earlier(hidden, weights, counted),
        np.einsum("s,sde->de", hidden.strays, arriving),
        np.einsum("sd,sde->de", hidden.outside, arriving)
        + np.einsum("s,sde->de", hidden.imports, spawns),
    ]
    added: Array = np.maximum(np.array(in_all) - hidden.so_far, 0)
    if hidden.latest is None:
        return added
    added += hidden.strain * (hazards(hidden.latest, by_age, watched) - added)
    return added


def given_quiet_days(hidden: Hidden) -> Hidden:
    """With the hazards `so_far`, so that those of any event are conditional on no case."""
    nothing = np.zeros((0, len(hidden.cells), 1))
    return replace(hidden, so_far=hazards(hidden, nothing, np.zeros((1, hidden.to_come.shape[1]))))
