"""Isolation and tracing, against reference values, closed forms and a plain simulator."""

import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

import fadeout as fo

LONG = stats.weibull_min(2.305172, scale=9.483875)
PAPER = {
    "r": 2.5,
    "dispersion": 0.16,
    "incubation": stats.weibull_min(2.322737, scale=6.492272),
    "isolation_delay": stats.weibull_min(1.651524, scale=4.287786),
    "transmission": stats.skewnorm(1.95, scale=2),
}


def plan(**changes):
    return fo.Tracing(**PAPER | changes)


@pytest.mark.parametrize(
    ("changes", "r", "one", "twenty"),
    [
        ({}, 2.029, 0.84175, 0.032),
        ({"traced": 0.5}, 1.292, 0.93081, 0.238),
        ({"traced": 0.5, "quarantine": True}, 1.163, 0.96260, 0.467),
        ({"traced": 0.8}, 0.803, 1, 1),
        ({"traced": 0.8, "isolation_delay": LONG}, 1.183, 0.94692, 0.336),
    ],
)
def test_the_reference_values(changes, r, one, twenty):
    assert fo.reproduction_number(plan(**changes)) == pytest.approx(r, abs=0.002)
    assert fo.extinction_probability(plan(**changes)) == pytest.approx(one, abs=1e-4)
    assert fo.extinction_probability(plan(infected=20, **changes)) == pytest.approx(
        twenty, abs=0.002
    )


def test_the_share_needed_and_the_time_of_the_reference():
    needed = [fo.tracing_needed(plan(r=r)) for r in (1, 1.5, 2.5, 3.5)]
    assert needed == pytest.approx([0, 0.250, 0.684, 0.849], abs=0.002)
    time = fo.extinction_time(plan(traced=0.8))
    assert time.cdf([14, 28, 84]) == pytest.approx([0.8559, 0.9401, 0.99468], abs=2e-4)
    slow = fo.extinction_time(plan(traced=0.8, infected=20, isolation_delay=LONG))
    assert slow.cdf(84) == pytest.approx(0.272, abs=0.002)


def test_isolation_at_onset_leaves_frasers_r():
    """R is R₀ θ, where θ is the share of transmission before symptoms, or without them."""
    model = plan(incubation=12, isolation_delay=0, asymptomatic=0.2, transmission=stats.norm(1, 2))
    assert fo.reproduction_number(model) == pytest.approx(2.5 * (0.2 + 0.8 * stats.norm.cdf(-0.5)))


def test_with_no_isolation_it_is_the_plain_branching_process():
    model = plan(r=1.5, dispersion=1, asymptomatic=1, incubation=0, transmission=stats.gamma(4))
    assert fo.extinction_probability(model) == pytest.approx(1 / 1.5)
    assert fo.growth_rate(model) == pytest.approx(1.5**0.25 - 1, rel=1e-3)
    cases = fo.total_cases(model)  # given an end, it is geometric with the mean 2/3
    assert (cases.mean(), cases.std() ** 2) == pytest.approx((2, (2 / 3 + 4 / 9) * 27), rel=1e-6)


def simulated(settings, runs, days):
    """[run]: the time of the last infection, capped at `days`, and the infections by then."""
    rng, traced, hidden = np.random.default_rng(1), settings["traced"], settings["asymptomatic"]
    r, k = settings["r"], settings["dispersion"]
    last, total = np.zeros(runs), np.zeros(runs)
    run, infected, reached = np.arange(runs), np.zeros(runs), np.full(runs, np.inf)
    while len(run):
        onset = infected + settings["incubation"].rvs(len(run), rng)
        alone = onset + settings["isolation_delay"].rvs(len(run), rng)
        by_tracing = reached if settings["quarantine"] else np.maximum(onset, reached)
        isolated = np.where(rng.random(len(run)) < hidden, np.inf, np.minimum(alone, by_tracing))
        parent = np.repeat(np.arange(len(run)), rng.negative_binomial(k, k / (k + r), len(run)))
        when = np.full(len(parent), -np.inf)
        while (early := when < infected[parent]).any():
            when[early] = onset[parent[early]] + settings["transmission"].rvs(early.sum(), rng)
        parent, when = parent[when < isolated[parent]], when[when < isolated[parent]]
        np.maximum.at(last, run[parent], np.minimum(when, days))
        parent, infected = parent[when < days], when[when < days]
        run = run[parent]
        reached = np.where(rng.random(len(run)) < traced, isolated[parent], np.inf)
        total += np.bincount(run, minlength=runs)
    return last, total


SCENES = [
    {"traced": 0.8, "asymptomatic": 0, "quarantine": False},
    {"traced": 0.6, "asymptomatic": 0.1, "quarantine": True, "dispersion": 2},
    {
        "r": 1.8,
        "traced": 0.4,
        "asymptomatic": 0.2,
        "quarantine": False,
        "incubation": stats.lognorm(0.5, scale=3),
        "isolation_delay": stats.expon(0, 2),
        "transmission": stats.expon(-1, 3),
    },
]


