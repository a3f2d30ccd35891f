"""Whether the counts are new cases or running totals."""

import re
from enum import IntEnum

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.core.messages import Note
from fadeout.data.counts.entries import BY_ROW, WITHOUT_ZEROS
from fadeout.data.counts.periods import are_even, check_span
from fadeout.data.counts.repairs import stand_ins
from fadeout.data.counts.summing import Dated, one_per_date
from fadeout.data.layouts import columns
from fadeout.data.reading.candidates import CERTAIN, LIKELY, SURE, Candidate, Choice, found
from fadeout.data.reading.draft import Draft
from fadeout.data.tables import vocabulary as v
from fadeout.data.tables.numbers import parse_numbers

_RESTING = 6  # so many equal counts in a row, of so many or more, come by chance under 1 in 10,000
_MOST_BESIDE = 12  # other columns that are compared


class Shape(IntEnum):
    """How much a series looks like a running total, as the weight of that evidence."""

    FALLS = 0
    CLIMBS = LIKELY
    UNCLEAR = SURE
    TOTAL = CERTAIN


def _climbs(values: Array) -> bool:
    rises = np.diff(values)
    up, down = (rises > 0).sum(), (rises < 0).sum()
    slight = -rises[rises < 0].sum() <= 0.2 * values.max(initial=0)
    return bool(up and down <= up / 8 and slight and values.min(initial=0) >= 0)


def _is_flat(values: Array) -> bool:
    return bool(len(values) > 3 and values[0] > 0 and not np.ptp(values))


def _climbs_like_a_total(values: Array, days: Array) -> bool:
    """Large counts that hardly ever fall: on uneven dates, or with rises that do not grow."""
    values, days = values[~np.isnan(values)], days[~np.isnan(values)]
    rises, steps = np.diff(values), np.diff(days)
    if len(rises) < 5 or values[-1] < 100 or (rises < 0).sum() > len(rises) // 10:
        return False
    if (rises > 0).mean() < 0.5 or values[-1] < 0.9 * values.max():
        return False
    early, late = (part.mean() for part in np.array_split(rises / steps, 2))
    uneven = not are_even(steps) and (steps != np.median(steps)).mean() > 0.15
    return bool(uneven or (len(rises) >= 9 and late < early))


def _rests_like_a_total(values: Array) -> bool:
    """Counts that rise and then stay at one number near their highest, as new cases never do."""
    values = values[~np.isnan(values)]
    last = values[-_RESTING:]
    if len(values) <= _RESTING or np.ptp(last) or last[0] < _RESTING:
        return False
    return bool(2 * values[0] <= last[0] and last[0] >= 0.75 * values.max())


def _shape_of_climb(values: Array) -> Shape:
    if not _climbs(values):
        return Shape.CLIMBS if _is_flat(values) and values[0] > 1 else Shape.FALLS
    rises = np.diff(values)
    up, down = int((rises > 0).sum()), int((rises < 0).sum())
    if up < 3:
        if len(values) > 12 and values[-1] > 2 and not rises[-7:].any():
            return Shape.UNCLEAR
        return Shape.CLIMBS if len(values) > 3 else Shape.FALLS
    quarters = [part.mean() for part in np.array_split(rises, min(4, len(rises)))]
    levels_off = quarters[-1] < max(quarters) / 2
    growth = [part.mean() for part in np.array_split(np.diff(np.log(values + 1)), len(quarters))]
    speeds_up = quarters[-1] > 1.2 * quarters[-2] and growth[-1] > min(max(growth[1:]) / 2, 0.05)
    # New counts scatter, and so would have fallen more often than this. Fast growth gets the
    # benefit of the doubt: taken for a total, it would look much smaller than it is.
    scatter = np.sqrt(2 * values[1:] + 1 + (0 if speeds_up else 0.02) * values[1:] ** 2)
    chance = special.ndtr(np.convolve(rises, np.ones(3) / 3, "same") / scatter)
    too_steady = np.log(chance[values[1:] > 4] + 1e-9).sum() < -7 - 3 * down
    uneven = (np.diff(rises) < -1).mean() > 0.15
    stops = len(values) >= 8 and not down and quarters[-1] <= max(quarters) / 5
    if stops or (too_steady and (levels_off or uneven)):
        return Shape.TOTAL
    rests = not rises[-3:].any()
    slows = rests or (levels_off and not down) or (len(values) > 20 and uneven and not speeds_up)
    return Shape.UNCLEAR if values[-1] > 9 and slows else Shape.CLIMBS


def _shape(values: Array, days: Array) -> Shape:
    known = ~np.isnan(values)
    if (shape := _shape_of_climb(values[known])) is Shape.TOTAL:
        return shape
    zeros = stand_ins(values)
    with_gaps = 0 < zeros.mean() < 0.25 and _shape_of_climb(values[known & ~zeros]) >= Shape.UNCLEAR
    if with_gaps or _climbs_like_a_total(values, days) or _rests_like_a_total(values):
        return Shape.UNCLEAR
    return shape


def _agree(one: Array, other: Array) -> bool:
    telling = ~np.isnan(one + other) & ((one != 0) | (other != 0))
    return bool(telling.sum() > 2 and (one == other)[telling].mean() >= 0.8)


