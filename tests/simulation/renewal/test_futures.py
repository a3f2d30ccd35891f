"""The quiet spell, computed and simulated, against a plain simulation of the same model."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support import SHORT_INTERVAL, spell_starts

import fadeout as fo
from fadeout.exact.renewal.quiet import risks
from fadeout.inference.surveillance import Surveillance
from fadeout.models.outlook import Drifting, Nearby, Outlook, Present, Strays, on_days
from fadeout.models.renewal import by_age
from fadeout.simulation.renewal.futures import futures
from fadeout.solvers.renewal.second_wave import wave_risks

RUNS, DAYS = 20_000, np.array([0, 3, 10, 25])
HISTORY = np.array([2.0, 0, 1])
ERROR = 0.02  # four standard errors of a difference between two sets of runs


def outlook(interval=SHORT_INTERVAL, step=1, seen=None, **changes):
    seen = seen or Surveillance()
    pending = by_age(HISTORY, len(seen.still_to_count()) - 1) if seen.delay else None  # by day due
    present = Present(
        np.full(RUNS, 1 / RUNS),
        *np.zeros((2, RUNS)),
        by_age(HISTORY, interval.max_lag)[None],
        None if pending is None else np.tile(pending, (RUNS, 1)),
    )
    fields = {
        "dispersion": math.inf,
        "r": Drifting(np.array([0.5]), np.zeros(1), 0.8, 0.05),
        "outside": Drifting(np.array([0.01]), np.zeros(1), 1.0, 0.02),
        "nearby": Nearby(np.ones(1), 0.0, 1.0, 1.0),
        "strays": Strays(0.2, 0.4, 6.0),
        "imports": np.zeros(1),
        "to_count": seen.still_to_count(),
        "clustering": 0.5,
        "noise": 0.2,
    }
    timing = {"spell": math.ceil(6 * interval.mean()), "period": 1, "step": step, "lookahead": 30}
    return Outlook(present, interval, **fields | timing | changes)


def plainly(given, days, places=1):
    """[run, day - 1]: counted cases and infections, over all places, simulated day by day."""
    rng, pmf, shape = np.random.default_rng(1), given.interval.pmf, (RUNS, places)
    on_day = -np.diff(given.to_count, append=0)
    counted = np.zeros((days + len(on_day), *shape))
    if given.present.pending is not None:
        counted[: len(on_day) - 1] += given.present.pending[0][:, None, None]
    past = [np.full(shape, cases) for cases in given.present.infectiousness[0, ::-1]]
    scores, strays, recent = (
        np.zeros((2, *shape)),
        np.full(shape, given.strays.left),
        np.zeros(shape),
    )
    infections = []
    for day in range(days):
        rates = []
        for score, rate in zip(scores, (given.r, given.outside), strict=True):
            kept = math.exp(-rate.forgetting)
            score[:] = kept * score + rng.normal(0, math.sqrt(1 - kept**2), shape)
            median, fixed = (on_days(x, days)[day] for x in (rate.median, rate.fixed))
            rates.append(fixed + median * np.exp(rate.spread * score))
        others = recent.sum(axis=1, keepdims=True) - recent
        outside = rates[1] * (given.nearby.level[0] + others) ** given.nearby.power
        spread = np.minimum(
            rates[0] * sum(pmf[lag] * past[-lag] for lag in range(1, len(pmf))), 1e9
        )
        mean = spread + outside + strays * -math.expm1(-1 / given.strays.wait)
        excess = given.clustering + given.noise**2 * spread
        infections.append(rng.poisson(rng.gamma(mean / excess, excess)))
        k = min(given.dispersion, 1e9)
        past.append(rng.gamma(k * (infections[-1] + rng.poisson(given.imports[0], shape))) / k)
        drawn = rng.multinomial(infections[-1], [*on_day, max(1 - on_day.sum(), 0)])
        counted[day : day + len(on_day)] += np.moveaxis(drawn, -1, 0)[:-1]
        strays = np.where(
            counted[day], given.strays.total, strays * math.exp(-1 / given.strays.wait)
        )
        kept = math.exp(-1 / given.nearby.memory)
        recent = kept * recent + (1 - kept) * given.nearby.weight * counted[day]
    return counted[:days].sum(axis=2).T, np.sum(infections, axis=2).T


def ended(ends):
    return (ends[:, None] <= DAYS).mean(axis=0)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"interval": fo.Delay.gamma(8, 4, max_lag=25), "step": 3},
        {"imports": np.array([0.1]), "dispersion": 0.3},
        {"seen": Surveillance(0.4)},
        {"seen": Surveillance(0.5, fo.Delay.gamma(4, 2, same_day=True, max_lag=10))},
    ],
    ids=["daily", "in steps", "imports", "part reported", "delayed"],
)
def test_the_end_against_plain_simulation(changes):
    given = outlook(**changes)
    cases, infections = plainly(given, DAYS[-1] + given.spell)
    expected = ended(spell_starts(cases, given.spell))
    if given.present.pending is None:  # otherwise it is computed from the filter's moments
        assert 1 - risks(given).total == pytest.approx(expected[0], abs=ERROR)
    assert ended(futures([given], RUNS, 1).end) == pytest.approx(expected, abs=ERROR)
    assert ended(futures([given], RUNS, 1).end_of_infections) == pytest.approx(
        ended(spell_starts(infections, given.spell)), abs=ERROR
    )


def test_many_delayed_cases_keep_their_mean_and_variance():
    """They are shared out by their moments. Pass: within 2% and 6%, four standard errors."""
    seen = Surveillance(0.5, fo.Delay.gamma(4, 2, same_day=True, max_lag=10))
    still = Drifting(np.zeros(1), np.array([0.5]), 0, 0)
    given = outlook(seen=seen, r=still, outside=replace(still, fixed=np.array([60.0])))
    expected = plainly(given, 12)[0][:, -1]
    found = futures([replace(given, lookahead=0)], RUNS, 1, days=12).cases[:, -1]
    assert found.mean() == pytest.approx(expected.mean(), rel=0.02)
    assert found.var() == pytest.approx(expected.var(), rel=0.06)


def test_places_reinfect_one_another():
    linked = outlook(nearby=Nearby(np.array([0.1]), 0.8, 2.0, 30.0))
    expected = ended(spell_starts(plainly(linked, DAYS[-1] + linked.spell, 2)[0], linked.spell))
    assert ended(futures([linked, linked], RUNS, 1).end) == pytest.approx(expected, abs=ERROR)
    apart = replace(linked, nearby=replace(linked.nearby, weight=0.0))
    assert ended(futures([apart, apart], RUNS, 1).end)[-1] > expected[-1] + 3 * ERROR


def test_a_spell_in_weekly_counts_is_of_whole_weeks():
    given = outlook(spell=14, period=7)
    weeks = plainly(given, 42)[0].reshape(RUNS, 6, 7).sum(axis=2)
    expected = (spell_starts(weeks, 2)[:, None] <= np.arange(4)).mean(axis=0)
    found = (futures([given], RUNS, 1).end[:, None] <= 7 * np.arange(4)).mean(axis=0)
    assert found == pytest.approx(expected, abs=ERROR)


def test_each_source_has_its_share_of_the_risk():
    still = {"r": Drifting(np.zeros(1), np.array([0.3]), 0, 0), "clustering": 1e-9, "noise": 0}
    given = outlook(outside=Drifting(np.array([0.01]), np.zeros(1), 0, 0), **still)
    hazards = np.array([0.3 * (2 * 0.3 + 1), 0.2 * -math.expm1(-13 / 6), 0.01 * 13])
    expected = hazards / hazards.sum() * -math.expm1(-hazards.sum())
    assert list(risks(given).to_dict().values()) == pytest.approx(expected)


@pytest.mark.parametrize("day", [1, 8, 20])
def test_the_risk_of_a_wave_against_runs_that_take_off(day):
    """Pass: within 0.045, four standard errors of the 2,048 runs behind the risk."""
    given = outlook(outside=Drifting(np.zeros(1), np.zeros(1), 0, 0), noise=0)
    cases = plainly(given.with_r(np.array([2.0]), day), 100)[0]
    risk = wave_risks(given, np.array([day]), 2.0, 0, 365).mean()
    assert risk == pytest.approx((cases[:, -1] > 100).mean(), abs=0.045)
