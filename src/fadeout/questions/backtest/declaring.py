"""The verdict as a rule for declaring the end, beside a fixed wait that costs as many days."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fadeout.data.counts.counts import Counts
from fadeout.inference.filter.tuning import LONGEST_WAIT
from fadeout.questions.backtest.panel import Series

LEVELS = (0.8, 0.9, 0.95, 0.99)
_FIRST_STEP, _GROWTH = 0.5, 0.15  # between looks: this many serial intervals, or share of the wait
_FIXED_WAITS = np.arange(1, LONGEST_WAIT + 0.1, 0.05)  # that are tried, in serial intervals


@dataclass(frozen=True)
class QuietRun:
    """The days with no local case that follow the `day` of one, counted from the unit's first.

    length: how many can be judged. until_case: how many there are; infinite if no case is seen.
    looks: the waits after which the verdict was asked, each with the confidence that it reached.
    """

    unit: str
    day: int
    length: int
    until_case: float
    period: int
    spell: int
    generation: float
    looks: tuple[tuple[int, float], ...] = ()

    def wait_for(self, level: float) -> float:
        """Until the verdict was "clear"; infinite if it never was."""
        return next((days for days, reached in self.looks if reached >= level), math.inf)


def _runs_of(unit: str, counts: Counts, generation: float, finished: bool) -> Iterator[QuietRun]:
    series = Series(unit, counts, generation)
    cases = series.with_cases
    for now, next_start in zip(cases, [*series.starts[cases[1:]], math.inf], strict=False):
        day, followed = int(series.ends[now]), int(series.followed[now])
        # Which days are judged must not depend on the outcome, unless the end is taken as known.
        followed += series.spell if finished else 0
        until_case = float(next_start - day - 1)
        length = int(min(until_case, followed, LONGEST_WAIT * generation))
        if length >= generation:
            yield QuietRun(unit, day, length, until_case, series.period, series.spell, generation)


def draw_runs(
    units: Mapping[str, Counts], generation: float, number: int, seed: int, finished: bool = False
) -> list[QuietRun]:
    """At random among all that last a serial interval: no shorter one is ever declared."""
    runs = [run for name in units for run in _runs_of(name, units[name], generation, finished)]
    return [runs[i] for i in np.sort(np.random.default_rng(seed).permutation(len(runs))[:number])]


def followed(run: QuietRun, confidence: Callable[[int], float], highest: float) -> QuietRun:
    """With its looks, until one reaches the highest level. confidence: on a day of the unit."""
    looks, wait = [], run.generation
    while (days := run.period * math.ceil(round(wait, 1) / run.period)) <= run.length:
        looks.append((days, confidence(run.day + days)))
        if looks[-1][1] >= highest:
            break
        wait = days + max(_FIRST_STEP * run.generation, _GROWTH * days, 1)
    return replace(run, looks=tuple(looks))


def against_fixed_wait(runs: Sequence[QuietRun], level: float) -> dict[str, Any]:
    """The `declarations`, the `false` ones and the `mean_wait` of the verdict and of a fixed wait.

    Waits are in serial intervals, and a run that is not declared counts with its whole length.
    The `fixed_wait` is the one whose mean comes nearest to the verdict's.
    """
    length, until_case, period, spell, generation = np.array(
        [(x.length, x.until_case, x.period, x.spell, x.generation) for x in runs]
    ).T

    def scored(waits: Any) -> dict[str, Any]:
        declared = waits <= length
        return {
            "declarations": int(declared.sum()),
            "false": int((declared & (until_case < waits + spell)).sum()),
            "mean_wait": float((np.minimum(waits, length) / generation).mean()),
        }

    verdict = scored(np.array([run.wait_for(level) for run in runs]))
    fixed = {wait: scored(period * np.ceil(wait * generation / period)) for wait in _FIXED_WAITS}
    same = min(fixed, key=lambda wait: abs(fixed[wait]["mean_wait"] - verdict["mean_wait"]))
    beside = {f"fixed_{name}": value for name, value in fixed[same].items()}
    return {"confidence": level, "runs": len(runs), **verdict, "fixed_wait": float(same), **beside}
