"""The table in a JSON document."""

import json
from typing import Any

import pandas as pd

from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.tables.date_text import read_date


def _all(values: Any, kind: type) -> bool:
    return isinstance(values, list) and bool(values) and all(isinstance(x, kind) for x in values)


def _frame(document: Any) -> pd.DataFrame:
    if _all(document, dict):
        return pd.json_normalize(document)
    if _all(document, list):
        if any(read_date(str(cell)) for cell in document[0]):
            return pd.DataFrame(document, columns=["date", "count"])
        return pd.DataFrame(document[1:], columns=list(map(str, document[0])))
    if not isinstance(document, dict) or not document:
        raise ValueError
    if _all(document.get("data"), list) and "columns" in document:  # as pandas splits a frame
        return pd.DataFrame(
            document["data"], document.get("index"), list(map(str, document["columns"]))
        )
    if all(map(read_date, document)):
        rows = [x if isinstance(x, dict) else {"count": x} for x in document.values()]
        return pd.json_normalize(rows).assign(date=list(document))
    records = {key: x for key, x in document.items() if _all(x, dict) and key != "fields"}
    if len(records) == 1:
        return _frame(*records.values())
    frame = pd.DataFrame(document)
    dated = all(read_date(str(key)) for key in frame.index)
    return frame if dated else frame.reset_index(drop=True)


def json_frame(text: str, name: str) -> pd.DataFrame:
    """From records, rows, columns or counts by date; or from a record on each line."""
    try:
        try:
            document = json.loads(text)
        except json.JSONDecodeError:
            document = [json.loads(line) for line in text.splitlines() if line.strip()]
        return _frame(document)
    except (ValueError, TypeError, RecursionError, OverflowError):
        raise DataError(Note("tables.not_records", source=name)) from None
