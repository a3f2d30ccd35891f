"""The particle filter against enumeration, and each of its rescue steps against its absence."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats
from support import frame, steady

import fadeout as fo
from fadeout.inference.filter import rescue
from fadeout.inference.filter.reporting import AfterDelay, AtOnce
from fadeout.inference.filter.smc import History, Weights
from fadeout.inference.filter.surroundings import Assumptions
from fadeout.inference.filter.transmission import Period, Transmission
from fadeout.inference.surveillance import Surveillance

INTERVAL = (4.7, 2.9)
WAVE = [1, 3, 6, 12, 20, 24, 22, 18, 15, 11, 9, 6, 5, 3, 3, 1, 2, 0, 1]
TWO_DAYS = fo.Delay.from_pmf({1: 0.6, 2: 0.4})
R, OUTSIDE, MOST = 0.9, 0.1, 9


def enumerated(periods, share, late, complete):
    """The mean infections of days 1 to 3 given the counts, after one infection on day 0.

    Of the infections a `share` is counted, and of those a share `late` on the next day.
    """
    total, means = 0.0, np.zeros(3)
    for infections in itertools.product(range(MOST), repeat=3):
        past = (0, 1, *infections)
        rates = [R * (0.6 * past[day + 1] + 0.4 * past[day]) + OUTSIDE for day in range(3)]
        ways = {(0, 0, 0, 0): stats.poisson.pmf(infections, rates).prod()}
        for day, people in enumerate(infections):
            for _ in range(people):
                before, ways = ways, {}
                for counts, chance in before.items():
                    for on, part in (
                        (3, 1 - share),
                        (day, share * (1 - late)),
                        (day + 1, share * late),
                    ):
                        seen = complete if on == 2 else 1
                        for where, kept in ((on, seen), (3, 1 - seen)):
                            after = tuple(
                                min(n + (i == where), 3) * (i < 3) for i, n in enumerate(counts)
                            )
                            ways[after] = ways.get(after, 0) + chance * part * kept
        for counts, chance in ways.items():
            sums = np.add.reduceat(counts[:3], np.cumsum([0, *(days for _, days in periods)])[:-1])
            if all(
                math.isnan(n) or n == found for (n, _), found in zip(periods, sums, strict=True)
            ):
                total, means = total + chance, means + chance * np.array(infections)
    return means / total


@pytest.mark.parametrize(
    ("periods", "share", "late", "complete"),
    [
        ([(1, 1), (0, 1), (2, 1)], 0.6, 0, 1),
        ([(1, 1), (math.nan, 1), (0, 1)], 1, 0, 1),
        ([(1, 1), (1, 1), (0, 1)], 1, 0, 0.4),
        ([(0, 1), (2, 1), (1, 1)], 1, 0.7, 1),
        ([(1, 1), (0, 1), (1, 1)], 0.6, 0.7, 1),
        ([(1, 1), (2, 2)], 0.6, 0.7, 1),
        ([(1, 1), (1, 1), (0, 1)], 1, 0.7, 0.4),
    ],
    ids=["part reported", "missing", "backfill", "delay", "both", "a longer period", "late"],
)
def test_against_every_history(monkeypatch, periods, share, late, complete):
    """Pass: each day's mean infections within 0.03, four standard errors of 100,000 particles."""
    monkeypatch.setattr(rescue, "allow_surprise", lambda count, fit, chance: fit)  # not the model
    delay = fo.Delay.from_pmf({0: 1 - late, 1: late}, same_day=True) if late else None
    assumed, number = Assumptions(TWO_DAYS, Surveillance(share, delay), steady()), 100_000
    particles = Transmission(assumed, np.zeros((2, number)), 4, 0, np.random.default_rng(1))
    reporting, weights = (AfterDelay if late else AtOnce)(particles), Weights(number)
    reporting.add_day(1.0, 0.0)
    for index, (count, days) in enumerate(periods, 1):
        rates = (np.full((days, number), rate) for rate in (R, OUTSIDE))
        arrived = complete if index == len(periods) else 1
        weights.weigh(reporting.observe(Period(count, arrived, *rates, np.zeros(days))))
        chosen = weights.resample(particles.rng)
        particles.keep(chosen)
        reporting.keep(chosen)
    found = particles.infectiousness.last(3).mean(axis=1)
    assert found == pytest.approx(enumerated(periods, share, late, complete), abs=0.03)


def test_resampling_keeps_each_particle_as_often_as_its_weight_says():
    weights = Weights(4)
    weights.weigh(np.log([2, 1, 1, 1e-30]))
    assert weights.effective == pytest.approx(16 / 6)
    assert weights.resample(np.random.default_rng(1)).tolist() == [0, 0, 1, 2]
    assert weights.effective == 4


def test_a_history_keeps_its_last_days_however_long_it_runs():
    history = History(3, 1)
    for day in range(10):
        history.append(day)
    assert history.by_age(3).tolist() == [[9, 8, 7]]


