"""From entries to Counts: consecutive periods of new cases."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array, frozen
from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.counts import periods, repairs
from fadeout.data.counts.counts import Counts, Reading
from fadeout.data.counts.doubts import stopped_reporting
from fadeout.data.counts.entries import ACROSS, LINE_LIST, WITHOUT_ZEROS, Entries
from fadeout.data.counts.options import ReadOptions
from fadeout.data.counts.periods import Periods
from fadeout.data.counts.summing import one_per_date
from fadeout.data.tables import vocabulary

_GAP_NOTES = {
    "zero": "counts.gaps_zero",
    "period": "counts.gaps_period",
    "missing": "counts.gaps_missing",
}


def spacing_days(entries: Entries, days: Array) -> Array:
    """A place that has rows only for its few weeks with cases has the periods of its table."""
    dates, every = entries.dates, entries.table_days
    if every is None or len(every) <= periods.BY_CHANCE or dates.unit != "day":
        return days
    return every if periods.regular_periods(every, dates.unit, dates.dated, False) else days


def _may_be_periods(entries: Entries, days: Array, totals: Array, options: ReadOptions) -> bool:
    """A few cases that happen to lie a week apart are not weekly counts."""
    if entries.dates.unit != "day":
        return True
    if entries.layout == LINE_LIST:
        return len(days) > periods.BY_CHANCE and options.absent != "zero"
    named = vocabulary.words(entries.date_column) & (vocabulary.WEEK | vocabulary.MONTH)
    shown = named or options.dated_by or len(days) > periods.BY_CHANCE or (totals == 0).any()
    return bool(options.absent != "zero" or shown)


def regular_periods(
    entries: Entries, days: Array, totals: Array, options: ReadOptions, by_end: bool
) -> Periods | None:
    """Those of the distinct days, if they are longer than a day and evenly spaced."""
    dates, spaced = entries.dates, spacing_days(entries, days)
    if dates.ends or not _may_be_periods(entries, spaced, totals, options):
        return None
    regular = periods.regular_periods(spaced, dates.unit, dates.dated, by_end)
    return regular and regular.around(np.searchsorted(spaced, days))


def in_step(entries: Entries, options: ReadOptions) -> Entries:
    """With a week's date that was typed a day or two off moved to the weekday of the others."""
    dates, every = entries.dates, entries.table_days
    if entries.layout == LINE_LIST or options.cumulative or dates.ends or dates.unit != "day":
        return entries
    named = vocabulary.words(entries.date_column) & vocabulary.WEEK
    every = np.unique(dates.days).astype(int) if every is None else every
    moved = periods.on_usual_weekday(every, bool(named))
    if (moved == every).all():
        return entries
    days = moved[np.searchsorted(every, dates.days)].astype(float)
    rows = np.unique(entries.rows[days != dates.days]).tolist()
    return replace(
        entries,
        dates=replace(dates, days=days),
        table_days=None if entries.table_days is None else moved,
        notes=[*entries.notes, *[Note("dates.moved_to_weekday", rows=rows)] * bool(rows)],
    )


def _periods(
    entries: Entries,
    days: Array,
    rows: Array,
    totals: Array,
    cumulative: bool,
    options: ReadOptions,
    notes: list[Note],
) -> tuple[Periods, str]:
    ending = bool(vocabulary.words(entries.date_column) & vocabulary.ENDING)
    dates, listed = entries.dates, entries.layout in WITHOUT_ZEROS
    if dates.ends:
        ranges = periods.from_ranges(days, dates.ends, rows, entries.source)
        return ranges, options.absent or ("zero" if listed else "missing")
    by_end = options.dated_by == "end" if options.dated_by else ending or cumulative
    regular = regular_periods(entries, days, totals, options, by_end)
    absent = options.absent or ("zero" if listed else "missing")
    if regular:
        return regular, absent
    if not (options.absent or listed or cumulative):
        absent = "period" if ending else periods.meaning_of_gaps(days, totals)
    if entries.layout == LINE_LIST and absent == "zero":
        notes.append(Note("counts.line_list"))
    elif (np.diff(days) > 1).any() and not (options.absent or cumulative):
        notes.append(Note(_GAP_NOTES[absent]))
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


def _includes_imports(counts: Array, included: bool | None, label: str, notes: list[Note]) -> bool:
    if included is None and counts[:, 1].any():
        included = not (counts[:, 0] < counts[:, 1]).any()
        code = "counts.imports_included" if included else "counts.imports_apart"
        notes.append(Note(code, column=label))
    return bool(included)


def _cases_given(entries: Entries, written: Array, included: bool, cumulative: bool) -> int:
    """The cases that the rows hold, worked out apart from the series, which must have as many."""
    if cumulative:
        known = written[
            ~np.isnan(written[:, 0] + (0 if np.isnan(written[:, 1]).all() else written[:, 1]))
        ]
        return int(np.nansum(known[-1:, : 1 if included else 2]))
    apart = np.isnan(written[:, 0]) | (not included)
    return int(np.nansum(entries.counts[:, 0]) + np.nansum(written[apart, 1]))


