"""A result in words, ready to be laid out."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from fadeout.core.safe_text import one_line

_WIDTH = 88


def _width(text: str) -> int:
    """On a terminal, where a Chinese character takes two places."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


@dataclass(frozen=True)
class Table:
    """A name in the header may run over lines."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""  # shown on web pages only

    def text(self) -> str:
        names = zip_longest(*(name.split("\n") for name in self.header), fillvalue="")
        rows = [list(map(one_line, row)) for row in (*names, *self.rows)]
        widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
        lines = []
        for row in rows:
            gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
            others = [gap + cell for gap, cell in zip(gaps[1:], row[1:], strict=True)]
            lines.append("  ".join([row[0] + gaps[0], *others]).rstrip())
        return "\n".join(lines)


@dataclass(frozen=True)
class Fact:
    """A figure to decide by, which a page sets large."""

    label: str
    value: str
    remark: str


@dataclass(frozen=True)
class Briefing:
    """The answer in a sentence; then what else was found, and what it all rests on."""

    title: str
    answer: str
    findings: Sequence[str] = ()
    table: Table | None = None
    assumptions: Sequence[str] = ()
    notes: Sequence[str] = ()
    facts: Sequence[Fact] = ()

    def text(self, notes: bool = True) -> str:
        blocks = [_wrapped(self.answer), _bullets(self.findings)]
        if self.table:
            blocks.append(self.table.text())
        if self.assumptions:
            blocks.append("Assumptions\n" + _bullets(self.assumptions))
        if notes and self.notes:
            blocks.append("Notes\n" + _bullets(self.notes))
        return "\n\n".join(block for block in blocks if block)


def _wrapped(sentence: str, first: str = "") -> str:
    return textwrap.fill(
        one_line(sentence),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_on_hyphens=False,
        break_long_words=False,
    )


def _bullets(sentences: Sequence[str]) -> str:
    return "\n".join(_wrapped(sentence, "- ") for sentence in sentences)
