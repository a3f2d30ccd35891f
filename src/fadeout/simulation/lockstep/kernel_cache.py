"""Compiling generated kernels, once per structure, and keeping them on disk."""

import hashlib
import os
import sys
import threading
import types
from functools import cache
from pathlib import Path
from typing import Any

import numba

from fadeout.core.files import written_whole
from fadeout.simulation.random import bits, streams

_SIGNATURE = "int64(CPointer(float64), int64, int64)"
_lock = threading.Lock()


def cache_folder() -> Path:
    if chosen := os.environ.get("FADEOUT_CACHE"):
        return Path(chosen)
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return (Path(home) if home else Path.home() / ".cache") / "fadeout"


def _build(source: str, name: str, path: Path | None) -> Any:
    # The file only gives Numba a place for its cache: the source that runs is never read back.
    if path is not None and not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with written_whole(path) as draft:
            draft.write_text(source)
            os.utime(draft, (10**9, 10**9))  # Numba checks this time, so all writers must agree
    module = sys.modules[name] = types.ModuleType(name)
    exec(compile(source, str(path or name), "exec"), vars(module))
    return numba.cfunc(_SIGNATURE, cache=path is not None, error_model="numpy")(module.kernel)


@cache
def _kernel(source: str) -> Any:
    inlined = b"".join(Path(str(module.__file__)).read_bytes() for module in (bits, streams))
    name = "fadeout_kernel_" + hashlib.sha256(source.encode() + inlined).hexdigest()[:24]
    try:
        return _build(source, name, cache_folder() / f"{name}.py")
    except Exception:  # a cache that is read-only, full or damaged fails in many ways
        return _build(source, name, None)


def kernel_address(source: str) -> int:
    with _lock:
        return int(_kernel(source).address)
