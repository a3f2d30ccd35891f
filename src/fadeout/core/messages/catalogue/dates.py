"""Reading a column of dates."""

from fadeout.core.messages.message import Message, Plural

MESSAGES = {
    "dates.exposure_not_a_date": Message(
        "{source}, row {row}: {text:quoted} is not a date.",
        "Correct it, or check {@last_exposure}.",
    ),
    "dates.most_counts_undated": Message(
        "{source}: most counts have no date, such as that in row {row}.",
        "Give each row its date, or check {option:argument}.",
    ),
    "dates.in_future": Message(
        Plural(
            "rows",
            "Dates after today were kept, in row {rows:list5}.",
            "Dates after today were kept, in rows {rows:list5}.",
        ),
        "Correct them, or give {@as_of}.",
    ),
    "dates.not_a_date": Message(
        "{source}, row {row}: {text:quoted} is not a date.",
        "Write it like 2020-03-23, remove the row, or check {option:argument}, {@day_first=True} "
        "and {@encoding}.",
    ),
    "dates.order_changes": Message(
        "The order of day and month changes midway; each date was placed by its neighbours.",
        hint="Write all the dates in one order, like 2020-03-23.",
    ),
    "dates.not_whole": Message(
        "{source}: {column:quoted} holds no whole dates.", "Name the dates with {option:argument}."
    ),
    "dates.start_again": Message(
        "{source}: {column:quoted} starts again at 1, so its order is unclear.",
        "Add the year, as in {option:argument='year,week'}, or give whole dates.",
    ),
    "dates.placed_by_other": Message(
        "Rows placed by {column:quoted}, less {delay} days, the median delay in the {both:,} rows "
        "with both: {count:,}.",
        hint="Add their own dates, if they are known.",
    ),
    "dates.placed_without_delay": Message(
        "Rows placed by {column:quoted}, no row has both dates, so there is no delay to take off: "
        "{count:,}.",
        hint="Add their own dates, if they are known.",
    ),
    "dates.far_from_others": Message(
        "{source}, row {row}: {day} lies {gap:,} days from the other dates, so its year may be "
        "mistyped.",
        "Correct it, or if it is right give {@absent}.",
    ),
    "dates.years_from_others": Message(
        "{source}, row {row}: {day} lies {gap:,} days from the other dates, so its year may be "
        "mistyped.",
        "Correct it.",
    ),
    "dates.orders_mixed": Message(
        "{source}: some dates seem to be day first and others month first.",
        "Give {@day_first=True} or {@day_first=False}.",
    ),
    "dates.day_first": Message(
        "Dates such as {example:quoted} were read day first.",
        hint="If the month is first, give {@day_first=False}.",
    ),
    "dates.month_first": Message(
        "Dates such as {example:quoted} were read month first.",
        hint="If the day is first, give {@day_first=True}.",
    ),
    "dates.year_first": Message(
        "Dates such as {example:quoted} were read year first.",
        hint="If the year is last, give {@day_first=True} or {@day_first=False}.",
    ),
    "dates.iso_weeks": Message(
        "Week numbers were read as ISO weeks, from Monday<<; {@weeks} changes that>>.",
        hint="For weeks from Sunday, give {@weeks='cdc'}.",
    ),
    "dates.cdc_weeks": Message(
        "Week numbers were read as CDC weeks, from Sunday<<; {@weeks} changes that>>.",
        hint="For weeks from Monday, give {@weeks='iso'}.",
    ),
    "dates.serials": Message(
        "Dates that are plain numbers were read as spreadsheet serials.",
        hint="If they are not, write them like 2020-03-23.",
    ),
    "dates.serials_from": Message(
        "Dates that are plain numbers were read as spreadsheet serials, from {zero} as the "
        "workbook says.",
        hint="If they are not, write them like 2020-03-23.",
    ),
    "dates.days_numbered": Message("The days are numbered, not dated."),
    "dates.weeks_numbered": Message(
        "Week 1 was taken to start on day 1.", hint="For calendar dates, add a column of years."
    ),
    "dates.order_unclear": Message(
        "{source}: {example:quoted} may be day first or month first.",
        hint="Give {@day_first=True} or {@day_first=False}.",
    ),
    "dates.no_year": Message(
        "{source}: dates such as {text:quoted} have no year.",
        "Give that of the first with {@year}, or add a column of years.",
    ),
    "dates.year_unclear": Message(
        "{source}: the dates have no year of their own.", hint="Give {@year}."
    ),
    "dates.year": Message(
        "The dates have no year, and were taken to be in {year}<<; {@year} changes that>>.",
        hint="Give another with {@year}.",
    ),
    "dates.two_years": Message(
        "The dates have no year, and were taken to run from {year} into the next<<; {@year} "
        "changes that>>.",
        hint="Give another with {@year}.",
    ),
    "dates.converted": Message(
        "The dates were converted from the {calendar} calendar to the Gregorian<<; {@calendar} "
        "changes that>>.",
        hint="To keep them, give {@calendar='gregorian'}.",
    ),
    "dates.calendar_unclear": Message(
        "{source}: the calendar is unclear.", hint="Give {@calendar}."
    ),
    "dates.lunar_calendar": Message(
        "{source}: {text:quoted} seems to be in the Islamic calendar, which varies by country.",
        "Write the dates in the Gregorian calendar, or give {@calendar='gregorian'} if they are.",
    ),
    "dates.may_be_swapped": Message(
        "{source}: a spreadsheet may have swapped day and month wherever both are 12 or less.",
        hint="Give {@swap_dates=True} or {@swap_dates=False}.",
    ),
    "dates.swapped": Message(
        "A spreadsheet had swapped day and month wherever it could, and they were swapped back<<; "
        "{@swap_dates=False} keeps them>>.",
        hint="To keep them, give {@swap_dates=False}.",
    ),
    "dates.weeks_unclear": Message(
        "The weeks may start on Monday or on Sunday.", hint="Give {@weeks='iso'} or {@weeks='cdc'}."
    ),
    "dates.side_unclear": Message(
        "A period's date may be its start or its end.",
        hint="Give {@dated_by='start'} or {@dated_by='end'}.",
    ),
    "dates.moved_to_weekday": Message(
        Plural(
            "rows",
            "The date in row {rows:list5} seems mistyped, and was moved to the usual weekday.",
            "The dates in rows {rows:list5} seem mistyped, and were moved to the usual weekday.",
        ),
        hint="Correct the file.",
    ),
}
