"""A Renewal with groups or a population, against theory and a simulation person by person.

Simulated means must lie within four standard errors, and other tests are at the 0.1% level.
"""

import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from scipy import optimize, stats
from support import SHORT_INTERVAL, assert_follows

import fadeout as fo
from fadeout.questions.simulate.saving import save_runs

NEXT_DAY = fo.Delay.from_pmf({1: 1})
AGES = ["young", "old"]
MIXING = np.array([[3.0, 4.0], [0.5, 2.0]])  # its eigenvalues are 4 and 1
OFFSPRING = MIXING / 4  # at R = 1
HISTORY = [[3, 0], [0, 2]]
DEATHS = {"fatality": [0.1, 0.6], "death_delay": {2: 1}}


def aged(r, history=HISTORY, interval=SHORT_INTERVAL, **more):
    return fo.Renewal(r, interval, history, **{"groups": AGES, "mixing": MIXING} | more)


def one_by_one(r, k, rng, people=None, imports=lambda day: (0, 0), seeds=()):
    """The (day, group) of each infection after HISTORY. A contact falls on a numbered person."""
    due = {
        day - 1: [(0, None)] * young + [(1, None)] * old for day, (young, old) in enumerate(HISTORY)
    }
    taken = {(0, 0), (0, 1), (0, 2), (1, 0), (1, 1)}
    for day, group in seeds:
        due.setdefault(day, []).append((group, None))
    for day in range(1, 13):
        for group, mean in enumerate(imports(day)):
            due.setdefault(day, []).extend([(group, None)] * rng.poisson(mean))
    cases = []
    while due:
        day = min(due)
        for group, person in due.pop(day):
            if (group, person) in taken:
                continue
            if person is not None:
                taken.add((group, person))
            if day > 0:
                cases.append((day, group))
            strength = 1 if math.isinf(k) else rng.gamma(k, 1 / k)
            for lag, share in ((1, 0.2), (2, 0.5), (3, 0.3)):
                for other in (0, 1) if day + lag > 0 else ():
                    mean = strength * share * r(day + lag) * OFFSPRING[group, other]
                    for _ in range(rng.poisson(mean)):
                        target = rng.integers(people[other]) if people else None
                        due.setdefault(day + lag, []).append((other, target))
    return cases


def plain_runs(runs, r, k, **more):
    """[run]: the last day, the total cases, and those among the old."""
    rng = np.random.default_rng(1)
    each = [np.reshape(one_by_one(r, k, rng, **more), (-1, 2)) for _ in range(runs)]
    return np.transpose([(x[:, 0].max(initial=0), len(x), x[:, 1].sum()) for x in each])


def assert_mean(sample, expected):
    assert abs(np.mean(sample) - expected) < 4 * stats.sem(sample)


@pytest.mark.parametrize("k", [0.4, math.inf])
def test_laws_and_runs_agree_with_a_plain_simulation(k):
    imports = [0, fo.Schedule({0: 0.2, 12: 0})]
    model = aged(fo.Schedule({0: 1.3, 6: 0.6}), dispersion=k, imports=imports, seeds={9: [2, 0]})
    last, total, old = plain_runs(
        2500,
        lambda day: 1.3 if day < 6 else 0.6,
        k,
        imports=lambda day: (0, 0.2 * (day < 12)),
        seeds=[(9, 0), (9, 0)],
    )
    law, cases = fo.extinction_time(model), fo.total_cases(model)
    assert law.method == "exact"
    assert_follows(last, law)
    assert_mean(total, cases.mean())
    assert_mean((total - cases.mean()) ** 2, cases.std() ** 2)
    assert_mean(old, fo.mean_field(model, range(1, 200))["incidence_old"].sum())
    runs = fo.simulate(model, 10_000, seed=1, times=range(1, 120))
    assert_follows(runs["extinction_time"], law)
    assert stats.ks_2samp(runs["incidence_old"].sum("time"), old).pvalue > 0.001
    assert (runs["incidence"] == runs["incidence_young"] + runs["incidence_old"]).all()


