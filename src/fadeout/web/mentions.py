"""Where a message names an option of the command, the page names its control and links to it."""

from collections.abc import Iterable

from markupsafe import Markup, escape

from fadeout.cli.spelling import Flags, flag_of
from fadeout.core.arguments import spelled
from fadeout.core.messages import as_note, without_options
from fadeout.core.messages.template import Mention, Part, worded
from fadeout.web.controls import CONTROLS, Control

# By the argument that each sets, where that is not its own name
_CONTROL_OF = CONTROLS | {
    "interval": CONTROLS["serial_interval"],
    "r_control": CONTROLS["future_r"],
}
_FLAGS = Flags([flag_of(name) for name in _CONTROL_OF])


def _parts(message: str) -> list[Part]:
    with spelled(_FLAGS):
        return worded(as_note(message))


def _has_control(part: Part) -> bool:
    return isinstance(part, Mention) and part.name in _CONTROL_OF


def controls_in(messages: Iterable[str]) -> list[Control]:
    mentions = (x for message in messages for x in _parts(message) if isinstance(x, Mention))
    names = (_CONTROL_OF[each.name].name for each in mentions if _has_control(each))
    return [CONTROLS[name] for name in dict.fromkeys(names)]


def _link(mention: Mention) -> Markup:
    """A value on the control's menu is in the link's label, and any other follows the link."""
    control, value = _CONTROL_OF[mention.name], mention.value
    choice = ("no" if value is False else "yes") if control.kind == "switch" else str(value)
    label, rest = control.label, ""
    if choice in control.menu:
        label = f"{label.rstrip('?')}: {control.menu[choice]}"
    elif not isinstance(value, bool | None):
        # The control for `exclude` takes a column and a value as the one for `where` does.
        name = "where" if mention.name == "exclude" else mention.name
        rest = _FLAGS.argument(name, value).removeprefix(flag_of(name))
    label = "step 2" if control.name == "contained" else f"“{label}”"
    return Markup('<a class="mention" href="#{}">{}</a>{}').format(control.name, label, rest)


def linked(message: str) -> Markup:
    parts = _parts(message)
    if not any(map(_has_control, parts)):
        return escape(without_options(message))  # any that it names are the command's alone
    return Markup().join(
        _link(part) if isinstance(part, Mention) and _has_control(part) else str(part)
        for part in parts
    )
