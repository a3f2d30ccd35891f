"""From entries to Counts: consecutive periods of new cases."""

import datetime as dt

import numpy as np

from fadeout.core.arrays import Array, frozen
from fadeout.core.errors import DataError
from fadeout.data import periods, repairs, vocabulary
from fadeout.data.counts import Counts, Reading
from fadeout.data.entries import LINE_LIST, Entries
from fadeout.data.options import ReadOptions
from fadeout.data.periods import Periods
from fadeout.data.summing import one_per_date

_GAP_NOTES = {
    "zero": "Only days with cases are listed, so the days between were taken to have none",
    "period": "The rows are unevenly spaced, so each was taken to cover the time between rows",
    "missing": "Dates with no row are missing, not zero",
}


def _periods(
    entries: Entries,
    days: Array,
    totals: Array,
    cumulative: bool,
    options: ReadOptions,
    notes: list[str],
) -> tuple[Periods, str]:
    ending = bool(vocabulary.words(entries.date_column) & vocabulary.ENDING)
    by_end = options.dated_by == "end" if options.dated_by else ending or cumulative
    dates, listed = entries.dates, entries.layout == LINE_LIST
    regular = None
    # A few cases that happen to lie a week apart are not weekly counts.
    sparse = (listed or options.absent == "zero") and dates.unit == "day"
    if not sparse or (len(days) > 5 and options.absent != "zero"):
        regular = periods.regular_periods(days, dates.unit, dates.dated, by_end)
    absent = options.absent or ("zero" if listed else "missing")
    if regular:
        if dates.unit == "day" and not options.dated_by:
            side = "last" if regular.dated_by_end else "first"
            notes.append(
                f"Each count is for a period (step: {regular.step}), dated by its {side} day; "
                "--dated-by changes that."
            )
        return regular, absent
    if not (options.absent or listed or cumulative):
        absent = "period" if ending else periods.meaning_of_gaps(days, totals)
    if listed and absent == "zero":
        notes.append("Each row is one case; days with no row were taken to have none.")
    elif (np.diff(days) > 1).any() and not (options.absent or cumulative):
        notes.append(f"{_GAP_NOTES[absent]}; --absent changes that.")
    if absent == "period" and not cumulative and (np.diff(days) > 1).any():
        return periods.uneven_periods(days, options.dated_by != "start"), absent
    return periods.even_periods(days, 1), absent


def _differences(totals: Array, edges: Array, rows: Array) -> tuple[Array, Array, Array]:
    """New counts from running totals. A period with no total joins the next that has one."""
    known = ~np.isnan(totals.sum(axis=1))
    inside = np.logical_or.accumulate(known) & np.logical_or.accumulate(known[::-1])[::-1]
    kept = known | ~inside
    counts = np.full(totals.shape, np.nan)
    counts[known] = np.diff(totals[known], axis=0, prepend=0)
    return counts[kept], np.r_[edges[0], edges[1:][kept]], rows[kept]


def _without_imports(counts: Array, included: bool | None, label: str, notes: list[str]) -> Array:
    if included is None and counts[:, 1].any():
        included = not (counts[:, 0] < counts[:, 1]).any()
        notes.append(
            f"{label!r} was taken to {'include' if included else 'leave out'} the imported cases."
        )
    return np.c_[counts[:, 0] - np.nan_to_num(counts[:, 1]), counts[:, 1]] if included else counts


def shaped(entries: Entries, options: ReadOptions) -> Counts:
    source, notes = entries.source, list(entries.notes)
    days, written, rows = one_per_date(
        entries, options.sum or "=" in (options.imported or ""), notes
    )
    periods.check_span(days, rows, entries.dates.dated, source, options.absent is not None)
    cumulative = options.cumulative
    if cumulative is None:
        cumulative = entries.layout != LINE_LIST and repairs.is_cumulative(
            written[:, 0], entries.count_column, source, notes
        )
        if cumulative:
            notes.append(
                "The counts are running totals, and were turned into new cases; --no-cumulative "
                "keeps them."
            )
    if cumulative:
        written = repairs.checked_totals(written, rows, source, notes)
    written = _without_imports(written, entries.imports_included, entries.count_column, notes)
    grid, absent = _periods(entries, days, written.sum(axis=1), cumulative, options, notes)
    if len(grid.edges) > periods.MAX_PERIODS:
        raise DataError(
            f"{source} spans over {periods.MAX_PERIODS:,} periods. Check its years, or keep the "
            "recent rows."
        )

    counts = np.full(
        (len(grid.edges) - 1, 2), 0.0 if absent == "zero" and not cumulative else np.nan
    )
    row_of, edges, step, by_end = (
        np.zeros(len(counts), int),
        grid.edges,
        grid.step,
        grid.dated_by_end,
    )
    counts[grid.places], row_of[grid.places] = written, rows
    if not np.nan_to_num(written[:, 1], nan=1).any():
        counts[:, 1] = 0
    if cumulative:
        if absent == "zero":
            counts = counts[
                np.maximum.accumulate(np.where(np.isnan(counts[:, 0]), 0, np.arange(len(counts))))
            ]
        counts, edges, row_of = _differences(counts, edges, row_of)
        if len(edges) < len(grid.edges):
            step, by_end = "irregular", by_end or step == "day"
            notes.append(
                "Where totals are missing, the next rise was taken to cover the whole gap."
            )
    local, imported = (repairs.take_back(column, row_of, source, notes) for column in counts.T)
    if missing := int(np.isnan(local).sum()):
        notes.append(f"Periods with no count, which are missing and not zero: {missing:,}.")
    first = int(np.argmax(~np.isnan(local)))
    backlog = repairs.is_backlog(local, np.diff(edges))
    if backlog or (cumulative and local[first] > 0):
        notes.append(
            f"The first count, {local[first]:,.0f} in row {row_of[first]}, may be a backlog of "
            "earlier cases."
        )
    first_day = dt.date.fromordinal(int(edges[0])) if entries.dates.dated else int(edges[0])
    reading = Reading(
        entries.layout, entries.date_column, entries.count_column, step, cumulative, by_end, backlog
    )
    return Counts(
        first_day,
        frozen(local),
        frozen(imported),
        frozen(np.diff(edges), int),
        tuple(dict.fromkeys(notes)),
        source,
        reading,
    )
