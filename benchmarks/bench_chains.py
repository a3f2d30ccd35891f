"""Isolation and tracing, and a forecast from a large tree."""

import numpy as np
import pandas as pd
from measure import report, seconds
from scipy import stats

import fadeout as fo


def tracing():
    """Everything that `fadeout tracing` prints, from new distributions, so that nothing is kept."""
    plan = fo.Tracing(
        *(2.5, 0.16, 20, 0.5),
        incubation=stats.weibull_min(2.322737, scale=6.492272),
        isolation_delay=stats.weibull_min(1.651524, scale=4.287786),
        transmission=stats.skewnorm(1.95, scale=2),
    )
    fo.assess_tracing(plan).briefing()


def line_list(size):
    """R falls from 1.6 to 0.75 once three quarters of the cases are infected."""
    rng = np.random.default_rng(1)
    cases = [(0.0, "imported")] * 30
    for case, (onset, _) in enumerate(cases):
        r = 1.6 if len(cases) < 0.75 * size else 0.75
        for lag in rng.gamma(2.7, 5.65, rng.poisson(rng.gamma(0.4, r / 0.4))):
            cases.append((onset + 1 + lag, "" if rng.random() < 1 / 3 else str(case + 1)))
    table = pd.DataFrame(cases[:size], columns=["onset", "infector"])
    assert len(table) == size
    return table.assign(id=range(1, size + 1), onset=table["onset"].astype(int))


report("one tracing answer", seconds(tracing), "s", 0.3)
table = line_list(5000)
for name, options in {
    "R and k given": {"r": 0.8, "dispersion": 0.4},
    "R and k inferred": {"method": "tree"},
    "the default, with the tree beside it": {},
}.items():

    def forecast(options=options):
        fo.forecast(fo.read_chains(table), (15.3, 9.3), **options).briefing()

    report(f"5,000 cases, a third unknown: {name}", seconds(forecast, 3), "s", 5)
