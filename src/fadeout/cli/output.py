"""Results to standard output; notes to standard error."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fadeout.cli.options import option

if TYPE_CHECKING:
    from fadeout.core.result import Result


def note(message: str, kind: str = "Note") -> None:
    print(f"{kind}: {' '.join(message.splitlines())}", file=sys.stderr)


@dataclass(frozen=True)
class Output:
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")] = False
    plot: Annotated[Path | None, option("FILE", "Draw the result: .png, .svg or .pdf.")] = None

    def __post_init__(self) -> None:
        if self.plot is not None:  # before the work, which may be long
            from fadeout.report import figures

            figures.check_format(self.plot)

    def show(self, result: "Result") -> None:
        if self.as_json:
            text = json.dumps(result.to_dict(), indent=2, allow_nan=False)
        else:
            text = result.briefing().text(notes=False)
        if self.plot is not None:
            from fadeout.report import figures

            figures.save(result, self.plot)
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "replace").decode(encoding), flush=True)
        for message in result.notes:
            note(message)
