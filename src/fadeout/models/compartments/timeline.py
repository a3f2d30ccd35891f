"""When a model's rates change, so that no solver steps over a short pulse."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fadeout.core.arrays import Array
from fadeout.models.compartments import expression
from fadeout.models.compartments.model import Model

VANISHED = 1e-30  # a rate that fades below this has stopped
_FAR = 1e7  # days; rates that have not settled long before this are taken never to settle


@dataclass(frozen=True)
class Timeline:
    spans: tuple[tuple[float, float, bool], ...] = ()  # start, end, and whether rates are constant
    settled: float = 0.0  # the rates are constant from here on; may be infinite
    final: float = 0.0  # a time at which they have those last values
    samples: tuple[float, ...] = (0.0,)  # times that show which events are ever possible
    breaks: tuple[float, ...] = ()  # where a Schedule steps
    max_step: float = math.inf  # until settled, a longer step could pass over a change unseen

    def scan(self) -> Array:
        """Times at which the rates take all the values that they ever do, or nearly."""
        smooth = np.arange(min(self.settled, 2000) if math.isfinite(self.max_step) else 0)
        return np.union1d(smooth, self.samples)


def timeline(model: Model) -> Timeline:
    steps = np.r_[0.0, model.change_times]
    if expression.TIME not in model.names_in_rates:
        last = float(steps[-1])
        steady = tuple((a, b, True) for a, b in pairwise(steps))
        return Timeline(steady, last, last, tuple(steps), model.change_times)
    grid = _grid(model, steps)
    spread = np.random.default_rng(0).random((len(model.state), 2))
    probes = np.c_[model.state, model.state + 1, np.ceil(spread * (model.state[:, None] + 10))]
    moves, swing = np.zeros(len(grid) - 1, bool), np.zeros(len(grid) - 1)
    peaks: set[float] = set()
    with np.errstate(all="ignore"):
        for probe in probes.T:
            for rate in model.rates(probe[:, None], grid):
                jumps = np.abs(np.diff(rate))
                if jumps.any():
                    near = np.nan_to_num(rate[grid <= 2000], posinf=0, neginf=0)
                    moves |= ~(jumps <= 1e-15 * np.median(np.abs(near)) + VANISHED)
                    share = np.nan_to_num(jumps / (np.ptp(near) or np.abs(rate).max()))
                    swing = np.maximum(swing, np.minimum(share, 1))
                    peaks |= {grid[near.argmax()], grid[np.nan_to_num(rate).argmax()]}
    for shift in range(1, 4):  # rounding makes the edges of a change ragged
        moves[shift:] |= moves[:-shift].copy()
    # A span ends where change starts or stops, and after each quarter of a rate's range.
    quarter = np.floor(4 * np.cumsum(swing))
    ends = (np.diff(moves) != 0) | (np.diff(quarter) != 0) | np.isin(grid[1:-1], steps)
    cuts = np.r_[0, np.flatnonzero(ends) + 1, len(moves)]
    spans = [(float(grid[a]), float(grid[b]), not moves[a]) for a, b in pairwise(cuts)]
    if spans[-1][2] and spans[-1][0] < grid[-1] / 10:
        settled = spans.pop()[0]
    else:
        settled = math.inf
        spans.append((float(grid[-1]), math.inf, False))
    final = float(grid[-1]) if settled < math.inf else 0.0
    smooth = ~np.isin(grid[1:], steps)
    quickest = 1 / np.max((swing / np.diff(grid))[smooth], initial=1e-3)
    samples = tuple(sorted({*steps, *peaks, final}))
    return Timeline(tuple(spans), settled, final, samples, model.change_times, quickest / 2)


def _grid(model: Model, steps: Array) -> Array:
    """Fine at first, and finer around every number in the rates, since it may be a time."""
    timed = (
        event.rate for event in model.transitions if expression.TIME in expression.names(event.rate)
    )
    leaves = (leaf for rate in timed for leaf in expression.leaves(rate))
    numbers = {abs(n) for n in (*model.parameters.values(), *leaves) if isinstance(n, float)}
    offsets = np.geomspace(1e-4, 50, 40)
    around = np.add.outer(sorted(numbers), np.r_[-offsets, 0, offsets]).ravel()
    far = max(_FAR, 100 * steps[-1])
    grid = np.r_[np.arange(0, 2000, 0.1), np.geomspace(2000, far, 4000), around]
    return np.unique(np.r_[steps, grid[(grid > 0) & (grid <= far)].round(6)])


def merged(timelines: list[Timeline]) -> Timeline:
    """That of several models taken together."""
    settled = max(when.settled for when in timelines)
    return Timeline(
        settled=settled,
        final=max(when.final for when in timelines) if settled < math.inf else 0.0,
        samples=tuple(sorted({t for when in timelines for t in when.samples})),
        breaks=tuple(sorted({t for when in timelines for t in when.breaks})),
        max_step=min(when.max_step for when in timelines),
    )
