"""Where a message names an option of the command, the page names its control and links to it."""

import re
from collections.abc import Iterable

from markupsafe import Markup, escape

from fadeout.cli.spelling import Flags, flag_of
from fadeout.report.html.readers import without_options
from fadeout.web.controls import CONTROLS, Control


def _spellings() -> dict[str, tuple[Control, str]]:
    """For each way in which a message may give an option: its control, and the value's name."""
    found: dict[str, tuple[Control, str]] = {}
    for name, control in CONTROLS.items():
        found.setdefault(flag_of(name), (control, ""))
        for value, said in control.menu.items():
            given = value == "yes" if control.kind == "switch" else value
            found[Flags(()).argument(name, given)] = control, said
    return found | {flag_of("r_control"): (CONTROLS["future_r"], "")}


_SPELLINGS = _spellings()
_MENTION = re.compile(
    rf"(?<![^ (])({'|'.join(map(re.escape, sorted(_SPELLINGS, key=len, reverse=True)))})(?![\w-])"
    r"( '[^']*!=| \"[^\"]*!=)?"
)


def _meant(mention: re.Match[str]) -> tuple[Control, str]:
    return (CONTROLS["exclude"], "") if mention[2] else _SPELLINGS[mention[1]]


def controls_in(messages: Iterable[str]) -> list[Control]:
    named = (_meant(each)[0].name for message in messages for each in _MENTION.finditer(message))
    return [CONTROLS[name] for name in dict.fromkeys(named)]


def linked(message: str) -> Markup:
    if not _MENTION.search(message):
        return escape(without_options(message))  # any that it names are the command's alone
    parts, end = [], 0
    for mention in _MENTION.finditer(message):
        control, value = _meant(mention)
        label = f"{control.label.rstrip('?')}: {value}" if value else control.label
        label = "step 2" if control.name == "contained" else f"“{label}”"
        parts += [
            escape(message[end : mention.start()]),
            Markup('<a class="mention" href="#{}">{}</a>').format(control.name, label),
            escape((mention[2] or "").replace("!=", "=")),
        ]
        end = mention.end()
    return Markup().join([*parts, escape(message[end:])])
