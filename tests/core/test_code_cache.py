"""Compiled code is never stale, and a damaged or full cache only costs time."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from fadeout.core import code_cache
from fadeout.core.code_cache import PACKAGE, STAMPED_LAYERS

CALLEE = """
from fadeout.core.compiled import compiled
from fadeout.core.trial_constant import OFFSET

@compiled
def callee(x):
    return {} * x + OFFSET
"""
CALLER = """
from fadeout.core.compiled import compiled
from fadeout.core.trial_callee import callee

@compiled
def caller(x):
    return callee(x)
"""
ASK = (
    "from fadeout.core.trial_caller import caller; print(caller(10), len(caller.stats.cache_hits))"
)
# An index fits in 2,000 bytes and machine code does not.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); "


class Installed:
    """A copy of the lowest layer, with one compiled function that calls another."""

    def __init__(self, folder):
        self.folder, self.core = folder, folder / "fadeout/core"
        shutil.copytree(PACKAGE / "core", self.core, ignore=shutil.ignore_patterns("__pycache__"))
        (folder / "fadeout/__init__.py").touch()
        self.write(callee=CALLEE.format(2), caller=CALLER, constant="OFFSET = 1")

    def write(self, **sources):
        for name, source in sources.items():
            (self.core / f"trial_{name}.py").write_text(source)

    def ask(self, before=""):
        """The answer, whether it came from the cache, and what was said."""
        environment = os.environ | {"NUMBA_CACHE_DIR": "", "PYTHONDONTWRITEBYTECODE": "1"}
        done = subprocess.run(
            [sys.executable, "-c", before + ASK],
            cwd=self.folder,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return (*map(int, done.stdout.split()), done.stderr)


@pytest.fixture
def installed(tmp_path):
    copy = Installed(tmp_path)
    assert copy.ask() == (21, 0, "")
    return copy


def test_an_upgrade_of_a_callee_or_a_constant_reaches_the_caller(installed):
    assert installed.ask() == (21, 1, "")
    installed.write(callee=CALLEE.format(3))
    assert installed.ask() == (31, 0, "")
    installed.write(constant="OFFSET = 2")
    assert installed.ask() == (32, 0, "")


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [("*.nbi", lambda _: b""), ("*.nbc", lambda x: x[: len(x) // 2]), ("*.nbc", flipped)],
)
def test_a_damaged_file_is_compiled_again_and_repaired(installed, pattern, damage):
    for path in installed.core.rglob(pattern):
        path.write_bytes(damage(path.read_bytes()))
    assert installed.ask() == (21, 0, "")
    assert installed.ask() == (21, 1, "")


def test_an_upgrade_on_a_full_disk_leaves_no_new_index_to_old_code(installed):
    installed.write(callee=CALLEE.format(3))
    answer, _, said = installed.ask(FULL_DISK)
    assert answer == 31
    assert said.startswith("Compiled code cannot be kept")
    assert said.count("\n") == 1
    assert installed.ask() == (31, 0, "")


def test_code_runs_uncached_where_numba_has_changed_its_cache(installed):
    changed = "import numba.core.caching as c; del c.IndexDataCacheFile; "
    assert installed.ask(changed) == (21, 0, "")


def test_the_stamp_covers_every_layer_with_compiled_code():
    layers = {
        Path(path).relative_to(PACKAGE).parts[0]
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        and any(word in ast.unparse(node) for word in ("numba", "core.compiled", "events.program"))
    }
    assert {"core", "simulation"} <= layers <= set(STAMPED_LAYERS)


def test_rewording_a_message_leaves_the_stamp_as_it_was(tmp_path, monkeypatch):
    messages = tmp_path / "core" / "messages"
    (messages / "catalogue").mkdir(parents=True)
    monkeypatch.setattr(code_cache, "PACKAGE", tmp_path)
    before = code_cache._source_stamp()
    (messages / "catalogue" / "counts.py").write_text("MESSAGES = {}")
    assert code_cache._source_stamp() == before
    (messages / "note.py").write_text("")
    assert code_cache._source_stamp() != before
