"""How a message names an argument. Each front end spells it in its own way."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fadeout.core.safe_text import quoted


class Spelling:
    """Python's. Another front end overrides these methods."""

    def argument(self, name: str, value: object) -> str:
        """The argument, with the value to give it unless that is None."""
        if value is None:
            return f"`{name}`"
        if isinstance(value, dict):
            pairs = ", ".join(f"{quoted(key)}: {quoted(each)}" for key, each in value.items())
            return f"`{name}={{{pairs}}}`"
        return f"`{name}={quoted(value) if isinstance(value, str) else value}`"

    def subject(self, name: str) -> str:
        """What a check was made on: an argument's name, or a phrase such as "A seed's day"."""
        return name

    def setting(self, name: str) -> str:
        """One of a model's values."""
        return f"`{name}`"


_PYTHON = Spelling()
_spelling = ContextVar("spelling", default=_PYTHON)


def argument(name: str, value: object = None) -> str:
    return _spelling.get().argument(name, value)


def subject(name: str) -> str:
    return _spelling.get().subject(name)


def setting(name: str) -> str:
    return _spelling.get().setting(name)


def present_spelling() -> Spelling:
    return _spelling.get()


@contextmanager
def spelled(spelling: Spelling) -> Iterator[None]:
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)
