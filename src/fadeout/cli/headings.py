"""A command's help, with its options under headings and the common ones first."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from typer.core import TyperCommand

COMMON = "Common options"
Owner = TypeVar("Owner")


def headings(names: Mapping[str, str]) -> Callable[[Owner], Owner]:
    """For a command or a group of options: each heading, with the names that go under it.

    A command may claim an option of its groups, as it does for the common ones.
    """

    def noted(owner: Owner) -> Owner:
        owner.headings = {heading: text.split() for heading, text in names.items()}  # type: ignore[attr-defined]
        return owner

    return noted


def merged(owners: Iterable[Any]) -> dict[str, str]:
    """The heading of each option, in the order of the help. The first to claim one has it."""
    found: dict[str, str] = {}
    for owner in owners:
        for heading, names in owner.headings.items():
            for name in names:
                found.setdefault(name, heading)
    return found


class CommandWithHeadings(TyperCommand):
    def sections(self, context: Any) -> dict[str, list[Any]]:
        """The parameters under each heading."""
        parameters = {each.name: each for each in self.get_params(context)}
        arguments = [
            name for name, each in parameters.items() if each.param_type_name == "argument"
        ]
        places = dict.fromkeys(arguments, "Arguments") | getattr(self.callback, "headings", {})
        sections: dict[str, list[Any]] = {}
        for name in [*places, *(name for name in parameters if name not in places)]:
            sections.setdefault(places.get(name, "Output"), []).append(parameters[name])
        return sections

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for heading, parameters in self.sections(ctx).items():
            with formatter.section(heading):
                formatter.write_dl([each.get_help_record(ctx) for each in parameters])
