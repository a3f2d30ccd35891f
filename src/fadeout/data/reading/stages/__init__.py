"""The stages of reading, in their order.

Each proposes the values of one option, with its evidence. It gives None if the user has set that
option, or if the table has no use for it.
"""

from collections.abc import Callable
from typing import TypeAlias

from fadeout.data.reading.candidates import Choice
from fadeout.data.reading.draft import Draft
from fadeout.data.reading.stages import count_column, date_column, date_forms, rows, totals, weeks

Stage: TypeAlias = Callable[[Draft], Choice | None]
STAGES: tuple[Stage, ...] = (
    rows.sheet,
    rows.header_row,
    date_column.date_column,
    count_column.count_column,
    count_column.import_column,
    date_forms.calendar,
    date_forms.year,
    date_forms.swapped_cells,
    date_forms.day_order,
    weeks.week_system,
    date_column.report_column,
    rows.dashes,
    rows.repeats,
    rows.edition,
    count_column.counts_not_lost,
    totals.running_totals,
    weeks.dated_side,
)
