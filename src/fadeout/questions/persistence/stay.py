"""How long does an endemic infection last?"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn, with_caveats
from fadeout.core.errors import MethodError
from fadeout.core.laws.count import CountDistribution, tabulated_count
from fadeout.core.laws.moments import Known
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.result import Result
from fadeout.exact.endemic.level import level_of
from fadeout.exact.endemic.trough import FirstTrough
from fadeout.models.compartments.model import Model
from fadeout.simulation.crew import checked_workers
from fadeout.simulation.random.streams import resolve_seed
from fadeout.solvers.endemic.sampled import PRECISION, Sampler
from fadeout.solvers.endemic.stay import METHODS, first_trough, quasi_stationary


def _exponential(mean: float, times: Array) -> tuple[Array, Array]:
    return -np.expm1(-times / mean), np.exp(-times / mean)


def _exponential_density(mean: float, times: Array) -> Array:
    return np.asarray(np.exp(-times / mean) / mean)


@dataclass(frozen=True)
class PersistenceSettings:
    """The arguments of `persistence`. `method` is the one asked for, which may be "auto"."""

    model: Model
    method: str
    precision: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Persistence(Result):
    """How long an endemic infection lasts, as `persistence` returns it.

    All but `first_trough` hold once infection has settled and forgotten its start: under the
    quasi-stationary distribution, that of the counts given that it has not yet died out.

    Attributes
    ----------
    mean_time : float
        The mean days to extinction; infinite beyond 1e279.
    standard_error : float
        Of `mean_time`; 0 where it is computed.
    infected : CountDistribution
        The number infected. Under seasons it is taken over the whole cycle.
    means : mapping of str to float
        The mean count in each compartment that bears on infection.
    details : mapping
        The box's `states` and `edge_mass`; or the `copies` simulated, the `extinctions` seen, and
        whether there was `splitting`.
    sampler : Sampler
        The endemic level and the seed, from which `first_trough` is found.

    Examples
    --------
    Infection ends when its last case recovers, which fixes the mean time.

    >>> import fadeout as fo
    >>> stay = fo.persistence(fo.models.sis(r=2, infectious_period=7, infected=3, population=20))
    >>> round(stay.mean_time * stay.infected.pmf(1), 3)
    7.0
    """

    kind: ClassVar[str] = "persistence"

    mean_time: float
    standard_error: float
    infected: CountDistribution
    means: Mapping[str, float]
    details: Mapping[str, Any]
    sampler: Sampler

    @property
    def settings(self) -> PersistenceSettings:
        """What was asked, as typed fields."""
        return self._inputs_as(PersistenceSettings)

    @property
    def time(self) -> TimeDistribution:
        """The days to extinction, which are exponential; under seasons, from cycle to cycle."""
        mean = self.mean_time
        return TimeDistribution(
            method=self.method,
            tails=partial(_exponential, mean),
            density=partial(_exponential_density, mean),
            probability=float(np.isfinite(mean)),
            moments=Known(mean, mean),
            scale=min(mean, 1e280),
        )

    @cached_property
    def first_trough(self) -> FirstTrough | None:
        """From the model's start: the chances of `take_off`, and then of `fade_out` in the trough.

        Take-off is the susceptible falling to their endemic level. The trough begins when the
        infected then fall below theirs, and is survived when both are back. The result has a
        `standard_error` for `fade_out`. It is None if the start has no first wave, or that wave
        is too large to simulate.
        """
        with suppress(MethodError):
            return first_trough(self.sampler, self.settings.method)
        return None

    def summary(self) -> dict[str, Any]:
        """The mean time and its error, the counts while it lasts, and the first trough."""
        return {
            "mean_time": self.mean_time,
            "standard_error": self.standard_error,
            "infected": self.infected,
            "means": self.means,
            "first_trough": self.first_trough,
            "details": self.details,
        }

    def to_pandas(self) -> pd.DataFrame:
        """The quasi-stationary distribution: each `count` of the infected, and its `pmf`."""
        return self.infected.to_pandas()


def sampler_of(model: Model, precision: float, seed: int | None, workers: int | None) -> Sampler:
    """From the user's arguments, once they are checked."""
    checks.require_model(model, Model)
    precision = checks.number("precision", precision, least=0.005, most=0.5)
    return Sampler(level_of(model), precision, resolve_seed(seed), checked_workers(workers))


@with_caveats
def persistence(
    model: Model,
    method: Literal["auto", "exact", "simulation"] = "auto",
    *,
    precision: float = PRECISION,
    seed: int | None = None,
    workers: int | None = None,
) -> Persistence:
    """How long an infection lasts once it is endemic, and how many are infected meanwhile.

    For the time from the model's own start, early fade-outs included, use `extinction_time`.

    Parameters
    ----------
    model : Model
        With births, waning immunity or none. Its rates may repeat with the seasons; other
        Schedules count at their last values.
    method : {"auto", "exact", "simulation"}
        "exact" is sparse algebra on a box of states, for constant rates. "simulation" runs many
        copies, and restarts the extinct from the living. "auto" computes where that is quick.
    precision : float
        For simulation, the standard error wanted, as a share of the mean time: 0.005 to 0.5.
    seed : int, optional
        By default one is drawn, and kept in the result.
    workers : int, optional
        Threads; all cores by default, of which four are used.

    Returns
    -------
    Persistence
        With `mean_time`, `standard_error`, `infected` and `first_trough`.

    Raises
    ------
    MethodError
        If nothing replaces the susceptible, imports never stop, or the model is too large.

    Warns
    -----
    FadeoutWarning
        If the infection is not endemic, or the work allowed did not reach the precision.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.sirs(2, 1, infected=10, population=100, immune_period=4)
    >>> print(f"{fo.persistence(model).mean_time:.2f}")
    23.42
    """
    checks.choice("method", method, METHODS)
    sampler = sampler_of(model, precision, seed, workers)
    used, found = quasi_stationary(sampler, method)
    level = sampler.level
    if not level.is_endemic:
        warn(
            "R is not above 1 on average, so this infection is not endemic, and the mean time is "
            "that of its last few cases. Use extinction_time for the time from the start."
        )
    infected = found.counts[level.model.is_infected].sum(axis=0)
    return Persistence(
        method=used,
        inputs=vars(PersistenceSettings(model, method, sampler.precision)),
        seed=sampler.seed,
        mean_time=found.mean_time,
        standard_error=found.standard_error,
        infected=tabulated_count(infected, found.shares, method=used, counted="people infected"),
        means=dict(
            zip(level.model.compartments, (found.counts @ found.shares).tolist(), strict=True)
        ),
        details=found.details,
        sampler=sampler,
    )
