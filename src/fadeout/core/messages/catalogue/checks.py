"""The checks on arguments."""

from fadeout.core.messages.message import Message

MESSAGES = {
    "checks.whole_number": Message("{name:subject} cannot be {value:g}.", "Give a whole number."),
    "checks.not_a_number": Message(
        "{name:subject} is not a number.", "Give a number or an array of numbers."
    ),
    "checks.choice": Message("{name:subject} cannot be {value:quoted}.", "{suggestion}"),
    "checks.uncertain_model": Message(
        "This question does not carry doubt about parameters.",
        "Ask it at single values, such as the lowest and the highest that are likely.",
    ),
    "checks.date": Message(
        "{name:subject} cannot be {value:quoted}.",
        "Give a date as year-month-day, such as 2020-03-23.",
    ),
    "checks.day_number": Message(
        "{name:subject} cannot be {value:quoted}: days here are numbered, not dated.",
        "Give a day number.",
    ),
    "checks.schedule_empty": Message(
        "A Schedule needs times and values, such as {{0: 0.5, 10: 2.0}}.",
        hint="Give a mapping of times to values.",
    ),
    "checks.schedule_mixed_days": Message(
        "A Schedule cannot mix day numbers and dates.", "Use one kind."
    ),
    "checks.schedule_day_twice": Message(
        "A Schedule names the same day twice.", "Keep one value for each."
    ),
    "checks.schedule_too_many_steps": Message(
        "This Schedule would take {steps:,.0f} steps in a century; the limit is {limit:,}.",
        "Give fewer steps, or a longer period.",
        option="period",
    ),
    "checks.schedule_not_one_cycle": Message(
        "A Schedule that repeats every {period:g} days needs day numbers from 0 to below that.",
        "Give one cycle, starting with day 0.",
        option="period",
    ),
    "checks.schedule_no_start": Message(
        "A Schedule with dates needs the date of day 0.",
        "Give the model start=, or use day numbers.",
        option="start",
    ),
    "checks.schedule_cannot_repeat": Message(
        "{name:subject} cannot repeat here: only a compartment model's parameters can.",
        "Write out its steps.",
    ),
    "checks.schedule_starts_late": Message(
        "{name:subject} has no value before day {first:g}.", "Add a value for day 0."
    ),
    "checks.at_least": Message("at least {bound:,.15g}"),
    "checks.above": Message("above {bound:,.15g}"),
    "checks.at_most": Message("at most {bound:,.15g}"),
    "checks.below": Message("below {bound:,.15g}"),
    "checks.range": Message(
        "{name:subject} cannot be {value:quoted}.", "Give a number that is {bounds:and}."
    ),
    "checks.finite": Message("{name:subject} cannot be {value:quoted}.", "Give a finite number."),
    "checks.kind_of_model": Message(
        "This takes {wanted:or}, not a {given}.",
        "Build one, for example with fadeout.models.sir().",
    ),
    "checks.a_kind": Message("a {kind}"),
    "checks.schedule_time": Message("A Schedule's time"),
    "checks.schedule_value": Message("The value at {time}"),
    "checks.unknown_disease": Message(
        "There are no values for {name:quoted}. {suggestion}",
        "For any other disease, give {@serial_interval}.",
        hint="{suggestion} For any other disease, give {@serial_interval}.",
        option="disease",
    ),
}
