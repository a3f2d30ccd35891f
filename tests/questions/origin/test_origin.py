"""The date of the first case, against Bénéteau et al. (2021), theory and plain simulation."""

import datetime as dt
import json
import math

import numpy as np
import pytest
from scipy import stats
from support import SHORT_INTERVAL, frame, renewal_paths

import fadeout as fo

PAPER = fo.beneteau2021()
DEATHS = {"threshold": 100, "of": "deaths", "seed": 1}
DAILY = fo.Delay.from_pmf({1: 1.0})
DOUBLING = fo.Renewal(2, DAILY, [1], fatality=0.5, death_delay=fo.Delay.from_pmf({3: 1.0}))
LEVELS = [0.5, 0.025, 0.975]


def mean_days(model, threshold, of="deaths", **options):
    result = fo.origin(model, threshold=threshold, of=of, method="deterministic", **options)
    return result.days.median()


def first_days(daily, threshold, window):
    """Of the runs that get there, by a plain loop over days."""
    days = np.full(len(daily), np.inf)
    for day in reversed(range(daily.shape[1])):
        days[daily[:, max(day - window + 1, 0) : day + 1].sum(axis=1) >= threshold * window] = day
    return days[np.isfinite(days)]


@pytest.mark.parametrize(
    ("changes", "published"),
    [
        ({}, [67, 62, 79]),
        ({"dispersion": 0.16}, [64, 54, 85]),
        ({"history": [5]}, [60, 57, 64]),
        ({"seeds": {1: 1, 2: 1, 3: 1, 4: 1}}, [62, 59, 66]),
    ],
)
def test_published_delays(changes, published):
    """Within a day, since quantiles are whole days, and two in the long tail."""
    model = PAPER["renewal"].with_values(changes)
    result = fo.origin(model, **DEATHS)
    assert (abs(result.days.quantile(LEVELS) - published) <= [1, 1, 2]).all()
    dying = fo.extinction_probability(model)
    assert stats.binomtest(round(result.died_out * 10_000), 10_000, dying).pvalue > 0.001


def test_one_introduction_dies_out_by_its_offspring_law():
    q = fo.origin(PAPER["superspreading"], method="deterministic", **DEATHS).single_dies_out
    assert q < 0.9
    assert q == pytest.approx((1 + 3.02 * (1 - q) / 0.16) ** -0.16)


def test_deterministic_renewal_doubles_each_day():
    assert mean_days(DOUBLING, 1024, "cases", window=1) == 10
    assert mean_days(DOUBLING, 1024, "cases", window=2) == 11
    assert mean_days(DOUBLING, 1024, window=1) == 10 + 1 + 3
    assert mean_days(DOUBLING, 1024, window=1, ages=[(0.75, 0), (0.25, 0.5)]) == 10 + 3 + 3
    assert mean_days(DOUBLING, 1024, "cases", window=1, reporting=0.25) == 10 + 2
    # Days count from the first case, wherever the history has it.
    early = DOUBLING.with_values({"history": [0, 1, 0, 1]})
    assert mean_days(early, 1024, "cases", window=1) == 10 + 2
    result = fo.origin(DOUBLING, threshold=1024, of="cases", window=1, method="deterministic")
    assert (result.days_per_interval_day, result.infections) == (10, 2047)


def test_deterministic_model_grows_exponentially():
    model = fo.Model([("I -> 2 I", "0.3*I"), ("I -> X", "0.1*I")], {}, {"I": 1, "X": 50}, ["I"])
    # X gains (exp(0.2 t) - 1) / 2 by time t, and day d ends at t = d + 1/2
    expected = math.ceil(math.log(2 * 700 / -math.expm1(-1.4)) / 0.2 - 0.5)
    assert mean_days(model, 100, deaths="X") == expected
    assert mean_days(model, 300, "cases") == expected


def test_renewal_with_imports_matches_plain_simulation():
    model = fo.Renewal(1.8, SHORT_INTERVAL, [1, 2], 0.5, imports=fo.Schedule({0: 0.3, 6: 0}))
    paths = renewal_paths(
        lambda day: 1.8, SHORT_INTERVAL, [1, 2], 0.5, 70, 4000, 2, lambda day: 0.3 * (day < 6)
    )
    plain = first_days(np.c_[np.tile([1, 2], (4000, 1)), paths], 20, 3)
    for options in ({}, {"reporting": 1.0}):
        result = fo.origin(model, threshold=20, of="cases", window=3, seed=1, **options)
        assert stats.ks_2samp(plain, result.days.times).pvalue > 0.001


def test_model_runs_match_exact_paths():
    """Slow growth, so that many runs outlast the first pass and are repeated."""
    events = [("I -> 2 I", "0.3*I"), ("I -> H", "0.2*I"), ("H -> D", "0.1*H")]
    model = fo.Model(events, {}, {"I": 1, "H": 0, "D": 0}, ["I"])
    options = {"threshold": 3, "of": "deaths", "runs": 3000, "seed": 1}
    result = fo.origin(model, **options)
    runs = fo.simulate(model, 3000, 2, np.arange(300) + 0.5, stop_cases=3000)
    plain = first_days(np.diff(runs["D"].values, prepend=0), 3, 7)
    assert stats.ks_2samp(plain, result.days.times).pvalue > 0.001
    table = [[round(result.died_out * 3000), result.days.runs], [3000 - len(plain), len(plain)]]
    assert stats.fisher_exact(table).pvalue > 0.001
    assert (fo.origin(model, workers=1, **options).days.times == result.days.times).all()


