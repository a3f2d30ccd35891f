"""What must hold of any counts. Where a property is exact, the filter is allowed 0.02."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import SHORT_INTERVAL, frame

import fadeout as fo

ALLOWED = 0.02
TINY = {0: 0.999, 1: 0.001}
NEUTRAL = st.sampled_from([{"reporting": 0.999}, {"delay": TINY}, {"backfill": TINY}])
SHARES = st.sampled_from([0.005, 0.05, 0.2, 0.5, 0.8, 0.95])
DELAYS = st.sampled_from([(1, 0.5), (2, 1), (4, 2)])
R = st.sampled_from([0.3, 0.8, 1.2])
FIXED = st.fixed_dictionaries({"r": R, "dispersion": st.sampled_from([None, 2, 0.5])})
ESTIMATED = st.fixed_dictionaries({"contained": st.booleans()})
QUIET = st.integers(0, 8)


@st.composite
def records(draw):
    """Counts that are possible when all are seen: no gap is longer than the longest interval."""
    counts = [draw(st.integers(1, 3))]
    for gap, cases in draw(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 3)), max_size=4)):
        counts += [0] * gap + [cases]
    return counts + [0] * draw(QUIET)


def over(counts, **options):
    return fo.forecast(frame(counts), SHORT_INTERVAL, **options).probability_over


def stopped(counts, **options):
    return fo.forecast(frame(counts), SHORT_INTERVAL, **options).last_infection.cdf(0)


@given(
    records(), FIXED, st.one_of(st.builds(dict, reporting=SHARES), st.builds(dict, delay=DELAYS))
)
def test_a_quiet_day_never_lowers_the_chance_of_being_over(counts, model, hidden):
    assert over([*counts, 0], **model, **hidden) > over(counts, **model, **hidden) - ALLOWED


@given(records(), st.one_of(FIXED, ESTIMATED), SHARES)
def test_without_a_delay_it_is_over_once_it_has_stopped(counts, model, share):
    assert stopped(counts, **model, reporting=share) <= over(counts, **model, reporting=share)


@given(records(), R, SHARES)
def test_without_superspreading_unseen_cases_make_a_stop_no_likelier(counts, r, share):
    assert stopped(counts, r=r, reporting=share) < stopped(counts, r=r) + ALLOWED


@given(records(), FIXED, st.integers(1, 12))
def test_a_constant_delay_changes_nothing(counts, model, lag):
    assert over(counts, **model, delay={lag: 1}) == pytest.approx(
        over(counts, **model), abs=ALLOWED
    )


@given(st.integers(1, 5), QUIET, FIXED, SHARES, SHARES)
def test_after_one_day_of_cases_lower_reporting_never_raises_a_stop(
    cases, quiet, model, one, other
):
    low, high = (stopped([cases] + [0] * quiet, **model, reporting=x) for x in sorted([one, other]))
    assert low < high + ALLOWED


@given(records(), st.one_of(FIXED, ESTIMATED), NEUTRAL)
def test_both_chances_are_continuous_as_nothing_is_hidden(counts, model, hidden):
    for chance in (over, stopped):
        expected = pytest.approx(chance(counts, **model), abs=ALLOWED)
        assert chance(counts, **model, **hidden) == expected


@pytest.fixture(scope="module")
def ebola(tmp_path_factory):
    from fadeout.cli.main import run

    path = tmp_path_factory.mktemp("example") / "onsets.csv"
    run(["example", str(path)])
    return fo.read_counts(path).through("2018-06-20")


@pytest.mark.parametrize("contained", [False, True])
def test_the_example_moves_smoothly_with_reporting_and_delay(ebola, contained):
    def chances(options):
        return [
            fo.forecast(ebola, disease="ebola", contained=contained, **each).probability_over
            for each in options
        ]

    plain, *neutral = chances([{}, {"reporting": 0.999}, {"delay": TINY}, {"backfill": TINY}])
    assert neutral == pytest.approx([plain] * 3, abs=0.002)
    by_share = chances({"reporting": share / 20} for share in range(1, 21))
    by_delay = [plain, *chances({"delay": (0.765 * n, 0.38 * n)} for n in range(1, 25))]
    assert max(np.abs(np.diff(each, 2)).max() for each in (by_share, by_delay)) < 0.02


def test_the_chance_on_real_outbreaks_does_not_jump(data):
    """One serial interval after the last case of each."""
    for row in pd.read_csv(data / "outbreaks/index.csv").itertuples():
        counts = fo.read_counts(data / "outbreaks" / row.file)
        as_of = counts.day(counts.ends[counts.local > 0][-1] + round(row.si_mean))
        plain, *neutral = (
            fo.forecast(counts, (row.si_mean, row.si_sd), as_of=as_of, **each).probability_over
            for each in ({}, {"reporting": 0.999}, {"delay": TINY}, {"backfill": TINY})
        )
        assert neutral == pytest.approx([plain] * 3, abs=0.01), row.file
