"""The result of splitting a population into isolated communities."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fadeout.core.arrays import Array
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.result import Result
from fadeout.exact.branching import first_wave as theory
from fadeout.models.compartments.model import Model
from fadeout.questions.partition.runs import PartitionRuns
from fadeout.questions.partition.split import (
    Split,
)


@dataclass(frozen=True)
class Fewest:
    """The fewest equal communities for which the sum of the peaks is within the capacity.

    exceeded: the share of simulated runs with that many whose peak passed it all the same.
    """

    capacity: float
    communities: int
    formula_peak: float
    exceeded: float

    def to_dict(self) -> dict[str, Any]:
        """The four fields by name."""
        return dict(vars(self))


@dataclass(frozen=True)
class PartitionSettings:
    """The checked arguments of `partition`."""

    model: Model
    communities: ArrayLike | None
    seeding: str | Array
    detection: float
    capacity: float | None
    leak: tuple[float, ...]
    major_outbreak: int | None
    runs: int


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Partition(Result):
    """An epidemic in isolated communities. Peaks count the people infected at once.

    Attributes
    ----------
    undivided : ndarray
        The number infected in the deterministic epidemic with no split, at `simulated.times`.
    undivided_peak : float
        That epidemic's peak.
    formula_peak : float
        The sum of the communities' expected peaks, after Bittihn and Golestanian (2020).
    outbreak_chances : ndarray
        Each community's chance of a major outbreak, by branching.
    simulated : PartitionRuns
        The runs.
    leaks : mapping of float to PartitionRuns
        The runs for each leak asked for.
    fewest : Fewest or None
        For a `capacity`, the fewest equal `communities` that meet it, their `formula_peak`, and
        the share of runs that `exceeded` it all the same.
    split : Split
        The communities' sizes, and where the first cases are.
    wave : Wave
        The deterministic outbreak on which the formulas rest.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.sir(r=2, infectious_period=7, infected=2, population=20_000)
    >>> result = fo.partition(model, 4, runs=4, seed=1)
    >>> round(result.undivided_spared, 2)  # 1 / R for each of two cases
    0.25
    """

    kind: ClassVar[str] = "partition"

    undivided: Array
    undivided_peak: float
    formula_peak: float
    outbreak_chances: Array
    simulated: PartitionRuns
    leaks: Mapping[float, PartitionRuns]
    fewest: Fewest | None
    split: Split
    wave: theory.Wave

    @property
    def settings(self) -> PartitionSettings:
        """What was asked, as typed fields."""
        return self._inputs_as(PartitionSettings)

    @property
    def sizes(self) -> Array:
        """The number of people in each community."""
        return self.split.sizes

    @property
    def population(self) -> int:
        """The number of people in all."""
        return int(self.sizes.sum())

    @property
    def infected(self) -> int:
        """The number infected at the start, the undetected included."""
        return int(self.split.infected.sum())

    @property
    def peak(self) -> float:
        """The mean of the simulated peaks."""
        return float(self.simulated.peaks.mean())

    @property
    def spared(self) -> float:
        """The expected share of communities with no major outbreak, by branching."""
        return float(1 - self.outbreak_chances.mean())

    @property
    def undivided_spared(self) -> float:
        """The chance of no major outbreak even without a split."""
        return float(np.prod(self.wave.dies_out**self.split.infected))

    @cached_property
    def peak_time(self) -> TimeDistribution | None:
        """When a community with an outbreak peaks; None unless it starts as birth and death."""
        if not self.wave.birth_and_death:
            return None
        split = self.split
        return theory.peak_time_law(
            self.wave, split.sizes, split.placed[:, 0], split.shares, int(split.scattered[0])
        )

    @cached_property
    def peak_time_gumbel(self) -> TimeDistribution | None:
        """Bittihn and Golestanian's Gumbel approximation to `peak_time`, or None with it.

        It has the width of one first case however many there are.
        """
        if self.peak_time is None:
            return None
        return theory.equation_12(self.wave, self.peak_time.mean())

    def summary(self) -> dict[str, Any]:
        """The peaks, the shares spared, the peak times, and the figures of the runs."""
        return {
            "population": self.population,
            "communities": len(self.sizes),
            "infected": self.infected,
            "undivided_peak": self.undivided_peak,
            "undivided_spared": self.undivided_spared,
            "formula_peak": self.formula_peak,
            "spared": self.spared,
            "peak_time": self.peak_time,
            "peak_time_gumbel": self.peak_time_gumbel,
            "simulated": self.simulated,
            "fewest": self.fewest,
            "leaks": [{"leak": leak, **runs.to_dict()} for leak, runs in self.leaks.items()],
        }

    def to_pandas(self) -> pd.DataFrame:
        """A row for each `time`, with the number infected if `undivided`, and in the runs.

        The runs have their `mean`, and 95% of them lie from `low` to `high`.
        """
        runs = self.simulated
        low, high = np.quantile(runs.infected, (0.025, 0.975), axis=0)
        split = {"mean": runs.infected.mean(axis=0), "low": low, "high": high}
        return pd.DataFrame({"time": runs.times, "undivided": self.undivided, **split})
