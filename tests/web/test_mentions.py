"""A message's options become the page's controls, and all else in it stays text."""

from fadeout.cli.count_options import CountOptions
from fadeout.cli.main import commands
from fadeout.cli.repeats import options_of
from fadeout.core.messages import Note
from fadeout.web import controls, mentions


def test_text_around_a_mention_is_escaped():
    said = mentions.linked(Note("doubts.stopped_reporting", series="<i>", last=3))
    assert said.startswith("&lt;i&gt; has no count after day 3")
    assert (
        'give <a class="mention" href="#absent">“A date with no row: There was no case”</a> ('
        in said
    )


def test_advice_that_no_control_can_follow_is_left_out():
    note = Note("chains.infector_not_listed", source="<b>", row=2, infector="Z")
    assert mentions.linked(note) == "&lt;b&gt;, row 2: the infector &#39;Z&#39; is not in the list."


def test_each_form_of_an_option_finds_its_control():
    totals = Note("rows.total_of_others", source="x", column="a", total="b", choice={"a": "b"})
    messages = [Note("dates.day_first", example="1/2/20"), Note("dates.orders_mixed", source="x")]
    messages += [Note("counts.cumulative"), totals]
    found = [control.name for control in mentions.controls_in(messages)]
    assert found == ["day_first", "cumulative", "where", "exclude"]
    assert mentions.linked(totals).count("</a> &#39;a=b&#39;") == 2


def test_a_flag_in_plain_text_is_no_mention():
    assert mentions.linked("The column --absent is <odd>.") == "The column --absent is &lt;odd&gt;."


def test_every_option_for_reading_has_a_control():
    """Or else the reader could ask what the page cannot answer."""
    assert {control.name for control in controls.READING} >= CountOptions.__annotations__.keys()
    known = options_of(commands(), ["forecast"])
    for control in controls.READING:
        for value in control.menu or ["x"]:
            assert control.words([value])[0] in known
