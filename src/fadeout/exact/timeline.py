"""When a model's rates change, and integration that respects it."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.models import expression
from fadeout.models.expression import TIME
from fadeout.models.model import Model

_SCAN = np.r_[np.arange(0, 4000, 0.25), np.geomspace(4000, 1e6, 1000)]
_MOST_STEPS = 100_000  # between two outputs


@dataclass(frozen=True)
class Timeline:
    """Rates jump at `breaks`, and are constant from `settled`, which may be infinite.

    Until then no step may exceed `max_step`, or it could pass over a short change unseen.
    """

    breaks: tuple[float, ...] = ()
    settled: float = 0.0
    max_step: float = math.inf

    def scan(self) -> Array:
        """Times at which the rates take all the values that they ever do, or nearly."""
        smooth = _SCAN[: np.searchsorted(_SCAN, self.settled) + 1 : 4]
        return np.union1d(smooth if math.isfinite(self.max_step) else [0.0], self.breaks)


def timeline(model: Model) -> Timeline:
    breaks = model.change_times
    last_break = max(breaks, default=0.0)
    if TIME not in model.names_in_rates:
        return Timeline(breaks, last_break)
    # A late change is centred on some number in the model, so look closely around each.
    leaves = (leaf for event in model.transitions for leaf in expression.leaves(event.rate))
    numbers = {n for n in (*model.parameters.values(), *leaves) if isinstance(n, float)}
    late = [number + np.arange(-25, 25, 0.25) for number in numbers if 4000 < number < 1e6]
    times = np.unique(np.concatenate([_SCAN, *late]))
    crowded = np.maximum(model.state, 1)[:, None]
    rates = np.nan_to_num(model.rates(crowded, times), posinf=1e300, neginf=-1e300)
    size = np.abs(rates).max(axis=1, keepdims=True)
    moving = np.flatnonzero((np.abs(rates - rates[:, -1:]) > 1e-13 * size).any(axis=0))
    if not len(moving):
        return Timeline(breaks, last_break)
    settled = max(times[moving[-1] + 1], last_break) if times[moving[-1]] < 5e5 else math.inf
    smooth = np.diff(np.searchsorted(breaks, times, side="right")) == 0
    jumps = np.abs(np.diff(rates))[:, smooth]
    slope = (jumps / np.diff(times)[smooth]).max(axis=1)
    span = np.minimum(np.ptp(rates, axis=1), jumps.sum(axis=1))
    quickest = np.min(span[slope > 0] / slope[slope > 0], initial=1e3)
    return Timeline(breaks, float(settled), float(min(quickest / 2, 500)))


def integrate(
    slope: Callable[[float, Array], Array], start: Array, times: Any, when: Timeline, **options: Any
) -> Array:
    """[time, variable]: an ODE's solution at monotone `times`, from `start` at the first."""
    times = np.asarray(times, dtype=float)
    direction = 1 if times[-1] >= times[0] else -1
    inner = [t for t in {*when.breaks, when.settled} if times.min() < t < times.max()]
    result, state = np.tile(start, (len(times), 1)).astype(float), start
    for first, last in pairwise(sorted({times[0], *inner, times[-1]})[::direction]):
        low, high = min(first, last), np.nextafter(max(first, last), -math.inf)

        def own_slope(elapsed: float, y: Array, ends: Any = (first, low, high)) -> Array:
            # The clamp keeps each side of a jump to its own rates.
            return direction * slope(min(max(ends[0] + direction * elapsed, ends[1]), ends[2]), y)

        wanted = (direction * times > direction * first) & (direction * times <= direction * last)
        elapsed, positions = np.unique(
            np.abs(np.r_[first, times[wanted], last] - first), return_inverse=True
        )
        limited = low < when.settled and math.isfinite(when.max_step)
        settings = {"rtol": 1e-11, "atol": 1e-12, "hmax": when.max_step if limited else 0} | options
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", ODEintWarning)
            try:
                path = odeint(
                    own_slope, state, elapsed, tfirst=True, mxstep=_MOST_STEPS, **settings
                )
            except ODEintWarning:
                path = np.array([[math.nan]])
        if not np.isfinite(path).all():
            raise MethodError(
                f"The model's equations cannot be solved between t = {low:g} and {high:g}: they "
                "blow up or change too fast. Ask for an earlier time, or use 'simulation'."
            )
        result[wanted], state = path[positions[1:-1]], path[-1]
    return result
