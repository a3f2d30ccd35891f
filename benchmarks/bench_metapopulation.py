"""Exact simulation and the branching process over many regions."""

import sys

import numpy as np
from measure import process, report, seconds

import fadeout as fo


def country(regions=1000):
    """Khatri's SIR, in regions of lognormal size scattered over a map."""
    random = np.random.default_rng(1)
    sizes = random.lognormal(0, 1, regions)
    latitude, longitude = random.uniform(50, 58, regions), random.uniform(-6, 2, regions)
    return fo.Metapopulation.split(
        fo.models.sir(0.77, 7, 37_000, 67_000_000, immune=6_000_000),
        sizes,
        coupling="redirected",
        strength=0.1,
        matrix=fo.gravity(sizes, latitude=latitude, longitude=longitude),
    )


def main():
    elapsed, peak = process(__file__, "runs")
    report("100 runs over 1,000 gravity-coupled regions, whole process", elapsed, "s", most=60)
    report("  its peak memory", peak, "MB", most=1000)
    elapsed, peak = process(__file__, "branching")
    report("The same law by the branching process, whole process", elapsed, "s")
    report("  its peak memory", peak, "MB")
    model = fo.models.sir(1.2, 7, 500, 8_000_000)
    leaky = fo.Metapopulation.split(model, 500, coupling="redirected", strength=0.01)
    events = fo.simulate(leaky, 2, 1, workers=1)["events"].sum().item()
    elapsed = seconds(lambda: fo.simulate(leaky, 2, 1, workers=1), repeats=3, warm=False)
    report("8 million people in 500 leaky communities, one core", events / elapsed, "events/s")


if __name__ == "__main__":
    if sys.argv[1:] == ["runs"]:
        assert (fo.simulate(country(), 100, 1, by_region=True)["reason"] == "extinct").all()
    elif sys.argv[1:] == ["branching"]:
        fo.extinction_time(country(), "branching").median()
    else:
        main()
