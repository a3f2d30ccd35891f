"""The forecast: in process, as a command, and against simulation."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import process, report, seconds

import fadeout as fo


def numpy_last_days(model, days, runs=10_000):
    rng, backwards = np.random.default_rng(1), model.interval.pmf[:0:-1].copy()
    lags = len(backwards)
    cases = np.zeros((lags + days, runs))
    cases[:lags] = model.cases_by_age()[::-1, None]
    last = np.zeros(runs)
    for day in range(days):
        cases[lags + day] = rng.poisson(model.r.values[0] * (backwards @ cases[day : day + lags]))
        last[cases[lags + day] > 0] = day + 1
    return last


def every_figure(counts, interval, **options):
    """With those of the contained forecast beside it."""
    return fo.forecast(counts, interval, **options).to_dict()


def against_plain(work):
    """The two take turns, so that a slow spell of the machine falls on both."""
    hidden = partial(work, reporting=0.6, delay=(9, 5))
    ratios = [seconds(hidden, 1, not turn) / seconds(work, 1, not turn) for turn in range(9)]
    report("  with 60% reported and a delay of 9 days", np.median(ratios), "times", 5)


days = np.arange(365)
wave = np.random.default_rng(1).poisson(2000 * np.exp(-(((days - 150) / 90) ** 2)))
year = pd.DataFrame({"date": pd.date_range("2020-01-01", periods=365), "cases": wave})
level = year.assign(cases=np.random.default_rng(1).poisson(50, 365))
ended = year.assign(cases=np.r_[wave[20:], np.zeros(20, int)] // 8)
shapes = {
    "a wave": (year, None),
    "a wave just ended": (ended, None),
    "the same, with elsewhere": (ended, level),
    "a level series": (level, None),
}
for interval in ((4.7, 2.9), (15.3, 9.3)):
    for name, (counts, elsewhere) in shapes.items():
        work = partial(every_figure, counts, interval, elsewhere=elsewhere)
        report(f"every figure, {name}, interval {interval[0]}", 1e3 * seconds(work, 15), "ms", 100)
        against_plain(work)

with tempfile.TemporaryDirectory() as folder:
    year.to_csv(Path(folder, "year.csv"), index=False)
    job = ("-m", "fadeout", "forecast", Path(folder, "year.csv"), "--serial-interval", "12.6,2.8")
    first, *later = (process(*job, NUMBA_CACHE_DIR=folder) for _ in range(6))
    example = Path(folder, "onsets.csv")
    process("-m", "fadeout", "example", example)
    onsets = fo.read_counts(example).through("2018-06-20")
    work = partial(every_figure, onsets, (15.3, 9.3))
    report("every figure, the example", 1e3 * seconds(work, 15), "ms", 100)
    against_plain(work)
    job = (*job[:3], example, "--serial-interval", "15.3,9.3", "--as-of", "2018-06-20")
    jobs = ("-c", "import pandas"), job, (*job, "--report", Path(folder, "page.html"))
    # As after installing: with bytecode, which the first round writes.
    fresh = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
    rounds = np.array([[process(*each, **fresh)[0] for each in jobs] for _ in range(16)])[1:]
_, plain, with_page = np.median(rounds / rounds[:, :1], axis=0)
report("the example's forecast, against importing pandas", plain, "times", 2.5)
report("  with --report", with_page, "times", 5)
report("the command, very first run", first[0], "s", 10)
report("the command", np.median([run[0] for run in later]), "s", 2)
report("the command, peak memory", max(run[1] for run in later), "MB", 300)
report("--help", np.median([process("-m", "fadeout", "--help")[0] for _ in range(5)]), "s", 0.3)

model = fo.Renewal(0.8, (4.7, 2.9), [500] * 30)
computed = seconds(lambda: fo.extinction_time(model).cdf(days), 51)
sampled = seconds(lambda: numpy_last_days(model, len(days)))
report("extinction curve over 365 days", 1e3 * computed, "ms")
report("  against 10,000 runs in NumPy", sampled / computed, "times", least=100)
