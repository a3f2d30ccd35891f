"""Rows that share a date. They are summed only on request, and never with their own total."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.core.text import folded
from fadeout.data.counts.entries import LINE_LIST, TRIANGLE, Entries
from fadeout.data.counts.options import ReadOptions
from fadeout.data.counts.parts import Parts
from fadeout.data.tables import vocabulary

_MEASURE = {"indicator", "indicateur", "indicador", "measure", "metric", "variable", "series"}
_TOTAL_SLACK = 0.03  # a published total may miss the sum of its parts by this share


@dataclass(frozen=True)
class Dated:
    """The distinct days in order, their counts, and a row in which each is written.

    Where there are `parts`, the counts only show their shape, and `parts` gives the sum.
    """

    days: Array
    counts: Array
    rows: Array
    parts: Parts | None = None


def whole_among(parts: pd.DataFrame) -> str | None:
    """The column of [date, part] that stands for all the others. Its name alone never decides."""
    for name in parts:
        words = set(folded(name).split())
        if words & vocabulary.WHOLE and words <= vocabulary.WHOLE | vocabulary.OF_ALL:
            # A table may hold only some of the parts, so their total may exceed them.
            rest = parts.sum(axis=1) - parts[name].fillna(0)
            short = (rest - parts[name]).clip(lower=0).sum()
            if parts.shape[1] > 1 and parts[name].sum() and short <= _TOTAL_SLACK * rest.sum():
                return str(name)
    for name in parts.sum().nlargest(3).index:
        rest = parts.sum(axis=1) - parts[name]
        for levels in (1, 2):  # a country may stand above both its states and their towns
            gap = (levels * parts[name] - rest).abs().sum()
            if parts.shape[1] > levels + 1 and gap < _TOTAL_SLACK / levels**2 * parts[name].sum():
                return str(name)
    return None


def _refuse_measures(source: str, keys: pd.DataFrame) -> None:
    """A long table may hold cases and deaths, or new counts and running totals, in one column."""
    for name, column in keys.items():
        values = column.unique()[:50]
        each = [vocabulary.words(value) for value in values]
        counted = [words for words in each if words & (vocabulary.CASES | vocabulary.CUMULATIVE)]
        kinds = {
            (bool(words & vocabulary.DEATHS), bool(words & vocabulary.CUMULATIVE))
            for words in counted
        }
        # A place may be called "General Hospital", so a measure has no other word.
        plain = (
            vocabulary.COUNTING | vocabulary.OTHER_MEASURES | vocabulary.LINKING | {"in", "done"}
        )
        others = [x for x in each if x & vocabulary.OTHER_MEASURES and x <= plain]
        others += [words for words in each if words & vocabulary.DEATHS]
        beside_cases = others and any(x not in others for x in counted)
        is_measure = vocabulary.words(name) & _MEASURE and any(x not in others for x in each)
        if len(kinds) > 1 or beside_cases or (others and is_measure):
            raise DataError(
                Note(
                    "rows.different_measures",
                    source=source,
                    column=name,
                    values=values,
                    choice={name: values[0]},
                )
            )


def _refuse_totals(entries: Entries, keys: pd.DataFrame) -> None:
    for name, column in keys.items():
        parts = (
            pd.Series(entries.counts[:, 0])
            .groupby([entries.dates.days, column])
            .sum()
            .unstack(fill_value=0)
        )
        if (whole := whole_among(parts)) is not None:
            raise DataError(
                Note(
                    "rows.total_of_others",
                    source=entries.source,
                    column=name,
                    total=whole,
                    choice={name: whole},
                )
            )


def one_per_date(entries: Entries, options: ReadOptions, notes: list[Note]) -> Dated:
    days, first, place = np.unique(entries.dates.days, return_index=True, return_inverse=True)
    if len(days) == len(place):
        return Dated(days.astype(int), entries.counts[first], entries.rows[first])
    sums = np.column_stack([np.bincount(place, np.nan_to_num(x)) for x in entries.counts.T])
    if entries.layout == LINE_LIST:
        return Dated(days.astype(int), sums, entries.rows[first])
    of_columns = pd.DataFrame({} if entries.columns is None else {"the columns": entries.columns})
    again = of_columns.assign(day=place, report=entries.reports).duplicated(keep=False).to_numpy()
    keys = entries.keys if again.any() else pd.DataFrame()
    summed = options.sums or entries.rows_add_up
    if again.any() and not summed:
        raise _shared_dates(entries, np.unique(entries.rows[place == place[again].min()]), keys)
    if again.any():
        _refuse_measures(entries.source, keys)
        _refuse_totals(entries, keys)
        code = "rows.summed_over" if len(keys.columns) else "rows.summed"
        notes.append(Note(code, columns=keys.columns))
    if entries.layout == TRIANGLE:
        return Dated(days.astype(int), sums, entries.rows[first])
    keys = pd.concat([keys, of_columns], axis=1)
    parts = Parts(entries, keys, days, place, options.absent == "zero")
    return Dated(days.astype(int), parts.shape()[:, None], entries.rows[first], parts)


def _shared_dates(entries: Entries, rows: Array, keys: pd.DataFrame) -> DataError:
    both = {"source": entries.source, "row": rows[0], "other_row": rows[:2][-1]}
    if keys.empty:
        return DataError(Note("rows.share_a_date", **both))
    name = keys.columns[0]
    values = keys[name].unique()
    return DataError(
        Note(
            "rows.parts_share_a_date", **both, column=name, values=values, choice={name: values[0]}
        )
    )
