"""Messages that any question may use."""

from fadeout.core.messages.message import Message, Plural

MESSAGES = {
    "general.text": Message("{text}"),
    "general.in_place": Message("{place}: {note}"),
    "general.did_you_mean": Message("Did you mean {names:or:quoted}?"),
    "general.choose_from": Message("Choose from {names:list:quoted}."),
    "general.choose_from_many": Message("Choose from {names:list:quoted} and {more} more."),
    "general.no_choice": Message("There is none to choose from."),
    "general.names": Message("{names:list:quoted}"),
    "general.day": Message("{day:day}"),
    "general.pair": Message("{first:quoted} and {second:quoted}"),
    "general.rows": Message(Plural("rows", "row {rows:list5}", "rows {rows:list5}")),
    "general.blank": Message("(blank)"),
    "general.labelled": Message("{label}: {note}"),
    "general.in_region": Message("In the region {region:quoted}: {note}"),
    "general.sentences": Message("{sentences:spaces}"),
}
