"""A table with dates across its columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.core.text import folded
from fadeout.data.counts import columns
from fadeout.data.counts.doubts import Doubt
from fadeout.data.counts.entries import ACROSS, Entries
from fadeout.data.counts.ledger import Ledger
from fadeout.data.counts.line_list import is_unknown
from fadeout.data.counts.reader import Reader
from fadeout.data.counts.rows import BLANK, TOTALS
from fadeout.data.counts.uncounted import Uncounted
from fadeout.data.tables import vocabulary
from fadeout.data.tables.numbers import is_blank, is_missing, looks_numeric


class Across(Reader):
    def _choose(
        self, cells: pd.DataFrame, dated: list[int], ledger: Ledger, uncounted: Uncounted
    ) -> None:
        labels = cells.drop(columns=dated).map(folded)
        ledger.leave_out((cells.map(str.strip) == "").all(axis=1).to_numpy(), BLANK)
        filtered = self.select(cells, ledger)
        if named := self.options.columns:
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
        counted = cells[dated].map(looks_numeric).any(axis=1).to_numpy()
        if self.options.blank == "zero":  # a place may have nothing but dashes
            dashes = cells[dated].map(lambda cell: is_blank(cell) and bool(cell.strip()))
            counted = counted | dashes.any(axis=1).to_numpy()
        silent = ledger.leave_out(~counted, Note("rows.reason_no_counts"))
        for row in cells.index[silent & (cells[dated] != "").any(axis=1)]:
            if cells.loc[row, dated].map(is_missing).all():
                names = list(filter(None, cells.loc[row, labels.columns]))
                code = "doubts.row_never_reported" if names else "doubts.unnamed_never_reported"
                self.doubts.append(Doubt(Note(code, names=names, row=row)))
        totals = labels.map(lambda cell: cell.removeprefix("grand ") in vocabulary.TOTAL)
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
        table, dated = self.table, list(self.table.header.date_columns)
        cells = table.load(range(len(self.names)))
        written = pd.Series(
            cells[dated].to_numpy().ravel(), np.repeat(cells.index, len(dated)), object
        )
        held = self.numbers(written, lenient=True).reshape(len(cells), len(dated))
        ledger = Ledger(pd.Series(np.nansum(held, axis=1), cells.index))
        others = [place for place in range(len(self.names)) if place not in dated]
        passed = [
            self.names[p] for p in others if table.header.parts[p] and columns.is_numeric(table, p)
        ]
        if passed:
            self.notes.append(Note("columns.not_dates", columns=passed))
        dates = self.dates(pd.Series([self.names[place] for place in dated], dtype=object), "date")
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
            labels=self.labels(dated),
            notes=self.notes,
            books=ledger.close(),
            doubts=self.doubts,
            reported_until=until,
            writes_zeros=True,
        )
