"""The default forecast: a source outside, other places, and the contained answer beside it."""

import datetime as dt
import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from support import frame, renewal_paths, steady

import fadeout as fo
from fadeout.inference.filter.tuning import OPEN

INTERVAL = fo.Delay.gamma(4.7, 2.9)
WAVE = [1, 3, 6, 12, 20, 24, 22, 18, 15, 11, 9, 6, 5, 3, 3, 1, 2, 0, 1]
QUIET = frame([*WAVE, *[0] * 21])


def over(counts=QUIET, **options):
    return fo.forecast(counts, INTERVAL, **options).probability_over


def weekly(counts):
    return pd.Series(
        counts, pd.date_range("2020-01-06", periods=len(counts), freq="7D"), name="cases"
    )


def test_the_quiet_spell_is_six_serial_intervals_in_whole_periods():
    assert fo.forecast(QUIET, (15.3, 9.3)).quiet_days == 92
    assert fo.forecast(QUIET, (5, 4)).quiet_days == 30
    assert fo.forecast(weekly([5, 9, 2, 0]), (15.3, 9.3)).quiet_days == 98
    assert fo.forecast(QUIET, INTERVAL, r=0.8).quiet_days is None


def test_a_steady_source_outside_gives_poissons_zero():
    counts, tuning = frame([1, *[0] * 60]), steady(outside=0.1)
    assert over(counts, tuning=tuning) == pytest.approx(
        math.exp(-0.1 * 29 / INTERVAL.mean()), rel=1e-4
    )


@pytest.mark.parametrize("rate", [0.02, 0.2])
def test_the_outside_rate_is_learnt_from_the_record(rate):
    """Lone cases at an even rate. Pass: the hazard is within a quarter of theirs."""
    gap = round(INTERVAL.mean() / rate)
    counts = frame(([1] + [0] * (gap - 1)) * 5 + [1] + [0] * 12)
    chance = over(counts, tuning=steady(r_prior=0.01, outside=0.05, outside_spread=1.5))
    # The window of 40 serial intervals holds one case at the lower rate, which says less.
    assert -math.log(chance) / 6 == pytest.approx(rate, rel=0.25 if rate > 0.1 else 1)


def test_a_place_that_was_often_reinfected_long_ago_is_less_safe():
    last = [0] * 200 + [1] + [0] * 20
    often, seldom = (over(frame(past + last)) for past in (([1] + [0] * 6) * 100, [1] + [0] * 699))
    assert often < seldom - 0.2


def test_the_risk_grows_with_the_counts_elsewhere():
    chances = [over(elsewhere=frame([level] * 40)) for level in (0, 2, 20, 2000)]
    assert (np.diff(chances) < -0.005).all()
    rising, falling = (
        over(elsewhere=frame(np.round(20 * np.exp(rate * np.arange(-39, 1)))))
        for rate in (0.05, -0.05)
    )
    assert rising < chances[2] < falling


def test_elsewhere_takes_any_form_and_no_later_counts(tmp_path):
    north, south = frame([3] * 40), frame([*[5] * 40, *[900] * 9])
    rows = pd.concat({"north": north, "south": south[:40]}, names=["place"]).reset_index("place")
    rows.to_csv(tmp_path / "others.csv", index=False)
    expected = over(elsewhere=frame([8] * 40))
    for form in ([north, south], {"n": north, "s": south}, rows, tmp_path / "others.csv"):
        assert over(elsewhere=form) == pytest.approx(expected)


def test_silence_elsewhere_is_not_zero():
    stopped = fo.forecast(QUIET, INTERVAL, elsewhere=frame([20] * 15))
    assert stopped.probability_over == pytest.approx(over(elsewhere=frame([20] * 40)))
    assert "elsewhere stop on 15 January 2020" in " ".join(stopped.notes)
    one_silent = over(elsewhere=[frame([20] * 15), frame([0] * 40)])
    assert one_silent == pytest.approx(stopped.probability_over)


def test_counts_elsewhere_that_cannot_serve():
    with pytest.raises(fo.DataError, match="no count up to 9 February 2020"):
        over(elsewhere=frame([3, 3], start="2021-01-01"))
    with pytest.raises(fo.DataError, match="day numbers"):
        over(elsewhere=pd.DataFrame({"day": [1, 2, 3], "cases": [4, 1, 2]}))
    for options in ({"contained": True}, {"r": 0.8}):
        unused = fo.forecast(QUIET, INTERVAL, elsewhere=frame([20] * 40), **options)
        assert unused.probability_over == over(**options)
        assert "not used" in " ".join(unused.notes)


