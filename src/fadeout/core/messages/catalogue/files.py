"""Writing files."""

from fadeout.core.messages.message import Message

MESSAGES = {
    "files.not_csv": Message(
        "The table is written as CSV, so it cannot be {path}.",
        "End its name in .csv, which a spreadsheet opens.",
    ),
    "files.disk_full": Message(
        "{name} cannot be written: the disk is full.", "Free some space, or write to another disk."
    ),
    "files.quota_full": Message(
        "{name} cannot be written: your share of the disk is full.",
        "Free some space, or write to another disk.",
    ),
    "files.too_large": Message(
        "{name} cannot be written: it is larger than this disk or account allows.",
        "Free some space, or write to another disk.",
    ),
    "files.closed": Message("it is closed"),
    "files.cannot_write": Message(
        "{name} cannot be written: {reason}.",
        "Name a file in a folder that exists and that you may write to.",
    ),
    "files.not_ordinary": Message("it is not an ordinary file"),
    "files.read_only": Message("it is read-only"),
    "files.standard_output": Message("Standard output"),
}
