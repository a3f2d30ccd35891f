"""Does the chance of being over move smoothly with the options that hide infections?

    python scripts/check_steadiness.py DATA

The example and each outbreak in DATA/outbreaks are forecast one and two serial intervals after
their last case, contained and not. It takes about five minutes on two cores.
"""

import multiprocessing
import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the processes already fill the cores

import numpy as np
import pandas as pd

import fadeout as fo
from fadeout.cli.main import run

TINY = {0: 0.999, 1: 0.001}
SEEDS = 6
LIMITS = {
    "neutral": 0.01,
    "reporting": 0.02,
    "delay": 0.02,
    "delay, fixed sd": 0.02,
    "seeds": 0.003,
}


def with_seed(result: fo.Forecast, seed: int) -> float:
    (epidemic,) = result.ending.epidemics
    other = replace(epidemic, assumed=replace(epidemic.assumed, seed=seed))
    return replace(result.ending, epidemics=(other,)).probability_over


def measured(job: tuple[str, fo.Counts, float, float, int, bool]) -> dict[str, object]:
    name, counts, mean, sd, intervals, contained = job
    as_of = counts.day(counts.ends[counts.local > 0][-1] + round(intervals * mean))

    def forecast(**options: object) -> fo.Forecast:
        return fo.forecast(counts, (mean, sd), as_of=as_of, contained=contained, **options)

    def bend(options: list[dict[str, object]]) -> float:
        return np.abs(np.diff([forecast(**each).probability_over for each in options], 2)).max()

    plain, hidden = (
        forecast().probability_over,
        forecast(reporting=0.6, delay=(0.6 * mean, mean / 3)),
    )
    neutral = {"reporting": 0.999}, {"delay": TINY}, {"backfill": TINY}
    means = mean * np.arange(1, 41) / 20
    return {
        "outbreak": f"{name}, {intervals}{', contained' * contained}",
        "neutral": max(abs(forecast(**each).probability_over - plain) for each in neutral),
        "reporting": bend([{"reporting": share / 20} for share in range(1, 21)]),
        "delay": bend([{}, *({"delay": (each, each / 2)} for each in means)]),
        "delay, fixed sd": bend([{"delay": (each, 0.3 * mean)} for each in means[5:30]]),
        "seeds": np.std([with_seed(hidden, seed) for seed in range(SEEDS)], ddof=1),
    }


def main() -> int:
    folder = Path(sys.argv[1]) / "outbreaks"
    outbreaks = [
        (row.file, fo.read_counts(folder / row.file), row.si_mean, row.si_sd)
        for row in pd.read_csv(folder / "index.csv").itertuples()
    ]
    with tempfile.TemporaryDirectory() as scratch:
        run(["example", f"{scratch}/onsets.csv"])
        outbreaks.append(("example", fo.read_counts(f"{scratch}/onsets.csv"), 15.3, 9.3))
    jobs = [
        (*each, n, contained) for each in outbreaks for n in (1, 2) for contained in (False, True)
    ]
    fo.forecast(outbreaks[0][1], (15.3, 9.3), delay=(5, 2))  # compiles, once for all the workers
    with multiprocessing.Pool() as pool:
        table = pd.DataFrame(pool.map(measured, jobs, 1)).set_index("outbreak")
    worst = pd.DataFrame({"largest": table.max(), "limit": LIMITS, "where": table.idxmax()})
    print(worst.assign(over_limit=(table > worst.limit).sum()).round(4).to_string())
    return int((worst.largest > worst.limit).any())


if __name__ == "__main__":
    sys.exit(main())
