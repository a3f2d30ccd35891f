"""A table with a row for each date, or for each case."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.core.text import folded
from fadeout.data.counts.doubts import Doubt
from fadeout.data.counts.entries import BY_ROW, LINE_LIST, TRIANGLE, Entries
from fadeout.data.counts.ledger import Ledger
from fadeout.data.counts.summing import whole_among
from fadeout.data.layouts import columns, date_cells, line_list
from fadeout.data.layouts.non_cases import leave_out_non_cases, leave_out_repeats
from fadeout.data.layouts.reader import Reader
from fadeout.data.layouts.rows import (
    AFTER_AS_OF,
    BLANK,
    NOTES,
    TOTALS,
    UNDATED,
    filled_down,
    matching,
    not_data,
    why_undated,
)
from fadeout.data.layouts.uncounted import Uncounted
from fadeout.data.tables import vocabulary
from fadeout.data.tables.dates import Dates
from fadeout.data.tables.numbers import failed_formula, is_blank, is_error


class ByRow(Reader):
    def _import_column(self) -> tuple[int | None, str | None]:
        """A column of imported counts, or a column and the value in it that marks an import."""
        if self.options.imported is None:
            return None, None
        name, marked, value = self.options.imported.partition("=")
        return self.table.find(name, "imported"), value if marked else None

    def unmerge(self, cells: pd.DataFrame, place: int, dates: pd.Series | None = None) -> None:
        """A year, or a region whose `dates` come again under the next, may be written only once."""
        filled = filled_down(cells[place])
        if filled is None:
            return
        if dates is None or (filled.nunique() > 1 and dates[cells[place] == ""].duplicated().any()):
            cells[place] = filled
            self.notes.append(Note("rows.filled_down", column=self.names[place]))

    def _with_fallback(self, texts: pd.Series, label: str) -> Dates:
        """The dates; a row with none is placed by its other date, less the others' usual delay."""
        if self.options.fallback_date is None:
            return self.dates(texts, label)
        place = self.table.find(self.options.fallback_date, "fallback_date")
        both = self.dates(pd.concat([texts, self.table.without_times(place)]), label)
        days, other = np.split(both.days.copy(), 2)
        delays = (other - days)[~np.isnan(other - days)]
        # A mistyped date must still be refused, so only cells that say nothing are filled.
        placed = np.isnan(days) & ~np.isnan(other) & ~texts.str.contains(r"\d").to_numpy(bool)
        if placed.any():
            delay = int(np.median(delays)) if len(delays) else 0
            days[placed] = other[placed] - delay
            code = "dates.placed_by_other" if len(delays) else "dates.placed_without_delay"
            self.notes.append(
                Note(
                    code,
                    column=self.names[place],
                    delay=delay,
                    both=len(delays),
                    count=placed.sum(),
                )
            )
        return replace(both, days=days)

    def _held(self, cells: pd.DataFrame, main: list[int], lenient: bool = False) -> Array:
        """[row, column]: its cases."""
        if not main:
            return np.ones((len(cells), 1))
        parts = np.column_stack([self.numbers(cells[place], lenient) for place in main])
        if len(main) > 1 and not lenient and not self.by_columns:
            whole = whole_among(pd.DataFrame(parts, columns=[self.names[place] for place in main]))
            if whole is not None:
                raise DataError(
                    Note("columns.total_of_others", source=self.table.source, column=whole)
                )
        return parts

    def _leave_out_unreadable(
        self, cells: pd.DataFrame, written: Array, dates: Dates, ledger: Ledger
    ) -> None:
        """Rows after the last day to be used may hold anything, such as projections."""
        unused = self.unused(dates)
        if unused.any():
            said = ~cells[unused].map(is_blank).to_numpy(bool)
            unused[unused] = (np.isnan(written[unused]) & said).any(axis=1)
            ledger.leave_out(unused, AFTER_AS_OF)
        # Amid the counts a workbook's #N/A is a missing one, but after them a formula has failed.
        counted = dates.days[ledger.kept & ~np.isnan(written).all(axis=1)].max(initial=-np.inf)
        for _, column in cells[
            ledger.kept & (dates.days > counted) & bool(self.table.sheet)
        ].items():
            if len(failed := column[column.map(is_error).to_numpy(bool)]):
                raise failed_formula(self.table.source, failed.index[0], failed.iloc[0])

    def _leave_out_undated(self, reasons: pd.Series, index: pd.Index, ledger: Ledger) -> Array:
        """Returns the rows that are cases with no date."""
        if reasons.empty:
            return np.zeros(len(index), bool)
        by_reason = {
            reason: ledger.leave_out(index.isin(reasons.index[reasons == reason]), reason)
            for reason in (BLANK, TOTALS, NOTES, UNDATED)
        }
        if (passed := by_reason[TOTALS] | by_reason[NOTES]).any():
            self.notes.append(Note("rows.totals_passed_over", rows=index[passed].tolist()))
        return by_reason[UNDATED]

    def _imports(
        self, cells: pd.DataFrame, own: Array, place: int | None, mark: str | None, listed: bool
    ) -> Array:
        """[row, column], as `own` is. A column of imports goes with the first of the others."""
        imports = np.zeros(own.shape)
        if place is not None and mark is not None:
            imports = (
                own * matching(cells[place], mark, self.names[place], self.table.source)[:, None]
            )
        elif place is not None and listed:
            imports[:, 0] = [folded(cell) in vocabulary.YES | {"imported"} for cell in cells[place]]
        elif place is not None:
            counts = self.numbers(cells[place])
            imports[:, 0] = 0 if np.isnan(counts).all() else counts
        return imports

    def _exposures(self, kept: Array, texts: pd.Series, label: str) -> Array | None:
        """[row kept]: the latest of its dates of exposure. They are written as its `texts` are."""
        places = [self.table.find(name, "last_exposure") for name in self.options.exposure_columns]
        if not places:
            return None
        cells = self.table.load(places)[kept]
        written = pd.concat([texts[kept], *(cells[place] for place in cells)])
        days = self.dates(written, label).days
        if (wrong := np.isnan(days) & written.str.contains(r"\d").to_numpy(bool))[
            len(cells) :
        ].any():
            first = len(cells) + int(np.argmax(wrong[len(cells) :]))
            raise DataError(
                Note(
                    "dates.exposure_not_a_date",
                    source=self.table.source,
                    row=written.index[first],
                    text=written.iloc[first],
                )
            )
        return np.asarray(np.fmax.reduce(days.reshape(-1, len(cells))[1:]))

    def _reports(self, place: int, dates: Dates) -> Array:
        """[row]: the day of its report."""
        reports = self.dates(self.table.without_times(place), self.names[place])
        if np.isnan(reports.days).all() or reports.dated != dates.dated:
            wrong = Note("columns.no_reports", source=self.table.source, column=self.names[place])
            raise DataError(wrong)
        return reports.days

    def _cells(
        self, when: list[int], wanted: list[int], listed: bool
    ) -> tuple[pd.DataFrame, pd.Series]:
        """The columns that are needed, and each row's date as one text."""
        cells = self.table.load(when + wanted + self.selecting).copy(deep=False)
        for place in when[:-1]:
            self.unmerge(cells, place)
        texts = date_cells.date_texts(self.table, when)
        for place in self.selecting:
            # A blank status or village is not that of the case above.
            if place not in self.statuses and not listed:
                self.unmerge(cells, place, texts)
        return cells, texts

    def _undated_reasons(
        self, texts: pd.Series, held: Array | None, dated: Array, kept: Array, place: int
    ) -> pd.Series:
        """For the rows kept that have no date. held: [row], its cases; None in a line list."""
        rows, last = kept & ~dated, int(np.asarray(texts.index)[dated].max(initial=0))
        header, own = self.table.header.parts[place], None if held is None else held[rows]
        reasons = why_undated(texts[rows], own, header, last, self.table.source)
        if held is None or own is None or not rows.any():
            return reasons
        # A total is known by its number, and one above its rows holds cases that have no date.
        total = held[kept & dated].sum()
        unnamed = ~texts[rows].map(lambda text: bool(text.strip()) and line_list.is_unknown(text))
        if (kept & dated).sum() > 1:
            reasons[(own == total) & (reasons == UNDATED) & unnamed.astype(bool)] = TOTALS
        excess = (
            own[(reasons == TOTALS).to_numpy()] - total - own[(reasons == UNDATED).to_numpy()].sum()
        )
        if len(excess) == 1 and excess[0] > 0 and not self.selecting:
            row = reasons.index[reasons == TOTALS][0]
            self.doubts.append(Doubt(Note("doubts.total_exceeds_rows", row=row, cases=excess[0])))
        return reasons

    def entries(self) -> Entries:
        table, names = self.table, self.names
        when = columns.date_columns(table, self.options.date)
        named = [] if self.options.line_list else self.options.columns
        main = list(dict.fromkeys(table.find(name, "column") for name in named))
        first, (imports, mark) = main[0] if main else None, self._import_column()
        counted = main + ([] if imports is None else [imports])
        label = date_cells.label_of(table, when)
        cells, texts = self._cells(when, counted, listed=not main)
        dates, written = self._with_fallback(texts, label), self._held(cells, main, lenient=True)
        if not main and not dates.dated and 0 not in when:  # a sum of day numbers is no case's day
            sums = table.load([0])[0].map(folded).isin(vocabulary.TOTAL).to_numpy()
            dates = replace(dates, days=np.where(sums, np.nan, dates.days))
        dated, held = ~np.isnan(dates.days), np.nansum(written, axis=1)

        no_case = pd.Series([], dtype=object)
        if not main and not dated.all():
            last = int(np.asarray(cells.index)[dated].max(initial=0))
            no_case = not_data(table.load(range(len(names)))[~dated], names, last, table.source)
            held[cells.index.isin(no_case.index[no_case != ""])] = 0
        ledger = Ledger(pd.Series(held, cells.index))
        self._leave_out_undated(no_case, cells.index, ledger)
        filtered = self.select(cells, ledger)
        leave_out_non_cases(self, ledger, when + main, listed=not main)
        repeated = None if main else leave_out_repeats(self, ledger, when, dates.days)
        if main:
            self._leave_out_unreadable(cells[main], written, dates, ledger)
        cases = held
        if main and imports is not None and mark is None:
            cases = np.where(held == 0, np.nan_to_num(self.numbers(cells[imports], True)), held)
        reasons = self._undated_reasons(texts, cases if main else None, dated, ledger.kept, when[0])
        unknown = self._leave_out_undated(reasons, cells.index, ledger)
        self._check_dated(ledger.kept, unknown, cells.index, bool(main))

        groups, kept = self.groups(cells), ledger.kept
        uncounted = Uncounted(self, cells, dates, cases[:, None], groups)
        uncounted.undated(unknown, cases, when)
        uncounted.filtered(filtered, kept, is_listed=not main)
        uncounted.other_columns(main, kept)
        self.name_twin_groups(groups[kept])

        until = dates.days[dated & ~np.isnan(written).all(axis=1)].max(initial=-np.inf)
        table_days = np.unique(dates.days[dated]).astype(int) if main and self.selecting else None
        cells, dates = cells[kept], replace(dates, days=dates.days[kept])
        own = self._held(cells, main)
        self.name_future(dates, np.asarray(cells.index))
        included = None
        if imports is None or first is None or mark is not None:
            included = imports is not None
        elif vocabulary.words(names[first]) & vocabulary.LOCAL:
            included = False
        if first is not None and np.isnan(own).all():
            raise DataError(Note("columns.no_number", source=table.source, column=names[first]))
        exposures = self._exposures(kept, texts, label)
        reported, reports, layout = [], None, BY_ROW if main else LINE_LIST
        if self.options.reported_on is not None:
            reported = [table.find(self.options.reported_on, "reported_on")]
            reports, layout = self._reports(reported[0], dates)[kept], TRIANGLE if main else layout
        several = own.shape[1]  # each column of a row is an entry
        of_columns = np.tile([names[place] for place in main], len(cells)) if several > 1 else None
        groups = np.repeat(groups[kept], several)
        if self.by_columns:
            places = np.array(columns.own_parts([names[place] for place in main]), object)
            groups, of_columns = np.tile(places, len(cells)), None
        return Entries(
            source=table.source,
            layout=layout,
            date_column=label,
            count_column=(", " if self.by_columns else " + ").join(names[place] for place in main),
            dates=replace(dates, days=np.repeat(dates.days, several)),
            rows=np.repeat(np.asarray(cells.index), several),
            counts=np.c_[own.ravel(), self._imports(cells, own, imports, mark, not main).ravel()],
            imports_included=included,
            groups=groups,
            labels=self.labels(when + reported + (main if mark else counted)),
            notes=self.notes,
            books=ledger.close(),
            doubts=self.doubts,
            reported_until=until,
            writes_zeros=bool(main) and bool((written[dated] == 0).any()),
            exposures=None if exposures is None else np.repeat(exposures, several),
            columns=of_columns,
            table_days=table_days,
            repeated=repeated,
            reports=None if reports is None else np.repeat(reports, several),
        )

    def _check_dated(self, kept: Array, unknown: Array, rows: pd.Index, counted: bool) -> None:
        source = self.table.source
        if not len(rows):
            raise DataError(Note("rows.none", source=source))
        if not kept.any():
            code = "rows.none_dated" if unknown.any() else "rows.no_dated_case"
            raise DataError(Note(code, source=source, option="date"))
        if counted and unknown.sum() > kept.sum():
            raise DataError(
                Note(
                    "dates.most_counts_undated",
                    source=self.table.source,
                    row=rows[unknown][0],
                    option="date",
                )
            )