def _last_totals(totals: Array) -> Array:
    return np.asarray(pd.DataFrame(totals).mask(totals == 0).ffill().fillna(0))


def _silence(entries: Entries, counts: Counts, options: ReadOptions, absent: str) -> Counts:
    """Mark a series that stops while its table goes on."""
    reported = ~np.isnan(entries.counts[:, 0])
    if entries.layout in WITHOUT_ZEROS or not reported.any():
        return counts
    last = entries.dates.days[reported].max()
    blanks = last < entries.dates.days.max()
    if entries.reported_until <= last or (options.absent == "zero" and not blanks):
        return counts
    known = np.flatnonzero(~np.isnan(counts.local))
    end = int(counts.ends[known.max(initial=0)])
    until = counts.day(end + entries.reported_until - last)
    doubt = stopped_reporting(entries.source, counts.day(end), entries.place, until)
    # Where only dates with cases are listed, a small count may well be followed by none.
    unsaid = (
        entries.writes_zeros or absent != "zero" or counts.local[known[-1:]].sum() > periods.FEW
    )
    return replace(counts, doubts=(*counts.doubts, doubt), stopped=bool(unsaid))


def _exposures(entries: Entries, first: int) -> Array | None:
    if entries.exposures is None:
        return None
    cases = np.nansum(entries.counts, axis=1) > 0
    return frozen(np.c_[entries.dates.days, entries.exposures][cases] - first)


def _reports(entries: Entries, first: int, notes: list[Note]) -> Array | None:
    """A report before its onset has no usable date, though its cases count."""
    if entries.reports is None:
        return None
    cases = np.nansum(entries.counts[:, : 1 if entries.imports_included else 2], axis=1)
    early = (entries.reports < entries.dates.days) & (cases > 0)
    if early.any():
        rows = np.unique(entries.rows[early]).tolist()
        notes.append(Note("counts.reported_before_onset", cases=cases[early].sum(), rows=rows))
    reported = np.where(early, np.nan, entries.reports)
    return frozen(np.c_[entries.dates.days - first, reported - first, cases][cases != 0])


def shaped(entries: Entries, options: ReadOptions) -> Counts:
    entries, cumulative = in_step(entries, options), bool(options.cumulative)
    source, notes = entries.source, list(entries.notes)
    dated = one_per_date(entries, options, notes)
    days, written, rows = dated.days, dated.counts, dated.rows
    periods.check_span(days, rows, entries.dates.dated, source, options.absent is not None)
    doubts = list(entries.doubts)
    if dated.parts is not None:
        written = dated.parts.summed(cumulative, notes)
        doubts += dated.parts.stopped(cumulative)
    if cumulative:
        if options.blank == "zero":  # no new case, so the total stands
            written = np.where(written == 0, _last_totals(written), written)
        written = repairs.checked_totals(written, rows, source, notes)
    included = _includes_imports(written, entries.imports_included, entries.count_column, notes)
    given = _cases_given(entries, written, included, cumulative)
    if included:
        written = np.c_[written[:, 0] - np.nan_to_num(written[:, 1]), written[:, 1]]
    grid, absent = _periods(entries, days, rows, written.sum(axis=1), cumulative, options, notes)
    if len(grid.edges) > periods.MAX_PERIODS:
        raise DataError(Note("counts.too_many_periods", source=source, limit=periods.MAX_PERIODS))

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
            notes.append(Note("counts.totals_missing"))
    local, imported = (repairs.take_back(column, row_of, source, notes) for column in counts.T)
    if missing := int(np.isnan(local).sum()):
        notes.append(Note("counts.periods_missing", periods=missing))
    first = int(np.argmax(~np.isnan(local)))
    backlog = repairs.is_backlog(local, np.diff(edges))
    if backlog or (cumulative and local[first] > 0):
        notes.append(Note("counts.backlog", cases=local[first], row=row_of[first]))
    first_day = dt.date.fromordinal(int(edges[0])) if entries.dates.dated else int(edges[0])
    reading = Reading(
        entries.layout, entries.date_column, entries.count_column, step, cumulative, by_end, backlog
    )
    once = np.unique(entries.rows, return_index=True)[1]  # an entry of each row
    used, rows_used = round(np.nansum(local) + np.nansum(imported)), len(once)
    by_period = np.zeros(len(local), int)
    if entries.layout != ACROSS:
        places = np.searchsorted(edges, entries.dates.days[once], "right") - 1
        by_period = np.bincount(places.clip(0, len(local) - 1), minlength=len(local))
    in_rows = None if cumulative else round(np.nansum(entries.counts[:, 0]))
    reports = _reports(entries, int(edges[0]), notes)
    series = Counts(
        first_day,
        frozen(local),
        frozen(imported),
        frozen(np.diff(edges), int),
        tuple(dict.fromkeys(notes)),
        str(source),  # not a note, which R would not take for text
        reading,
        entries.books.tally(rows_used, in_rows, given, used, by_period),
        tuple(doubts),
        exposures=_exposures(entries, int(edges[0])),
        reports=reports,
    )
    return _silence(entries, series, options, absent)
