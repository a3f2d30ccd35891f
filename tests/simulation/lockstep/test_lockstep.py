import math
import os
import subprocess
import sys

import numpy as np
import pytest
from support import assert_alike, assert_follows

import fadeout as fo
from fadeout.simulation.events.direct import direct_engine
from fadeout.simulation.lockstep.engine import lockstep_engine, suits
from fadeout.simulation.plan import CAPPED, CENSORED, EXTINCT, THRESHOLD, Plan, Stops
from fadeout.simulation.random import bits
from fadeout.simulation.random.streams import open_stream, uniform

SIR = fo.models.sir(1.5, 2, 3, 60)


def run(model, runs, first=0, times=(), until=1e4, max_events=1e6, **thresholds):
    plan = Plan(1, Stops(until, max_events, **thresholds), np.array(times, float))
    return lockstep_engine(model, plan)(first, runs, np.zeros(1, np.int64))


def one_by_one(model, index):
    """Gillespie's direct method on the same stream: every (time, state) of one run."""
    stream, t, state = open_stream(1, index), 0.0, model.state
    yield t, state
    while state[model.is_infected].any():
        sums = np.cumsum(model.rates(state, t))
        t -= math.log(uniform(stream)) / sums[-1]
        state = state + model.change[np.searchsorted(sums, uniform(stream) * sums[-1], "right")]
        yield t, state


def test_the_logarithm_is_accurate_to_rounding():
    rng = np.random.default_rng(1)
    values = np.r_[
        rng.random(20_000), 2 ** -rng.uniform(0, 53, 20_000), 1 - 2**-53, 2**-53, 0.5**0.5
    ]
    assert [bits.logarithm(x) for x in values] == pytest.approx(np.log(values), rel=3e-15, abs=0)
    assert (bits.unit(np.uint64(0)), bits.unit(np.uint64(2**64 - 1))) == (2**-53, 1 - 2**-53)


@pytest.mark.parametrize("model", [SIR, fo.models.seiahr(1.7, infected=2, population=30)])
def test_every_lane_follows_the_plain_algorithm_event_for_event(model):
    grid = np.arange(0, 12, 0.5)
    batch = run(model, 150, times=grid)
    for index in range(150):
        times, states = map(np.array, zip(*one_by_one(model, index), strict=True))
        infected = states[:, model.is_infected].sum(axis=1)
        assert (batch.end_time[index], batch.peak_time[index]) == pytest.approx(
            (times[-1], times[infected.argmax()])
        )
        assert (batch.peak[index], batch.events[index]) == (infected.max(), len(times) - 1)
        assert batch.total_cases[index] == states[0, 0] - states[-1, 0]
        seen = grid[grid < times[-1]]
        expected = states[np.searchsorted(times, seen, "right") - 1]
        assert (batch.paths[index, : len(seen), :-1] == expected).all()
    assert np.isfinite(batch.paths).all()


def test_a_run_does_not_depend_on_its_neighbours_or_the_grid():
    model = SIR.with_values({"r": fo.Schedule({0: 2, 3: 0, 5: 1.5})})
    whole, part = run(model, 300), run(model, 7, first=200, times=np.arange(0, 50, 0.1))
    for left, right in zip(whole[:-1], part[:-1], strict=True):
        assert (left[200:207] == right).all()
    assert_follows(run(model, 20_000).end_time, fo.extinction_time(model, "exact"))


def test_imports_that_start_late_and_stop():
    imports = fo.Schedule({0: 0, 5: 0.3, 10: 0})
    model = fo.Model([("0 -> I", "m + I/2"), ("I -> 0", "I")], {"m": imports}, {"I": 0}, ["I"])
    batch = run(model, 20_000)
    assert (batch.reason == EXTINCT).all()
    assert_follows(batch.end_time, fo.extinction_time(model))


