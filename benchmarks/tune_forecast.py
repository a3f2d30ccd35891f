"""The forecast's constants on real outbreaks, and a check that leaves each outbreak out.

    python benchmarks/tune_forecast.py FOLDER

FOLDER holds the outbreaks and their index.csv, with the columns file, si_mean and si_sd.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import fadeout as fo

CHANGES = {
    "defaults": {},
    "r_prior 0.8": {"r_prior": 0.8},
    "r_prior 0.45": {"r_prior": 0.45},
    "r_spread 0.9": {"r_spread": 0.9},
    "drift 0.3": {"drift": 0.3},
    "future_drift 0.3": {"future_drift": 0.3},
    "noise 0.4": {"noise": 0.4},
    "stray 0": {"stray": 0},
}


def optimism(tuning):
    """The mean chance given to an end within 20 serial intervals, at a level 50 cases a day."""
    level = fo.Renewal(1, (4.7, 2.9), [50] * 40)
    paths = fo.simulate(level, 200, seed=1, times=np.arange(1, 36), until=35)["incidence"]
    series = (pd.Series([*level.history, *path], name="local") for path in paths.to_numpy())
    return np.mean(
        [fo.forecast(each, (4.7, 2.9), tuning=tuning).last_case.cdf(94) for each in series]
    )


def replay(folder, tuning):
    tables = [
        fo.backtest(
            folder / row.file, serial_interval=(row.si_mean, row.si_sd), tuning=tuning
        ).outbreaks()
        for row in pd.read_csv(folder / "index.csv").itertuples()
    ]
    return pd.concat(tables)


scores = {}
for name, change in CHANGES.items():
    tuning = replace(fo.Tuning(), **change)
    table, hopeful = replay(Path(sys.argv[1]), tuning), optimism(tuning)
    print(
        f"{name:<18} score {table['score'].mean():.3f}  coverage {table['covered'].mean():.3f}  "
        f"false calls {table['false_call'].sum()}  wait {table['wait'].fillna(5).median():.2f}  "
        f"optimism {hopeful:.3f}",
        flush=True,
    )
    if hopeful <= 0.25:
        scores[name] = table["score"]

scores = pd.DataFrame(scores)
chosen = (scores.sum() - scores).idxmin(axis=1)
left_out = np.mean([scores.loc[outbreak, name] for outbreak, name in chosen.items()])
print(f"each outbreak scored with the best setting on the others: {left_out:.3f}")
print("settings chosen:", chosen.value_counts().to_dict())
