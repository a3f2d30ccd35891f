"""The forecast's specification and posterior, and the Monte Carlo error of its figures."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
from support import SHORT_INTERVAL, frame

import fadeout as fo
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.forecast.infer import infer
from fadeout.inference.forecast.spec import Route
from fadeout.questions.forecast.result import forecast_of
from fadeout.questions.forecast.sampling import sampling_notes
from fadeout.solvers.renewal.quiet_spell import all_quiet, end_law, simulated

INTERVAL = (4.7, 2.9)
WAVE = frame([1, 3, 6, 12, 20, 24, 22, 18, 15, 11, 9, 6, 5, 3, 3, 1, 2, 0, 1] + [0] * 8)
ROUTES = {
    Route.DRIFTING: {},
    Route.HIDDEN: {"r": 0.7, "reporting": 0.5},
    Route.PLAIN: {"r": 0.7},
    Route.CORI: {"r_window": 7},
    Route.NISHIURA: {"method": "nishiura", "dispersion": 0.5},
    Route.TREE: {"method": "tree", "r": 0.7, "dispersion": 0.5},
}


def codes(result):
    return [note.cause.code for note in result.notes]


@pytest.mark.parametrize("route", Route)
def test_the_specification_alone_gives_the_forecast_again(route):
    result = fo.forecast(frame([2, 0, 1, 1, 0, 0]), INTERVAL, **ROUTES[route])
    spec = pickle.loads(pickle.dumps(result.spec))
    assert spec.route is route
    assert infer(spec).probability_over == result.probability_over
    assert spec.inputs().keys() == result.inputs.keys()


class Scaled:
    """A posterior whose chance of being over is lower by a factor."""

    def __init__(self, posterior, factor):
        self._posterior, self.probability_over = posterior, factor * posterior.probability_over

    def __getattr__(self, name):
        return getattr(self._posterior, name)


@dataclass(frozen=True)
class Exposed:
    """Someone who was exposed today, and is infected with this chance."""

    risk: float
    name = "exposed"

    def update(self, posterior):
        return Scaled(posterior, 1 - self.risk)

    def to_dict(self):
        return {"risk": self.risk}


def test_a_new_stream_reaches_the_answer_the_contained_one_and_the_json():
    before = fo.forecast(WAVE, INTERVAL)
    after = forecast_of(infer(replace(before.spec, streams=(Exposed(0.25),))), ())
    assert after.probability_over == 0.75 * before.probability_over
    assert after.if_contained.probability_over == 0.75 * before.if_contained.probability_over
    assert after.to_dict()["inputs"]["exposed"] == {"risk": 0.25}


def test_the_error_of_today_covers_the_gap_to_many_more_paths(monkeypatch):
    """Pass: within three stated errors, each under 0.005."""
    options = [{"contained": x, "reporting": 0.6, "delay": (4, 2)} for x in (False, True)]
    results = [fo.forecast(WAVE, INTERVAL, **each) for each in options]
    monkeypatch.setattr(fixed, "PATHS", 16_384)
    for result, each in zip(results, options, strict=True):
        error = result.monte_carlo_error["probability_over"]
        converged = fo.forecast(WAVE, INTERVAL, **each).probability_over
        assert abs(result.probability_over - converged) < 3 * error < 0.015


def test_the_error_of_later_days_is_their_scatter_over_seeds():
    """Pass: within a factor of 1.5, three standard errors of 30 seeds."""
    result = fo.forecast(frame([3, 5, 4, 6, 5, 7, 5, 6, 4, 6]), INTERVAL)
    (outlook,), today = result.ending.outlooks, all_quiet([[result.risks]])
    runs = result.last_case.details["runs"]
    ends = [
        end_law(simulated([[outlook]], runs, seed).end, today, outlook).probability
        for seed in range(30)
    ]
    assert 1 / 1.5 < result.monte_carlo_error["probability_ends"] / np.std(ends, ddof=1) < 1.5


def test_computed_figures_have_no_error_and_sampled_trees_have_some():
    computed = fo.forecast(WAVE, INTERVAL, r=0.7, reporting=0.5).to_dict()["monte_carlo_error"]
    assert computed["probability_over"] == computed["probability_no_more_transmission"] == 0
    assert set(computed["last_case"].values()) == {0}
    sampled = fo.forecast(WAVE, INTERVAL, r=0.7, dispersion=0.2)
    assert 0 < sampled.monte_carlo_error["probability_over"] < 0.01


@pytest.mark.parametrize(
    ("over", "error", "ends", "expected"),
    [
        (0.5, 0.002, 0.9, []),
        (0.652, 0.002, 0.9, ["forecast.over_near_bound"]),
        (0.799, 0.002, 0.9, ["forecast.over_near_bound"]),
        (0.5, 0.02, 0.9, ["forecast.noisy"]),
        (0.1, 0.002, 0.71, ["forecast.end_near_bound"]),
    ],
    ids=["clear", "the words", "the confidence", "noisy", "whether it is dated"],
)
def test_a_note_says_when_sampling_could_change_the_words(over, error, ends, expected):
    law = replace(
        fo.forecast(frame([1]), SHORT_INTERVAL, r=0.5).last_case,
        tails=lambda days: (np.full(len(days), over), np.full(len(days), 1 - over)),
        probability=ends,
        details={"standard_error": error, "runs": 1000},
    )
    assert [note.code for note in sampling_notes(law, [0.8])] == expected


def test_the_notes_reach_the_answer_the_places_and_a_warning(monkeypatch):
    over = fo.forecast(WAVE, INTERVAL, contained=True).probability_over
    near = fo.forecast(WAVE, INTERVAL, confidence=over)
    assert "forecast.over_near_bound" in codes(near.if_contained)
    assert "If contained: The chance of being over" in " ".join(near.briefing().notes)
    assert "forecast.over_near_bound" not in codes(fo.rebound_risk(near.if_contained, 2, days=5))
    options = {"serial_interval": INTERVAL, "contained": True, "confidence": over}
    places = fo.forecast_by({"north": WAVE, "south": frame([1] * 27)}, **options)
    (note,) = (each for each in places.notes if each.code == "forecast.places_near_bound")
    assert note.values["names"] == ["north"]
    monkeypatch.setattr("fadeout.questions.forecast.sampling._NOISY", 1e-6)
    with pytest.warns(fo.FadeoutWarning, match="sampling error"):
        fo.forecast(WAVE, INTERVAL)


def test_lifting_gives_the_error_of_its_risks():
    first = fo.rebound_risk(WAVE, 2, serial_interval=INTERVAL, contained=True, days=30)
    most = np.sqrt(first.risks * (1 - first.risks) / 2048)
    assert (first.to_pandas()["standard_error"] <= most).all()
    assert "forecast.safe_day_unsure" not in codes(first)
    close = fo.rebound_risk(first.setting.source, 2, days=30, risk=first.risks[-1])
    assert "forecast.safe_day_unsure" in codes(close)


def test_a_wide_delay_is_said_to_make_the_chances_unsure():
    assert "forecast.wide_delay" in codes(fo.forecast(WAVE, INTERVAL, delay=(10, 5)))
    assert "forecast.wide_delay" not in codes(fo.forecast(WAVE, INTERVAL, delay=(10, 2)))
