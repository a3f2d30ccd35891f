"""Models stored as TOML."""

import os
import tomllib
from pathlib import Path
from typing import Any

from fadeout.core.errors import InputError, quoted, suggestion
from fadeout.core.messages import Note
from fadeout.core.schedule import Schedule
from fadeout.core.text import decode

FORMAT_VERSION = 1
MAX_BYTES = 5_000_000
_KEYS = (
    "format_version",
    "name",
    "start",
    "transitions",
    "infected",
    "parameters",
    "initial",
    "reservoirs",
    "cases",
    "derived",
    "events",
)


def _schedule(name: str, steps: dict[str, Any]) -> Schedule:
    if any(isinstance(value, dict) for value in steps.values()):
        raise InputError(f'a time of {name} has a decimal point. Put it in quotes, like "2.5".')

    def time(key: str) -> float | str:
        try:
            return float(key)
        except ValueError:
            return key

    values = {time(key): value for key, value in steps.items() if key != "period"}
    return Schedule(values, period=steps.get("period"))


def _arguments(document: dict[str, Any], default_name: str) -> dict[str, Any]:
    version = document.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            f"its format_version is {quoted(version)}, and this release reads {FORMAT_VERSION}. "
            "Upgrade Fadeout."
        )
    for key in document:
        if key not in _KEYS:
            raise InputError(f"{quoted(key)} is not part of a model. {suggestion(key, _KEYS)}")
    for key in ("transitions", "infected"):
        if key not in document:
            raise InputError(f"it has no {key}. Put {key} = [...] above the first [table].")
    if "initial" not in document:
        raise InputError("it has no [initial] table. Add one, with a count for each compartment.")
    parameters = document.get("parameters", {})
    if isinstance(parameters, dict):
        parameters = {
            name: _schedule(name, value) if isinstance(value, dict) else value
            for name, value in parameters.items()
        }
    return {"name": default_name} | document | {"parameters": parameters}


def read_model_file(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The arguments of `Model`."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"it is over {MAX_BYTES:,} bytes. Check that it is a model.")
        return _arguments(tomllib.loads(decode(content)[0]), Path(path).stem)
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the path.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Correct it there; a name like "β" needs quotes.'
        ) from None
    except InputError as error:
        raise InputError(Note("general.labelled", label=path, note=error.note)) from None
