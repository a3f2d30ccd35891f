"""A result's data frame as a table short enough to read."""

import datetime as dt
import math
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from fadeout.core.dates import spoken
from fadeout.report.briefing import Table
from fadeout.report.words import figure, percent

_MOST_ROWS = 15
_PROBABILITIES = ("probability", "risk", "cdf")
_HEADINGS = {
    "std": "standard deviation",
    "low": "interval from",
    "high": "interval to",
    "probability_over": "last case has come, as seen today",
    "probability_over_if_quiet": "over, if no case comes first",
    **{f"cases_{share}%": f"cases that day, {share}% point" for share in (5, 25, 50, 75, 95)},
}


def _entry(value: Any, column: str) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, dt.date):
        return spoken(value)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if column.startswith(_PROBABILITIES) and 0 <= float(value) <= 1:
        return percent(float(value))
    whole = isinstance(value, Integral) or (float(value).is_integer() and abs(float(value)) < 1e12)
    return f"{float(value):,.0f}" if whole else figure(float(value))


def digest(frame: pd.DataFrame) -> Table | None:
    """Evenly spaced rows, with the first and the last."""
    if frame.empty:
        return None
    if any(frame.index.names):
        frame = frame.reset_index()
    last = len(frame) - 1
    step = max(math.ceil(last / (_MOST_ROWS - 1)), 1)
    shown = frame.iloc[[*range(0, last, step), last]]
    columns = [str(name) for name in frame.columns]
    rows = [list(map(_entry, row, columns)) for row in shown.itertuples(index=False)]
    caption = f"One row in every {step:,}, and the last, of {len(frame):,}." if step > 1 else ""
    return Table([_HEADINGS.get(name, name.replace("_", " ")) for name in columns], rows, caption)
