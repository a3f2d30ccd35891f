"""Reading one country from a large, wide file."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import report, seconds

import fadeout as fo


def write(path, countries, days=1000):
    rng, rows = np.random.default_rng(1), countries * days
    table = pd.DataFrame(
        {
            "location": np.repeat([f"Country {n}" for n in range(countries)], days),
            "date": np.tile(pd.date_range("2020-01-01", periods=days).astype(str), countries),
            "new_cases": rng.poisson(50, rows),
            **{f"measure_{n}": rng.integers(0, 9999, rows) / 10 for n in range(57)},
        }
    )
    table.to_csv(path, index=False)
    return seconds(lambda: fo.read_counts(path, where={"location": "Country 7"}), 3)


with tempfile.TemporaryDirectory() as folder:
    large = Path(folder, "large.csv")
    tenth, own = write(Path(folder, "small.csv"), 28), write(large, 280)
    report(f"one country from {large.stat().st_size / 1e6:.0f} MB in 60 columns", own, "s")
    report("  against pandas.read_csv", own / seconds(lambda: pd.read_csv(large), 3), "times", 2)
    report("  against a tenth of the rows", own / tenth, "times", 12)
