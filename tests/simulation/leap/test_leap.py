import math

import numpy as np
import pytest
from scipy import special, stats
from support import assert_follows

import fadeout as fo
from fadeout.simulation.events.direct import direct_engine
from fadeout.simulation.leap.engine import leap_engine
from fadeout.simulation.leap.linear import is_birth_death
from fadeout.simulation.plan import CAPPED, EXTINCT, Plan, Stops


def run(model, runs, times=(), tolerance=0.03, engine=leap_engine, seed=2):
    stops = Stops(times[-1] if len(times) else math.inf, 1e7)
    plan = Plan(seed, stops, np.array(times, float), tolerance)
    return engine(model, plan)(0, runs, np.zeros(1, np.int64))


def test_the_error_falls_with_the_square_of_the_tolerance():
    model = fo.Model([("I -> 3 I", "I/2")], {}, {"I": 10**11}, ["I"])
    errors = [
        1 - run(model, 20, [4], tolerance).paths[:, 0, 0].mean() / (1e11 * math.exp(4))
        for tolerance in (0.08, 0.04, 0.02)
    ]
    assert np.log2(errors[:-1]) - np.log2(errors[1:]) == pytest.approx([2, 2], abs=0.1)
    assert errors[-1] == pytest.approx(4 * 0.02**2 / 6, rel=0.1)  # the midpoint rule's


@pytest.mark.parametrize(
    "model", [fo.models.sir(1.5, 7, 200, 15_000), fo.models.birth_death(0.8, 7, 2000)]
)
def test_summaries_agree_with_exact_events(model):
    leaps, events = run(model, 1000), run(model, 1000, engine=direct_engine, seed=3)
    assert leaps.events.mean() < events.events.mean() / 4
    for name in ("end_time", "total_cases", "peak"):
        pair = getattr(leaps, name), getattr(events, name)
        assert stats.ks_2samp(*pair, method="asymp").pvalue > 1e-3, name


@pytest.mark.parametrize("tolerance", [0.03, 0.9])
def test_two_exits_leave_no_negative_count_and_lose_nobody(tolerance):
    steps = [("S -> I", "S/10"), ("I -> R", "30*I"), ("I -> D", "20*I")]
    model = fo.Model(steps, {}, {"S": 20_000, "I": 2, "R": 0, "D": 0}, ["I"])
    counts = run(model, 100, np.arange(0, 300, 3), tolerance).paths[..., :4]
    assert (counts >= 0).all()
    assert (counts.sum(axis=2) == 20_002).all()
    assert_follows(counts[:, -1, 3], stats.binom(20_002, 0.4))


def test_a_fast_equilibrium_keeps_its_variance():
    model = fo.Model([("0 -> I", "1e8"), ("I -> 0", "10*I")], {}, {"I": 10**7}, ["I"])
    assert_follows(run(model, 4000, [1]).paths[:, 0, 0], stats.poisson(1e7))


def test_a_narrow_pulse_is_not_leapt_over():
    rate = "I*(0.001 + 50*exp(-((t - 33.3)*100)**2))"
    model = fo.Model([("I -> 0", rate)], {}, {"I": 10**6}, ["I"])
    left = math.exp(-0.05 - math.sqrt(math.pi) / 2)
    assert_follows(run(model, 500, [50]).paths[:, 0, 0], stats.binom(10**6, left))


def test_rare_events_follow_a_large_changing_count():
    steps = [("I -> 0", "I"), ("I -> I + J", "I/1e9"), ("J -> 0", "0*J")]
    model = fo.Model(steps, {}, {"I": 10**10, "J": 0}, ["I", "J"])
    batch = run(model, 10_000, [1], tolerance=0.05)
    assert_follows(batch.paths[:, 0, 1], stats.poisson(10 * (1 - math.exp(-1))))


def test_a_rate_that_vanishes_at_a_ceiling_is_not_overshot():
    model = fo.Model([("I -> 2 I", "I*(1 - I/K)")], {"K": 2**20}, {"I": 1000}, ["I"])
    assert (run(model, 50, [60]).paths[:, 0, 0] == 2**20).all()


@pytest.mark.parametrize("birth", ["I -> 2 I", "I -> 3 I"])
def test_runaway_growth_is_capped(birth):
    batch = run(fo.Model([(birth, "I")], {}, {"I": 5}, ["I"]), 5, tolerance=0.5)
    assert (batch.reason == CAPPED).all()
    assert ((batch.peak > 1e14) & (batch.peak < 1e15)).all()


def test_birth_and_death_is_exact_at_any_tolerance_and_size():
    model = fo.models.birth_death(0.7, 7, 1e12)
    batch = run(model, 3000, tolerance=0.5)
    assert (batch.reason == EXTINCT).all()
    assert batch.events.mean() < 1000
    assert_follows(batch.end_time, fo.extinction_time(model))
    # The total progeny of a branching process with geometric offspring, by the central limit.
    scores = (batch.total_cases - 1e12 * 0.7 / 0.3) / math.sqrt(1e12 * 0.7 * 1.7 / 0.3**3)
    assert_follows(special.ndtr(scores), stats.uniform)


def test_birth_and_death_is_recognised_by_its_form():
    steps = [("I -> 2 I", "b*I"), ("I -> R", "I/4 + I/4"), ("I -> D", "I/2")]
    model = fo.Model(steps, {"b": fo.Schedule({0: 1, 3: 0})}, {"I": 10**5, "R": 0, "D": 0}, ["I"])
    assert is_birth_death(model)
    assert not is_birth_death(fo.models.sir(2, 5, 1, 100))
    infected, recovered, dead, cases = run(model, 1000, [50]).paths[:, 0].T
    assert (infected + recovered + dead == 10**5 + cases).all()
    assert_follows((dead - recovered) / np.sqrt(dead + recovered), stats.norm)
