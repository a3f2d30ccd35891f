"""The reasons for a verdict."""

from fadeout.core.messages.message import Message

MESSAGES = {
    "verdict.if_r": Message("If R is {r} from now on"),
    "verdict.if_r_in_steps": Message("If R is {r}"),
    "verdict.what_if": Message("{condition}, this verdict holds."),
    "verdict.too_early": Message("The counts have yet to show a second generation."),
    "verdict.too_early_in": Message("It is too early to judge in {names:series5}."),
    "verdict.rising": Message("Cases are rising."),
    "verdict.rising_in": Message("Cases are rising in {names:series5}."),
    "verdict.ongoing": Message("The last local case, by {day:day}, is too recent."),
    "verdict.recent_import": Message("An imported case, by {day:day}, may still infect others."),
    "verdict.incubating": Message("People exposed may still fall ill until {day:day}."),
    # The rule's wait
    "verdict.wait_ends": Message("{wait} ends on {note}."),
    "verdict.wait_ended": Message("{wait} ended on {note}."),
    "verdict.at_the_earliest": Message("{day:day} at the earliest, since {note}"),
    "verdict.official_wait": Message("The official {days}-day wait"),
    "verdict.precedent_wait": Message("The {days}-day wait, after the precedent of {source},"),
    "verdict.incubation_wait": Message("The {days}-day wait, twice the longest incubation,"),
    # The model's chances
    "verdict.case_expected": Message("Another case is all but certain, so no date can be given."),
    "verdict.case_possible": Message(
        "The chance that it is over is {chance:chance}, short of {level:level}."
    ),
    "verdict.unseen_transmission": Message(
        "The chance that unseen transmission has stopped is {chance:chance}, short of "
        "{level:level}."
    ),
    "verdict.no_end": Message("It may well go on, so no date can be given."),
    "verdict.never_sure": Message("No foreseeable wait gives {level:level} confidence."),
    "verdict.sure_on": Message("{level:level} confidence comes on {day:day}, if no case does."),
    "verdict.clear": Message(
        "Every wait has run out, and both cases and transmission have ended with {level:level} "
        "confidence."
    ),
}
