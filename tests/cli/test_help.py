"""Help fits the eye, and a message names an argument as its reader would type it."""

import json
import re

import pytest
import typer.main
from support import frame

import fadeout as fo
from fadeout.cli.main import app

COMMANDS = typer.main.get_command(app).commands
MODEL = "--r", 0.7, "--infectious-period", 7, "--infected", 50
MOST_UNDER_A_HEADING = 10


@pytest.fixture
def onsets(command, tmp_path):
    command("example", tmp_path / "onsets.csv")
    return tmp_path / "onsets.csv"


@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - {"example", "serve"}))
def test_options_stand_under_headings_with_the_common_ones_first(command, name):
    parts = re.split(r"^(\S.*):$", command(name, "--help").out, flags=re.MULTILINE)
    flags = {
        heading: re.findall(r"^  (?:-\w, )?(--[a-z-]+)", text, re.MULTILINE)
        for heading, text in zip(parts[1::2], parts[2::2], strict=True)
        if heading != "Arguments"
    }
    assert next(iter(flags)) == "Common options"
    assert max(map(len, flags.values())) <= MOST_UNDER_A_HEADING
    assert flags["Output"] == ["--json", "--plot", "--report", "--title", "--help"]  # no strays
    options = [each for each in COMMANDS[name].params if each.param_type_name == "option"]
    assert sum(map(len, flags.values())) == len(options) + 1


@pytest.mark.parametrize(
    ("new", "old"),
    [
        ("decline --since 2018-05-04 --infectious-period 7 --infected 30", None),
        ("decline --since 2018-05-04 --infectious-period 7 --fatality 50% --confidence 90%", None),
        ("prevalence --before-report 4.3 --after-report 6.9", "--prevalence 4.3,6.9"),
    ],
)
@pytest.mark.filterwarnings("ignore::fadeout.FadeoutWarning")
def test_the_older_spellings_of_fit_give_the_same(command, onsets, new, old):
    name, *options = new.split()
    record = json.loads(command(name, onsets, *options, "--json").out)
    assert record["result"] in ("decline", "reported_prevalence")
    assert (
        json.loads(command("fit", onsets, *(old.split() if old else options), "--json").out)
        == record
    )


def test_python_is_told_of_arguments_and_the_command_of_flags(refusal, onsets):
    fading = fo.models.birth_death(0.7, 7, 50)
    for ask, in_python, words, in_command in [
        (
            lambda: fo.forecast(onsets),
            "serial_interval=(12.6, 2.8)",
            ("forecast", onsets),
            "--serial-interval 12.6,2.8",
        ),
        (
            lambda: fo.read_counts(onsets, column="x"),
            "`column`",
            ("counts", onsets, "--column", "x"),
            "--column",
        ),
        (lambda: fo.rebound_risk(fading), "Give r_after", ("lift", *MODEL), "Give --r-after"),
        (
            lambda: fo.rebound_risk(fading, -1),
            "r_after cannot",
            ("lift", *MODEL, "--r-after", -1),
            "--r-after cannot",
        ),
        (
            lambda: fo.simulate(fading, stop_deaths=1),
            "stop_deaths and window",
            ("simulate", *MODEL, "--stop-deaths", 1),
            "--stop-deaths",
        ),
    ]:
        with pytest.raises(fo.FadeoutError) as error:
            ask()
        assert in_python in str(error.value)
        assert "--" not in str(error.value).replace(str(onsets), "")
        assert in_command in refusal(*words)


def test_a_briefing_too_is_in_its_readers_words(command, onsets):
    assert "`contained=True`" in repr(fo.forecast(frame([3, 1, *[0] * 20]), (5, 2)))
    assert "(--contained)" in command("forecast", onsets, "--disease", "ebola").said
