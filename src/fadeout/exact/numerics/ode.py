"""Integration that respects when a model's rates change."""

import math
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.models.compartments.timeline import Timeline

_MOST_STEPS = 100_000  # between two outputs


# A failure is read from the solver's report, as catching warnings is not safe among threads.
warnings.filterwarnings("ignore", category=ODEintWarning, module=__name__)


def _solved(slope: Callable[..., Array], start: Array, times: Array, settings: Any) -> Array:
    """NaN where the solver fails."""
    with suppress(ODEintWarning), np.errstate(all="ignore"):  # the user may make warnings errors
        path, report = odeint(
            slope, start, times, tfirst=True, mxstep=_MOST_STEPS, full_output=True, **settings
        )
        if report["message"] == "Integration successful.":
            return np.asarray(path)
    return np.array([[math.nan]])


def integrate(
    slope: Callable[[float, Array], Array], start: Array, times: Any, when: Timeline, **options: Any
) -> Array:
    """[time, variable]: an ODE's solution at monotone `times`, from `start` at the first."""
    times = np.asarray(times, dtype=float)
    direction = 1 if times[-1] >= times[0] else -1
    earliest, latest = times.min(), times.max()
    inner = [*when.breaks[bisect_right(when.breaks, earliest) : bisect_left(when.breaks, latest)]]
    if earliest < when.settled < latest:
        inner.append(when.settled)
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
        path = _solved(own_slope, state, elapsed, settings)
        if not np.isfinite(path).all():
            raise MethodError(
                f"The model's equations cannot be solved between t = {low:g} and {high:g}: they "
                "blow up or change too fast. Ask for an earlier time, or use 'simulation'."
            )
        result[wanted], state = path[positions[1:-1]], path[-1]
    return result