def test_recent_imports_are_expected_to_go_on():
    arriving = fo.forecast(
        frame([1] + [0] * 59, 1), INTERVAL, tuning=steady(imports_go_on=1, r_prior=0.02)
    )
    # In the steady state, local cases arise at the rate R a day.
    assert arriving.probability_over == pytest.approx(math.exp(-0.02 * 29), rel=0.02)
    counts = frame([*WAVE, *[0] * 21], [0] * 20 + [1] * 20)
    assert (
        fo.forecast(counts, INTERVAL).risks.outside > 2 * fo.forecast(QUIET, INTERVAL).risks.outside
    )


def test_r_keeps_drifting_as_it_did():
    assert OPEN.future_drift == OPEN.drift
    level = frame([200] * 40)
    widths = [
        np.ptp(
            fo.forecast(level, INTERVAL, contained=held)
            .to_pandas(40)
            .iloc[-1][["cases_25%", "cases_75%"]]
        )
        for held in (True, False)
    ]
    assert widths[1] > 2 * widths[0]


@pytest.mark.parametrize("options", [{}, {"reporting": 0.5, "dispersion": 0.3, "future_r": 0.7}])
def test_if_contained_is_the_contained_forecast(options):
    result = fo.forecast(QUIET, INTERVAL, elsewhere=frame([9] * 40), **options)
    contained = fo.forecast(QUIET, INTERVAL, contained=True, **options)
    assert result.if_contained.to_dict() == contained.to_dict()
    assert (
        contained.to_dict() == fo.forecast(QUIET, INTERVAL, tuning=fo.Tuning(), **options).to_dict()
    )
    assert contained.if_contained is contained
    assert result.probability_over < contained.probability_over
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.mark.parametrize("contained", [False, True])
@pytest.mark.parametrize(
    ("interval", "cases"), [((4.7, 2.9), 50), ((4.7, 2.9), 2000), ((15.3, 9.3), 20)]
)
def test_a_level_epidemic_is_given_little_hope(contained, interval, cases):
    """Pass: over 40 such epidemics, a mean chance of at most 25% to end in 20 serial intervals."""
    interval = fo.Delay.gamma(*interval)
    history, days = [cases] * interval.max_lag, round(8 * interval.mean())
    results = [
        fo.forecast(
            fo.read_counts(frame([*history, *path]), cumulative=False),
            interval,
            contained=contained,
        )
        for path in renewal_paths(lambda day: 1, interval, history, math.inf, days, 40, 2)
    ]
    assert np.mean([each.last_case.cdf(20 * interval.mean()) for each in results]) <= 0.25


@pytest.mark.parametrize(
    "options", [{"contained": True}, {"contained": True, "reporting": 0.5}, {}]
)
def test_a_new_forecast_on_the_declaration_date_agrees(options):
    level, counts = 0.95 if options else 0.8, frame([*WAVE, *[0] * 5])
    date = fo.forecast(counts, INTERVAL, **options).declaration_date(level)
    later = (
        fo.forecast(counts, INTERVAL, as_of=x, **options) for x in (date - dt.timedelta(1), date)
    )
    before, on = (min(each.probability_over, each.last_infection.cdf(0)) for each in later)
    assert before < level <= on


@pytest.mark.parametrize("options", [{"contained": True}, {"r": 0.8}])
def test_the_declaration_waits_for_late_counts(options):
    """A quiet day shows only once its count is in. All counts here come ten days late."""
    late = fo.forecast(
        frame([*WAVE, *[0] * 10]), INTERVAL, backfill=fo.Delay.from_pmf({10: 1}), **options
    )
    date = late.declaration_date(0.95)
    again = fo.forecast(
        frame(WAVE), INTERVAL, backfill=fo.Delay.from_pmf({10: 1}), as_of=date, **options
    )
    assert again.probability_over >= 0.95


def regions():
    return {
        "north": QUIET,
        "south": frame([0] * 10 + [2, 3, 1, 1] + [0] * 26),
        "east": frame([1] + [0] * 39),
    }


