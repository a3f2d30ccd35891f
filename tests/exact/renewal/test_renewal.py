import math

import mpmath
import numpy as np
import pytest
from support import SHORT_INTERVAL, assert_follows, last_days, renewal_paths

import fadeout as fo

NEXT_DAY = fo.Delay.from_pmf({1: 1})


@pytest.mark.parametrize(
    ("dispersion", "constant", "lifted"),
    [
        (math.inf, [0.09827359, 0.46224673, 0.90082367], [0.89109155, 0.89116968]),
        (0.5, [0.21361615, 0.66118945, 0.95168063], [0.95315766, 0.95366917]),
    ],
)
def test_reference_table(dispersion, constant, lifted):
    law = fo.extinction_time(fo.Renewal(0.8, SHORT_INTERVAL, [3, 0, 2], dispersion))
    assert law.cdf([0, 5, 20]) == pytest.approx(constant, abs=1e-7)
    model = fo.Renewal(fo.Schedule({0: 0.5, 10: 2}), SHORT_INTERVAL, [3, 0, 2], dispersion)
    found = [fo.extinction_time(model).cdf(20), fo.extinction_probability(model)]
    assert found == pytest.approx(lifted, abs=1e-7)


def test_extinction_from_one_case():
    def ends(dispersion):
        return fo.extinction_probability(fo.Renewal(1.5, SHORT_INTERVAL, [1], dispersion))

    assert ends(0.5) == pytest.approx(0.7675919, abs=1e-7)
    # q = exp(R (q - 1)), by Lambert's W: 0.4171884, so 0.5828116 is the chance of lasting.
    assert ends(math.inf) == pytest.approx(float(-mpmath.lambertw(-1.5 * math.exp(-1.5)) / 1.5))
    assert 1 - ends(math.inf) == pytest.approx(0.5828116, abs=1e-7)


@pytest.mark.parametrize("dispersion", [0.3, math.inf])
def test_simulation_agrees_with_changing_r_and_imports(dispersion):
    r, imports = fo.Schedule({0: 1.3, 6: 0.6}), fo.Schedule({0: 0.2, 12: 0})
    paths = renewal_paths(r.at, SHORT_INTERVAL, [3, 0, 2], dispersion, 120, 20_000, 1, imports.at)
    model = fo.Renewal(r, SHORT_INTERVAL, [3, 0, 2], dispersion, imports=imports)
    assert_follows(last_days(paths), fo.extinction_time(model))


def test_a_seed_is_a_history_that_starts_later():
    later = fo.extinction_time(fo.Renewal(0.8, SHORT_INTERVAL, [], 0.5, seeds={7: 4}))
    now = fo.extinction_time(fo.Renewal(0.8, SHORT_INTERVAL, [4], 0.5))
    assert later.cdf(6) == 0
    assert later.cdf(np.arange(7, 40)) == pytest.approx(now.cdf(np.arange(33)), rel=1e-12)


@pytest.mark.parametrize(("r", "cases"), [(0.5, 1), (0.9, 10**9), (1, 10**9), (1.000001, 1000)])
@pytest.mark.parametrize("day", [0, 40, 500, 10**5, 10**7, 10**10])
def test_geometric_offspring_follow_their_closed_form_in_both_tails(r, cases, day):
    with mpmath.workdps(60):
        mean, generations = mpmath.mpf(r), day + 1
        power = mean**generations
        lasts = (
            1 / mpmath.mpf(generations + 1) if r == 1 else power * (1 - mean) / (1 - power * mean)
        )
        log_cdf = cases * mpmath.log1p(-lasts)
        expected = float(mpmath.exp(log_cdf)), float(-mpmath.expm1(log_cdf))
    law = fo.extinction_time(fo.Renewal(r, NEXT_DAY, [cases], dispersion=1))
    assert (law.cdf(day), law.sf(day)) == pytest.approx(expected, rel=1e-6, abs=1e-280)


def test_at_r_one_the_end_is_certain_but_has_no_mean():
    law = fo.extinction_time(fo.Renewal(1, SHORT_INTERVAL, [10**9]))
    assert (law.probability, law.mean()) == (1, math.inf)
    # Kolmogorov: a line lasts n generations with probability 2 / (variance n).
    assert law.median() == pytest.approx(2 * 2.1 * 10**9 / math.log(2), rel=1e-4)


def test_without_transmission_it_is_already_over():
    law = fo.extinction_time(fo.Renewal(0, SHORT_INTERVAL, [10**9]))
    assert (law.cdf(0), law.quantile(1), law.mean(), law.std()) == (1, 0, 0, 0)


def test_endless_imports_never_end():
    law = fo.extinction_time(fo.Renewal(0.5, SHORT_INTERVAL, [1], imports=0.01))
    assert (law.probability, law.median()) == (0, math.inf)


@pytest.mark.parametrize("history", [[0.5], [-1], [math.nan], 2.5, [[3]]])
def test_a_history_must_be_whole_counts(history):
    with pytest.raises(fo.InputError, match="history"):
        fo.Renewal(0.5, SHORT_INTERVAL, history)
