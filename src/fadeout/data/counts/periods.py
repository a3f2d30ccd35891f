"""The period that each count covers, and what a date with no row means."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError
from fadeout.core.limits import TEN_YEARS
from fadeout.core.messages import Note

BY_CHANCE = 5  # dates; no more than so many are evenly spaced by chance
MAX_PERIODS = 50_000
FEW = 3  # cases; beside a larger count, a date with no row is not credibly 0
MAX_SPAN_DAYS = 400_000
_STRAY_DAYS = 300  # a mistyped year opens a gap of nearly a year, or more
_STRAY_STEPS = 30  # and one far beyond the usual step, which may itself be a year
_SHORTEST_MONTH = 28
_MONTHS_DIFFER_BY = 3  # days
_UNIX_ZERO = dt.date(1970, 1, 1).toordinal()
_CALENDAR = {"month": "M", "year": "Y"}


@dataclass(frozen=True)
class Periods:
    """Period i runs from `edges[i]` to the day before `edges[i + 1]`; a row fills `places[row]`."""

    step: str
    edges: Array
    places: Array
    dated_by_end: bool

    def around(self, rows: Array) -> "Periods":
        """Those from the first of these rows to the last."""
        places = self.places[rows]
        edges = self.edges[places[0] : places[-1] + 2]
        return Periods(self.step, edges, places - places[0], self.dated_by_end)


def check_span(days: Array, rows: Array, dated: bool, source: str, gaps_allowed: bool) -> None:
    """A date far from all the others is most likely a mistyped year."""
    if len(days) < 2:
        return
    steps = np.diff(days)
    widest = int(steps.argmax())
    few = min(widest + 1, len(steps) - widest)
    usual = np.median(np.delete(steps, widest)) if len(steps) > 1 else 1
    far = steps[widest] > max(_STRAY_DAYS, _STRAY_STEPS * usual)
    stray = far and few <= max(2, len(days) / 50)
    if np.ptp(days) > MAX_SPAN_DAYS and not far:
        raise DataError(Note("counts.too_many_days", source=source, limit=MAX_SPAN_DAYS))
    if (stray and (not gaps_allowed or steps[widest] > TEN_YEARS)) or np.ptp(days) > MAX_SPAN_DAYS:
        fewer_before = widest + 1 < len(steps) - widest
        index = widest if fewer_before else widest + 1
        day = (
            dt.date.fromordinal(int(days[index])) if dated else Note("general.day", day=days[index])
        )
        code = "dates.far_from_others" if steps[widest] <= TEN_YEARS else "dates.years_from_others"
        raise DataError(Note(code, source=source, row=rows[index], day=day, gap=steps[widest]))


def _calendar_unit(days: Array) -> tuple[str, bool] | None:
    """Months or years, where every date is the first day of one, or else the last."""
    for by_end in (False, True):
        dates = (days + by_end - _UNIX_ZERO).astype("datetime64[D]")
        for unit in ("year", "month"):
            if len(days) > 2 and (dates == dates.astype(f"datetime64[{_CALENDAR[unit]}]")).all():
                return unit, by_end
    return None


def _by_calendar(days: Array, unit: str, by_end: bool) -> Periods:
    numbers = (days - _UNIX_ZERO).astype("datetime64[D]").astype(f"datetime64[{_CALENDAR[unit]}]")
    edges = np.arange(numbers[0], numbers[-1] + 2).astype("datetime64[D]").astype(int) + _UNIX_ZERO
    return Periods(unit, edges, (numbers - numbers[0]).astype(int), by_end)


def even_periods(days: Array, step: int, by_end: bool = False) -> Periods:
    edges = np.arange(days[0], days[-1] + step + 1, step) - (step - 1) * by_end
    name = {1: "day", 7: "week"}.get(step, f"{step} days")
    return Periods(name, edges, (days - days[0]) // step, by_end and step > 1)


def uneven_periods(days: Array, by_end: bool) -> Periods:
    """Each row covers the time since the row before, or until the next."""
    steps = np.diff(days)
    usual = int(np.median(steps[:3] if by_end else steps[-3:])) if len(steps) else 1
    edges = np.r_[days[0] + 1 - usual, days + 1] if by_end else np.r_[days, days[-1] + usual]
    return Periods("irregular", edges, np.arange(len(days)), by_end)


def from_ranges(days: Array, ends: Mapping[int, int], rows: Array, source: str) -> Periods:
    """Each row says where it starts and ends. Days between two ranges are a period of no row."""
    after = np.array([ends.get(day, day) + 1 for day in days.tolist()])
    if len(days) > 1 and (after[:-1] == days[1:] + 1).mean() > 0.5:  # each ends as the next starts
        after = np.maximum(after - 1, days + 1)
    if (overlap := after[:-1] > days[1:]).any():
        first = int(overlap.argmax())
        raise DataError(
            Note("counts.periods_overlap", source=source, row=rows[first], next_row=rows[first + 1])
        )
    edges, lengths = np.union1d(days, after), set((after - days).tolist())
    step = "irregular" if len(lengths) > 1 else even_periods(days[:1], lengths.pop()).step
    return Periods(step, edges, np.searchsorted(edges, days), False)


def on_usual_weekday(days: Array, named_weeks: bool) -> Array:
    """The distinct days, of which the few that miss a weekly step by a day or two are put on it."""
    offsets = (days - np.bincount(days % 7).argmax() + 3) % 7 - 3
    steps, few = np.diff(days - offsets), max(len(days) * (0.25 if named_weeks else 0.1), 1)
    if len(days) < (4 if named_weeks else BY_CHANCE + 1) or np.abs(offsets).max() > 2:
        return days
    is_weekly = steps.all() and (steps == 7).mean() > 0.75
    return days - offsets if is_weekly and np.count_nonzero(offsets) <= few else days


def are_even(steps: Array) -> bool:
    """Whether steps in days are all the same, or differ only as months and years do."""
    slack = _MONTHS_DIFFER_BY if np.abs(steps).min() >= _SHORTEST_MONTH else 0
    return bool(np.ptp(steps) <= slack)


def regular_periods(days: Array, unit: str, dated: bool, by_end: bool) -> Periods | None:
    """Periods longer than a day, where the dates are written as such or evenly spaced."""
    if unit in _CALENDAR:
        return _by_calendar(days, unit, False)
    if unit == "week":
        return even_periods(days, 7)
    if dated and (found := _calendar_unit(days)):
        return _by_calendar(days, *found)
    steps = np.diff(days)
    step = int(np.gcd.reduce(steps)) if len(steps) else 1
    # A few scattered days are often an even number apart by chance.
    fewest_steps = 3 if step > 7 or (steps == step).all() else 8
    convincing = step == 7 or len(steps) >= fewest_steps
    if step > 1 and (steps == step).mean() >= 0.5 and convincing:
        return even_periods(days, step, by_end)
    return None


def meaning_of_gaps(days: Array, counts: Array) -> str:
    """Whether dates with no row are "zero", "missing", or part of the next row's "period"."""
    steps = np.diff(days)
    gaps = steps > 1
    if not gaps.any():
        return "missing"
    roughly_weekly = (
        len(steps) > 2 and np.median(steps) == 7 and (np.abs(steps - 7) <= 2).mean() > 0.75
    )
    # Days without cases lie next to days with few; beside large counts, a zero is not credible.
    beside_few = np.median(np.minimum(counts[:-1], counts[1:])[gaps]) <= FEW
    if (counts > 0).all() and beside_few and not roughly_weekly:
        return "zero"
    return "period" if gaps.mean() > 0.5 and len(steps) > 2 else "missing"
