"""Late reports: their delay under right truncation, and the cases that are still to be reported.

The delay is fitted through its reverse-time hazards, which truncation does not bias. Incidence is
a random walk on the log scale.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, special

from fadeout.core.arrays import Array
from fadeout.core.delay import Delay
from fadeout.data.counts.counts import Counts
from fadeout.inference.surveillance import Surveillance

FEWEST_DELAYS = 10  # cases with both dates
_NEARLY_ALL = 0.995  # of the last year's delays; longer ones are not modelled
_MOST_LAGS, _WINDOW, _LEAST_WINDOW = 120, 6, 100  # periods; the window is in longest delays
_MEMORY, _LEAST_MEMORY = 0.2, 5  # a report's half-life: this share of that delay, or these days
# Standard deviations of the hazards' log odds: of their bend, their step and their level by lag,
# of a weekday's usual effect, and of its recent one around that
_BEND, _STEP, _LEVEL, _USUAL_WEEKDAY, _WEEKDAY = 0.9, 2, 10, 0.5, 0.2
_SHIFT, _SHIFT_SD = -0.1, 0.55  # of all that are still to come: delays change, and mostly shorten
_WALK = 0.2  # the standard deviation of a day's change in log incidence
_DISPERSION = 8  # of a day's count around it
_TEMPERING = 0.3  # how far the last counts may themselves show that the delay has changed
_COMPLETE = 0.95  # a last day with this share reported is taken as complete
_DELAYS, DRAWS = 40, 2000
_MOST_STEPS, _CONVERGED = 40, 1e-3


def is_even(counts: Counts) -> bool:
    return counts.reading.step in ("day", "week")


def last_report(counts: Counts) -> int:
    """The latest day that the record or its reports speak of, after its first."""
    assert counts.reports is not None
    return int(np.nanmax(counts.reports[:, :2], initial=counts.ends[-1]))


def seen_by(counts: Counts, last_day: int) -> Array:
    """[period]: the cases that had been reported by then, with those of an unknown day."""
    assert counts.reports is not None
    period, (days, reported, cases) = int(counts.lengths[0]), counts.reports.T
    last = last_day // period
    known = (days // period <= last) & ~(reported // period > last)
    return np.maximum(np.bincount((days[known] // period).astype(int), cases[known], last + 1), 0)


@dataclass(frozen=True, eq=False)
class Triangle:
    """What had been reported by the last period.

    cases: [period of onset, periods until its report]. seen: [period], with those whose delay is
    unknown or very long.
    """

    cases: Array
    seen: Array
    period: int

    @classmethod
    def of(cls, counts: Counts, last_day: int) -> "Triangle":
        """last_day: after the first."""
        assert counts.reports is not None
        period, (days, reported, cases) = int(counts.lengths[0]), counts.reports.T
        last, onsets, reports = last_day // period, days // period, reported // period
        known = (onsets <= last) & ~(reports > last)
        ages, lags, cases = (
            (last - onsets)[known].astype(int),
            (reports - onsets)[known],
            cases[known],
        )
        dated = ~np.isnan(lags) & (cases > 0)
        recent = dated & (ages <= ages[dated].min(initial=last) + 365 // period)
        usual = 0.0
        if recent.any():
            weights = cases[recent]
            usual = np.quantile(lags[recent], _NEARLY_ALL, weights=weights, method="inverted_cdf")
        width = min(max(int(usual) + 1, 3), _MOST_LAGS)
        # After a quiet time, the window reaches back to the last cases.
        window = max(_WINDOW * width, _LEAST_WINDOW) + ages[dated].min(initial=last)
        length = min(window, last + 1)
        table, used = np.zeros((length, width)), (ages < length) & dated & (lags < width)
        np.add.at(table, (length - 1 - ages[used], lags[used].astype(int)), cases[used])
        return cls(table, seen_by(counts, last_day)[-length:], period)

    @property
    def width(self) -> int:
        return int(self.cases.shape[1])

    @property
    def ages(self) -> Array:
        """[period, lag]: the periods since that cell was reported; negative if it is to come."""
        onsets, lags = np.indices(self.cases.shape)
        return np.asarray(len(self.cases) - 1 - onsets - lags)


def _regression(
    triangle: Triangle, weights: Array, weekdays: Array, weekday_sd: float
) -> tuple[Array, Array]:
    """The hazards' log odds and their precision. weekdays: the prior mean of their effects."""
    width, ages, within = triangle.width, triangle.ages, triangle.cases.cumsum(axis=1)
    lags = np.indices(ages.shape)[1]
    cells = (ages >= 0) & (lags > 0) & (within > 0)
    # Cells of one lag and weekday have one hazard, so their counts can be pooled.
    pools = 7 * lags[cells] + ages[cells] % 7
    exactly, among = (
        np.bincount(pools, (weights * each)[cells], 7 * width) for each in (triangle.cases, within)
    )
    design = np.c_[np.repeat(np.eye(width), 7, 0), np.tile(np.eye(7), (width, 1))]
    design[:, width:] *= triangle.period == 1
    prior = np.r_[-np.log(np.maximum(np.arange(width), 1)), weekdays]  # a uniform delay
    steps = np.diff(np.eye(width), axis=0) / _STEP
    bends = np.diff(np.eye(width), 2, axis=0) * np.arange(1, width - 1)[:, None] / _BEND
    by_lag = bends.T @ bends + steps.T @ steps + np.eye(width) / _LEVEL**2
    penalty, log_odds = linalg.block_diag(by_lag, np.eye(7) / weekday_sd**2), prior.copy()
    for _ in range(_MOST_STEPS):
        hazard = special.expit(design @ log_odds)
        precision = design.T @ (design * (among * hazard * (1 - hazard))[:, None]) + penalty
        slope = design.T @ (exactly - among * hazard) - penalty @ (log_odds - prior)
        step = np.linalg.solve(precision, slope)
        log_odds += step / max(1, np.abs(step).max())
        if np.abs(step).max() < _CONVERGED:
            break
    return log_odds, precision


