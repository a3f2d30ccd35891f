"""The wording of every code. A code's first word names its file, which is loaded on first use.

The files hold nothing but wording, so compiled code is not stamped with them.
"""

import pkgutil
from importlib import import_module

from fadeout.core.messages.message import Message


def _topic(name: str) -> dict[str, Message]:
    messages: dict[str, Message] = import_module(f"{__name__}.{name}").MESSAGES
    return messages


def message_of(code: str) -> Message:
    try:
        return _topic(code.partition(".")[0])[code]
    except ModuleNotFoundError:
        raise KeyError(code) from None


def all_messages() -> dict[str, Message]:
    topics = [_topic(module.name) for module in pkgutil.iter_modules(__path__)]
    return {code: message for topic in topics for code, message in topic.items()}
