"""An outbreak under isolation and contact tracing (Hellewell et al. 2020)."""

import datetime as dt
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import subject
from fadeout.core.arrays import Array
from fadeout.core.delay import Moments, continuous
from fadeout.core.errors import InputError, quoted, suggestion
from fadeout.models.renewal import checked_dispersion

MOST_R, _LONGEST = 100, 365
_TAIL = 1e-5  # of a time, which is taken to lie at its end


@dataclass(frozen=True, eq=False)
class Timing:
    """A time in days: `stretch` times a SciPy distribution or, if `law` is None, times 1."""

    law: Any
    stretch: float = 1.0

    @classmethod
    def of(cls, name: str, value: Any, least: float = 0.0) -> "Timing":
        """From whatever a user may give as the argument `name`."""
        if isinstance(value, Timing):
            return value
        if isinstance(value, numbers.Real):
            return cls(None, checks.number(name, value, least=least, most=_LONGEST))
        if isinstance(value, tuple | list) and len(value) == 2:
            value = Moments("gamma", *value)
        law = continuous(value) if isinstance(value, Moments) else value
        if not hasattr(getattr(law, "dist", None), "pdf"):
            raise InputError(
                f"{subject(name)} cannot be {quoted(value)}. Give days, a gamma's (mean, sd), or a "
                "frozen continuous SciPy distribution."
            )
        timing = cls(law)
        low, high = timing.reach
        if not (law.cdf(least) < 1e-3 and low >= -_LONGEST and high <= _LONGEST):
            raise InputError(
                f"{subject(name)} runs from {low:.3g} to {high:.3g} days. Keep it from {least:g} "
                f"to {_LONGEST}."
            )
        return timing

    def cdf(self, days: Array) -> Array:
        """The chance that it takes no longer than `days`."""
        if self.law is None or not self.stretch:
            return np.asarray(days >= self.stretch, float)
        return np.asarray(self.law.cdf(days / self.stretch))

    def ppf(self, levels: Any) -> Array:
        """The days at these quantiles."""
        one = np.ones(np.shape(levels)) if self.law is None else self.law.ppf(levels)
        return np.asarray(self.stretch * one)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """The days outside which only a negligible tail lies."""
        low, high = self.ppf([_TAIL, 1 - _TAIL]).tolist()
        return low, high

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation, in days."""
        mean, sd = (1.0, 0.0) if self.law is None else (self.law.mean(), self.law.std())
        return float(self.stretch * mean), float(self.stretch * sd)

    def with_mean(self, name: str, mean: float) -> "Timing":
        """The same shape, stretched to this mean."""
        mean = checks.number(name, mean, least=0, most=_LONGEST)
        if not self.moments[0]:
            return Timing(None, mean)
        return replace(self, stretch=self.stretch * mean / self.moments[0])

    def to_dict(self) -> dict[str, Any]:
        """What defines it."""
        mean, sd = self.moments
        return {
            "family": "fixed" if self.law is None else self.law.dist.name,
            "mean": mean,
            "sd": sd,
        }


@dataclass(frozen=True, eq=False, init=False)
class Tracing:
    """An outbreak under isolation and contact tracing, as in Hellewell et al. (2020).

    A case is isolated some time after its onset, and then infects no one. A traced contact is
    isolated at its own onset, but not before its infector is. Susceptibles do not run short.

    Parameters
    ----------
    r : float
        The mean offspring of a case who is never isolated.
    dispersion : float
        Superspreading's k; infinite for none.
    infected : int
        The cases infected on day 0, none of them traced.
    traced : float
        The share of contacts that is traced.
    quarantine : bool
        Whether traced contacts are isolated with their infector, without waiting for symptoms.
    asymptomatic : float
        The share of cases that never show symptoms. They are as infectious, and are never isolated;
        nor are their contacts traced.
    incubation, isolation_delay : frozen SciPy distribution, (mean, sd) or float
        Days from infection to onset, and from onset to isolation. A pair is a gamma.
    transmission : frozen SciPy distribution
        Days from a case's onset to each infection that it causes; negative before the onset.

    Examples
    --------
    Without tracing, isolation at onset leaves only the transmission that comes before it.

    >>> import fadeout as fo, scipy.stats
    >>> timing = scipy.stats.uniform(-1, 5)  # a fifth is before the onset
    >>> plan = fo.Tracing(3, incubation=5, isolation_delay=0, transmission=timing)
    >>> print(f"{fo.reproduction_number(plan):.2f}")
    0.60
    """

    r: float
    dispersion: float
    infected: int
    traced: float
    quarantine: bool
    asymptomatic: float
    incubation: Timing
    isolation_delay: Timing
    transmission: Timing

    def __init__(
        self,
        r: float,
        dispersion: float = math.inf,
        infected: int = 1,
        traced: float = 0.0,
        quarantine: bool = False,
        asymptomatic: float = 0.0,
        *,
        incubation: Any,
        isolation_delay: Any,
        transmission: Any,
    ) -> None:
        if not isinstance(quarantine, bool | np.bool_):
            raise InputError(f"quarantine cannot be {quoted(quarantine)}. Give True or False.")
        if isinstance(transmission, numbers.Real | tuple | list):
            raise InputError(
                "transmission is timed from the onset, and may be negative. Give a frozen SciPy "
                "distribution, such as scipy.stats.skewnorm(1.95, scale=2)."
            )
        values = {
            "r": checks.number("r", r, least=0, most=MOST_R),
            "dispersion": checked_dispersion(dispersion),
            "infected": checks.count("infected", infected, least=1, most=10**6),
            "traced": checks.share("traced", traced),
            "quarantine": bool(quarantine),
            "asymptomatic": checks.share("asymptomatic", asymptomatic),
            "incubation": Timing.of("incubation", incubation),
            "isolation_delay": Timing.of("isolation_delay", isolation_delay),
            "transmission": Timing.of("transmission", transmission, least=-_LONGEST),
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)
        if self.transmission.cdf(-self.incubation.ppf(0.5)) > 0.5:
            raise InputError(
                "Most transmission would come before the case's own infection. Time "
                f"{subject('transmission')} from the onset, or check {subject('incubation')}."
            )

    @property
    def name(self) -> str:
        """What results call it."""
        return "isolation and tracing"

    @property
    def start(self) -> dt.date | None:
        """None, since it has no dates."""
        return None

    def with_values(self, values: Mapping[str, Any]) -> "Tracing":
        """A copy with some of the constructor's arguments replaced.

        Parameters
        ----------
        values : mapping
            By the argument's name. "mean_incubation" and "mean_isolation_delay" stretch those
            times to another mean.
        """
        known, changed = [*vars(self), "mean_incubation", "mean_isolation_delay"], dict(vars(self))
        for key, value in values.items():
            if key not in known:
                raise InputError(f"A Tracing has no {quoted(key)}. {suggestion(key, known)}")
            name = key.removeprefix("mean_")
            changed[name] = value if name == key else changed[name].with_mean(key, value)
        return Tracing(**changed)

    def to_dict(self) -> dict[str, Any]:
        """The arguments by name. A time is given by its family and moments."""
        return dict(vars(self))

    def __repr__(self) -> str:
        shown = ("r", "dispersion", "infected", "traced", "quarantine", "asymptomatic")
        return f"Tracing({', '.join(f'{name}={getattr(self, name)}' for name in shown)}, ...)"