def test_each_region_has_the_others_as_elsewhere():
    result = fo.forecast_by(regions(), serial_interval=INTERVAL, elsewhere=frame([2] * 40))
    for name, own in regions().items():
        others = [each for other, each in regions().items() if other != name]
        expected = over(own, elsewhere=[*others, frame([2] * 40)])
        assert result.forecasts[name].probability_over == pytest.approx(expected)


def test_the_end_everywhere_allows_for_reinfection():
    result, days = fo.forecast_by(regions(), serial_interval=INTERVAL), [10, 30, 60]
    apart = np.prod([each.last_case.cdf(days) for each in result.forecasts.values()], axis=0)
    assert (result.last_case.cdf(days) < apart).all()
    assert result.probability_over <= min(
        each.probability_over for each in result.forecasts.values()
    )
    contained = result.if_contained
    assert contained.probability_over == pytest.approx(
        math.prod(each.probability_over for each in contained.forecasts.values())
    )
    assert (
        contained.to_dict()
        == fo.forecast_by(regions(), serial_interval=INTERVAL, contained=True).to_dict()
    )


def test_lifting_follows_the_same_model():
    """No wait removes the risk from outside, and only a contained outbreak gets a day."""
    counts, tuning = frame([1, *[0] * 60]), steady(outside=0.01)
    lasting = 0.796812  # the root of s = 1 - exp(-2 s)
    floor = -math.expm1(-0.01 / INTERVAL.mean() * 365 * lasting)
    result = fo.rebound_risk(counts, 2, serial_interval=INTERVAL, tuning=tuning)
    assert result.risk(200) == pytest.approx(floor, abs=0.01)
    default = fo.rebound_risk(QUIET, 2, serial_interval=INTERVAL)
    contained = fo.rebound_risk(QUIET, 2, serial_interval=INTERVAL, contained=True)
    assert default.safe_day is None
    assert default.if_contained.safe_day == contained.safe_day is not None
    assert "If control holds" in " ".join(repr(default).split())


def test_the_command(command, refusal, tmp_path):
    here, there = tmp_path / "here.csv", tmp_path / "there.csv"
    QUIET.rename(columns={"local": "n"}).assign(other=7).to_csv(here, index=False)
    frame([30] * 40).to_csv(there, index=False)
    arguments = ("forecast", here, "--serial-interval", "4.7,2.9", "--column", "n")
    record = json.loads(command(*arguments, "--elsewhere", there, "--json").out)
    assert record["probability_over"] == pytest.approx(over(elsewhere=there))
    assert sum(record["risks"].values()) == pytest.approx(1 - record["probability_over"])
    for flags in (["--contained"], ["--tune", f"stray={fo.Tuning().stray}"]):
        contained = json.loads(command(*arguments, *flags, "--json").out)
        assert contained["probability_over"] == record["if_contained"]["probability_over"]
    assert "--by" in refusal(*arguments, "--elsewhere", here)
    assert "--elsewhere" in refusal(*arguments, "--elsewhere", tmp_path / "none.csv")


def test_reports_that_stop_are_no_all_clear():
    assert over(frame([1, 0] * 30 + [np.nan] * 90), contained=True) < 1 - fo.Tuning().stray * 0.75


def test_the_spell_is_the_same_for_every_region_and_every_stretch_of_the_interval():
    """With nothing but a steady source outside, the chance is Poisson's for those days."""
    options = {"serial_interval": INTERVAL, "tuning": steady(outside=0.1)}
    places = {"daily": frame([1] + [0] * 69, start="2020-01-06"), "weekly": weekly([1] + [0] * 9)}
    both = fo.forecast_by(places, **options)
    assert both.quiet_days == 35
    assert both.probability_over == pytest.approx(math.exp(-0.2 * 35 / INTERVAL.mean()), rel=0.002)
    stretches = INTERVAL.mean() + np.array([-1, 0, 1]) * math.sqrt(1.5)
    unsure = fo.forecast(places["daily"], interval_uncertainty=1, **options)
    assert unsure.probability_over == pytest.approx(np.exp(-2.9 / stretches).mean(), rel=0.005)


def test_containment_rules_out_a_source_outside():
    for options in ({"contained": True}, {"r": 0.8}):
        with pytest.raises(fo.InputError, match="source outside"):
            over(tuning=fo.Tuning(outside=0.1), **options)
    with pytest.raises(fo.InputError, match="under a day"):
        fo.forecast(QUIET, (0.9, 0.5))
    assert over(delay=fo.Delay.gamma(0.5, 0.5)) > 0
