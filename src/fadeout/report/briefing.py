"""A result in words, ready to be laid out."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from fadeout.core.messages import Note
from fadeout.core.safe_text import one_line

_WIDTH = 88
_MOST_DOUBTS = 6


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
class ShortAnswer:
    """What follows the answer when it is read aloud, in paragraphs, and then what it `assumes`."""

    paragraphs: Sequence[str]
    assumes: str
    table: Table | None = None


@dataclass(frozen=True)
class Briefing:
    """The answer in a sentence or two; then what else was found, and what it all rests on.

    doubts: the `answer` has the first. answer_apart: the answer without it, for a page.
    questions: on how the counts were read, apart from those that are doubts.
    """

    title: str
    answer: str
    findings: Sequence[str] = ()
    table: Table | None = None
    assumptions: Sequence[str] = ()
    notes: Sequence[str] = ()
    facts: Sequence[Fact] = ()
    short: ShortAnswer | None = None
    doubts: Sequence[str] = ()
    answer_apart: str | None = None
    questions: Sequence[str] = ()

    @property
    def paragraphs(self) -> Sequence[str]:
        return self.short.paragraphs if self.short else ()

    @property
    def _asked(self) -> list[str]:
        return [Note("briefing.question", note=question) for question in self.questions]

    def _other_doubts(self, most: int) -> list[str]:
        lines: list[str] = [Note("briefing.another_doubt", note=x) for x in self.doubts[1:most]]
        rest = len(self.doubts) - most
        return [*lines, Note("briefing.more_doubts", count=rest)] if rest > 0 else lines

    def text(self, notes: bool = True) -> str:
        """All of it."""
        findings = [*self._other_doubts(_MOST_DOUBTS), *self.findings]
        blocks = [*map(_wrapped, [self.answer, *self._asked, *self.paragraphs]), _bullets(findings)]
        if self.table:
            blocks.append(self.table.text())
        if self.assumptions:
            blocks.append("Assumptions\n" + _bullets(self.assumptions))
        return self._joined(blocks, notes)

    def short_text(self, for_the_rest: str, notes: bool = True) -> str:
        """The short answer, where there is one. for_the_rest: how to get all of it."""
        if self.short is None:
            return self.text(notes)
        answer = " ".join([self.answer, *self._other_doubts(1)])
        blocks = list(map(_wrapped, [answer, *self._asked, *self.paragraphs]))
        if self.short.table:
            blocks.append(self.short.table.text())
        return self._joined([*blocks, _wrapped(f"{self.short.assumes} {for_the_rest}")], notes)

    def _joined(self, blocks: list[str], notes: bool) -> str:
        last = "Notes\n" + _bullets(self.notes) if notes and self.notes else ""
        return "\n\n".join(block for block in [*blocks, last] if block)

    def __str__(self) -> str:
        return self.text()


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