@pytest.mark.parametrize("k", [0.4, math.inf])
def test_runs_in_a_small_population_agree_with_a_plain_simulation(k):
    imports = [fo.Schedule({0: 0.1, 12: 0}), 0]
    model = aged(fo.Schedule({0: 2.5, 9: 1.5}), dispersion=k, population=[15, 30], imports=imports)
    last, total, old = plain_runs(
        2000,
        lambda day: 2.5 if day < 9 else 1.5,
        k,
        people=(15, 30),
        imports=lambda day: (0.1 * (day < 12), 0),
    )
    law = fo.extinction_time(model)
    assert law.method == "simulation"
    assert stats.ks_2samp(law.times, last).pvalue > 0.001
    runs = fo.simulate(model, 10_000, seed=1, times=range(1, 80))
    assert stats.ks_2samp(runs["total_cases"], total).pvalue > 0.001
    assert stats.ks_2samp(runs["incidence_old"].sum("time"), old).pvalue > 0.001
    assert runs["incidence_old"].sum("time").max() == 28  # two of the 30 are in the history


@pytest.mark.parametrize("r", [0.8, 1, 1.000001, 1.6, fo.Schedule({0: 2, 7: 0.5})])
@pytest.mark.parametrize("k", [0.3, math.inf])
def test_groups_that_infect_alike_are_one_group(r, k):
    whole = fo.Renewal(r, SHORT_INTERVAL, [3, 2], k, seeds={4: 3})
    split = aged(r, dispersion=k, mixing=[[5, 2], [1, 6]], seeds={4: [1, 2]})
    one, two = fo.extinction(whole), fo.extinction(split)
    days = [0, 5, 40, 2000, 10**6, 10**9]
    assert two.time.sf(days) == approx(one.time.sf(days), rel=1e-4, abs=1e-280)
    assert two.time.mean() == approx(one.time.mean(), rel=1e-4)
    assert (two.cases.mean(), two.cases.std()) == approx((one.cases.mean(), one.cases.std()), 1e-4)
    assert two.figures == approx(one.figures)
    lift = {"r_after": 2, "days": 30}
    assert fo.rebound_risk(split, **lift).risks == approx(fo.rebound_risk(whole, **lift).risks)


def lines_end(offspring, k):
    """The least root of the offspring's generating function, by iteration from 0."""
    ends = np.zeros(len(offspring))
    for _ in range(2000):
        ends = (1 + offspring @ (1 - ends) / k) ** -k
    return ends


def test_extinction_is_the_multitype_fixed_point():
    young, old = lines_end(1.8 * OFFSPRING, 0.5)
    assert fo.extinction_probability(aged(1.8, [[2, 1]], dispersion=0.5)) == approx(young**2 * old)
    question = {"threshold": 50, "of": "cases", "method": "deterministic"}
    first = fo.origin(aged(1.8, [[0, 3]], dispersion=0.5), **question)
    assert first.single_dies_out == approx(old)
    assert fo.origin(aged(1.8), **question).single_dies_out is None


def test_cases_given_an_end_agree_with_the_runs_that_end():
    model = aged(1.5, [[1, 1]], dispersion=0.5)
    runs, cases = fo.simulate(model, 20_000, seed=1, stop_cases=3000), fo.total_cases(model)
    ended = runs["total_cases"].values[runs["reason"] == "extinct"]
    assert_mean(ended, cases.mean())
    assert_mean((ended - cases.mean()) ** 2, cases.std() ** 2)


def test_mixing_runs_from_row_to_column():
    model = aged(2, [[100, 0]], NEXT_DAY, **DEATHS)
    table = fo.mean_field(model, [1, 3])
    assert table.loc[1, ["incidence_young", "incidence_old"]].tolist() == approx([150, 200])
    assert table.loc[3, ["deaths_young", "deaths_old", "deaths"]].tolist() == approx([15, 120, 135])
    runs = fo.simulate(model, 2000, seed=1, times=[3], until=3)
    assert_mean(runs["deaths_young"][:, 0], 15)
    assert_mean(runs["deaths_old"][:, 0], 120)
    assert (runs["deaths"] == runs["deaths_young"] + runs["deaths_old"]).all()


def test_a_group_that_infection_cannot_enter_has_no_say():
    alone = fo.extinction(fo.Renewal(0.5, SHORT_INTERVAL, [4]))
    found = fo.extinction(aged(1, [[0, 4]], mixing=[[2, 1], [0, 1]]))
    assert found.time.mean() == approx(alone.time.mean())
    assert found.cases.mean() == approx(4)


