"""Messages that any question may use."""

from fadeout.core.messages.message import Message

MESSAGES = {
    "general.text": Message("{text}"),
    "general.in_place": Message("{place}: {note}"),
    "general.did_you_mean": Message("Did you mean {names:or:quoted}?"),
    "general.choose_from": Message("Choose from {names:list:quoted}."),
    "general.choose_from_many": Message("Choose from {names:list:quoted} and {more} more."),
    "general.no_choice": Message("There is none to choose from."),
}
