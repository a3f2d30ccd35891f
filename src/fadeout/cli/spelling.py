"""Arguments as the command line spells them."""

import re
from collections.abc import Collection

from fadeout.core.arguments import Spelling
from fadeout.core.errors import quoted

_RENAMED = {
    "exclude": "--where",
    "interval": "--serial-interval",
    "strength": "--coupling-strength",
    "matrix": "--coupling-matrix",
    "tuning": "--tune",
    "executor": "--scheduler",
}
_OPPOSITES = {"day_first": "--month-first"}


def flag_of(name: str) -> str:
    return _RENAMED.get(name, "--" + name.replace("_", "-"))


class Flags(Spelling):
    """known: the flags of the command that is running."""

    def __init__(self, known: Collection[str]) -> None:
        self._known = known

    def argument(self, name: str, value: object) -> str:
        flag = flag_of(name)
        if value is None or value is True:
            return flag
        if value is False:
            return _OPPOSITES.get(name, flag.replace("--", "--no-"))
        if isinstance(value, dict):
            sign = "!=" if name == "exclude" else "="
            return " ".join(f"{flag} {quoted(f'{key}{sign}{each}')}" for key, each in value.items())
        if isinstance(value, tuple):
            return f"{flag} {','.join(map(str, value))}"
        plain = not isinstance(value, str) or re.fullmatch(r"[\w,-]+", value) or value in ".,"
        return f"{flag} {value if plain else quoted(value)}"

    def subject(self, name: str) -> str:
        return flag_of(name) if flag_of(name) in self._known else name

    def setting(self, name: str) -> str:
        return flag_of(name) if flag_of(name) in self._known else f"--set {name}="
