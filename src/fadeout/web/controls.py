"""The page's controls. Each stands for one option of the command, under the same name."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from fadeout.cli.spelling import Flags, flag_of
from fadeout.core.errors import InputError
from fadeout.core.messages import Note
from fadeout.data.tables.calendars import CALENDARS, GREGORIAN
from fadeout.models.diseases import DISEASES

Choices: TypeAlias = Mapping[str, list[str]]
Kind: TypeAlias = Literal[
    "menu", "switch", "sheet", "column", "rows", "day", "number", "percent", "delay", "text"
]
_NUMBER = re.compile(r"[0-9]+\.?[0-9]*|\.[0-9]+")
_THOUSANDS = re.compile(r"[1-9][0-9]*,[0-9]{3}")  # or else it is a decimal comma


@dataclass(frozen=True)
class Control:
    """menu: what each value is called; a switch has "yes" and "no". blank: what no value means.

    several: what a further value is called, if there may be more than one.
    """

    name: str
    label: str
    kind: Kind
    menu: Mapping[str, str] = field(default_factory=dict)
    blank: str = "Detect"
    hint: str = ""
    several: str = ""

    def _number(self, typed: str) -> str:
        """The command's own errors would speak of its forms, such as 0.6 for 60%."""
        text, percent = typed.strip().replace(",", "."), self.kind == "percent"
        text = text.removesuffix("%").strip() if percent else text
        unclear = not _NUMBER.fullmatch(text) or _THOUSANDS.fullmatch(typed.strip())
        if unclear or (percent and not 0 < float(text) <= 100):
            code = "command.not_a_percentage" if percent else "command.not_a_number"
            raise InputError(Note(code, name=self.name, text=typed))
        return f"{text}%" if percent else text

    def words(self, values: list[str]) -> list[str]:
        """As they would be typed."""
        values = [value for value in values if value.strip()]
        if not values:
            return []
        if self.kind == "switch":
            return [Flags(()).argument(self.name, values[0] == "yes")]
        if self.kind in ("number", "percent", "delay"):
            values = list(map(self._number, values))
        if self.kind == "delay" and len(values) != 2:
            raise InputError(Note("command.needs_mean_and_sd", name=self.name))
        if self.kind == "delay" or self.name == "date":
            values = [",".join(values)]
        return [word for value in values for word in (flag_of(self.name), value)]


