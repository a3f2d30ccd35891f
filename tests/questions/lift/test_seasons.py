"""Seasonal models: the law of the end by its period, and the risk of a wave by the day."""

import numpy as np
import pytest
from scipy.integrate import cumulative_simpson, solve_ivp

import fadeout as fo
from fadeout.exact.branching.lifting import lasting
from fadeout.exact.branching.linearised import linearise

SEASON = "(1 + swing*cos(2*pi*t/365))"


def seasonal(swing=0.3, imports=None):
    events = [("I -> 2 I", f"0.1*{SEASON}*I"), ("I -> 0", "0.2*I")]
    events += [("0 -> I", "m")] if imports else []
    return fo.Model(
        events, {"swing": swing} | ({"m": imports} if imports else {}), {"I": 50}, ["I"]
    )


def by_kendall(days, r_after, imports, horizon):
    """Kendall's integrals on a fine grid, where the day of lifting joins two processes."""
    t = np.linspace(0, 1500, 30_001)

    def integrals(r):
        birth = 0.2 * r * (1 + 0.3 * np.cos(2 * np.pi * t / 365))
        return cumulative_simpson(0.2 - birth, x=t, initial=0)

    before, after = integrals(0.5), integrals(r_after)
    ahead = cumulative_simpson(0.2 * np.exp(after)[::-1], dx=0.05, initial=0)[::-1]
    lasts = 1 / (1 + ahead * np.exp(-after))
    odds = cumulative_simpson(0.2 * np.exp(before), x=t, initial=0)
    line = 1 / (1 + odds + np.exp(before) * (1 / lasts - 1))
    arriving, at = cumulative_simpson(imports * lasts, x=t, initial=0), 20 * np.array(days)
    return 1 - (1 - line[at]) ** 50 * np.exp(arriving[at] - arriving[at + 20 * horizon])


@pytest.mark.parametrize("imports", [0, 0.02])
def test_the_risk_follows_the_seasons(imports):
    found = fo.rebound_risk(seasonal(), r_after=1.8, imports=imports, horizon=100)
    assert found.method == "branching"
    assert found.risks == pytest.approx(by_kendall(found.days, 1.8, imports, 100), abs=1e-6)


def test_imports_that_end_do_not_change_what_r_after_means():
    """R is Bacaër's with or without them. By day 0's rates it would be lower by a third."""
    faint = fo.Schedule({0: 1e-9, 30: 0})
    found = fo.rebound_risk(seasonal(imports=faint), r_after=1.8)
    assert found.risks == pytest.approx(by_kendall(found.days, 1.8, 0, 100), abs=1e-6)


def test_several_types_with_births_terms_and_imports_agree_with_simulation():
    """Pass: four standard errors on each day that is simulated."""
    events = [("S -> E", f"b*term*{SEASON}*S*I/N"), ("E -> I", "0.5*E"), ("I -> R", "0.3*I")]
    events += [("0 -> S", "1e-5*N"), ("S -> 0", "1e-5*S"), ("0 -> E", "m")]
    values = {"b": fo.Schedule({0: 0.25, 10: 0.12}), "swing": 0.2, "N": 1e5}
    values |= {
        "term": fo.Schedule({0: 1.1, 50: 0.8}, period=73),
        "m": fo.Schedule({0: 0.03, 40: 0}),
    }
    model = fo.Model(events, values, {"S": 99_000, "E": 0, "I": 5, "R": 995}, ["E", "I"])
    asked = {"after": {"b": 0.7}, "days": 75}
    computed = fo.rebound_risk(model, **asked)
    simulated = fo.rebound_risk(model, **asked, major_outbreak=300, runs=3000)
    assert (computed.method, simulated.method) == ("branching", "simulation")
    risks = np.array(computed.risks)[np.array(simulated.days)]
    assert (
        abs(simulated.risks - risks) <= 4 * np.sqrt(risks * (1 - risks) / 3000) + 1 / 3000
    ).all()


def test_a_wave_that_the_low_season_ends_is_still_a_wave():
    """Over the year R is 0.95, so no line lasts; but until summer it is up to 1.8."""
    asked = {"r_after": 0.95, "days": 10, "runs": 200}
    with pytest.raises(fo.MethodError, match="grow and then die out"):
        fo.rebound_risk(seasonal(0.9), **asked, method="branching")
    assert min(fo.rebound_risk(seasonal(0.9), **asked).risks) > 0.9


def test_no_season_above_one_is_no_risk():
    found = fo.rebound_risk(seasonal(), r_after=0.6)
    assert (found.method, max(found.risks)) == ("branching", pytest.approx(0, abs=1e-9))


