"""Bittihn and Golestanian's 8 million people in 500 communities."""

from measure import report, seconds

import fadeout as fo

model = fo.models.sir(0.1 / 0.07, 1 / 0.07, infected=500, population=8_000_000)
for seeding in ("random", "uniform"):
    elapsed = seconds(lambda s=seeding: fo.partition(model, 500, seeding=s, runs=40, seed=1), 3)
    report(f"40 runs of 8 million people in 500 communities, {seeding}", elapsed, "s", 5)
