"""One step of an assumed-density filter for hidden infections, in every cell of a grid at once.

A cell holds the mean and covariance of the state: the infectiousness of each past step, and the
infections that are due to be counted in each coming one. The update is linear in the count, as in
Kalman's filter, but variances grow and shrink with their means, as those of counts do. Where a
count hides nothing, the state is that count, and the cell's weight is the grid filter's.
"""

import math
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.offspring import log_mass

Arrays = tuple[Array, ...]
_CEILING = 1e30  # infections a step; keeps the squares finite in cells that grow unseen
_LEAST_EXCESS = 1e-6  # keeps the negative binomial's formulas clear of 0/0
_TINY = 1e-100


class Layout:
    """A state has so many `ages`, and then so many `slots` to come.

    Only the first `young` ages and `soon` slots, which are `followed`, have covariances. Older
    infections count as known, and later slots as Poisson. An array of moments has a row for each
    cell's chance, and rows for that chance times each mean and each pair's mean product, since
    those mix linearly. pairs: [followed, followed], the row of their product.
    """

    def __init__(self, ages: int, slots: int, young: int, soon: int) -> None:
        self.ages, self.slots, self.young, self.soon = ages, slots, young, soon
        # During a step the state gains an age and a slot, then loses its oldest age and the count.
        self.followed = np.r_[:young, ages : ages + soon]
        self.during = np.r_[: young + 1, ages + 1 : ages + soon + 2]
        self.kept = np.r_[:young, young + 2 : young + soon + 2]
        each = np.arange(len(self.during))
        high, low = np.maximum.outer(each, each), np.minimum.outer(each, each)
        self.triangle = high * (high + 1) // 2 + low
        self.pairs = 1 + ages + slots + self.triangle[:-2, :-2]

    def packed(self, chance: Array, mean: Array, variance: Array) -> Array:
        """The moments of cells that share these means and variances by age, with nothing due."""
        mean, variance = (np.append(each, np.zeros(self.slots)) for each in (mean, variance))
        moments, followed = np.zeros(self.pairs.max() + 1), mean[self.followed]
        moments[: 1 + len(mean)] = np.append(1, mean)
        moments[self.pairs] = np.outer(followed, followed) + np.diag(variance[self.followed])
        return np.multiply.outer(moments, chance)

    def unpacked(self, moments: Array) -> tuple[Array, Array]:
        """The mean [place, cell] and the covariance [followed, followed, cell]."""
        moments = (moments / moments[0]).reshape(len(moments), -1)
        mean = moments[1 : 1 + self.ages + self.slots]
        return mean, moments[self.pairs] - mean[self.followed, None] * mean[self.followed]


class Step(NamedTuple):
    """What happens in one step. Cells are in rows by `arrivals`, and in columns by `r`.

    r, arrivals: R, and the mean infections that have no parent in the state.
    gain: [column], the infections for each that starts a chain within the step.
    clustering, noise: infections of mean m have the variance m (1 + clustering + noise m).
    shares: [age], of its transmission that falls in this step.
    due: [slot], the chance that an infection is counted so many steps later.
    sources: [age], in proportion, the chance that one of that age is counted now; this step is 0.
    dated: the same, for the very days on which cases were counted.
    introduced: the infections that no local count will show: their mean, variance and pressure.
    cases: NaN if there is no count. complete: the share of it that has come in.
    smoothed: the share of the infections' noise that the delay takes out of the count.
    far_off: the share of delayed counts that are, and their squared coefficient of variation.
    surprise: the chance that a count is unrelated to the model.
    """

    r: Array
    arrivals: Array
    gain: Array
    clustering: float
    noise: float
    dispersion: float
    reporting: float
    shares: Array
    due: Array
    sources: Array
    dated: Array
    introduced: tuple[float, float, float]
    cases: float
    complete: float
    smoothed: float
    far_off: tuple[float, float]
    surprise: float


@compiled
def excess_variance(gain: float, excess: float) -> tuple[float, float]:
    """The excess e of a count's variance m (1 + e), and log(1 + e), if chains grow by `gain`.

    Chains that grow within a step make its count larger, but no less likely to be 0.
    """
    logarithm = math.log1p(excess)
    if gain < 1 + 1e-9:
        return excess, logarithm
    target = gain * excess / logarithm
    excess = max(2 * (target - 1), target * math.log(target)) * (1 + math.log(target))
    for _ in range(3):  # Newton's method on e = target log(1 + e), from above
        excess -= (excess - target * math.log1p(excess)) / (1 - target / (1 + excess))
    return excess, math.log1p(excess)


@compiled
def _with_chains(gain: Array, excess: Array, columns: int) -> Array:
    """Cells of one R have nearly the same `excess`, so the first row's factor serves them all."""
    for column in range(columns):
        factor = excess_variance(gain[column], excess[column])[0] / excess[column]
        for cell in range(column, len(gain), columns):
            excess[cell] *= factor
    return excess


