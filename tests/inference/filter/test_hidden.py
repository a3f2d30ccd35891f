"""The filter for hidden infections: against exact sums, a slow simulation, and the grid."""

import math
import os

import numpy as np
import pandas as pd
import pytest
from generating_function import exact
from slow_reference import reference, simulated
from support import SHORT_INTERVAL, frame

import fadeout as fo
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.grid import Grid

INTERVAL = (4.7, 2.9)
WAVE = [1, 3, 6, 12, 20, 24, 22, 18, 15, 11, 9, 6, 5, 3, 3, 1, 2, 0, 1]
TINY = {0: 0.999, 1: 0.001}
OUTBREAKS = int(os.environ.get("FADEOUT_OUTBREAKS", "240"))
MODELS = {"default": fixed.OPEN, "contained": fixed.CONTAINED}


def days(pmf):
    return fo.Delay.from_pmf(pmf, same_day=True)


def gamma(mean, sd):
    return fo.Delay.gamma(mean, sd, same_day=True, max_lag=int(mean + 4 * sd))


def chances(result):
    return np.array([result.probability_over, result.last_infection.cdf(0)])


def fixed_r(counts, interval=SHORT_INTERVAL, **options):
    return chances(fo.forecast(frame(counts), interval, **{"r": 0.8} | options))


@pytest.mark.parametrize(
    ("reporting", "quiet", "expected"),
    [
        (0.1, 10, (0.9455, 0.8893)),
        (0.005, 20, (0.8737, 0.3703)),
        (0.005, 28, (0.9547, 0.6864)),
        (0.005, 44, (0.9944, 0.9531)),
    ],
)
def test_silent_infection(reporting, quiet, expected):
    """Two cases and then none, for which the recursion is a closed form."""
    counts = [2] + [0] * quiet
    assert exact(counts, SHORT_INTERVAL, 0.8, 0.5, reporting) == pytest.approx(expected, abs=1e-4)
    assert fixed_r(counts, dispersion=0.5, reporting=reporting) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("counts", "interval", "options", "figure", "expected"),
    [
        ([1, 0, 0, 2], SHORT_INTERVAL, {"r": 0.3, "reporting": 0.5}, 0, 0.6485),
        ([1, 0, 1, 2], {1: 0.05, 2: 0.95}, {"dispersion": 0.1, "reporting": 0.6}, 1, 0.0823),
        ([1], {2: 1}, {"r": 1, "delay": days({0: 0.5, 4: 0.5})}, 0, 0.491),
        ([2, 0], SHORT_INTERVAL, {"dispersion": 0.5, "delay": days({3: 1})}, 1, 0.7722),
        ([1, 0, 0, 0, 1], SHORT_INTERVAL, {"dispersion": 0.5, "reporting": 0.5}, 0, 0.3985),
    ],
    ids=["fewer reported", "fewer, stopped", "two delays", "delayed, stopped", "an unseen parent"],
)
def test_where_worse_surveillance_gives_a_surprising_chance(
    counts, interval, options, figure, expected
):
    assert fixed_r(counts, interval, **options)[figure] == pytest.approx(expected, abs=0.035)


@pytest.mark.parametrize("quiet", [0, 2, 4])
@pytest.mark.parametrize("counts", [[1, 0, 2, 1, 0, 1], [1, 0, 0, 1, 0, 0, 1], [1, 0, 1, 2]])
@pytest.mark.parametrize(
    ("options", "low", "high"),
    [
        ({"reporting": 0.6}, 0.012, 0.012),
        ({"reporting": 0.2}, 0.012, 0.012),
        ({"backfill": gamma(1, 0.7)}, 0.012, 0.012),
        ({"reporting": 0.5, "dispersion": 0.5}, 0.035, 0.035),
        ({"delay": gamma(1.9, 0.8)}, 0.083, 0.041),
        ({"delay": gamma(5.9, 2.3)}, 0.142, 0.041),
    ],
    ids=["60%", "20%", "backfill", "superspreading", "delay", "long delay"],
)
def test_a_few_cases_against_exact_sums(counts, quiet, options, low, high):
    counts = counts + [0] * quiet
    errors = fixed_r(counts, **options) - exact(counts, SHORT_INTERVAL, 0.8, **options)
    assert -low < errors.min() <= errors.max() < high


