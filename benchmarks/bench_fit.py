"""Fits, and doubt about parameters. Given "coverage", how often intervals hold the truth."""

import sys
import warnings

import numpy as np
import pandas as pd
from measure import report, seconds
from scipy import stats

import fadeout as fo


def daily(counts):
    return pd.Series(counts, pd.date_range("1978-01-22", periods=len(counts)), name="count")


def sir(people, infected, beta=0.4, gamma=0.2):
    events = [("S -> I", "beta*S*I/N"), ("I -> R", "gamma*I")]
    initial = {"S": people - infected, "I": infected, "R": 0}
    return fo.Model(events, {"beta": beta, "gamma": gamma, "N": people}, initial, ["I"])


def speed():
    in_bed = daily([3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4])
    school, fading = sir(763, 1, 1.0, 0.3), fo.models.birth_death(0.7, 7, 1000)

    def fit():
        fo.fit(school, in_bed, ["beta", "gamma"], observed="I", occupancy=True)

    def law():
        doubtful = fo.uncertain(fading, {"r": stats.uniform(0.5, 0.3)})
        fo.extinction_time(doubtful).quantile([0.025, 0.5, 0.975])

    report("the boarding-school fit", seconds(fit), "s", 5)
    report("a birth-death law under doubt, with three quantiles", seconds(law), "s", 0.5)


def coverage():
    seir = fo.models.seir(2.5, 5, 10, 10_000, latent_period=4)
    steps = fo.Schedule({0: 1.6, 30: 0.8})
    renewal = fo.Renewal(steps, (5, 2.5), [20], 0.7, fatality=0.1, death_delay=(8, 3))
    rates, beds = ["beta", "gamma"], {"observed": "I", "occupancy": True}
    scenes = {
        "SIR, 10 of 10,000": (sir(10_000, 10), 80, rates, 0.4, {}),
        "SIR, 3 of 1,000": (sir(1000, 3), 80, rates, 0.4, {}),
        "SIR, 2 of 150": (sir(150, 2), 60, ["beta"], 0.4, {}),
        "SEIR, 10 of 10,000": (seir, 120, ["r", "infectious_period"], 2.5, {}),
        "SIR, in bed, 1 of 763": (sir(763, 1, 1.67, 0.44), 14, rates, 1.67, beds),
        "renewal, deaths": (renewal, 80, ["r", "r@30"], 1.6, {"observed": "deaths"}),
    }
    warnings.simplefilter("ignore", fo.FadeoutWarning)
    for name, (model, days, free, truth, options) in scenes.items():
        runs = fo.simulate(model, 400, seed=3, times=range(days + 1))
        counts = np.diff(runs["cumulative_cases"])
        if options:
            counts = runs[options["observed"]].values[:, int(options is beds) :]
        counts = counts[counts.sum(axis=1) >= 25][:100]
        for method, level in (("linear-noise", 0.95), ("linear-noise", 0.5), ("mean-path", 0.95)):
            ask = {"method": method, "confidence": level, "starts": 1, **options}
            found = [fo.fit(model, daily(row), free, **ask).estimates[free[0]] for row in counts]
            held = sum(each.low <= truth <= each.high for each in found)
            report(f"{name}: {method}, {level:.0%} intervals", 100 * held / len(found), "%")


coverage() if "coverage" in sys.argv else speed()
