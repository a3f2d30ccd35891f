"""Groups of options, declared once as a dataclass and taken by a command as one argument."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import typer

from fadeout.cli.headings import merged
from fadeout.core.progress import working


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """`command` as Typer needs it: each field of a dataclass argument is an option of its own."""
    parameters: list[inspect.Parameter] = []
    groups = {}
    own = inspect.signature(command).parameters
    for name, parameter in own.items():
        if dataclasses.is_dataclass(parameter.annotation):
            group: Any = parameter.annotation
            groups[name] = group
            parameters += inspect.signature(group).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def flat(**values: Any) -> None:
        with working() if groups else nullcontext():  # a server waits, and is not at work
            built = {
                name: group(**{each.name: values[each.name] for each in dataclasses.fields(group)})
                for name, group in groups.items()
            }
            command(**{name: values[name] for name in own if name not in groups}, **built)

    # Typer takes one context, which a command and its groups may all ask for.
    contexts = [parameter for parameter in parameters if parameter.annotation is typer.Context]
    parameters = [each for each in parameters if each not in contexts] + contexts[:1]
    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    vars(flat)["__signature__"] = inspect.Signature(keywords)
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    vars(flat)["headings"] = merged([command, *groups.values()])
    return flat
