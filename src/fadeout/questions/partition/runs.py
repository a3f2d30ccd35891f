"""Simulated epidemics in a split population."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.sampled import SampledTime, sampled_time
from fadeout.core.progress import working
from fadeout.core.types import SimulationMethod
from fadeout.exact.branching.first_wave import Wave, outbreak_chances
from fadeout.questions.partition.split import Scalable, Split
from fadeout.questions.simulate.runs import simulate
from fadeout.simulation.crew import Crew

STEPS = 600
MAX_RUNS = 10_000
MAX_SEEDED = 2 * 10**6  # communities with infection, over all runs
MAX_KINDS = 20_000  # of size and first cases; each is a model of its own
MAX_EVENTS = 3e10
MAJOR_SHARE = 0.1  # of the infections in a community's deterministic outbreak
EXAMPLES = 1000
_CHUNK_NUMBERS = 8 * 10**6
_LONGEST = 1e7  # days


@dataclass(frozen=True, eq=False, repr=False)
class PartitionRuns:
    """Simulated runs of the whole population, as `Partition.simulated` holds them.

    Attributes
    ----------
    times : ndarray
        The days at which the runs were recorded.
    infected : ndarray
        The number infected [run, time], summed over the communities.
    communities : DataFrame
        A row for each `run` and `community` that infection reached, with its `size`, the
        `infected` at the start, new `cases`, `peak`, `peak_time`, and whether a major `outbreak`.
    example : DataFrame
        The number infected in the first run, by time, with a column for each of up to 1,000 of
        those communities.
    extinction_times : ndarray
        For each run, the day on which the last infection ended.
    number : int
        How many communities there are.
    seed : int
        The seed of the runs.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.sir(r=2, infectious_period=7, infected=2, population=20_000)
    >>> fo.partition(model, 4, runs=3, seed=1).simulated
    PartitionRuns(3 runs of 4 communities)
    """

    times: Array
    infected: Array
    communities: pd.DataFrame
    example: pd.DataFrame
    extinction_times: Array
    number: int
    seed: int

    @cached_property
    def peaks(self) -> Array:
        """[run]: the most infected at once."""
        # One community's own peak is exact, and may fall between the recorded times.
        alone = self.communities.groupby("run")["peak"].max().to_numpy()
        return np.asarray(np.maximum(self.infected.max(axis=1), alone))

    @property
    def spared(self) -> Array:
        """[run]: the share of communities with no major outbreak."""
        hit = self.communities["run"][self.communities["outbreak"]]
        return np.asarray(1 - np.bincount(hit, minlength=len(self.infected)) / self.number)

    @cached_property
    def peak_time(self) -> SampledTime | None:
        """The peak time of a community that has a major outbreak; None if none had."""
        times = self.communities["peak_time"][self.communities["outbreak"]].to_numpy()
        return sampled_time(times, "a community's peak", self.seed) if len(times) else None

    @cached_property
    def termination_time(self) -> SampledTime:
        """When the number infected falls below that at the start for the last time."""
        first, runs = self.infected[0, 0], np.arange(len(self.infected))
        last = len(self.times) - 1 - (self.infected[:, ::-1] >= first).argmax(axis=1)
        before, after = self.infected[runs, last], self.infected[runs, last + 1]
        crossing = self.times[1] * (last + (before - first + 0.5) / (before - after))
        return sampled_time(np.minimum(crossing, self.extinction_times), "termination", self.seed)

    @cached_property
    def extinction_time(self) -> SampledTime:
        """The distribution of the day on which the last infection ends, in any community."""
        return sampled_time(self.extinction_times, "extinction", self.seed)

    def to_dict(self) -> dict[str, Any]:
        """The peaks with their mean and spread, the mean share spared, and the three times."""
        runs, peaks = len(self.infected), self.peaks
        return {
            "runs": runs,
            "peak": peaks.mean(),
            "peak_std": peaks.std(ddof=1),
            "peak_standard_error": peaks.std(ddof=1) / runs**0.5,
            "peaks": peaks,
            "spared": self.spared.mean(),
            "peak_time": self.peak_time,
            "termination_time": self.termination_time,
            "extinction_time": self.extinction_time,
        }

    def __repr__(self) -> str:
        return f"PartitionRuns({len(self.infected):,} runs of {self.number:,} communities)"


@dataclass(frozen=True, eq=False)
class Experiment:
    """All that the runs depend on, besides the split."""

    scaled: Scalable
    wave: Wave
    runs: int
    seed: int
    method: SimulationMethod
    crew: Crew
    major_outbreak: int | None

    def isolated(self, split: Split) -> PartitionRuns:
        """The runs with no contact between communities, unless they would take too long."""
        chances = outbreak_chances(self.wave, split.placed, split.shares, split.scattered)
        events = self.runs * self.wave.events * float(chances @ split.sizes)
        if self.method == "exact" and events > MAX_EVENTS:
            raise MethodError(
                f"These runs would take about {events:.1e} events; the limit is "
                f"{MAX_EVENTS:.0e}. Ask for fewer runs, or use the method 'leap'."
            )
        if (seeded := self.runs * min(len(split.sizes), split.infected.sum())) > MAX_SEEDED:
            raise InputError(
                f"These runs could hold {seeded:,} infected communities; the limit is "
                f"{MAX_SEEDED:,}. Ask for fewer runs or communities."
            )
        runs = self._recorded(split, self.horizon(split.sizes.max()))
        if (last := runs.extinction_times.max()) > runs.times[-1]:
            return self._recorded(split, 1.01 * last)  # the same streams, watched for longer
        return runs

    def horizon(self, size: int) -> float:
        """Days that should cover the wave in a community of this size."""
        return max(2.2 * self.wave.end(size), 10 / self.wave.growth_rate)

    def simulate(
        self, model: Any, runs: int, seed: int, times: Array, **options: Any
    ) -> xr.Dataset:
        """Runs of one model, each of which must end with its first wave."""
        # A wave takes a few events for each person; many times more means that it has stayed.
        options["max_events"] = 1e5 + 20 * self.wave.events * model.state.sum()
        options["until"] = max(_LONGEST, times[-1])
        paths = simulate(model, runs, seed, times, self.method, **vars(self.crew), **options)
        if (paths["reason"] != "extinct").any():
            raise MethodError(
                "In some runs infection stayed on after the first wave. Give a model with lasting "
                "immunity, or use simulate."
            )
        return paths

    def collected(self, split: Split, table: pd.DataFrame, **fields: Any) -> PartitionRuns:
        """The runs as a result, with each community's size and whether it had an outbreak."""
        sizes = split.sizes[table["community"]]
        least = self.major_outbreak or np.maximum(MAJOR_SHARE * self.wave.cases * sizes, 1)
        table.insert(2, "size", sizes)
        table["outbreak"] = table["cases"] >= least
        return PartitionRuns(communities=table, number=len(split.sizes), seed=self.seed, **fields)

    def _starts(self, split: Split, rng: np.random.Generator) -> Array:
        """A row for each community that starts with infection: run, community, infected by type."""
        rows = []
        for run in range(self.runs):
            infected = split.draw(rng)
            seeded = np.flatnonzero(infected.any(axis=1))
            rows.append(np.c_[np.full(len(seeded), run), seeded, infected[seeded]])
        return np.concatenate(rows)

    def _alike(self, split: Split, starts: Array) -> Iterator[tuple[Any, Array]]:
        """Models, each with its rows of `starts`: the engine is fastest with many runs of one."""
        keys = np.c_[split.sizes[starts[:, 1]], starts[:, 2:]]
        kinds, kind = np.unique(keys, axis=0, return_inverse=True)
        if len(kinds) > MAX_KINDS:
            raise InputError(
                f"These runs hold {len(kinds):,} communities that differ in size or first cases; "
                f"the limit is {MAX_KINDS:,}. Round the sizes, or ask for fewer runs."
            )
        order = np.argsort(kind.ravel(), kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(kind.ravel()))[:-1])
        most = max(_CHUNK_NUMBERS // (STEPS * (len(self.scaled.model.initial) + 1)), 1)
        for key, rows in zip(kinds, groups, strict=True):
            model = self.scaled.community(int(key[0]), key[1:])
            for chunk in np.array_split(rows, -(-len(rows) // most)):
                yield model, chunk

    def _recorded(self, split: Split, horizon: float) -> PartitionRuns:
        rng, times = np.random.default_rng(self.seed), np.linspace(0, horizon, STEPS + 1)
        starts = self._starts(split, rng)
        total, ends = np.zeros((self.runs, len(times))), np.zeros(self.runs)
        found = {name: np.zeros(len(starts)) for name in ("total_cases", "peak", "peak_time")}
        example = np.zeros((min(int((starts[:, 0] == 0).sum()), EXAMPLES), len(times)))
        with working("Simulating communities", len(starts)) as advance:
            for model, rows in self._alike(split, starts):
                paths = self.simulate(model, len(rows), int(rng.integers(2**63)), times)
                advance(len(rows))
                infected: Any = sum(
                    paths[name].to_numpy() for name in paths.attrs["infected"].split()
                )
                runs, firsts = np.unique(starts[rows, 0], return_index=True)
                total[runs] += np.add.reduceat(infected, firsts)
                np.maximum.at(ends, starts[rows, 0], paths["end_time"].to_numpy())
                example[rows[rows < len(example)]] = infected[rows < len(example)]
                for name, column in found.items():
                    column[rows] = paths[name].to_numpy()
        columns = {"run": starts[:, 0], "community": starts[:, 1], "infected": starts[:, 2:].sum(1)}
        return self.collected(
            split,
            pd.DataFrame(columns | found).rename(columns={"total_cases": "cases"}),
            times=times,
            infected=total,
            example=pd.DataFrame(
                example.T, pd.Index(times, name="time"), starts[: len(example), 1]
            ),
            extinction_times=ends,
        )
