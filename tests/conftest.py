import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import fadeout.__main__  # noqa: F401 (adds `serve` to the commands)
from fadeout.cli.main import run

os.environ.setdefault("MPLBACKEND", "agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test workers already fill the cores
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Chromium itself must stay off the network.
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no chromium on PATH; install it")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="session")
def data():
    """The folder of public data, which the project does not hold."""
    folder = Path(os.environ.get("FADEOUT_DATA", Path(__file__).parents[2] / "shared/data"))
    if not folder.is_dir():
        reason = f"no data at {folder}; set FADEOUT_DATA"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return folder


@pytest.fixture
def command(capsys):
    """Runs `fadeout` in this process. `said` is the output as one line."""

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, said=" ".join(out.split()))

    return call


@pytest.fixture
def refusal(command):
    """Runs `fadeout`, requires a one-line error with status 2, and returns that line."""

    def call(*arguments):
        result = command(*arguments)
        assert (result.status, result.out) == (2, "")
        assert result.err.count("\n") == 1
        return result.err

    return call
