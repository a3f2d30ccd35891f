"""How long an endemic infection lasts: by algebra, and by simulation."""

from measure import report, seconds

import fadeout as fo

town = fo.Model(
    [("S -> I", "2*S*I/N"), ("I -> 0", "I"), ("0 -> S", "0.04*N"), ("S -> 0", "0.04*S")],
    {"N": 1000},
    {"S": 500, "I": 20},
    ["I"],
)
report("persistence, SIR with births, N = 1,000", seconds(lambda: fo.persistence(town), 3), "s", 2)

city = fo.models.sir_with_births(15, 7, 10, 10**6, lifespan=70 * 365.25)
stay = fo.persistence(city, seed=1)
elapsed = seconds(lambda: fo.persistence(city, seed=1), 3, warm=False)
report("persistence, measles in a million", elapsed, "s", 10)
report("its standard error", 100 * stay.standard_error / stay.mean_time, "%", 5)
