"""How has R changed over the outbreak?"""

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.delay import DelayLike, as_delay
from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.reading.read import CountsLike, read_counts
from fadeout.inference import cori
from fadeout.models.kernel import infection_pressure


def estimate_r(
    counts: CountsLike,
    serial_interval: DelayLike,
    *,
    window: int = 7,
    prior: tuple[float, float] = cori.PRIOR,
) -> pd.DataFrame:
    """R over each window of days, by Cori et al. (2013).

    Parameters
    ----------
    counts : Counts, path, DataFrame or Series
        Cases on every day. Imported cases infect others, but are not put down to local spread.
    serial_interval : Delay or (mean, sd)
        In days; a pair gives a gamma.
    window : int
        The days over which R is taken as constant.
    prior : (float, float)
        The mean and standard deviation of R's gamma prior.

    Returns
    -------
    DataFrame
        A row for each window's last `date`: the posterior `mean`, `median` and central 90%
        interval from `low` to `high`, and whether the `prior_dominates` it.

    Raises
    ------
    DataError
        If the counts are not daily, miss a day, or are no longer than the window.

    Examples
    --------
    Level counts have an R of 1.

    >>> import fadeout as fo, pandas as pd
    >>> cases = pd.Series(100, pd.date_range("2024-03-01", periods=40), name="cases")
    >>> print(f"{fo.estimate_r(cases, (4.7, 2.9))['median'].iloc[-1]:.1f}")
    1.0
    """
    record = read_counts(counts)
    window = checks.count("window", window, least=1)
    before = cori.GammaLaw.from_moments("prior", prior)
    cases = record.local + record.imported
    if np.isnan(cases).any() or (record.lengths > 1).any() or len(cases) <= window:
        raise DataError(Note("forecast.cori_needs_days", window=window, source=record.source))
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
