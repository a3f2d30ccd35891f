"""What a file shows that could hide a recent case."""

from fadeout.core.messages.message import Message, Plural

MESSAGES = {
    "doubts.total_has_recent_cases": Message(
        "The total in row {row} has recent cases that no other row has.",
        "Add their place, or keep only the total with {@where}.",
    ),
    "doubts.total_exceeds_rows": Message(
        "The total in row {row} has {cases:,.0f} more cases than the rows above, and they may be "
        "recent.",
        "Add their rows, or correct the total.",
    ),
    "doubts.never_reported": Message(
        "{names:list:quoted} has no count at all, while others do.",
        "Add its counts, drop it with {@where}, or if it has had no case give {@blank='zero'}.",
    ),
    "doubts.row_never_reported": Message(
        "{names:list8:quoted}, in row {row}, has no count at all, while others do.",
        "Add its counts, drop it with {@where}, or if it has had no case give {@blank='zero'}.",
    ),
    "doubts.unnamed_never_reported": Message(
        "A place, in row {row}, has no count at all, while others do.",
        "Add its counts, drop it with {@where}, or if it has had no case give {@blank='zero'}.",
    ),
    "doubts.undated": Message(
        Plural(
            "cases",
            "{cases:,} case has no date, in {rows}, and may be recent.",
            "{cases:,} cases have no date, in {rows}, and may be recent.",
        ),
        "Add the dates.",
    ),
    "doubts.undated_with_other_date": Message(
        Plural(
            "cases",
            "{cases:,} case has no date, in {rows}, and may be recent.",
            "{cases:,} cases have no date, in {rows}, and may be recent.",
        ),
        "Add the dates, or place them with {@fallback_date=column}.",
    ),
    "doubts.undated_with_other_dates": Message(
        Plural(
            "cases",
            "{cases:,} case has no date, in {rows}, and may be recent.",
            "{cases:,} cases have no date, in {rows}, and may be recent.",
        ),
        "Add the dates, or place them with {@fallback_date=column} (or by {others:list3:quoted}).",
    ),
    "doubts.undated_column": Message(
        Plural(
            "cases",
            "{cases:,} case has no date, in the column {column:quoted}, and may be recent.",
            "{cases:,} cases have no date, in the column {column:quoted}, and may be recent.",
        ),
        "Add the dates.",
    ),
    "doubts.stopped_reporting": Message(
        "{series} has no count after {last:day}, while others go on reporting.",
        "Add its later counts, or if it has had no case give {@absent='zero'} ({@blank='zero'} "
        "for blank cells).",
    ),
    "doubts.period_cut": Message(
        "The period that ends on {after:day} has cases, which may have come by {day:day}.",
        "Give the end of a period as {@as_of}: {before:day}, or {after:day}.",
    ),
    "doubts.left_out": Message(
        "{option:argument} left out recent or undated cases whose {column:quoted} is "
        "{values:list4:quoted}, such as row {row}.",
        "Count them, or settle what they are.",
    ),
    "doubts.uncounted_column": Message(
        "There are recent cases under {column:quoted}, which were not counted.",
        "Add them with a second {@column}, or remove them from the file once they are discarded.",
    ),
}