def test_figure_1():
    """Table S1's rounded rates give 60 days for SEAIRHD, where the paper has 63 [56, 76]."""
    result = fo.compare_origins(PAPER, reached="2020-03-23", **DEATHS)
    markov = result.origins["SEAIRHD"]
    assert markov.deterministic_days == 60
    assert 56 <= markov.days.median() <= 63
    dying = fo.extinction_probability(PAPER["SEAIRHD"])
    assert stats.binomtest(round(markov.died_out * 1000), 1000, dying).pvalue > 0.001
    assert result.origins["SEAIRH4D"].days.median() > markov.days.median()
    assert list(result.to_pandas()["model"]) == list(PAPER)
    json.dumps(result.to_dict(), allow_nan=False)


def test_dates_mirror_the_days():
    result = fo.origin(PAPER["renewal"], reached="2020-03-23", runs=1000, **DEATHS)
    assert result.date(0.025) < result.date() < result.date(0.975)
    table = result.to_pandas()
    assert table["probability"].sum() == pytest.approx(1)
    by_then = [result.probability_by(day) for day in table["date"]]
    assert by_then == pytest.approx(table["probability"].cumsum())


def test_the_day_is_found_in_a_record():
    def found(counts):
        options = {"threshold": 10, "of": "deaths", "window": 2, "method": "deterministic"}
        return fo.origin(DOUBLING, frame(counts), **options)

    assert found([0, 1, 4, 8, 12, 30]).reached == dt.date(2020, 1, 5)
    gap = found([0, 1, 4, 8, np.nan, 16])
    assert gap.reached == dt.date(2020, 1, 5)
    assert "filled in" in gap.notes[-1]
    assert "back below" in found([0, 1, 1, 40, 1, 1]).notes[-1]
    assert "count on 2 January" in found([0, 1, *[0] * 20, 30, 40]).notes[-1]
    with pytest.raises(fo.DataError, match="at most 3"):
        found([0, 2, 4, 1])
    with pytest.raises(fo.DataError, match="before it starts"):
        found([15, 30, 60])


@pytest.mark.parametrize("method", ["simulation", "deterministic"])
@pytest.mark.parametrize(
    "model",
    [
        PAPER["renewal"].with_values({"r": 0.8}),
        PAPER["renewal"].with_values({"r": 0.8, "imports": 1}),
        fo.models.seairhd(population=10_000),
    ],
)
def test_an_unreachable_threshold_is_refused(model, method):
    with pytest.raises(fo.InputError, match="does not reach 100 deaths a day"):
        fo.origin(model, method=method, **DEATHS)


def test_too_few_survivors_are_not_passed_off_as_an_answer():
    with pytest.raises(fo.MethodError, match="too few"):
        fo.origin(PAPER["superspreading"], runs=50, **DEATHS)
    with pytest.warns(fo.FadeoutWarning, match="rough"):
        fo.origin(PAPER["superspreading"], runs=500, **DEATHS)


def test_france(command, data, tmp_path):
    file = data / "series/france_covid_hospital_deaths_2020.csv"
    arguments = "origin", file, "--preset", "beneteau2021", "--seed", 1
    record = json.loads(command(*arguments, "--json").out)
    assert record["reached"] == "2020-03-23"
    assert "2020-01-15" <= record["date"] <= "2020-01-17"
    assert "on 23 March 2020" in command(*arguments, "--plot", tmp_path / "origin.png").said
    nearest = json.loads(command(*arguments, "--json", "--rounding", "nearest").out)
    assert abs(nearest["days"]["quantiles"]["0.5"] - 60) <= 1


def test_a_wider_interval_gives_a_later_origin(command, tmp_path):
    """Figure S5: doubling the standard deviation moves it from 11 to 19 January."""
    result = command(
        *("origin", "--preset", "beneteau2021", "--reached", "2020-03-23", "--seed", 1),
        *("--interval-sd", "1.53,3.07", "--json", "--plot", tmp_path / "sd.png"),
    )
    narrow, wide = (each["date"] for each in json.loads(result.out)["origins"].values())
    assert "2020-01-09" <= narrow <= "2020-01-13"
    assert "2020-01-17" <= wide <= "2020-01-21"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--threshold 100 --of deaths", "A model is needed"),
        ("--r 3 --serial-interval 5,2", "threshold is incomplete"),
        ("--r 3 --serial-interval 5,2 --threshold 9 --of deaths", "No one dies"),
        ("--preset beneteau", "Did you mean"),
        ("--preset beneteau2021 --ages 0.5:0.01,0.2:0.1", "sum to 0.7"),
        ("--preset beneteau2021 --threshold 0.1 --of cases", "starts at"),
        ("--preset beneteau2021 --reporting 0.5", "threshold on cases"),
        ("--preset beneteau2021-figure1 --r 2", "its own model"),
        ("--model seairhd --threshold 9 --of deaths --deaths H", "People leave"),
        ("--model seairhd --threshold 9 --of deaths --imports 1", "for a renewal model"),
    ],
)
def test_refusals(refusal, arguments, cause):
    assert cause in refusal("origin", *arguments.split())
