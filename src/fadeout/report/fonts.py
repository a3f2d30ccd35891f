"""Names in any script, drawn in an installed font that has their letters."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from fadeout.core.safe_text import printable


@cache
def _letters(path: str) -> frozenset[str]:
    with suppress(OSError, RuntimeError):
        font = FT2Font(path)
        if font.scalable and "lastresort" not in Path(path).name.lower():  # that one draws boxes
            return frozenset(map(chr, font.get_charmap()))
    return frozenset()


def _installed() -> Iterator[Any]:
    """Plain upright faces first; then fonts newer than Matplotlib's list, which it never renews."""
    manager = font_manager.fontManager
    listed = list(manager.ttflist)

    def plainest(entry: Any) -> tuple[bool, bool, bool, str]:
        return entry.style != "normal", entry.weight != 400, "Sans" not in entry.name, entry.name

    yield from sorted(listed, key=plainest)
    for path in set(font_manager.findSystemFonts()) - {entry.fname for entry in listed}:
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    yield from sorted(manager.ttflist[len(listed) :], key=plainest)


@cache
def _family_with(letter: str) -> str | None:
    return next((entry.name for entry in _installed() if letter in _letters(entry.fname)), None)


@contextmanager
def missing_letters_allowed() -> Iterator[None]:
    """Without Matplotlib's warning for each letter."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def fit_fonts(figure: Any) -> set[str]:
    """Give each text the fonts that it needs. Returns the letters that no font has."""
    missing: set[str] = set()
    for text in figure.findobj(Text):
        if (words := printable(text.get_text())) != text.get_text():
            text.set_text(words)
        if words.isascii():
            continue
        own = _letters(str(font_manager.findfont(text.get_fontproperties())))
        lacking = {x: _family_with(x) for x in sorted(set(words) - own) if x.isprintable()}
        missing |= {letter for letter, family in lacking.items() if family is None}
        families = [*text.get_fontfamily(), *filter(None, lacking.values())]
        text.set_fontfamily(list(dict.fromkeys(families)))
    return missing
