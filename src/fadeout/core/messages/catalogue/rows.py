"""Which rows of a table are counted."""

from fadeout.core.messages.message import Message, Plural

MESSAGES = {
    "rows.no_such_label": Message(
        "{source} has dates across the columns, and no row {label:quoted}.",
        "Choose rows with {@where}.",
    ),
    "rows.total_passed_over": Message(
        "The total in row {row} was passed over.",
        hint="To use the total alone, choose its row with {@where}.",
    ),
    "rows.no_counts_under_dates": Message(
        "{source} has no counts under its dates.", "Check the rows and {@where}."
    ),
    "rows.filled_down": Message(
        "Blanks under {column:quoted} took the value above.",
        hint="If they stand for something else, fill them in.",
    ),
    "rows.not_cases": Message(
        "Rows that are not cases were left out: {count:,}, whose {column:quoted} is "
        "{statuses:list4:quoted}.",
        hint="To count some of them, name their status with {@where}.",
    ),
    "rows.totals_passed_over": Message(
        Plural(
            "rows",
            "Totals and notes were passed over, in row {rows:list5}.",
            "Totals and notes were passed over, in rows {rows:list5}.",
        )
    ),
    "rows.where_not_a_mapping": Message(
        "where and exclude map columns to values, such as {{'country': 'Fiji'}}.",
        hint="Give {@where} and {@exclude} as mappings of columns to values.",
    ),
    "rows.none_chosen": Message(
        "{source} has no row that meets every {@where}.", "Drop one of them."
    ),
    "rows.no_such_value": Message(
        "{source} has no row whose {column:quoted} is {value:quoted}.", "{suggestion}"
    ),
    "rows.different_measures": Message(
        "{source}: {column:quoted} has {values:list5:quoted}, which cannot be added up.",
        "Choose one, as in {@where=choice}.",
    ),
    "rows.total_of_others": Message(
        "{source}: where {column:quoted} is {total:quoted}, the rows look like the total of the "
        "others, so a sum would count twice.",
        "Give {@where=choice}, or {@exclude=choice}.",
    ),
    "rows.undated": Message(
        "Rows with no usable date were left out: {count:,}, such as row {row}.",
        hint="Add the dates, or place the rows with {@fallback_date}.",
    ),
    "rows.none_dated": Message(
        "{source} has a header, but no row has a date in that column.", "Check {option:argument}."
    ),
    "rows.no_dated_case": Message(
        "{source} has a header, but none of its rows is a dated case.",
        "Check their status, and {option:argument}.",
    ),
    "rows.of_status": Message("{status:quoted} {count:,}"),
    "rows.of_no_status": Message("blank {count:,}"),
    "rows.summed": Message("Rows that share a date were summed."),
    "rows.summed_over": Message(
        "Rows that share a date were summed over {columns:list8:quoted}.",
        hint="To keep only some, give {@where}.",
    ),
    "rows.spellings_merged": Message(
        "These spellings were taken as one: {spellings:semicolons}.",
        hint="If they are not one, give them different names.",
    ),
    "rows.many_spellings_merged": Message(
        "These spellings were taken as one: {spellings:semicolons}; and {more} more.",
        hint="If they are not one, give them different names.",
    ),
    "rows.reason_no_counts": Message("no counts"),
    "rows.reason_not_named": Message("not named by {@column}"),
    "rows.reason_not_cases": Message("not cases, by {column:quoted}"),
    "rows.none": Message("{source} has a header, but no rows.", "Add some."),
    "rows.reason_after_as_of": Message("after {@as_of}"),
    "rows.reason_other_groups": Message("in other groups"),
    "rows.by_status": Message(
        "Rows by {column:quoted}: {statuses:list}.", hint="To leave out a status, give {@exclude}."
    ),
    "rows.of_other_statuses": Message("others {count:,}"),
    "rows.reason_where": Message("{@where} on {column:quoted}"),
    "rows.near_match": Message(
        "{@where} did not match {values:list:quoted}, though it is much like the value given.",
        "Name it too if it is the same.",
    ),
    "rows.groups_alike": Message(
        "These were kept apart, though much alike: {pairs:semicolons}.",
        "If they are one, spell them the same.",
    ),
    "rows.reason_blank": Message("blank"),
    "rows.reason_totals": Message("totals"),
    "rows.reason_notes": Message("titles and notes"),
    "rows.reason_undated": Message("no date"),
    "rows.parts_share_a_date": Message(
        "{source}: rows {row} and {other_row} share a date, and {column:quoted} has "
        "{values:list5:quoted}.",
        "Choose with {@where=choice}, add them up with {@sum=True}, take each with {@by}, or "
        "give {@line_list=True} if each row is a case.",
    ),
    "rows.share_a_date": Message(
        "{source}: rows {row} and {other_row} share a date.",
        "Remove one, add them up with {@sum=True}, or give {@line_list=True} if each row is a "
        "case.",
    ),
    "rows.spellings": Message("{names:list4:quoted}"),
    "rows.repeated_identifiers": Message(
        "Different rows share an identifier under {column:quoted}: {identifiers:list4:quoted}.",
        hint="Give {@repeats='each'} if they are different cases, or else {@repeats='once'}.",
    ),
    "rows.reason_copies": Message("copies of another row"),
    "rows.copies": Message(
        "Rows that repeat another in every cell were counted once: {identifiers:list8:quoted}, "
        "in row {rows:list3}.",
        hint="If they are different people, give each an identifier of their own.",
    ),
    "rows.reason_repeats": Message("repeated identifiers"),
    "rows.counted_once": Message(
        "Each identifier under {column:quoted} was counted once, on its earliest date: "
        "{identifiers:list8:quoted}."
    ),
    "rows.dashes_are_zero": Message(
        "Dashes were taken as 0, since the rows add up to their totals<<; {@blank} changes that>>.",
        hint="If they are unknown, give {@blank='missing'}.",
    ),
    "rows.may_be_editions": Message(
        "{column:quoted} may name editions of one curve, which a sum would count again.",
        hint="Choose the last with {@where}. If they are parts, give {@repeats='each'}.",
    ),
    "rows.last_edition": Message(
        "{column:quoted} names editions of one curve, so only the last was read: {edition:quoted}.",
        hint="Choose another with {@where}.",
    ),
}
