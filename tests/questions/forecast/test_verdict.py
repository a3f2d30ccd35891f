"""One verdict, which every output words and `lift` obeys."""

import datetime as dt
import html
import json
import re

import numpy as np
import pandas as pd
import pytest
from support import case_file, frame

import fadeout as fo
from fadeout.core.dates import spoken
from fadeout.questions.forecast.verdict import STATUSES

MARBURG = "--disease marburg --contained --last-exposure 2024-11-08"
WAVE = [1, 3, 5, 4, 2, 1, 0, 1]


def march(cases):
    return frame(cases, start="2024-03-01")


def said(result):
    return " ".join(result.briefing().text().split())


def codes(notes):
    return [note.code for note in notes]


@pytest.fixture
def ask(command, tmp_path):
    """The short answer, the whole one and the JSON of a command line."""

    def call(line):
        name, file, *options = line.split()
        path = tmp_path / file if file == "onsets.csv" else case_file(file)
        if not path.exists():
            command("example", path)
        short, whole, record = (
            command(name, path, *options, *more) for more in ([], ["--details"], ["--json"])
        )
        return short.said, whole.said, json.loads(record.out)

    return call


def test_the_rules_wait_outlasts_the_models_confidence(ask):
    short, whole, record = ask(f"forecast early_end.csv {MARBURG} --as-of 2024-11-30")
    assert record["probability_over"] > 0.95
    assert (record["verdict"]["status"], record["verdict"]["declare_on"]) == (
        "waiting",
        "2024-12-20",
    )
    assert record["declaration"]["0.95"] == "2024-11-30"  # the model's own
    assert short.startswith("Not yet.")
    assert not re.search("can be declared|probably over", whole)
    short, whole, record = ask(f"forecast early_end.csv {MARBURG} --as-of 2024-12-20")
    assert record["verdict"]["status"] == "clear"
    assert short.startswith("It can be declared over, with 95% confidence.")
    assert "very probably over" in whole


@pytest.mark.parametrize(("rule", "day"), [("", "2024-12-20"), ("--wait 5", "2024-11-29")])
def test_no_day_is_safe_before_the_waits_end(ask, rule, day):
    line = f"lift early_end.csv {MARBURG} --as-of 2024-11-08 --r-after 1.5 --lift-day 2024-11-25"
    short, _, record = ask(f"{line} {rule}")
    assert record["risk_on_lift_day"] < 0.05
    assert record["safe_date"] == day
    assert "may still fall ill until 29 November" in short
    assert "Lifting on 25 November 2024 is not safe" in short


def test_unseen_transmission_holds_the_all_clear_back():
    # By the generating function, transmission has stopped with 95% from day 44, and cases from 28.
    def on(day):
        counts = march([2] + [0] * day)
        return fo.forecast(counts, (2.1, 0.7), r=0.8, dispersion=0.5, reporting=0.005)

    result = on(31)
    assert result.probability_over > 0.95
    assert (result.verdict.status, codes(result.verdict.reasons)) == (
        "waiting",
        ["verdict.unseen_transmission"],
    )
    assert result.verdict.declare_on == result.declaration_date() == dt.date(2024, 4, 14)
    assert [on(day).verdict.status for day in (43, 44)] == ["waiting", "clear"]
    assert "0.5% of infections are reported" in " ".join(repr(result).split())


def test_a_chosen_place_is_judged_as_among_the_rest(ask):
    line = "forecast twelve_districts.csv --disease measles"
    groups = ask(f"{line} --by district")[2]["groups"]
    for place in ("Moroto", "Hoima"):
        record = ask(f"{line} --where district={place}")[2]
        assert record["as_of"] == groups[place]["as_of"]
        assert record["verdict"]["status"] == groups[place]["verdict"]["status"]
        assert record["probability_over"] == pytest.approx(groups[place]["probability_over"])
    _, whole, record = ask(f"{line} --where district=Moroto --contained")
    assert record["verdict"]["status"] == "in_doubt"
    assert "probably over" not in whole


def test_a_what_if_leads_with_its_condition():
    result = fo.forecast(march([*WAVE, *[0] * 9]), (4.7, 2.9), future_r=0.1)
    briefing, condition = result.briefing(), "If R is 0.1 from now on"
    lifted = fo.rebound_risk(result, 1.5, days=30).briefing()
    leads = [briefing.answer, briefing.title, lifted.answer, result.verdict.reasons[0]]
    leads += [result.plot().get_title(), briefing.facts[0].remark, briefing.facts[3].remark]
    assert all(lead.startswith(condition) for lead in leads)
    assert "estimated from the counts" not in briefing.text()


