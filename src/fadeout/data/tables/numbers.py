"""Numbers as they are written: with thousands separators, decimal commas and padding."""

import math
import re
import unicodedata

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.checks import MAX_COUNT
from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.core.text import ascii_digits

_MISSING = frozenset(
    ["", "-", "--", "–", "—", ".", "..", "...", "…", ":", "?", "na", "n/a", "n.a.", "#n/a", "nan",
     "null", "none", "nd", "n/d", "n.d.", "<na>", "missing", "k.a.", "s/d"]
)  # fmt: skip
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?\d{1,3})?", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d\d)*(\{mark}\d{{3}})+") for mark in ".,"
}
NO_VALUE = "#NO VALUE!"  # stands for a formula that was saved without its result
_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/ ]{1,14}[!?]|#N/?[ADV]|#Н/Д|Err:\d{3}")
_OTHER = {".": ",", ",": "."}


def is_missing(text: str) -> bool:
    return text.strip().lower() in _MISSING


def is_error(text: str) -> bool:
    """What a spreadsheet shows for a formula that failed, in any language, or was never run."""
    return _ERROR.fullmatch(text.strip()) is not None


def failed_formula(source: str, row: int, text: str) -> DataError:
    code = "tables.no_value" if text == NO_VALUE else "tables.error"
    return DataError(Note(code, source=source, row=row, text=text))


def is_blank(text: str) -> bool:
    """Empty or a dash, which some tables write for 0. NA and the like always mean unknown."""
    return not text.strip().strip("-–—.")


def _plain(text: str) -> str:
    if not text.isascii():
        text = re.sub("[¹²³⁰-⁹]", "?", text)  # a footnote's mark must not become a digit
        text = ascii_digits(unicodedata.normalize("NFKC", text)).replace("−", "-")
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text.strip().lower())


def looks_numeric(text: str) -> bool:
    return len(text) < 40 and _NUMBER.fullmatch(_plain(text)) is not None


def _value(text: str, decimal: str) -> float | None:
    if len(text) > 40 or not _NUMBER.fullmatch(text):
        return None
    whole, _, fraction = text.partition(decimal)
    if _OTHER[decimal] in whole:
        if not _GROUPED[_OTHER[decimal]].fullmatch(whole):
            return None
        whole = whole.replace(_OTHER[decimal], "")
    try:
        return float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        return None


def _decimal_mark(texts: list[str], counts: bool, usual: str) -> str | None:
    """The mark that fits the whole column; None where both do, with different values."""
    marked = [text for text in texts if "." in text or "," in text]
    numeric = [text for text in marked if _NUMBER.fullmatch(text)]
    values = {mark: [_value(text, mark) for text in numeric] for mark in (usual, _OTHER[usual])}
    fitting = [mark for mark in values if None not in values[mark]]
    if len(fitting) < 2:
        return min(values, key=lambda mark: values[mark].count(None))
    # Every marked number is now like 1.234, which may be a thousand or a fraction.
    if not numeric or not counts:
        return usual
    mark = "." if "." in numeric[0] else ","
    if len(marked) < len(texts) or len({"." in text for text in numeric}) > 1:
        return _OTHER[mark]  # beside plain counts, three decimals make no sense
    return None if mark == usual or all(text.endswith("000") for text in numeric) else usual


def parse_numbers(
    cells: pd.Series,
    source: str,
    counts: bool = False,
    decimal: str | None = None,
    usual: str = ".",
    lenient: bool = False,
) -> Array:
    """NaN where missing; with `counts`, whole numbers. `usual` is the likelier decimal mark.

    lenient: what would be refused is NaN too.
    """
    codes, written = pd.factorize(cells.to_numpy())
    texts = [
        "" if is_missing(text) else text if text.isascii() and text.isdigit() else _plain(text)
        for text in written
    ]

    def refusal(index: int, code: str) -> DataError:
        row = cells.index[int(np.argmax(codes == index))]
        return DataError(Note(code, source=source, row=row, text=written[index].strip()))

    mark = decimal or _decimal_mark([text for text in texts if text], counts, usual)
    mark = mark or (_OTHER[usual] if lenient else None)
    if mark is None:
        raise refusal(
            next(index for index, text in enumerate(texts) if "." in text or "," in text),
            "tables.decimal_mark_unclear",
        )
    values = np.full(len(texts), math.nan)
    for index, text in enumerate(texts):
        if not text:
            continue
        value = (
            float(text)
            if len(text) < 13 and text.isascii() and text.isdigit()
            else _value(text, mark)
        )
        if lenient and (value is None or not abs(value) <= MAX_COUNT / 1000 or value % 1):
            continue
        if value is None and is_error(written[index]):
            raise failed_formula(source, cells.index[np.argmax(codes == index)], written[index])
        if value is None and re.match(r"[<>≤≥~]", text):
            raise refusal(index, "tables.hidden_number")
        if value is None or not abs(value) <= (MAX_COUNT / 1000 if counts else 1e300):
            raise refusal(index, "tables.not_a_count" if counts else "tables.not_a_number")
        if counts and abs(value - round(value)) > 1e-6:
            raise refusal(index, "tables.not_whole")
        values[index] = round(value) if counts else value
    return np.asarray(values[codes])
