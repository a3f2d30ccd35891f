"""Communities that are not quite isolated, simulated as one metapopulation."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, MethodError
from fadeout.models.compartments.model import Model
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.questions.partition.runs import EXAMPLES, MAX_SEEDED, STEPS, Experiment, PartitionRuns
from fadeout.questions.partition.split import Split
from fadeout.simulation.crew import Crew

MAX_COMMUNITIES = 2000
MAX_EVENTS = 5e9
MAX_LEAKS = 20


def checked_leaks(leak: Any, experiment: Experiment, split: Split) -> tuple[float, ...]:
    """The leaks in order, if they can be simulated."""
    leaks = tuple(sorted({checks.share("leak", x) for x in checks.array("leak", leak).flat}))
    checks.count("The number of leaks", len(leaks), most=MAX_LEAKS)
    if not any(leaks):
        return leaks
    number, runs = len(split.sizes), experiment.runs * sum(map(bool, leaks))
    if not 2 <= number <= MAX_COMMUNITIES:
        raise InputError(
            f"A leak is simulated among 2 to {MAX_COMMUNITIES:,} communities, not {number:,}. "
            "Change their number, or leave out the leak."
        )
    events = runs * experiment.wave.events * split.sizes.sum()
    if events > MAX_EVENTS or runs * number > MAX_SEEDED:
        raise MethodError(
            f"These leaks would take {runs * number:,} runs of a community and up to {events:.1e} "
            f"events; the limits are {MAX_SEEDED:,} and {MAX_EVENTS:.0e}. "
            "Ask for fewer runs or leaks."
        )
    return leaks


class _Run(NamedTuple):
    infected: Array
    communities: pd.DataFrame
    example: Array | None
    end: float


@dataclass(frozen=True, eq=False)
class _Leak:
    """What the runs share. Each has its own first cases, and so its own model."""

    experiment: Experiment
    sizes: Array
    share: float
    step: float
    communities: dict[tuple[int, ...], Model] = field(default_factory=dict)

    def _community(self, size: int, *infected: int) -> Model:
        if (key := (size, *infected)) not in self.communities:
            self.communities[key] = self.experiment.scaled.community(size, np.array(infected))
        return self.communities[key]

    def run(self, which: tuple[int, Array, int]) -> _Run:
        (index, start, seed), sizes, step = which, self.sizes, self.step
        models = [self._community(*row) for row in np.c_[sizes, start].tolist()]
        matrix = (1 - np.eye(len(sizes))) * sizes if np.ptp(sizes) > 1 else None
        whole = Metapopulation(models, coupling="redirected", strength=self.share, matrix=matrix)

        def watched(steps: int) -> Any:
            times = step * np.arange(steps + 1)
            return self.experiment.simulate(whole, 1, seed, times, by_region=True).isel(run=0)

        paths = watched(2 * STEPS)
        if (end := float(paths["end_time"])) >= 2 * STEPS * step:
            paths = watched(math.ceil(end / step) + 1)  # the same stream, watched for longer
        infected = paths["region_infected"].to_numpy()
        table = pd.DataFrame(
            {
                "run": index,
                "community": np.arange(len(sizes)),
                "infected": start.sum(axis=1),
                "cases": paths["region_total_cases"].to_numpy(),
                "peak": paths["region_peak"].to_numpy(),
                "peak_time": step * infected.argmax(axis=0),
            }
        ).query("peak > 0")
        example = None if index else infected[:, table["community"][:EXAMPLES]]
        return _Run(infected.sum(axis=1), table, example, end)


def leaking(experiment: Experiment, split: Split, leak: float) -> PartitionRuns:
    """Runs in which the share `leak` of contacts is with anyone in the other communities."""
    sizes, rng = split.sizes, np.random.default_rng(experiment.seed)
    starts = [split.draw(rng) for _ in range(experiment.runs)]  # those of the isolated runs
    seeds = rng.integers(2**63, size=experiment.runs).tolist()
    step = experiment.horizon(sizes.sum()) / STEPS
    shared = _Leak(replace(experiment, method="exact", crew=Crew(1)), sizes, leak, step)
    runs = experiment.crew.each(
        shared.run, list(zip(range(len(seeds)), starts, seeds, strict=True)), "Simulating the leak"
    )
    ends = np.array([each.end for each in runs])
    times = step * np.arange(int(ends.max() / step) + 2)

    def padded(path: Any) -> pd.DataFrame:
        return pd.DataFrame(path).reindex(range(len(times)), fill_value=0)

    example = padded(runs[0].example).set_axis(pd.Index(times, name="time"))
    return experiment.collected(
        split,
        pd.concat([each.communities for each in runs], ignore_index=True),
        times=times,
        infected=np.array([padded(each.infected)[0] for each in runs]),
        example=example.set_axis(runs[0].communities["community"][:EXAMPLES].tolist(), axis=1),
        extinction_times=ends,
    )
