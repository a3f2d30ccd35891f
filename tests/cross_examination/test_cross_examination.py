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

import numpy as np
import pytest
from cross_examination import generator, reference

import fadeout as fo

SEEDS = range(*map(int, os.environ.get("FADEOUT_MODELS", "0:16").split(":")))
METHODS = ("auto", "exact", "branching", "asymptotic", "implicit-euler", "simulation", "leap")
RUNS, HORIZON, WATCHED = 3000, 1500.0, 12.0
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


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drawn_model(seed):
    drawn = generator.draw(seed)
    model, runs = drawn.model(), reference.simulate(drawn, RUNS, seed, HORIZON, WATCHED)
    assert (set(model.infected), set(model.reservoirs)) == ({*drawn.infected}, {*drawn.reservoirs})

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

    chance = ask(fo.extinction_probability, model)
    if "vast" in drawn.features and np.isfinite(runs.end).all() and isinstance(chance, float):
        assert chance > 1 - DKW