def test_stops():
    growing = fo.Model([("I -> 2 I", "I")], {}, {"I": 5}, ["I"])
    censored = run(growing, 70, until=1, times=[1])
    assert (censored.reason == CENSORED).all()
    assert (censored.paths[:, 0, 0] == censored.peak).all()
    for stop, reason in (
        ({"max_events": 9}, CAPPED),
        ({"above": 14}, THRESHOLD),
        ({"cases": 9}, THRESHOLD),
    ):
        batch = run(growing, 70, times=[0, 1000], **stop)
        assert (set(batch.reason), set(batch.peak)) == ({reason}, {14})
        assert np.isnan(batch.paths[:, 1]).all()
    assert set(run(SIR, 70, below=3).end_time) == {0}


def test_a_rate_that_turns_negative_is_named():
    model = fo.Model([("I -> 2 I", "I*(7.5 - I)")], {}, {"I": 1}, ["I"])
    with pytest.raises(fo.InputError, match=r"'I -> 2 I'.*I = 8"):
        run(model, 5)


def test_the_kernel_cache_is_shared_and_optional(tmp_path):
    script = (
        "import fadeout as fo; from fadeout.simulation.lockstep import kernel_cache, "
        "source; text = source.kernel_source(fo.models.birth_death(1, 1, "
        "1)).text; print(kernel_cache._kernel(text).cache_hits)"
    )

    def start(folder):
        environment = os.environ | {"FADEOUT_CACHE": str(folder)}
        return subprocess.Popen([sys.executable, "-c", script], env=environment, stdout=-1)

    (tmp_path / "file").touch()  # nothing can be written below a file, even by root
    together = [start(tmp_path), start(tmp_path), start(tmp_path / "file/cache")]
    assert all(process.communicate()[0].strip() in (b"0", b"1") for process in together)
    assert start(tmp_path).communicate()[0].strip() == b"1"


def age_groups(number):
    events, initial = [], {}
    for age in range(number):
        force = " + ".join(f"{1 + (age * other) % 3}*I{other}" for other in range(number))
        events += [(f"S{age} -> E{age}", f"b*S{age}*({force})"), (f"E{age} -> I{age}", f"E{age}")]
        events += [(f"I{age} -> 0", f"0.5*I{age}")]
        initial |= {f"S{age}": 6, f"E{age}": 0, f"I{age}": age % 2}
    return fo.Model(events, {"b": 0.005}, initial, [name for name in initial if name[0] != "S"])


@pytest.mark.parametrize("runs", [1, 3, 11])
def test_a_wide_model_follows_the_plain_algorithm_whatever_lanes_are_idle(runs):
    model = age_groups(16)
    assert suits(model)
    ends = [[*one_by_one(model, index)][-1][0] for index in range(runs)]
    assert run(model, runs).end_time == pytest.approx(ends)


@pytest.mark.parametrize(
    "infection",
    [
        "k*(1 + 0.9*cos(t))*S*I/40",
        "(2 - k*sin(t)**2)*S*I/40",
        "S*(I*(1 + sin(t)) + I*I*exp(-t)/9)/40",
        "S*I*(1.5 - tanh(t - 3)*(I - 20)/40)/(40 + I)",
    ],
)
def test_rates_that_hold_time_agree_with_the_direct_engine(infection):
    """With a step and a stop as well. Each pair is compared at the 0.1% level."""
    events = [("S -> I", infection), ("I -> 0", "k*I*(1 + 0.5*sin(2*t))/2")]
    model = fo.Model(events, {"k": fo.Schedule({0: 1.5, 2: 0.7})}, {"S": 37, "I": 3}, ["I"])
    assert suits(model)
    own = run(model, 6000, times=[2, 4], until=9)
    plan = Plan(2, Stops(9, 1e6), np.array([2.0, 4]))
    other = direct_engine(model, plan)(0, 6000, np.zeros(1, np.int64))
    for name in ("end_time", "total_cases", "peak", "peak_time", "events"):
        assert_alike(getattr(own, name), getattr(other, name))
    assert_alike(own.paths[:, 1, 1], other.paths[:, 1, 1])
    assert (own.end_time[40:47] == run(model, 7, first=40, until=9).end_time).all()


def test_time_that_is_tangled_with_a_count_goes_to_the_direct_engine():
    for rate in ("I*tanh(t*I)", "I/(I + t + 1)"):
        assert not suits(fo.Model([("I -> 0", rate)], {}, {"I": 3}, ["I"]))