@pytest.mark.parametrize(
    ("factor", "values", "extra"),
    [
        ("1", {}, lambda t: 1),
        ("k", {"k": fo.Schedule({0: 1, 800: 4, 800.5: 1})}, lambda t: 1 + 3 * (800 <= t < 800.5)),
        ("(1 + 3*exp(-(t - 800)**2))", {}, lambda t: 1 + 3 * np.exp(-((t - 800) ** 2))),
    ],
)
def test_late_ends_use_the_period_only_if_nothing_else_changes(factor, values, extra):
    """Against the backward equations, solved afresh from each deadline."""
    events = [("I -> I + E", f"0.17*{factor}*{SEASON}*I"), ("E -> I", "0.5*E"), ("I -> 0", "0.2*I")]
    model = fo.Model(events, {"swing": 0.3, **values}, {"E": 0, "I": 1}, ["E", "I"])

    def slope(t, alive):
        birth = 0.17 * extra(t) * (1 + 0.3 * np.cos(2 * np.pi * t / 365))
        return [0.5 * (alive[0] - alive[1]), 0.2 * alive[1] - birth * alive[0] * (1 - alive[1])]

    for deadline in (500, 900):
        path = solve_ivp(slope, (deadline, 0), [1, 1], rtol=1e-10, atol=1e-20, max_step=0.2)
        assert fo.extinction_time(model).sf(deadline) == pytest.approx(
            path.y[1, -1], rel=1e-6, abs=0
        )


def test_a_slow_seasonal_decline_is_followed_to_its_end():
    """Without the period it takes too many steps. Far out, each year cuts the tail alike."""
    events = [("I -> I + E", f"0.19*{SEASON}*I"), ("E -> I", "0.5*E"), ("I -> 0", "0.2*I")]
    law = fo.extinction_time(fo.Model(events, {"swing": 0.3}, {"E": 0, "I": 1}, ["E", "I"]))

    def slope(t, counts):
        birth = 0.19 * (1 + 0.3 * np.cos(2 * np.pi * t / 365))
        return [birth * counts[1] - 0.5 * counts[0], 0.5 * counts[0] - 0.2 * counts[1]]

    means = solve_ivp(slope, (0, 730), [0, 1], t_eval=[365, 730], rtol=1e-10, atol=1e-14).y[1]
    assert law.sf(3365) / law.sf(3000) == pytest.approx(means[1] / means[0], rel=1e-5)


def town(extra, values, susceptible=19_995, infected=5):
    events = [("S -> I", "b*S*I/N"), ("I -> R", "0.2*I"), extra]
    initial = {"S": susceptible, "I": infected, "R": 20_000 - susceptible - infected}
    return fo.Model(events, {"b": 0.19, "N": 20_000, **values}, initial, ["I"])


@pytest.mark.parametrize(
    ("model", "after"),
    [
        (town(("S -> R", "v*S"), {"v": 0}), {"b": 0.6, "v": 0.02}),
        (town(("R -> S", "w*R"), {"w": 0.02}, 8000), {"b": 0.6, "w": 0}),
    ],
)
def test_vaccination_or_waning_that_changes_on_lifting_is_not_dated_back_to_day_0(model, after):
    with pytest.raises(fo.MethodError, match="depends on its day"):
        fo.rebound_risk(model, after=after, days=[80], method="branching")


def test_a_region_where_lines_last_does_not_hide_a_passing_wave_in_another():
    """With R near 2.5 on the day, five cases all fail with a chance of about 0.4**5."""
    vaccinating = town(("S -> R", "v*S"), {"v": 0.004})
    other = town(("S -> R", "v*S"), {"v": 0}, 20_000, 0)
    model = fo.Metapopulation([vaccinating, other], strength=0)
    with pytest.raises(fo.MethodError, match="grow and then die out"):
        fo.rebound_risk(model, r_after=2.5, days=[0], method="branching")
    assert fo.rebound_risk(model, r_after=2.5, days=[0], runs=200).risks[0] > 0.9


def test_a_brief_surge_is_not_missed_between_samples():
    surge = fo.Schedule({0: 1, 100.1: 300, 100.4: 1})
    model = fo.Model([("I -> 2 I", "0.1*v*I"), ("I -> 0", "0.2*I")], {"v": surge}, {"I": 5}, ["I"])
    process = linearise(model)
    assert lasting(process, np.array([95.0]), np.ones(1), 0, 0).weakest < 1e-8
