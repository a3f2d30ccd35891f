"""Fadeout's own errors and warnings. Every message gives the cause and the remedy."""

import difflib
from collections.abc import Iterable


class FadeoutError(ValueError):
    """Something that the user can put right."""


class InputError(FadeoutError):
    """An argument, an option or a model is wrong."""


class DataError(FadeoutError):
    """A file or a frame cannot be read without guessing."""


class MethodError(FadeoutError):
    """The method cannot serve this model; the message names one that can."""


class FadeoutWarning(UserWarning):
    """The result stands, with a caveat."""


def listed(names: Iterable[object], most: int = 8) -> str:
    """Names for a one-line message: quoted, and cut short where there are many."""
    shown = [quoted(name) for name in names]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def quoted(text: object, most: int = 60) -> str:
    """Users' text for a message, with control characters escaped."""
    plain = str(text)
    return repr(plain if len(plain) <= most else plain[:most] + "…")


def suggestion(name: object, known: Iterable[str], most: int = 12) -> str:
    """The remedy for an unknown name: the nearest known ones, or else all of them."""
    names = list(known)
    folded = {other.casefold(): other for other in names}
    nearest = difflib.get_close_matches(str(name).casefold()[:200], folded, n=3)
    if nearest:
        return f"Did you mean {' or '.join(quoted(folded[match]) for match in nearest)}?"
    return f"Choose from {listed(names, most)}." if names else "There is none to choose from."
