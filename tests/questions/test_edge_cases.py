"""The public interface, at the edges that a modeller meets."""

import datetime as dt
import math
import pickle

import pytest
from matplotlib.figure import Figure
from scipy.integrate import quad

import fadeout as fo
from fadeout.core.errors import FadeoutWarning, InputError, MethodError

DECLINING = fo.models.birth_death(0.7, 7, 20)


def copied(result):
    return pickle.loads(pickle.dumps(result))


@pytest.mark.parametrize(
    ("model", "method"),
    [
        (DECLINING, "exact"),
        (DECLINING, "simulation"),
        (fo.models.sir(2, 7, 2, 50), "auto"),
        (fo.Renewal(0.8, (5, 2), [3, 0, 2]), "auto"),
    ],
)
def test_laws_can_be_pickled(model, method):
    time, cases = fo.extinction_time(model, method), fo.total_cases(model, method)
    assert copied(time).cdf(30) == time.cdf(30)
    assert copied(cases).mean() == cases.mean()


def test_results_that_hold_laws_can_be_pickled():
    for result in fo.extinction(DECLINING), fo.rebound_risk(DECLINING, 2):
        words = repr(result)  # which fills its caches
        assert repr(copied(result)) == words


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(FadeoutWarning) as caught:
        fo.extinction_time(fo.models.sis(0.9, 1, 100, 100), "branching")
    assert {warning.filename for warning in caught} == {__file__}


def test_a_users_title_replaces_ours():
    ax = fo.extinction_time(DECLINING).plot(Figure().add_subplot())
    ax.set_title("Mine")
    assert [ax.get_title(side) for side in ("left", "center", "right")] == ["", "Mine", ""]


def test_no_median_date_is_given_where_most_runs_are_unfinished():
    model = DECLINING.rebuilt(start="2020-03-01")
    with_median, without = (
        repr(fo.extinction(model, "simulation", runs=200, seed=1, until=until))
        for until in (90, 20)
    )
    assert "median date" in with_median
    assert "median date" not in without


def test_a_renewal_models_deaths_are_among_the_assumptions():
    model = fo.Renewal(0.8, (5, 2), [3], fatality=0.02, death_delay=(20, 8))
    assert "Fatality: 2% of infections" in repr(fo.extinction(model))


def test_leaping_warns_where_its_error_exceeds_chance():
    model = fo.models.sir(0, 1, 10**9, 10**9)
    options = {"runs": 20, "seed": 1, "times": [2], "until": 2, "method": "leap"}
    with pytest.warns(FadeoutWarning, match="tolerance to 0.006"):
        fo.simulate(model, **options)
    left, share = fo.simulate(model, tolerance=0.006, **options)["I"], math.exp(-2)
    assert abs(left.mean() - 1e9 * share) < math.sqrt(1e9 * share * (1 - share))


def test_exact_runs_of_a_billion_cases_are_refused():
    model = fo.models.birth_death(0.7, 7, 10**9)
    with pytest.raises(MethodError, match="leaping"):
        fo.simulate(model)
    with pytest.raises(MethodError, match="leaping"):
        fo.extinction_time(model, "simulation")


def test_a_village_can_have_a_second_wave():
    # The whole village is fewer than the 100 cases that make a wave in a city.
    result = fo.rebound_risk(fo.models.sir(0.5, 5, 1, 90), 4, days=[0], method="simulation")
    assert result.risk(0) == pytest.approx(1 - 1 / 4, abs=0.04)


def test_lifting_under_endless_imports_is_refused():
    steps = [("I -> 2 I", "I/10"), ("I -> 0", "I/5"), ("0 -> I", "0.1")]
    with pytest.raises(InputError, match="imports never stop"):
        fo.rebound_risk(fo.Model(steps, {}, {"I": 2}, ["I"]), 2)


def test_the_gumbel_law_gives_no_negative_mean():
    with pytest.warns(FadeoutWarning, match="too few"):
        law = fo.extinction_time(fo.models.birth_death(0.9, 7, 3), "asymptotic")
    assert law.mean() == pytest.approx(quad(law.sf, 0, 3000)[0])


def test_a_named_model_says_how_to_use_dates():
    r = fo.Schedule({"2020-03-01": 2, "2020-03-21": 0.5})
    with pytest.raises(InputError, match="in_days"):
        fo.models.birth_death(r, 7, 3)
    model = fo.models.birth_death(r.in_days(dt.date(2020, 3, 1)), 7, 3)
    assert model.parameters["r"].times == (0, 20)


@pytest.mark.parametrize(
    ("steps", "leak"),
    [([("I -> C", "0.01*I")], 0.01), ([("C -> 2 C", "C"), ("C -> 0", "C")], 0)],
    ids=["carriers for life", "an absent strain at R = 1"],
)
def test_types_that_play_no_part_in_an_ending_leave_its_mean_finite(steps, leak):
    steps = [("I -> 2 I", "0.1*I"), ("I -> 0", "0.2*I"), *steps]
    model = fo.Model(steps, {}, {"I": 1, "C": 0}, ["I", "C"])
    # Given that it ends, it is birth and death with these rates.
    ends = (0.3 + leak - math.sqrt((0.3 + leak) ** 2 - 0.08)) / 0.2
    birth, death = 0.1 * ends, 0.2 / ends
    law = fo.extinction_time(model)
    assert law.probability == pytest.approx(ends)
    assert law.mean() == pytest.approx(-math.log(1 - birth / death) / birth)
    assert fo.total_cases(model).mean() == pytest.approx(birth / (death - birth))


def test_an_endemic_law_can_be_printed():
    words = repr(fo.extinction(fo.models.sis(3, 1, 2, 5000)))
    assert "may outlast" in words
    assert "without a major outbreak is 11%" in words  # (1/3)²
