"""Choosing rows: by their values, and by whether they hold data at all."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError, listed, quoted, suggestion
from fadeout.core.text import folded
from fadeout.data import vocabulary
from fadeout.data.numbers import looks_numeric
from fadeout.data.table import as_text


def matching(cells: pd.Series, wanted: Any, label: str, source: str) -> Array:
    """Which cells equal a wanted value: as written, or else forgiving case and accents."""
    codes, written = pd.factorize(cells.to_numpy())
    texts = [text.strip() for text in written]
    chosen = np.zeros(len(texts), bool)
    for value in map(as_text, wanted if isinstance(wanted, list | tuple | set) else [wanted]):
        for form in (str, lambda text: folded(text) or text, _as_number):
            if (hits := np.array([form(text) == form(value) for text in texts], bool)).any():
                chosen |= hits
                break
        else:
            raise DataError(
                f"{source} has no row whose {quoted(label)} is {quoted(value)}. "
                f"{suggestion(value, texts[:20_000])}"
            )
    return np.asarray(chosen[codes])


def filled_down(cells: pd.Series) -> pd.Series | None:
    """Merged cells: each value is written once, from the first row on, over a run of blanks."""
    if len(cells) < 3 or not cells.iloc[0].strip() or (blank := cells == "").mean() < 0.5:
        return None
    return cells.mask(blank).ffill() if cells[~blank].is_unique else None


def _as_number(text: str) -> float | str:
    return float(text) if re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]*)?", text) else text


def _rows(numbers: Iterable[Any]) -> str:
    return listed(numbers, 5).replace("'", "")


def _meant_as_date(text: str) -> bool:
    starts_like_one = re.match(
        r"\W*\d+\W+\w+\W+\d|\W*\d+\W*$|\d+[-/. ]\w+$|[^\W\d]+\W+\d[\d\W]*$", text
    )
    return (
        bool(starts_like_one) and len(text) < 40 and not vocabulary.words(text) & vocabulary.TOTAL
    )


def check_undated(
    texts: pd.Series,
    dated: Array,
    counts: pd.Series | None,
    header: Iterable[str],
    source: str,
    notes: list[str],
) -> None:
    """Rows with no date may be empty, totals, footnotes, or cases of unknown date; nothing else."""
    last = texts.index[dated].max() if dated.any() else 0
    passed, unknown = [], []
    for row, text in texts[~dated].str.strip().items():
        cell = "" if counts is None else counts[row].strip()
        has_count = looks_numeric(cell) and bool(re.search("[1-9]", cell))
        if not text and not has_count and (counts is not None or row > last):
            continue
        if vocabulary.words(text) & vocabulary.TOTAL or (text and text in header):
            passed.append(row)
        elif _meant_as_date(text) or (has_count and (row < last or re.search(r"\d", text))):
            raise DataError(
                f"{source}, row {row}: {quoted(text)} is not a date. Write it like 2020-03-23, "
                "remove the row, or check --date, --day-first and --encoding."
            )
        elif counts is None or has_count:
            unknown.append(row)
        else:
            passed.append(row)
    if not dated.any():
        cause = (
            "no row has a date in that column. Check --date" if len(texts) else "no rows. Add some"
        )
        raise DataError(f"{source} has a header, but {cause}.")
    if counts is not None and len(unknown) > dated.sum():
        raise DataError(
            f"{source}: most counts have no date, such as that in row {unknown[0]}. Give each row "
            "its date, or check --date."
        )
    if passed:
        notes.append(f"Totals and notes were passed over, in rows {_rows(passed)}.")
    if unknown and counts is None:
        notes.append(
            f"Rows with no usable date were left out: {len(unknown):,}, such as row {unknown[0]}."
        )
    elif unknown and counts is not None:
        notes.append(
            f"Counts with no date were left out: {listed(counts[unknown[:5]])} in rows "
            f"{_rows(unknown)}."
        )
