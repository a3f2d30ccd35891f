"""Score the forecast as it is shipped on panels of places, at moments that were not in the fit.

    python scripts/score_forecast.py DATA

DATA holds the folder `panels`, with its index.csv.
"""

import multiprocessing
import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the processes already fill the cores

import pandas as pd
from trials import panel_units

import fadeout as fo
from fadeout.inference.elsewhere import Neighbours
from fadeout.questions.backtest.panel import draw_moments, reliability

MOMENTS, SEED = 300, 0  # for each panel; the fit has another seed


def forecasts(path: Path, mean: float, sd: float) -> pd.DataFrame:
    units, interval = panel_units(path), fo.Delay.gamma(mean, sd)
    neighbours, rows = Neighbours(units), []
    for moment in draw_moments(units, interval.mean(), MOMENTS, SEED):
        today = units[moment.unit].day(moment.day)
        counts, others = units[moment.unit].through(today), neighbours.around(moment.unit, today)
        alone = fo.forecast(counts, interval)
        results = {
            "alone": alone,
            "with elsewhere": fo.forecast(counts, interval, elsewhere=others),
            "contained": alone.if_contained,
        }
        for setting, result in results.items():
            chances = result.last_case.cdf(moment.ahead)
            outcomes = zip(moment.ahead, chances, moment.ended, strict=True)
            rows += [(setting, path.name, *outcome) for outcome in outcomes]
    return pd.DataFrame(rows, columns=["setting", "panel", "ahead", "chance", "ended"])


if __name__ == "__main__":
    folder = Path(sys.argv[1], "panels")
    index = pd.read_csv(folder / "index.csv").itertuples()
    with multiprocessing.Pool() as pool:
        jobs = [(folder / row.file, row.si_mean, row.si_sd) for row in index]
        table = pd.concat(pool.starmap(forecasts, jobs, 1))
    print(f"a constant scores {table.ended.var():.3f}")
    for setting, rows in table.groupby("setting"):
        error = rows.chance - rows.ended
        scores = pd.DataFrame({"brier": error**2, "hope": error}).groupby(rows.panel).mean()
        scores.loc["all"] = scores.mean()
        calls = rows.ended[(rows.ahead == 0) & (rows.chance >= 0.95)]
        print(f"\n{setting}: {(~calls).sum()} of {len(calls)} calls of 95% were false")
        print(scores.round(3).to_string())
        print(reliability(rows.chance, rows.ended).round(3).to_string(index=False))