@dataclass(frozen=True, eq=False)
class ReportingDelay:
    """The reverse-time hazards of a triangle.

    log_odds: for each lag, that a case reported within it took exactly so long; then each
    weekday's effect, counted back from the last day. precision: of their normal approximation.
    """

    triangle: Triangle
    log_odds: Array
    precision: Array

    @classmethod
    def fitted(cls, triangle: Triangle) -> "ReportingDelay":
        """By penalised logistic regression, in which recent reports weigh most."""
        ages = triangle.ages
        half_life = max(_MEMORY * triangle.width, _LEAST_MEMORY / math.sqrt(triangle.period))
        newest = ages[triangle.cases > 0].min(initial=len(ages))
        weights = 0.5 ** (np.maximum(ages - newest, 0) / half_life)
        # The last days alone cannot tell a weekday's effect from a change of the delay.
        usual, _ = _regression(triangle, np.ones(ages.shape), np.zeros(7), _USUAL_WEEKDAY)
        return cls(triangle, *_regression(triangle, weights, usual[triangle.width :], _WEEKDAY))

    def delay(self) -> Delay:
        """In days, as it is now, on an average weekday."""
        width, period = self.triangle.width, self.triangle.period
        weekdays = self.log_odds[width:] * (period == 1)
        hazards = special.expit(self.log_odds[1:width, None] + weekdays).mean(axis=1)
        arrived = np.r_[np.cumprod(1 - hazards[::-1])[::-1], 1]
        lags = period * np.arange(width)
        shares = np.bincount(lags, np.diff(arrived, prepend=0))
        return Delay.from_pmf(dict(enumerate(shares.tolist())), same_day=True)

    def completeness(self, periods: int, rng: np.random.Generator) -> Array:
        """[draw, period]: the share of each of the last so many that has been reported."""
        triangle, root = self.triangle, np.linalg.cholesky(self.precision)
        noise = rng.standard_normal((len(root), _DELAYS))
        draws = self.log_odds[:, None] + linalg.solve_triangular(root, noise, lower=True, trans="T")
        ages = triangle.ages[-periods:]
        weekdays = draws[triangle.width + ages % 7] * (triangle.period == 1)
        shifts = _SHIFT + _SHIFT_SD * special.ndtri((np.arange(_DELAYS) + 0.5) / _DELAYS)
        log_odds = draws[: triangle.width] + weekdays + shifts
        return np.asarray(
            np.exp(-(np.logaddexp(0, log_odds) * (ages < 0)[..., None]).sum(axis=1)).T
        )


