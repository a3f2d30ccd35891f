"""Fit the forecast's two sets of constants, and score them leaving out one disease at a time.

    python scripts/fit_forecast.py DATA [open] [contained]

DATA holds the folders `panels` and `outbreaks`, each with its index.csv. The constants are written
to the package's fitted.toml. Both sets take about half an hour on two cores.
"""

import multiprocessing
import os
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the processes already fill the cores

import numpy as np
import pandas as pd
from trials import Trial, level_trials, outbreak_trials, panel_trials

import fadeout as fo
from fadeout.inference.filter.tuning import RANGES
from fadeout.questions.backtest.panel import reliability

FITTED = Path(__file__).parents[1] / "src/fadeout/inference/filter/fitted.toml"
MOMENTS, SEED = 300, 1  # for each panel
ROUNDS, ROUNDS_LEFT_OUT = 3, 2
MOST_OPTIMISM = 0.21  # the mean chance of an end that a level epidemic may be given
LEVEL = {"open": 20, "contained": 50}  # its cases a day

# Each constant that is fitted: where it starts, and how far its logarithm may plausibly move.
# The fit is pulled gently towards the start, which decides what the data cannot. The starts were
# themselves found by trial on these data.
FREE = {
    "open": {
        "r_prior": (0.45, 0.3),
        "r_spread": (1.4, 0.15),
        "drift": (0.11, 0.3),
        "stray": (0.62, 0.2),
        "stray_wait": (2.8, 0.3),
        "clustering": (0.5, 0.5),
        "outside": (0.018, 0.6),
        "outside_spread": (1.3, 0.25),
        "outside_drift": (0.11, 0.6),
        "history_power": (2.0, 0.25),
        "elsewhere_scale": (100.0, 0.5),
        "elsewhere_power": (0.25, 0.4),
        "elsewhere_trend": (2.5, 0.2),
    },
    "contained": {
        "r_prior": (0.6, 0.3),
        "r_spread": (0.6, 0.3),
        "drift": (0.55, 0.3),
        "clustering": (0.7, 0.5),
    },
}
PULL = {"open": 1e-4, "contained": 1e-3}  # the cost in squared error of one such move
# Not fitted. The contained strays decide when 95% is reached, which a squared error hardly
# feels: they are set so that it takes about three and a half serial intervals.
HELD = {
    "open": {
        "noise": 0.1,
        "elsewhere_floor": 0.3,
        "elsewhere_carry": 10,
        "imports_go_on": 1,
        "lookahead": 40,
    },
    "contained": {
        "future_drift": 0.02,
        "stray": 0.2,
        "stray_wait": 3.0,
        "noise": 0.1,
        "lookahead": 150,
    },
}
NO_OUTSIDE = {
    **dict.fromkeys(["outside", "outside_spread", "outside_drift", "history_power"], 0),
    **dict.fromkeys(["elsewhere_power", "elsewhere_trend", "imports_go_on"], 0),
    **dict.fromkeys(["elsewhere_scale", "elsewhere_floor", "elsewhere_carry"], 1),
}

_trials: list[Trial] = []  # the workers inherit these


def _chances(job: tuple[fo.Tuning, np.ndarray]) -> list[np.ndarray]:
    return [_trials[index].chances(job[0]) for index in job[1]]


