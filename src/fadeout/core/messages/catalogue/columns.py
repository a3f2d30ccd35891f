"""Which columns of a table are read."""

from fadeout.core.messages.message import Message

MESSAGES = {
    "columns.not_dates": Message(
        "Columns that are not dates were passed over: {columns:list8:quoted}.",
        hint="If one of them holds cases, head it with its date.",
    ),
    "columns.not_a_date": Message(
        "{source}: the column {column:quoted} is not a date like the others.", "Correct it."
    ),
    "columns.total_of_others": Message(
        "{source}: {column:quoted} looks like the total of the other columns, so a sum would "
        "count twice.",
        "Name only it, or only the others.",
    ),
    "columns.no_counts": Message(
        "{source} has no column of counts among {columns:list8:quoted}.",
        "Name it with {@column}, or give {@line_list=True} if each row is a case.",
    ),
    "columns.no_number": Message(
        "{source} has no number under {column:quoted}.", "Check {@column} and {@where}."
    ),
    "columns.several_of_dates": Message(
        "{source} has several columns of dates: {columns:list8:quoted}.",
        "Choose one with {option:argument}.",
    ),
    "columns.no_dates": Message(
        "{source} has no column of dates among {columns:list8:quoted}.",
        "Name it with {option:argument}.",
    ),
    "columns.rate": Message(
        "{source}: {column:quoted} seems to be a rate or a rolling sum.",
        "Use counts, or name it with {@column} if it holds them.",
    ),
    "columns.may_not_be_new_cases": Message(
        "{column:quoted} may not hold new cases.", "Check the column.", option="column"
    ),
    "columns.chosen": Message(
        "The counts are from {column:quoted}, not {others:list4:quoted}<<; {@column} changes "
        "that>>.",
        hint="Name another with {@column}.",
    ),
    "columns.no_other_dates": Message(
        "{source} has dates across the columns, so no column gives a case's other dates.",
        "Leave out {@fallback_date} and {@reported_on}, and give {@last_exposure} a date.",
    ),
    "columns.no_one_of_counts": Message(
        "{source} has no one column of counts among {columns:list12:quoted}.",
        "Choose one with {@column} (several add up), or give {@line_list=True} if each row is a "
        "case.",
    ),
    "columns.none_of_that_name": Message(
        "{source} has no column {name:quoted} for {option:argument}.", "{suggestion}"
    ),
    "columns.several_of_that_name": Message(
        "{source} has several columns {name:quoted}: {columns:list8:quoted}.",
        "Give {option:argument} the full name, or the column's number, such as {number}.",
    ),
    "columns.may_be_line_list": Message(
        "{source} may be a list of cases, or {column:quoted} may hold counts.",
        hint="Give {@line_list=True} if each row is a case, or else {@column=column}.",
    ),
    "columns.only_births": Message(
        "{source} has no dates of cases: {column:quoted} holds dates of birth.",
        "Add the dates of onset, or name their column with {@date}.",
    ),
    "columns.may_not_date_cases": Message(
        "The cases were dated by {column:quoted}, which may be far from their onset.",
        "If another column is better, name it with {@date}.",
    ),
    "columns.dates_chosen": Message(
        "Of several columns of dates, {column:quoted} was used<<; {@date} changes that>>.",
        hint="Name another with {@date}.",
    ),
    "columns.one_for_each_group": Message(
        "Each column of counts was taken as a group.", hint="To choose them, give {@column}."
    ),
    "columns.no_reports": Message(
        "{source}: {column:quoted} holds no dates like those of the cases.", "Check {@reported_on}."
    ),
}
