"""A table with dates across its columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fadeout.core.arguments import argument
from fadeout.core.errors import DataError, listed, quoted
from fadeout.core.text import folded
from fadeout.data.counts import columns
from fadeout.data.counts.doubts import never_reported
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
                        f"{self.table.source} has dates across the columns, and no row "
                        f"{quoted(label)}. Choose rows with {argument('where')}."
                    )
            others = ledger.leave_out(~np.any(hits, axis=0), f"not named by {argument('column')}")
            for place, column in labels.items():
                unsure = [bool(vocabulary.words(text) & vocabulary.UNCONFIRMED) for text in column]
                uncounted.left_out(others & unsure, cells[place], argument("column"))
        counted = cells[dated].map(looks_numeric).any(axis=1).to_numpy()
        if self.options.blank == "zero":  # a place may have nothing but dashes
            dashes = cells[dated].map(lambda cell: is_blank(cell) and bool(cell.strip()))
            counted = counted | dashes.any(axis=1).to_numpy()
        silent = ledger.leave_out(~counted, "no counts")
        for row in cells.index[silent & (cells[dated] != "").any(axis=1)]:
            if cells.loc[row, dated].map(is_missing).all():
                name = listed(filter(None, cells.loc[row, labels.columns]))
                self.doubts.append(never_reported(f"{name or 'A place'}, in row {row},"))
        totals = labels.map(lambda cell: cell.removeprefix("grand ") in vocabulary.TOTAL)
        totals = totals.any(axis=1).to_numpy(bool) & ledger.kept
        if totals.any() and (ledger.kept & ~totals).any():
            self.notes.append(f"The total in row {cells.index[totals][0]} was passed over.")
            ledger.leave_out(totals, TOTALS)
            if totals.sum() == 1 and not self.filters and not named:
                excess = uncounted.held[totals][0] > uncounted.held[ledger.kept].sum(axis=0)
                uncounted.on_days(
                    f"The total in row {cells.index[totals][0]} has recent cases that no other row "
                    f"has. Add their place, or keep only the total with {argument('where')}.",
                    uncounted.dates.days[excess],
                )
        if not ledger.kept.any():
            raise DataError(
                f"{self.table.source} has no counts under its dates. Check the rows and "
                f"{argument('where')}."
            )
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
            self.notes.append(f"Columns that are not dates were passed over: {listed(passed)}.")
        dates = self.dates(pd.Series([self.names[place] for place in dated], dtype=object), "date")
        if np.isnan(dates.days).any():
            wrong = self.names[dated[int(np.isnan(dates.days).argmax())]]
            raise DataError(
                f"{table.source}: the column {quoted(wrong)} is not a date like the others. "
                "Correct it."
            )
        groups = self.groups(cells)
        uncounted = Uncounted(self, cells, dates, np.nan_to_num(held), groups, across=True)
        self._choose(cells, dated, ledger, uncounted)
        for place in (place for place in others if table.header.parts[place]):
            cases = np.nansum(self.numbers(cells[place], lenient=True)[ledger.kept])
            if cases > 0 and is_unknown(self.names[place]):
                uncounted.no_date(
                    round(cases), f"the column {quoted(self.names[place])}", "Add the dates."
                )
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
