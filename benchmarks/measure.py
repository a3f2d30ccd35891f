"""Timing and reporting for the benchmarks."""

import os
import statistics
import subprocess
import sys
import time


def seconds(work, repeats=5, warm=True):
    """The median time of `work()`."""
    if warm:
        work()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def process(*arguments, **environment):
    """Seconds and peak megabytes of a new Python process.

    A small launcher starts it, because a child inherits the peak of the process that forks it.
    """
    launcher = (
        "import resource, subprocess, sys, time; started = time.perf_counter(); "
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
        "print(time.perf_counter() - started, "
        "resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", launcher, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    elapsed, peak = map(float, done.stdout.split())
    return elapsed, peak / (1e6 if sys.platform == "darwin" else 1e3)


def report(work, value, unit, most=None, least=None):
    target = ""
    if most is not None:
        target = f"at most {most:g}: {'met' if value <= most else 'MISSED'}"
    if least is not None:
        target = f"at least {least:g}: {'met' if value >= least else 'MISSED'}"
    print(f"{work:<68}{value:>10.4g} {unit:<11} {target}", flush=True)