@pytest.mark.parametrize("changes", SCENES)
def test_a_plain_simulator_agrees(changes):
    """The Kolmogorov distance is within its 99.9% bound, and the mean within 4 standard errors."""
    runs, days = 200_000, np.arange(0, 40, 0.7)
    last, total = simulated(PAPER | changes, runs, 40)
    seen = np.searchsorted(np.sort(last), days, "right") / runs
    assert abs(fo.extinction_time(plan(**changes)).cdf(days) - seen).max() < 1.95 / runs**0.5
    mean = fo.mean_field(plan(**changes), 40)["total_cases"].item()
    assert mean == pytest.approx(total.mean(), abs=4 * total.std() / runs**0.5)


@pytest.mark.parametrize("changes", SCENES)
def test_its_own_runs_agree(changes):
    """By the same rules. Those that have grown past hope count as never ending."""
    model, runs, days = plan(infected=2, **changes), 4000, np.arange(0, 400, 2.0)
    law, sampled = (
        fo.extinction_time(model),
        fo.extinction_time(model, "simulation", runs=runs, seed=1),
    )
    assert abs(law.cdf(days) - sampled.cdf(days)).max() < 1.95 / runs**0.5
    cases = fo.total_cases(model)
    error = cases.std() / (runs * law.probability) ** 0.5
    assert sampled.cases.mean() == pytest.approx(cases.mean(), abs=4 * error)


def test_at_the_critical_share_the_tail_falls_as_one_over_time():
    def excess(traced):
        return fo.reproduction_number(plan(traced=traced)) - 1

    time = fo.extinction_time(plan(traced=optimize.brentq(excess, 0, 1) + 1e-4))
    assert time.sf(2000) / time.sf(4000) == pytest.approx(2, rel=0.1)
    assert (np.diff(time.cdf(np.arange(0, 300, 0.25))) >= 0).all()


def test_doubt_and_sweeps_work_on_it():
    doubtful = fo.uncertain(plan(traced=0.5), {"r": [1.5, 2.5, 3.5]})
    alone = [fo.extinction_probability(plan(traced=0.5, r=r)) for r in (1.5, 2.5, 3.5)]
    assert fo.extinction_probability(doubtful) == pytest.approx(np.mean(alone))
    assert fo.tracing_needed(doubtful) == pytest.approx(0.849, abs=0.002)
    table = fo.extinction_sweep(plan(traced=0.8), "mean_isolation_delay", [1, 8]).to_pandas()
    assert table["probability"][0] == 1 > table["probability"][1]


def test_a_grid_that_cannot_serve_gives_way_to_runs():
    model = plan(r=0.5, isolation_delay=(30, 20), transmission=stats.norm(1, 0.02))
    with pytest.raises(fo.MethodError, match="too brief"):
        fo.extinction_time(model, "exact")
    assert fo.extinction_time(model).method == "simulation"


def test_a_rough_grid_is_warned_of():
    timing = stats.gamma(0.3, loc=0.2, scale=10)  # a spike that a step of days cannot follow
    with pytest.warns(fo.FadeoutWarning, match="too uneven"):
        fo.reproduction_number(plan(traced=0.5, isolation_delay=0.3, transmission=timing))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"traced": 80}, "traced"),
        ({"incubation": stats.norm(1, 2)}, "incubation runs from"),
        ({"incubation": stats.pareto(1.2)}, "incubation runs from"),
        ({"incubation": stats.poisson(5)}, "frozen continuous"),
        ({"transmission": (5, 2)}, "timed from the onset"),
        ({"transmission": stats.norm(-9, 1)}, "before the case's own infection"),
        ({"quarantine": "no"}, "True or False"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(fo.InputError, match=message):
        plan(**changes)


def test_the_command(command, refusal, tmp_path):
    paper, page = ("tracing", "--preset", "hellewell2020"), tmp_path / "tracing.html"
    found = json.loads(command(*paper, "--traced", "80%", "--json", "--report", page).out)
    assert found["probability_by_day"] == pytest.approx(0.899, abs=0.002)
    assert page.exists()
    times = "--incubation", 20, "--isolation-delay", 0, "--presymptomatic", "30%", "--json"
    assert json.loads(command("tracing", "--r", 2, *times).out)["r"] == pytest.approx(0.6, abs=1e-4)
    rows = json.loads(command(*paper, "--traced", "0..50%/2", "--json").out)["rows"]
    assert [row["probability"] for row in rows] == pytest.approx([0.032, 0.238], abs=0.002)
    assert math.isinf(fo.tracing_needed(plan(asymptomatic=0.5)))
    assert "--incubation" in refusal("tracing", "--r", 2)
