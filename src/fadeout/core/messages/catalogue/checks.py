"""The checks on arguments."""

from fadeout.core.messages.message import Message

MESSAGES = {
    "checks.whole_number": Message("{name:subject} cannot be {value:g}.", "Give a whole number."),
}
