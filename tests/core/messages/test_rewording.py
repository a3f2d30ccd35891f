"""Notes keep their fields wherever they go, and nothing depends on their wording."""

import codecs
import pickle
import re
from dataclasses import replace
from importlib import import_module

import pandas as pd
import pytest
from scipy import stats

import fadeout as fo
from fadeout.cli.spelling import Flags
from fadeout.core.arguments import spelled
from fadeout.core.caveats import gathered, warn
from fadeout.core.delay import Moments
from fadeout.core.messages import Note, catalogue, without_options
from fadeout.core.messages.message import Plural
from fadeout.data.chains.read import read_cases
from fadeout.questions.fit.series import _on_their_days
from fadeout.report.html.outline import outline_of
from fadeout.solvers.uncertain.draws import each_draw
from fadeout.web import mentions

DAYS = pd.date_range("2024-03-01", periods=6)
SIR = fo.models.sir(r=0.5, infectious_period=5, infected=10, population=1000)


def scrambled(template):
    """With other letters outside the placeholders."""
    if isinstance(template, Plural):
        return replace(template, one=scrambled(template.one), other=scrambled(template.other))
    return template and re.sub(
        r"(\{\{|\}\}|\{[^}]*\})|[A-Za-z]+",
        lambda match: match[1] or codecs.encode(match[0], "rot13"),
        template,
    )


@pytest.fixture(autouse=True, params=["as worded", "scrambled"])
def wording(request, monkeypatch):
    if request.param == "as worded":
        return
    for code, message in catalogue.all_messages().items():
        topic = import_module(f"{catalogue.__name__}.{code.partition('.')[0]}")
        texts = {name: scrambled(getattr(message, name)) for name in ("text", "remedy", "hint")}
        monkeypatch.setitem(topic.MESSAGES, code, replace(message, **texts))
    assert Note("general.no_choice").startswith("Gurer")


def codes(notes):
    return [note.code for note in notes]


def test_the_notes_of_a_result_pickle_and_can_be_worded_again():
    table = pd.DataFrame({"date": DAYS, "{cases}": [90, 4, -1, 2, None, 1]})
    result = pickle.loads(pickle.dumps(fo.describe_counts(table)))
    assert codes(result.notes) == ["counts.negative", "counts.periods_missing", "counts.backlog"]
    assert result.notes[2].values == {"cases": 89, "row": 1}
    assert [Note(note.code, **note.values) for note in result.notes] == list(result.notes)
    assert all(note.remedy for note in result.notes)
    assert {type(note) for note in result.to_dict()["notes"]} == {str}


def test_an_error_of_the_reader_pickles_and_keeps_a_column_name_as_text():
    with pytest.raises(fo.DataError) as raised:
        fo.read_counts(pd.DataFrame({"date": DAYS, "cases": 1}), column="{source}")
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.code, error.note.option) == ("columns.none_of_that_name", "column")
    assert "'{source}'" in str(error)
    assert str(error).endswith(error.remedy)


def test_a_warning_has_a_code():
    with pytest.warns(fo.FadeoutWarning) as caught:
        fo.Delay.from_pmf({0: 0.5, 1: 0.5})
    assert caught[0].message.code == "delay.day_zero_moved"


def test_a_note_with_no_code_of_its_own_gets_the_general_one():
    result = fo.describe_counts(pd.Series([2, 0, 3], DAYS[:3])).with_notes(["Mine {too}."])
    assert (result.notes[-1], result.notes[-1].code) == ("Mine {too}.", "general.text")


def test_a_doubt_that_names_its_place_gives_it_as_a_value():
    table = pd.DataFrame({"date": [*DAYS, *DAYS[:3]], "place": [*"AAAAAABBB"], "cases": 0})
    (doubt,) = fo.read_counts_by(table, "place")["B"].doubts
    assert (doubt.text.code, doubt.text.values["place"]) == ("doubts.stopped_reporting", "B")


def test_unused_links_are_noted_with_the_remedy_of_their_fault():
    table = pd.DataFrame({"id": [*"ABC"], "onset": DAYS[[0, 1, 5]], "infector": ["", "A", "Z"]})
    note = read_cases(table).notes[-1]
    assert (note.code, note.cause.code) == ("chains.not_used", "chains.infector_not_listed")
    assert note.option == "lenient"


def test_the_dates_of_chains_are_asked_for_as_onset():
    table = pd.DataFrame({"id": [*"AB"], "seen": DAYS[:2], "left": DAYS[2:4], "infector": ""})
    with pytest.raises(fo.DataError, match="`onset`") as raised:
        fo.read_chains(table)
    assert raised.value.note.option == "onset"


def test_occupancy_drops_only_the_notes_about_new_cases():
    table = pd.DataFrame({"date": DAYS, "new cases": [90, 4, 3, 2, 2, 1], "other": 1})
    counts = fo.read_counts(table)
    assert codes(counts.notes) == ["columns.chosen", "counts.backlog"]
    assert codes(_on_their_days(counts).notes) == ["columns.chosen"]


@pytest.mark.parametrize(("sd", "code"), [(-1, "checks.range"), (900, "delay.as_typed")])
def test_the_error_of_a_delay_names_its_option_once(sd, code):
    with spelled(Flags(["--delay"])), pytest.raises(fo.InputError) as raised:
        Moments("gamma", 5, sd).delay("delay", None)
    assert (raised.value.code, str(raised.value).count("--delay")) == (code, 1)


def test_draws_are_rounded_where_the_model_needs_whole_numbers():
    drawn = fo.uncertain(SIR, {"I": stats.uniform(5, 10)}, draws=8).draws["I"]
    assert (drawn % 1 == 0).all()


def test_the_caveats_of_draws_are_told_once_for_each_kind():
    model = fo.uncertain(SIR, {"r": stats.uniform(0.2, 0.5)}, draws=8)

    def ask(draw):
        flaw = Note("approximation.depletion_by_then", factor=draw + 2)
        flaw = flaw if draw < 5 else Note("approximation.near_critical")
        warn(Note("approximation.poor", flaw=flaw))

    with gathered() as caveats:
        each_draw(model, range(8), ask)
    assert [caveat.values["count"] for caveat in caveats] == [5, 3]


def test_the_page_finds_the_controls_that_a_question_names():
    table = pd.DataFrame({"date": [*DAYS, *DAYS], "--sheet": [*"AAAAAABBBBBB"], "cases": 1})
    with pytest.raises(fo.DataError) as raised:
        fo.read_counts(table)
    question = raised.value.note
    named = ["where", "sum", "by", "line_list"]
    assert [control.name for control in mentions.controls_in([question])] == named
    assert re.findall(r'href="#(\w+)"', mentions.linked(question)) == named


def test_a_briefing_spares_its_reader_the_options():
    note = Note("columns.chosen", column="a. B; `by`", others=["c"])
    assert "`column`" in note
    assert "`column`" not in without_options(note)
    assert "'a. B; `by`'" in without_options(note)


def test_a_page_sets_the_doubts_apart_from_the_answer():
    table = pd.DataFrame({"date": [*DAYS, None], "deaths": [2, 1, 0, 1, 0, 0, 3]})
    outline = outline_of(fo.forecast(table, (4.7, 2.9), r=0.5))
    assert codes(outline.doubts) == ["doubts.undated", "forecast.deaths_as_cases"]
    assert not any(doubt in outline.answer for doubt in outline.doubts)
    assert not any(doubt in finding for doubt in outline.doubts for finding in outline.findings)
