"""Simulates the invented line list that `fadeout example --chains` writes.

Run it from the root of the checkout. It rewrites src/fadeout/data/example_chains.csv.
"""

import datetime as dt
import heapq
import itertools
from pathlib import Path

import numpy as np

R_BEFORE, R_AFTER, CONTROL_DAY, DISPERSION = 1.8, 0.3, 35, 0.5
INTERVAL, TO_ISOLATION = (7, 3.5), (3.5, 2)
FIRST_DAY, SIZES = dt.date(2025, 3, 3), range(70, 100)


def gamma(rng, mean, sd, size=None):
    return rng.gamma((mean / sd) ** 2, sd**2 / mean, size)


def outbreak(rng):
    """(onset, infector) for each case, in order of onset."""
    cases, coming = [], [(0.5, -1)]
    while coming and len(cases) <= SIZES.stop:
        onset, infector = heapq.heappop(coming)
        offspring = rng.poisson(rng.gamma(DISPERSION, R_BEFORE / DISPERSION))
        for later in onset + gamma(rng, *INTERVAL, offspring):
            if later < CONTROL_DAY or rng.random() < R_AFTER / R_BEFORE:
                heapq.heappush(coming, (later, len(cases)))
        cases.append((onset, infector))
    return cases


def infector_as_recorded(rng, cases, case):
    """A tenth are unknown, and a tenth are one of two."""
    onset, infector = cases[case]
    others = [x for x in range(case) if x != infector and 2 < onset - cases[x][0] < 14]
    chance = rng.random()
    if infector < 0 or chance < 0.1:
        return "imported" if infector < 0 else ""
    named = [infector, rng.choice(others)] if chance < 0.2 and others else [infector]
    return "; ".join(f"C{x + 1:02}" for x in sorted(named))


rng = np.random.default_rng(0)
cases = next(x for x in (outbreak(rng) for _ in itertools.count()) if len(x) in SIZES)
rows = ["id,onset,isolated,infector"]
for case, (onset, _) in enumerate(cases):
    days = (FIRST_DAY + dt.timedelta(int(x)) for x in (onset, onset + gamma(rng, *TO_ISOLATION)))
    rows.append(
        f"C{case + 1:02},{','.join(map(str, days))},{infector_as_recorded(rng, cases, case)}"
    )
Path("src/fadeout/data/example_chains.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
