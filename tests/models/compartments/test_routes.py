"""Textbook models, written as a modeller would. The right values are derived independently."""

import math

import numpy as np
import pytest
from support import assert_follows

import fadeout as fo


def model(events, initial, infected=("I",), parameters=None, **options):
    return fo.Model(list(events.items()), parameters or {}, initial, list(infected), **options)


def cholera(force, people=10**6, first=10, infected=("I",), **options):
    events = {
        "S -> I": f"S*({force})/{people}",
        "I -> R": "0.25*I",
        "I -> I + W": "I",
        "W -> 0": "0.1*W",
    }
    return model(events, {"S": people - first, "I": first, "R": 0, "W": 0}, infected, **options)


def malaria(infected):
    events = {
        "Sh -> Ih": "0.1*Iv*Sh/1000",
        "Ih -> Sh": "0.1*Ih",
        "Sv -> Iv": "0.1*Sv*Ih/1000",
        "Iv -> Sv": "0.125*Iv",
    }
    return model(events, {"Sh": 999, "Ih": 1, "Sv": 5000, "Iv": 0}, infected)


def vaccinees(b=0.6, **more):
    events = {"S -> I": "b*S*I/1e5", "V -> I": "0.2*b*V*I/1e5", "I -> R": "0.2*I", **more}
    return model(events, {"S": 29_990, "V": 70_000, "I": 10, "R": 0}, parameters={"b": b})


def test_water_that_is_not_listed():
    found = cholera("0.1*I + 0.04*W", 10**4, 1)
    assert fo.basic_reproduction_number(found) == pytest.approx(2)
    dies = 0.0
    for _ in range(200):  # the generating functions of a case and of a dose, among 9,999 in 10,000
        dose_dies = 0.1 / (0.1 + 0.04 * 0.9999 * (1 - dies))
        dies = 0.25 / (0.25 + 0.1 * 0.9999 * (1 - dies) + 1 - dose_dies)
    assert fo.extinction_probability(found) == pytest.approx(dies, abs=1e-9)
    assert dies == pytest.approx(0.5669656, abs=1e-4)  # with everyone susceptible
    assert "'W' can lead to new infections" in fo.extinction_time(found, "branching").notes[0]


@pytest.mark.parametrize(
    ("infected", "r0", "unit"),
    [(["Ih"], 4, "one case to the next"), (["Ih", "Iv"], 2, "one generation")],
)
def test_vectors(infected, r0, unit):
    figures = fo.extinction(malaria(infected), "branching").figures
    assert (figures["r0"], figures["extinction_probability"]) == pytest.approx((r0, 0.375))
    assert unit in figures["r0_definition"]


def test_relapse():
    events = {
        "S -> I": "0.15*S*I/1e6",
        "I -> L": "0.2*I",
        "L -> I": "relapse*L",
        "L -> 0": "0.01*L",
    }
    found = model(events, {"S": 999_999, "I": 1, "L": 0}, parameters={"relapse": 0.01})
    assert found.infected == ("I", "L")
    assert fo.basic_reproduction_number(found) == pytest.approx(1.5)
    assert fo.extinction_probability(found) == pytest.approx(2 / 3, abs=1e-5)
    assert found.with_values({"relapse": 0}).infected == ("I",)


SIR = {"S -> I": "0.3*S*I/100", "I -> R": "0.2*I"}
IMPORTS = {"S -> I": "S*(0.003*I + 0.001)", "I -> R": "0.2*I"}


