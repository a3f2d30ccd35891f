"""Results to standard output; notes to standard error."""

import json
import shlex
import sys
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fadeout.cli.headings import headings
from fadeout.cli.options import option

if TYPE_CHECKING:
    from fadeout.core.result import Result


def note(message: str, kind: str = "Note") -> None:
    print(f"{kind}: {' '.join(message.splitlines())}", file=sys.stderr)


def _json_blocks(result: "Result") -> list[str]:
    """`json.dumps` would hold every word apart, at ten times the size of the text."""
    words = json.JSONEncoder(indent=2, allow_nan=False).iterencode(result.to_dict())
    return list(iter(lambda: "".join(islice(words, 100_000)), ""))


@dataclass(frozen=True)
class Invocation:
    """What was typed after `fadeout`, and the warnings so far: a report repeats both."""

    arguments: list[str]
    warnings: list[str] = field(default_factory=list)

    def command(self, drawn_seed: int | None) -> str:
        words = list(self.arguments)
        if drawn_seed is not None:
            end = words.index("--") if "--" in words else len(words)
            words[end:end] = ["--seed", str(drawn_seed)]
        return shlex.join(["fadeout", *words])


@headings({"Output": "as_json plot report"})
@dataclass(frozen=True)
class Output:
    context: typer.Context
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")] = False
    plot: Annotated[Path | None, option("FILE", "Draw the result: .png, .svg or .pdf.")] = None
    report: Annotated[
        Path | None, option("FILE.html", "Write a briefing: one web page that works offline.")
    ] = None

    def __post_init__(self) -> None:
        if self.plot is not None:  # before the work, which may be long
            from fadeout.report import figures

            figures.check_format(self.plot)
        if self.report is not None:
            from fadeout.report.html import page as html

            html.check_name(self.report)

    def _write_report(self, result: "Result", path: Path) -> None:
        from fadeout.report.html import page as html

        invocation: Invocation = self.context.obj
        unseeded = self.context.params.get("seed", "no such option") is None
        command = invocation.command(result.seed if unseeded else None)
        html.save(html.page(result, command, tuple(invocation.warnings)), path)

    def show(self, result: "Result") -> None:
        warned = self.context.obj.warnings
        result = result.with_notes(warned)  # some come from reading the options, not the question
        blocks = _json_blocks(result) if self.as_json else [result.briefing().text(notes=False)]
        if self.plot is not None:
            from fadeout.report import figures

            figures.save(result, self.plot)
        if self.report is not None:
            self._write_report(result, self.report)
        encoding = sys.stdout.encoding or "utf-8"
        for block in blocks:
            print(block.encode(encoding, "replace").decode(encoding), end="")
        print(flush=True)
        for message in result.notes:
            if message not in warned:
                note(message)
