import math

import numpy as np
import pytest
from scipy import special, stats
from support import assert_follows

import fadeout as fo
from fadeout.simulation.events import bounds, program
from fadeout.simulation.events.direct import direct_engine
from fadeout.simulation.leap.engine import leap_engine
from fadeout.simulation.lockstep.engine import lockstep_engine
from fadeout.simulation.plan import CAPPED, CENSORED, EXTINCT, THRESHOLD, Plan, Stops

each_engine = pytest.mark.parametrize("engine", [direct_engine, leap_engine, lockstep_engine])


def run(model, runs, engine=direct_engine, times=(), first=0, **stops):
    plan = Plan(1, Stops(**{"until": math.inf, "max_events": 1e7} | stops), np.array(times, float))
    return engine(model, plan)(first, runs, np.zeros(1, np.int64))


def one_count(*transitions, infected=1, **parameters):
    return fo.Model(transitions, parameters, {"I": infected}, ["I"])


LAWS = {
    "birth and death": (fo.models.birth_death(0.7, 7, 500), "auto"),
    "schedule": (fo.models.birth_death(fo.Schedule({0: 1.5, 10: 0.5}), 7, 300), "auto"),
    "smooth": (one_count(("I -> 2 I", "0.3*exp(-t/9)*I"), ("I -> 0", "I/5"), infected=300), "auto"),
    "sis": (fo.models.sis(0.8, 5, 400, 1000), "exact"),
    "sir": (fo.models.sir(1.5, 5, 3, 40), "exact"),
    "seiahr": (fo.models.seiahr(0.6, infected=400, population=1e9), "branching"),
}


@each_engine
@pytest.mark.parametrize("name", LAWS)
def test_extinction_times_follow_the_computed_law(name, engine):
    model, method = LAWS[name]
    batch = run(model, 1500, engine)
    assert (batch.reason == EXTINCT).all()
    times = np.quantile(batch.end_time, np.linspace(0.02, 0.98, 49))
    assert_follows(batch.end_time, fo.extinction_time(model, method), times)


@each_engine
@pytest.mark.parametrize(
    ("rate", "hazard"),
    [
        ("max(0, t - 50)", lambda t: np.maximum(t - 50, 0) ** 2 / 2),
        ("1 + sin(3*t)", lambda t: t + (1 - np.cos(3 * t)) / 3),
        ("1/(1 + t)**0.5", lambda t: 2 * np.sqrt(1 + t) - 2),
        (
            "1e5*exp(-((t - 333.3)*1e4)**2)",
            lambda t: 10 * math.sqrt(math.pi) * special.ndtr((t - 333.3) * 1e4 * math.sqrt(2)),
        ),
    ],
)
def test_a_waiting_time_has_the_hazard_of_its_rate(rate, hazard, engine):
    batch = run(one_count(("I -> 0", f"({rate})*I")), 3000, engine)
    assert_follows(hazard(batch.end_time), stats.expon)


@each_engine
def test_infection_is_not_extinct_before_a_late_import(engine):
    pulse = fo.Schedule({0: 0, 100: 1000, 100.001: 0})
    batch = run(one_count(("0 -> I", "m"), ("I -> 0", "I"), infected=0, m=pulse), 4000, engine)
    assert (batch.reason == EXTINCT).all()
    assert_follows(batch.total_cases, stats.poisson(1))
    assert ((batch.end_time > 100) == (batch.total_cases > 0)).all()
    assert (batch.end_time[batch.total_cases == 0] == 0).all()


