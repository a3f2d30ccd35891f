import json
import subprocess
import sys

import pytest

INTERVAL = ("--serial-interval", "15.3,9.3")


@pytest.fixture
def onsets(command, tmp_path):
    assert command("example", tmp_path / "onsets.csv").status == 0
    return tmp_path / "onsets.csv"


def test_the_main_job(command, data, tmp_path):
    arguments = ["forecast", data / "outbreaks/mers_korea_2015_report.csv"]
    arguments += ["--serial-interval", "12.6,2.8", "--as-of", "2015-06-25"]
    said = command(*arguments, "--details", "--plot", tmp_path / "mers.png").said
    for words in ("25 June 2015", "50% interval", "95% confidence", "Further cases", "Assumptions"):
        assert words in said
    assert (tmp_path / "mers.png").read_bytes().startswith(b"\x89PNG")
    record = json.loads(command(*arguments, "--json", "--confidence", "90%").out)
    assert (record["schema_version"], record["as_of"]) == (1, "2015-06-25")
    assert list(record["declaration"]) == ["0.9"]
    assert "2015-06-25" < record["last_case"]["0.05"] < record["last_case"]["0.5"]


def test_quiet_days_past_the_record_are_announced(command, onsets):
    result = command("forecast", onsets, *INTERVAL, "--as-of", "2018-09-30", "--contained")
    assert "It can be declared over" in result.said
    assert "no case is assumed" in result.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("place,cases\nx,1\n", "--date"),
        ("date,cases\n2020-01-01,1\n2020-01-02,many\n", "row 3"),
        ("date,cases\n2020-01-01,0\n2020-01-02,0\n", "no case"),
    ],
)
def test_bad_files(refusal, tmp_path, text, message):
    (tmp_path / "bad.csv").write_text(text)
    assert message in refusal("forecast", tmp_path / "bad.csv", *INTERVAL)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--serial-interval", "5,0"], "standard deviation"),
        (["--serial-interval", "nan,2"], "nan"),
        (["--serial-interval", "5"], "12.6,2.8"),
        (["--serial-interval", "normal:3.96,4.75"], "below zero, which are not modelled"),
        (["--serial-interval", "0.01,0.01"], "under a day"),
        ([], "--serial-interval"),
        ([*INTERVAL, "--as-of", "2001-01-01"], "before the data"),
        ([*INTERVAL, "--as-of", "June"], "year-month-day"),
        ([*INTERVAL, "--r", "nan"], "nan"),
        ([*INTERVAL, "--confidence", "1"], "below 1"),
        ([*INTERVAL, "--plot", "out.doc"], ".png"),
        ([*INTERVAL, "--plot", "no/such/folder.png"], "cannot be written"),
        ([*INTERVAL, "--dispersion", "x"], "--dispersion"),
    ],
)
def test_bad_options(refusal, onsets, arguments, message):
    assert message in refusal("forecast", onsets, *arguments)


def test_the_example_overwrites_nothing(refusal, tmp_path):
    (tmp_path / "mine.csv").write_text("precious")
    assert "other data" in refusal("example", tmp_path / "mine.csv")
    assert (tmp_path / "mine.csv").read_text() == "precious"


def test_help_loads_no_numerical_library():
    script = (
        "import sys, fadeout.__main__; from fadeout.cli.main import run; "
        "run(['forecast', '--help']); "
        "sys.exit(bool({'numpy', 'numba', 'sympy', 'matplotlib', 'xarray'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert b"Example" in done.stdout
