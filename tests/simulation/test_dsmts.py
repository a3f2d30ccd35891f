"""The discrete stochastic models test suite of Evans, Gillespie and Wilkinson (2008)."""

import numpy as np
import pandas as pd
import pytest

import fadeout as fo

RUNS = 10_000
CASES = ["001-01", "001-03", "001-04", "001-05", "001-07", "002-01", "002-02", "002-04"]
CASES += ["003-01", "003-02", "004-01", "004-02", "004-03"]


def settings(text):
    return {key: float(value) for key, value in (pair.split("=") for pair in text.split("; "))}


@pytest.mark.parametrize("case", CASES)
def test_means_and_variances(data, case):
    """The suite's rule: means within 3 standard errors and variances within 5, at 90% of times.

    Times are correlated, so a chance excursion takes several with it; no mean may pass 4.5.
    """
    row = pd.read_csv(data / "dsmts/models.csv", index_col="model").loc[f"dsmts-{case}"]
    initial = settings(row.initial_state)
    transitions = list(zip(row.reactions.split("; "), row.rates.split("; "), strict=True))
    model = fo.Model(transitions, settings(row.parameters), initial, list(initial)[:1])
    runs = fo.simulate(model, RUNS, seed=1, times=range(51), until=50)
    means, sds = (pd.read_csv(data / "dsmts" / name)[1:] for name in (row.mean_file, row.sd_file))
    for name in initial:
        scaled = (runs[name].values[:, 1:] - means[name].values) / sds[name].values
        z = np.abs(scaled.mean(axis=0)) * RUNS**0.5
        spread = (scaled**2).var(axis=0) if case == "001-03" else 2  # its tail is heavy
        y = np.abs((scaled**2).mean(axis=0) - 1) * (RUNS / spread) ** 0.5
        assert (z < 3).mean() >= 0.9
        assert z.max() < 4.5
        assert (y < 5).mean() >= 0.9
