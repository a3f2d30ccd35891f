"""Fits to epidemics that chance has moved off their mean path."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import frame

import fadeout as fo
from fadeout.models.kalman import Readings
from fadeout.solvers.curve import Watched
from fadeout.solvers.registry import solver_for

IN_BED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]  # BMJ, 4 March 1978
INFECTION, RECOVERY = ("S -> I", "beta*S*I/N"), ("I -> R", "gamma*I")


def sir(people, infected, beta=0.4, gamma=0.2):
    initial = {"S": people - infected, "I": infected, "R": 0}
    values = {"beta": beta, "gamma": gamma, "N": people}
    return fo.Model([INFECTION, RECOVERY], values, initial, ["I"])


SEIR = fo.Model(
    [("S -> E", "beta*S*I/N"), ("E -> I", "0.25*E"), RECOVERY],
    {"beta": 0.5, "gamma": 0.2, "N": 5000},
    {"S": 4990, "E": 0, "I": 10, "R": 0},
    ["E", "I"],
)
WARD = fo.Model(
    [INFECTION, RECOVERY, ("I -> H", "0.02*I"), ("H -> R", "rho*H")],
    {"beta": 0.4, "gamma": 0.18, "rho": 0.1, "N": 20_000},
    {"S": 19_980, "I": 20, "H": 0, "R": 0},
    ["I"],
)


def outbreaks(model, days, count):
    """The daily cases of the first runs that have at least 25."""
    runs = fo.simulate(model, 3 * count, seed=1, times=range(days + 1))
    daily = np.diff(runs["cumulative_cases"].values)
    return daily[daily.sum(axis=1) >= 25][:count]


def held(model, days, count, confidence, **options):
    found = [
        fo.fit(model, frame(cases), ["beta", "gamma"], confidence=confidence, starts=1, **options)
        for cases in outbreaks(model, days, count)
    ]
    betas = [each.estimates["beta"] for each in found]
    return np.mean([each.low <= model.parameters["beta"] <= each.high for each in betas])


@pytest.mark.filterwarnings("ignore::fadeout.FadeoutWarning")
@pytest.mark.parametrize(
    ("model", "days"), [(sir(10_000, 10), 80), (sir(1000, 3), 80), (SEIR, 110)]
)
def test_intervals_hold_the_truth_and_are_not_needlessly_wide(model, days):
    """Of 100 runs, at least 88 for 95% intervals, and at most 65 for 50% intervals.

    Honest intervals fail either rule less than once in 600 times.
    """
    assert held(model, days, 100, 0.95) >= 0.88
    assert held(model, days, 100, 0.5) <= 0.65


@pytest.mark.filterwarnings("ignore::fadeout.FadeoutWarning")
def test_the_mean_path_fails_the_same_rule():
    assert held(sir(10_000, 10), 80, 40, 0.95, method="mean-path") < 0.8


@pytest.mark.parametrize(
    ("model", "watched", "column"),
    [
        (sir(10**5, 500), Watched("I", True), "I"),
        (fo.Renewal(1.3, (4, 2), [300, 400], 0.5, population=10**5), Watched(), "incidence"),
        (
            fo.Renewal(1.2, (4, 2), [900], fatality=0.4, death_delay=(5, 3)),
            Watched("deaths"),
            "deaths",
        ),
        (
            fo.Renewal(1.3, (4, 2), [[500, 50]], groups=["a", "b"], mixing=[[1, 2], [0.2, 1]]),
            Watched(),
            "incidence",
        ),
    ],
)
def test_the_moments_of_an_unseen_count_are_those_of_runs(model, watched, column):
    """On day 15, within 0.5% for the mean and four standard errors for the variance."""
    curve, last = solver_for(model).curve([watched]), 15.0 + isinstance(model, fo.Renewal)
    readings = Readings(
        np.array([last - 1, last]),
        np.zeros(2, int),
        np.full(2, np.nan),
        np.array([watched.occupancy]),
        np.ones(1),
        np.zeros((1, 2)),
    )
    mean, excess = curve.predicted(curve.values, 0.0, readings, True)[:, 1]
    seen = fo.simulate(model, 8000, seed=1, times=[15], until=15)[column].values
    assert mean == pytest.approx(seen.mean(), rel=0.005)
    assert mean + excess * mean**2 == pytest.approx(seen.var(), rel=4 * (2 / 8000) ** 0.5)


def test_the_boarding_school():
    counts, school = frame(IN_BED, start="1978-01-22"), sir(763, 1, 1.0, 0.3)
    ask = {"free": ["beta", "gamma"], "observed": "I", "occupancy": True}

    def misses(values):
        return fo.mean_field(sir(763, 1, *values), np.arange(1, 15))["I"].to_numpy() - IN_BED

    least = optimize.least_squares(misses, [1.5, 0.5]).x
    assert least == pytest.approx([1.67, 0.44], abs=0.005)
    plain = fo.fit(school, counts, likelihood="least_squares", method="mean-path", **ask)
    assert [each.value for each in plain.estimates.values()] == pytest.approx(least, rel=1e-3)
    honest = fo.fit(school, counts, **ask)
    assert honest.method == "linear-noise"
    for estimate, value in zip(honest.estimates.values(), least, strict=True):
        assert estimate.low < value < estimate.high


@pytest.fixture(scope="module")
def two_series():
    run = fo.simulate(WARD, 1, seed=1, times=range(91)).isel(run=0)
    cases = np.random.default_rng(1).binomial(np.diff(run["cumulative_cases"]).astype(int), 0.4)
    days = pd.date_range("2021-01-01", periods=90)
    return pd.DataFrame({"date": days, "cases": cases, "beds": run["H"].values[1:].astype(int)})


def test_several_series_each_tell_what_the_other_cannot(two_series, command, tmp_path):
    free, observed = ["beta", "rho", "reporting_cases"], {"cases": "cases", "beds": "H"}
    result = fo.fit(
        WARD, two_series, free, observed=observed, occupancy=["beds"], confidence=0.999, starts=1
    )
    for estimate, truth in zip(result.estimates.values(), (0.4, 0.1, 0.4), strict=True):
        assert 0.8 * truth < estimate.low < truth < estimate.high < 1.25 * truth
    assert result.to_pandas()["series"].value_counts().to_dict() == {"cases": 90, "beds": 90}

    file, model = tmp_path / "two.csv", tmp_path / "ward.toml"
    two_series.to_csv(file, index=False)
    events = json.dumps([[each.equation, each.formula] for each in WARD.transitions])
    model.write_text(
        f'format_version = 1\ninfected = ["I"]\ntransitions = {events}\n'
        "parameters = {beta = 0.4, gamma = 0.18, rho = 0.1, N = 20000}\n"
        "initial = {S = 19980, I = 20, H = 0, R = 0}\n"
    )
    series = "--observed", "cases,beds=H", "--occupancy-in", "beds", "--free", ",".join(free)
    plot = tmp_path / "fit.png"
    out = command("fit", file, "--model", model, *series, "--starts", 1, "--json", "--plot", plot)
    found = [each["value"] for each in json.loads(out.out)["estimates"].values()]
    assert found == pytest.approx([each.value for each in result.estimates.values()], rel=1e-3)
    assert plot.exists()


def test_occupancy_that_only_rises_is_no_running_total_and_a_gap_is_no_empty_ward(two_series):
    rising = two_series.loc[[14, 16, 17, 19, 22, 24, 25, 28, 30], ["date", "beds"]]
    rising = rising.assign(beds=np.sort(rising["beds"]))
    result = fo.fit(
        WARD, rising, ["beta"], observed="H", occupancy=True, start="2021-01-01", starts=1
    )
    assert result.to_pandas().dropna()["observed"].tolist() == rising["beds"].tolist()


def test_with_no_chance_between_counts_the_likelihood_is_the_textbook_one():
    arrivals, counts = fo.Model([("0 -> I", "rate")], {"rate": 5}, {"I": 0}, ["I"]), [4, 7, 5, 3, 8]
    result = fo.fit(arrivals, frame(counts), ["rate"], likelihood="poisson", reporting=0.5)
    assert result.log_likelihood == pytest.approx(stats.poisson.logpmf(counts, 5.4).sum())


@pytest.mark.parametrize("options", [{"smooth": 3}, {"likelihood": "least_squares"}])
def test_a_fit_that_leaves_out_chance_says_so(options):
    counts = frame(np.diff(fo.mean_field(sir(10_000, 10), range(40))["total_cases"]).round())
    with pytest.warns(fo.FadeoutWarning) as caught:
        assert fo.fit(sir(10_000, 10), counts, ["beta"], starts=1, **options).method == "mean-path"
    assert any("leave out chance" in str(each.message) for each in caught)
    with pytest.raises(fo.MethodError, match="cannot allow for chance"):
        fo.fit(sir(10_000, 10), counts, ["beta"], method="linear-noise", **options)


def test_beds_fitted_as_new_cases_are_warned_of():
    counts = pd.Series(IN_BED, pd.date_range("1978-01-22", periods=14), name="in bed")
    with pytest.warns(fo.FadeoutWarning) as caught:
        fo.fit(sir(763, 1, 1.0, 0.3), counts, ["beta"], starts=1)
    assert any("seems to count the people present" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (WARD, {"observed": {"cases": "H", "beds": "H"}}, "count the same thing"),
        (WARD, {"observed": ["cases"], "occupancy": ["bed"]}, "series of occupancy"),
        (WARD, {"observed": {"cases": "cases", "ward": "H"}}, "no column 'ward'"),
        (sir(200, 1), {"observed": {"beds": "I"}, "occupancy": True}, "has 200 in all"),
        (fo.Renewal(2, (4, 2), [5]), {"observed": ["cases"], "occupancy": True}, "no one in bed"),
    ],
)
def test_refusals(two_series, model, options, message):
    with pytest.raises(fo.FadeoutError, match=message):
        fo.fit(model, two_series, ["reporting"], **options)
