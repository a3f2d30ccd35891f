"""Forecasts whose outcomes are known, as errors for a least-squares fit."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

import fadeout as fo
from fadeout.inference.drifting import DriftingEpidemic, hides_something
from fadeout.inference.elsewhere import Neighbours
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.surroundings import Assumptions
from fadeout.inference.record import Record, trusted
from fadeout.inference.surveillance import Surveillance
from fadeout.questions.backtest.panel import draw_moments
from fadeout.questions.backtest.replay import replay_days
from fadeout.solvers.renewal.quiet_spell import chance_quiet, end_law, simulated

DRAWS = 256  # fewer than a forecast takes: over thousands of trials their error averages out
LEVEL_EPIDEMICS = 200


@dataclass(frozen=True)
class Trial:
    """Had it ended by each of `days`? `weight` is that of each squared error."""

    disease: str
    kind: str
    record: Record
    assumed: Assumptions
    days: np.ndarray
    ended: np.ndarray
    weight: float = 0.0

    def chances(self, tuning: fo.Tuning) -> np.ndarray:
        reach = self.days[-1] / self.assumed.interval.mean() + 1
        assumed = replace(self.assumed, tuning=replace(tuning, lookahead=reach))
        outlook = DriftingEpidemic(self.record, assumed, draws=DRAWS).outlook()
        ends = simulated([[outlook]], DRAWS, seed=self.record.days).end
        return end_law(ends, chance_quiet([[outlook]]), outlook).tails(self.days)[0]


def _assumed(mean: float, sd: float) -> Assumptions:
    return Assumptions(fo.Delay.gamma(mean, sd), Surveillance(), fixed.CONTAINED)


def _weighted(trials: list[Trial], total: float) -> list[Trial]:
    return [replace(each, weight=total / len(trials) / len(each.days)) for each in trials]


def panel_units(path: Path) -> dict[str, fo.Counts]:
    table = pd.read_csv(path, parse_dates=["date"], dtype={"unit": str})
    return {
        unit: fo.read_counts(rows.drop(columns="unit"), cumulative=False, dated_by="end")
        for unit, rows in table.groupby("unit")
    }


def panel_trials(folder: Path, moments: int, seed: int) -> list[Trial]:
    """Each panel counts equally, and each moment is forecast alone and with the rest as elsewhere.

    A quarter as many moments come after the outbreak has ended, where declarations are made.
    Moments with a recent count missing are left out, as they would take the slower filter.
    """
    index, trials = pd.read_csv(folder / "index.csv"), []
    ended = (1, fixed.OPEN.lookahead / fixed.QUIET_SPELL)
    for panel in index.itertuples():
        units, assumed = panel_units(folder / panel.file), _assumed(panel.si_mean, panel.si_sd)
        neighbours, generation = Neighbours(units), assumed.interval.mean()
        for state, quiet, share in (("open", (0, 1), 1), ("ended", ended, 0.25)):
            alone, beside = [], []
            for moment in draw_moments(units, generation, round(share * moments), seed, quiet):
                today = units[moment.unit].day(moment.day)
                record = trusted(Record.of(units[moment.unit].through(today)))
                if hides_something(record, assumed):
                    continue
                trial = Trial(panel.disease, state, record, assumed, moment.ahead, moment.ended)
                others = replace(assumed, elsewhere=neighbours.around(moment.unit, today))
                alone.append(replace(trial, kind=f"{state}, alone"))
                beside.append(replace(trial, kind=f"{state}, with elsewhere", assumed=others))
            part = len(alone) / moments / len(index) / 2 if state == "ended" else 0.5 / len(index)
            trials += _weighted(alone, part) + _weighted(beside, part)
    return trials


def outbreak_trials(folder: Path) -> list[Trial]:
    """Each outbreak counts equally. The weighted sum is the ranked probability score over 20."""
    index, trials = pd.read_csv(folder / "index.csv"), []
    for row in index.itertuples():
        counts, assumed = fo.read_counts(folder / row.file), _assumed(row.si_mean, row.si_sd)
        last, own = np.flatnonzero(counts.local)[-1], []
        days = np.arange(0, 20 * row.si_mean, math.ceil(row.si_mean / 4))
        for day in replay_days(counts, row.si_mean):
            record = trusted(Record.of(counts.through(counts.day(day))))
            if not hides_something(record, assumed):
                disease, ended = row.file.split("_")[0], days >= last - day
                own.append(Trial(disease, "finished", record, assumed, days, ended))
        trials += _weighted(own, 1 / len(index))
    return trials


def level_trials(cases: int) -> list[Trial]:
    """Simulated epidemics that stay at so many cases a day: none ends in 20 serial intervals."""
    level, assumed = fo.Renewal(1, (4.7, 2.9), [cases] * 40), _assumed(4.7, 2.9)
    paths = fo.simulate(level, LEVEL_EPIDEMICS, seed=1, times=np.arange(1, 36), until=35)
    trials = []
    for path in paths["incidence"].to_numpy():
        local = np.r_[level.history, path].astype(float)
        record = Record(local, np.ones(len(local), int), np.zeros(len(local)))
        trials.append(Trial("", "level", record, assumed, np.array([94.0]), np.zeros(1, bool)))
    return trials