@compiled
def _predicted(
    products: Array, means: Array, pairs: Array, shares: Array, loading: Array, by_cell: Arrays
) -> Array:
    """[pair, cell]: the covariances during a step, with its infections at place 0.

    loading: [place], the share of those infections that it gains.
    by_cell: 1 over its chance; their slope on the pressure; their own variance; their mean; and
        the mean of the slot that is now followed too, over that of the one before.
    """
    inverse, slope, variance, infections, ratio = by_cell
    places, cells = len(pairs), range(len(slope))
    covariance, link = np.zeros((pairs[-1, -1] + 1, len(slope))), np.zeros((places, len(slope)))
    for i in range(places - 2):
        for j in range(i + 1):
            target, source = covariance[pairs[i + 1, j + 1]], products[pairs[i, j]]
            for cell in cells:
                target[cell] = source[cell] * inverse[cell] - means[i, cell] * means[j, cell]
    # The slot that is now followed too varies as the one before does, but for its Poisson part.
    last = places - 1
    for j in range(1, places):
        target, source = covariance[pairs[last, j]], covariance[pairs[last - 1, j]]
        for cell in cells:
            target[cell] = ratio[cell] * (source[cell] - (j == last - 1) * means[-1, cell])
    for age, share in enumerate(shares):
        for i in range(places):
            source = covariance[pairs[i, age + 1]]
            for cell in cells:
                link[i, cell] += slope[cell] * share * source[cell]
    for age, share in enumerate(shares):
        for cell in cells:
            variance[cell] += slope[cell] * share * link[age + 1, cell]
    for i in range(places):
        for j in range(i + 1):
            target, first, second = covariance[pairs[i, j]], loading[i], loading[j]
            multinomial = first * ((i == j) - second) if j else 0.0
            for cell in cells if first or second else range(0):
                target[cell] += first * link[j, cell] + second * link[i, cell]
                target[cell] += first * second * variance[cell] + multinomial * infections[cell]
    return covariance


@compiled
def _unseen_given_count(
    mean: Array, variance: Array, gain: Array, source: Array, per_case: float, by_cell: Arrays
) -> tuple[Array, Array]:
    """[place, cell]: the mean of all but the counted cases, and the factor on its variance.

    gain: the covariance with the count, over the count's standard deviation.
    by_cell: the count's mean, 1 over its standard deviation, and the cases.
    """
    expected, precision, cases = by_cell
    after, ratio = np.empty_like(mean), np.empty_like(mean)
    for place in range(len(mean)):
        for cell in range(len(cases)):
            link, age, due = gain[place, cell], source[place, cell], expected[cell]
            before = mean[place, cell] - due * age
            change = (link * precision[cell] - age) * (cases[cell] - due)
            # A line passes through 0 where a large count is far too low. The level falls instead.
            shared = 1 - due * precision[cell] ** 2
            level = min(1 + shared * (cases[cell] / due - 1), 1) * max(before, 0) + _TINY
            floor = shared**2 * before * level / (level - min(change, 0))
            after[place, cell] = max(before + change, floor - (1 - shared**2) * cases[cell] * age)
            factor = max(after[place, cell], 0) / max(before, _TINY)
            # A residual this small is rounding: the state is then known.
            residual = variance[place, cell] - link**2 - due * age * (per_case - age)
            known = residual <= 1e-12 * mean[place, cell] ** 2
            ratio[place, cell] = 0.0 if known else min(factor, 1 + cases[cell] / due)
    return after, ratio


@compiled
def _write_products(
    covariance: Array, pairs: Array, kept: Array, by_place: Arrays, by_cell: Arrays, products: Array
) -> None:
    """The `kept` places' mean products given the count, times the chance."""
    gain, source, dated, scale, alone, mean = by_place
    expected, cases, chance = by_cell
    for row, i in enumerate(kept):
        for column, j in enumerate(kept[: row + 1]):
            before, target = covariance[pairs[i, j]], products[pairs[row, column]]
            for cell in range(len(target)):
                unseen = before[cell] - gain[i, cell] * gain[j, cell]
                unseen += expected[cell] * source[i, cell] * source[j, cell]
                after = unseen * scale[i, cell] * scale[j, cell] + (i == j) * alone[i, cell]
                after -= cases[cell] * dated[i, cell] * dated[j, cell]
                target[cell] = chance[cell] * (after + mean[i, cell] * mean[j, cell])


