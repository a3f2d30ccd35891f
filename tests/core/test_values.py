import datetime as dt
import math

import numpy as np
import pytest
from scipy import stats
from support import assert_follows

import fadeout as fo
from fadeout.core.files import written_whole


def law_of(known, probability=1.0, **options):
    def tails(times):
        return probability * known.cdf(times), 1 - probability + probability * known.sf(times)

    return fo.TimeDistribution(method="test", tails=tails, probability=probability, **options)


@pytest.mark.parametrize(
    ("known", "discrete"),
    [
        (stats.gamma(3, scale=40), False),
        (stats.gumbel_r(5000, 3), False),
        (stats.nbinom(4, 0.1), True),
        (stats.nbinom(4, 1e-4), True),
    ],
)
@pytest.mark.parametrize("probability", [1.0, 0.6])
def test_a_law_recovers_known_quantiles_and_moments(known, discrete, probability):
    with np.errstate(over="ignore"):
        law = law_of(known, probability, discrete=discrete)
        levels = np.array([0.01, 0.3, 0.9])
        assert law.quantile(levels * probability) == pytest.approx(known.ppf(levels), rel=1e-10)
        assert (law.mean(), law.std()) == pytest.approx((known.mean(), known.std()), rel=1e-4)
        assert_follows(law.sample(2000, seed=1), law)


def test_a_law_that_may_never_end():
    law = law_of(stats.expon(), 0.6)
    assert law.quantile(0.61) == math.inf
    assert law.cdf([-1, math.inf]).tolist() == [0, 0.6]
    assert law.sf(math.inf) == 0.4
    assert "If it does" in repr(law)
    for call in (lambda: law.cdf(math.nan), lambda: law.quantile(95)):
        with pytest.raises(fo.InputError):
            call()


def test_schedules_hold_each_value_from_its_time_on():
    assert fo.Schedule({10: 2, 0: 0.5}).at([0, 9.9, 10, 99]).tolist() == [0.5, 0.5, 2, 2]
    dated = fo.Schedule({"2020-03-17": 0.7, dt.date(2020, 5, 11): 3})
    assert dated.in_days(dt.date(2020, 3, 17)) == fo.Schedule({0: 0.7, 55: 3})


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ({}, "needs times"),
        ({0: 1, "2020-01-01": 2}, "mix"),
        ({0: math.nan}, "nan"),
        ({5: 1}, "no value before day 5"),
        ({"2020-01-01": 1}, "start="),
    ],
)
def test_bad_schedules_are_refused(steps, message):
    with pytest.raises(fo.InputError, match=message):
        fo.Renewal(fo.Schedule(steps), (5, 2), [1])


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), written_whole(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
