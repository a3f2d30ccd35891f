"""The readings of a file: the questions, what each reading is called, and the evidence for it."""

from fadeout.core.messages.message import Message, Plural

_QUESTIONS = {
    "reading.question_open": Message("{note} {answers:spaces}"),
    "reading.question_taken": Message(
        "{note} Taken: {first:clause} Otherwise: {others:spaces:clause}"
    ),
    "reading.answer": Message("{label}<< ({option:argument=value})>>, {outcome}."),
    "reading.outcome": Message(
        Plural("total", "1 case, by {last:day}", "{total:,} cases, the last by {last:day}")
    ),
    "reading.no_case": Message("no case"),
    "reading.unreadable": Message("it cannot be read"),
}

_LABELS = {
    "reading.only": Message("As it stands"),
    "reading.from_sheet": Message("From {sheet:quoted}"),
    "reading.dated_by": Message("By {column:quoted}"),
    "reading.counted_from": Message("From {column:quoted}"),
    "reading.row_is_case": Message("With a case in each row"),
    "reading.in_calendar": Message("In the {calendar} calendar"),
    "reading.from_year": Message("From {year}"),
    "reading.dates_as_written": Message("As written"),
    "reading.dates_swapped": Message("With day and month exchanged"),
    "reading.day_first": Message("Day first"),
    "reading.month_first": Message("Month first"),
    "reading.iso_weeks": Message("As ISO weeks, from Monday"),
    "reading.cdc_weeks": Message("As weeks from Sunday"),
    "reading.by_start": Message("As its first day"),
    "reading.by_end": Message("As its last day"),
    "reading.every_row": Message("With every row"),
    "reading.each_once": Message("With each identifier once"),
    "reading.last_edition": Message("From the last edition"),
    "reading.summed": Message("Added up"),
    "reading.new_cases": Message("As new cases"),
    "reading.running_totals": Message("As running totals"),
}

_EVIDENCE = {
    "reading.usual": Message("That is the usual way."),
    "reading.named_onset": Message("It is named as the onset."),
    "reading.named_date": Message("It is named as the date."),
    "reading.mostly_blank": Message("Most rows have no date there."),
    "reading.exact_days": Message("It gives exact days."),
    "reading.starts_period": Message("It starts each period."),
    "reading.before_onset": Message("It dates what comes before a case."),
    "reading.after_onset": Message("It dates an outcome."),
    "reading.dates_the_record": Message("It dates the record, not the case."),
    "reading.one_date": Message("It holds one date only."),
    "reading.numbers": Message("The column holds numbers."),
    "reading.named_counts": Message("It is named as a count."),
    "reading.even_dates": Message("The dates come at even steps."),
    "reading.identifier": Message("Each row has an identifier."),
    "reading.like_rows": Message("Some rows are alike in their date and their labels."),
    "reading.onsets": Message("Each has a day of onset."),
    "reading.yes_or_no": Message("The only numbers are 0 and 1, on uneven dates."),
    "reading.dates_report": Message("A report covers the days before it."),
    "reading.totals_beside": Message("The other columns hold running totals."),
    "reading.sex": Message("The rows give a sex."),
    "reading.age": Message("The rows give an age."),
    "reading.status": Message("The rows give a status."),
    "reading.like_ages": Message("The numbers scatter as ages do."),
    "reading.calendar_in_header": Message("The header names that calendar."),
    "reading.calendar_in_title": Message("The title names that calendar."),
    "reading.month_names": Message("The months have its names."),
    "reading.years_of_calendar": Message("The years fit no other calendar."),
    "reading.thirteenth_month": Message("There is a thirteenth month."),
    "reading.may_be_ethiopian": Message(
        "The header is in Ethiopic script, or the second month has 30 days."
    ),
    "reading.year_said": Message("The file names that year or the next."),
    "reading.as_written": Message("Nothing shows that they were changed."),
    "reading.closer_together": Message("The dates then lie far closer together."),
    "reading.other_columns": Message("Other columns of dates are written so."),
    "reading.says_iso": Message("The file names ISO weeks, or a country that uses them."),
    "reading.says_cdc": Message("The file names CDC weeks."),
    "reading.latin_america": Message("They are Latin American epidemiological weeks."),
    "reading.epidemiological_weeks": Message("Epidemiological weeks often start on Sunday."),
    "reading.has_every_week": Message("Only that system has all the weeks."),
    "reading.named_start": Message("The dates are named as starts."),
    "reading.named_end": Message("The dates are named as ends."),
    "reading.end_beside": Message("Another column has the last days."),
    "reading.start_beside": Message("Another column has the first days."),
    "reading.totals_at_end": Message("A running total holds at the end of its period."),
    "reading.saturdays": Message("Saturdays end epidemiological weeks."),
    "reading.sundays": Message("Sundays end ISO weeks."),
    "reading.rows_differ": Message("The rows differ in other cells."),
    "reading.repeats_earlier": Message("Each part repeats the one before, and goes on."),
    "reading.named_edition": Message("The parts are named or dated as editions."),
    "reading.asked_to_sum": Message("A sum was asked for."),
    "reading.named_new": Message("They are named as new."),
    "reading.named_total": Message("They are named as totals."),
    "reading.total_in_title": Message("The title speaks of running totals."),
    "reading.climbs": Message("They hardly ever fall."),
    "reading.total_beside": Message("Another column holds their running total."),
    "reading.total_of_another": Message(
        "The other columns add up only if these are running totals."
    ),
}

MESSAGES = _QUESTIONS | _LABELS | _EVIDENCE
