import datetime as dt
import json
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import SHORT_INTERVAL, frame

import fadeout as fo

SIR = fo.models.sir(2.0, 5, 20, 50_000)
ARRIVALS = fo.Model([("0 -> I", "rate")], {"rate": 5.0}, {"I": 0}, ["I"])


def daily_cases(model, days):
    return np.diff(fo.mean_field(model, np.arange(days + 1))["total_cases"])


def noisy(means, seed, size=20):
    return np.random.default_rng(seed).negative_binomial(size, size / (size + means))


def covers(estimate, truth):
    return estimate.low <= truth <= estimate.high


def test_a_constant_rate_has_the_textbook_estimate_interval_and_aic():
    counts = np.array([4, 7, 5, 3, 8, 6, 5, 4])
    result = fo.fit(ARRIVALS, frame(counts), ["rate"], likelihood="poisson")
    best = stats.poisson.logpmf(counts, counts.mean()).sum()

    def excess(rate):
        return 2 * (best - stats.poisson.logpmf(counts, rate).sum()) - 3.841459

    rate = result.estimates["rate"]
    ends = optimize.brentq(excess, 1, 5.25), optimize.brentq(excess, 5.25, 20)
    assert (rate.value, rate.low, rate.high) == pytest.approx((5.25, *ends), rel=1e-3)
    assert result.aic == pytest.approx(2 - 2 * best)


def test_negative_binomial_aic_counts_the_size():
    counts = noisy(np.full(60, 30.0), 1, size=3)
    result = fo.fit(ARRIVALS, frame(counts), {"rate": 20})
    sizes = np.geomspace(1, 10, 2000)[:, None]
    best = stats.nbinom.logpmf(counts, sizes, sizes / (sizes + counts.mean())).sum(axis=1).max()
    assert result.aic == pytest.approx(4 - 2 * best, abs=1e-3)


def test_recovers_a_start_and_a_step_that_stays_on_its_date():
    truth = fo.models.sir(fo.Schedule({0: 2.5, 30: 0.7}), 5, 20, 10**6)
    counts = frame(noisy(daily_cases(truth, 80), 1)[10:], start="2020-01-11")
    guess = fo.models.sir(1.5, 5, 20, 10**6)
    result = fo.fit(guess, counts, ["r", "r@2020-01-31", "start"], confidence=0.999)
    for name, value in {"r": 2.5, "r@2020-01-31": 0.7, "start": dt.date(2020, 1, 1)}.items():
        assert covers(result.estimates[name], value)
    assert result.estimates["r"].high - result.estimates["r"].low < 0.5
    step = result.model.parameters["r"].times[1]
    assert result.model.start + dt.timedelta(step) == dt.date(2020, 1, 31)


@pytest.mark.filterwarnings("ignore:The counts stay")
def test_intervals_cover_at_their_level():
    """Each count of covering 80% intervals lies in the central 99.9% of its binomial law."""
    means, hits = 0.3 * daily_cases(SIR, 60), np.zeros(2)
    for seed in range(60):
        counts = frame(noisy(means, seed))
        found = fo.fit(SIR, counts, {"r": 1.6, "reporting": 0.5}, confidence=0.8, starts=1)
        hits += covers(found.estimates["r"], 2), covers(found.estimates["reporting"], 0.3)
    low, high = stats.binom.interval(0.999, 60, 0.8)
    assert ((low <= hits) & (hits <= high)).all()


def test_weeks_are_sums_and_missing_counts_are_left_out():
    weekly = daily_cases(SIR, 84).reshape(-1, 7).sum(axis=1).round()
    weekly[4] = np.nan
    table = pd.DataFrame({"week_start": pd.date_range("2020-01-06", periods=12, freq="7D")})
    counts = fo.read_counts(table.assign(cases=weekly), date="week_start")
    result = fo.fit(SIR, counts, {"r": 3, "I": 5}, likelihood="poisson")
    assert result.estimates["r"].value == pytest.approx(2, rel=1e-3)
    assert result.estimates["I"].value == pytest.approx(20, rel=0.01)
    assert sum(result.model.initial.values()) == 50_000


def test_the_compiled_solver_agrees_with_the_mean_field():
    model = fo.models.seiahr(
        3, infected=50, population=10**6, quarantine=0.6, quarantine_start=40, quarantine_end=70
    )
    counts = frame((daily_cases(model, 120) / 2).round())
    result = fo.fit(model, counts, ["reporting"], likelihood="poisson", starts=1)
    share = result.estimates["reporting"].value
    assert result.expected / share == pytest.approx(daily_cases(model, 120), rel=1e-6)


