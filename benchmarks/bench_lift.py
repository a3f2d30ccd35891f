"""The risk of a second wave over 365 days of lifting."""

from measure import report, seconds

import fadeout as fo

for name, model in {
    "renewal": fo.Renewal(0.73, (4.8, 2.3), [500] * 20, 0.16),
    "SEIAHR": fo.models.seiahr(0.5, infected=200, population=10**7),
}.items():
    report(f"rebound curve, {name}", seconds(lambda m=model: fo.rebound_risk(m, 2.5)), "s", 0.2)
