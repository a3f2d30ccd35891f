import math
import pickle

import pytest

import fadeout as fo

SIR = """
format_version = 1
transitions = [["S -> I", "beta*S*I/N"], ["I -> R", "gamma*I"]]
infected = ["I"]
start = 2020-03-01

[parameters]
beta = { 2020-03-01 = 0.3, 2020-03-11 = 0.05 }
gamma = 0.1
N = 1_000

[initial]
S = 999
I = 1
R = 0
"""


def rate_of(formula, **parameters):
    model = fo.Model([("0 -> I", formula)], parameters, {"I": 2}, ["I"])
    return model.rates(model.state, 3.0)[0]


def test_any_name_is_an_ordinary_name():
    names = dict.fromkeys(["lambda", "gamma", "beta", "E", "S", "N", "β", "None", "exp", "_0"], 2)
    assert rate_of("*".join(names) + "*I*exp(0)", **names) == 2**11


def test_arithmetic():
    formula = (
        "exp(1) + log(2) + sqrt(t) + tanh(1) + sin(pi/2) + cos(0) + min(I, 5, 7) + max(-I, 1e-1)"
    )
    expected = math.e + math.log(2) + math.sqrt(3) + math.tanh(1) + 4.1
    assert rate_of(formula) == pytest.approx(expected)
    assert rate_of("10 - 2^3 + -I**2 + 8/2/2*3") == 4


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("gama*I", "Did you mean 'gamma'"),
        ("gamma I", "product"),
        ("gamma(I + 1)", "no function"),
        ("__import__('os')", "plain arithmetic"),
        ("I.real", "plain arithmetic"),
        ("I // 2", "plain arithmetic"),
        ("exp(1, 2)", "one value"),
        ("", "plain arithmetic"),
        ("(" * 500 + "I" + ")" * 500, "inside one another"),
        ("-" * 3000 + "I", "inside one another"),
        ("I+" * 3000 + "I", "4000 characters"),
        ("9**9**9**9", "'0 -> I'.*inf"),
        ("1/0", "'0 -> I'.*inf"),
        ("log(-I)", "'0 -> I'.*nan"),
        ("1 - I", "'0 -> I'.*-1"),
    ],
    ids=lambda value: value[:12],
)
def test_bad_rates_are_refused(formula, message):
    with pytest.raises(fo.InputError, match=message):
        rate_of(formula, gamma=1)


def test_equations():
    transitions = [("X -> 2 X", 1), ("X -> 0", 1), ("0 -> 5 X", 1), ("2X + Y -> Y", 1)]
    model = fo.Model(transitions, {}, {"X": 1, "Y": 1}, ["X"])
    assert model.change.tolist() == [[1, 0], [-1, 0], [5, 0], [-2, 0]]
    assert model.new_cases.tolist() == [1, 0, 5, 0]
    assert model.rates(model.state).tolist() == [1, 1, 1, 0]  # the last lacks a second X
    assert pickle.loads(pickle.dumps(model)) == model


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fo.models.birth_death(0.5, 7, 0.5), "whole number"),
        (lambda: fo.models.sir(0.5, 7, 60, 100, 50), "more than the population"),
        (lambda: fo.models.sis(-1, 7, 1, 100), "at least 0"),
        (lambda: fo.Model([("I -> Q", "I")], {}, {"I": 1}, ["I"]), "no initial count"),
        (lambda: fo.Model([("I -> 0", "I")], {"I": 2}, {"I": 1}, ["I"]), "Rename"),
        (lambda: fo.Model([("I -> 0", "I")], {"t": 2}, {"I": 1}, ["I"]), "t is the time"),
        (lambda: fo.models.sis(1, 7, 1, 100).with_values({"n": 5}), "Did you mean 'N'"),
    ],
)
def test_bad_models_are_refused(build, message):
    with pytest.raises(fo.InputError, match=message):
        build()


def test_toml_with_a_mark_and_windows_line_ends(tmp_path):
    (tmp_path / "sir.toml").write_text(SIR, encoding="utf-8-sig", newline="\r\n")
    model = fo.Model.from_toml(tmp_path / "sir.toml")
    assert model.parameters == {"beta": fo.Schedule({0: 0.3, 10: 0.05}), "gamma": 0.1, "N": 1000}
    assert fo.basic_reproduction_number(model) == pytest.approx(3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 2", "Upgrade"),
        ("infected", "infectd", "Did you mean 'infected'"),
        ("gamma = 0.1", "gamma = ", "not valid TOML"),
        ("gamma = 0.1", 'gamma = "x"', "gamma"),
        ("gamma = 0.1", "gamma = { 0.5 = 1 }", "quotes"),
    ],
)
def test_bad_toml(tmp_path, old, new, message):
    (tmp_path / "sir.toml").write_text(SIR.replace(old, new))
    with pytest.raises(fo.InputError, match=f"sir.toml.*{message}"):
        fo.Model.from_toml(tmp_path / "sir.toml")