def _weighed(count: float, mean: Array, variance: Array, step: Step) -> tuple[Array, Array, Array]:
    """[cell]: the count's log likelihood, its variance, and the chance that it is a surprise.

    A delay would smooth the noise of large counts, but real counts keep it, and now and then are
    far off. So the likelihood is a mixture, and the update uses the precision that it implies.
    """
    far_off = step.smoothed * step.far_off[0] + _TINY
    variances = variance + np.outer([step.smoothed * step.noise, step.far_off[1]], mean**2)
    sizes = mean / np.maximum(variances / mean - 1, _LEAST_EXCESS)
    fits = log_mass(count, mean, sizes) if count else -sizes * np.log1p(mean / sizes)
    fits += [[math.log1p(-far_off)], [math.log(far_off)]]
    fit = np.logaddexp(*fits)
    variance = 1 / (np.exp(fits - fit) / variances).sum(axis=0)
    if not count:
        return fit, variance, np.zeros(len(fit))
    unrelated = math.log(step.surprise / count / (count + 1))
    fit = np.logaddexp(fit, unrelated)
    return fit, variance, np.exp(unrelated - fit)


def _ages(chances: Array, mean: Array) -> Array:
    """[place, cell]: the distribution of a counted case's age, from each age's chance of that."""
    ages, young = np.zeros_like(mean), mean[: len(chances)]
    ages[: len(chances)] = chances[:, None] * young * (1 / (chances @ young + _TINY))
    return ages


def advanced(layout: Layout, old: Array, step: Step, learns: bool) -> tuple[Array, Array, float]:
    """The moments [row, cell] after the step; the log likelihood; and the chance of a surprise.

    learns: whether the count weighs the cells.
    """
    ages, young, pairs, inverse = layout.ages, layout.young, layout.triangle, 1 / old[0]
    size, due = 1 + ages + layout.slots, young + 1
    introduced, their_variance, their_pressure = step.introduced

    # Infect: the new infections are linear in the state, plus a negative binomial's scatter.
    mean = np.zeros((size + 1, len(inverse)))
    mean[1:-1] = old[1:size] * inverse
    pressure = step.shares @ mean[1 : ages + 1] + their_pressure
    rows, columns = np.divmod(np.arange(len(inverse)), len(step.r))
    growth = step.gain[columns]
    r = np.minimum(step.r[columns], _CEILING / growth / (pressure + _TINY))
    infections = growth * (r * pressure + step.arrivals[rows])
    excess = _with_chains(growth, step.clustering + step.noise * r * pressure, len(step.r))
    loading = np.concatenate([[1.0], np.zeros(young), step.due[: layout.soon + 1]])
    last = layout.during[-1]
    ratio = mean[last] / (mean[last - 1] + _TINY) * bool(layout.soon)
    by_cell = inverse, growth * r, infections * (1 + excess), infections, ratio
    followed, shares = mean[layout.during[1:-1]], step.shares[:young]
    covariance = _predicted(old[size:], followed, pairs, shares, loading, by_cell)
    mean[0] = infections + introduced
    covariance[0] += mean[0] / step.dispersion + their_variance
    covariance[-1] += mean[last]
    mean[ages + 1 :] += np.outer(step.due, infections)

    # Weigh: the count is negative binomial, with the mean and variance of the infections due.
    complete, count = (0.0, 0.0) if math.isnan(step.cases) else (step.complete, step.cases)
    prior, with_count = mean[layout.during], complete * covariance[pairs[due]]
    expected = np.maximum(complete * prior[due], _TINY)
    variance = np.maximum(complete * with_count[due] + (1 - complete) * expected, expected)
    fit, variance, surprise = _weighed(count, expected, variance, step)
    # The excess of a count that is unrelated to the model is introduced, with its unseen cases.
    surplus = surprise * np.maximum(count - expected, 0)

    cases, chance = count - surplus, old[0] * np.exp(fit - fit.max())
    surprising = float(chance @ surprise / chance.sum())
    chance = chance / chance.sum() + _TINY if learns else old[0]

    # Update: the counted cases get their ages. The rest is linear in the count, and its variance is
    # scaled with its mean.
    source = _ages(step.sources[:due], prior)
    dated = _ages(step.dated[:due], prior) if count else source
    precision, per_case = 1 / np.sqrt(variance), 1 + 1 / step.dispersion
    gain, counted = with_count * precision, cases * dated
    after, ratio = _unseen_given_count(
        prior, covariance[np.diag(pairs)], gain, source, per_case, (expected, precision, cases)
    )
    after = np.maximum(after + counted, 0)
    alone = per_case * (counted - ratio * expected * source)
    after[0] += surplus / step.reporting
    alone[0] += surplus / step.reporting * (1 / step.reporting - 1 + 1 / step.dispersion)
    mean[layout.during] = after
    # Ages and slots that are not followed change as the nearest that is, but no age gains cases.
    mean[young + 1 : ages + 1] *= np.minimum((after[young] + 1) / (prior[young] + 1), 1)
    mean[last + 1 :] *= after[-1] / (prior[-1] + _TINY)

    new = np.empty_like(old)
    new[0], new[1 : 1 + ages], new[1 + ages : size] = 1, mean[:ages], mean[ages + 2 :]
    new[:size] *= chance
    by_place = gain, source, dated, np.sqrt(ratio), alone, after
    _write_products(covariance, pairs, layout.kept, by_place, (expected, cases, chance), new[size:])
    return new, fit, surprising
