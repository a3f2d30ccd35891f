"""A message that is a string, and also knows its code, its values and its remedy."""

import datetime as dt
import numbers
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, Self

from fadeout.core.messages.catalogue import message_of
from fadeout.core.messages.template import Coded, Mention, filled, joined, worded

UNCODED = "general.text"  # the code of a message that has none of its own


class Note(str, Coded):
    """A note of a result, a doubt about a file, or the message of an error. It is a `str`.

    A program should test its `code`, since the wording may change.

    Parameters
    ----------
    code : str
        Which message it is, such as "checks.whole_number".
    **values
        What the message speaks of: numbers, days, names, lists of them, and other notes.

    Attributes
    ----------
    code : str
        Which message it is. It is "general.text" where a message has no code of its own.
    values : mapping
        What the message speaks of. `Note(note.code, **note.values)` words it again.
    remedy : str or None
        What to do about it, if there is anything to do.
    option : str or None
        The name of the argument that settles it, if one does.

    Examples
    --------
    >>> import fadeout as fo
    >>> note = fo.Note("checks.whole_number", name="runs", value=2.5)
    >>> note
    'runs cannot be 2.5. Give a whole number.'
    >>> note.code, note.values["value"], note.remedy, note.option
    ('checks.whole_number', 2.5, 'Give a whole number.', 'runs')
    """

    remedy: str | None
    option: str | None

    if TYPE_CHECKING:  # the manual takes a class's arguments from here

        def __init__(self, code: str, /, **values: object) -> None: ...

    def __new__(cls, code: str, /, **values: object) -> Self:
        coded = Coded()
        coded.code, coded.values = code, {name: _raw(value) for name, value in values.items()}
        parts = worded(coded)
        note = super().__new__(cls, joined(parts))
        note.code, note.values = code, coded.values

        message = message_of(code)
        template = message.hint or message.remedy
        remedy = filled(template, note.values) if template else []
        named = (part.name for part in [*remedy, *parts] if isinstance(part, Mention))
        note.remedy = joined(remedy) or None
        note.option = message.option or next(named, None)
        if isinstance(inner := note.values.get("note"), Note):
            note.remedy = note.remedy or inner.remedy
            note.option = message.option or inner.option or note.option
        return note

    @property
    def cause(self) -> "Note":
        """The note itself or, if it only labels another, as with a place's name, that other."""
        inner = self.values.get("note")
        return inner.cause if isinstance(inner, Note) else self

    def __reduce__(self) -> tuple[Any, ...]:
        # Not worded again: another process may spell arguments in another way.
        return _with_text, (str(self),), vars(self)


def _with_text(text: str) -> Note:
    return str.__new__(Note, text)


def _raw(value: Any) -> object:
    """The value in Python's own types, so that a note always pickles and holds no large object."""
    if value is None or isinstance(value, Note | bool | dt.date):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, Mapping):
        return {_raw(key): _raw(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(map(_raw, value))
    if getattr(value, "ndim", None) == 0:
        # NumPy gives a time in nanoseconds as a number.
        return str(value) if value.dtype.kind == "M" else _raw(value.item())
    if isinstance(value, Collection) and not isinstance(value, str | bytes):
        return [_raw(item) for item in value]
    return str(value)


def without_options(text: str) -> str:
    """For one who only reads: without the asides and remedies that say which option to give."""
    return joined(worded(as_note(text), options=False))


def in_sequence(*sentences: str) -> Note:
    """Sentences one after another, of which those that are notes keep their fields."""
    return Note("general.sentences", sentences=sentences)


def as_note(text: str) -> Note:
    """A note as it is, and any other text under the code "general.text"."""
    return text if isinstance(text, Note) else Note(UNCODED, text=text)
