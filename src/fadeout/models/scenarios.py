"""What may be going on: a weighted mixture of renewal processes, as inference leaves it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.delay import Delay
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
    pending: [scenario, draw, age], the infections not yet counted.
    strays, imports: [day - 1], the mean infections from outside. An import is no local case.
    seeds: [day - 1], the infections from outside that are certain.
    """

    interval: Delay
    r: Array
    dispersion: Array
    weight: Array
    infectiousness: Array
    rate: Array | None = None
    to_count: Array = field(default_factory=lambda: np.ones(1))
    pending: Array | None = None
    strays: Array = field(default_factory=lambda: np.zeros(0))
    imports: Array = field(default_factory=lambda: np.zeros(0))
    seeds: Array = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, model: Renewal) -> "Scenarios":
        """The one scenario of a known process, with its imports up to the day that it settles."""
        r, imports, seeds = model.daily()
        cases, dispersion = model.cases_by_age(), model.dispersion
        varied = math.isfinite(dispersion)
        return cls(
            model.interval,
            r[None],
            np.array([dispersion]),
            np.ones((1, 1)),
            (dispersion * cases if varied else cases)[None, None],
            np.full((1, len(cases)), dispersion) if varied else None,
            strays=np.trim_zeros(imports, "b"),  # in a Renewal, an import counts as an infection
            seeds=np.trim_zeros(seeds, "b"),
        )

    def arrivals(self, days: int) -> tuple[Array, Array]:
        """Strays and imports on days 1 to `days`, which must hold them all."""
        strays, imports = (np.pad(x, (0, days - len(x))) for x in (self.strays, self.imports))
        return strays, imports

    @property
    def arrival_days(self) -> int:
        return max(len(self.strays), len(self.imports), len(self.seeds))

    def of_infections(self) -> "Scenarios":
        """The same, with every infection counted on the day that it happens."""
        return replace(self, to_count=np.ones(1), pending=None)


def chances_ahead(to_count: Array, deadlines: Array) -> Array:
    """[age, deadline]: P(an infection of that age, uncounted so far, is counted after it)."""
    ages = np.arange(1, len(to_count))
    later = np.r_[to_count, 0][np.minimum(ages[:, None] + deadlines, len(to_count)).astype(int)]
    return np.asarray(
        np.minimum(later / np.maximum(1 - to_count[0] + to_count[1:, None], 1e-300), 1 - 1e-12)
    )