def _incidence(seen: Array, shares: Array, period: int) -> tuple[Array, Array, Array]:
    """Laplace's approximation, for each draw of the shares.

    Returns the log incidence, a root of its precision, and the log probability of the counts.
    """
    changes, k = np.diff(np.eye(len(seen)), axis=0), _DISPERSION
    # The square root, since a longer period's sum also averages the walk.
    penalty = changes.T @ changes / (_WALK**2 * math.sqrt(period)) + 1e-6 * np.eye(len(seen))
    level = np.log((seen.sum() + 0.5) / shares.sum(axis=1, keepdims=True))
    around = np.zeros(shares.shape)
    # Half a case, spread over the days, keeps the level finite where none was seen.
    cases = seen + 0.5 / len(seen)
    for _ in range(_MOST_STEPS):
        mean = np.exp(level + around) * shares
        curvature = mean * (1 + cases / k) / (1 + mean / k) ** 2
        precision = penalty + curvature[:, :, None] * np.eye(len(seen))
        slope = (cases - mean) / (1 + mean / k) - around @ penalty
        step = np.linalg.solve(precision, slope[..., None])[..., 0]
        around += step / np.maximum(1, np.abs(step).max(axis=1, keepdims=True))
        if np.abs(step).max() < _CONVERGED:
            break
    roots, mean = np.linalg.cholesky(precision), np.exp(level + around) * shares
    fit = (special.xlogy(cases, mean) - (cases + k) * np.log1p(mean / k)).sum(axis=1)
    roughness = np.einsum("di,ij,dj->d", around, penalty, around) / 2
    width = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
    return level + around, roots, fit - roughness - width


def still_to_report(delay: ReportingDelay, seed: int) -> Array:
    """[draw, period]: the cases of the triangle's last periods, all that may still lack any."""
    triangle, rng = delay.triangle, np.random.default_rng(seed)
    periods = min(len(triangle.seen), triangle.width + max(14 // triangle.period, 2))
    seen, shares = triangle.seen[-periods:], np.maximum(delay.completeness(periods, rng), 1e-9)
    modes, roots, evidence = _incidence(seen, shares, triangle.period)
    weights = special.softmax(_TEMPERING * evidence)
    chosen = np.searchsorted(np.cumsum(weights), (np.arange(DRAWS) + 0.5) / DRAWS)
    logs = rng.standard_normal((DRAWS, periods))
    for draw in np.unique(chosen):
        spread = linalg.solve_triangular(roots[draw], logs[chosen == draw].T, lower=True, trans="T")
        logs[chosen == draw] = modes[draw] + spread.T
    # Each period's own rate, given what it has shown
    rates = rng.gamma(_DISPERSION + seen, 1 / (_DISPERSION * np.exp(-logs) + shares[chosen]))
    return np.asarray(rng.poisson(np.minimum(rates * (1 - shares[chosen]), 1e15)))


def with_learnt_backfill(seen: Surveillance, counts: Counts) -> Surveillance:
    """With the delay that the dates of report show, if it leaves the last day incomplete."""
    if counts.reports is None or not is_even(counts):
        return seen
    triangle = Triangle.of(counts, last := last_report(counts))
    if triangle.cases.sum() < FEWEST_DELAYS:
        return seen
    delay = ReportingDelay.fitted(triangle).delay()
    late = replace(seen, backfill=delay, days_since=last - int(counts.ends[-1]))
    return late if late.completeness(np.zeros(1, int))[0] < _COMPLETE else seen
