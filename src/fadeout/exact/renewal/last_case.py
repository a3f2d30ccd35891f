"""The day of the last case under a mixture of renewal processes."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp, softmax

from fadeout.core.arrays import Array
from fadeout.core.laws.combine import mixed
from fadeout.core.laws.moments import NO_MEAN
from fadeout.core.laws.time import TimeDistribution, certain_at
from fadeout.exact.renewal.hidden import hazards
from fadeout.exact.renewal.lineages import Lineages
from fadeout.models.offspring import chance_of_any
from fadeout.models.renewal import Renewal, lags_ahead
from fadeout.models.scenarios import Scenarios

_BLOCK_ENTRIES = 2**19  # deadlines are taken in blocks that stay in the processor's cache
_BATCHES = 16


def in_blocks(deadlines: Array, width: int) -> list[Array]:
    """`deadlines` in pieces, for work that takes `width` numbers for each."""
    return np.array_split(deadlines, math.ceil(len(deadlines) / max(_BLOCK_ENTRIES // width, 1)))


def _over_days(values: Array, daily: Array) -> Array:
    """[row, event]: `values` [row, event, day] summed with weights [day], or [row, day]."""
    return np.asarray(values @ daily if daily.ndim == 1 else np.einsum("red,rd->re", values, daily))


class LastCase:
    def __init__(self, scenarios: Scenarios) -> None:
        self.scenarios = scenarios
        self._lags = scenarios.interval.max_lag
        self._lineages = Lineages(
            scenarios.interval,
            scenarios.r,
            scenarios.dispersion,
            scenarios.to_count,
            scenarios.arrival_days,
            scenarios.mixing,
        )
        self._settled = float(self._lineages.days)  # by then, only the last R matters
        self._r = self._lineages.daily_r()[:, None, : self._lags]
        self._weight, self._width = scenarios.weight, scenarios.weight.size
        if (hidden := scenarios.hidden) is not None:  # computed, and the draws are not used
            self._weight = scenarios.weight.sum(axis=1, keepdims=True)
            self._width = len(self._weight) * max(hidden.timing.shape)
            self._ahead = lags_ahead(scenarios.interval)
            return
        ages = scenarios.infectiousness.any(axis=(0, 1))
        self._ahead = lags_ahead(scenarios.interval)[ages]
        self._amount = scenarios.infectiousness[:, :, ages]
        if scenarios.rate is None:
            self._expected = self._amount @ self._ahead
        else:
            self._rate = scenarios.rate[:, None, ages]

    def has_no_mean(self) -> bool:
        """Near R = 1 the wait grows as 1/|1 - R|, so a spread of R across 1 leaves it no mean."""
        r, weight = self.scenarios.r[:, -1], self.scenarios.weight
        if self.scenarios.mixing is None:
            straddles = min(weight[r <= 1].sum(), weight[r >= 1].sum()) > 1e-6
        else:
            straddles = (self._lineages.ending_r() == 1).any()
        return bool(straddles and self.tails(np.array([self._settled]))[1][0] > 0)

    def error_today(self) -> float:
        """The standard error of P(over), by batch means, where the draws are a Markov chain's."""
        weight, lasting = self._weight, self._lineages.outlasting(np.zeros(1))[:, :, : self._lags]
        over = np.exp(-self._hazard(lasting * self._r))[:, :, 0]
        gaps = weight * (
            over - (weight * over).sum(1, keepdims=True) / weight.sum(1, keepdims=True)
        )
        batches = np.array([each.sum(axis=1) for each in np.array_split(gaps, _BATCHES, axis=1)])
        return math.sqrt((batches**2).sum() * _BATCHES / (_BATCHES - 1))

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

    def lasting(self, r: Array, lasting: Array) -> Array:
        """P(some line lasts), from R and a case's chance to last [scenario, event, day - 1]."""
        hazard = self._hazard((r * lasting)[:, :, : self._lags])
        arriving = _over_days(lasting, np.add(*self.scenarios.arrivals(lasting.shape[2])))
        hazard = self._of_all_groups(hazard + (arriving + self._from_seeds(lasting))[:, None])
        return np.asarray(np.einsum("sd,sde->e", self._weight, -np.expm1(-hazard)))

    def _of_all_groups(self, hazard: Array) -> Array:
        """Infection is over only when the lines from every group have ended."""
        return hazard if self.scenarios.mixing is None else hazard.sum(axis=0, keepdims=True)

    def _hazard(self, spread: Array, deadlines: Array | None = None) -> Array:
        """[scenario, draw, event]: -log P(no case that counts); `spread` is R times `lasting`.

        deadlines: [event], after which an infection so far counts, if it is still to be counted.
        """
        if (hidden := self.scenarios.hidden) is not None:
            deadlines = np.full(spread.shape[1], math.inf) if deadlines is None else deadlines
            watched = np.arange(hidden.to_come.shape[1]) >= np.floor(deadlines)[:, None]
            by_age = np.tensordot(self._ahead, spread, (1, 2))
            return np.asarray(hazards(hidden, by_age, watched).sum(axis=0)[:, None])
        if self.scenarios.mixing is not None:
            spread = np.tensordot(self.scenarios.mixing, spread, 1)
        if self.scenarios.rate is None:
            return np.asarray(self._expected @ spread.transpose(0, 2, 1))
        exposure = spread @ self._ahead.T
        return np.asarray(self._amount @ np.log1p(exposure / self._rate).transpose(0, 2, 1))

    def _from_seeds(self, lasting: Array) -> Array:
        """[scenario, event]: -log P(no seed's line lasts)."""
        seeds = self.scenarios.seeds
        if not seeds.any():
            return np.zeros(lasting.shape[:2])
        days = np.flatnonzero(np.atleast_2d(seeds).any(axis=0))
        counts = seeds[..., days]
        # A line may be sure to last in a group that has no seed that day.
        seeded = np.where(counts[..., None, :] > 0, lasting[:, :, days], 0)
        with np.errstate(divide="ignore"):
            return _over_days(-np.log1p(-seeded), counts)

    def _from_outside(self, lasting: Array, deadlines: Array) -> Array:
        """[scenario, deadline]: the mean number of strays and imports whose lines last."""
        scenarios, days = self.scenarios, self._lineages.days
        if not scenarios.arrival_days:
            return np.zeros(lasting.shape[:2])
        strays, imports = scenarios.arrivals(days)
        if not imports.any():
            return _over_days(lasting, strays)
        # An import itself does not count, so its own share comes off again.
        left = np.clip(deadlines[:, None] - np.arange(days), 0, len(scenarios.to_count)).astype(int)
        own = np.r_[scenarios.to_count, 0][left]
        any_child = chance_of_any(
            self._lineages.daily_r()[:, None], scenarios.dispersion[:, None, None]
        )
        spawned = np.where(own < 1 - 1e-9, (lasting - own) / np.maximum(1 - own, 1e-9), any_child)
        return np.asarray(lasting @ strays + spawned @ imports)

    def tails(self, deadlines: Array) -> tuple[Array, Array]:
        scenarios, weight = self.scenarios, self._weight
        cdf, sf = [], []
        for part in in_blocks(deadlines, max(len(scenarios.r) * self._lineages.days, self._width)):
            lasting = self._lineages.outlasting(part)
            hazard = self._hazard(lasting[:, :, : self._lags] * self._r, part)
            hazard += (self._from_outside(lasting, part) + self._from_seeds(lasting))[:, None]
            hazard = self._of_all_groups(hazard).reshape(weight.size, -1)
            cdf.append(weight.ravel() @ np.exp(-hazard))
            sf.append(weight.ravel() @ -np.expm1(-hazard))
        return np.concatenate(cdf), np.concatenate(sf)


def last_case_law(
    alternatives: Sequence[Scenarios],
    method: str,
    event: str = "the last case",
    sampled: bool = False,
) -> TimeDistribution:
    """The law under equally likely sets of scenarios. sampled: whether their draws are."""
    solvers = [LastCase(scenarios) for scenarios in alternatives]
    tails = mixed([solver.tails for solver in solvers])
    (ends,), (never,) = tails(np.array([math.inf]))
    return TimeDistribution(
        method=method,
        tails=tails,
        probability=float(1 - never if never < 0.5 else ends),
        discrete=True,
        event=event,
        scale=8 * alternatives[0].interval.mean(),
        details={"standard_error": np.mean([x.error_today() for x in solvers])} if sampled else {},
        moments=NO_MEAN if any(solver.has_no_mean() for solver in solvers) else None,
    )


def last_infection(model: Renewal) -> TimeDistribution:
    """With a population, this holds the susceptibles as they are on day 0."""
    law = last_case_law([Scenarios.of(model)], "exact", "the last infection")
    if model.endless_imports:
        return replace(law, tails=certain_at(math.inf), probability=0.0, inputs={"model": model})
    method = "exact" if model.population is None else "branching"
    return replace(law, method=method, inputs={"model": model})