def test_a_critical_group_beside_a_growing_one_leaves_no_mean():
    law = fo.extinction_time(aged(2, [[1, 1]], mixing=[[2, 0], [0, 1]], dispersion=1))
    assert (law.probability, law.mean()) == (approx(0.5), math.inf)


def test_r_of_one_is_critical_however_the_eigenvalue_rounds():
    for mixing in np.random.default_rng(1).random((20, 5, 5)):
        cases = fo.total_cases(aged(1, [[1] * 5], groups=list("abcde"), mixing=mixing))
        assert (cases.probability, cases.mean()) == (1, math.inf)


def test_seeds_in_one_group_while_another_is_sure_to_last():
    model = aged(900, [[0, 0]], mixing=[[1, 0], [0, 0]], seeds={2: [0, 1], 3: [1, 0]})
    assert fo.extinction_time(model).cdf(50) == 0


def test_the_final_size_equation():
    people, immune = np.array([4e8, 6e8]), np.array([1e8, 0])
    model = aged(2, [[300, 0]], population=people, immune=immune)
    left = people - immune - [300, 0]
    size = optimize.fixed_point(
        lambda z: left * -np.expm1(-(z + np.array([300, 0])) @ (2 * OFFSPRING) / people),
        left,
        method="iteration",
        xtol=1e-12,
    )
    columns = ["incidence_young", "incidence_old"]
    assert fo.mean_field(model, range(1, 400))[columns].sum().tolist() == approx(size)
    assert_mean(fo.simulate(model, 200, seed=1)["total_cases"], size.sum())
    for day, susceptible in ((0, left), (400, left - size)):
        r = np.linalg.eigvals(2 * OFFSPRING * susceptible / people).max()
        assert fo.reproduction_number(model, day) == approx(r)
        same = fo.Renewal(r, SHORT_INTERVAL, [1])
        assert fo.growth_rate(model, day) == approx(fo.growth_rate(same), rel=1e-5)
    assert fo.basic_reproduction_number(model) == fo.extinction(model, runs=20).figures["r0"] == 2


def test_one_population_is_the_reed_frost_chain():
    """One case and two susceptibles, each of whom escapes a case with the chance q."""
    q = math.exp(-1.5 / 3)
    runs = fo.simulate(fo.Renewal(1.5, NEXT_DAY, [1], population=3), 20_000, seed=1)
    none, one = q**2, 2 * q**2 * (1 - q)
    seen = np.bincount(runs["total_cases"].astype(int))
    assert stats.chisquare(seen, 20_000 * np.array([none, one, 1 - none - one])).pvalue > 0.001


def test_random_mixing_is_one_population_and_imports_use_up_no_one():
    whole = fo.Renewal(2, SHORT_INTERVAL, [3, 2], population=1000, imports=5)
    split = aged(2, [[3, 0], [0, 2]], mixing=None, population=[600, 400], imports=5)
    one, two = (fo.mean_field(model, range(1, 60)) for model in (whole, split))
    assert two["incidence"].tolist() == approx(one["incidence"].tolist())
    assert two["incidence_old"].tolist() == approx((0.4 * one["incidence"]).tolist())
    infected = 5 + one.loc[9, "total_cases"] - 9 * 5
    assert fo.reproduction_number(split, 10) == approx(2 * (1 - infected / 1000))


def test_slight_depletion_is_computed_with_the_immunity_of_day_0():
    model = aged(1.2, dispersion=0.5, population=[4e6, 6e6], immune=[2e6, 1e6])
    law, runs = fo.extinction_time(model), fo.simulate(model, 20_000, seed=1)
    assert (law.method, law.notes) == ("branching", ())
    assert_follows(runs["extinction_time"], law)
    assert_mean(runs["total_cases"], fo.total_cases(model).mean())


