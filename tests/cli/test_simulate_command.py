import json
import re
import signal
import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr

import fadeout as fo

DECLINE = ("--infectious-period", 7, "--infected", 47)


def test_files_hold_the_runs_and_the_printed_seed_repeats_them(command, tmp_path):
    line = ("simulate", *DECLINE, "--r", 0.4, "--runs", 20, "--days", 30)
    first = command(*line, "-o", tmp_path / "runs.nc", "--plot", tmp_path / "runs.png")
    seed = int(re.search(r"seed (\d+)", first.said)[1])
    assert command(*line, "--seed", seed, "-o", tmp_path / "runs.csv").out == first.out
    runs = fo.simulate(fo.models.birth_death(0.4, 7, 47), 20, seed, range(31))
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "runs.nc"), runs)
    assert (pd.read_csv(tmp_path / "runs.csv")["I"] == runs["I"].values.ravel()).all()


def test_a_sweep(command, tmp_path):
    line = ("simulate", *DECLINE, "--r", "0.4,0.6", "--seed", 1)
    time = json.loads(command(*line, "--json").out)["points"][0]["extinction_time"]
    assert time["mean"] == pytest.approx(45.977, abs=4 * 14.745 / 1000**0.5)
    assert "unknown" in command(*line, "--until", 50, "--plot", tmp_path / "sweep.svg").out


def test_refusals(refusal, tmp_path):
    line = ("simulate", *DECLINE, "--r", 0.4)
    assert ".csv" in refusal(*line, "-o", tmp_path / "runs.txt")
    assert "cannot be written" in refusal(*line, "-o", tmp_path / "no/runs.csv")
    assert "--step" in refusal(*line, "--days", 5, "--step", 0)


def test_extinction_by_simulation(command):
    line = ("extinction", *DECLINE, "--r", 0.4, "--runs", 500)
    first = command(*line, "--method", "simulation")
    seed = re.search(r"500 exact runs with seed (\d+)", first.said)[1]
    assert command(*line, "--method", "simulation", "--seed", seed).out == first.out
    rows = json.loads(command(*line, "--compare", "--json").out)["compared"]
    (mean,) = (row["mean"] for row in rows if row["method"] == "simulation")
    assert mean == pytest.approx(45.977, abs=4 * 14.745 / 500**0.5)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_a_run_that_would_last_for_days(tmp_path):
    script = """
import signal, sys, threading, time
from fadeout.cli.main import main
def announce():
    while not any(thread.name.startswith("fadeout") for thread in threading.enumerate()):
        time.sleep(0.05)
    time.sleep(0.2)
    print("running", flush=True)
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=announce, daemon=True).start()
main()
"""
    line = "simulate --model sis --r 3 --infectious-period 1 --infected 1000 --population 1e9 "
    line += "--runs 1 --max-events 1e15 -o runs.csv"
    arguments = [sys.executable, "-c", script, *line.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(arguments, cwd=tmp_path, text=True, **pipes) as process:
        try:
            assert process.stdout.readline() == "running\n"
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=10)
        finally:
            process.kill()
    assert (process.returncode, errors.strip(), list(tmp_path.iterdir())) == (130, "", [])
