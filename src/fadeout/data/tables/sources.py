"""Opening a source within the limits on size: a path, standard input, a stream or an upload."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from pathlib import Path
from typing import IO, Any

from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.tables.uploads import present_upload

MAX_BYTES = 10**9  # unpacked
_BEST_COMPRESSION = 1100  # gzip cannot shrink anything by more than about 1,030 times
_PACKED: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def too_large(name: str, limit: int) -> DataError:
    return DataError(Note("tables.too_large", source=name, megabytes=limit / 1000000.0))


def _read(stream: IO[Any], name: str) -> bytes:
    parts, size = [], 0
    while part := stream.read(2**28):
        parts.append(part.encode() if isinstance(part, str) else part)
        if (size := size + len(part)) > MAX_BYTES:
            raise too_large(name, MAX_BYTES)
    return b"".join(parts)


def read_bytes(source: Any) -> tuple[bytes, str]:
    """The content, unpacked if it is compressed, and a name for messages."""
    if upload := present_upload.get():
        if source != upload.name:
            raise DataError(Note("tables.not_uploaded", source=str(source)))
        name, content = upload.name, upload.content
    elif isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise DataError(Note("tables.input_closed"))
        name = Note("tables.standard_input")
        content = _read(sys.stdin.buffer, name)
    elif hasattr(source, "read"):
        name = Note("tables.the_data")
        content = _read(source, name)
    elif isinstance(source, str | os.PathLike):
        name = str(source)
        try:
            if Path(name).stat().st_size > MAX_BYTES:
                raise too_large(name, MAX_BYTES)
            with Path(name).open("rb") as file:
                content = _read(file, name)
        except OSError as error:
            raise DataError(
                Note("tables.cannot_open", source=name, reason=error.strerror)
            ) from None
    else:
        raise DataError(Note("tables.wrong_type", kind=type(source).__name__))
    return _unpacked(content, name), name


def _unpacked(content: bytes, name: str) -> bytes:
    unpack = next((each for mark, each in _PACKED.items() if re.match(mark, content)), None)
    if unpack is None:
        return content
    # The last four bytes of gzip state the unpacked size, unless the file was cut short.
    stated = int.from_bytes(content[-4:], "little") if unpack is gzip.open else 0
    if stated > MAX_BYTES and _BEST_COMPRESSION * len(content) > MAX_BYTES:
        raise too_large(name, MAX_BYTES)
    try:
        return _read(unpack(io.BytesIO(content)), name)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise DataError(Note("tables.damaged_gzip", source=name)) from None
