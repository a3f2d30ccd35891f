import json
import math

import numpy as np
import pytest
from support import SHORT_INTERVAL, assert_follows, frame, renewal_paths

import fadeout as fo

FADING = fo.models.birth_death(0.7, 7, 500)


@pytest.mark.parametrize(("dispersion", "ends"), [(math.inf, 0.89116968), (0.5, 0.95366917)])
@pytest.mark.parametrize("r", [0.5, fo.Schedule({0: 0.5, 40: 0.1})])
def test_the_renewal_reference(r, dispersion, ends):
    result = fo.rebound_risk(fo.Renewal(r, SHORT_INTERVAL, [3, 0, 2], dispersion), 2, lift_day=10)
    assert 1 - result.risk(10) == pytest.approx(ends, abs=1e-7)
    assert result.elimination.probability == pytest.approx(ends, abs=1e-7)
    assert result.risk(result.safe_day) < 0.05 <= result.risk(result.safe_day - 1)


def test_from_counts():
    result = fo.rebound_risk(frame([3, 0, 2]), 2, serial_interval=SHORT_INTERVAL, r=0.5)
    assert 1 - result.risk("2020-01-13") == pytest.approx(0.89116968, abs=1e-7)


def test_a_renewals_own_imports_and_seeds_count():
    options = {"imports": fo.Schedule({0: 0.1, 8: 0}), "seeds": {3: 2}}
    lifted = fo.Renewal(fo.Schedule({0: 0.5, 10: 2}), SHORT_INTERVAL, [1], **options)
    result = fo.rebound_risk(fo.Renewal(0.5, SHORT_INTERVAL, [1], **options), 2, days=20)
    assert result.risk(10) == pytest.approx(1 - fo.extinction_probability(lifted))


def test_birth_and_death_against_its_generating_function():
    days, r, z = np.arange(366), 0.7, 1 / 2.5
    decay = np.exp(-0.3 / 7 * days)
    none_lasts = ((1 - z) * decay - (1 - r * z)) / (r * (1 - z) * decay - (1 - r * z))
    assert fo.rebound_risk(FADING, 2.5).risks == pytest.approx(1 - none_lasts**500, abs=1e-8)
    from_outside = fo.rebound_risk(
        FADING.with_values({"r": 3}), 2.5, r_control=0.7, imports=0.01, horizon=100
    )
    assert from_outside.risks == pytest.approx(1 - none_lasts**500 * math.exp(-0.6), abs=1e-8)
    assert from_outside.safe_day is None
    assert "No day" in repr(from_outside)


def test_a_quarantine_window_is_lifted_by_its_own_end():
    def model(end):
        window = {"quarantine": 0.9, "quarantine_start": 20, "quarantine_end": end}
        return fo.models.seiahr(
            1.7, infected=2, exposed=3, asymptomatic=1, population=10**9, immune=10**8, **window
        )

    result = fo.rebound_risk(model(60), days=[80])
    # A step stands for the tanh, whose edge is a day wide.
    assert result.risks[0] == pytest.approx(1 - fo.extinction_probability(model(80)), abs=1e-3)


@pytest.mark.parametrize(
    ("infected", "immune", "expected"),
    [
        (10, 0, 0.37),
        (10, 0.1, 0.62),
        (10, 0.2, 0.85),
        (10, 0.3, 0.97),
        (15, 0.3, 0.95),
        (20, 0.3, 0.90),
        (45, 0.3, 0.50),
    ],
)
def test_coelhos_table_5(infected, immune, expected):
    """Pass: within 0.025, the reference's rounding and three standard errors of the difference."""
    model = fo.models.seiahr(1.1, infected=infected, population=5000, immune=5000 * immune)
    result = fo.rebound_risk(model, 1.1, days=[0], major_outbreak=100, runs=10_000, seed=1)
    assert 1 - result.risks[0] == pytest.approx(expected, abs=0.025)


def test_simulation_agrees_with_branching():
    """Pass: every simulated risk within four standard errors, at most 0.032."""
    model = fo.models.sir(0.6, 5, 20, 100_000)
    options = {"days": 60, "imports": 0.002, "horizon": 10}
    computed = fo.rebound_risk(model, 2.5, **options)
    simulated = fo.rebound_risk(model, 2.5, major_outbreak=200, seed=1, **options)
    assert (computed.method, simulated.method) == ("branching", "simulation")
    assert simulated.risks == pytest.approx(computed.risks[simulated.days], abs=0.032)


def test_a_small_population_is_simulated_unasked():
    assert (
        fo.rebound_risk(fo.models.sir(0.9, 5, 100, 500), 1.5, days=30, runs=500).method
        == "simulation"
    )


def test_time_to_a_threshold():
    model = fo.Renewal(0.8, SHORT_INTERVAL, [60, 50, 45], 0.5)
    low = renewal_paths(lambda day: 0.8, SHORT_INTERVAL, [60, 50, 45], 0.5, 200, 1000, 2) <= 5
    result = fo.time_to_threshold(model, 5, runs=40_000, seed=1)
    assert_follows(low.argmax(axis=1) + 1, result.first)
    assert_follows((~low * np.arange(1, 201)).max(axis=1) + 1, result.stays)
    assert_follows(fo.time_to_threshold(model, 0).stays.times - 1, fo.extinction_time(model))
    with pytest.raises(fo.MethodError, match="does not end"):
        fo.time_to_threshold(model, 5, r_control=2)


