"""Results to standard output; notes to standard error."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fadeout.core.result import Result


def note(message: str, kind: str = "Note") -> None:
    print(f"{kind}: {' '.join(message.splitlines())}", file=sys.stderr)


def show(result: "Result", as_json: bool, plot: Path | None) -> None:
    if plot is not None:
        from fadeout.report import figures

        figures.save(result, plot)
    if as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        text = result.briefing().text(notes=False)
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "replace").decode(encoding), flush=True)
    for message in result.notes:
        note(message)
