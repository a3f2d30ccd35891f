"""A table with dates across its columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.core.text import folded
from fadeout.data.counts.doubts import Doubt
from fadeout.data.counts.entries import ACROSS, Entries
from fadeout.data.counts.ledger import Ledger
from fadeout.data.counts.options import ReadOptions
from fadeout.data.layouts import columns
from fadeout.data.layouts.line_list import is_unknown
from fadeout.data.layouts.reader import Reader
from fadeout.data.layouts.rows import BLANK, TOTALS
from fadeout.data.layouts.uncounted import Uncounted
from fadeout.data.tables import vocabulary
from fadeout.data.tables.dates_across import DatedColumn
from fadeout.data.tables.numbers import is_blank, is_error, is_missing, looks_numeric
from fadeout.data.tables.table import Table


def _whole(label: str) -> str:
    return label.removeprefix("grand ").removesuffix(" no")


def chosen_measures(table: Table, options: ReadOptions) -> set[str]:
    """Where each date heads several columns, those of their names that `column` gives."""
    named = set(map(folded, options.columns))
    return {x.measure for x in table.header.dated if x.measure and folded(x.measure) in named}


def dated_columns(table: Table, options: ReadOptions) -> list[DatedColumn]:
    measures = chosen_measures(table, options)
    return [each for each in table.header.dated if not measures or each.measure in measures]


class Across(Reader):
    @property
    def _row_labels(self) -> list[str]:
        measures = set(map(folded, chosen_measures(self.table, self.options)))
        return [name for name in self.options.columns if folded(name) not in measures]

    def _choose(
        self, cells: pd.DataFrame, dated: list[int], ledger: Ledger, uncounted: Uncounted
    ) -> None:
        labels = cells.drop(columns=list(self.table.header.date_columns)).map(folded)
        ledger.leave_out((cells.map(str.strip) == "").all(axis=1).to_numpy(), BLANK)
        filtered = self.select(cells, ledger)
        if named := self._row_labels:
            hits = [(labels == folded(label)).any(axis=1).to_numpy() for label in named]
            for label, found in zip(named, hits, strict=True):
                if not (found & ledger.kept).any():
                    raise DataError(
                        Note("rows.no_such_label", source=self.table.source, label=label)
                    )
            others = ledger.leave_out(~np.any(hits, axis=0), Note("rows.reason_not_named"))
            for place, column in labels.items():
                unsure = [bool(vocabulary.words(text) & vocabulary.UNCONFIRMED) for text in column]
                uncounted.left_out(others & unsure, cells[place], "column")
        counted = cells[dated].map(lambda x: looks_numeric(x) or is_error(x)).any(axis=1).to_numpy()
        if self.options.blank == "zero":  # a place may have nothing but dashes
            dashes = cells[dated].map(lambda cell: is_blank(cell) and bool(cell.strip()))
            counted = counted | dashes.any(axis=1).to_numpy()
        silent = ledger.leave_out(~counted, Note("rows.reason_no_counts"))
        for row in cells.index[silent & (cells[dated] != "").any(axis=1)]:
            if cells.loc[row, dated].map(is_missing).all():
                names = list(filter(None, cells.loc[row, labels.columns]))
                code = "doubts.row_never_reported" if names else "doubts.unnamed_never_reported"
                self.doubts.append(Doubt(Note(code, names=names, row=row)))
        totals = labels.map(lambda cell: _whole(cell) in vocabulary.TOTAL)
        totals = totals.any(axis=1).to_numpy(bool) & ledger.kept
        if totals.any() and (ledger.kept & ~totals).any():
            self.notes.append(Note("rows.total_passed_over", row=cells.index[totals][0]))
            ledger.leave_out(totals, TOTALS)
            if totals.sum() == 1 and not self.filters and not named:
                excess = uncounted.held[totals][0] > uncounted.held[ledger.kept].sum(axis=0)
                uncounted.on_days(
                    Note("doubts.total_has_recent_cases", row=cells.index[totals][0]),
                    uncounted.dates.days[excess],
                )
        if not ledger.kept.any():
            raise DataError(Note("rows.no_counts_under_dates", source=self.table.source))
        uncounted.filtered(filtered, ledger.kept)

    def entries(self) -> Entries:
        table, chosen = self.table, dated_columns(self.table, self.options)
        dated, cells = [each.place for each in chosen], table.load(range(len(self.names)))
        written = pd.Series(
            cells[dated].to_numpy().ravel(), np.repeat(cells.index, len(dated)), object
        )
        held = self.numbers(written, lenient=True).reshape(len(cells), len(dated))
        ledger = Ledger(pd.Series(np.nansum(held, axis=1), cells.index))
        others = [
            place for place in range(len(self.names)) if place not in table.header.date_columns
        ]
        passed = [
            self.names[p] for p in others if table.header.parts[p] and columns.is_numeric(table, p)
        ]
        if passed:
            self.notes.append(Note("columns.not_dates", columns=passed))
        dates = self.dates(pd.Series([each.date for each in chosen], dtype=object), "date")
        if np.isnan(dates.days).any():
            wrong = self.names[dated[int(np.isnan(dates.days).argmax())]]
            raise DataError(Note("columns.not_a_date", source=table.source, column=wrong))
        groups = self.groups(cells)
        uncounted = Uncounted(self, cells, dates, np.nan_to_num(held), groups, across=True)
        self._choose(cells, dated, ledger, uncounted)
        for place in (place for place in others if table.header.parts[place]):
            cases = np.nansum(self.numbers(cells[place], lenient=True)[ledger.kept])
            if cases > 0 and is_unknown(self.names[place]):
                undated = Note(
                    "doubts.undated_column", cases=round(cases), column=self.names[place]
                )
                self.doubts.append(Doubt(undated))
        # Columns after the last day to be used may hold anything, such as projections.
        written = written.mask((np.isnan(held) & self.unused(dates)).ravel(), "")
        written = written[np.repeat(ledger.kept, len(dated))]
        counts, rows = self.numbers(written), np.asarray(written.index)
        until = dates.days[~np.isnan(held).all(axis=0)].max(initial=-np.inf)
        self.name_future(dates, np.full(len(dated), table.header.first_row))
        groups = groups[ledger.kept]
        self.name_twin_groups(groups)
        return Entries(
            source=table.source,
            layout=ACROSS,
            date_column="the header",
            count_column=" + ".join(map(str, self.options.columns)),
            dates=replace(dates, days=np.tile(dates.days, len(groups))),
            rows=rows,
            counts=np.c_[counts, np.zeros(len(counts))],
            imports_included=False,
            groups=np.repeat(groups, len(dated)),
            labels=self.labels(list(table.header.date_columns)),
            notes=self.notes,
            books=ledger.close(),
            doubts=self.doubts,
            reported_until=until,
            writes_zeros=True,
            rows_add_up=len(self._row_labels) > 1 or len(chosen_measures(table, self.options)) > 1,
        )
