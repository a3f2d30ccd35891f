"""Score the verdict as a rule for declaring the end, beside fixed waits, on panels of places.

    python scripts/score_verdict.py DATA

DATA holds the folder `panels`, with its index.csv.
"""

import multiprocessing
import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the processes already fill the cores

import numpy as np
import pandas as pd
from trials import panel_units

import fadeout as fo
from fadeout.inference.elsewhere import Neighbours
from fadeout.questions.backtest.declaring import LEVELS, against_fixed_wait, draw_runs
from fadeout.questions.backtest.panel import draw_moments
from fadeout.questions.backtest.replay import follow_verdict

RUNS, MOMENTS, SEED = 200, 300, 0  # for each panel


def scored(path: Path, mean: float, sd: float) -> tuple[dict, list]:
    """The quiet runs in each setting; and each status, with what came of it."""
    units, interval = panel_units(path), fo.Delay.gamma(mean, sd)
    settings = {
        "alone": (None, {}),
        "with elsewhere": (Neighbours(units), {}),
        "contained": (None, {"contained": True}),
    }
    drawn, runs = draw_runs(units, interval.mean(), RUNS, SEED), {}
    for name, (neighbours, options) in settings.items():
        options = {"serial_interval": interval, **options}
        runs[name] = [follow_verdict(units, neighbours, max(LEVELS), options, x) for x in drawn]
    statuses = []
    for moment in draw_moments(units, interval.mean(), MOMENTS, SEED):
        counts = units[moment.unit]
        result = fo.forecast(counts, interval, as_of=counts.day(moment.day))
        blocks = [each.status for each in result.obstacles] or ["none"]
        daily, days = np.nan_to_num(counts.daily()), int(moment.ahead[2])
        before = daily[max(moment.day + 1 - days, 0) : moment.day + 1].sum()
        after = daily[moment.day + 1 : moment.day + 1 + days].sum()
        statuses.append((blocks[0], not moment.ended[0], after > before))
    return runs, statuses


if __name__ == "__main__":
    folder = Path(sys.argv[1], "panels")
    index = pd.read_csv(folder / "index.csv")
    with multiprocessing.Pool() as pool:
        jobs = [(folder / row.file, row.si_mean, row.si_sd) for row in index.itertuples()]
        panels, statuses = zip(*pool.starmap(scored, jobs, 1), strict=True)
    for setting in panels[0]:
        runs = [run for panel in panels for run in panel[setting]]
        table = pd.DataFrame([against_fixed_wait(runs, level) for level in LEVELS])
        table["false_with_wait_by_panel"] = [
            sum(against_fixed_wait(panel[setting], level)["fixed_false"] for panel in panels)
            for level in LEVELS
        ]
        print(f"\n{setting}\n{table.round(2).to_string(index=False)}")
    rows = [row for panel in statuses for row in panel]
    table = pd.DataFrame(rows, columns=["obstacle", "another_case", "more_in_next_2_intervals"])
    shares = table.groupby("obstacle").mean().assign(days=table.groupby("obstacle").size())
    print(f"\n{shares.round(2).to_string()}")
