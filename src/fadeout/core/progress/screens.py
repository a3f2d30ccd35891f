"""Where a line of progress can be drawn."""

import html
import sys
from dataclasses import dataclass
from typing import Any, Protocol


@dataclass(frozen=True)
class Line:
    label: str
    done: int
    total: int | None
    seconds: float

    @property
    def figures(self) -> str:
        count = f"{self.done:,} of {self.total:,}, " if self.total else ""
        return f"{count}{self.seconds:.0f} s"


class Screen(Protocol):
    def draw(self, line: Line) -> None: ...

    def wipe(self) -> None: ...


class _Terminal:
    def __init__(self) -> None:
        self._stream = sys.stderr
        self._live: Any = None

    def draw(self, line: Line) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.progress_bar import ProgressBar
        from rich.spinner import Spinner
        from rich.table import Table

        if self._live is None:
            self._spinner = Spinner("line")
            self._live = Live(
                console=Console(file=self._stream),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
        bar = [ProgressBar(line.total, line.done, width=24)] if line.total else []
        row = Table.grid(padding=(0, 1))
        row.add_row(self._spinner, line.label, *bar, line.figures)
        self._live.update(row, refresh=True)

    def wipe(self) -> None:
        live, self._live = self._live, None
        if live is not None:
            live.stop()


class _Notebook:
    """Plain HTML, which needs no widgets."""

    def __init__(self) -> None:
        self._handle: Any = None
        self._drawn = ""

    def draw(self, line: Line) -> None:
        if self._drawn == (words := f"{line.label}: {line.figures}"):
            return
        amount = f' value="{line.done}" max="{line.total}"' if line.total else ""
        markup = f"<progress{amount}></progress> {html.escape(words)}"
        content, self._drawn = {"text/plain": words, "text/html": markup}, words
        if self._handle is None:
            display = sys.modules["IPython.display"].display
            self._handle = display(content, raw=True, display_id=True)
        else:
            self._handle.update(content, raw=True)

    def wipe(self) -> None:
        if self._drawn:
            self._handle.update({"text/plain": "", "text/html": ""}, raw=True)
        self._drawn = ""


def screen_here(forced: bool) -> Screen | None:
    shell = sys.modules["IPython"].get_ipython() if "IPython.display" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _Notebook()
    try:
        return _Terminal() if forced or sys.stderr.isatty() else None
    except (AttributeError, ValueError):  # there is no such stream, or it is closed
        return None