@pytest.mark.parametrize(
    ("r", "more", "flaw"),
    [
        (2, {"population": [4e6, 6e6]}, "major outbreak"),
        (0.9, {"population": [300, 300]}, "chance of an end"),
        (0.9, {"population": [1e6, 20]}, "chance of an end"),
        (0.8, {"population": [30_000, 30_000], "dispersion": 0.02}, "total cases"),
        (1, {"population": [90, 90], "history": [], "seeds": {1: [1, 0]}}, "within bounds"),
        (fo.Schedule({0: 9, 900: 0.5}), {"population": [1e6, 1e6]}, "within bounds"),
    ],
)
def test_deeper_depletion_is_simulated_and_computed_methods_say_so(r, more, flaw):
    model = aged(r, **more)
    for question in (fo.extinction_time, fo.total_cases):
        assert question(model, runs=200).method == "simulation"
        for method in ("exact", "branching"):
            with pytest.warns(fo.FadeoutWarning, match=f"{flaw}.*Use 'simulation'"):
                assert question(model, method).method == "branching"
        assert question(model, "simulation", runs=200, seed=1).probability == 1
    assert fo.summarise(fo.simulate(model, 5, seed=1), model).law is None


def test_the_chance_of_a_minor_outbreak_warns_only_where_depletion_moves_it():
    large = aged(2, [[1, 0]], dispersion=1, population=[4e6, 6e6])
    minor = (fo.simulate(large, 10_000, seed=1, stop_cases=500)["reason"] == "extinct").values
    assert_mean(minor, fo.extinction_probability(large))
    assert fo.extinction_probability(aged(0.9, population=[10, 10])) == 1
    with pytest.warns(fo.FadeoutWarning, match="percentage points.*stop_cases"):
        fo.extinction_probability(large.with_values({"population": [10, 10]}))
    with pytest.warns(fo.FadeoutWarning, match="may come before R falls"):
        fo.extinction_probability(large.with_values({"r": fo.Schedule({0: 3, 60: 0.5})}))


def test_the_risk_of_lifting_at_once_and_from_imports():
    model = aged(0.5, [[1, 1]], dispersion=0.5, population=[2e8, 6e8], immune=[1e8, 0])
    ends = lines_end(3 * OFFSPRING * [0.5, 1], 0.5)
    result = fo.rebound_risk(model, 3, days=[0, 300], imports=0.01, horizon=50)
    no_import_lasts = math.exp(-0.5 * (1 - ends) @ [0.25, 0.75])
    assert result.method == "branching"
    assert result.risks == approx([1 - ends.prod() * no_import_lasts, 1 - no_import_lasts])
    assert fo.rebound_risk(model, 3, days=[0]).elimination.probability == approx(ends.prod())


@pytest.mark.parametrize("r", [0.7, fo.Schedule({0: 1.2, 5: 0.6})])
def test_computed_risks_of_lifting_agree_with_runs(r):
    model = aged(r, dispersion=0.5, population=[4e6, 6e6])
    lift = {"r_after": 2, "days": [0, 8, 20], "imports": 0.2, "horizon": 2.5}
    computed = fo.rebound_risk(model, **lift).risks
    simulated = fo.rebound_risk(model, **lift, major_outbreak=300).to_pandas()
    assert (abs(simulated["risk"] - computed) < 4 * simulated["standard_error"]).all()


@pytest.mark.parametrize(
    ("r", "r_after", "people"), [(2, 2, 10**6), (0.1, 1.3, 200), (0.1, 1.02, 200)]
)
def test_lifting_is_simulated_where_susceptibles_run_short(r, r_after, people):
    model = fo.Renewal(r, SHORT_INTERVAL, [5], population=people)
    lift = {"r_after": r_after, "days": [0, 200], "runs": 200}
    result = fo.rebound_risk(model, **lift)
    assert result.method == "simulation"
    assert result.risks[0] > 0.1
    assert result.risks[1] == 0  # even a major outbreak is over by then
    with pytest.warns(fo.FadeoutWarning, match="Use 'simulation'"):
        fo.rebound_risk(model, **lift, method="branching")
    assert (fo.rebound_risk(model, **lift, method="simulation").risks == result.risks).all()


def test_a_wave_that_is_confined_to_a_small_group_is_not_passed_over():
    home = aged(0.5, [[0, 3]], mixing=[[0.1, 0], [0.01, 1]], population=[1e6, 80])
    lift = {"r_after": 3, "days": [0], "runs": 200}
    with pytest.warns(fo.FadeoutWarning, match="smaller major_outbreak"):
        fo.rebound_risk(home, **lift)
    assert fo.rebound_risk(home, **lift, major_outbreak=20).risks[0] > 0.9


