"""A result in words, ready to be laid out."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

_WIDTH = 88


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""  # shown on web pages only

    def text(self) -> str:
        rows = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join(
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in rows
        )


@dataclass(frozen=True)
class Briefing:
    """The answer in a sentence; then what else was found, and what it all rests on."""

    title: str
    answer: str
    findings: Sequence[str] = ()
    table: Table | None = None
    assumptions: Sequence[str] = ()
    notes: Sequence[str] = ()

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
        sentence,
        _WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_on_hyphens=False,
        break_long_words=False,
    )


def _bullets(sentences: Sequence[str]) -> str:
    return "\n".join(_wrapped(sentence, "- ") for sentence in sentences)
