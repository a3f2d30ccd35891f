"""Notes, doubts and errors: each has a code, its values and its remedy, and is worded once.

A call site gives a code and raw values: numbers, days, names, lists of them, and other notes.

    raise DataError(Note("counts.total_restarts", source=source, row=row, before=310, after=2))

That code is a key of `MESSAGES` in `catalogue/counts.py`. Its `Message` has a text and a remedy,
which are whole sentences. Each is a template, or a `Plural` of two templates.

| in a template        | gives                                                                 |
|----------------------|-----------------------------------------------------------------------|
| `{row}`              | the value as it is; a note is worded in place                         |
| `{total:,.0f}`       | a number, in any format of Python's                                   |
| `{column:quoted}`    | users' text in quotes, cut short if long; `{column!r}` is never cut   |
| `{last:day}`         | "3 March 2024", or "day 3"                                            |
| `{risk:chance}`      | "4.3%", or "less than 0.1%". `{share:level}` is never rounded         |
| `{rows:len}`         | how many there are; `{rows:len:,}` formats that number                |
| `{rows:list}`        | "1, 2, 3". Also `or`, `and`, `semicolons` and `spaces`                |
| `{rows:series}`      | "1, 2 and 3"                                                          |
| `{note:clause}`      | a sentence without its capital                                        |
| `{rows:list5}`       | the first five, and then "and 2 more"                                 |
| `{names:or:quoted}`  | each item in the format that follows                                  |
| `{@as_of}`           | that argument, as the front end spells it: a keyword or a flag        |
| `{@absent='zero'}`   | with a Python literal to give it                                      |
| `{@where=choice}`    | with the value named `choice` to give it                              |
| `{#runs}`            | that argument as a `subject`: a flag only where the command has one   |
| `{name:argument}`    | the argument whose name is the value; `=` may follow, as above        |
| `{name:subject}`     | the same as a `subject`, or a phrase, which is a note. Also `setting` |
| `{typed:flag}`       | a flag that the command line has spelled already                      |
| `<<; give {@by}>>`   | an aside, left out for a reader who cannot give options               |

Such a reader is also spared a remedy that names an argument. Only templates are parsed, so a brace
in a value stays a brace.

Joining strings loses the fields, so nest notes. One that only labels another, as "{place}: {note}"
does, calls it `note`: it then has that note's remedy and option, and gives it as its `cause`.
"""

from fadeout.core.messages.note import UNCODED, Note, as_note, in_sequence, without_options

__all__ = ["UNCODED", "Note", "as_note", "in_sequence", "without_options"]