class Fit:
    """Gauss-Newton steps on `moves`: each constant's way from its start, in plausible moves."""

    def __init__(self, name: str, trials: list[Trial]) -> None:
        _trials[:] = trials
        trials[0].chances(fo.Tuning())  # compiles, once for all the workers
        self.name, self.pool = name, multiprocessing.get_context("fork").Pool()
        sizes = [len(trial.days) for trial in trials]
        self.rows = pd.DataFrame(
            {
                field: np.repeat([getattr(trial, field) for trial in trials], sizes)
                for field in ("disease", "kind", "weight")
            }
        ).assign(
            trial=np.repeat(np.arange(len(trials)), sizes),
            ended=np.concatenate([trial.ended for trial in trials]),
            now=np.concatenate([trial.days == 0 for trial in trials]),
        )

    def tuning(self, moves: np.ndarray) -> fo.Tuning:
        values = NO_OUTSIDE | HELD[self.name]
        for (name, (start, reach)), move in zip(FREE[self.name].items(), moves, strict=True):
            values[name] = float(f"{np.clip(start * np.exp(reach * move), *RANGES[name]):.3g}")
        tuning = fo.Tuning(**values)
        return tuning if tuning.contained else replace(tuning, future_drift=tuning.drift)

    def chances(self, moves: np.ndarray, wanted: pd.Series | None = None) -> np.ndarray:
        """For the rows wanted, and NaN for the rest."""
        wanted = self.rows.trial >= 0 if wanted is None else wanted
        parts = np.array_split(self.rows.trial[wanted].unique(), 64)
        done = self.pool.map(_chances, [(self.tuning(moves), part) for part in parts], 1)
        chances = np.full(len(self.rows), np.nan)
        chances[wanted] = np.concatenate([each for part in done for each in part])
        return chances

    def slopes(self, moves: np.ndarray, chances: np.ndarray, nudge: float) -> np.ndarray:
        """[row, constant]"""
        columns = []
        for name, unit in zip(FREE[self.name], np.eye(len(moves)), strict=True):
            felt = self.rows.kind.str.contains("elsewhere" if "elsewhere" in name else "")
            columns.append((self.chances(moves + nudge * unit, felt) - chances) / nudge)
        return np.nan_to_num(np.array(columns).T)

    def step(
        self, moves: np.ndarray, chances: np.ndarray, slopes: np.ndarray, used: pd.Series
    ) -> np.ndarray:
        """The best moves if the chances were linear in them, within the limit on optimism."""
        weighted, pull = slopes[used].T * self.rows.weight[used].to_numpy(), PULL[self.name]
        curvature = weighted @ slopes[used] + pull * np.eye(len(moves))
        gradient = weighted @ (chances - self.rows.ended)[used] + pull * moves
        step, level = -np.linalg.solve(curvature, gradient), self.rows.kind == "level"
        rise = slopes[level].mean(axis=0)
        if (excess := chances[level].mean() + rise @ step - MOST_OPTIMISM) > 0:
            back = np.linalg.solve(curvature, rise)
            step -= back * excess / (rise @ back)
        return moves + step / max(np.abs(step).max() / 2, 1)

    def run(self) -> fo.Tuning:
        moves, everything = np.zeros(len(FREE[self.name])), self.rows.trial >= 0
        for index in range(ROUNDS):
            chances = self.chances(moves)
            loss = self.rows.weight @ (chances - self.rows.ended) ** 2
            print(f"{self.name}, round {index}: {loss:.5f}", self.tuning(moves), flush=True)
            print(f"optimism {chances[self.rows.kind == 'level'].mean():.3f}", flush=True)
            slopes = self.slopes(moves, chances, 0.4 * (-1) ** index)
            moves = self.step(moves, chances, slopes, everything)
        fitted = self.chances(moves)
        print(self.tuning(moves), flush=True)
        self.report("On the data that they were fitted on", fitted)

        left_out = fitted.copy()
        for disease in sorted(set(self.rows.disease) - {""}):
            used, own, chances = self.rows.disease != disease, moves, fitted
            for index in range(ROUNDS_LEFT_OUT):
                chances = self.chances(own, used) if index else chances
                own = self.step(own, chances, slopes, used)
            left_out[~used] = self.chances(own, ~used)[~used]
        self.report("Each disease with constants fitted on the others", left_out)
        return self.tuning(moves)

    def report(self, title: str, chances: np.ndarray) -> None:
        rows = self.rows.assign(chance=chances, error=chances - self.rows.ended)
        print(f"\n{title}\noptimism on level epidemics: {chances[rows.kind == 'level'].mean():.3f}")
        for kind, part in rows[rows.kind != "level"].groupby("kind"):
            sums = pd.DataFrame({"squared": part.error**2, "hope": part.error, "weight": 1.0})
            sums = sums.mul(part.weight, axis=0).groupby(part.disease).sum()
            sums.loc["all"] = sums.sum()
            calls = part.ended[part.now & (part.chance >= 0.95)]
            print(f"\n{kind}: {(~calls).sum()} of {len(calls)} calls of 95% were false")
            print(sums.drop(columns="weight").div(sums.weight, axis=0).round(4).to_string())
            print(reliability(part.chance, part.ended).round(3).to_string(index=False), flush=True)


def save(name: str, tuning: fo.Tuning) -> None:
    sets = tomllib.loads(FITTED.read_text()) | {name: tuning.to_dict()}
    lines = ["# Written by scripts/fit_forecast.py. The class Tuning says what each means."]
    for title, values in sets.items():
        lines += ["", f"[{title}]", *(f"{key} = {value}" for key, value in values.items())]
    FITTED.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    data = Path(sys.argv[1])
    for name in sys.argv[2:] or FREE:
        if name == "open":
            trials = panel_trials(data / "panels", MOMENTS, SEED)
        else:
            trials = outbreak_trials(data / "outbreaks")
        save(name, Fit(name, trials + level_trials(LEVEL[name])).run())
