"""The backward equations of a multitype branching process."""

import numpy as np
from measure import report, seconds

import fadeout as fo

days = np.arange(1, 366)
window = {"quarantine": 0.99, "quarantine_start": 50, "quarantine_end": 105}
for label, options, most in (("SEIAHR", {}, 50), ("SEIAHR with a quarantine window", window, None)):
    model = fo.models.seiahr(1.7, infected=5, population=10**8, **options)
    elapsed = seconds(lambda model=model: fo.extinction_time(model, "branching").cdf(days))
    report(f"{label}: the time distribution over a year", 1e3 * elapsed, "ms", most)
