"""Leaps over regions, against exact runs and against theory."""

import numpy as np
import pytest
from support import assert_alike, assert_follows

import fadeout as fo

TIES = np.array([[0, 0.02, 0.002], [0.01, 0, 0], [0, 0.04, 0]])


def towns(season="1", beta=0.6):
    """Two that leap, of which the first starts the wave, and a village that never does."""
    rules = [("S -> E", f"b*{season}*S*I/N"), ("E -> I", "0.5*E"), ("I -> R", "0.25*I")]
    return [
        fo.Model(rules, {"b": beta, "N": n}, {"S": n - i, "E": 0, "I": i, "R": 0}, ["E", "I"])
        for n, i in ((30_000, 40), (50_000, 0), (150, 0))
    ]


CASES = {
    "extra": fo.Metapopulation(towns(), matrix=TIES),
    "evenly": fo.Metapopulation(towns(), coupling="redirected", strength=0.05),
    "contacts": fo.Metapopulation(towns(), coupling="contacts", matrix=20 * TIES + np.eye(3) / 2),
    "seasons and a step": fo.Metapopulation(
        towns("(1 + 0.3*sin(t/9))", fo.Schedule({0: 0.7, 45: 0.4})), matrix=TIES
    ),
    "all move": fo.Metapopulation(towns(), coupling="movement", matrix=TIES / 5, moving=[*"SEIR"]),
    "the ill move": fo.Metapopulation(towns(), coupling="movement", strength=0.1),
}


@pytest.mark.parametrize("name", CASES)
def test_leaps_agree_with_exact_runs(name):
    """Each comparison is at the 0.1% level."""
    exact, leaps = (
        fo.simulate(CASES[name], 400, seed, [50], method, by_region=True)
        for seed, method in ((1, "exact"), (2, "leap"))
    )
    for figure in ("extinction_time", "total_cases", "peak", "peak_time", "I"):
        assert_alike(leaps[figure].values.ravel(), exact[figure].values.ravel())
    for figure in ("region_total_cases", "region_peak"):
        for region in (1, 2):
            assert_alike(leaps[figure].values[:, region], exact[figure].values[:, region])
    assert (sum(leaps[kind] for kind in "SEIR") == 80_150).all()
    assert (leaps["region_infected"].sum("region") == leaps["E"] + leaps["I"]).all()
    assert (leaps["region_total_cases"].sum("region") == leaps["total_cases"]).all()
    assert leaps["events"].mean() < 0.6 * exact["events"].mean()


def test_a_nation_has_the_final_size_of_theory():
    """Identical regions add up to one population, where z = 1 - exp(-2z) gives 0.796812."""
    whole = fo.models.sir(2, 5, 400, 67_000_000)
    model = fo.Metapopulation.split(whole, 40, coupling="redirected", strength=0.1)
    shares = fo.simulate(model, 8, 1, method="leap")["total_cases"] / 67e6
    assert float(shares.mean()) == pytest.approx(0.796812, abs=3e-4)  # the error is tolerance²/3


def test_a_large_decline_ends_as_the_branching_process_says():
    model = fo.Metapopulation.split(fo.models.birth_death(0.5, 5, 10**6), [1, 30], strength=0.2)
    ends = fo.simulate(model, 1500, 1, method="leap")["extinction_time"]
    assert_follows(ends, fo.extinction_time(model))


def test_a_slow_region_does_not_set_a_leap_in_which_a_few_cases_elsewhere_run_away():
    """Only the chronic cases can be leapt over at first, and they would allow a leap of weeks."""

    def town(b, g, infected):
        rules = [("S -> I", "b*S*I/1e6"), ("I -> 0", "g*I")]
        return fo.Model(rules, {"b": b, "g": g}, {"S": 10**6, "I": infected}, ["I"])

    model = fo.Metapopulation([town(0, 1e-4, 10**6), town(0.6, 0.2, 10)], strength=0)
    exact, leaps = (
        fo.simulate(model, 100, seed, method=method, until=40)
        for seed, method in ((1, "exact"), (2, "leap"))
    )
    assert_alike(leaps["total_cases"].values, exact["total_cases"].values)
    assert leaps["events"].mean() < 0.02 * exact["events"].mean()


def test_a_bad_rate_names_its_region():
    def town(last):
        rules = [("I -> 2 I", "I*(last - t)/20"), ("I -> 0", "0.1*I")]
        return fo.Model(rules, {"last": last}, {"I": 10**5}, ["I"])

    model = fo.Metapopulation({"Nord": town(9), "Sud": town(3)}, strength=0)
    with pytest.raises(fo.InputError, match=r"region 'Sud'.*I -> 2 I"):
        fo.simulate(model, 2, 1, method="leap")


def city(people, infected):
    rules = [("S -> I", "0.5*S*I/(S + I + R)"), ("I -> R", "0.25*I")]
    return fo.Model(rules, {}, {"S": people, "I": infected, "R": 0}, ["I"])


@pytest.mark.parametrize("people", [0, 50])
def test_a_hamlet_does_not_stop_a_city_from_leaping(people):
    model = fo.Metapopulation([city(10**7, 50), city(people, 0)], strength=0.05)
    runs = fo.simulate(model, 2, 1, method="leap")
    assert (runs["events"] < 0.05 * runs["total_cases"]).all()


def test_each_region_is_timed_by_the_runs_that_leapt_for_the_whole():
    model = fo.Metapopulation([city(3 * 10**6, 50), city(10**6, 0)], strength=0.01)
    found = fo.regional_extinction(model, runs=40, seed=1)
    assert found.time.details["simulator"] == "leap"
    latest = max(found.region(name).quantile(1) for name in model.names)
    assert latest == found.time.quantile(1)


def test_growth_without_end_is_not_blamed_on_the_cap_on_events():
    model = fo.Metapopulation.split(fo.models.birth_death(3, 5, 100), 2, strength=0.1)
    with pytest.warns(fo.FadeoutWarning, match="grew past"):
        fo.simulate(model, 2, 1, method="leap")
