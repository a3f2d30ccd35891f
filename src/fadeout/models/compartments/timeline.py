"""When a model's rates change, so that no solver steps over a short pulse."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.limits import CENTURY
from fadeout.core.schedule import Schedule
from fadeout.models.compartments import expression, form
from fadeout.models.compartments.cycle import sure_period
from fadeout.models.compartments.model import Model

VANISHED = 1e-30  # a rate that fades below this has stopped
_MOST_SAMPLES = 400  # of steps that repeat, these show every value
_FAR = 1e7  # days; rates that have not settled long before this are taken never to settle


@dataclass(frozen=True)
class Timeline:
    spans: tuple[tuple[float, float, bool], ...] = ()  # start, end, and whether rates are constant
    settled: float = 0.0  # the rates are constant from here on; may be infinite
    final: float = 0.0  # a time at which they have those last values
    samples: tuple[float, ...] = (0.0,)  # times that show which events are ever possible
    breaks: tuple[float, ...] = ()  # where a Schedule steps, or a formula in t jumps
    max_step: float = math.inf  # until settled, a longer step could pass over a change unseen
    imports_end: float = 0.0  # from here on no infection arrives; may be infinite
    period: float = math.inf  # after which the rates are sure to repeat, from day 0 on

    def scan(self) -> Array:
        """Times at which the rates take all the values that they ever do, or nearly."""
        smooth = np.arange(min(self.settled, 2000) if math.isfinite(self.max_step) else 0)
        return np.union1d(smooth, self.samples)


def timeline(model: Model) -> Timeline:
    if "_timeline" not in vars(model):  # a model never changes, and this takes a while
        when = _timeline(model)
        period = sure_period(model) if math.isinf(when.settled) else math.inf
        vars(model)["_timeline"] = replace(
            when, imports_end=_imports_end(model, when), period=period
        )
    found: Timeline = vars(model)["_timeline"]
    return found


def importing(model: Model) -> list[int]:
    """The transitions that, by their form, can bring infection when there is none."""
    absent = {*model.carriers, *model.zero_parameters}
    return [
        place
        for place, event in enumerate(model.transitions)
        if model.new_carriers[place] and not form.vanishes_without(event.rate, absent)
    ]


def import_rates(model: Model, times: Array) -> Array:
    """[time]: the highest rate at which infection arrives, in some states that have none."""
    clear = np.c_[
        np.outer(~model.is_carrier, [0, 1, 7, 1000, 1e9]), model.state * ~model.is_carrier
    ]
    places = importing(model)
    highest = [
        np.nan_to_num(model.rates(state[:, None], times)[places]).max(axis=0, initial=0)
        for state in clear.T
    ]
    return np.asarray(np.max(highest, axis=0))


def _imports_end(model: Model, when: Timeline) -> float:
    """Imports may end although the seasons go on."""
    if not importing(model):
        return 0.0
    if math.isfinite(when.settled):
        return (
            math.inf if import_rates(model, np.array([when.final]))[0] > VANISHED else when.settled
        )
    times = _grid(model, np.r_[0.0, when.breaks])
    arriving = np.flatnonzero(import_rates(model, times) > VANISHED)
    if not len(arriving):
        return 0.0
    return float(times[arriving[-1] + 1]) if times[arriving[-1]] < CENTURY / 2 else math.inf


def _probes(model: Model) -> Array:
    """[compartment, probe]: states in which any change of a rate with time should show."""
    spread = np.random.default_rng(0).random((len(model.state), 2))
    return np.asarray(
        np.c_[model.state, model.state + 1, np.ceil(spread * (model.state[:, None] + 10))]
    )


def _jumps(model: Model) -> Array:
    """The first moment after each jump of a floor, a remainder or a comparison in t alone."""
    floors = tuple(
        dict.fromkeys(
            part
            for event in model.transitions
            for part in expression.parts(event.rate, ["floor"])
            if expression.TIME in expression.names(part)
            and expression.names(part).isdisjoint(model.initial)
        )
    )
    found = [np.zeros(0)]
    times = (
        np.union1d(_grid(model, np.zeros(1)), np.arange(0, CENTURY, 0.125)) if floors else found[0]
    )
    times = times[times <= CENTURY]
    for part in floors:
        values = model.constants((part,), times)[0]
        cells = np.flatnonzero(np.diff(values))
        before, after, old = times[cells], times[cells + 1], values[cells]
        for _ in range(64):
            middle = (before + after) / 2
            same = model.constants((part,), middle)[0] == old
            before, after = np.where(same, middle, before), np.where(same, after, middle)
        found.append(after)
    jumps = np.unique(np.concatenate(found))
    jumps = jumps[jumps > 1e-9]
    return np.asarray(
        jumps[np.diff(jumps, append=math.inf) > 1e-9]
    )  # one jump may come of two floors


def _timeline(model: Model) -> Timeline:
    steps = np.union1d([0.0, *model.change_times], _jumps(model))
    breaks = tuple(steps[1:].tolist())
    once = tuple(
        time
        for key, value in model.parameters.items()
        if isinstance(value, Schedule) and not value.period and key in model.names_in_rates
        for time in value.times
        if time > 0
    )
    shown = tuple(sorted({*steps[:_MOST_SAMPLES].tolist(), *once}))
    if expression.TIME not in model.names_in_rates:
        last = float(steps[-1])
        steady = tuple((a, b, True) for a, b in pairwise(steps))
        if model.repeating:
            return Timeline((*steady, (last, math.inf, False)), math.inf, 0.0, shown, breaks)
        return Timeline(steady, last, last, shown, breaks)
    grid = _grid(model, steps)
    probes = _probes(model)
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
    if spans[-1][2] and spans[-1][0] < grid[-1] / 10 and not model.repeating:
        settled = spans.pop()[0]
    else:
        settled = math.inf
        spans.append((float(grid[-1]), math.inf, False))
    final = float(grid[-1]) if settled < math.inf else 0.0
    smooth = ~np.isin(grid[1:], steps)
    quickest = 1 / np.max((swing / np.diff(grid))[smooth], initial=1e-3)
    samples = tuple(sorted({*shown, *peaks, final}))
    return Timeline(tuple(spans), settled, final, samples, breaks, quickest / 2)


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
    periods = {when.period for when in timelines if when.settled}
    return Timeline(
        period=periods.pop() if len(periods) == 1 else math.inf,
        settled=settled,
        final=max(when.final for when in timelines) if settled < math.inf else 0.0,
        samples=tuple(sorted({t for when in timelines for t in when.samples})),
        breaks=tuple(sorted({t for when in timelines for t in when.breaks})),
        max_step=min(when.max_step for when in timelines),
        imports_end=max(when.imports_end for when in timelines),
    )
