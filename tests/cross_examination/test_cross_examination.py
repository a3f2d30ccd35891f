"""Every question, by every method, on models drawn at random, against a plain simulator.

An answer must agree, or warn, or be refused. A method that a refusal names must then serve.
Pass: a probability within the DKW bound at 10⁻⁶ for each sample, and a mean within five standard
errors; an approximation that does not warn may be out by a further 0.05, or a tenth of a mean.

Set FADEOUT_MODELS=0:1000 for a longer examination.
"""

import math
import os
import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from cross_examination import generator, reference

import fadeout as fo

SEEDS = range(*map(int, os.environ.get("FADEOUT_MODELS", "0:20").split(":")))
METHODS = ("auto", "exact", "branching", "asymptotic", "implicit-euler", "simulation", "leap")
RUNS, HORIZON, WATCHED = 3000, 1500.0, 12.0
LIFTED, DAILY, FURTHER = 6, 25, 100  # a day; and the cases that make an outbreak
SAMPLING = {"runs": RUNS, "seed": 1}
DKW = math.sqrt(math.log(2 / 1e-6) / (2 * RUNS))


def ask(question, *arguments, **options):
    """The answer, or None if it warns; or the refusal."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fo.FadeoutWarning)
        try:
            answer = question(*arguments, **options)
        except fo.MethodError as refusal:
            return refusal
    return None if any(issubclass(each.category, fo.FadeoutWarning) for each in caught) else answer


def answered(answers):
    """Those given with no caveat, once the advice in each refusal has been checked."""
    for method, answer in answers.items():
        if isinstance(answer, fo.MethodError):
            named = {*re.findall(r"'([a-z-]+)'", str(answer))} & answers.keys()
            assert method != "auto", answer
            serving = [name for name in named if not isinstance(answers[name], fo.MethodError)]
            assert serving or not named, f"{method}: {answer}"
        elif answer is not None and not any(
            "never ending" in x for x in getattr(answer, "notes", ())
        ):
            yield method, answer


def slack(answer):
    return {"exact": 0.0, "simulation": DKW}.get(answer.method, 0.05)


def assert_mean(label, law, sample):
    error = (
        5 * max(sample.std(), 0.1) / math.sqrt(RUNS) * (2**0.5 if law.method == "simulation" else 1)
    )
    allowed = 0 if law.method in ("exact", "simulation") else 0.1 * sample.mean()
    assert law.mean() == pytest.approx(sample.mean(), abs=error + allowed), label


def with_mean(model, method):
    law = fo.total_cases(model, method, **SAMPLING)
    law.mean()
    return law


def examine_the_mean(drawn, model):
    times = [WATCHED, 40]
    expected = reference.mean_field(drawn, times)
    found = fo.mean_field(model, times)[list(drawn.initial)].to_numpy()
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-4), "mean field"

    r, growth = reference.r_and_growth(drawn, model.state, 0.0)
    assert fo.reproduction_number(model) == pytest.approx(r, rel=1e-6), "R"
    assert fo.growth_rate(model) == pytest.approx(growth, abs=1e-6), "growth"
    if "seasons" not in drawn.features:
        assert fo.basic_reproduction_number(model) == pytest.approx(basic_r(drawn, 0)), "R0"


def basic_r(drawn, t):
    """Each group's people are all susceptible."""
    everyone = [
        sum(n for other, n in drawn.initial.items() if other[1:] == name[1:]) * (name[0] == "S")
        for name in drawn.initial
    ]
    return reference.r_and_growth(drawn, everyone, t)[0]