def test_the_r_needed():
    needed = fo.r_needed(FADING, 150, 0.9)
    assert fo.extinction_time(FADING.with_values({"r": needed.r})).cdf(150) == pytest.approx(
        0.9, abs=1e-5
    )
    hopeless = fo.r_needed(FADING, 40)
    assert (hopeless.r, hopeless.best_probability) == (
        None,
        pytest.approx((1 - math.exp(-40 / 7)) ** 500),
    )


def test_comparing_controls():
    table = fo.compare_controls(
        fo.models.birth_death(2, 7, 500), [0.4, 0.7], [0, 14], r_after=2
    ).to_pandas()
    late = fo.models.birth_death(fo.Schedule({0: 2, 14: 0.7}), 7, 500)
    expected = fo.extinction_time(FADING).median(), fo.extinction_time(late).median() - 14
    assert table["median"][[1, 3]].tolist() == pytest.approx(expected)
    assert table["safe_after"][1] == fo.rebound_risk(FADING, 2).safe_day


@pytest.mark.filterwarnings("ignore::fadeout.FadeoutWarning")
def test_beneteaus_end_of_the_french_epidemic():
    """Pass: within two days; the history behind the reference is stated only roughly."""
    interval, r = fo.Delay.weibull(4.8, 2.3, "up"), 3.02 * 0.243
    decline = fo.growth_rate(fo.Renewal(r, interval, [1]))
    history = np.round(500 * np.exp(decline * np.arange(-20, 1)))
    for dispersion, expected in ((math.inf, [155, 185, 243]), (0.16, [132, 161, 220])):
        model = fo.Renewal(r, interval, history, dispersion)
        assert 56 + fo.extinction_time(model).quantile([0.025, 0.5, 0.975]) == pytest.approx(
            expected, abs=2
        )
    first = fo.time_to_threshold(model, 20, runs=10_000, seed=1).first
    assert 55 + first.quantile([0.025, 0.5, 0.975]) == pytest.approx([97, 108, 123], abs=2)


def test_the_command(command, refusal, tmp_path):
    model = ("lift", "--r", 0.7, "--infectious-period", 7, "--infected", 500)
    asked = ("--r-after", 2.5, "--threshold", 5, "--end-by", 150, "--plot", tmp_path / "risk.png")
    record = json.loads(command(*model, *asked, "--json").out)
    assert record["safe_day"] == fo.rebound_risk(FADING, 2.5).safe_day
    assert f"lifted from day {record['safe_day']}" in command(*model, *asked).said
    compared = command(
        *model, "--r-control", "0.4,0.6", "--control-start", "0,7", "--plot", tmp_path / "c.png"
    )
    assert "R = 0.4 from day 7" in compared.said
    command("example", tmp_path / "o.csv")
    assert (
        "2018"
        in command("lift", tmp_path / "o.csv", "--serial-interval", "15.3,9.3", "--r-after", 2).said
    )
    assert "--r-after" in refusal(*model)
    assert "below 1" in refusal(*model, "--r-after", 2, "--risk", 5)


def test_scheduled_imports_go_on_after_lifting():
    """Each of the 0.05 a day until day 30 starts a wave with probability 1 - 1/R."""
    model = fo.Model(
        [("I -> 2 I", "0.001*I"), ("I -> 0", "10*I"), ("0 -> I", "arriving")],
        {"arriving": fo.Schedule({0: 0.05, 30: 0})},
        {"I": 0},
        ["I"],
    )
    days = np.array([0, 10, 40])
    expected = -np.expm1(-0.05 * np.maximum(30 - days, 0) / 2)
    for options in ({}, {"r_control": 0.001}):
        found = fo.rebound_risk(model, 2, days=days, **options)
        assert found.method == "branching"
        assert found.risks == pytest.approx(expected, abs=0.003)


def test_vaccination_does_not_come_sooner_for_lifting():
    """Until day 500 no one is vaccinated, so one case starts a wave with probability 1/2."""
    model = fo.Model(
        [("S -> I", "0.1*S*I/5000"), ("I -> R", "0.2*I"), ("S -> V", "jabs*S")],
        {"jabs": fo.Schedule({0: 0, 500: 1})},
        {"S": 4999, "I": 1, "R": 0, "V": 0},
        ["I"],
    )
    risk = fo.rebound_risk(model, 2, days=[0], runs=1000).risk(0)
    assert risk == pytest.approx(0.5, abs=4 * 0.5 / 1000**0.5)


def test_a_wave_confined_to_a_small_group_is_not_called_safe():
    """Only 300 of 100,000 are at risk, so 2% of the population is out of reach."""
    model = fo.Model(
        [("S -> I", "0.1*S*I/300"), ("I -> R", "0.2*I")], {}, {"S": 295, "I": 5, "R": 99_700}, ["I"]
    )
    with pytest.warns(fo.FadeoutWarning, match="risks may be too low"):
        fo.rebound_risk(model, 1000, days=[0], method="simulation", runs=50)


def test_an_epidemic_that_grows_under_control_uses_up_its_susceptibles():
    """By day 200 it has ended either way, so nothing is left to come back."""
    model = fo.models.sir(2.5, 3, 5, 200)
    assert fo.rebound_risk(model, 3, days=[200], runs=200).risk(200) == 0
    with pytest.warns(fo.FadeoutWarning, match="ignores depletion"):
        fo.rebound_risk(model, 3, days=[200], method="branching")
