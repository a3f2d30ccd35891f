"""Filling a template with its values. The package's docstring gives the syntax."""

import ast
import datetime as dt
import re
from collections.abc import Callable, Iterator, Mapping, Sized
from dataclasses import dataclass
from functools import cache
from string import Formatter
from typing import Any, TypeAlias

from fadeout.core.arguments import argument, setting, subject
from fadeout.core.messages.catalogue import message_of
from fadeout.core.messages.message import Plural, Template
from fadeout.core.safe_text import quoted

_ASIDE = re.compile(r"<<(.*?)>>")
_SEPARATORS = {"list": ", ", "or": " or ", "and": " and ", "semicolons": "; ", "spaces": " "}
_LIST = re.compile(rf"({'|'.join(_SEPARATORS)}|series)(\d*)")


@dataclass(frozen=True)
class Mention:
    """An argument that a message names: as it is spelled, its name, and any value to give it."""

    text: str
    name: str
    value: object = None

    def __str__(self) -> str:
        return self.text


Part: TypeAlias = str | Mention


class Coded:
    """A code and its values: all that is needed to word a note."""

    code: str
    values: Mapping[str, Any]


def spoken(day: dt.date | int) -> str:
    return f"{day.day} {day:%B} {day.year}" if isinstance(day, dt.date) else f"day {day}"


def percent(probability: float) -> str:
    """Never rounded to 0% or 100%: a model cannot promise either."""
    if probability < 0.001:
        return "less than 0.1%"
    if probability > 0.999:
        return "more than 99.9%"
    return f"{probability:.0%}" if 0.1 <= probability <= 0.9 else f"{probability:.1%}"


def level(share: float) -> str:
    """A level that the user chose, in full."""
    return f"{100 * share:.10g}%"


_WORDED: dict[str, Callable[[Any], str]] = {"day": spoken, "chance": percent, "level": level}


def joined(parts: list[Part]) -> str:
    return "".join(map(str, parts))


def worded(note: Coded, *, options: bool = True) -> list[Part]:
    """A note's text and remedy. Without `options`, not the parts that say which to give."""
    message = message_of(note.code)
    text = filled(message.text, note.values, options=options)
    if message.remedy is None:
        return text
    remedy = filled(message.remedy, note.values, options=options)
    if not options and any(isinstance(part, Mention) for part in remedy):
        return text
    return [*text, " ", *remedy]


def filled(template: Template, values: Mapping[str, Any], *, options: bool = True) -> list[Part]:
    if isinstance(template, Plural):
        count = values[template.count]
        count = len(count) if isinstance(count, Sized) else count
        template = template.one if count == 1 else template.other
    parts: list[Part] = []
    for literal, field, style, conversion in _parsed(template, options):
        parts.append(literal)
        if field is None:
            continue
        if field.startswith("@"):
            name, _, given = field[1:].partition("=")
            parts.append(_argument(name, given, values))
        elif field.startswith("#"):
            parts.append(Mention(subject(field[1:]), field[1:]))
        elif conversion:
            parts.append(repr(values[field]))
        elif style and style.startswith("argument="):
            parts.append(_argument(values[field], style.removeprefix("argument="), values))
        else:
            parts += _formatted(values[field], style or "", options)
    return parts


@cache
def _parsed(template: str, options: bool) -> list[tuple[str, str | None, str | None, str | None]]:
    return list(Formatter().parse(_ASIDE.sub(r"\1" if options else "", template)))


def _argument(name: str, given: str, values: Mapping[str, Any]) -> Mention:
    value = values[given] if given in values else ast.literal_eval(given or "None")
    return Mention(argument(name, value), name, value)


def _formatted(value: Any, style: str, options: bool) -> Iterator[Part]:
    first, _, rest = style.partition(":")
    if style == "quoted":
        yield quoted(value)
    elif style == "clause":
        start, *others = filter(None, _formatted(value, "", options))
        yield from [start[0].lower() + start[1:] if isinstance(start, str) else start, *others]
    elif isinstance(value, Coded):
        yield from worded(value, options=options)
    elif style in _WORDED:
        yield _WORDED[style](value)
    elif style == "argument":
        yield Mention(argument(value), value)
    elif style == "flag":
        yield Mention(value, value.lstrip("-").replace("-", "_"))
    elif style == "setting":
        yield Mention(setting(value), value)
    elif style == "subject":
        yield Mention(subject(value), value) if str(value).isidentifier() else subject(value)
    elif first == "len":
        yield format(len(value), rest)
    elif listing := _LIST.fullmatch(first):
        if isinstance(value, str):
            raise TypeError(f"The format {style!r} takes a list, not {value!r}.")
        shown = list(value)[: int(listing[2] or len(value))]
        for place, item in enumerate(shown):
            in_series = " and " if place == len(value) - 1 else ", "
            yield _SEPARATORS.get(listing[1], in_series) if place else ""
            yield from _formatted(item, rest, options)
        if len(value) > len(shown):
            yield f" and {len(value) - len(shown)} more"
    else:
        yield format(value, style)
