"""Sentences of a briefing that name an argument, or that hold a note."""

from fadeout.core.messages.message import Message, Plural

MESSAGES = {
    "briefing.left_out": Message("Left out ({reason}): {amount}."),
    "briefing.from_places": Message(
        "Infection can come from outside, at a rate inferred from the record that grows with the "
        "cases in {sources:and}. Recent imports, if any, go on."
    ),
    "briefing.from_outside": Message(
        "Infection can come from outside, at a rate inferred from the record<<; give the counts "
        "of nearby places with {@elsewhere}>>. Recent imports, if any, go on.",
        hint="Give the counts of nearby places with {@elsewhere}.",
    ),
    "briefing.if_contained": Message(
        "If control holds and nothing circulates nearby<< ({@contained=True})>>, {then:clause}"
    ),
    "briefing.from_tree": Message(
        "This forecast rests on the counts. If every case is in the list, none comes from outside "
        "and R is constant<< ({@method='tree'})>>, who infected whom gives a probability of "
        "{probability} that no case ever follows."
    ),
    "briefing.in_doubt": Message("The counts may hide a recent case. {doubt} {answer}"),
    "briefing.question": Message("Please check. {note}"),
    "briefing.another_doubt": Message("Another doubt: {note}"),
    "briefing.wait_starts": Message(
        "It should start at the last negative test, discharge or burial<< ({@last_exposure})>>."
    ),
    "briefing.more_doubts": Message(
        Plural("count", "There is one more doubt.", "There are {count:,} more doubts.")
    ),
    "briefing.left_out_by_where": Message("Left out<< ({reason})>>: {amount}."),
}
