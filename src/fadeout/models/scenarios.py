"""What may be going on: a weighted mixture of renewal processes, as inference leaves it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.delay import Delay
from fadeout.models.groups import reaches
from fadeout.models.hidden import Hidden
from fadeout.models.renewal import Renewal


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Each scenario has its own future R and dispersion, and several draws of the present.

    r: [scenario, day - 1]; the last value holds on.
    dispersion: [scenario].
    weight: [scenario, draw]; sums to 1.
    infectiousness: [scenario, draw, age], of all the cases of that age in days. Where `rate`
        [scenario, age] is given, this is the shape of a gamma law instead.
    to_count: P(an infection is counted more than m days later), for m = -1, 0, 1, ...
    pending: [scenario, draw, day - 1], the infections so far that will be counted on each day.
    hidden: what `infectiousness` and `pending` were drawn from, with a draw for each scenario.
    strays, imports: [day - 1], the mean infections from outside. An import is no local case.
    seeds: [day - 1], the infections from outside that are certain.
    mixing: [infector, infectee], which multiplies R. With it there is one scenario, and every
        array but `weight` and `to_count` has a row for each group instead.
    """

    interval: Delay
    r: Array
    dispersion: Array
    weight: Array
    infectiousness: Array
    rate: Array | None = None
    to_count: Array = field(default_factory=lambda: np.ones(1))
    pending: Array | None = None
    hidden: Hidden | None = None
    strays: Array = field(default_factory=lambda: np.zeros(0))
    imports: Array = field(default_factory=lambda: np.zeros(0))
    seeds: Array = field(default_factory=lambda: np.zeros(0))
    mixing: Array | None = None

    @classmethod
    def of(cls, model: Renewal) -> "Scenarios":
        """The one scenario of a known process, with its imports up to the day that it settles.

        Susceptibles stay as they are on day 0.
        """
        r, imports, seeds = map(np.atleast_2d, model.daily())
        cases, dispersion = np.atleast_2d(model.cases_by_age()), model.dispersion
        mixing = None
        if model.groups or model.population is not None:
            mixing = model.by_group().mixing_after()
            # A group that infection cannot enter must not lend the tail its own R.
            infected = cases.any(axis=1) | imports.any(axis=1) | seeds.any(axis=1)
            mixing *= np.any(reaches(mixing)[infected], axis=0)[:, None]
        varied = math.isfinite(dispersion)
        return cls(
            model.interval,
            np.repeat(r, len(cases), axis=0),
            np.full(len(cases), dispersion),
            np.ones((1, 1)),
            (dispersion * cases if varied else cases)[:, None],
            np.full(cases.shape, dispersion) if varied else None,
            strays=_trimmed(imports, mixing),  # in a Renewal, an import counts as an infection
            seeds=_trimmed(seeds, mixing),
            mixing=mixing,
        )

    def arrivals(self, days: int) -> tuple[Array, Array]:
        """Strays and imports on days 1 to `days`, which must hold them all."""
        return padded(self.strays, days), padded(self.imports, days)

    @property
    def arrival_days(self) -> int:
        return int(max(each.shape[-1] for each in (self.strays, self.imports, self.seeds)))

    @property
    def all_seen(self) -> bool:
        """Whether every infection is counted, on the day that it happens."""
        return bool(self.to_count.tolist() == [1])

    def of_infections(self) -> "Scenarios":
        """The same, with every infection counted on the day that it happens."""
        hidden = self.hidden and self.hidden.with_counted(0)
        return replace(self, to_count=np.ones(1), pending=None, hidden=hidden)


def _trimmed(daily: Array, mixing: Array | None) -> Array:
    """[group, day] up to the last day that has any; without `mixing`, the one row."""
    days = len(np.trim_zeros(daily.sum(axis=0), "b"))
    return daily[0, :days] if mixing is None else daily[:, :days]


def padded(daily: Array, days: int) -> Array:
    """With zeros after the last day."""
    longer = np.zeros((*daily.shape[:-1], days))
    longer[..., : daily.shape[-1]] = daily
    return longer
