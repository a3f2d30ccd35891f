"""The scripts of examples/papers, run small. Expected values come from independent methods."""

import re
import runpy
import sys
from pathlib import Path
from unittest.mock import ANY

import matplotlib as mpl
import pytest
from pytest import approx

FOLDER = Path(__file__).parents[1] / "examples/papers"
SCRIPTS = sorted(path.stem for path in FOLDER.glob("*.py") if path.stem != "common")

FIGURES = {
    "khatri": "1 2 3 4 5 6",
    "brightwell": "1 2 3 4 5 6",
    "bittihn": "1 2 3 4",
    "coelho": "2 3 4 5",
    "beneteau": "1 2 3 4 S3 S4 S5 S6 S7 S8 S9",
}
# By a line's label, the first numbers in Fadeout's column. A simulated mean must lie within four
# standard errors of the known mean: 4 sd/√runs, plus the error of that mean. A simulated quantile
# in whole days must lie within a day.
NUMBERS = {
    "khatri": {
        "UK, 37,000 infected for 7 days, R = 0.7": [230.81, 29.93, 186.89, 303.12],
        "World, 3,500,000 infected for 7 days, R = 0.4": [176.57, 14.96, 154.61, 212.73],
        "Northern Ireland, 47 infected for 7 days, R = 0.4": [45.69, 14.96, 23.73, 81.85],
        "Single R that fits migration of 0.1": [approx(1.1 * 0.7)],
        "Decline a day, England": [0.0431],
        "Decline a day, London": [0.0689],
        "Over towns, R = 0.7: days": [approx(230.81, abs=4 * 30 / 20**0.5 + 1)],
        "Simulated SIR, R = 0.9: days": [approx(594, abs=4 * 85 / 100**0.5 + 1)],
    },
    "brightwell": {
        "Mean time, N = 100, R = 0.9": [14.211],
        "Mean time, N = 100,000, R = 0.9": [74.909],
        "Mean new cases, N = 100, R = 0.9": [131.0],
        "Mean time less (π/2)^1.5 √N, N = 1,000,000, R = 1": [-1.10],
    },
    "coelho": {
        "Table 2: R 2.5, I E A 1 0 0: simulated, SEIAHR, SIR": [ANY, 0.451, 0.4],
        "Table 3: R 1.7, I E A 5 0 0: simulated, SEIAHR, SIR": [ANY, 0.106, 0.07],
    },
    "beneteau": {
        "Figure 1: days, deterministic SEAIRHD": [60],
        # From a separate fit of one depleting population, which random mixing must equal
        "Figure 1: days, deterministic COVIDSIM": [67],
        "Figure 1: days, deterministic COVIDSIM, fitted": [76],
        "Figure S3: AIC, COVIDSIM": [565],
        "COVIDSIM: start": [8],
        "COVIDSIM: R0": [approx(2.605, abs=0.006)],
        "COVIDSIM: % of R0 in lockdown": [approx(26.35, abs=0.06)],
        "Figure S6: days, 5 on one day": [approx(day, abs=1) for day in (60, 57, 64)],
        "Figure 2: extinction, no superspreading": [185, 155, 243],
    },
    "bittihn": {
        "100 communities, random seeding: equation 8": [3.9123],
        "500 communities, uniform seeding: equation 8": [1.5098],
        "500 communities, random seeding: peak": [approx(1.07, abs=4 * 0.07 / 4**0.5 + 0.01)],
    },
}


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs Python files in this process, which spares the imports, and returns what they print."""

    def call(path, *arguments):
        monkeypatch.syspath_prepend(FOLDER)
        options = ["--small", "--output", tmp_path, *arguments]
        monkeypatch.setattr(sys, "argv", [str(word) for word in (path, *options)])
        with mpl.rc_context():
            runpy.run_path(str(path))
        return capsys.readouterr().out

    yield call
    sys.modules.pop("common", None)


@pytest.mark.parametrize("name", SCRIPTS)
def test_script_draws_its_figures_and_prints_the_right_numbers(name, run, data, tmp_path):
    out = run(FOLDER / f"{name}.py", "--data", data)
    assert "Skipped" not in out
    drawn = {path.stem.removeprefix(f"{name}-figure-") for path in tmp_path.glob("*.png")}
    assert drawn == set(FIGURES[name].split())
    for label, expected in NUMBERS[name].items():
        (line,) = (line for line in out.splitlines() if line.startswith(f"{label}  "))
        found = re.findall(r"-?\d+\.?\d*", line.rpartition(" | ")[2].replace(",", ""))
        assert [float(text) for text in found[: len(expected)]] == expected, line


@pytest.mark.parametrize("arguments", [(), ("--data", FOLDER)])
def test_without_its_data_a_figure_is_skipped_with_the_reason(arguments, run, tmp_path):
    script = tmp_path / "script.py"
    script.write_text("import common\nassert not common.Paper('a', 'A').file('b.csv', 'Figure 5')")
    assert "Skipped Figure 5: give --data a folder that holds b.csv" in run(script, *arguments)
