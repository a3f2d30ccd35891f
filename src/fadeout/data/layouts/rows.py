"""Choosing rows: by their values, and by whether they hold data at all."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError, suggestion
from fadeout.core.messages import Note
from fadeout.core.text import folded
from fadeout.data.layouts.line_list import is_unknown
from fadeout.data.tables import vocabulary
from fadeout.data.tables.names import same_form
from fadeout.data.tables.numbers import NO_VALUE, failed_formula, is_error, looks_numeric
from fadeout.data.tables.table import as_text

BLANK, TOTALS = Note("rows.reason_blank"), Note("rows.reason_totals")
AFTER_AS_OF = Note("rows.reason_after_as_of")
NOTES, UNDATED = Note("rows.reason_notes"), Note("rows.reason_undated")
_FOOTNOTE = re.compile(r":|^[*#†`(]|\.$|(\S+\s+){4}")  # a name or an identifier has none of these


def as_list(values: Any) -> list[Any]:
    return list(values) if isinstance(values, list | tuple | set) else [values]


def matching(cells: pd.Series, wanted: Any, label: str, source: str) -> Array:
    """Which cells equal a wanted value, whatever their case, accents and spacing."""
    codes, written = pd.factorize(cells.to_numpy())
    texts = [text.strip() for text in written]
    chosen = np.zeros(len(texts), bool)
    for value in map(as_text, as_list(wanted)):
        for form in (_as_number, lambda text: folded(text) or text):
            if (hits := np.array([form(text) == form(value) for text in texts], bool)).any():
                chosen |= hits
                break
        else:
            raise DataError(
                Note(
                    "rows.no_such_value",
                    source=source,
                    column=label,
                    value=value,
                    suggestion=suggestion(value, texts[:20000]),
                )
            )
    return np.asarray(chosen[codes])


def filled_down(cells: pd.Series) -> pd.Series | None:
    """Merged cells: each value is written once, from the first row on, over a run of blanks."""
    if len(cells) < 3 or not cells.iloc[0].strip() or (blank := cells == "").mean() < 0.5:
        return None
    return cells.mask(blank).ffill() if cells[~blank].is_unique else None


def _as_number(text: str) -> float | str:
    return float(text) if re.fullmatch(r"-?[0-9]{1,15}(\.0*)?", text) else same_form(text)


def _meant_as_date(text: str) -> bool:
    starts_like_one = re.match(
        r"\W*\d+\W+\w+\W+\d|\W*\d+\W*$|\d+[-/. ]\w+$|[^\W\d]+\W+\d[\d\W]*$", text
    )
    return (
        bool(starts_like_one) and len(text) < 40 and not vocabulary.words(text) & vocabulary.TOTAL
    )


def not_data(cells: pd.DataFrame, header: Iterable[str], last: int, source: str) -> pd.Series:
    """For a line list's rows with no date, with all their cells: why each is no case, or "".

    last: the last row that has a date.
    """
    names = set(header)

    def reason(row: int, values: Iterable[str]) -> str:
        filled = [text for text in map(str.strip, values) if text]
        if not filled:
            return BLANK
        if all(map(is_error, filled)):
            raise failed_formula(source, row, filled[0])
        if vocabulary.words(filled[0]) & vocabulary.TOTAL:
            return TOTALS
        if len(filled) > 1:
            return NOTES if set(filled) <= names or filled[0].endswith(":") else ""
        # Below the cases stand footnotes, and the numbers of a form's empty lines.
        if row > last and looks_numeric(filled[0]):
            return BLANK
        return NOTES if _FOOTNOTE.search(filled[0]) else ""

    reasons = [
        reason(row, values) for row, values in zip(cells.index, cells.to_numpy(), strict=True)
    ]
    return pd.Series(reasons, cells.index, dtype=object)


def why_undated(
    texts: pd.Series, held: Array | None, header: Iterable[str], last: int, source: str
) -> pd.Series:
    """Rows with no date may be empty, totals, footnotes, or cases of unknown date; nothing else.

    held: the cases in each; None in a line list.
    """
    reasons = []
    for index, (row, text) in enumerate(texts.str.strip().items()):
        has_count = held is not None and held[index] != 0
        # Amid dated counts, a blank is more likely a merged cell than an unknown date.
        misplaced = row < last and not (text and is_unknown(text))
        if is_error(text) and (held is not None or text == NO_VALUE):
            raise failed_formula(source, row, text)
        if held is not None and not text and not has_count:
            reasons.append(BLANK)
        elif vocabulary.words(text) & vocabulary.TOTAL:
            reasons.append(TOTALS)
        elif text and text in header:
            reasons.append(NOTES)
        elif _meant_as_date(text) or (has_count and (misplaced or re.search(r"\d", text))):
            raise DataError(
                Note("dates.not_a_date", source=source, row=row, text=text, option="date")
            )
        else:
            reasons.append(UNDATED if held is None or has_count else NOTES)
    return pd.Series(reasons, texts.index, dtype=object)