@pytest.mark.parametrize("contained", [True, False])
def test_particles_agree_with_the_grid_where_next_to_nothing_is_hidden(contained):
    """Pass: within 0.04, four standard errors of the two."""
    counts, days = frame([*WAVE, *[0] * 8]), [0, 10, 30]
    grid, particles = (
        fo.forecast(counts, INTERVAL, contained=contained, reporting=share) for share in (1, 0.9999)
    )
    assert particles.last_case.cdf(days) == pytest.approx(grid.last_case.cdf(days), abs=0.04)


def tomorrow(result):
    return result.to_pandas(1)["cases_50%"][1]


def growth_is_remembered(data):
    counts = frame(np.round(2 * np.exp(0.075 * np.arange(50))))  # R = 1.4
    return fo.forecast(counts, INTERVAL, contained=True, delay=(8, 4)).r.high > 1.4


def a_national_series_holds_its_r(data):
    """Deaths fell by 0.05 a day, so R was 0.77. A collapsed filter may hit that once, by luck."""
    deaths = data / "series/england_covid_hospital_deaths_2020.csv"
    options = {"disease": "covid", "deaths": True, "contained": True}
    days = ["2020-04-20", "2020-04-24", "2020-04-27", "2020-05-01", "2020-05-04"]
    return all(fo.forecast(deaths, as_of=day, **options).r.high > 0.77 for day in days)


def a_spike_leaves_particles_standing(data):
    counts = frame([*[6] * 25, 300, 6, 6, 6])
    return not any(
        "far from" in note
        for note in fo.forecast(counts, INTERVAL, reporting=0.8, contained=True).notes
    )


def a_delayed_spike_is_passed_over(data):
    counts = np.round(300 * np.exp(-0.04 * np.arange(45)))
    counts[-3] *= 4
    return tomorrow(fo.forecast(frame(counts), INTERVAL, contained=True, delay=(8, 4))) < 1.35 * 50


def a_cluster_brings_its_unseen_cases(data):
    """Twelve seen stand for sixty, of whose offspring hardly all can stay unseen."""
    counts = frame([*WAVE, *[0] * 18, 12])
    return fo.forecast(counts, INTERVAL, r=0.8, reporting=0.2).probability_over < 1e-4


def a_lone_delayed_case_is_infectious(data):
    """Its offspring are Poisson, and few of them could have been counted yet."""
    counts, delay = frame([2, *[0] * 45, 1]), fo.Delay.from_pmf({3: 1})
    over = fo.forecast(counts, INTERVAL, r=0.8, delay=delay).probability_over
    return abs(over - math.exp(-0.8)) < 0.04


def counts_overrule_a_wrong_r(data):
    counts = frame(np.round(5 * np.exp(0.06 * np.arange(45))))  # 70 a day by the end
    return tomorrow(fo.forecast(counts, INTERVAL, r=0.8, delay=(6, 3))) > 70 / 3


@pytest.mark.parametrize(
    ("step", "absent", "holds"),
    [
        ("slowed", lambda forgetting, *_: forgetting, growth_is_remembered),
        ("blur", lambda seen: 0.0, a_national_series_holds_its_r),
        ("allow_surprise", lambda count, fit, chance: fit, a_spike_leaves_particles_standing),
        ("allow_far_off", lambda fit, far_off: fit, a_delayed_spike_is_passed_over),
        ("unexplained", lambda count, explained, fit: 0 * fit, a_cluster_brings_its_unseen_cases),
        ("give_missing_chain", lambda *_: None, a_lone_delayed_case_is_infectious),
        ("keep_on_track", lambda *_: None, counts_overrule_a_wrong_r),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_rescue_step_is_needed(monkeypatch, data, step, absent, holds):
    assert holds(data)
    monkeypatch.setattr(rescue, step, absent)
    assert not holds(data)


@pytest.mark.parametrize("delay", [(3, 1), (5, 2), (8, 4)])
@pytest.mark.parametrize("quiet", [15, 18, 25, 40])
def test_a_delayed_cluster_after_a_lull_is_never_an_all_clear(delay, quiet):
    counts = frame([*WAVE, *[0] * quiet, 6, 0])
    assert fo.forecast(counts, INTERVAL, r=0.8, delay=delay).probability_over < 0.1


@pytest.mark.parametrize("backfill", [(2, 1), (3, 1), (3, 2), (4, 2), (5, 3)])
def test_a_delay_and_a_backfill_go_together(backfill):
    """Some of these backfills sum to a hair over 1. Cases yet to come in can only add risk."""
    counts, options = frame([*WAVE, *[0] * 20]), {"delay": (3, 2), "contained": True}
    late = fo.forecast(counts, INTERVAL, backfill=backfill, **options)
    assert 0 < late.probability_over < fo.forecast(counts, INTERVAL, **options).probability_over
