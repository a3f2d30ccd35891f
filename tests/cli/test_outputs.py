"""No input is overwritten, no answer is lost, and users' text stays text."""

import errno
import gzip
import os
import re
import stat
import subprocess
import sys
import warnings
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from scipy import stats

import fadeout as fo
from fadeout.cli.main import app
from fadeout.data.example import example_csv
from fadeout.report import fonts, plots

TOWN = ["--r", "0.7", "--infectious-period", "7", "--infected", "20", "--population", "3000"]
RUNS = ["simulate", *TOWN, "--runs", "50", "--seed", "1"]
TIES = ["--regions", "regions.csv", "--coupling-strength", "0.1"]
ALARMING = "Nord\x1b[2J\x07\x9b\u202e"


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("onsets.csv").write_text(example_csv())
    regions("north", "south")


def regions(*names):
    pd.DataFrame({"region": names, "weight": 1}).to_csv("regions.csv", index=False)


def places(*names):
    onsets = pd.read_csv("onsets.csv")
    pd.concat([onsets.assign(place=name) for name in names]).to_csv("places.csv", index=False)


def process(*arguments, before="", **options):
    script = f"{before}from fadeout.__main__ import main; main()"
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([sys.executable, "-c", script, *arguments], **options)


@pytest.mark.parametrize(
    "line",
    [
        [*RUNS, *TIES, "--output", "regions.csv"],
        [*RUNS, *TIES, "--output", "link.csv"],
        [*RUNS, "--regions", "2", "--coupling-matrix", "regions.csv", "-o", "./regions.csv"],
        [*RUNS, "--draws", "regions.csv", "--output", "regions.csv"],
        ["counts", "regions.csv", "--output", "regions.csv"],
        ["backtest", "onsets.csv", "link.html", "--report", "link.html"],
        ["forecast", "onsets.csv", "--elsewhere", "regions.csv", "--plot", "link.png"],
    ],
)
def test_no_command_replaces_a_file_that_it_reads(refusal, line):
    for name in ("link.csv", "link.html", "link.png"):
        Path(name).symlink_to("regions.csv")
    before = Path("regions.csv").read_bytes()
    assert "would replace the file that was read" in refusal(*line)
    assert Path("regions.csv").read_bytes() == before


def test_nor_one_that_comes_through_standard_input():
    with Path("onsets.csv").open() as source:
        done = process("counts", "-", "--output", "onsets.csv", stdin=source)
    assert (done.returncode, Path("onsets.csv").read_text()) == (2, example_csv())


@pytest.mark.parametrize(
    "option", ["--plot nope/f.png", "--report nope/f.html", "--output nope/f.nc", "-o folder.csv"]
)
def test_a_path_is_checked_before_the_work(refusal, monkeypatch, option):
    Path("folder.csv").mkdir()
    monkeypatch.setattr(fo, "simulate", lambda *_, **__: pytest.fail("the work began"))
    assert "cannot be written" in refusal(*RUNS, *option.split())


def test_two_outputs_may_not_be_one_file(refusal):
    Path("a.png").symlink_to("a.html")
    assert "same file" in refusal(*RUNS, "--plot", "a.png", "--report", "a.html")


def test_a_full_disk_is_named_and_loses_neither_the_answer_nor_other_files(command, monkeypatch):
    def full_once(_):
        monkeypatch.setattr(os, "fsync", sync)
        raise OSError(errno.ENOSPC, "No space left on device")

    plain, sync = command(*RUNS), os.fsync
    Path("runs.csv").write_text("yesterday's")
    monkeypatch.setattr(os, "fsync", full_once)
    result = command(*RUNS, "--output", "runs.csv", "--plot", "runs.png")
    assert (result.status, result.out) == (2, plain.out)
    assert "runs.csv cannot be written: the disk is full" in result.err
    assert Path("runs.csv").read_text() == "yesterday's"
    assert {x.name for x in Path().iterdir()} == {
        "onsets.csv",
        "regions.csv",
        "runs.csv",
        "runs.png",
    }