@pytest.mark.parametrize(
    "rate",
    [
        "sin(t)*cos(2*t) + 1",
        "(t - 3)**2 + (t - 4)**3 + 99",
        "1/(t - 2.5)**2 + (t - 1.5)**-2 + 9 + 1/(t - 7)",
        "t**t + 2**-t + sqrt(t)*log(1 + t)",
        "max(tanh(3 - t), min(t, 2)/exp(t))",
    ],
)
def test_bounds_hold_the_rate_and_close_in_on_it(rate):
    model = one_count(("I -> 0", f"({rate})*I"), infected=3)
    tables = program.assemble(model)
    limits = program.compiled(_limits)
    rng = np.random.default_rng(0)
    for start, width in zip(rng.uniform(0, 9, 300), rng.exponential(1, 300), strict=True):
        rates = model.rates(model.state[:, None], np.linspace(start, start + width, 50))[0]
        least, most = limits(tables, start, start + width)
        margin = 1e-12 * np.abs(rates)
        assert (least <= rates + margin).all()
        assert (rates - margin <= most).all()
        assert limits(tables, start, start) == pytest.approx((rates[0], rates[0]))


def _limits(tables, start, end):
    low = tables.registers.copy()
    program.enter_stage(tables, np.int64(0), low)
    high = low.copy()
    low[tables.clock], high[tables.clock] = start, end
    return bounds.rate_range(tables.events, tables.code, np.int64(0), low, high)


def test_a_chain_of_a_thousand_stages_takes_a_gamma_time():
    names = [f"I{stage}" for stage in range(1000)]
    steps = [(f"{a} -> {b}", f"2*{a}") for a, b in zip(names, [*names[1:], "0"], strict=True)]
    model = fo.Model(steps, {}, dict.fromkeys(names, 0) | {"I0": 1}, names)
    assert_follows(run(model, 1000).end_time, stats.gamma(1000, scale=0.5))


def test_a_run_depends_on_neither_the_grid_nor_the_batch():
    model = LAWS["smooth"][0]
    fine, coarse = run(model, 9, times=np.arange(41)), run(model, 9, times=[0, 20, 40])
    assert np.array_equal(fine.paths[:, ::20], coarse.paths)
    assert np.array_equal(fine.end_time[4:], run(model, 5, first=4).end_time)


@each_engine
def test_paths_go_on_after_extinction_and_end_at_other_stops(engine):
    steps = [("I -> R", "1000*I"), ("R -> 0", "R")]
    batch = run(fo.Model(steps, {}, {"I": 3, "R": 997}, ["I"]), 2000, engine, times=[0, 2])
    assert (batch.paths[:, 0] == [3, 997, 0]).all()
    assert_follows(batch.paths[:, 1, 1], stats.binom(1000, math.exp(-2)))
    growing = one_count(("I -> 2 I", "I"))
    for stop, reason in [({"above": 5000}, THRESHOLD), ({"cases": 4999}, THRESHOLD)]:
        batch = run(growing, 50, engine, times=[0, 99], **stop)
        assert (batch.reason == reason).all()
        assert (batch.peak == 5000).all()
        assert np.isnan(batch.paths[:, 1]).all()
    assert (run(growing, 5, engine, max_events=50).reason == CAPPED).all()
    batch = run(growing, 2000, engine, times=[6], until=6)
    assert (batch.reason == CENSORED).all()
    assert_follows(batch.paths[:, 0, 0], stats.geom(math.exp(-6)))


@each_engine
@pytest.mark.parametrize("rate", ["0", "exp(-t - 50)", "1e-12*(1 + sin(t))*max(0, 3 - I)"])
def test_a_run_in_which_nothing_happens_is_censored(rate, engine):
    batch = run(one_count(("I -> 0", f"I*{rate}"), infected=5), 2, engine)
    assert (batch.reason == CENSORED).all()


@each_engine
@pytest.mark.parametrize(
    "rate", ["5.5 - I", "sqrt(5.5 - I)", "exp(I*I)", "1e-6*(10 - t)", "1e-6*sqrt(10 - t)"]
)
def test_a_bad_rate_names_its_transition(rate, engine):
    with pytest.raises(fo.InputError, match="The rate of 'I -> 2 I'"):
        run(one_count(("I -> 0", "0*I"), ("I -> 2 I", rate)), 3, engine)


@each_engine
def test_a_cancelled_engine_does_no_work(engine):
    plan = Plan(1, Stops(math.inf, math.inf))
    endemic = engine(fo.models.sis(3, 5, 500, 1000), plan)
    assert not endemic(0, 10, np.ones(1, np.int64)).events.any()
