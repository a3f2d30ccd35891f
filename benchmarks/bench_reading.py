"""Reading a large, wide file; a long line list; and a workbook with one far cell."""

import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from measure import process, report, seconds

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


def line_list(path, form, cases=500_000):
    after = pd.to_timedelta(np.random.default_rng(1).integers(0, 300 * 86_400, cases), "s")
    onsets = (pd.Timestamp("2024-01-01") + after).strftime(form)
    pd.DataFrame({"id": np.arange(cases), "onset": onsets}).to_csv(path, index=False)
    return seconds(lambda: fo.read_counts(path), 3)


def with_far_cell(path):
    book = openpyxl.Workbook()
    for row in [("date", "cases"), ("2025-05-05", 3), ("2025-05-06", 1)]:
        book.active.append(row)
    book.active.cell(29_001, 1_001, "x")
    book.save(path)
    return process("-m", "fadeout", "counts", path)[1]


with tempfile.TemporaryDirectory() as folder:
    large = Path(folder, "large.csv")
    tenth, own = write(Path(folder, "small.csv"), 28), write(large, 280)
    report(f"one country from {large.stat().st_size / 1e6:.0f} MB in 60 columns", own, "s")
    report("  against pandas.read_csv", own / seconds(lambda: pd.read_csv(large), 3), "times", 2)
    report("  against a tenth of the rows", own / tenth, "times", 12)
    listed = Path(folder, "list.csv")
    plain = line_list(listed, "%Y-%m-%d")
    report("a line list of 500,000 cases", plain, "s")
    for form in ("%Y-%m-%dT%H:%M:%S.000Z", "%d/%m/%Y %H:%M:%S"):
        report(f"  with times, as {form}", line_list(listed, form) / plain, "times", 2)
    report("a workbook with one far cell", with_far_cell(Path(folder, "far.xlsx")), "MB", 300)