def test_the_other_questions_of_control():
    """With an interval of a day, day 1 is quiet with the chance exp(-R × the row's sum)."""
    model = aged(2, [[1, 0]], NEXT_DAY)
    assert fo.r_needed(model, 0, 0.5).r == approx(math.log(2) / 1.75, abs=1e-5)
    quiet = fo.time_to_threshold(model, 0, r_control=0.4).first.times == 1
    assert_mean(quiet, math.exp(-0.4 * 1.75))
    small = model.with_values({"population": [50, 50]})
    (row,) = fo.compare_controls(small, [3], threshold=0, runs=200).rows
    assert row["probability"] == 1


def test_origin_counts_the_deaths_of_each_group():
    """From one young case, day n has 2ⁿ cases in each group; 0.7 of 2ⁿ die two days later."""
    model = aged(2, [[0, 0], [1, 0]], NEXT_DAY, mixing=[[1, 1], [0, 0]], **DEATHS)
    model = model.with_values({"seeds": {30: [1, 1]}})
    question = {"threshold": 700, "of": "deaths", "window": 1}
    result = fo.origin(model, runs=1000, seed=1, **question)
    assert result.deterministic_days == 12
    assert "10% (young), 60% (old)" in " ".join(str(result).split())
    with pytest.raises(fo.InputError, match="groups of its own"):
        fo.origin(model, ages=[(1, 0.1)], **question)
    with pytest.raises(fo.InputError, match="does not reach"):
        fo.origin(model.with_values({"population": [500, 500]}), **question)


def test_a_fit_recovers_r_and_the_contact_of_a_depleting_epidemic():
    people, new, left = np.array([4e5, 6e5]), np.array([100.0, 0]), np.array([4e5 - 100, 6e5])
    deaths = [0, 0, 10]
    for day in range(1, 25):
        new = left * -np.expm1(-(2 if day < 12 else 1.2) * new @ OFFSPRING / people)
        left = left - new
        deaths.append(round(new @ [0.1, 0.6]))
    counts = pd.Series(deaths, pd.date_range("2024-03-01", periods=len(deaths)), name="deaths")
    guess = aged(1.5, [[100, 0]], NEXT_DAY, population=people, **DEATHS | {"fatality": [0.1, 0.3]})
    free = ["r", "contact@2024-03-13", "fatality_old"]
    result = fo.fit(guess, counts, free, observed="deaths", likelihood="poisson", starts=1)
    assert [result.estimates[name].value for name in free] == approx([2, 0.6, 0.6], rel=2e-3)
    assert result.model.r.at([11, 12]) == approx([2, 1.2], rel=2e-3)
    assert fo.mean_field(result.model, range(27))["deaths"].tolist() == approx(result.expected)


def test_a_fit_keeps_the_first_cases_within_their_group():
    counts = pd.Series([400, 5, 1, 0, 0], pd.date_range("2024-03-01", periods=5), name="cases")
    with pytest.warns(fo.FadeoutWarning):  # that so few people cannot explain the counts
        result = fo.fit(aged(1, [[5, 0]], population=[50, 900]), counts, ["history"], starts=1)
    assert result.estimates["history"].value <= 50
    with pytest.raises(fo.InputError, match="no 'history' to fit"):
        fo.fit(aged(1, [], imports=[1, 0]), counts, ["history"])


def test_covidsim_has_the_fatality_of_table_s1():
    """Under random mixing, a whole epidemic has the population's mean fatality."""
    table = fo.mean_field(fo.beneteau2021()["COVIDSIM"], range(500)).sum()
    assert table["deaths"] / table["incidence"] == approx(0.00874)
    assert table["deaths_80+"] / table["incidence_80+"] == approx(0.078 * 0.874 / 1.2, rel=0.01)


def test_the_command_line_takes_a_population(command):
    line = "extinction --r 2 --serial-interval 4,2 --history 5 --population 300 --json"
    assert json.loads(command(*line.split()).out)["method"] == "simulation"


