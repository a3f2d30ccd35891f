"""A table with dates across its columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fadeout.core.errors import DataError, listed, quoted
from fadeout.core.text import folded
from fadeout.data import columns, vocabulary
from fadeout.data.entries import ACROSS, Entries
from fadeout.data.ledger import Ledger
from fadeout.data.numbers import is_blank, looks_numeric
from fadeout.data.reader import Reader
from fadeout.data.rows import BLANK, TOTALS


class Across(Reader):
    def _choose(self, cells: pd.DataFrame, dated: list[int], ledger: Ledger) -> None:
        labels = cells.drop(columns=dated).map(folded)
        ledger.leave_out((cells.map(str.strip) == "").all(axis=1).to_numpy(), BLANK)
        self.select(cells, ledger)
        if named := self.options.columns:
            hits = [(labels == folded(label)).any(axis=1).to_numpy() for label in named]
            for label, found in zip(named, hits, strict=True):
                if not (found & ledger.kept).any():
                    raise DataError(
                        f"{self.table.source} has dates across the columns, and no row "
                        f"{quoted(label)}. Choose rows with --where."
                    )
            ledger.leave_out(~np.any(hits, axis=0), "not named by --column")
        counted = cells[dated].map(looks_numeric).any(axis=1).to_numpy()
        if self.options.blank == "zero":  # a place may have nothing but dashes
            dashes = cells[dated].map(lambda cell: is_blank(cell) and bool(cell.strip()))
            counted = counted | dashes.any(axis=1).to_numpy()
        ledger.leave_out(~counted, "no counts")
        totals = labels.map(lambda cell: cell.removeprefix("grand ") in vocabulary.TOTAL)
        totals = totals.any(axis=1).to_numpy(bool) & ledger.kept
        if totals.any() and (ledger.kept & ~totals).any():
            self.notes.append(f"The total in row {cells.index[totals][0]} was passed over.")
            ledger.leave_out(totals, TOTALS)
        if not ledger.kept.any():
            raise DataError(
                f"{self.table.source} has no counts under its dates. Check the rows and --where."
            )

    def entries(self) -> Entries:
        table, dated = self.table, list(self.table.header.date_columns)
        cells = table.load(range(len(self.names)))
        written = pd.Series(
            cells[dated].to_numpy().ravel(), np.repeat(cells.index, len(dated)), object
        )
        held = self.numbers(written, lenient=True).reshape(len(cells), len(dated))
        ledger = Ledger(pd.Series(np.nansum(held, axis=1), cells.index))
        self._choose(cells, dated, ledger)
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
        written = written[np.repeat(ledger.kept, len(dated))]
        counts, rows = self.numbers(written), np.asarray(written.index)
        until = dates.days[~np.isnan(held).all(axis=0)].max(initial=-np.inf)
        self.name_future(dates, np.full(len(dated), table.header.first_row))
        groups = self.groups(cells)[ledger.kept]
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