def test_missing_days_against_exact_sums():
    counts = [1, 0, 2, math.nan, 1, 0, math.nan, math.nan]
    assert fixed_r(counts) == pytest.approx(exact(counts, SHORT_INTERVAL, 0.8), abs=0.02)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("options", "within"),
    [
        ({"reporting": 0.2}, 0.01),
        ({"backfill": gamma(2.1, 1)}, 0.01),
        ({"dispersion": 0.1, "reporting": 0.3}, 0.01),
        ({"delay": gamma(1.9, 0.8)}, 0.03),
    ],
    ids=["20%", "backfill", "superspreading", "delay"],
)
def test_a_drifting_r_against_the_histories_that_give_the_counts(model, options, within):
    """Pass: over and stopped within these bounds; four days on, three standard errors more."""
    local = np.array([0.0] * 3 + [1, 0, 2, 1, 0, 1, 0, 0, 0, 0])
    imported = np.r_[2, np.zeros(len(local) - 1, int)]
    model = {"tuning": MODELS[model], **options}
    *today, later = reference(local, imported, SHORT_INTERVAL, later=4, **model)
    result = fo.forecast(frame(local, imported), SHORT_INTERVAL, **model)
    assert chances(result) == pytest.approx(today, abs=within)
    assert result.last_case.cdf(4) == pytest.approx(later, abs=within + 0.025)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "options",
    [{"reporting": 0.2}, {"reporting": 0.6}, {"delay": gamma(3, 1.5)}],
    ids=["20%", "60%", "delay"],
)
def test_chances_come_true_on_outbreaks_from_the_model(model, options):
    """Pass: the ends among the lower chances, and the higher, within three standard errors."""
    imported, model = np.r_[6, np.zeros(13, int)], {"tuning": MODELS[model], **options}
    counts, (over, _, _) = simulated(imported, SHORT_INTERVAL, OUTBREAKS, **model)
    kept = counts.max(axis=0) < 1000  # a choice by the counts alone does not bias the chances
    said = np.array(
        [
            fo.forecast(frame(each, imported), SHORT_INTERVAL, **model).probability_over
            for each in counts.T[kept]
        ]
    )
    for half in np.array_split(np.argsort(said), 2):
        error = math.sqrt(said[half] @ (1 - said[half]))
        print(f"said {said[half].mean():.3f}, came true {over[kept][half].mean():.3f}")
        assert abs(over[kept][half].sum() - said[half].sum()) < 3 * error


def weekly(counts):
    weeks = pd.date_range("2020-01-06", periods=len(counts), freq="7D")
    return pd.Series(counts, weeks, name="cases")


@pytest.mark.parametrize("contained", [False, True])
@pytest.mark.parametrize("hidden", [{"reporting": 0.999}, {"delay": TINY}, {"backfill": TINY}])
@pytest.mark.parametrize(
    ("counts", "interval", "elsewhere"),
    [
        (frame([*WAVE, *[0] * 8]), INTERVAL, None),
        (frame([*WAVE, *[0] * 8], [2, *[0] * 20, 3, *[0] * 5]), (15.3, 9.3), frame([5] * 27)),
        (frame([*[4, 0, 7, 2] * 60, *[0] * 70]), INTERVAL, None),
        (weekly([3, 20, 60, 31, 9, 2, 1, 0]), (2.6, 1.5), None),
        (frame([2, 0]), INTERVAL, None),
    ],
    ids=["a wave", "imports and elsewhere", "long", "weeks of generations", "just begun"],
)
def test_it_becomes_the_grid_filter(counts, interval, elsewhere, hidden, contained):
    grid, found = (
        fo.forecast(counts, interval, contained=contained, elsewhere=elsewhere, **options)
        for options in ({}, hidden)
    )
    assert chances(found) == pytest.approx(chances(grid), abs=0.002)
    assert found.r.median == pytest.approx(grid.r.median, rel=0.02)
    assert found.last_case.cdf([10, 30]) == pytest.approx(grid.last_case.cdf([10, 30]), abs=0.01)


