"""Output files, written whole or not at all."""

import errno
import os
import re
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fadeout.core.errors import InputError
from fadeout.core.messages import Note
from fadeout.core.progress import working

_NO_ROOM = {
    errno.ENOSPC: "files.disk_full",
    errno.EDQUOT: "files.quota_full",
    errno.EFBIG: "files.too_large",
}
# Names that promise another format, which a program would refuse or misread
_OTHER_FORMATS = re.compile(
    "xls[xmb]?|ods|numbers|jsonl?|xml|html?|pdf|png|svg|jpe?g|docx?|odt|nc|h5|hdf5|parquet|feather|"
    "arrow|pkl|pickle|np[yz]|mat|rds|rdata|dta|sav|db|sqlite|toml|ya?ml|zip|bz2|xz|zst|tar|7z"
)


def table_format(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix.removeprefix(".")


def check_csv_name(path: Path) -> None:
    if _OTHER_FORMATS.fullmatch(table_format(path)):
        raise InputError(Note("files.not_csv", path=path))


def cannot_write(name: object, error: OSError) -> InputError:
    if error.errno in _NO_ROOM:
        return InputError(Note(_NO_ROOM[error.errno], name=name))
    reason = error.strerror or (error.args[0] if len(error.args) == 1 else error)
    return InputError(Note("files.cannot_write", name=name, reason=reason))


@contextmanager
def _draft_for(target: Path) -> Iterator[Path]:
    """An empty file beside `target`, which no more people may read than may read that."""
    try:
        old = target.stat()
    except FileNotFoundError:
        old = None
    if old and not stat.S_ISREG(old.st_mode):
        raise OSError(Note("files.not_ordinary"))
    if old and not os.access(target, os.W_OK):  # replacing it would get round that
        raise OSError(Note("files.read_only"))
    draft = target.parent / f".{secrets.token_hex(6)}{target.suffix}"
    draft.touch(0o600 if old else 0o666, exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _take_permissions(draft: Path, target: Path) -> None:
    with suppress(OSError):  # there is no such file yet, or this disk keeps no permissions
        old = target.stat()
        for owner in (old.st_uid, -1):  # only root may give a file away
            with suppress(OSError, AttributeError):
                os.chown(draft, owner, old.st_gid)
        draft.chmod(stat.S_IMODE(old.st_mode))


def check_writable(path: Path) -> None:
    """To be called before the work, which may be long."""
    try:
        with _draft_for(Path(os.path.realpath(path))):
            pass
    except OSError as error:
        raise cannot_write(path, error) from None


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """A draft beside `path`, which takes its place only if the block succeeds."""
    target = Path(os.path.realpath(path))
    try:
        with working("Writing the file"), _draft_for(target) as draft:
            yield draft
            with draft.open("rb+") as written:  # some disks say only now that they are full
                os.fsync(written.fileno())
            _take_permissions(draft, target)
            draft.replace(target)
    except OSError as error:
        raise cannot_write(path, error) from None
