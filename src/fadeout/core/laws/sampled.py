"""The distribution of a time as simulated runs show it, with its Monte Carlo error."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arguments import subject
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.time import LEVELS, TimeDistribution, like_input


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SampledTime(TimeDistribution):
    """The distribution of a time as simulated runs show it.

    It is a `TimeDistribution`, whose `details` hold the Monte Carlo errors.

    Attributes
    ----------
    times : array
        The times that came, in days and in order.
    runs : int
        The number of runs, with those in which the time did not come.
    horizon : float
        Finite where some runs were stopped before they ended. `probability` is then that of an
        end by the horizon, and whatever depends on later times raises a MethodError.
    cases : CountDistribution or None
        The total cases in the same runs, where they are known.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=0.5, infectious_period=5, infected=3)
    >>> time = fo.extinction_time(model, "simulation", runs=200, seed=1)
    >>> time.runs, time.probability  # with R below 1, every run ends
    (200, 1.0)
    """

    times: Array
    runs: int
    horizon: float = math.inf
    cases: CountDistribution | None = None

    def _refuse_if(self, unseen: Any, what: str) -> None:
        if math.isfinite(self.horizon) and np.any(unseen):
            raise MethodError(
                f"{what} is unknown: only {self.probability:.2%} of the runs had ended by day "
                f"{self.horizon:,.6g}, when the first was stopped. Raise {subject('until')} or "
                f"{subject('max_events')}."
            )

    def _tails(self, times: Array) -> tuple[Array, Array]:
        self._refuse_if(times > self.horizon, "The distribution at so late a time")
        return super()._tails(times)

    def quantile(self, p: ArrayLike) -> Any:
        """The first time by which a share p of the runs had come to it; infinite for never.

        Parameters
        ----------
        p : float or array
            From 0 to 1. A number gives a float, and an array an array.

        Raises
        ------
        MethodError
            If it lies past the `horizon`.
        """
        levels = checks.array("p", p)
        if ((levels < 0) | (levels > 1)).any():
            raise InputError("A quantile's level lies outside 0 to 1. Give 0.95 for 95%.")
        rank = np.ceil(levels * self.runs * (1 - 1e-14)).astype(int)
        self._refuse_if(rank > len(self.times), "This quantile")
        return like_input(np.r_[0, self.times, math.inf][np.minimum(rank, len(self.times) + 1)])

    def summary(self) -> dict[str, Any]:
        """As for any time, with None for what depends on times past the `horizon`."""
        if math.isinf(self.horizon):
            return super().summary()
        return {
            "event": self.event,
            "probability": None,
            "mean": None,
            "std": None,
            "quantiles": {p: self.quantile(p) if p <= self.probability else None for p in LEVELS},
            "details": {
                **self.details,
                "horizon": self.horizon,
                "cdf_at_horizon": self.probability,
            },
        }

    def grid(self, points: int = 200) -> Array:
        """Times from 0 that span nearly all of the distribution, up to the `horizon`.

        Parameters
        ----------
        points : int
            How many, at most.
        """
        return np.unique(np.minimum(super().grid(points), self.horizon))

    @cached_property
    def _moments(self) -> tuple[float, float]:
        self._refuse_if(True, "The mean")
        if not len(self.times):
            return math.inf, math.inf
        spread = self.times.std(ddof=1) if len(self.times) > 1 else math.inf
        return float(self.times.mean()), float(spread)


def _sampled_tails(times: Array, runs: int, at: Array) -> tuple[Array, Array]:
    by_then = np.searchsorted(times, at, "right")
    return by_then / runs, (runs - by_then) / runs


def sampling_errors(values: Array, runs: int) -> dict[str, Any]:
    """The Monte Carlo error of a law, from the values of those runs that have one."""
    share = len(values) / runs
    return {
        "runs": runs,
        "mean_standard_error": values.std(ddof=1) / len(values) ** 0.5 if len(values) > 1 else None,
        "probability_standard_error": math.sqrt(share * (1 - share) / runs),
        "cdf_error": math.sqrt(math.log(2 / 0.05) / (2 * runs)),  # the DKW bound, at 95%
    }


def sampled_time(draws: Array, event: str, seed: int, **fields: Any) -> SampledTime:
    """The law that simulated times show, an infinite one meaning never, or past the `horizon`."""
    times, runs = np.sort(draws[np.isfinite(draws)]), len(draws)
    details = sampling_errors(times, runs)
    if math.isfinite(fields.get("horizon", math.inf)):
        details["mean_standard_error"] = None
    settings = {"discrete": bool((times % 1 == 0).all()), **fields}
    settings["details"] = details | fields.get("details", {})
    return SampledTime(
        method="simulation",
        seed=seed,
        event=event,
        tails=partial(_sampled_tails, times, runs),
        times=times,
        runs=runs,
        probability=len(times) / runs,
        **settings,
    )
