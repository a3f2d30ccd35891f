"""The verdict as a rule for declaring, beside a fixed wait."""

import numpy as np
from support import frame

import fadeout as fo
from fadeout.questions.backtest.declaring import QuietRun, against_fixed_wait, draw_runs


def test_quiet_runs_are_judged_only_where_the_outcome_would_show():
    # With an interval of 2 days a spell lasts 12. Runs of 1, 8 and 30 quiet days follow the cases.
    counts = fo.read_counts(frame([1, 0, 1, *[0] * 8, 1, *[0] * 30]))
    runs = draw_runs({"a": counts}, 2, 10, seed=0)
    assert [(run.day, run.length, run.until_case) for run in runs] == [(2, 8, 8), (11, 18, np.inf)]
    assert draw_runs({"a": counts}, 2, 10, seed=0, finished=True)[1].length == 30


def test_a_verdict_is_set_beside_the_fixed_wait_of_the_same_mean():
    def run(until_case, clear_after):
        return QuietRun("a", 0, min(until_case, 40), until_case, 1, 12, 2.0, ((clear_after, 0.96),))

    # The verdict waits 4, 4 and 16 days: 8 on average. A case comes after 18 quiet days in one run.
    row = against_fixed_wait([run(np.inf, 4), run(18, 4), run(np.inf, 16)], 0.95)
    assert (row["declarations"], row["false"], row["mean_wait"]) == (3, 0, 4)
    assert (row["fixed_declarations"], row["fixed_false"], row["fixed_mean_wait"]) == (3, 1, 4)
    assert against_fixed_wait([run(18, 4)], 0.99)["declarations"] == 0


def test_the_backtest_follows_the_verdict_with_its_rule():
    cases = frame([1, 3, 5, 2, 1, *[0] * 21, 1, *[0] * 60])
    options = {"serial_interval": (4.7, 2.9), "r": 0.3}
    hasty, patient = (fo.backtest(cases, wait=wait, **options) for wait in (10, 25))
    rows = [each.declarations().set_index("confidence").loc[0.95] for each in (hasty, patient)]
    assert [(row["declarations"], row["false"]) for row in rows] == [(2, 1), (1, 0)]
    assert "clear in 2 of 2 quiet runs, and falsely in 1" in " ".join(repr(hasty).split())
