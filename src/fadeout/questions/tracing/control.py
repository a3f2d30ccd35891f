"""Will isolation and tracing end it, and what share of contacts must be traced?"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import optimize

from fadeout.core import checks
from fadeout.core.caveats import with_caveats
from fadeout.core.errors import InputError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.spread import together
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.limits import CENTURY
from fadeout.core.result import Result
from fadeout.exact.tracing.grid import step_for
from fadeout.exact.tracing.lines import Lines
from fadeout.models.tracing import Tracing
from fadeout.models.uncertain import Uncertain
from fadeout.solvers.choose import Choice
from fadeout.solvers.registry import solver_for

_SHARES, _DELAYS = 11, 9


def _plans(plan: Any) -> tuple[Tracing, tuple[Tracing, ...]]:
    """The central one, and each draw."""
    central, draws = (plan.model, plan.models) if isinstance(plan, Uncertain) else (plan, (plan,))
    if not isinstance(central, Tracing):
        raise InputError(f"This takes a Tracing, not a {type(central).__name__}. Build one.")
    return central, draws


def _needed(plan: Tracing) -> float:
    def excess(traced: float) -> float:
        return solver_for(plan.with_values({"traced": traced})).theory.reproduction_number(0) - 1

    if excess(0) <= 0:
        return 0.0
    return math.inf if excess(1) > 0 else float(optimize.brentq(excess, 0, 1, xtol=1e-5))


def tracing_needed(plan: Tracing | Uncertain, *, confidence: float = 0.95) -> float:
    """The share of contacts that must be traced to bring R to 1.

    At that share an outbreak ends only slowly. A quick end takes more.

    Parameters
    ----------
    plan : Tracing, or an Uncertain one
        Its own share `traced` is not used.
    confidence : float
        For a plan in doubt, the probability that the share is enough.

    Returns
    -------
    float
        0 if isolation is enough alone, and infinite if tracing everyone is not.

    Examples
    --------
    Tracing cannot stop those who never show symptoms.

    >>> import fadeout as fo, scipy.stats
    >>> times = {"incubation": 5, "isolation_delay": 2, "transmission": scipy.stats.norm(1, 2)}
    >>> fo.tracing_needed(fo.Tracing(3, asymptomatic=0.5, **times))
    inf
    """
    confidence = checks.number("confidence", confidence, above=0, below=1)
    shares = [_needed(each) for each in _plans(plan)[1]]
    return float(np.quantile(shares, confidence, method="inverted_cdf"))


@dataclass(frozen=True)
class TracingSettings:
    """The checked arguments of `assess_tracing`. `model` is the plan."""

    model: Tracing | Uncertain
    by: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TracingOutcome(Result):
    """What isolation and tracing achieve, as `assess_tracing` returns it.

    Attributes
    ----------
    r : float
        R under control; for a plan in doubt, its mean.
    needed : float
        The answer of `tracing_needed`.
    time : TimeDistribution
        The days until the last infection. Its `probability` is the chance of control.
    cases : CountDistribution
        The new infections, given that it ends.

    Examples
    --------
    >>> import fadeout as fo, scipy.stats
    >>> times = {"incubation": 5, "isolation_delay": 2, "transmission": scipy.stats.norm(1, 2)}
    >>> result = fo.assess_tracing(fo.Tracing(2, traced=0.9, **times))
    >>> result.r < 1, result.probability
    (True, 1.0)
    """

    kind: ClassVar[str] = "tracing"

    r: float
    needed: float
    time: TimeDistribution
    cases: CountDistribution

    @property
    def settings(self) -> TracingSettings:
        """What was asked, as typed fields."""
        return self._inputs_as(TracingSettings)

    @property
    def plan(self) -> Tracing:
        """The plan; if it is in doubt, at its central values."""
        return _plans(self.settings.model)[0]

    @property
    def probability(self) -> float:
        """The chance of control: that the outbreak ever ends."""
        return self.time.probability

    @cached_property
    def _table(self) -> pd.DataFrame:
        """On one grid alone, which serves for a picture."""
        plan, rows = self.plan, []
        longest = max(2 * plan.isolation_delay.moments[0], 2 * plan.transmission.moments[1])
        for delay in np.linspace(0, longest, _DELAYS).tolist():
            delayed = plan.with_values({"mean_isolation_delay": delay})
            for traced in np.linspace(0, 1, _SHARES).tolist():
                lines = Lines(delayed.with_values({"traced": traced}), step_for(plan))
                rows.append((delay, traced, lines.r, (1 - lines.forever[-1]) ** plan.infected))
        return pd.DataFrame(rows, columns=["mean_isolation_delay", "traced", "r", "probability"])

    def summary(self) -> dict[str, Any]:
        """R, the chance of control, the share needed, the time and the cases."""
        return {
            "r": self.r,
            "probability": self.probability,
            "probability_by_day": self.time.cdf(self.settings.by),
            "tracing_needed": self.needed,
            "extinction_time": self.time,
            "total_cases": self.cases,
        }

    def to_pandas(self) -> pd.DataFrame:
        """`r` and the `probability` of control, by `mean_isolation_delay` and share `traced`."""
        return self._table.copy()


@with_caveats
def assess_tracing(plan: Tracing | Uncertain, *, by: float = 84) -> TracingOutcome:
    """R under isolation and tracing, the chance of control, its time, and the share to trace.

    Parameters
    ----------
    plan : Tracing, or an Uncertain one
        The outbreak and its control.
    by : float
        Also give the chance of no infection after this day; by default twelve weeks.

    Returns
    -------
    TracingOutcome
        Its plot is the chance of control, over the share traced and the delay to isolation.

    Examples
    --------
    >>> import fadeout as fo, scipy.stats
    >>> times = {"incubation": 5, "isolation_delay": 0, "transmission": scipy.stats.uniform(-1, 5)}
    >>> result = fo.assess_tracing(fo.Tracing(3, **times))  # a fifth is before the onset
    >>> print(f"{result.r:.2f} {result.needed} {result.cases.mean():.1f}")
    0.60 0.0 1.5
    """
    _plans(plan)
    solver, choice = solver_for(plan), Choice("exact")
    time, cases = choice.extinction_time(solver), choice.total_cases(solver)
    return TracingOutcome(
        method="exact",
        inputs=vars(TracingSettings(plan, checks.number("by", by, least=0, most=CENTURY))),
        spread=together(time),
        r=solver.theory.reproduction_number(0.0),
        needed=tracing_needed(plan),
        time=time,
        cases=cases,
    )
