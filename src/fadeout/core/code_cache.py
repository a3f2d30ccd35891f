"""Numba's cache on disk, made safe against upgrades, damage and a full disk.

Numba stamps compiled code with the caller's file alone, though it holds its callees and their
constants. This file rests on Numba's private classes; `compiled.py` does without it if they change.
"""

import hashlib
import logging
import os
import pickle
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

PACKAGE = Path(__file__).parents[1]
# The layers that hold compiled code, and all that they may import
STAMPED_LAYERS = ("core", "models", "data", "exact", "simulation", "solvers", "inference")
# No compiled code reads the catalogue of messages, so a rewording need not compile anything.
_UNSTAMPED_FOLDERS = {"__pycache__", "catalogue"}


def _source_stamp() -> bytes:
    digest = hashlib.sha256(numba.__version__.encode())
    for layer in STAMPED_LAYERS:
        for folder, inner, names in os.walk(PACKAGE / layer):
            inner[:] = sorted(set(inner) - _UNSTAMPED_FOLDERS)
            for name in sorted(name for name in names if name.endswith((".py", ".toml"))):
                digest.update(os.fsencode(name) + Path(folder, name).read_bytes())
    return digest.digest()


_STAMP = _source_stamp()  # now, so that it is of the source that runs, whatever is installed later


def _seal(code: bytes) -> bytes:
    return hashlib.sha256(_STAMP + code).digest()


class _SealedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Each file of code vouches for itself.

    Numba writes the index first. After a full disk or a race, it points at old or other code.
    """

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # a damaged pickle fails in many ways; the next save replaces it
            return {}

    def save(self, key: Any, data: Any) -> None:
        code = self._dump((key, data))
        super().save(key, (_seal(code), code))

    def load(self, key: Any) -> Any:
        seal, code = super().load(key) or (None, b"")
        if seal != _seal(code):
            return None
        saved_key, data = pickle.loads(code)
        return data if saved_key == key else None


@cache
def _tell_once(reason: str) -> None:
    # Not a caveat: the result is the same.
    logging.getLogger("fadeout").warning(
        "Compiled code cannot be kept (%s), so the next run will compile it again. Free some "
        "space, or set NUMBA_CACHE_DIR and FADEOUT_CACHE to another folder.",
        reason,
    )


class CodeCache(FunctionCache):  # type: ignore[misc]
    """Whatever cannot be loaded is compiled again, and saved over the damaged file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _SealedFiles(self._cache_path, self._impl.filename_base, _STAMP)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba would load its whole compiler: a sixth of a forecast's time at the prompt.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            _tell_once(getattr(error, "strerror", None) or type(error).__name__)
