"""The forecast's notes and errors."""

from fadeout.core.messages.message import Message

MESSAGES: dict[str, Message] = {}
