"""The simulators, beside rebop and GillesPy2's C++ solver."""

import os
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import gillespy2
import numpy as np
import rebop
from measure import process, report, seconds
from scipy import stats

import fadeout as fo


def rebop_seconds(reactions, initial, days, runs, points=1):
    """Seconds a run, by mass action, in the better of its two layouts."""
    system = rebop.Gillespie()
    for reaction in reactions:
        system.add_reaction(*reaction)
    system.run(initial, tmax=1e-3, nb_steps=1)

    def batch(sparse):
        return [system.run(initial, days, points, rng=i, sparse=sparse) for i in range(runs)]

    return min(seconds(partial(batch, sparse), 3, False) for sparse in (False, True)) / runs


def own_seconds(model, runs, workers=1, **options):
    return seconds(lambda: fo.simulate(model, runs, seed=1, workers=workers, **options), 5) / runs


def gillespy_seconds(runs):
    os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)  # where it finds SCons
    model = gillespy2.Model()
    model.add_species([gillespy2.Species("S", 61_000_000), gillespy2.Species("I", 37_000)])
    model.add_parameter([gillespy2.Parameter("b", 0.1 / 61e6), gillespy2.Parameter("g", 1 / 7)])
    model.add_reaction(gillespy2.Reaction("infect", {"S": 1, "I": 1}, {"I": 2}, rate="b"))
    model.add_reaction(gillespy2.Reaction("recover", {"I": 1}, {}, rate="g"))
    model.timespan(np.array([0.0, 500.0]))
    started = time.perf_counter()
    solver = gillespy2.SSACSolver(model=model)
    report("GillesPy2's compilation", time.perf_counter() - started, "s")
    return seconds(lambda: solver.run(number_of_trajectories=runs, seed=1), 3, False) / runs


def sir_reactions(infection, recovery):
    return [(infection, ["S", "I"], ["I", "I"]), (recovery, ["I"], ["R"])]


khatri = fo.models.sir(0.7 * 67_037_000 / 61e6, 7, 37_000, 67_037_000, immune=6_000_000)
reactions = sir_reactions(0.1 / 61e6, 1 / 7)
peer, own = rebop_seconds(reactions, khatri.initial, 500, 40), own_seconds(khatri, 1024)
events = 2 * float(fo.simulate(khatri, 64, seed=1)["total_cases"].mean()) + 37_000
report("Khatri's SIR, one core", 1e9 * own / events, "ns an event")
report("  against rebop", peer / own, "times", least=12)
report("  against GillesPy2", gillespy_seconds(20) / own, "times")
daily = rebop_seconds(reactions, khatri.initial, 500, 40, points=500)
report(
    "  against rebop, daily paths",
    daily / own_seconds(khatri, 1024, times=np.arange(501)),
    "times",
    least=5,
)
report(
    "  two threads against one",
    own_seconds(khatri, 2048) / own_seconds(khatri, 2048, 2),
    "times",
    least=1.8,
)

seiahr = fo.models.seiahr(1.7, infected=50, population=200_000)
contact = 0.06927392 / 200_000
reactions = [(contact, ["S", source], ["E", source]) for source in "IA"]
reactions += [(0.24 * 0.34, ["E"], ["I"]), (0.76 * 0.34, ["E"], ["A"]), (0.01, ["I"], ["H"])]
reactions += [(0.04, ["I"], ["R"]), (0.0385, ["A"], ["R"]), (0.21, ["H"], ["R"]), (0.02, ["H"], [])]
peer = rebop_seconds(reactions, seiahr.initial, 3000, 20)
report("SEIAHR, 200,000 people: against rebop", peer / own_seconds(seiahr, 512), "times", least=5)

large = fo.models.sir(0.1 / 0.07, 1 / 0.07, 500, 8_000_000)
peer = rebop_seconds(sir_reactions(0.1 / 8e6, 0.07), large.initial, 3000, 2)
report(
    "SIR, 8 million people, leap: against rebop",
    peer / own_seconds(large, 500, method="leap"),
    "times",
    least=100,
)
exact, leap = fo.simulate(large, 1000, seed=1), fo.simulate(large, 1000, seed=2, method="leap")
for name in ("peak", "extinction_time"):
    same = stats.ks_2samp(exact[name], leap[name]).pvalue
    report(f"  {name} against exact, 1,000 runs: Kolmogorov-Smirnov p", same, "", least=0.01)

small = fo.models.sir(0.8, 7, 3, 1000)
script = "import fadeout as fo; fo.simulate(fo.models.sir(0.8, 7, 3, 1000), 10**6, seed=1)"
report("a million small outbreaks: peak memory", process("-c", script)[1], "MB", 500)
ratio = own_seconds(small, 10**6) / own_seconds(small, 10**5)
report("  time a run, against 100,000 runs", ratio, "times", 1.2)

script = "import fadeout as fo; fo.simulate(fo.models.seiahr(1.7, infected=1, population=99), 9)"
with tempfile.TemporaryDirectory() as folder:
    report(
        "a new model, compiled, as a whole process",
        process("-c", script, FADEOUT_CACHE=folder)[0],
        "s",
        8,
    )
    again = np.median([process("-c", script, FADEOUT_CACHE=folder)[0] for _ in range(5)])
    report("the same model in a new process", again, "s", 2)
    fresh = process("-c", script, FADEOUT_CACHE=Path(folder, "new"), NUMBA_CACHE_DIR=folder)[0]
    report("the very first simulation after installing", fresh, "s")