_ZERO = {"zero": "There was no case", "missing": "The count is unknown"}
_ENCODINGS = {
    "utf-8": "Unicode (UTF-8)", "cp1252": "Western European", "cp1250": "Central European",
    "cp1257": "Baltic", "cp1254": "Turkish", "cp1258": "Vietnamese", "cp1251": "Cyrillic",
    "cp1253": "Greek", "cp1255": "Hebrew", "cp1256": "Arabic", "cp874": "Thai", "cp932": "Japanese",
    "cp949": "Korean", "gb18030": "Simplified Chinese", "cp950": "Traditional Chinese",
    "mac_roman": "Older Mac", "cp850": "DOS",
}  # fmt: skip
_YEARS = {str(year): str(year) for year in range(dt.date.today().year, 1979, -1)}
READING = (
    Control("by", "Column of places", "column", blank="None: one outbreak",
            hint="Each place then gets its own forecast."),
    Control("as_of", "Counts are complete up to", "day",
            hint="If empty, the file's last day. A later day says that no case came since."),
    Control("sheet", "Sheet", "sheet"),
    Control("date", "Column of dates", "column", several="With this column, as of weeks"),
    Control("column", "Column of counts", "column", several="Add this column too"),
    Control("line_list", "Each row is", "switch", {"yes": "One case", "no": "A count of cases"}),
    Control("where", "Keep only rows where", "rows", blank="Keep all", several="And where"),
    Control("exclude", "Leave out rows where", "rows", blank="Leave out none", several="Or where"),
    Control("sum", "Rows that share a date", "switch", {"yes": "Add them up"}, "Ask me"),
    Control("fallback_date", "Date for undated cases", "column", blank="None",
            hint="The usual delay between the two dates is taken off."),
    Control("reported_on", "Column of dates of report", "column",
            hint="They show how incomplete the last days are."),
    Control("imported", "Column of imported cases", "column"),
    Control("cumulative", "The counts are", "switch", {"yes": "Running totals", "no": "New cases"}),
    Control("day_first", "Order in a date", "switch",
            {"yes": "Day first: 31/01/2025", "no": "Month first: 01/31/2025"}),
    Control("absent", "A date with no row", "menu",
            _ZERO | {"period": "Its cases are in the next"}),
    Control("blank", "An empty cell", "menu", _ZERO),
    Control("dated_by", "A period is dated by", "menu",
            {"start": "Its first day", "end": "Its last day"}),
    Control("weeks", "Week numbers", "menu",
            {"iso": "ISO, from Monday", "cdc": "CDC, from Sunday"}),
    Control("swap_dates", "Day and month in date cells", "switch",
            {"yes": "A spreadsheet swapped them", "no": "They are right"}),
    Control("year", "Year of the first date", "menu", _YEARS, hint="If the dates have none."),
    Control("calendar", "Calendar", "menu", {x: x.capitalize() for x in (GREGORIAN, *CALENDARS)}),
    Control("repeats", "Rows that share an identifier", "menu",
            {"each": "Each is a case", "once": "They are one case"}),
    Control("header_row", "Last row of the header", "menu",
            {"0": "There is no header"} | {str(row): str(row) for row in range(1, 31)}),
    Control("decimal", "Decimal mark", "menu", {".": "A point: 1,234.5", ",": "A comma: 1.234,5"}),
    Control("encoding", "Text encoding", "menu", _ENCODINGS, hint="If names look wrong."),
)  # fmt: skip
_DISEASE_NAMES = {key: each.name[0].upper() + each.name[1:] for key, each in DISEASES.items()}
OUTBREAK = (
    Control("disease", "Disease", "menu", dict(sorted(_DISEASE_NAMES.items())),
            "Choose, or give a serial interval"),
    Control("serial_interval", "Serial interval", "delay",
            hint="Days from a case to those it infects. Leave it empty for the disease's own."),
    Control("contained", "Is the outbreak contained?", "switch", {"yes": "Yes"}),
    Control("reporting", "Share of infections counted", "percent", hint="If empty, all of them."),
    Control("delay", "Delay from infection to the file's date", "delay"),
    Control("backfill", "Delay until a case is in the file", "delay",
            hint="Give this if the latest days are still filling up."),
    Control("learn_delay", "Dates of report in the file", "switch", {"no": "Ignore them"},
            "Learn the delay from them"),
    Control("deaths", "The file counts", "switch", {"yes": "Deaths"}, "Cases"),
    Control("fatality", "Share of infections that are fatal", "percent", hint="For deaths only."),
)  # fmt: skip
DECLARING = (
    Control("last_exposure", "Last exposure", "day",
            hint="The last day on which anyone was exposed to a case. The waits start there."),
    Control("wait", "Official wait, in days", "number",
            hint="Your own rule. Leave it empty for the one that is known for the disease."),
    Control("max_incubation", "Longest incubation, in days", "number",
            hint="With no official wait, the wait is twice this."),
)  # fmt: skip
WHAT_IF = (
    Control("future_r", "Future R", "number",
            hint="What if each case infects this many others from now on?"),
)  # fmt: skip
LIFTING = (
    Control("r_after", "R once control is lifted", "number",
            hint="Give this to ask when control can be lifted."),
    Control("risk", "Accepted risk of a second wave", "percent", hint="If empty, 5%."),
)  # fmt: skip
TITLE = Control("title", "Title of the briefing", "text", hint="Name the place here.")
CONTROLS = {
    each.name: each for each in (*READING, *OUTBREAK, *DECLARING, *WHAT_IF, *LIFTING, TITLE)
}


def checked(choices: Any) -> Choices:
    """What a browser sent, which may name nothing but these controls."""
    if not isinstance(choices, dict) or not choices.keys() <= CONTROLS.keys():
        raise ValueError("unknown control")
    for values in choices.values():
        if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
            raise ValueError("values are lists of text")
    return choices


def words_of(controls: Iterable[Control], choices: Choices) -> list[str]:
    return [word for control in controls for word in control.words(choices.get(control.name, []))]
