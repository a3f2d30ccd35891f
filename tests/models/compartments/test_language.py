"""Derived quantities, comparisons, repeating Schedules and pulses, in every method."""

import math

import numpy as np
import pytest
from scipy import stats
from support import assert_follows

import fadeout as fo

TERMS = fo.Schedule({0: 0.18, 20: 0.02}, period=30)


def decline(rate, infected=20, **parameters):
    events = [("I -> 2 I", f"({rate})*I"), ("I -> 0", "0.2*I")]
    return fo.Model(events, parameters, {"I": infected}, ["I"])


@pytest.mark.parametrize(
    "formula",
    [
        "abs(t - 3)",
        "floor(t/2)",
        "(t - 9) % 4",
        "2 < t <= 5",
        "(t >= 3) + (t == 2) + 2*(t != 4)",
        "t > I",
    ],
)
def test_formulas_mean_what_they_do_in_python(formula):
    model = fo.Model([("0 -> I", formula)], {}, {"I": 3}, ["I"])
    times = np.arange(0, 8, 0.5)
    expected = [float(eval(formula, {"t": t, "I": 3, "floor": math.floor})) for t in times]
    assert model.rates(model.state[:, None], times)[0].tolist() == expected


def test_derived_quantities_follow_their_parts():
    derived = {"force": "beta*I/N", "beta": "R0*gamma", "N": "S + I + R", "unused": "D + 1"}
    events = [("S -> I", "force*S"), ("I -> R", "gamma*I"), ("0 -> D", "I")]
    model = fo.Model(
        events, {"R0": 3, "gamma": 0.2}, {"S": 27, "I": 3, "R": 0, "D": 0}, "I", derived=derived
    )
    times = [
        fo.extinction_time(each).mean()
        for each in (model.with_values({"R0": 2}), fo.models.sir(2, 5, 3, 30))
    ]
    assert times[0] == pytest.approx(times[1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"derived": {"a": "b", "b": "a"}}, "defined by one another"),
        ({"derived": {"I": "1"}}, "Keep one"),
        (
            {"derived": {f"a{n}": f"a{n + 1}*a{n + 1}" for n in range(60)} | {"a60": "I"}},
            "written out",
        ),
        ({"cases": ["I -> S"]}, "no transition"),
        ({"cases": ["S -> V"]}, "after infection has gone"),
        ({"reservoirs": ["I"]}, "one list"),
        ({"events": [{"move": "S -> V", "share": 1.5, "first": 3}]}, "share cannot"),
        ({"events": [{"move": "0 -> V", "share": 0.5, "first": 3}]}, "one compartment"),
        ({"events": [{"move": "S -> V", "share": 0.5}]}, "incomplete"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(fo.InputError, match=message):
        fo.Model(
            [("S -> I", "S*I"), ("I -> 0", "I"), ("S -> V", "S")],
            {},
            {"S": 5, "I": 1, "V": 0},
            "I",
            **options,
        )


@pytest.mark.parametrize(
    "terms",
    [decline("b", b=TERMS), decline("0.02 + 0.16*(t % 30 < 20)")],
    ids=["schedule", "formula"],
)
def test_school_terms_repeat(terms):
    written = fo.Schedule({30 * n + day: value for n in range(40) for day, value in TERMS.items()})
    law, days = fo.extinction_time(decline("b", b=written)), [15, 25, 45, 100]
    assert fo.extinction_time(terms).cdf(days) == pytest.approx(law.cdf(days), abs=1e-7)
    assert fo.basic_reproduction_number(terms) == pytest.approx((0.18 * 20 + 0.02 * 10) / 30 / 0.2)
    assert fo.mean_field(terms, 60)["I"].item() == pytest.approx(20 * math.exp(2 * (3.8 - 6)))
    for method in ("exact", "leap"):
        assert_follows(fo.simulate(terms, 3000, 1, method=method)["extinction_time"], law)


def test_the_master_equation_follows_school_terms():
    model = fo.models.sis(fo.Schedule({0: 1.5, 20: 0.1}, period=30), 5, 5, 40)
    assert_follows(
        fo.simulate(model, 4000, 1)["extinction_time"], fo.extinction_time(model, "exact")
    )


def test_only_a_model_takes_a_period():
    with pytest.raises(fo.InputError, match="cannot repeat"):
        fo.Renewal(TERMS, (5, 2), [1])
    with pytest.raises(fo.InputError, match="from 0 to below"):
        fo.Schedule({0: 1, 40: 2}, period=30)


def test_a_comparison_that_hides_from_a_derivative_is_not_linearised():
    model = fo.Model([("I -> 2 I", "0.4*I*(I >= 1)"), ("I -> 0", "0.2*I")], {}, {"I": 1}, "I")
    with pytest.raises(fo.MethodError, match="not a branching process"):
        fo.basic_reproduction_number(model)
    assert fo.basic_reproduction_number(decline("0.4*(I < 50)", 1)) == pytest.approx(2)


@pytest.mark.parametrize(
    ("first", "pulses"),
    [(0, [1, 1, 2, 3]), (30, [0, 1, 1, 2]), (100, [0, 0, 1, 2]), (130, [0, 0, 0, 1])],
)
def test_pulses_move_a_binomial_share(first, pulses):
    """Pass: the Kolmogorov-Smirnov rule."""
    pulse = {"every": 100, "first": first, "move": "S -> V", "share": "coverage"}
    model = fo.Model(
        [("I -> 0", "I")], {"coverage": 0.4}, {"S": 50, "V": 0, "I": 0}, "I", events=[pulse]
    )
    days = [29, 30, 101, 229]
    assert fo.mean_field(model, days)["S"].tolist() == pytest.approx(
        50 * 0.6 ** np.array(pulses), rel=1e-6
    )
    assert_follows(
        fo.simulate(model, 3000, 1, days)["S"][:, -1], stats.binom(50, 0.6 ** pulses[-1])
    )


@pytest.mark.parametrize(("people", "method"), [(30, "exact"), (10**5, "branching")])
def test_pulse_vaccination_in_the_computed_methods(people, method):
    pulse = {"every": 365, "first": 5, "move": "S -> R", "share": 0.8}
    model = fo.models.sir(1.3, 5, 4, people).rebuilt(events=[pulse])
    assert_follows(
        fo.simulate(model, 2000, 1, method="leap")["extinction_time"],
        fo.extinction_time(model, method),
    )


def test_toml_has_it_all(tmp_path):
    path = tmp_path / "town.toml"
    path.write_text("""
start = 2024-01-01
infected = ["I"]
reservoirs = ["W"]
cases = ["I -> R"]
transitions = [["S -> I", "b*S*W/N"], ["I -> R", "I"], ["I -> I + W", "I"], ["W -> 0", "W"]]
events = [{ move = "S -> R", share = 0.5, first = 2024-01-31, every = 365 }]
derived = { N = "S + I + R" }
parameters = { b = { 0 = 0.18, 20 = 0.02, period = 30 } }
initial = { S = 90, I = 10, R = 0, W = 0 }
""")
    events = [("S -> I", "b*S*W/N"), ("I -> R", "I"), ("I -> I + W", "I"), ("W -> 0", "W")]
    assert fo.Model.from_toml(path) == fo.Model(
        events,
        {"b": TERMS},
        {"S": 90, "I": 10, "R": 0, "W": 0},
        ["I"],
        reservoirs=["W"],
        cases=["I -> R"],
        derived={"N": "S + I + R"},
        events=[{"move": "S -> R", "share": 0.5, "first": 30, "every": 365}],
        start="2024-01-01",
        name="town",
    )
