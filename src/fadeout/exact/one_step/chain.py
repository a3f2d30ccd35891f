"""Exact laws for a chain whose number infected moves by one at a time, such as SIS."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.moments import Known
from fadeout.core.laws.time import TimeDistribution, certain_at
from fadeout.exact.one_step import passage
from fadeout.exact.one_step.euler import ImplicitEuler
from fadeout.exact.one_step.laplace import TOLERANCE, Inverse
from fadeout.exact.one_step.rates import Ladder, ladder_of, line_of
from fadeout.models.compartments.model import Model

LATEST = 1e200
_NARROWEST = 0.002  # standard deviation over mean; the work grows as its inverse square
_NOISE = 1e-12  # an inverted probability below this is rounding


def one_step_chain(model: Model) -> "OneStepChain":
    """Set up exact answers for a model such as SIS, even in a large population.

    Parameters
    ----------
    model : Model
        One in which the number infected fixes the state and moves by one at a time, with rates
        that do not change with time and no imports.

    Returns
    -------
    OneStepChain
        With `extinction_time()`, `total_cases()`, `mean_prevalence(times)` and
        `implicit_euler(step)`.

    Raises
    ------
    MethodError
        If the model is no such chain. The message says why.

    Examples
    --------
    With no transmission, the later of two recoveries takes 1 + 1/2 infectious periods:

    >>> import fadeout as fo
    >>> from fadeout.exact.one_step import one_step_chain
    >>> model = fo.models.sis(r=0, infectious_period=5, infected=2, population=100)
    >>> round(one_step_chain(model).extinction_time().mean(), 2)
    7.5
    """
    chain = OneStepChain(model, ladder_of(line_of(model)))
    for _ in chain.ladder.descending():  # a bad rate is refused now, and not on first use
        pass
    return chain


def _earliest(transform: passage.Transform, moments: tuple[float, float], *, cases: bool) -> float:
    """A value below which the law has no mass to speak of, by Chernoff's bound."""
    mean, std = moments
    if not 0 < 1.5 * std < mean < math.inf:
        return 0.0
    if std < mean * (_NARROWEST / 2 if cases else _NARROWEST):
        raise passage.too_much_work()
    s = max(30 / std, 3000 / mean) * 0.8 ** np.arange(40)
    logarithm = transform.log_at(-np.expm1(-s) if cases else s)
    return float(((math.log(_NOISE / 100) - logarithm) / s).max())


def _check_horizon(times: Array) -> None:
    if times.max(initial=0) > LATEST:
        raise MethodError(
            f"Infection may outlast {LATEST:g} days, the latest time that can be computed. "
            "Ask about an earlier time, or use the method 'branching' for early extinction."
        )