@pytest.mark.parametrize(
    ("events", "stages", "reservoirs"),
    [
        ({"S -> E": "0.3*S*I/100", "E -> F": "E", "F -> I": "F", "I -> R": "I"}, "EF", ""),
        ({"S -> I": "S*(I + D)/100", "I -> D": "I", "D -> R": "D"}, "D", ""),
        ({"S -> I": "S*(1 - exp(-0.1*W))", "I -> R": "I", "0 -> W": "I", "W -> 0": "W"}, "", "W"),
        ({"S -> I": "S*W/(9 + W)", "I -> R": "I", "I -> I + W": "I + 1", "W -> 0": "W"}, "", "W"),
        ({"S -> I": "S*(I + W)/100", "I -> R": "I", "W -> 0": "W"}, "", "W"),
        (
            {
                "S -> I": "S*F/(V + E + F)",
                "I -> R": "I",
                "V -> E": "V*I",
                "E -> F": "E",
                "F -> 0": "F",
                "0 -> V": "V + E + F",
            },
            "",
            "EF",
        ),
        ({"S -> L": "S*I/100", "L -> I": "L*(0.01 + I/500)", "I -> R": "I"}, "L", ""),
        ({"S + W -> I": "S*W/100", "I -> R": "I", "I -> I + W": "I", "W -> 0": "W"}, "", "W"),
        ({"S -> I": "S*A/100", "I -> R": "I", "Z -> A": "Z*A", "A -> Z": "A"}, "", "A"),
        ({"S -> I": "S*A/100", "I -> R": "I", "0 -> A": "1", "A -> 0": "A"}, "", ""),
        (SIR | {"R -> I": "R*(0.01 + I/500)"}, "R", ""),
        (SIR | {"R -> I": "R*I/500", "R -> S": "R"}, "", ""),
        (SIR | {"0 -> I": "0.001*(S + R)", "R -> S": "R"}, "", ""),
        (IMPORTS | {"R -> S": "R", "S -> V": "S", "V -> I": "0.0001*V"}, "", ""),
        (IMPORTS | {"R -> I": "0.1*R*(0.003*I + 0.001)"}, "", ""),
        ({"S -> I": "S*(I + 1)/(S + I + R)", "I -> R": "I", "0 -> S": "S + I + R"}, "", ""),
    ],
)
def test_what_carries_infection_and_what_does_not(events, stages, reservoirs):
    names = {name for equation in events for name in equation if name.isalpha()}
    found = model(events, dict.fromkeys(sorted(names), 1) | {"S": 90})
    assert (set(found.infected), set(found.reservoirs)) == ({"I", *stages}, set(reservoirs))


@pytest.mark.parametrize(
    "options", [{"reservoirs": ["W"]}, {"infected": ["I", "W"], "cases": ["S->I"]}]
)
def test_shedding_is_no_case(options):
    found = cholera("b*(0.05*I + 0.01*W)", parameters={"b": 1}, **options)
    assert fo.total_cases(found, "branching").mean() == pytest.approx(15, rel=1e-4)
    assert fo.basic_reproduction_number(found) == pytest.approx(0.6)
    by_r, by_hand = (
        fo.rebound_risk(found, **how, days=60).risks
        for how in ({"r_after": 1.5}, {"after": {"b": 2.5}})
    )
    assert by_r == pytest.approx(by_hand)


def test_water_listed_as_infected_keeps_its_meaning_with_a_note():
    cases = fo.total_cases(cholera("0.05*I + 0.01*W", infected=["I", "W"]), "branching")
    assert cases.mean() == pytest.approx(115, rel=1e-4)
    assert "reservoirs" in cases.notes[0]


@pytest.mark.parametrize("engine", ["lockstep", "direct", "leap", "regions"])
def test_every_engine_outlasts_the_last_case_and_counts_what_it_is_told(engine):
    """Each of the 10 + 15 infected recovers once. Pass: four standard errors."""
    timed = "*(1 + 1e-12*tanh(t*S))" if engine == "direct" else ""
    found = cholera(f"(0.05*I + 0.01*W){timed}", 10**8, reservoirs=["W"], cases=["I -> R"])
    law = fo.extinction(
        cholera("0.05*I + 0.01*W", 10**8, reservoirs=["W"], cases=["I -> R"]), "branching"
    )
    assert law.cases.mean() == pytest.approx(25)
    whole = fo.Metapopulation(
        [found, found.with_values({"I": 0})], coupling="redirected", strength=0.3
    )
    runs = fo.simulate(
        whole if engine == "regions" else found,
        4000,
        1,
        method="leap" if engine == "leap" else "exact",
    )
    assert_follows(runs["extinction_time"], law.time)
    assert runs["total_cases"].mean() == pytest.approx(25, abs=4 * law.cases.std() / 4000**0.5)
    assert runs["peak"].median() < 15  # the water holds more than that


