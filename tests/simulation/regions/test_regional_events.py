"""The exact engine over regions: its two samplers, and where it stops."""

import numba
import numpy as np
import pytest
from scipy import stats

import fadeout as fo
from fadeout.simulation.random.streams import open_stream
from fadeout.simulation.regions.lottery import BLANK, Lottery, deal_to_all, draw, set_weight, wait
from fadeout.simulation.regions.targets import alias_table

split = fo.Metapopulation.split
WAVE = split(fo.models.sir(3, 5, 60, 60_000), 6, strength=0.2, matrix=1 - np.eye(6))


@numba.njit
def wins(lottery, stream, stages, days):
    """[stage, holder], where each stage's weights replace the last one's, one by one."""
    won = np.zeros(stages.shape)
    deal_to_all(lottery)
    for stage in range(len(stages)):
        for index in range(stages.shape[1]):
            set_weight(lottery, index, stages[stage, index])
        t = wait(lottery, stream)
        while t < days[stage]:
            winner, _ = draw(lottery)
            won[stage, winner] += winner != BLANK
            t += wait(lottery, stream)
    return won


def test_the_lottery_is_a_poisson_process_for_each_weight_however_they_jump():
    """Pass: chi-squared at the 0.1% level, and no win without a weight."""
    rng = np.random.default_rng(1)
    stages = rng.uniform(1, 30, (12, 20)) * (rng.random((12, 20)) < 0.6)
    stages *= np.array([1, 1e9, 1e-9, 1, 2, 1, 1e-200, 1e200, 1, 0.3, 0.1, 1])[:, None]
    days = 3e4 / stages.sum(axis=1)
    won, expected = wins(Lottery.empty(20), open_stream(1, 0), stages, days), stages * days[:, None]
    held = stages > 0
    assert not won[~held].any()
    misfit = ((won - expected)[held] ** 2 / expected[held]).sum()
    assert stats.chi2.sf(misfit, held.sum()) > 1e-3


def test_the_alias_table_holds_the_matrix_and_opens_no_other_link():
    rng = np.random.default_rng(2)
    flows = rng.lognormal(0, 4, (40, 40)) * (rng.random((40, 40)) < 0.4)
    flows[0], flows[1] = 1, np.arange(40) == 7
    keep, other = np.modf(alias_table(flows))
    for source, row in enumerate(flows):
        shares = 2 * keep[source] + np.bincount(other[source].astype(int), 1 - 2 * keep[source], 40)
        assert shares / 40 == pytest.approx(row / row.sum(), abs=1e-13)
        assert not shares[row == 0].any()


@pytest.mark.parametrize("method", ["exact", "leap"])
def test_a_run_stops_on_the_very_event_that_crosses_a_threshold(method):
    def stopped(model, **stop):
        return fo.simulate(model, 20, 1, method=method, **stop)

    assert (stopped(WAVE, stop_above=9000)["peak"] == 9000).all()
    assert (stopped(WAVE, stop_cases=30_000)["total_cases"] == 30_000).all()
    falling = split(fo.models.birth_death(0, 5, 30_000), 3, coupling="movement", strength=0.1)
    # Each wait is exponential, so the mean is a harmonic sum. Pass: four standard errors.
    rates = np.arange(9001, 30_001) / 5
    mean = float(stopped(falling, stop_below=9000)["end_time"].mean())
    assert mean == pytest.approx((1 / rates).sum(), abs=4 * np.sqrt((rates**-2).sum() / 20))


def test_the_cap_on_events_is_exact():
    runs = fo.simulate(WAVE, 3, 1, max_events=5000)
    assert (runs["events"] == 5000).all()
    assert (runs["reason"] == "capped").all()


@pytest.mark.parametrize("method", ["exact", "leap"])
def test_a_run_owes_nothing_to_the_one_before(method):
    together = fo.simulate(WAVE, 40, 1, method=method, workers=1, by_region=True)
    assert together.equals(fo.simulate(WAVE, 40, 1, method=method, workers=4, by_region=True))


def test_a_run_ends_when_imports_can_no_longer_find_anyone():
    model = fo.Model([("S -> I", "0.01*S"), ("I -> 0", "I")], {}, {"S": 2, "I": 0}, ["I"])
    runs = fo.simulate(fo.Metapopulation([model] * 3, coupling="movement", strength=1), 200, 1)
    assert (runs["reason"] == "extinct").all()
    assert (runs["total_cases"] == 6).all()
