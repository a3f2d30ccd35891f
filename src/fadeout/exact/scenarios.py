"""The day of the last case under a mixture of renewal processes."""

import math

import numpy as np
from scipy.special import logsumexp, softmax

from fadeout.core.arrays import Array
from fadeout.core.distribution import TimeDistribution
from fadeout.exact.lineages import Lineages
from fadeout.exact.renewal import in_blocks
from fadeout.models.renewal import lags_ahead
from fadeout.models.scenarios import Scenarios


class LastCase:
    def __init__(self, scenarios: Scenarios) -> None:
        self.scenarios = scenarios
        self._lags = scenarios.interval.max_lag
        self._lineages = Lineages(scenarios.interval, scenarios.r, scenarios.dispersion)
        self._r = self._lineages.daily_r()[:, None, : self._lags]
        ages = scenarios.infectiousness.any(axis=(0, 1))
        self._ahead = lags_ahead(scenarios.interval)[ages]
        self._amount = scenarios.infectiousness[:, :, ages]
        if scenarios.rate is None:
            self._expected = self._amount @ self._ahead
        else:
            self._rate = scenarios.rate[:, None, ages]

    def law(self, method: str) -> TimeDistribution:
        r, weight = self.scenarios.r[:, -1], self.scenarios.weight
        never = float(self._tails(np.array([math.inf]))[1][0])
        # Near R = 1 the wait grows as 1/|1 - R|, so a spread of R across 1 leaves it no mean.
        endless = r.min() <= 1 <= r.max() and self._tails(np.zeros(1))[1][0] > 0
        endless = endless and min(weight[r <= 1].sum(), weight[r >= 1].sum()) > 1e-6
        return TimeDistribution(
            method=method,
            tails=self._tails,
            probability=1 - never
            if never < 0.5
            else float(self._tails(np.array([math.inf]))[0][0]),
            discrete=True,
            event="the last case",
            scale=8 * self.scenarios.interval.mean(),
            moments=(lambda: (math.inf, math.inf)) if endless else None,
        )

    def over_if_quiet(self, learn_r: bool, learn_cases: bool) -> Array:
        """P(no further case, given none in the next d days), for d = 0 up to the longest lag.

        The quiet days may count as evidence on R, and on how infectious the last cases are.
        """
        within = np.tri(self._lags + 1, self._lags, -1)[None]
        log_weight = np.log(self.scenarios.weight)[:, :, None]
        quiet = logsumexp(log_weight - self._hazard(within * self._r), axis=1)
        if learn_cases:
            over = np.exp(quiet[:, -1:] - quiet)
        else:
            over = np.exp(-self._hazard((1 - within) * self._r)).mean(axis=1)
        belief = softmax(quiet if learn_r else quiet[:, :1], axis=0)
        return np.asarray(np.minimum((belief * over).sum(axis=0), 1))

    def lasting(self, spread: Array) -> Array:
        """P(some line lasts), from [scenario, event, day - 1]: R times a case's chance to last."""
        return np.asarray(
            np.einsum("sd,sde->e", self.scenarios.weight, -np.expm1(-self._hazard(spread)))
        )

    def _hazard(self, spread: Array) -> Array:
        """[scenario, draw, event]: -log P(no case that counts); `spread` is as in `lasting`."""
        if self.scenarios.rate is None:
            return np.asarray(self._expected @ spread.transpose(0, 2, 1))
        exposure = spread @ self._ahead.T
        return np.asarray(self._amount @ np.log1p(exposure / self._rate).transpose(0, 2, 1))

    def _tails(self, deadlines: Array) -> tuple[Array, Array]:
        weight = self.scenarios.weight
        cdf, sf = [], []
        for part in in_blocks(deadlines, max(len(weight) * self._lineages.days, weight.size)):
            lasting = self._lineages.outlasting(part)[:, :, : self._lags]
            hazard = self._hazard(lasting * self._r).reshape(weight.size, -1)
            cdf.append(weight.ravel() @ np.exp(-hazard))
            sf.append(weight.ravel() @ -np.expm1(-hazard))
        return np.concatenate(cdf), np.concatenate(sf)