def test_an_incubation_period_alone_counts_from_the_last_case(ask):
    line = "forecast care_home.csv --serial-interval 2.6,1.5 --max-incubation 4 --as-of 2025-01-30"
    _, whole, record = ask(line)
    assert (record["latest_case"], record["official_date"]) == ("2025-01-12", "2025-01-20")
    assert not re.search("burial|earliest|official", whole)


def test_the_wait_is_the_users_and_a_precedent_is_called_one():
    counts = march([*WAVE, *[0] * 9])
    own, usual = (fo.forecast(counts, disease="measles", wait=wait) for wait in (60, None))
    assert own.official_date == dt.date(2024, 3, 8) + dt.timedelta(60)
    assert "official 60-day wait" in said(own)
    assert "Texas" not in said(own)
    assert "after the precedent of Texas" in said(usual)
    assert "The official" not in said(usual)
    assert usual.briefing().facts[2].label == "Precedent's date"


def test_the_short_answer_leaves_out_an_r_that_the_counts_cannot_tell(ask):
    for option in ("", "--contained"):
        short, whole, record = ask(
            f"forecast onsets.csv --disease ebola --as-of 2018-06-20 {option}"
        )
        assert "cannot tell R" in short
        assert "infects 0." not in whole
        assert not record["r_supported"]
        assert short.endswith("add --details.")


def test_no_date_is_given_beyond_the_scored_horizon():
    result = fo.forecast(march([400] * 20), (4.7, 2.9), r=0.8)
    assert result.days_until(result.last_case_dates[0.5]) > 8 * 4.7
    assert spoken(result.last_case_dates[0.5]) not in said(result)
    assert "as none has been scored" in said(result)


def test_the_last_case_is_not_sure_to_precede_an_exposure():
    counts = march([*WAVE, *[0] * 60])
    result = fo.forecast(counts, (4.7, 2.9), r=0.5, max_incubation=9, last_exposure="2024-05-06")
    assert result.last_case_dates[0.95] == dt.date(2024, 3, 8)
    assert "90% interval 8 March 2024 to 15 May 2024" in said(result)
    assert "<td>15 May 2024</td>" in result.to_html()


@pytest.mark.parametrize("places", [{"a": [2, 0, 0]}, {"a": [2, 0, 0], "b": [1, 0, 0]}])
def test_too_early_is_too_early_everywhere(places):
    options = {"serial_interval": (15.3, 9.3), "contained": True}
    result = fo.forecast_by({name: march(cases) for name, cases in places.items()}, **options)
    assert (result.verdict.status, result.verdict.declare_on) == ("too_early", None)
    assert result.briefing().facts[1].value == "None yet"
    assert fo.rebound_risk(result.forecasts["a"], 1.5).safe_day is None
    compared = fo.compare_controls(result.forecasts["a"], [0.2], r_after=1.5)
    assert compared.rows[0]["safe_after"] == np.inf


def test_lifting_waits_for_the_exposed():
    options = {"contained": True, "max_incubation": 21, "last_exposure": "2024-04-06", "wait": 1}
    result = fo.rebound_risk(march(WAVE + [0] * 30), 1.5, serial_interval=(4.7, 2.9), **options)
    assert result.risk(0) < 0.05
    assert result.date(result.safe_day) == result.verdict.declare_on == dt.date(2024, 4, 27)


def test_rising_cases_allow_a_safe_day_only_under_a_new_control():
    result = fo.forecast(march([1, 1, 2, 3, 5, 8, 12, 17]), (4.7, 2.9), r=0.5)
    assert result.verdict.status == "growing"
    assert fo.rebound_risk(result, 1.5).safe_day is None
    controlled = fo.rebound_risk(result, 1.5, r_control=0.5)
    assert controlled.safe_day > 0
    assert controlled.briefing().answer.startswith("If R is 0.5 from now on")


