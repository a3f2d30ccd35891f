"""A note is a string with a code, values and a remedy."""

import copy
import datetime as dt
import json
import pickle

import numpy as np
import pytest

import fadeout as fo
from fadeout.cli.spelling import Flags
from fadeout.core.arguments import spelled
from fadeout.core.messages import Note
from fadeout.core.messages.catalogue import general
from fadeout.core.messages.message import Message, Plural
from fadeout.core.messages.template import joined, worded


@pytest.fixture
def note_of(monkeypatch):
    def made(message, **values):
        monkeypatch.setitem(general.MESSAGES, "general.trial", message)
        return Note("general.trial", **values)

    return made


@pytest.mark.parametrize(
    ("template", "value", "text"),
    [
        ("{x:,.0f}", np.float64(1234), "1,234"),
        ("{x:quoted}", "a{x}<<b>>", "'a{x}<<b>>'"),
        ("{x}", "{@by} {", "{@by} {"),
        ("{x:day}", dt.date(2024, 3, 1), "1 March 2024"),
        ("{x:day}", np.int64(3), "day 3"),
        ("{x:len:,}", range(1000), "1,000"),
        ("{x:list2}", np.array([4, 5, 6]), "4, 5 and 1 more"),
        ("{x:or:quoted}", ["a", "b"], "'a' or 'b'"),
        ("{@by} {@absent='zero'} {@where=x}", {"a": 1}, "`by` `absent='zero'` `where={'a': '1'}`"),
        ("{x:argument}", "by", "`by`"),
        (Plural("x", "one row", "{x} rows"), 1, "one row"),
        (Plural("x", "one row", "{x:len} rows"), [7, 8], "2 rows"),
    ],
)
def test_the_syntax_of_templates(note_of, template, value, text):
    assert note_of(Message(template), x=value) == text


def test_a_hint_is_a_remedy_that_is_not_said(note_of):
    note = note_of(Message("It is so.", hint="Give {@by}."))
    assert (note, note.remedy, note.option) == ("It is so.", "Give `by`.", "by")


def test_options_are_left_out_for_one_who_only_reads(note_of):
    note = note_of(Message("It is so<< ({@by})>>.", "Give {@where}."))
    assert (note, note.option) == ("It is so (`by`). Give `where`.", "where")
    assert joined(worded(note, options=False)) == "It is so."


def test_a_label_keeps_the_remedy_of_its_note():
    inner = Note("checks.whole_number", name="runs", value=2.5)
    outer = Note("general.in_place", place="Beni", note=inner)
    assert outer == "Beni: runs cannot be 2.5. Give a whole number."
    assert (outer.remedy, outer.option) == ("Give a whole number.", "runs")
    assert outer.cause is inner


@pytest.mark.parametrize("again", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_copy_keeps_the_text_and_the_fields(again):
    with spelled(Flags(["--runs"])):
        note = Note("checks.whole_number", name="runs", value=2.5)
    for copied in again(note), again(fo.InputError(note)).note:
        assert copied == "--runs cannot be 2.5. Give a whole number."
        assert vars(copied) == vars(note)
    assert Note(note.code, **note.values) == "runs cannot be 2.5. Give a whole number."


def test_a_note_pickles_whatever_it_was_given():
    note = Note("general.text", text=lambda: 0)
    assert pickle.loads(pickle.dumps(note)) == note


def test_a_note_hashes_and_is_written_as_its_text():
    note = Note("general.no_choice")
    assert {note: 1}["There is none to choose from."] == 1
    assert json.dumps(note) == '"There is none to choose from."'


def test_an_error_with_plain_text_has_the_general_code():
    error = fo.InputError("No {way}.")
    assert (error.note, error.code, error.remedy) == ("No {way}.", "general.text", None)


def test_a_numpy_time_is_not_worded_as_a_number():
    assert Note("general.text", text=np.datetime64("2024-03-01", "ns")).startswith("2024-03-01")
