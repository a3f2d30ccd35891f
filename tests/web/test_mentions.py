"""A message's options become the page's controls, and all else in it stays text."""

from fadeout.cli.count_options import CountOptions
from fadeout.cli.main import commands
from fadeout.cli.repeats import options_of
from fadeout.web import controls, mentions


def test_text_around_a_mention_is_escaped():
    said = mentions.linked("<i> has no count. Give --absent zero for <b>.")
    assert said == (
        '&lt;i&gt; has no count. Give <a class="mention" href="#absent">“A date with no row: '
        "There was no case”</a> for &lt;b&gt;."
    )


def test_advice_that_no_control_can_follow_is_left_out():
    assert mentions.linked("It can come from outside; give <b> with --elsewhere. It does.") == (
        "It can come from outside. It does."
    )


def test_each_form_of_an_option_finds_its_control():
    message = "Give --month-first, --no-cumulative, --where 'a=b' or --where 'a!=b'; not --dates."
    found = [control.name for control in mentions.controls_in([message])]
    assert found == ["day_first", "cumulative", "where", "exclude"]


def test_every_option_for_reading_has_a_control():
    """Or else the reader could ask what the page cannot answer."""
    assert {control.name for control in controls.READING} >= CountOptions.__annotations__.keys()
    known = options_of(commands(), ["forecast"])
    for control in controls.READING:
        for value in control.menu or ["x"]:
            assert control.words([value])[0] in known