@pytest.mark.parametrize(
    "options",
    [
        {"contained": True, "reporting": 0.3},
        {"contained": True, "delay": (9, 5)},
        {"contained": True, "backfill": (5, 2)},
        {"r": 0.7, "dispersion": 0.4, "reporting": 0.5, "delay": (4, 2), "backfill": (3, 1)},
        {"r": fo.Schedule({-20: 2, -8: 0.9, 10: 0.4}), "reporting": 0.5},
    ],
    ids=["reporting", "delay", "backfill", "all, with R given", "a schedule"],
)
def test_a_new_forecast_on_the_declaration_date_agrees(options):
    counts = frame([*WAVE, 0, 0])
    if isinstance(options.get("r"), fo.Schedule):  # by date, so that it does not move with `as_of`
        options = options | {
            "r": fo.Schedule({"2020-01-01": 2, "2020-01-13": 0.9, "2020-01-31": 0.4})
        }
    result = fo.forecast(counts, INTERVAL, **options)
    wait = (result.declaration_date() - result.as_of).days
    later = [
        fo.forecast(frame([*WAVE, *[0] * (2 + each)]), INTERVAL, **options).chances_after(0)
        for each in (wait - 1, wait)
    ]
    assert later[0].least < 0.95 <= later[1].least
    assert result.chances_after(wait).over == pytest.approx(later[1].over, abs=2e-4)


def tomorrow(result):
    return result.cases_ahead(1)[0.5][0]


def test_growth_is_not_forgotten_where_the_counts_cannot_see(monkeypatch):
    """A level epidemic never ends. The contained forecast may give that a mean chance of 25%."""

    def hope():
        levels, options = np.random.default_rng(1).poisson(50, (5, 65)), {"delay": (20, 8)}
        results = (fo.forecast(frame(x), INTERVAL, contained=True, **options) for x in levels)
        return np.mean([each.last_case.cdf(94) for each in results])

    assert hope() < 0.25
    moves = Grid.moves
    monkeypatch.setattr(Grid, "moves", lambda grid, assumed, days, _=1: moves(grid, assumed, days))
    assert hope() > 0.5


def test_a_delayed_count_that_is_far_off_does_not_decide_r(monkeypatch):
    """Cases fall by 0.04 a day, so R is 0.82."""

    def r():
        counts = np.round(300 * np.exp(-0.04 * np.arange(45)))
        counts[-1] *= 3
        return fo.forecast(frame(counts), INTERVAL, delay=(8, 4)).r.median

    assert r() == pytest.approx(0.82, abs=0.05)
    monkeypatch.setattr(fixed, "FAR_OFF", (0, 0.3))
    assert r() > 1


def test_a_surprising_cluster_brings_its_unseen_cases(monkeypatch):
    """Twelve seen stand for sixty, of whose offspring hardly all can stay unseen."""

    def forecast():
        return fo.forecast(frame([*WAVE, *[0] * 40, 12]), INTERVAL, r=0.5, reporting=0.2)

    assert forecast().further_cases[0.5] == pytest.approx(12, abs=3)  # 12 R / (1 - R)
    assert "forecast.lost_track" in [note.code for note in forecast().notes]
    monkeypatch.setattr(fixed, "SURPRISE", 1e-300)
    assert forecast().further_cases[0.5] != pytest.approx(12, abs=3)


def test_a_long_constant_delay_changes_nothing():
    """Moments would blur the six generations that it hides, were it not shortened."""
    counts = [1, 0, 2, 1, 0, 1, 0, 0]
    assert fixed_r(counts, delay=days({12: 1}))[0] == pytest.approx(fixed_r(counts)[0], abs=1e-3)