def test_no_date_rests_on_a_wait_that_is_all_but_impossible():
    result = fo.forecast(march([40, 36, 30, 26, 22, 18, 15, 13, 11]), (4.7, 2.9), contained=True)
    assert result.declaration_date() is not None
    assert result.to_dict()["verdict"]["declare_on"] is None
    assert "verdict.case_expected" in codes(result.verdict.reasons)


def test_places_have_a_status_and_the_growing_and_silent_come_first(ask):
    short, _, record = ask("forecast twelve_districts.csv --by district --disease measles")
    answer, _, table = short.partition("Place Status")
    assert "Cases are rising in Kasese. Reporting has stopped in Moroto." in answer
    assert re.search(r"Kasese growing 83 0 1\.\d\d \S+ cases rising Moroto in doubt", table)
    assert re.search(r"Hoima wait over 10 203 unknown \d+% risk stays high", table)
    assert re.search(r"Moroto in doubt 24 \d+ unknown", table)
    assert record["verdict"]["status"] == record["together"]["verdict"]["status"] == "in_doubt"


def test_an_exposure_moves_only_its_own_places_date(ask):
    line = "forecast twelve_districts.csv --by district --disease measles --contained"

    def moved(exposure):
        groups = ask(f"{line} --last-exposure {exposure}")[2]["groups"]
        return {name for name, each in groups.items() if each["official_date"] == "2025-11-25"}

    assert moved("Hoima=2025-10-14") == {"Hoima"}
    assert moved("2025-10-14") == {"Kasese", "Lira", "Tororo"}


def test_a_day_in_mid_week_asks_only_what_can_be_settled():
    weeks = pd.date_range("2024-03-04", periods=12, freq="7D")
    counts = pd.Series([5, 9, 4, 2] + [0] * 8, weeks, name="cases")
    assert not fo.forecast(counts, (4.7, 2.9), as_of="2024-05-08").doubts
    (doubt,) = fo.forecast(counts, (4.7, 2.9), as_of="2024-03-27").doubts
    for day in (doubt.values["before"], doubt.values["after"]):
        assert not fo.forecast(counts, (4.7, 2.9), as_of=day).doubts


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--wait 0.5", "--wait"),
        ("--last-exposure 2034-11-08", "long after"),
        ("--last-exposure Elm=2024-11-08", "not that place's"),
    ],
)
@pytest.mark.parametrize("question", ["forecast", "lift --r-after 2"])
def test_bad_input(refusal, question, options, named):
    name, *more = question.split()
    file = case_file("early_end.csv")
    assert named in refusal(name, file, *more, "--disease", "marburg", *options.split())


def test_an_import_of_yesterday_is_waited_for():
    result = fo.forecast(frame([0] * 30, [1] + [0] * 27 + [1, 0]), (12, 4), r=0.02)
    assert result.probability_over > 0.95
    assert result.days_until(result.verdict.declare_on) == 11


def test_a_clear_that_rests_on_an_unknown_exposure_says_so():
    result = fo.forecast(march(WAVE + [0] * 200), disease="ebola", contained=True)
    assert result.verdict.status == "clear"
    assert "if the wait has truly run out" in result.briefing().answer


def test_cases_in_the_rest_of_the_file_speak_against_containment(ask):
    line = "forecast twelve_districts.csv --where district=Jinja --disease measles --contained"
    assert "cases go on in Kasese" in ask(line)[0]


def test_a_risk_given_as_the_confidence_warns():
    with pytest.warns(fo.FadeoutWarning, match="as 95%"):
        fo.forecast(march(WAVE), (4.7, 2.9), confidence=0.05)


def test_a_comparison_of_controls_leads_with_the_doubt(ask):
    line = "lift twelve_districts.csv --where district=Moroto --disease measles --contained"
    short = ask(f"{line} --r-after 1.5 --r-control 0.3,0.5")[0]
    assert short.startswith("The counts may hide a recent case.")
    assert "that control holds" in short


def test_a_model_has_no_wait(refusal):
    line = "lift --r 0.7 --infectious-period 7 --infected 5 --r-after 2 --wait 42"
    assert "counts" in refusal(*line.split())