@pytest.mark.parametrize("observed", ["cases", "deaths"])
def test_recovers_a_renewal_process(observed):
    deaths = {"fatality": 0.1, "death_delay": (8, 3)}
    truth = fo.Renewal(fo.Schedule({0: 1.5, 30: 0.8}), SHORT_INTERVAL, [40], **deaths)
    means, weights = np.array([40.0]), SHORT_INTERVAL.pmf[1:]
    for day in range(1, 71):
        means = np.r_[means, truth.r.at(day) * np.convolve(means, weights)[day - 1]]
    if observed == "deaths":
        means = 0.1 * np.convolve(means, truth.death_delay.pmf)[:71]
    counts = frame(means.round()[12:], start="2020-01-13")
    guess = fo.Renewal(1.2, SHORT_INTERVAL, [40], **deaths)
    found = fo.fit(guess, counts, ["r", "r@2020-01-31", "start"], observed=observed).estimates
    assert found["start"].value == dt.date(2020, 1, 1)
    assert (found["r"].value, found["r@2020-01-31"].value) == pytest.approx((1.5, 0.8), rel=2e-3)


def test_values_that_only_matter_as_a_product_are_not_determined():
    model = fo.models.birth_death(1.3, 5, 100)
    counts = frame(noisy(0.5 * daily_cases(model, 40), 2))
    with pytest.warns(fo.FadeoutWarning, match="do not determine"):
        found = fo.fit(model, counts, ["r", "I", "reporting"]).estimates
    assert [one.determined for one in found.values()] == [True, False, False]


def test_poisson_intervals_widen_for_scattered_counts():
    with pytest.warns(fo.FadeoutWarning, match="times as much as Poisson"):
        result = fo.fit(
            ARRIVALS, frame(noisy(np.full(200, 100.0), 3)), "rate", likelihood="poisson"
        )
    assert result.misfit.scatter == pytest.approx(1 + 100 / 20, rel=0.33)  # 3.3 standard errors


def test_memory_in_the_delay_to_death_fits_france_better(data):
    """Bénéteau et al., Figure S3."""
    aic = {}
    for stages in (1, 4):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", fo.FadeoutWarning)
            aic[stages] = fo.fit(
                fo.models.seairhd(hospital_stages=stages),
                data / "series/france_covid_hospital_deaths_2020.csv",
                ["start", "epsilon", "gamma", "contact@2020-03-17"],
                observed="D",
                until="2020-05-11",
                likelihood="poisson",
                smooth=7,
                method="mean-path",
                starts=3,
            ).aic
        assert any("do not determine 'epsilon'" in str(one.message) for one in caught)
    assert aic[4] < aic[1] - 500


@pytest.mark.parametrize(
    ("free", "options", "message"),
    [
        (["beta"], {}, "no 'beta' to fit"),
        ([], {}, "must name"),
        (["r", "r"], {}, "twice"),
        ({"r": (3, 1)}, {}, "range"),
        (["I@2020-01-05"], {}, "cannot change"),
        (["r"], {"observed": "S"}, "No transition adds"),
        (["r"], {"start": "2020-01-04"}, "expects nothing on 1 January"),
        (["r"], {"until": "2020-01-02"}, "too few"),
        (["r"], {"since": "2021-01-01"}, "no count between"),
    ],
)
def test_refusals(free, options, message):
    with pytest.raises(fo.FadeoutError, match=message):
        fo.fit(SIR, frame([9, 11, 14, 17, 20, 25, 31]), free, **options)


def test_command(command, refusal, tmp_path):
    file, plot = tmp_path / "cases.csv", tmp_path / "fit.svg"
    truth = fo.models.birth_death(fo.Schedule({0: 2, 20: 0.6}), 5, 100)
    frame(daily_cases(truth, 40).round()).to_csv(file, index=False)
    model = "--r", "2020-01-01:1.5,2020-01-21:1", "--infectious-period", 5, "--infected", 100
    result = command("fit", file, *model, "--free", "r=1..4,r@2020-01-21", "--json", "--plot", plot)
    found = json.loads(result.out)["estimates"]
    assert [one["value"] for one in found.values()] == pytest.approx([2, 0.6], rel=1e-3)
    assert plot.exists()
    assert "--free" in refusal("fit", file, *model)
