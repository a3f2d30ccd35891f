"""The grid filter, against enumeration of every path and against the process that it stands for."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from support import SHORT_INTERVAL, frame, renewal_paths, steady

import fadeout as fo
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.grid import Grid, axis
from fadeout.inference.filter.surroundings import Assumptions, Surroundings
from fadeout.inference.record import Record
from fadeout.inference.surveillance import Surveillance


def filtered(record, interval, tuning):
    assumed = Assumptions(interval, Surveillance(), tuning)
    around = Surroundings.of(record, assumed, 0)
    return Grid.prior(record, assumed).through(len(record.local), record, assumed, around)


def chain(scores, forgetting):
    """The stationary law and a day's moves of the birth and death chain on these scores."""
    width, rates = scores[1] - scores[0], np.zeros((len(scores), len(scores)))
    for i, j in itertools.permutations(range(len(scores)), 2):
        if abs(i - j) == 1:
            rates[i, j] = forgetting / width**2 * math.exp((scores[i] ** 2 - scores[j] ** 2) / 4)
    prior = stats.norm.pdf(scores)
    return prior / prior.sum(), linalg.expm(rates - np.diag(rates.sum(axis=1)))


@pytest.mark.parametrize("later", [[0, 3, 0, 1], [20, 0, math.nan, 2]])
def test_against_every_path(monkeypatch, later):
    monkeypatch.setattr(fixed, "r_axis", lambda tuning: (-1, 1, 3))
    monkeypatch.setattr(fixed, "OUTSIDE_AXIS", (-1, 1, 2))
    tuning = fo.Tuning(
        0.8,
        0.7,
        0.6,
        0,
        0.3,
        2,
        0.2,
        clustering=0.5,
        outside=0.2,
        outside_spread=1,
        outside_drift=1,
    )
    local, imported = np.array([2, 0, 1, *later]), np.array([0, 0, 0, 0, 2, 0, 0.0])
    generation, r_scores, outside_scores = 2.1, np.array([-1, 0, 1]), np.array([-1, 1])
    r_prior, r_moves = chain(r_scores, (0.6 / 0.7) ** 2 / 2 / generation)
    stays = math.exp(-0.01 / generation)
    r_moves = stays * r_moves + (1 - stays) * r_prior
    outside_prior, outside_moves = chain(outside_scores, 1 / 2 / generation)
    sources = pd.Series(local).interpolate().to_numpy() + imported
    pressure = np.convolve(sources, SHORT_INTERVAL.pmf)

    def likelihood(day, cell):
        if math.isnan(count := local[day]):
            return 1
        quiet = (local[np.flatnonzero(local[:day] > 0)[-1] : day] == 0).sum()
        strays = -math.log(0.7) * -np.diff(np.exp(-np.array([quiet, quiet + 1]) / 4.2))[0]
        spread = 0.8 * math.exp(0.7 * r_scores[cell[1]]) * pressure[day]
        mean = spread + strays + 0.2 / generation * math.exp(outside_scores[cell[0]])
        excess = 0.5 + (0.2**2 + 0.7**2 / 12) * spread
        surprise = 1e-4 / count / (count + 1) if count else 0
        return stats.nbinom.pmf(count, mean / excess, 1 / (1 + excess)) + surprise

    cells = list(itertools.product(range(2), range(3)))
    fits = {(day, cell): likelihood(day, cell) for day in range(3, 7) for cell in cells}
    expected = np.zeros((2, 3))
    for path in itertools.product(cells, repeat=4):  # the first three days are taken as they come
        chance = outside_prior[path[0][0]] * r_prior[path[0][1]]
        for before, after in itertools.pairwise(path):
            chance *= outside_moves[before[0], after[0]] * r_moves[before[1], after[1]]
        expected[path[-1]] += chance * math.prod(fits[3 + n, cell] for n, cell in enumerate(path))
    found = filtered(Record(local.astype(float), np.ones(7, int), imported), SHORT_INTERVAL, tuning)
    assert found.belief == pytest.approx(expected / expected.sum(), rel=1e-9)