def drawn(seed):
    """Counts and options, of which each seventh draw aims at one status."""
    rng, aim = np.random.default_rng(seed), STATUSES[seed % 7]
    cases = [1, *rng.poisson(rng.choice([1, 6]) * np.array(WAVE))]
    quiet = {"ongoing": 1, "waiting": 12, "wait_over": 25}.get(aim, 70)
    cases += [1] + [0] * int(quiet * rng.uniform(0.6, 1.4))
    if aim == "in_doubt":
        cases[-3] = np.nan
    elif aim in ("too_early", "growing"):
        cases = [2, 0] if aim == "too_early" else list(1 + rng.poisson(1.3 ** np.arange(14)))
    possible = {
        "wait": int(rng.integers(1, 30)),
        "max_incubation": int(rng.integers(2, 12)),
        "last_exposure": dt.date(2024, 3, 1) + dt.timedelta(int(rng.integers(len(cases) + 5))),
        "reporting": 0.6,
        "delay": (3, 2),
        "future_r": 0.4,
        "confidence": (0.9, 0.8),
        "disease": str(rng.choice(["covid-19", "cholera", "marburg"])),
    }
    options = {name: value for name, value in possible.items() if rng.random() < 0.3}
    options |= [{}, {"contained": True}, {"contained": True}, {"r": 0.7}][rng.integers(4)]
    return march(cases), {"serial_interval": (4.7, 2.9), **options}


def check_agreement(result):
    status, day = result.verdict.status, result.verdict.declare_on
    briefing, record = result.briefing(), result.to_dict()["verdict"]
    assert record == {
        "status": status,
        "declare_on": day and day.isoformat(),
        "reasons": list(result.verdict.reasons),
    }
    assert record["reasons"]
    whole = " ".join(briefing.text().split())
    assert ("can be declared" in whole) == (status == "clear") == (day == result.as_of)
    assert status == "clear" or "very probably over" not in whole
    dates = re.findall(r"first day to declare it over is (\d+ \w+ \d+)", whole)
    assert dates == ([spoken(day)] if day and status != "clear" else [])
    assert briefing.facts[0].value.lower() == status.replace("_", " ")
    assert briefing.facts[1].value == (spoken(day) if day else "None yet")
    assert briefing.answer.startswith("If") == (result.spec.future_r is not None)
    assert (status == "in_doubt") == bool(result.doubts)
    if day is not None:
        assert not result.doubts
        assert day >= max(result.official_date or day, result.incubating_until)
        assert result.chances_on(day).least >= result.spec.verdict_confidence


def test_every_output_agrees_in_every_status():
    """56 seeded draws. All must agree, and each status must come up."""
    seen = set()
    for seed in range(56):
        counts, options = drawn(seed)
        result = fo.forecast(counts, **options)
        check_agreement(result)
        status, day = result.verdict.status, result.verdict.declare_on
        short = result.briefing().short_text("For the rest, add --details.", notes=False)
        assert len(short.split()) <= 170, short
        assert short.count("%") <= 8, short

        lifted = fo.rebound_risk(
            result, 1.2, risk=0.9, days=90
        )  # so that only the verdict limits it
        assert lifted.to_dict()["verdict"] == result.to_dict()["verdict"]
        assert ("can be lifted" in lifted.briefing().answer.lower()) == (
            lifted.safe_day is not None
        )
        if status in ("in_doubt", "too_early", "growing"):
            assert lifted.safe_day is None
        elif (safe := lifted.date(lifted.safe_day)) is not None:
            assert safe >= max(result.official_date or safe, result.incubating_until)

        if status not in seen:
            whole = fo.forecast_by({"Elm": counts}, **options)
            check_agreement(whole)
            assert (whole.verdict.status, whole.verdict.declare_on) == (status, day)
            row = whole.briefing().table.rows[0]
            assert row[1] == status.replace("_", " ")
            assert (row[6] == f"{day.day} {day:%b %Y}") if day else not row[6][0].isdigit()
            page = html.unescape(result.to_html())
            assert f"<strong>{row[1].capitalize()}</strong>" in page
            assert ("can be declared" in page) == (status == "clear")
        seen.add(status)
    assert seen == set(STATUSES)


def test_the_date_is_the_first_on_which_the_verdict_is_clear():
    """With the days lived through, and not foreseen."""
    counts, options = march([*WAVE, *[0] * 7]), {"serial_interval": (4.7, 2.9), "contained": True}
    day = fo.forecast(counts, **options).verdict.declare_on
    days = day - dt.timedelta(1), day
    statuses = [fo.forecast(counts, as_of=each, **options).verdict.status for each in days]
    assert statuses == ["waiting", "clear"]
