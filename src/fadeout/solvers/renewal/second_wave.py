"""The risk of a second wave under the forecast's own model.

Runs under control are simulated. What each holds on the day of lifting then gives its risk in
closed form.
"""

import math

import numpy as np

from fadeout.core.arrays import Array
from fadeout.models.offspring import any_offspring
from fadeout.models.outlook import DRAWS, Outlook, on_days
from fadeout.solvers.renewal.quiet_spell import simulated


def _clusters(outlook: Outlook, lasting: float) -> float:
    """The mean clusters that hold a lasting line, for each infection that is expected."""
    return math.log1p(outlook.clustering * lasting) / outlook.clustering


def _line_lasts(outlook: Outlook, r: float) -> float:
    """The chance that one infection starts a line that never dies out."""
    from scipy.optimize import brentq

    def excess(lasting: float) -> float:
        return any_offspring(r * _clusters(outlook, lasting), outlook.dispersion) / lasting - 1

    if r <= 1 + 1e-6:
        return 0.0
    return 1.0 if excess(1.0) >= 0 else float(brentq(excess, 1e-14, 1.0))


def _starts_wave(outlook: Outlook, r: float) -> float:
    """The chance that a cluster leads to a wave: by its own lines, or by the strays after it."""
    lasting, share = _line_lasts(outlook, r), float(outlook.to_count[0])
    lasts = _clusters(outlook, lasting)
    shows = _clusters(outlook, lasting + (1 - lasting) * share)
    # A case that is counted brings strays anew, and so on until a line lasts or none comes.
    by_strays = -math.expm1(-outlook.strays.total * lasts)
    if by_strays:
        by_strays /= by_strays + math.exp(-outlook.strays.total * shows)
    return lasts + (shows - lasts) * by_strays


def wave_risks(outlook: Outlook, days: Array, r: float, imports: float, horizon: float) -> Array:
    """[run, day]: P(a line of infection lasts for ever), for each day from which R is `r`.

    The source outside, and the `imports` a day, count for `horizon` days from then.
    """
    index = np.maximum(days, 1).astype(int) - 1
    runs = simulated([[outlook]], DRAWS, days=int(index.max()) + 1, of_infections=True)
    reach = math.ceil(horizon)

    def arriving(daily: Array) -> Array:
        through = np.append(0, np.cumsum(on_days(daily, int(index.max()) + reach)))
        return np.asarray(through[index + reach] - through[index])

    local = r * runs.pressure[:, index] + runs.strays[:, index] + horizon * runs.outside[:, index]
    hazard = _starts_wave(outlook, r) * (local.astype(float) + arriving(outlook.outside.fixed))
    imported = imports * horizon + arriving(outlook.imports)
    hazard += any_offspring(r * _starts_wave(outlook, r), outlook.dispersion) * imported
    return np.asarray(-np.expm1(-hazard))