def _other_columns(draft: Draft, dated: Dated) -> dict[str, Array]:
    """The other counts in the same rows, by their names."""
    table, entries = draft.table, draft.series
    if (
        entries.layout != BY_ROW
        or dated.parts is not None
        or entries.count_column not in table.names
    ):
        return {}
    others = [x for x, each in enumerate(table.names) if each != entries.count_column]
    counting = columns.named(table, others, v.COUNTING | v.IMPORTED) or others
    places = [x for x in counting if x not in draft.when and columns.is_numeric(table, x)]
    cells = table.load(places[:_MOST_BESIDE]).loc[dated.rows] if places else {}
    # Under several groups, the last names are alike.
    own = [table.own_name(x) for x in cells]
    name = table.own_name if len(set(own)) == len(own) else table.names.__getitem__
    return {name(x): parse_numbers(cells[x], table.source, lenient=True) for x in cells}


def _are_alike(one: str, other: str) -> bool:
    """Whether neither name sets its kind of count apart, as with those of two places."""
    return not v.words(f"{one} {other}") & (v.CUMULATIVE | v.TOTAL | v.NEW | v.STATE | v.ATTRIBUTE)


def _said_of_rows(draft: Draft) -> frozenset[str]:
    """The words of the filters, and of the cells that every row shares, where they name counts."""
    table = draft.table
    labels = [x for x in range(len(table.names)) if x not in table.header.date_columns]
    shared = [table.sampled(x)[0] for x in labels if len(set(table.sampled(x))) == 1]
    each = map(v.words, [*draft.filter_values, *shared])
    # "New York" is not new, and "Total" may be the sum of the places.
    return frozenset().union(*(x for x in each if x & (v.CASES | v.DEATHS | v.CUMULATIVE)))


def _title_says_total(title: str) -> bool:
    """Of the counts themselves, and not of a figure that it gives, or of the time so far."""
    text, counted = v.plain_text(title), "|".join(v.CASES | v.DEATHS | v.TOTAL)
    no_figure = r"\b(?! (?!(19|20)\d\d\b)\d)"
    before = re.search(rf"cumulative( \w+){{0,2}}? ({counted}){no_figure}", text)
    after = re.search(rf"\b({counted}) cumulative{no_figure}", text) and not v.words(title) & v.NEW
    is_all = text == "cumulative" and len(title.split()) == 1
    return "new" not in text.split() and bool(before or after or is_all)


def running_totals(draft: Draft) -> Choice | None:
    if draft.options.cumulative is not None or (entries := draft.series).layout in WITHOUT_ZEROS:
        return None
    dated, label = one_per_date(entries, draft.options, []), entries.count_column
    check_span(
        dated.days, dated.rows, entries.dates.dated, entries.source, bool(draft.options.absent)
    )
    values = dated.counts[:, 0]
    known, shape = values[~np.isnan(values)], _shape(values, dated.days)
    falls = (np.diff(known) < 0).sum() > max((np.diff(known) > 0).sum() / 2, 1)
    never_falls = _climbs(known) or _is_flat(known)
    words = v.words(label)
    words = words if words & (v.CUMULATIVE | v.NEW) else words | _said_of_rows(draft)
    named_total, is_part = words & v.CUMULATIVE, words & (v.LOCAL | v.IMPORTED)
    named_new = words & v.NEW and not named_total
    weighed = not (named_new or named_total or falls)
    if is_part:  # Fadeout's own files are headed so, and hold new cases
        shape = Shape.CLIMBS if shape > Shape.CLIMBS else Shape.FALLS
    others = _other_columns(draft, dated) if weighed and never_falls else {}
    alike = [_shape(x, dated.days) for name, x in others.items() if _are_alike(name, label)]
    among_totals = alike.count(Shape.TOTAL) + alike.count(Shape.UNCLEAR) > max(len(alike) / 4, 1)
    new_cases = [
        x
        for name, x in others.items()
        if v.words(name) <= v.NEW | v.CASES and v.words(name) & v.NEW
    ]
    totals = [x for name, x in others.items() if v.words(name) & v.CUMULATIVE]
    rises_beside = any(_agree(np.diff(values), x[1:]) for x in others.values())
    exceeds_new = is_part and any((values > x).mean() > 0.5 for x in new_cases)
    part_of_total = any(_agree(values + x, y) for x in others.values() for y in totals)
    in_title = weighed and _title_says_total(draft.table.header.title)
    new = found(
        (True, "reading.usual", SURE),
        (named_new, "reading.named_new", CERTAIN),
        (
            any(_agree(np.diff(x), values[1:]) for x in others.values()),
            "reading.total_beside",
            2 * CERTAIN,
        ),
    )
    running = found(
        (named_total, "reading.named_total", SURE if falls else CERTAIN),
        (in_title, "reading.total_in_title", CERTAIN),
        (
            weighed and not is_part and words & v.TOTAL and never_falls,
            "reading.named_total",
            CERTAIN,
        ),
        (shape and not named_new, "reading.climbs", shape),
        (among_totals, "reading.totals_beside", SURE + LIKELY),
        (rises_beside or exceeds_new or part_of_total, "reading.total_of_another", CERTAIN),
    )
    code = "counts.may_be_cumulative" if label else "counts.series_may_be_cumulative"
    candidates = [
        Candidate("cumulative", False, Note("reading.new_cases"), new),
        Candidate(
            "cumulative", True, Note("reading.running_totals"), running, [Note("counts.cumulative")]
        ),
    ]
    return Choice(Note(code, source=entries.source, column=label), candidates)
