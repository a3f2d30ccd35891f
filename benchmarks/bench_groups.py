"""A forecast for each of as many groups as a file may have."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import process, report

GROUPS, DAYS = 5000, 240

rng = np.random.default_rng(1)
height, middle, width = rng.uniform([0.5, 30, 8], [20, 140, 25], (GROUPS, 3)).T[:, :, None]
cases = rng.poisson(height * np.exp(-(((np.arange(DAYS) - middle) / width) ** 2)))
index = pd.MultiIndex.from_product(
    [[f"district {n}" for n in range(GROUPS)], pd.date_range("2023-01-01", periods=DAYS)],
    names=["district", "date"],
)
table = pd.Series(cases.ravel(), index, name="cases")
with tempfile.TemporaryDirectory() as folder:
    file = Path(folder, "districts.csv")
    job = ("-m", "fadeout", "forecast", file, "--by", "district", "--serial-interval", "4.7,2.9")
    table[: 500 * DAYS].to_csv(file)
    alone, together = process(*job, "--workers", 1)[0], process(*job)[0]
    report("500 groups: all cores against one", alone / together, "times")
    table.to_csv(file)
    elapsed, peak = process(*job, "--json")
report(f"{GROUPS:,} groups of {DAYS} days, as JSON", elapsed, "s")
report("  peak memory", peak, "MB", 1000)