def examine_the_end(drawn, model, seed):
    runs = reference.simulate(drawn, RUNS, seed, HORIZON, WATCHED)
    days = np.minimum(np.quantile(runs.end, [0.1, 0.3, 0.5, 0.7, 0.9], method="lower"), HORIZON)
    ended = (runs.end[:, None] <= days).mean(axis=0)
    times = {method: ask(fo.extinction_time, model, method, **SAMPLING) for method in METHODS}
    for method, law in answered(times):
        assert law.cdf(days) == pytest.approx(ended, abs=DKW + slack(law)), f"time by {method}"

    cases = {method: ask(with_mean, model, method) for method in METHODS}
    for method, law in answered(cases):
        if np.isfinite(runs.end).all():
            assert_mean(f"cases by {method}", law, runs.cases)

    free = {
        method: ask(fo.infection_free_probability, model, WATCHED, method) for method in METHODS[:3]
    }
    for method, chance in answered(free):
        allowed = DKW + (0 if method == "exact" else 0.05)
        assert chance == pytest.approx(runs.free.mean(), abs=allowed), f"free by {method}"

    if isinstance(law := ask(fo.prevalence, model, WATCHED), fo.CountDistribution):
        assert_mean("prevalence", law, runs.infected)
    if isinstance(mean := ask(fo.mean_prevalence, model, [WATCHED]), np.ndarray):
        error = 5 * max(runs.infected.std(), 0.1) / math.sqrt(RUNS)
        assert mean[0] == pytest.approx(runs.infected.mean(), abs=error), "mean prevalence"

    chance = ask(fo.extinction_probability, model)
    if "vast" in drawn.features and np.isfinite(runs.end).all() and isinstance(chance, float):
        assert chance > 1 - DKW


def examine_the_lifting(drawn, model, seed):
    """To R = 2.5, which seasons leave to be given by a parameter."""
    steady = replace(drawn, season=(0, 1)).lifted(0, 1.0)
    contact = 2.5 / basic_r(steady, 0)
    after = {"after": {"contact": contact}} if "seasons" in drawn.features else {"r_after": 2.5}
    options = {"days": [LIFTED], **after, **SAMPLING}
    if "vast" in drawn.features:
        size, simulated = FURTHER, {"major_outbreak": FURTHER}
    else:
        size, simulated = math.ceil(sum(drawn.initial.values()) / 10), {}
    runs = reference.simulate(
        drawn.lifted(LIFTED, contact), RUNS, seed, HORIZON, LIFTED, further=size
    )
    risks = {
        "simulation": ask(fo.rebound_risk, model, method="simulation", **options, **simulated),
        "branching": ask(fo.rebound_risk, model, method="branching", **options),
    }
    # Where `auto` simulates a million people, a wave is 20,000 cases: too slow for every model.
    if "vast" not in drawn.features or isinstance(risks["branching"], fo.Rebound) or not seed % 5:
        risks["auto"] = ask(fo.rebound_risk, model, **options)
    for method, answer in answered(risks):
        expected = np.isfinite(runs.stopped).mean()
        assert answer.risks[0] == pytest.approx(expected, abs=DKW + slack(answer)), f"lift {method}"


def examine_the_growth(drawn, model, seed):
    runs = reference.simulate(drawn, RUNS, seed, HORIZON, WATCHED, daily=DAILY)
    passed = runs.stopped[np.isfinite(runs.stopped)]
    died_out = 1 - len(passed) / RUNS
    if isinstance(chance := ask(fo.extinction_probability, model), float):
        assert chance == pytest.approx(died_out, abs=DKW), "extinction"

    dating = ask(fo.origin, model, threshold=DAILY, of="cases", window=1, **SAMPLING)
    if isinstance(dating, fo.Origin):
        days = np.quantile(passed, [0.1, 0.5, 0.9], method="lower")
        allowed = 2 * DKW * math.sqrt(RUNS / len(passed))
        assert dating.died_out == pytest.approx(died_out, abs=2 * DKW), "origin"
        assert dating.days.cdf(days) == pytest.approx(
            (passed[:, None] <= days).mean(axis=0), abs=allowed
        ), "origin"

    if model.varies or model.reservoirs:
        with pytest.raises(fo.FadeoutError):
            fo.partition(model, 1)
        return
    whole = ask(fo.partition, model, 1, seeding="uniform", runs=2, seed=1, method="leap")
    if isinstance(whole, fo.Partition):
        course = reference.mean_field(drawn, np.arange(0, HORIZON, 0.1))
        peak = course[:, np.isin(list(drawn.initial), drawn.infected)].sum(axis=1).max()
        assert whole.undivided_peak == pytest.approx(peak, rel=0.01), "peak"
        assert whole.outbreak_chances[0] == pytest.approx(1 - died_out, abs=DKW), "outbreak"


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drawn_model(seed):
    drawn = generator.draw(seed)
    model = drawn.model()
    assert (set(model.infected), set(model.reservoirs)) == ({*drawn.infected}, {*drawn.reservoirs})
    examine_the_mean(drawn, model)
    if "growing" in drawn.features:
        examine_the_growth(drawn, model, seed)
    else:
        examine_the_end(drawn, model, seed)
        examine_the_lifting(drawn, model, seed)
