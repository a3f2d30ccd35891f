"""Days: calendar dates or plain day numbers."""

import datetime as dt
import math
from typing import Any, TypeAlias

import numpy as np

from fadeout.core.errors import InputError
from fadeout.core.messages import Note
from fadeout.core.messages.template import spoken as spoken

Day: TypeAlias = dt.date | int


def as_date(name: str, value: Any) -> dt.date:
    if isinstance(value, np.datetime64):
        value = str(value.astype("datetime64[D]"))
    if isinstance(value, dt.date):
        value = value.isoformat()[:10]
    try:
        return dt.date.fromisoformat(value.strip())
    except (AttributeError, TypeError, ValueError):
        raise InputError(Note("checks.date", name=name, value=str(value))) from None


def days_between(start: Day, name: str, value: Any) -> int:
    """Days from `start` to `value`, which must be the same kind of day."""
    if isinstance(start, dt.date):
        return (as_date(name, value) - start).days
    try:
        whole = int(value) if isinstance(value, float) and value.is_integer() else value
        return int(str(whole)) - start
    except ValueError:
        raise InputError(Note("checks.day_number", name=name, value=str(value))) from None


def day_after(start: Day, days: float) -> Day | None:
    """The day `days` later; None for never, and for a day past the calendar's end."""
    if not math.isfinite(days):
        return None
    if not isinstance(start, dt.date):
        return start + math.ceil(days)
    try:
        return start + dt.timedelta(days=math.ceil(days))
    except OverflowError:
        return None
