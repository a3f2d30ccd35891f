"""Users' text stays text: in a spreadsheet, on a terminal and in a drawing."""

import re

# Control characters but the line feed, those that reverse the text after them, and non-characters
_CONTROLS = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def inert(text: str) -> str:
    """For a CSV cell: a spreadsheet would take a leading = + - or @ for a formula."""
    return "'" + text if text.lstrip()[:1] in tuple("=+-@") or text[:1] in ("\t", "\r") else text


def printable(text: str) -> str:
    """For a screen or a plot: no character that commands a terminal or that XML forbids."""
    return _CONTROLS.sub("\ufffd", text)


def one_line(text: object) -> str:
    """A name for a table or a label, where it may not start a line of its own."""
    return printable(re.sub(r"[\t\n\r]", " ", str(text)))


def quoted(text: object, most: int = 60) -> str:
    """Users' text for a message, with control characters escaped."""
    plain = str(text)
    return repr(plain if len(plain) <= most else plain[:most] + "…")
