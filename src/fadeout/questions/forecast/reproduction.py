"""How has R changed over the outbreak?"""

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.delay import DelayLike, as_delay
from fadeout.core.errors import DataError
from fadeout.data.counts.read import CountsLike, read_counts
from fadeout.inference import cori
from fadeout.models.kernel import infection_pressure


def estimate_r(
    counts: CountsLike,
    serial_interval: DelayLike,
    *,
    window: int = 7,
    prior: tuple[float, float] = cori.PRIOR,
) -> pd.DataFrame:
    """R over each `window` of days, by Cori et al. (2013), under a gamma prior's (mean, sd).

    One row for each window's last day: the posterior mean, median and central 90% interval, and
    whether the prior dominates it.
    """
    record = read_counts(counts)
    window = checks.count("window", window, least=1)
    before = cori.GammaLaw.from_moments("prior", prior)
    cases = record.local + record.imported
    if np.isnan(cases).any() or (record.lengths > 1).any() or len(cases) <= window:
        raise DataError(
            f"Cori's method needs more than {window} days with a count on every one, which "
            f"{record.source} lacks. Shorten the window, or use forecast(), which takes any counts."
        )
    pressure = infection_pressure(cases, as_delay("serial_interval", serial_interval))
    rows = []
    for end in range(window + 1, len(cases) + 1):  # the first day has no one to infect it
        days = slice(end - window, end)
        after = cori.posterior(record.local[days], pressure[days], before)
        quantiles = after.ppf(np.array([0.5, 0.05, 0.95]))
        rows.append((after.mean(), *quantiles, cori.prior_dominates(before, after)))
    table = pd.DataFrame(rows, columns=["mean", "median", "low", "high", "prior_dominates"])
    table.insert(0, "date", record.to_pandas()["date"].to_numpy()[window:])
    return table
