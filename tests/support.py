"""Inputs and independent methods that several test files share."""

from pathlib import Path

import numpy as np
import pandas as pd

import fadeout as fo

SHORT_INTERVAL = fo.Delay.from_pmf({1: 0.2, 2: 0.5, 3: 0.3})


def frame(local, imported=0, start="2020-01-01"):
    dates = pd.date_range(start, periods=len(local))
    return pd.DataFrame({"date": dates, "local": local, "imported": imported})


def renewal_paths(r, interval, history, dispersion, days, runs, seed, imports=lambda day: 0):
    """[run, day - 1]: a plain simulation. `r` and `imports` are functions of the day."""
    rng = np.random.default_rng(seed)

    def infectiousness(cases):
        return cases if np.isinf(dispersion) else rng.gamma(dispersion * cases, 1 / dispersion)

    past = [np.zeros(runs)] * interval.max_lag
    past += [infectiousness(np.full(runs, cases)) for cases in history]
    paths = []
    for day in range(1, days + 1):
        pressure = sum(interval.pmf[lag] * past[-lag] for lag in range(1, interval.max_lag + 1))
        paths.append(rng.poisson(r(day) * pressure + imports(day)))
        past.append(infectiousness(paths[-1]))
    return np.array(paths).T


def last_days(paths):
    return ((paths > 0) * np.arange(1, paths.shape[1] + 1)).max(axis=1)


def assert_follows(sample, law, times=None):
    """Kolmogorov-Smirnov at the 0.1% level, by the DKW bound, which also holds in whole days."""
    sample = np.sort(np.asarray(sample))
    if times is None:
        times = np.unique(sample[np.isfinite(sample)])
    gap = np.abs(np.searchsorted(sample, times, "right") / len(sample) - law.cdf(times)).max()
    assert gap < np.sqrt(np.log(2 / 0.001) / (2 * len(sample))), gap


def assert_alike(first, second):
    """Two-sample Kolmogorov-Smirnov at the 0.1% level."""
    points = np.r_[first, second]
    cdfs = [np.searchsorted(np.sort(x), points, "right") / len(x) for x in (first, second)]
    limit = np.sqrt(np.log(2 / 0.001) / 2 * (1 / len(first) + 1 / len(second)))
    assert np.abs(cdfs[0] - cdfs[1]).max() < limit


def steady(**changes):
    """Constants under which nothing drifts, strays or scatters, unless changed."""
    still = {"r_spread": 0.01, "drift": 0, "future_drift": 0}
    return fo.Tuning(**still | {"stray": 0, "noise": 0, "clustering": 0} | changes)


def spell_starts(paths, spell):
    """[run]: the last day with a case before the first quiet spell; infinite if none shows."""
    quiet = np.lib.stride_tricks.sliding_window_view(paths == 0, spell, axis=1).all(axis=2)
    return np.where(quiet.any(axis=1), quiet.argmax(axis=1), np.inf)


def case_file(name):
    """One of the small files on which a reader can go wrong."""
    (path,) = (Path(__file__).parent / "data/cases").glob(f"*/{name}")
    return path
