"""Which days a week or another period covers."""

import re
from dataclasses import replace

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.messages import Note
from fadeout.core.text import folded
from fadeout.data.counts import shaping
from fadeout.data.counts.entries import Entries
from fadeout.data.counts.summing import one_per_date
from fadeout.data.layouts import columns, date_cells
from fadeout.data.reading.candidates import CERTAIN, LIKELY, SURE, Candidate, Choice, found, settled
from fadeout.data.reading.draft import Draft
from fadeout.data.tables import vocabulary as v
from fadeout.data.tables.date_text import CDC, ISO, read_date

_SUNDAY, _MONDAY, _SATURDAY = 0, 1, 6  # what is left of an ordinal after whole weeks
_SAYS_CDC = re.compile(r"mmwr|\bcdc\b|\dsunw\d")
_SAYS_ISO = re.compile(r"\biso|espana|portugal")
_EPIDEMIOLOGICAL = re.compile(r"\bsem(ana)? ?(epi|not|pri)|\bepi\w* ?(week|wk)|\bew\b")
_IBERIAN = re.compile(r"\b(ano|anio|casos?|semana|pais|municipio|departamento|provincia)\b")
_AMERICAS = re.compile(
    r"\b(argentina|bolivia|bra[sz]il|chile|colombia|costa rica|cuba|dominican\w*|ecuador|salvador|"
    r"guatemala|honduras|mexico|nicaragua|panama|paraguay|peru|puerto rico|uruguay|venezuela)\b"
)


def week_system(draft: Draft) -> Choice | None:
    table, options, texts = draft.table, draft.options, draft.written_dates
    if options.weeks is not None:
        return None
    whole = date_cells.completed(texts, draft.date_label, options)
    first = next(filter(None, map(read_date, whole)), None)
    if first is not None and first.unit == "day":
        return None
    dates = date_cells.parsed(texts, draft.date_label, table, options)
    if dates.unit != "week" or not dates.dated:
        return None
    own = folded(" ".join([draft.date_label, *texts[:3]]))
    said = f"{own} {folded(table.header.title)}"
    around = folded(
        " ".join([said, *table.names[:40], *draft.filter_values, *table.sample[0][:10]])
    )
    numbered = _EPIDEMIOLOGICAL.search(said) or re.search(r"\bse\b|\dse\d", own)
    latin = _IBERIAN.search(around) and (numbered or _AMERICAS.search(around))
    standard = re.search(r"\d{4} ?w ?\d", own) and len(draft.when) < 2
    may_be = (numbered or "semana" in own) and not standard
    unread = {
        system: np.isnan(
            date_cells.parsed(texts, draft.date_label, table, replace(options, weeks=system)).days
        ).sum()
        for system in (ISO, CDC)
    }
    iso = found(
        (True, "reading.usual", SURE),
        (_SAYS_ISO.search(around), "reading.says_iso", CERTAIN),
        (unread[ISO] < unread[CDC], "reading.has_every_week", 2 * CERTAIN),
    )
    cdc = found(
        (_SAYS_CDC.search(own) or "mmwr" in said, "reading.says_cdc", CERTAIN),
        (latin and not standard, "reading.latin_america", CERTAIN),
        (may_be and not latin, "reading.epidemiological_weeks", LIKELY),
        (unread[CDC] < unread[ISO], "reading.has_every_week", 2 * CERTAIN),
    )
    candidates = [
        Candidate("weeks", ISO, Note("reading.iso_weeks"), iso),
        Candidate("weeks", CDC, Note("reading.cdc_weeks"), cdc),
    ]
    return Choice(Note("dates.weeks_unclear"), candidates)


def _days_to_other_column(draft: Draft, entries: Entries) -> Array:
    """The days from each date to that in another column, for each column where they hardly vary."""
    table, gaps = draft.table, []
    days = dict(zip(entries.rows.tolist(), entries.dates.days.tolist(), strict=True))
    rows = dict(enumerate(table.sample, next(iter(table.load(draft.when[:1]).index), 0)))
    for place in range(len(table.names)) if len(draft.when) == 1 else ():
        if place not in draft.when and columns.mostly(table, place, read_date):
            dates = ((row, read_date(x[place])) for row, x in rows.items() if place < len(x))
            each = [
                min((day - days[row] for day in date.readings.values()), key=abs)
                for row, date in dates
                if row in days and date and date.unit == "day"
            ]
            gaps += [np.median(each)] if len(each) > 1 and np.ptp(each) <= 3 else []
    return np.array(gaps)


def dated_side(draft: Draft) -> Choice | None:
    """Whether a period's date is its first day or its last."""
    options = draft.options
    if options.dated_by is not None or draft.series.dates.unit != "day":
        return None
    entries, words = shaping.in_step(draft.series, options), v.words(draft.date_label)
    dated = one_per_date(entries, options, [])
    periods = shaping.regular_periods(entries, dated.days, dated.counts.sum(axis=1), options, False)
    if periods is None:
        starts = words & v.STARTING and words & (v.WEEK | {"period"}) and not options.cumulative
        return settled("dated_by", "start") if starts and not entries.dates.ends else None
    if periods.step in ("month", "year"):  # their dates show it
        code = "counts.dated_by_end" if periods.dated_by_end else "counts.dated_by_start"
        return settled(
            "dated_by", "end" if periods.dated_by_end else "start", Note(code, step=periods.step)
        )
    step = int(periods.edges[1] - periods.edges[0])
    weekday = dated.days[0] % 7 if step == 7 and entries.dates.dated else None
    gaps = np.array([]) if draft.is_across else _days_to_other_column(draft, entries)
    title = folded(draft.table.header.title)
    ends = words & (v.ENDING | {"max", "last", "to"}) or re.search(r"\bweeks? end", title)
    week_of = (words & (v.WEEK | {"w", "wc"}) and words & v.WEEK_OF) or re.search(
        r"weeks? (start|beg|comm)", title
    )
    begins = words & (v.STARTING | {"min"}) or week_of
    start = found(
        (True, "reading.usual", SURE),
        (begins and not ends, "reading.named_start", CERTAIN),
        (step - 1 in gaps, "reading.end_beside", 2 * CERTAIN),
    )
    end = found(
        (ends, "reading.named_end", CERTAIN),
        (options.cumulative, "reading.totals_at_end", CERTAIN),
        (weekday == _SATURDAY, "reading.saturdays", CERTAIN),
        (weekday == _SUNDAY, "reading.sundays", LIKELY),
        (
            weekday not in (_SUNDAY, _MONDAY) and words & (v.EDITION | v.REPORT),
            "reading.dates_report",
            LIKELY,
        ),
        (1 - step in gaps, "reading.start_beside", 2 * CERTAIN),
    )
    candidates = [
        Candidate("dated_by", side, Note(label), evidence, [Note(note, step=periods.step)])
        for side, label, evidence, note in (
            ("start", "reading.by_start", start, "counts.dated_by_start"),
            ("end", "reading.by_end", end, "counts.dated_by_end"),
        )
    ]
    return Choice(Note("dates.side_unclear"), candidates)