def test_it_is_stored_and_told_with_its_groups(tmp_path):
    model = aged(0.8, population=[4e6, 6e6], imports=fo.Schedule({0: 1, 3: 0}), **DEATHS)
    assert pickle.loads(pickle.dumps(model)) == model == model.with_values({})
    result = pickle.loads(pickle.dumps(fo.extinction(model, compare=True, runs=100)))
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))["inputs"]["model"]
    assert (stored["groups"], stored["mixing"]) == (AGES, MIXING.tolist())
    assert "9,999,995 are susceptible" in " ".join(str(result).split())
    assert "population=(4000000, 6000000)" in repr(model)
    runs = fo.simulate(model, 5, seed=1, times=range(9), sweep={"r": [0.5, 0.9]})
    save_runs(runs, tmp_path / "runs.nc")
    with xr.open_dataset(tmp_path / "runs.nc") as saved:
        assert (saved["deaths_old"] == runs["deaths_old"]).all()
        assert fo.summarise(saved.load()).inputs["model"]["population"] == [4e6, 6e6]
    assert "deaths_old" not in fo.simulate(aged(0.8), 5, seed=1, times=[1])


def test_labels_may_come_in_any_order():
    backwards = AGES[::-1]
    model = aged(
        0.8,
        pd.DataFrame(HISTORY, columns=AGES)[backwards],
        mixing=pd.DataFrame(MIXING, AGES, AGES).loc[backwards, backwards],
        population=pd.Series({"old": 60, "young": 40}),
        immune={"old": 1, "young": 2},
    )
    assert model == aged(0.8, mixing=pd.DataFrame(MIXING), population=[40, 60], immune=[2, 1])


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"groups": "ab"}, "distinct names"),
        ({"groups": ["a", "a"]}, "distinct names"),
        ({"groups": ["a/b", "c"]}, "no slash"),
        ({"groups": [str(age) for age in range(51)]}, "number of groups"),
        ({"groups": None}, "name the groups"),
        ({"groups": None, "history": [1]}, "mixing is between groups"),
        ({"groups": None, "history": [1], "mixing": None, "population": [5, 5]}, "several"),
        ({"history": 3}, "by group"),
        ({"history": [3, 2]}, "day of history needs a value for each"),
        ({"history": [[3, 2], [1]]}, "day of history needs a value for each"),
        ({"history": [[0.5, 2]]}, "whole number"),
        ({"mixing": None}, "Groups need to mix"),
        ({"mixing": [[1, 2]]}, "mixing needs a value for each"),
        ({"mixing": [[1, -2], [1, 1]]}, "entry of mixing"),
        ({"mixing": [[1, math.nan], [1, 1]]}, "entry of mixing"),
        ({"mixing": [[0, 1], [0, 0]]}, "cannot be scaled"),
        ({"population": 100}, "population needs a value for each"),
        ({"population": {"young": 5, "aged": 5}}, "population needs a value for each"),
        ({"population": [0, 100]}, "population cannot be .0"),
        ({"population": [2, 100]}, "outnumber"),
        ({"population": [9, 9], "immune": [0, 8]}, "outnumber"),
        ({"immune": [1, 1]}, "part of a population"),
        ({"imports": 1}, "shared among groups"),
        ({"imports": [1, -1]}, "imports cannot be"),
        ({"seeds": {3: 1}}, "seeds needs a value for each"),
        ({"fatality": [0, 0.1]}, "time to death"),
        ({"fatality": [0, 2], "death_delay": (9, 3)}, "fatality cannot be .2"),
    ],
)
def test_bad_input_is_refused(values, cause):
    with pytest.raises(fo.InputError, match=cause):
        aged(0.8, **values)


def test_what_cannot_be_answered_is_refused():
    with pytest.raises(fo.InputError, match="shared among groups"):
        fo.rebound_risk(aged(0.8), 2, imports=0.1)
    with pytest.raises(fo.MethodError, match="with a population"):
        fo.rebound_risk(aged(0.8), 2, method="simulation")
    endless = aged(0.8, population=[50, 50], imports=[0, 0.1])
    assert fo.extinction_time(endless).probability == 0
    with pytest.raises(fo.InputError, match="never stop"):
        fo.rebound_risk(endless, 0.9, method="simulation")
    for question in (fo.prevalence, fo.infection_free_probability, fo.mean_prevalence):
        with pytest.raises(fo.InputError, match="not a Renewal"):
            question(endless, 5)