@pytest.mark.parametrize(("as_of", "dispersion"), [("2018-06-10", 0.5), ("2018-06-20", 0.1)])
def test_superspreaders_among_many_cases_keep_their_own_gammas(
    command, tmp_path, as_of, dispersion
):
    """Against the sum over trees. One gamma for them all would be 26 points too hopeful."""
    command("example", tmp_path / "o.csv")
    options = {"disease": "ebola", "as_of": as_of, "r": 0.8, "dispersion": dispersion}
    summed, found = (fo.forecast(tmp_path / "o.csv", **options, reporting=x) for x in (1, 0.9999))
    assert found.probability_over == pytest.approx(summed.probability_over, abs=0.035)
    assert "forecast.approximate" in [note.code for note in found.notes]


@pytest.mark.parametrize("quiet", [9, 10, 12, 14])
def test_zeros_that_cannot_be_are_no_all_clear(quiet):
    """A hundred deaths a day, and then a file that is out of date. Hundreds more are due."""
    options = {"fatality": 0.01, "delay": (23, 9), "contained": True}
    result = fo.forecast(frame([100] * 60 + [0] * quiet), INTERVAL, **options)
    assert result.probability_over < 0.01
    assert "forecast.lost_track" in [note.code for note in result.notes]


@pytest.mark.parametrize("model", [{}, {"contained": True}, {"r": 0.5}])
def test_a_delay_does_not_end_a_steady_stream_of_imports(model):
    """The imports of the last twenty days are infected already, though none is counted yet."""
    counts = frame([1, 0] * 15, 3)
    assert fo.forecast(counts, INTERVAL, delay=(20, 3), **model).last_infection.cdf(0) < 0.1


def test_with_a_wide_delay_no_quiet_day_brings_a_jump():
    counts, options = [3, 5, 3, 4, 3, 3, 4, 6, 4, 4, 2, 5, 1, 4, 1], {"delay": (12, 6)}
    result = fo.forecast(frame(counts), INTERVAL, contained=True, **options)
    by_day = [result.chances_after(days).over for days in range(5, 45)]
    assert np.abs(np.diff(by_day, 2)).max() < 0.03


def test_a_lone_delayed_case_is_infectious():
    """Its offspring are Poisson, and none of them could have been counted yet."""
    over = fixed_r([2, *[0] * 45, 1], INTERVAL, delay=days({3: 1}))[0]
    assert over == pytest.approx(math.exp(-0.8), abs=0.01)


def test_counts_overrule_a_wrong_r():
    counts = frame(np.round(5 * np.exp(0.06 * np.arange(45))))  # 70 a day by the end
    assert tomorrow(fo.forecast(counts, INTERVAL, r=0.8, delay=(6, 3))) > 70 / 3


@pytest.mark.parametrize("as_of", ["2020-04-20", "2020-04-27", "2020-05-04"])
def test_a_national_series_of_deaths_holds_its_r(data, as_of):
    """Deaths fell by 0.05 a day, so R was 0.77."""
    deaths = data / "series/england_covid_hospital_deaths_2020.csv"
    r = fo.forecast(deaths, as_of=as_of, disease="covid", deaths=True).r
    assert r.low < 0.77 < r.high


@pytest.mark.parametrize("delay", [(3, 1), (5, 2), (8, 4)])
@pytest.mark.parametrize("quiet", [15, 18, 25, 40])
def test_a_delayed_cluster_after_a_lull_is_never_an_all_clear(delay, quiet):
    assert fixed_r([*WAVE, *[0] * quiet, 6, 0], INTERVAL, delay=delay)[0] < 0.1


@pytest.mark.parametrize("backfill", [(2, 1), (3, 1), (3, 2), (4, 2), (5, 3)])
def test_a_delay_and_a_backfill_go_together(backfill):
    """Some of these backfills sum to a hair over 1. Cases yet to come in can only add risk."""
    counts, options = frame([*WAVE, *[0] * 10]), {"delay": (3, 2), "contained": True}
    late = fo.forecast(counts, INTERVAL, backfill=backfill, **options)
    assert 0 < late.probability_over < fo.forecast(counts, INTERVAL, **options).probability_over
