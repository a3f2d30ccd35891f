"""A result's plot as SVG for a page: once for a desk or paper, and once for a phone."""

import io
import re
from dataclasses import dataclass
from xml.etree import ElementTree

from matplotlib.figure import Figure

from fadeout.core.result import Result
from fadeout.core.text import printable
from fadeout.report import figures
from fadeout.report.fonts import missing_letters_allowed

_MOST_SHAPES = 300  # in one panel
_MOST_BYTES = 200_000


@dataclass(frozen=True)
class Chart:
    """`wide` and `narrow` are markup, with users' text escaped. `style` is the CSS of both."""

    wide: str
    narrow: str
    style: str
    description: str


def chart_of(result: Result, answer: str) -> Chart:
    classes: dict[str, str] = {}
    with figures.styled({}), missing_letters_allowed():  # the browser has fonts of its own
        figure = figures.figure_of(result)
        description = _description(figure)
        wide = _inline(_svg(figure, "wide"), classes)
        narrow = _inline(_svg(figures.narrow_figure_of(result), "narrow"), classes)
    style = "".join(f".{name}{{{rules}}}\n" for rules, name in classes.items())
    return Chart(wide, narrow, style, f"{description} {answer}")


def _description(figure: Figure) -> str:
    """The plot in words, for those who cannot see it."""
    sentences = []
    for ax in figure.axes:
        words = ": ".join(filter(None, [ax.get_title("left"), ax.get_ylabel()]))
        if ax.get_xlabel():
            words += f"{', by' if words else 'By'} {ax.get_xlabel()}"
        if legend := ax.get_legend():
            words += f" ({'; '.join(text.get_text().strip() for text in legend.get_texts())})"
        if words:
            sentences.append(" ".join(words.split()).replace(r"\$", "$") + ".")
    return " ".join(["Chart.", *sentences])


def _svg(figure: Figure, name: str) -> str:
    """Marks too many for a light page become a picture; text and axes stay sharp."""

    def drawn(as_picture: bool) -> str:
        for ax in figure.axes:
            marks = [*ax.patches, *ax.collections, *ax.lines]
            for mark in marks:
                mark.set_rasterized(as_picture or len(marks) > _MOST_SHAPES)
        text = io.StringIO()
        # The salt keeps apart the ids of the two drawings, and the same from run to run.
        with figures.styled(figures.STYLE | {"svg.fonttype": "none", "svg.hashsalt": name}):
            figure.savefig(text, format="svg", dpi=1500 / figure.get_figwidth())
        return text.getvalue()

    light = drawn(False)
    return light if len(light) <= _MOST_BYTES else min(light, drawn(True), key=len)


def _inline(svg: str, classes: dict[str, str]) -> str:
    """The drawing with classes in place of styles, which the page's policy forbids in markup."""
    root = ElementTree.fromstring(printable(svg))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
        if rules := element.attrib.pop("style", None):
            element.set("class", classes.setdefault(rules, f"s{len(classes)}"))
        if element.tag in ("g", "image"):
            element.attrib.pop("id", None)
        if outline := element.get("d"):
            element.set("d", " ".join(re.sub(r"(\.\d\d)\d+", r"\1", outline).split()))
        element.tail = None
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in ("metadata", "style")]
    root.attrib = {"viewBox": root.attrib["viewBox"], "aria-hidden": "true"}
    return ElementTree.tostring(root, encoding="unicode")
