"""Output files, written whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fadeout.core.errors import InputError


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """A draft beside `path`, which takes its place only if the block succeeds."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{secrets.token_hex(6)}{path.suffix}"
    try:
        if target.exists() and not target.is_file():
            raise OSError("it is not an ordinary file")
        draft.touch(exist_ok=False)
        try:
            yield draft
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. "
            "Name a file in a folder that exists and that you may write to."
        ) from None
