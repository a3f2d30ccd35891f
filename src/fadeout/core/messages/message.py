"""An entry of the catalogue."""

from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Plural:
    """Two forms of a template, chosen by the value named `count`: a number, or a list's length."""

    count: str
    one: str
    other: str


Template: TypeAlias = str | Plural


@dataclass(frozen=True)
class Message:
    """The wording of one code.

    text: what is so.
    remedy: what to do about it, which is said after the text.
    hint: a remedy that is not said after the text, which may hold it already.
    option: the argument that settles it, if that is not the first which the message names.
    """

    text: Template
    remedy: Template | None = None
    _: KW_ONLY
    hint: Template | None = None
    option: str | None = None
