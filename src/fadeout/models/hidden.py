"""Infections that the counts hide: moments on some past day, and the steps from there to today."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array

_TINY = 1e-100


class Joint(NamedTuple):
    """The moments [draw, event] of a count of cases, and of a weighted sum of infectiousness.

    per_case, case_squared: the mean and mean square of what one of those cases adds to that sum.
    """

    cases: Array
    cases_variance: Array
    total: Array
    variance: Array
    covariance: Array
    per_case: Array
    case_squared: Array


@dataclass(frozen=True, eq=False)
class Hidden:
    """Each draw has a cell of the filter on a past day, and its own rates since. No case has come.

    A source is a step of infection, oldest first: the earlier ones, and then those since that day.
    A slot is a step from that day on, in which infections of the earlier sources are counted.

    cells: [draw]. infectiousness: [earlier source, cell], and due: [slot, cell], the means.
    covariance: [row, row, cell], of the last `young` of those sources and of the first slots.
    known: [earlier source], the counted cases among its infections.
    exposed: [earlier source, cell], the mean offspring so far of a unit of its infectiousness.
    r, outside: [step, draw], and strays, imports: [step], since then: R, and mean infections.
    clustering, noise: [step]; infections of mean m have the variance m (1 + clustering + noise m).
    onward: [source, lag], the share of its transmission that falls so many steps later, by today.
        The last lag has none.
    timing: [source, age], the share of its infections that are so many days old.
    seen: [source or slot], the chance of having been in a count since that day.
    to_come: [source or slot, day - 1], the chance of being counted on each day ahead.
    so_far: [3, draw, 1], the hazards that the quiet days have come through.
    latest, strain: the same from the moments at the last count, and the share of each hazard that
        is taken from those. Only their update allows for zeros that the model cannot explain.
    """

    cells: Array
    infectiousness: Array
    due: Array
    covariance: Array
    young: int
    known: Array
    exposed: Array
    r: Array
    outside: Array
    strays: Array
    imports: Array
    clustering: float
    noise: Array
    dispersion: float
    onward: Array
    timing: Array
    seen: Array
    to_come: Array
    so_far: Array | float = 0.0
    latest: "Hidden | None" = None
    strain: float = 0.0

    @property
    def earlier(self) -> int:
        return len(self.infectiousness)

    def with_counted(self, share: float) -> "Hidden":
        """The same, where only this share of the cases still to be counted matters."""
        latest = self.latest and self.latest.with_counted(share)
        return replace(self, to_come=share * self.to_come, latest=latest)

    @property
    def scale(self) -> Array:
        """[earlier source, cell]: that of its gamma infectiousness, given who infected whom."""
        return 1 / (self.dispersion + self.exposed)

    @cached_property
    def reaching(self) -> Array:
        """[earlier source, step]: the share of its transmission that falls in each step since."""
        lags = np.arange(self.earlier, len(self.onward)) - np.arange(self.earlier)[:, None]
        lags = np.minimum(lags, self.onward.shape[1] - 1)
        return np.take_along_axis(self.onward[: self.earlier], lags, 1)

    @cached_property
    def pressure(self) -> Array:
        """[step, draw]: the mean that the earlier sources exert."""
        return np.asarray(self.reaching.T @ self.infectiousness.take(self.cells, 1))

    def joint(self, weights: Array, counted: Array) -> Joint:
        """Of the infections due that are `counted`, and of infectiousness summed with `weights`.

        weights: [earlier source, draw, event]. counted: [source or slot, event], a chance.
        """
        young, cells, slots = self.young, self.cells, counted[len(self.onward) :]
        soon = slots[: len(self.covariance) - young]
        # The count is Poisson, but for the excess variance of the slots that have covariances.
        cases = np.maximum(self.due.T @ slots, _TINY)
        with_cases = np.tensordot(self.covariance[:, young:], soon, (1, 0))
        excess = (
            np.einsum("sce,se->ce", with_cases[young:], soon) - self.due[: len(soon)].T @ soon**2
        )
        amount, recent = self.infectiousness.take(cells, 1), weights[-young:]
        ages = amount[-young:, :, None] * counted[self.earlier - young : self.earlier, None]
        ages *= recent / (ages.sum(axis=0) + _TINY)
        with_sum = np.einsum("abd,bde->ade", self.covariance[:young, :young].take(cells, 2), recent)
        return Joint(
            cases[cells],
            (cases + np.maximum(excess, 0))[cells],
            np.einsum("ad,ade->de", amount, weights),
            (with_sum * recent).sum(axis=0),
            (with_cases[:young].take(cells, 1) * recent).sum(axis=0),
            ages.sum(axis=0),
            (1 + 1 / self.dispersion) * (ages * recent).sum(axis=0),
        )
