"""The law of the end, and the risk of a wave, under seasons."""

from measure import report, seconds

import fadeout as fo


def seir(r, births):
    """A new one each time, so that nothing is cached."""
    events = [("S -> E", "0.2*r*(1 + 0.1*cos(2*pi*t/365))*S*I/N")]
    events += [("E -> I", "0.25*E"), ("I -> R", "0.2*I")]
    if births:
        events += [("0 -> S", "1e-4*N"), *((f"{name} -> 0", f"1e-4*{name}") for name in "SEIR")]
    initial = {"S": 10**8 - 100, "E": 0, "I": 100, "R": 0}
    return fo.Model(events, {"r": r, "N": 1e8}, initial, ["E", "I"])


for name, form in {
    "R = 0.7": (0.7, False),
    "R = 0.9": (0.9, False),
    "R = 0.7, with births": (0.7, True),
    "R = 0.9, with births": (0.9, True),
}.items():
    law = seconds(lambda x=form: fo.extinction_time(seir(*x)).quantile([0.05, 0.5, 0.95]))
    report(f"seasonal SEIR, {name}: three quantiles of the end", law, "s", 0.5)
    report("  its rebound curve", seconds(lambda x=form: fo.rebound_risk(seir(*x), 1.5)), "s", 3)
