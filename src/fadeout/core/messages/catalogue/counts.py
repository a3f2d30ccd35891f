"""From the rows of a table to new cases in each period."""

from fadeout.core.messages.message import Message

MESSAGES = {
    "counts.off_calendar": Message(
        "{days:,} days from {first_day} is off the calendar.", "Check the dates."
    ),
    "counts.as_of_before_data": Message(
        "{@as_of} {as_of} is before the data, whose first count is complete on {first:day}.",
        "Give that day or a later one.",
    ),
    "counts.as_of_far_after_data": Message(
        "{@as_of} {as_of} is over ten years after the data, which end on {last:day}.",
        "Check the year.",
    ),
    "counts.parts_corrected": Message(
        "Parts whose corrections were taken from their own earlier counts: {parts:,}."
    ),
    "counts.parts_missing": Message(
        "Dates on which a part has no count: {dates:,}. Their sum is that of the others, or "
        "missing if those have no case.",
        hint="Add their counts, or if they had no case give {@absent='zero'} or {@blank='zero'}.",
    ),
    "counts.too_many_days": Message("{source} spans over {limit:,} days.", "Keep the recent rows."),
    "counts.periods_overlap": Message(
        "{source}: the periods in rows {row} and {next_row} overlap.", "Correct their dates."
    ),
    "counts.already_read": Message(
        "These counts are already read.", "Leave out the options for reading."
    ),
    "counts.too_many_groups": Message(
        "{source} has over {limit:,} values of {column:quoted}.", "Narrow them with {@where}."
    ),
    "counts.total_restarts": Message(
        "{source}, row {row}: the running total falls from {before:,.0f} to {after:,.0f}, as if "
        "it started again.",
        "Correct it, or keep one year.",
    ),
    "counts.zero_totals": Message(
        "Running totals of 0, as in row {row}, were taken as missing.",
        hint="Fill in those totals, if they are known.",
    ),
    "counts.correction_too_large": Message(
        "{source}, row {row}: the correction of {correction:,.0f} exceeds all the counts before "
        "it.",
        "Correct it, or start the file earlier.",
    ),
    "counts.line_list": Message(
        "Each row is one case; days with no row were taken to have none.",
        hint="If those days are unknown, give {@absent='missing'}.",
    ),
    "counts.cumulative": Message(
        "The counts are running totals, and were turned into new cases<<; {@cumulative=False} "
        "keeps them>>.",
        hint="To keep them, give {@cumulative=False}.",
    ),
    "counts.too_many_periods": Message(
        "{source} spans over {limit:,} periods.", "Check its years, or keep the recent rows."
    ),
    "counts.totals_missing": Message(
        "Where totals are missing, the next rise was taken to cover the whole gap.",
        hint="Add the missing totals.",
    ),
    "counts.periods_missing": Message(
        "Periods with no count, which are missing and not zero: {periods:,}.",
        hint="Add their counts, or if they had no case give {@absent='zero'} or {@blank='zero'}.",
    ),
    "counts.backlog": Message(
        "The first count, {cases:,.0f} in row {row}, may be a backlog of earlier cases.",
        hint="If it is, give those cases their own dates, or remove the row.",
    ),
    "counts.gaps_zero": Message(
        "Only days with cases are listed, so the days between were taken to have none<<; "
        "{@absent} changes that>>.",
        hint="Say what a date with no row means with {@absent}.",
    ),
    "counts.gaps_period": Message(
        "The rows are unevenly spaced, so each was taken to cover the time between rows<<; "
        "{@absent} changes that>>.",
        hint="Say what a date with no row means with {@absent}.",
    ),
    "counts.gaps_missing": Message(
        "Dates with no row are missing, not zero<<; {@absent} changes that>>.",
        hint="Say what a date with no row means with {@absent}.",
    ),
    "counts.dated_by_start": Message(
        "Each count is for a period (step: {step}), dated by its first day<<; {@dated_by} changes "
        "that>>.",
        hint="If the date is the period's end, give {@dated_by='end'}.",
    ),
    "counts.dated_by_end": Message(
        "Each count is for a period (step: {step}), dated by its last day<<; {@dated_by} changes "
        "that>>.",
        hint="If the date is the period's start, give {@dated_by='start'}.",
    ),
    "counts.imports_included": Message(
        "{column!r} was taken to include the imported cases.",
        hint="If it does not, give the local cases a column named 'local'.",
    ),
    "counts.imports_apart": Message(
        "{column!r} was taken to leave out the imported cases.",
        hint="If it does not, give the local cases a column named 'local'.",
    ),
    "counts.missing_since": Message(
        "There is no complete count after {last:day}, so the days since are missing.",
        hint="Add the later counts, or give an earlier {@as_of}.",
    ),
    "counts.no_case_assumed": Message(
        "The record ends on {last:day}; no case is assumed from then to {as_of:day}.",
        hint="If there were cases, add them, or give an earlier {@as_of}.",
    ),
    "counts.an_option": Message("An option for reading counts"),
    "counts.source_of_place": Message("{source} ({place})"),
    "counts.correction": Message("{count:,.0f} in row {row}"),
    "counts.negative": Message(
        "Negative counts were taken from earlier days, keeping the total: "
        "{corrections:semicolons5}.",
        hint="If you know the days that they correct, correct those.",
    ),
    "counts.may_be_cumulative": Message(
        "{source}: {column:quoted} may hold running totals or new counts.",
        hint="Give {@cumulative=True} or {@cumulative=False}.",
    ),
    "counts.series_may_be_cumulative": Message(
        "{source}: the series may hold running totals or new counts.",
        hint="Give {@cumulative=True} or {@cumulative=False}.",
    ),
    "counts.reported_before_onset": Message(
        "Cases reported before their onset: {cases:,.0f}, in row {rows:list5}. They are counted, "
        "but their delays are not used.",
        hint="Correct their dates.",
    ),
    "counts.no_reports": Message(
        "{source} has no dates of report.", "Name their column with {@reported_on}."
    ),
    "counts.few_reports": Message(
        "{source} has {cases:,.0f} cases with dates of both onset and report by then, too few to "
        "show the delay.",
        "Give a list with at least {least}, or a later {@as_of}.",
    ),
    "counts.reports_uneven": Message(
        "{source} is not counted by the day or by the week, so it cannot be nowcast.",
        "Give daily or weekly counts.",
    ),
    "counts.delays_cut_off": Message(
        "Some reports took {longest} days, in a record of only {days}. Longer delays could not "
        "have been seen yet, so more cases may be missing.",
        hint="Ask again when the record is longer.",
    ),
    "counts.delay_learnt": Message(
        "The dates of report show a delay of {days:.1f} days on average, so the last days were "
        "taken as incomplete<<; {@learn_delay=False} turns that off>>.",
        hint="To take them as complete, give {@learn_delay=False}.",
    ),
    "counts.whole_periods": Message(
        "{name:subject} is {days} days, but the counts are for {period} days each.",
        "Give a multiple of {period}.",
    ),
}