def test_a_growing_epidemic_is_not_followed_past_its_people():
    assert fo.prevalence(fo.models.sis(2, 5, 10, 1000), 60).mean() == pytest.approx(498.17342)
    with pytest.warns(fo.FadeoutWarning, match="is poor"):
        fo.prevalence(fo.models.sis(2, 5, 10, 10**7), 100)
    wave = fo.models.sir(2, 5, 10, 1000)
    assert fo.infection_free_probability(wave, 200) == pytest.approx(0.9999996, abs=1e-7)
    with pytest.warns(fo.FadeoutWarning, match="is poor"):
        fo.infection_free_probability(wave, 200, "branching")


def test_imports_end_although_the_seasons_go_on():
    events = {
        "I -> 2 I": "0.1*(1 + 0.3*cos(2*pi*t/365))*I",
        "I -> 0": "0.2*I",
        "0 -> I": "arriving",
    }
    found = model(events, {"I": 5}, parameters={"arriving": fo.Schedule({0: 0.5, 30: 0})})
    law = fo.extinction_time(found)
    assert (law.probability, law.cdf(60)) == pytest.approx((1, 0.7699), abs=1e-4)
    assert_follows(fo.simulate(found, 4000, 1)["extinction_time"], law)


def test_imports_set_to_zero_are_none():
    def seasonal(infectors):
        events = {"S -> I": f"0.4*(1 + 0.15*cos(2*pi*t/365))*S*{infectors}/5000", "I -> R": "0.2*I"}
        return model(events, {"S": 4990, "I": 10, "R": 0}, parameters={"iota": 0})

    law = fo.extinction_time(seasonal("(I + iota)"), runs=1000)
    assert (law.probability, law.median()) == pytest.approx((1, 82), rel=0.03)


@pytest.mark.parametrize("idle", [{}, {"S -> V": "0*S"}])
def test_vaccinees(idle):
    found = vaccinees(**idle)
    assert fo.basic_reproduction_number(found) == pytest.approx(3)
    assert fo.reproduction_number(found) == pytest.approx(1.32, abs=1e-3)
    how = {"r_control": 1, "days": 30, "method": "branching"}
    by_r, by_hand = (
        fo.rebound_risk(found, **after, **how).risks
        for after in ({"r_after": 6}, {"after": {"b": 1.2}})
    )
    assert by_r == pytest.approx(by_hand)


def test_age_groups_keep_their_own_people():
    """R is (0.6 × 300 + 0.2 × 700)/1000/0.2, though the young are more susceptible and grow old."""
    events = {
        "S1 -> I1": "0.6*S1*(I1 + I2)/1000",
        "S2 -> I2": "0.2*S2*(I1 + I2)/1000",
        "I1 -> 0": "0.2*I1",
        "I2 -> 0": "0.2*I2",
        "S1 -> S2": "1e-4*S1",
        "I1 -> I2": "1e-4*I1",
    }
    found = model(events, {"S1": 297, "S2": 693, "I1": 3, "I2": 7}, ["I1", "I2"])
    assert fo.basic_reproduction_number(found) == pytest.approx(1.6)


def test_an_absent_strain_does_not_speak_for_the_one_present():
    events = {"J -> 2 J": "0.9*J", "J -> 0": "0.2*J", "I -> 2 I": "0.1*I", "I -> 0": "0.2*I"}
    both, alone = model(events, {"J": 0, "I": 20}, "JI"), fo.models.birth_death(0.5, 5, 20)
    assert fo.basic_reproduction_number(both) == pytest.approx(0.5)
    risks = [fo.rebound_risk(each, 2, days=60, imports=1e-4).risks for each in (both, alone)]
    assert risks[0] == pytest.approx(risks[1])


def test_periodic_r0():
    """One stage: the ratio of mean rates. Two: R₀ times the transmission holds infection level."""
    one = model({"I -> 2 I": "0.3*(1 + 0.9*cos(2*pi*t/365))*I", "I -> 0": "0.2*I"}, {"I": 1})
    assert fo.basic_reproduction_number(one) == pytest.approx(1.5)
    events = {"I -> I + E": "b*(1 + 0.9*cos(2*pi*t/30))*I", "E -> I": "0.1*E", "I -> 0": "0.2*I"}
    two = model(events, {"E": 0, "I": 1}, "EI", {"b": 0.3})
    r0 = fo.basic_reproduction_number(two)
    early, late = fo.mean_field(two.with_values({"b": 0.3 / r0}), [300, 3300])["I"]
    assert late == pytest.approx(early, rel=1e-5)
    assert r0 < 1.45


