"""An option that takes one value is refused where it is given two."""

from typing import Any

from fadeout.core.errors import InputError, quoted
from fadeout.core.messages import Note


def options_of(group: Any, arguments: list[str]) -> dict[str, Any]:
    """By flag, the options of the command that `arguments` name. `group` holds the commands."""
    command = group.commands.get(arguments[0]) if arguments else None
    return {
        flag: option
        for option in (command.params if command else ())
        for flag in (*option.opts, *option.secondary_opts)
        if flag.startswith("-")
    }


def refuse_repeats(options: dict[str, Any], arguments: list[str]) -> None:
    """The parser would keep the last and say nothing."""
    words = iter(arguments[1:])
    seen: dict[str, str] = {}
    for word in words:
        flag, joined, value = word.partition("=")
        if word == "--":
            return
        if (option := options.get(flag)) is None:
            continue
        if not option.is_flag and not joined:
            value = next(words, "")
        given = flag if option.is_flag else f"{option.opts[0]} {quoted(value)}"
        if not option.multiple and seen.setdefault(option.name, given) != given:
            raise InputError(Note("command.given_twice", first=seen[option.name], second=given))
