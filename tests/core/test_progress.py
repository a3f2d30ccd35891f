"""Long work shows itself on a terminal and in a notebook, and nowhere else."""

import os
import pty
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from jupyter_client.manager import start_new_kernel

import fadeout as fo
from fadeout.core import progress
from fadeout.core.compiled import compiled
from fadeout.data.example import example_csv

TOWN = "--r 1.5 --infectious-period 7 --infected 20 --population 3000"
# It ends once its line has been drawn, so that no test depends on a clock.
WAIT = """
import time
from fadeout.core import progress
with progress.working("Counting sheep", 5) as advance:
    advance(2)
    screen = progress._board.get() and progress._board.get().screen
    while screen and not (getattr(screen, "_live", 0) or getattr(screen, "_handle", 0)):
        time.sleep(0.05)
    with progress.paused():
        print("said meanwhile", flush=True)
"""


def on_a_terminal(script, **variables):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": "1"} | variables
    line = [sys.executable, "-c", script]
    with subprocess.Popen(line, stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while part := os.read(ours, 4096):
                shown += part
    os.close(ours)
    return shown.decode()


def test_a_terminal_shows_the_bar_and_takes_it_down_for_other_text():
    before, _, _ = on_a_terminal(WAIT).partition("said meanwhile")
    assert "Counting sheep" in before
    assert "2 of 5" in before
    assert before.endswith("\x1b[2K")  # erases the line


def test_a_pipe_shows_nothing_and_nor_does_a_terminal_when_asked_not_to():
    done = subprocess.run([sys.executable, "-c", WAIT], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("said meanwhile\n", "")
    assert on_a_terminal(WAIT, FADEOUT_PROGRESS="0").strip() == "said meanwhile"


def test_a_notebook_shows_the_bar_and_clears_it():
    manager, client = start_new_kernel(kernel_name="python3")
    messages = []
    try:
        client.execute_interactive(WAIT, output_hook=messages.append, timeout=120)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    frames = [x["content"]["data"]["text/html"] for x in messages if "display" in x["msg_type"]]
    assert frames[0].startswith('<progress value="2" max="5"></progress> Counting sheep')
    assert frames[-1] == ""


@pytest.fixture
def lines(monkeypatch, tmp_path):
    """What a screen would show as each piece of work begins or advances."""
    seen = []

    class Blank:
        def draw(self, line):
            pass

        def wipe(self):
            pass

    class Watched(list):
        def append(self, task):
            super().append(task)
            seen.append(self.board._line())

    def open_board(board):
        board.tasks = Watched()
        board.tasks.board = board
        board._painter.start()

    monkeypatch.setattr(progress, "screen_here", lambda forced: Blank())
    monkeypatch.setattr(progress, "_is_watched", lambda: True)
    monkeypatch.setattr(progress._Board, "open", open_board)
    monkeypatch.chdir(tmp_path)
    Path("onsets.csv").write_text(example_csv())
    onsets = pd.read_csv("onsets.csv")
    pd.concat([onsets.assign(place=name) for name in "abc"]).to_csv("places.csv", index=False)
    return seen


@pytest.mark.parametrize(
    ("line", "label", "total"),
    [
        ("forecast places.csv --by place --disease ebola", "Forecasting", 3),
        ("backtest places.csv --by place --serial-interval 2,1 --moments 4", "Replaying", None),
        ("origin --preset beneteau2021 --reached 2020-03-23 --runs 200", "Simulating", 200),
        (f"partition {TOWN} --communities 2 --runs 4 --seeding 10,10", "Simulating comm", 8),
        ("fit onsets.csv --r 1.5 --serial-interval 15,9 --history 1 --free r", "Finding", None),
        (f"extinction {TOWN} --regions 3 --coupling-strength 0.1 --runs 30", "Simulating", 30),
        (f"simulate {TOWN} --runs 40 --days 9 --output runs.csv", "Writing rows", 400),
    ],
)
@pytest.mark.filterwarnings("default::fadeout.FadeoutWarning")
def test_each_long_command_says_what_it_does(command, lines, line, label, total):
    assert command(*line.split()).status == 0
    assert any(x.label.startswith(label) and total in (None, x.total) for x in lines)


def test_our_first_compilation_says_that_it_happens_once_and_a_users_does_not(lines):
    def double(x):
        return 2 * x

    assert compiled(lambda x: x)(1) == 1
    assert lines == []
    double.__module__ = "fadeout.trial"
    double.__code__ = double.__code__.replace(co_filename="<none>")  # so that it is not cached
    with progress.working("Counting", 9):
        assert compiled(double)(2) == 4
    assert "happens once" in lines[-1].label


def test_simulate_can_be_told_to_show_nothing(lines):
    model = fo.models.birth_death(0.5, 2, 3)
    lines.clear()
    fo.simulate(model, runs=5, progress=False)
    assert lines == []
    fo.simulate(model, runs=5)
    assert lines


def test_a_thread_of_a_server_or_a_worker_draws_nothing():
    watched = []
    thread = threading.Thread(target=lambda: watched.append(progress._is_watched()))
    thread.start()
    thread.join()
    assert watched == [False]
