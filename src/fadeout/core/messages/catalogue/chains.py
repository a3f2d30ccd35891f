"""Reading who infected whom."""

from fadeout.core.messages.message import Message, Plural

MESSAGES = {
    "chains.no_pairs": Message(
        "{source} is no table of pairs.",
        "Give the columns infector_onset and infectee_onset, or a line list with identifiers, "
        "onsets and infectors.",
    ),
    "chains.identifier_twice": Message(
        Plural(
            "rows",
            "{source}, row {rows:list5}: both have the identifier {identifier:quoted}.",
            "{source}, rows {rows:list5}: both have the identifier {identifier:quoted}.",
        ),
        "Give each case one row, with its possible infectors like 'A; B'.",
    ),
    "chains.infector_not_listed": Message(
        "{source}, row {row}: the infector {infector:quoted} is not in the list.",
        "Correct it, write 'imported' or leave it blank, or give {@lenient=True}.",
    ),
    "chains.own_infector": Message(
        "{source}, row {row}: {case:quoted} is its own infector, which is a loop.",
        "Correct it, or leave it blank.",
    ),
    "chains.loop": Message(
        Plural(
            "rows",
            "{source}, row {rows:list5}: {cases:list8:quoted} infect one another in a loop.",
            "{source}, rows {rows:list5}: {cases:list8:quoted} infect one another in a loop.",
        ),
        "Correct a link, or leave one blank.",
    ),
    "chains.options_for_counts": Message(
        "Chains are read from a row for each case.", "Leave out options for counts."
    ),
    "chains.absent_is_zero": Message(
        "In chains a day with no row had no case.", "Leave out {@absent}."
    ),
    "chains.no_days": Message(
        "{source}: {column:quoted} does not give each case's day.",
        "Name the days of onset with {@onset}.",
    ),
    "chains.no_contact_is_a_case": Message(
        "{source}: no one under {column:quoted} is in the list of cases.",
        "Check {@infectee} and {@id}.",
    ),
    "chains.infectee_without_contacts": Message(
        "{@infectee} is a column of {@contacts}.", "Give both."
    ),
    "chains.imported_with_infector": Message(
        Plural(
            "rows",
            "{source}, row {rows:list5}: a case is marked as imported, and has an infector in the "
            "list.",
            "{source}, rows {rows:list5}: a case is marked as imported, and has an infector in "
            "the list.",
        ),
        "Keep one of the two.",
    ),
    "chains.unknown_infectors": Message(
        "Cases whose infector is unknown, and may be any earlier case: {cases:,}.",
        hint="Add the infectors that are known, or write 'imported'.",
    ),
    "chains.counts_given": Message(
        "These are counts, which name no infector.", "Give the line list itself."
    ),
    "chains.already_read": Message(
        "These chains are already read.", "Leave out the options for reading."
    ),
    "chains.not_a_date": Message(
        "{source}, row {row}: {text:quoted} is not a date.", "Correct it."
    ),
    "chains.no_dated_pair": Message("{source} has no pair with two days of onset.", "Add some."),
    "chains.no_infector_column": Message(
        "{source} has no one column of infectors among {columns:list12:quoted}.",
        "Name it with {@infector}.",
    ),
    "chains.no_infectee_column": Message(
        "{source} has no one column of those infected among {columns:list12:quoted}.",
        "Name it with {@infectee}.",
    ),
    "chains.no_id_column": Message(
        "{source} has no one column of identifiers among {columns:list12:quoted}.",
        "Name it with {@id}.",
    ),
    "chains.infector_left_out": Message(
        Plural(
            "rows",
            "The infector was left out of the cases, so it counts as unknown, in row {rows:list5}.",
            "The infector was left out of the cases, so it counts as unknown, in rows "
            "{rows:list5}.",
        ),
        hint="If the infector is a case, keep its row.",
    ),
    "chains.infector_unlisted": Message(
        Plural(
            "rows",
            "The infector is not in the list, so it counts as unknown, in row {rows:list5}.",
            "The infector is not in the list, so it counts as unknown, in rows {rows:list5}.",
        ),
        hint="Correct it, or write 'imported'.",
    ),
    "chains.reversed_link_kept": Message(
        Plural(
            "rows",
            "An onset is before the infector's, and the link was kept, in row {rows:list5}.",
            "An onset is before the infector's, and the link was kept, in rows {rows:list5}.",
        ),
        hint="If that is not true, correct a date or the link.",
    ),
    "chains.infector_means_import": Message(
        Plural(
            "rows",
            "The infector {infector:quoted} was taken to mean an import, in row {rows:list5}.",
            "The infector {infector:quoted} was taken to mean an import, in rows {rows:list5}.",
        ),
        hint="If it means that the infector is unknown, leave it blank.",
    ),
    "chains.infectors_unsure": Message(
        Plural(
            "rows",
            "The possible infectors are too many, or not all listed, so it counts as unknown, in "
            "row {rows:list5}.",
            "The possible infectors are too many, or not all listed, so it counts as unknown, in "
            "rows {rows:list5}.",
        ),
        hint="Name fewer, and only cases that are in the list.",
    ),
    "chains.contacts_read": Message(
        "Contacts run from {infector:quoted} to {infectee:quoted}. Rows read: {read:,} = {used:,} "
        "used + {rows:len:,} whose contact is not among the cases."
    ),
    "chains.contacts_left_out": Message(
        Plural(
            "rows",
            "Contacts run from {infector:quoted} to {infectee:quoted}. Rows read: {read:,} = "
            "{used:,} used + {rows:len:,} whose contact is not among the cases (row {rows:list5}).",
            "Contacts run from {infector:quoted} to {infectee:quoted}. Rows read: {read:,} = "
            "{used:,} used + {rows:len:,} whose contact is not among the cases (rows "
            "{rows:list5}).",
        ),
        hint="If they are cases, add them to the list, or correct their identifiers.",
    ),
    "chains.onset_before_infector": Message(
        Plural(
            "days",
            "{source}, row {row}: the onset of {case:quoted} is {days:,} day before that of its "
            "infector, {infector:quoted}.",
            "{source}, row {row}: the onset of {case:quoted} is {days:,} days before that of its "
            "infector, {infector:quoted}.",
        ),
        "Correct a date or the link, or if it is true give {@lenient=True}.",
    ),
    "chains.not_used": Message("Who infected whom was not used. {note}"),
    "chains.number_of_cases": Message("The number of cases"),
    "chains.infector_column": Message(
        "Infectors are from {column:quoted}.", hint="Name another column with {@infector}."
    ),
    "chains.other_dates": Message(
        "It goes by the day of onset, and the counts do not.", "Give {@onset}."
    ),
    "chains.blank_is_import": Message(
        Plural(
            "rows",
            "No case came earlier, so a blank infector is an import in row {rows:list5}.",
            "No case came earlier, so a blank infector is an import in rows {rows:list5}.",
        ),
        hint="If it has an infector, add that case.",
    ),
    "chains.pairs_left_out": Message(
        Plural(
            "rows",
            "Pairs that lack an onset were left out, in row {rows:list5}.",
            "Pairs that lack an onset were left out, in rows {rows:list5}.",
        ),
        hint="Add the missing onsets.",
    ),
    "chains.the_contacts": Message("the contacts"),
}