@pytest.mark.parametrize("forgotten", [0.02, 0.5])
def test_the_chain_has_the_moments_of_ornstein_and_uhlenbeck(forgotten):
    line = axis(*fixed.r_axis(fixed.CONTAINED))
    moves, middle = line.moves(np.array([forgotten]))[0], np.abs(line.scores) < 1.5
    mean, kept = moves @ line.scores, math.exp(-forgotten)
    assert mean[middle] == pytest.approx(kept * line.scores[middle], abs=0.01)
    assert (moves @ line.scores**2 - mean**2)[middle] == pytest.approx(1 - kept**2, rel=0.03)


def test_a_week_of_zero_says_what_seven_days_of_zero_do():
    """Chains that would grow within the week must not make its zero any less likely."""
    tuning, cases = steady(r_spread=0.2, clustering=0.5), [2.0, 1, 3, 2]
    days = Record(np.r_[cases, np.zeros(7)], np.ones(11, int), np.zeros(11))
    week = Record(np.r_[cases, 0], np.r_[1, 1, 1, 1, 7], np.zeros(11))
    expected = filtered(days, SHORT_INTERVAL, tuning).belief
    assert filtered(week, SHORT_INTERVAL, tuning).belief == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("r", [0.7, 1.3])
def test_weekly_sums_give_r_where_a_week_holds_several_generations(r):
    """Pass: within 5%."""
    interval, start = fo.Delay.gamma(2.6, 1.5), 100_000 if r < 1 else 100
    daily = renewal_paths(lambda day: r, interval, [start] * 10, math.inf, 42, 1, 1)[0]
    weeks = pd.Series(
        daily.reshape(6, 7).sum(axis=1), pd.date_range("2020-01-06", periods=6, freq="7D")
    )
    tuning = steady(r_prior=1, r_spread=0.2, drift=0.05)
    found = fo.forecast(fo.read_counts(weeks, cumulative=False), interval, tuning=tuning)
    assert found.r.median == pytest.approx(r, rel=0.05)


def test_one_odd_count_does_not_decide_r():
    """A batch of 300 after a quiet month: no R explains it, so the highest must not win."""
    counts = frame([3, 2, 1, *[0] * 12, 300])
    assert fo.forecast(counts, (4.7, 2.9), contained=True).r.probability_above_one < 0.2


def test_a_lockdown_is_followed_however_slowly_r_drifts():
    """R falls from 2 to 0.6 in a day. Pass: within 15%, two serial intervals later."""
    interval = fo.Delay.gamma(4.7, 2.9)
    daily = renewal_paths(
        lambda day: 2 if day < 20 else 0.6, interval, [5] * 10, math.inf, 29, 1, 1
    )
    assert fo.forecast(frame(daily[0]), interval).r.median == pytest.approx(0.6, rel=0.15)


@pytest.mark.parametrize("first", ["2020-01-31", "2020-02-29"])
def test_a_short_month_is_a_step_of_its_own(first):
    months = pd.Series([0] * 12 + [20, 400] * 2, pd.date_range(first, periods=16, freq="ME"))
    assert fo.forecast(months.rename("cases"), (4.7, 2.9)).r.low > 1


@pytest.mark.parametrize("days", range(14, 24))
def test_young_growth_is_too_early_or_growing(days):
    counts = fo.read_counts(frame(np.round(3 * 1.1 ** np.arange(days))), cumulative=False)
    result = fo.forecast(counts, (15.3, 9.3), contained=True)
    assert result.too_early or result.growing
    assert result.last_case_dates[0.5] is None


def test_unseen_imports_are_thinned_like_any_infections():
    """They are 3 of the 150 infections a day that keep these counts level."""
    options = {"reporting": 0.02, "unseen_imports": 3, "tuning": fo.Tuning(drift=0)}
    result = fo.forecast(frame([3] * 120), (4.7, 2.9), **options)
    assert result.r.median == pytest.approx(0.98, abs=0.1)


def test_huge_counts_keep_their_precision():
    result = fo.forecast(frame([1e9] * 60), (4.7, 2.9), contained=True)
    assert result.r.median == pytest.approx(1, abs=0.1)