@dataclass(frozen=True, eq=False)
class OneStepChain:
    """Built by `one_step_chain`. Each distribution is computed when first needed, then kept."""

    model: Model
    ladder: Ladder

    def __reduce__(self) -> tuple[object, tuple[Model]]:
        return one_step_chain, (self.model,)  # what has been solved is solved again

    def extinction_time(self) -> TimeDistribution:
        """The distribution of the days until nobody is infected."""
        if self.ladder.top == 0:
            return self._already_over("exact")
        mean, std = self._time_moments
        notes = (f"Extinction is certain, but times past {LATEST:g} days are shown as infinite.",)
        return TimeDistribution(
            method="exact",
            notes=notes if mean > LATEST / 100 else (),
            inputs={"model": self.model},
            tails=self._tails,
            density=self._density,
            moments=Known(mean, std),
            scale=mean if mean < LATEST / 1e3 else 1.0,
            details=self._details | {"absolute_error": TOLERANCE},
        )

    def total_cases(self) -> CountDistribution:
        """New infections until extinction; those infected at the start are not counted."""
        cases = _Cases(self)
        return CountDistribution(
            method="exact",
            inputs={"model": self.model},
            moments=cases.moments,
            masses=cases.masses,
            details=self._details | {"absolute_error": TOLERANCE},
        )

    def mean_prevalence(self, times: ArrayLike) -> Array:
        """The mean number infected, with extinct epidemics counted as 0.

        Parameters
        ----------
        times : float or array
            Days from 0.
        """
        days = checks.array("times", times)
        if (days < 0).any():
            raise InputError("times cannot be negative. Give days from 0 on.")
        result = np.where(days <= self._instant, float(self.ladder.line.start), 0.0)
        during = (days > self._instant) & (days < self._surely_over)
        _check_horizon(days[during])
        result[during] = np.maximum(self._prevalence(days[during])[0], 0)
        return result

    def implicit_euler(self, step: float | None = None) -> TimeDistribution:
        """The extinction time by steps of fixed length. Its error is of first order in the step.

        Parameters
        ----------
        step : float, optional
            In days. By default it adds at most about 0.5% to the variance.
        """
        if self.ladder.top == 0:
            return self._already_over("implicit-euler")
        mean, std = self._time_moments
        if not math.isfinite(mean + std):
            raise MethodError(
                "Extinction takes too long to reach in steps. Use the method 'exact'."
            )
        if step is None:  # the scheme adds step * mean to the variance: keep that to 0.5%
            step = min(mean, std * (std / mean)) / 200
        length = checks.number("step", step, above=0)
        scheme = ImplicitEuler(self.ladder, length)
        # The scheme takes 1 + Poisson(T / step) steps to end, which gives its own moments.
        spread = math.hypot(std, math.sqrt(length) * math.sqrt(mean + length / 12))
        return TimeDistribution(
            method="implicit-euler",
            inputs={"model": self.model, "step": length},
            tails=scheme.tails,
            density=scheme.density,
            moments=Known(mean + length / 2, spread),
            scale=mean,
            notes=(f"Steps of {length:.3g} days blur anything that happens within a few steps.",),
            details=self._details | {"step": length},
        )

    def _already_over(self, method: str) -> TimeDistribution:
        return TimeDistribution(
            method=method,
            inputs={"model": self.model},
            tails=certain_at(0),
            density=np.zeros_like,
            moments=Known(0.0, 0.0),
        )

    @property
    def _details(self) -> dict[str, Any]:
        cut = {"truncated_at": self.ladder.top} if self.ladder.truncated else {}
        return {"states": self.ladder.top + 1, **cut}

    @cached_property
    def _time_moments(self) -> tuple[float, float]:
        return passage.moments(self.ladder, cases=False)

    @cached_property
    def _first_rates(self) -> tuple[float, float]:
        up, down = self.ladder.line.rates(np.array([float(self.ladder.line.start)]))
        return float(up[0]), float(down[0])

    @property
    def _instant(self) -> float:
        """A time too short for any event."""
        return _NOISE / sum(self._first_rates) if self.ladder.top else math.inf

    @property
    def _surely_over(self) -> float:
        """By Chebyshev's inequality, with a chance of 1e-24 to the contrary."""
        mean, std = self._time_moments
        return mean + std / _NOISE

    @cached_property
    def _time_law(self) -> tuple[float, Inverse]:
        transform = passage.Transform(self.ladder, cases=False)

        def both(s: Array, end: float) -> Array:
            value, rest = transform.at(s)
            return np.array([rest / s, value])

        earliest = _earliest(transform, self._time_moments, cases=False)
        return max(earliest, self._instant), Inverse(both, lambda end: 1.0, functions=2)

    @cached_property
    def _prevalence(self) -> Inverse:
        return Inverse(
            lambda s, end: passage.prevalence_transform(self.ladder, s)[None],
            lambda end: self.ladder.line.start,
        )

    def _survival_and_density(self, times: Array) -> Array:
        earliest, inverse = self._time_law
        result = np.zeros((2, len(times)))
        result[0, times <= earliest] = 1
        if self.ladder.line.start == 1:
            result[1, times <= earliest] = self._first_rates[1]
        during = (times > earliest) & (times < self._surely_over)
        _check_horizon(times[during])
        result[:, during] = inverse(times[during])
        return result

    def _density(self, times: Array) -> Array:
        return np.asarray(self._survival_and_density(times)[1])

    def _tails(self, times: Array) -> tuple[Array, Array]:
        sf = self._survival_and_density(times)[0]
        sf = np.where(sf < _NOISE, 0.0, np.where(sf > 1 - _NOISE, 1.0, sf))
        return 1 - sf, sf


class _Cases:
    """A chain's new infections until extinction. Nothing is computed until it is asked for."""

    def __init__(self, chain: OneStepChain) -> None:
        self._chain = chain
        self._transform = passage.Transform(chain.ladder, cases=True)
        self._inverse = Inverse(self._up_to, lambda end: min(100 / end, 1), whole=True)

    def __reduce__(self) -> tuple[type, tuple[OneStepChain]]:
        return _Cases, (self._chain,)

    def _up_to(self, s: Array, end: float) -> Array:
        highest = self._chain.ladder.line.start + int(4 * end)  # a higher climb takes more cases
        return np.asarray(self._transform.at(-np.expm1(-s), highest)[0][None])

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return passage.moments(self._chain.ladder, cases=True)

    @cached_property
    def _fewest(self) -> float:
        return _earliest(self._transform, self._moments, cases=True)

    def moments(self) -> tuple[float, float]:
        return self._moments

    def masses(self, counts: Array) -> Array:
        if self._moments[0] == 0:
            return np.where(counts == 0, 1.0, 0.0)
        result, possible = np.zeros(counts.shape), counts >= self._fewest
        result[possible] = self._inverse(counts[possible])[0]
        return np.asarray(np.maximum(result, 0))
