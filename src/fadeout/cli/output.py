"""Results to standard output; notes to standard error."""

import json
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fadeout.cli.destinations import check_destinations
from fadeout.cli.headings import headings
from fadeout.cli.options import option
from fadeout.cli.streams import note
from fadeout.core.errors import FadeoutError, InputError
from fadeout.core.messages import Note
from fadeout.core.progress import working

if TYPE_CHECKING:
    from fadeout.core.result import Result


def json_blocks(result: "Result") -> list[str]:
    """`json.dumps` would hold every word apart, at ten times the size of the text."""
    words = json.JSONEncoder(indent=2, allow_nan=False).iterencode(result.to_dict())
    return list(iter(lambda: "".join(islice(words, 100_000)), ""))


@dataclass(frozen=True)
class Invocation:
    """What was typed after `fadeout`, and the warnings so far: a report repeats both.

    results: if it is a list, the result is put there and not shown.
    """

    arguments: list[str]
    warnings: list[str] = field(default_factory=list)
    results: "list[Result] | None" = None

    def command(self, drawn_seed: int | None) -> str:
        words = list(self.arguments)
        if drawn_seed is not None:
            end = words.index("--") if "--" in words else len(words)
            words[end:end] = ["--seed", str(drawn_seed)]
        return shlex.join(["fadeout", *words])


@headings({"Output": "as_json plot report title"})
@dataclass(frozen=True)
class Output:
    context: typer.Context
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")] = False
    plot: Annotated[Path | None, option("FILE", "Draw the result: .png, .svg or .pdf.")] = None
    report: Annotated[
        Path | None, option("FILE.html", "Write a briefing: one web page that works offline.")
    ] = None
    title: Annotated[str | None, option("TEXT", "The briefing's title, as with the place.")] = None

    def __post_init__(self) -> None:
        if self.plot is not None:  # before the work, which may be long
            from fadeout.report import plots

            plots.check_format(self.plot)
        if self.report is not None:
            from fadeout.report.html import page as html

            html.check_name(self.report)
        elif self.title is not None:
            raise InputError(Note("command.title_without_report"))
        check_destinations(self.context)

    def _write_report(self, result: "Result", path: Path) -> None:
        from fadeout.report.html import page as html

        invocation: Invocation = self.context.obj
        unseeded = self.context.params.get("seed", "no such option") is None
        command = invocation.command(result.seed if unseeded else None)
        with working("Making the page"):
            html.save(html.page(result, command, tuple(invocation.warnings), self.title), path)

    def _write_plot(self, result: "Result", path: Path) -> None:
        from fadeout.report import plots

        plots.save(result, path)

    def _print(self, result: "Result", details: bool) -> None:
        if self.as_json:
            blocks = json_blocks(result)
        elif details:
            blocks = [result.briefing().text(notes=False)]
        else:
            blocks = [result.briefing().short_text(Note("briefing.add_details"), notes=False)]
        blocks[-1] += "\n"
        for block in blocks:
            print(block, end="")
        shown = [] if self.as_json else [question.text for question in result.questions]
        for message in result.notes:
            if message not in [*self.context.obj.warnings, *shown]:
                note(message)

    def show(
        self, result: "Result", save: Callable[[], None] | None = None, details: bool = True
    ) -> None:
        """The answer comes first, and a file that fails does not stop the others.

        save: writes the command's own file. details: whether to print all, or the short answer.
        """
        # Some warnings come from reading the options, not from the question.
        result = result.with_notes(self.context.obj.warnings)
        if self.context.obj.results is not None:
            self.context.obj.results.append(result)
            return
        self._print(result, details)
        writers = [save] if save else []
        if self.plot is not None:
            writers.append(partial(self._write_plot, result, self.plot))
        if self.report is not None:
            writers.append(partial(self._write_report, result, self.report))
        failed = False
        for write in writers:
            try:
                write()
            except FadeoutError as error:
                note(str(error), "Error")
                failed = True
        if failed:
            raise typer.Exit(2)
