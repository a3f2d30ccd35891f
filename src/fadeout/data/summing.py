"""Rows that share a date. They are summed only on request, and never with their own total."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError, listed, quoted
from fadeout.core.text import folded
from fadeout.data import vocabulary
from fadeout.data.doubts import Doubt, stopped_reporting
from fadeout.data.entries import ACROSS, LINE_LIST, Entries, known_sum
from fadeout.data.options import ReadOptions
from fadeout.data.periods import FEW


@dataclass(frozen=True)
class Dated:
    """The distinct days in order, their counts, and a row in which each is written.

    complete: [day], whether every part has a count. parts: each entry's part, and its day's place.
    """

    days: Array
    counts: Array
    rows: Array
    doubts: list[Doubt] = field(default_factory=list)
    complete: Array | None = None
    parts: tuple[Array, Array] | None = None

    def whole_counts(self) -> Array:
        """Missing wherever a part is, to show the shape of the series."""
        return (
            self.counts[:, 0]
            if self.complete is None
            else np.where(self.complete, self.counts[:, 0], np.nan)
        )

    def running_totals(self, entries: Entries) -> Array:
        """A part with no count on a date keeps its last total."""
        if self.parts is None or self.complete is None or self.complete.all():
            return self.counts
        sums = []
        for column in entries.counts.T:
            totals = pd.Series(column).groupby([self.parts[1], self.parts[0]]).sum(min_count=1)
            sums.append(totals.unstack().ffill().sum(axis=1, min_count=1).to_numpy())
        # With no rise in the others, a date that lacks a part says nothing.
        risen = np.diff(sums[0], prepend=0) != 0
        return np.where((self.complete | risen)[:, None], np.column_stack(sums), np.nan)


def _keys(entries: Entries) -> pd.DataFrame:
    """The columns that tell apart rows of one date, for each entry."""
    labels = entries.labels().reindex(entries.rows).reset_index(drop=True)
    identity, keys = pd.factorize(entries.dates.days)[0], {}

    def name_like(item: tuple[object, pd.Series]) -> tuple[bool, int]:
        # Names read better in a message than codes do, and the finest tell most rows apart.
        # Among codes the coarsest come first, since a measurement also differs from row to row.
        named = item[1][:50].str.count(r"[^\W\d]").mean() > 3
        return named, item[1].nunique() * (1 if named else -1)

    for _, column in sorted(labels.items(), key=name_like, reverse=True):
        codes, levels = pd.factorize(column.to_numpy())
        finer = pd.factorize(identity * len(levels) + codes)[0]
        if finer.max() > identity.max() and len(levels) <= max(len(labels) / 2, 2):
            identity, keys[column.name] = finer, column
    return pd.DataFrame(keys)


def whole_among(parts: pd.DataFrame) -> str | None:
    """The column of [date, part] that stands for all the others. Its name alone never decides."""
    for name in parts:
        words = set(folded(name).split())
        if words & vocabulary.WHOLE and words <= vocabulary.WHOLE | vocabulary.OF_ALL:
            # A table may hold only some of the parts, so their total may exceed them.
            rest = parts.sum(axis=1) - parts[name].fillna(0)
            short = (rest - parts[name]).clip(lower=0).sum()
            if parts.shape[1] > 1 and parts[name].sum() and short <= 0.03 * rest.sum():
                return str(name)
    for name in parts.sum().nlargest(3).index:
        rest = parts.sum(axis=1) - parts[name]
        for levels in (1, 2):  # a country may stand above both its states and their towns
            gap = (levels * parts[name] - rest).abs().sum()
            if parts.shape[1] > levels + 1 and gap < 0.03 / levels**2 * parts[name].sum():
                return str(name)
    return None


def _refuse_measures(source: str, keys: pd.DataFrame) -> None:
    """A long table may hold cases and deaths, or new counts and running totals, in one column."""
    for name, column in keys.items():
        values = column.unique()[:50]
        kinds = {
            tuple(bool(words & kind) for kind in (vocabulary.DEATHS, vocabulary.CUMULATIVE))
            for words in map(vocabulary.words, values)
            if words & (vocabulary.CASES | vocabulary.DEATHS | vocabulary.CUMULATIVE)
        }
        if len(kinds) > 1:
            raise DataError(
                f"{source}: {quoted(name)} has {listed(values, 5)}, which cannot be added up. "
                f"Choose one, as in --where {quoted(f'{name}={values[0]}')}."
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
                f"{entries.source}: where {quoted(name)} is {quoted(whole)}, the rows look like "
                "the total of the others, so a sum would count twice. Give --where "
                f"{quoted(f'{name}={whole}')}, "
                f"or --where {quoted(f'{name}!={whole}')}."
            )


def _sum_of_parts(
    entries: Entries, keys: pd.DataFrame, options: ReadOptions, notes: list[str]
) -> Dated:
    days, first, place = np.unique(entries.dates.days, return_index=True, return_inverse=True)
    part = np.zeros(len(place), int)
    if not keys.empty:
        part = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
    known = ~np.isnan(entries.counts[:, 0])
    complete = np.bincount(place, ~known) == 0
    reports = pd.DataFrame({"part": part, "place": place, "count": entries.counts[:, 0]})[known]
    spans = (
        reports.sort_values("place")
        .groupby("part")
        .agg(begins=("place", "first"), ends=("place", "last"), count=("count", "last"))
    )
    absent_is_zero = options.absent == "zero"
    if entries.writes_zeros and not absent_is_zero:
        # Where zeros are written out, a part with no row after its first is missing.
        begun = np.cumsum(np.bincount(spans["begins"], minlength=len(days)))
        present = np.bincount(np.unique(np.c_[place, part], axis=0)[:, 0], minlength=len(days))
        complete &= present >= begun
    doubts, has_blank = [], pd.Series(np.where(known, -1, place)).groupby(part).max()
    for number, span in spans[spans["ends"] < spans["ends"].max()].iterrows():
        unsaid = not absent_is_zero and (entries.writes_zeros or span["count"] > FEW)
        if unsaid or has_blank[number] > span["ends"]:
            name = ", ".join(quoted(value) for value in keys.iloc[np.argmax(part == number)])
            doubts.append(stopped_reporting(name, entries.dates.day(days[int(span["ends"])])))
    sums = np.column_stack(
        [np.bincount(place, np.nan_to_num(column)) for column in entries.counts.T]
    )
    sums[:, 0] = known_sum(sums[:, 0], complete)
    if partial := int((~complete).sum()):
        notes.append(
            f"Dates on which a part has no count: {partial:,}. Their sum is that of the others, "
            "or missing if those have no case."
        )
    return Dated(days.astype(int), sums, entries.rows[first], doubts, complete, (part, place))


def one_per_date(entries: Entries, options: ReadOptions, notes: list[str]) -> Dated:
    days, first, place = np.unique(entries.dates.days, return_index=True, return_inverse=True)
    if len(days) == len(place):
        return Dated(days.astype(int), entries.counts[first], entries.rows[first])
    if entries.layout == LINE_LIST:
        sums = np.column_stack([np.bincount(place, column) for column in entries.counts.T])
        return Dated(days.astype(int), sums, entries.rows[first])
    summed = options.sums or (entries.layout == ACROSS and len(options.columns) > 1)
    keys = _keys(entries)
    if not summed:
        shared = entries.rows[place == np.argmax(np.bincount(place) > 1)]
        cause = f"{entries.source}: rows {shared[0]} and {shared[1]} share a date"
        if keys.empty:
            raise DataError(
                f"{cause}. Remove one, add them up with --sum, or give --line-list if each row is "
                "a case."
            )
        name = keys.columns[0]
        values = keys[name].unique()
        raise DataError(
            f"{cause}, and {quoted(name)} has {listed(values, 5)}. Choose with --where "
            f"{quoted(f'{name}={values[0]}')}, add them up with --sum, or take each with --by."
        )
    _refuse_measures(entries.source, keys)
    _refuse_totals(entries, keys)
    notes.append(
        f"Rows that share a date were summed{f' over {listed(keys)}' if len(keys.columns) else ''}."
    )
    return _sum_of_parts(entries, keys, options, notes)