def test_a_weekday_term():
    found = model({"I -> 2 I": "0.14*(1 + 0.5*sin(2*pi*t/7))*I", "I -> 0": "0.2*I"}, {"I": 100})
    result, runs = fo.extinction(found), fo.simulate(found, 40_000, 1)
    assert result.time.mean() == pytest.approx(68, abs=1)
    assert_follows(runs["extinction_time"], result.time)
    cases = runs["total_cases"].to_numpy()  # four standard errors are 0.5% and 2%
    assert result.cases.mean() == pytest.approx(cases.mean(), rel=0.005)
    assert result.cases.std() == pytest.approx(cases.std(), rel=0.02)


def test_everyone_dies():
    found = model({"S -> I": "2*S*I/(S + I)", "I -> 0": "0.2*I"}, {"S": 20, "I": 2})
    law = fo.extinction_time(found)
    assert law.mean() == pytest.approx(19.755, abs=1e-3)
    assert_follows(fo.simulate(found, 4000, 1)["extinction_time"], law)


def test_r0_and_lifting_for_every_kind_of_model():
    assert fo.basic_reproduction_number(fo.Renewal(fo.Schedule({0: 3, 9: 1}), (5, 2), [1])) == 3
    whole = fo.models.sir(0.7, 7, 40, 10**9, immune=10**8)
    regions = fo.Metapopulation.split(whole, 4, coupling="redirected", strength=0.2)
    assert fo.basic_reproduction_number(regions) == pytest.approx(0.7)
    risks = [fo.rebound_risk(each, 2, days=90, imports=1e-4).risks for each in (regions, whole)]
    assert risks[0] == pytest.approx(risks[1], rel=1e-5)
    simulated = fo.rebound_risk(regions, 2, days=[60], major_outbreak=200, runs=1000).risks[0]
    exact = fo.rebound_risk(whole, 2, days=[60]).risks[0]
    assert simulated == pytest.approx(exact, abs=4 * math.sqrt(0.25 / 1000))
    assert np.isfinite(fo.rebound_risk(regions, 2).elimination.mean())


def test_vaccinees_with_infections_of_their_own():
    events = {
        "S -> I": "0.6*S*(I + J)/1e5",
        "V -> J": "0.12*V*(I + J)/1e5",
        "I -> R": "0.2*I",
        "J -> R": "0.2*J",
    }
    found = model(events, {"S": 29_990, "V": 70_000, "I": 10, "J": 0, "R": 0}, "IJ")
    assert fo.basic_reproduction_number(found) == pytest.approx(3)


def test_an_end_that_is_certain_only_in_the_long_run_says_so():
    """The recovered are more at risk than the naive; and vaccination comes too slowly."""
    events = {
        "S -> I": "0.16*S*I/1e4",
        "I -> R": "0.2*I",
        "R -> I": "0.8*R*I/1e4",
        "R -> S": "0.001*R",
    }
    backward = model(events, {"S": 8000, "I": 2000, "R": 0})
    assert fo.basic_reproduction_number(backward) == pytest.approx(0.8)
    slow = model(
        {"S -> I": "0.6*S*I/1e6", "I -> 0": "0.2*I", "S -> 0": "0.001*S"}, {"S": 999_999, "I": 1}
    )
    for each in (backward, slow):
        with pytest.warns(fo.FadeoutWarning, match="major outbreak may come first"):
            fo.extinction_probability(each)


def test_branching_is_checked_beyond_the_outbreaks_that_end_early():
    """Half end while R is 1.2. The rest grow, and run short of the 60 people."""
    events = {"S -> I": "b*S*I/60", "I -> R": "0.4*I", "R -> S": "0.05*R"}
    found = model(
        events, {"S": 59, "I": 1, "R": 0}, parameters={"b": fo.Schedule({0: 0.5, 20: 0.23})}
    )
    with pytest.warns(fo.FadeoutWarning, match="is poor"):
        fo.extinction_time(found, "branching")