def test_netcdf_that_does_not_fit_is_an_error_and_not_a_crash(command):
    line = [*RUNS, "--days", "300", "--output", "runs.nc"]
    assert command(*line).status == 0
    Path("runs.nc").unlink()
    small = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)); "
    done = process(*line, before=small, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "runs.nc cannot be written: it is larger" in done.stderr
    assert done.stdout
    assert len(list(Path().iterdir())) == 2


@pytest.mark.parametrize("line", [["counts", "onsets.csv", "--output", "t.csv"], ["--help"]])
@pytest.mark.parametrize(
    ("kind", "status", "said"),
    [("full", 2, "the disk is full"), ("closed", 2, "it is closed"), ("pipe", 141, "")],
)
def test_standard_output_that_fails_gives_one_line_at_most(line, kind, status, said):
    reading, writing = os.pipe()
    os.close(reading)
    with Path("/dev/full").open("w") as full:
        options = {
            "full": {"stdout": full},
            "closed": {"preexec_fn": lambda: os.close(1)},
            "pipe": {"stdout": writing},
        }
        done = process(*line, text=True, **options[kind])
    os.close(writing)
    assert (done.returncode, done.stderr.count("\n")) == (status, bool(said))
    assert said in done.stderr
    assert Path("t.csv").exists() == ("--output" in line)


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_overwriting_keeps_permissions(command, mode):
    Path("t.csv").touch()
    Path("t.csv").chmod(mode)
    assert command("counts", "onsets.csv", "--output", "t.csv").status == 0
    assert stat.S_IMODE(Path("t.csv").stat().st_mode) == mode
    assert Path("t.csv").read_text().startswith("date,")


def test_a_read_only_file_is_not_replaced(refusal, monkeypatch):
    Path("t.csv").touch(0o444)
    monkeypatch.setattr(
        os, "access", lambda path, *_, **__: not str(path).endswith("t.csv") or _[0] != os.W_OK
    )  # as for anyone but root
    assert "read-only" in refusal("counts", "onsets.csv", "--output", "t.csv")


def test_a_table_is_in_the_format_that_its_name_promises(command, refusal):
    for name in ("t.xlsx", "t.ODS", "t.json", "t.parquet"):
        assert "End its name in .csv" in refusal("counts", "onsets.csv", "--output", name)
    for name in ("t.tsv", "t.csv.gz", "t.txt"):
        assert command("counts", "onsets.csv", "--output", name).status == 0
    assert Path("t.tsv").read_text() == Path("t.txt").read_text().replace(",", "\t")
    assert gzip.decompress(Path("t.csv.gz").read_bytes()) == Path("t.txt").read_bytes()


def test_no_region_is_written_as_a_formula(command):
    regions("=1+1", "@SUM(A1)", "plain")
    assert command(*RUNS, *TIES, "--by-region", "--days", "400", "-o", "runs.csv").status == 0
    written = pd.read_csv("runs.csv")
    assert set(written["region"]) == {"'=1+1", "'@SUM(A1)", "plain"}
    assert len(written) == 50 * 401 * 3  # more than one block of rows


def test_only_one_file_writes_csv():
    source = Path(fo.__file__).parent
    writers = {
        str(path.relative_to(source))
        for path in source.rglob("*.py")
        if re.search(
            r"(?<!result)(?<!counts)(?<!reading\(\))\.to_csv\(|csv\.writer", path.read_text()
        )
    }
    assert writers == {"data/tables/write.py"}


@pytest.mark.parametrize(
    "line",
    [
        ["counts", "places.csv", "--by", "place"],
        ["forecast", "places.csv", "--by", "place", "--disease", "ebola"],
        ["decline", "places.csv", "--by", "place"],
        ["extinction", *TOWN, *TIES],
    ],
)
@pytest.mark.filterwarnings("default::fadeout.FadeoutWarning")
def test_control_characters_reach_no_terminal_and_break_no_drawing(command, line):
    regions(ALARMING, "two\n\nlines")
    places(ALARMING, "two\n\nlines")
    result = command(*line, "--plot", "f.svg", "--report", "f.html")
    assert result.status == 0
    assert "Nord" in result.out
    for text in (result.out, result.err, Path("f.html").read_text()):
        assert not set("\x1b\x07\x9b\u202e") & set(text)
    assert "\n\nlines" not in result.out
    ElementTree.parse("f.svg")


def test_nor_do_they_when_a_result_is_printed_in_python():
    places(ALARMING, "south")
    assert "\x1b" not in str(fo.describe_counts(fo.read_counts_by("places.csv", "place")))


def test_names_in_other_scripts_are_drawn_in_a_font_that_has_them():
    if not any(
        ord("東") in FT2Font(path).get_charmap()
        for path in Path("/usr/share/fonts").rglob("*.tt[cf]")
        if "Emoji" not in path.name
    ):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no font for Japanese is installed")
    places("東京", "大阪")
    figure = plots.figure_of(fo.describe_counts(fo.read_counts_by("places.csv", "place")))
    label = next(text for text in figure.findobj(Text) if "東京" in text.get_text())
    assert len(label.get_fontfamily()) == 2
    with warnings.catch_warnings(action="error"):
        figure.savefig("f.png")  # Matplotlib warns of each letter that it lacks


@pytest.mark.filterwarnings("default::fadeout.FadeoutWarning")
def test_a_letter_that_no_font_has_is_one_warning(command, monkeypatch):
    monkeypatch.setattr(fonts, "_family_with", lambda letter: None)
    places("東京", "大阪")
    result = command("counts", "places.csv", "--by", "place", "--plot", "f.png")
    assert (result.status, result.err.count("Warning")) == (0, 1)
    assert "No installed font has" in result.err


@pytest.mark.parametrize("encoding", ["cp932", "ascii"])
def test_every_help_prints_in_a_narrow_encoding(encoding):
    names = ["", *(each.callback.__name__ for each in app.registered_commands)]
    script = (
        "import fadeout.__main__; from fadeout.cli.main import run; "
        f"raise SystemExit(max(run([*name.split(), '--help']) for name in {names}))"
    )
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"Equateur" in done.stdout


def test_too_many_days_blames_only_what_was_given(refusal):
    assert "--step" not in (said := refusal(*RUNS, "--days", "1e9"))
    assert "--days" in said
    assert "--step" in refusal(*RUNS, "--days", "100", "--step", "1e-6")


def test_a_name_that_is_no_file_or_promises_another_format_is_refused(refusal, command):
    for name in ("-", "folder/"):
        assert "not the name of a file" in refusal("counts", "onsets.csv", "--output", name)
    for name in ("a.xlsx", "a.tsv", "a.csv.gz"):
        assert "End its name in .csv" in refusal("example", name)
    assert command(*RUNS, "--output", "runs.csv.gz").status == 0
    assert len(pd.read_csv("runs.csv.gz")) == 50


def test_closed_standard_input_is_one_line(refusal, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    assert "Standard input is closed" in refusal("counts", "-")


def test_control_characters_are_in_no_error_model_or_notebook_cell():
    with pytest.raises(fo.DataError) as error:
        fo.describe_counts(f"{ALARMING}.csv")
    model = fo.models.birth_death(0.5, 2, 4).rebuilt(name=ALARMING)
    doubtful = fo.uncertain(model, {"r": stats.uniform(0.4, 0.2)}, draws=2)
    for shown in (
        error.value,
        fo.Metapopulation.split(model, 2, strength=0),
        doubtful,
        model._repr_html_(),
    ):
        assert "Nord" in str(shown)
        assert "\x1b" not in str(shown)
