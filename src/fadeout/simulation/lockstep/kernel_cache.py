"""Compiling generated kernels, once per structure, and keeping them on disk."""

import hashlib
import os
import sys
import threading
import types
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import sigutils
from numba.core.ccallback import CFunc

from fadeout.core.compiled import compiling, keep_on_disk
from fadeout.core.errors import FadeoutError
from fadeout.core.files import written_whole

_SIGNATURE = "int64(CPointer(float64), int64, int64)"
_lock = threading.Lock()


def cache_folder() -> Path:
    if chosen := os.environ.get("FADEOUT_CACHE"):
        return Path(chosen).expanduser()
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return (Path(home) if home else Path.home() / ".cache") / "fadeout"


def _placeholder(source: str, name: str) -> Path | None:
    """The file only gives the cache a place: the source that runs is never read back."""
    try:
        path = cache_folder() / f"{name}.py"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with written_whole(path) as draft:
                draft.write_text(source)
    except (OSError, RuntimeError, FadeoutError):  # read-only, full, or there is no home
        return None
    return path


@cache
def _kernel(source: str) -> Any:
    # Named for this copy of Fadeout, so that an upgrade replaces it and another copy does not
    name = "fadeout_kernel_" + hashlib.sha256(os.fsencode(source + __file__)).hexdigest()[:24]
    path = _placeholder(source, name)
    module = sys.modules[name] = types.ModuleType(name)
    exec(compile(source, str(path or name), "exec"), vars(module))
    signature = sigutils.normalize_signature(_SIGNATURE)
    kernel = CFunc(module.kernel, signature, locals={}, options={"error_model": "numpy"})
    if path is not None:
        keep_on_disk(kernel, module.kernel)
    with compiling():
        kernel.compile()
    return kernel


def kernel_address(source: str) -> int:
    with _lock:
        return int(_kernel(source).address)
