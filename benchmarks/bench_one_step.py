"""The exact SIS extinction time against implicit Euler steps and BirDePy."""

import sys

import numpy as np
from measure import process, report, seconds

import fadeout as fo
from fadeout.exact.one_step.euler import advance, factorise

R = 0.999
TIMES = np.linspace(50, 10_000, 200)


def exact(population, r=R, times=TIMES):
    model = fo.models.sis(r=r, infectious_period=1, infected=population, population=population)
    return fo.extinction_time(model, method="exact").cdf(times)


def euler_step(population):
    """Seconds for one compiled step, with the matrix factorised beforehand."""
    infected = np.arange(1.0, population + 1)
    factors = factorise(R * infected * (1 - infected / population), infected, 1.0)
    mass = np.full(population, 1 / population)
    return seconds(lambda: advance(factors, mass, 1))


def against_euler():
    known = {2000: 0.0802676, 3000: 0.5425144, 5000: 0.9483519}
    error = np.abs(np.interp(list(known), TIMES, exact(10**7)) - list(known.values())).max()
    large = seconds(lambda: exact(10**7), repeats=3, warm=False)
    report("SIS, N = 10^7: the distribution at 200 times", large, "s")
    report("  error at three known times", error, "", most=1e-6)
    report("  in implicit Euler steps", large / euler_step(10**7), "steps", most=40)
    report("  against N = 10^6", large / seconds(lambda: exact(10**6), 3), "times", most=10)
    report("  peak memory", process(__file__, "once")[1], "MB", most=1000)


def against_birdepy():
    import birdepy

    times, theirs = np.linspace(5, 100, 20), []

    def peer():
        found = birdepy.probability(1000, 0, times, [0.9, 1, 1 / 1000, 0], model="Verhulst")
        theirs.append(np.ravel(found))

    ratio = seconds(peer, repeats=1, warm=False) / seconds(lambda: exact(1000, 0.9, times))
    report("SIS, N = 1,000, 20 times: faster than BirDePy's default", ratio, "times", least=100)
    report("  largest difference", np.abs(theirs[0] - exact(1000, 0.9, times)).max(), "", most=1e-6)


if __name__ == "__main__":
    if sys.argv[1:] == ["once"]:
        exact(10**7)
    else:
        against_euler()
        against_birdepy()
