"""A result's plot as SVG for a page: once for a desk or paper, and once for a phone."""

import io
import re
from dataclasses import dataclass
from xml.etree import ElementTree

from matplotlib.figure import Figure

from fadeout.core.result import Result
from fadeout.core.safe_text import printable
from fadeout.report import figures, plots
from fadeout.report.fonts import missing_letters_allowed

_MOST_SHAPES = 300  # in one panel
_MOST_BYTES = 200_000
_FONT = re.compile(r"(?:(italic|oblique) )?(?:(\d+|bold) )?([\d.]+px) (.*)")


@dataclass(frozen=True)
class Chart:
    """`wide` and `narrow` are markup, with users' text escaped."""

    wide: str
    narrow: str
    description: str


def chart_of(result: Result, answer: str, only: str | None = None, salt: str = "") -> Chart:
    """only: "wide" or "narrow", where the screen is known. salt: sets apart two on one page."""
    drawings, description = {"wide": "", "narrow": ""}, ""
    with figures.styled({}), missing_letters_allowed():  # the browser has fonts of its own
        for name, draw in (("wide", plots.figure_of), ("narrow", plots.narrow_figure_of)):
            if only in (None, name):
                figure = draw(result)
                description = description or _description(figure)
                drawings[name] = _inline(_svg(figure, name + salt))
    return Chart(**drawings, description=f"{description} {answer}")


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


def _attributes(style: str) -> dict[str, str]:
    rules = (rule.partition(":") for rule in style.split(";") if ":" in rule)
    found = {name.strip(): value.strip() for name, _, value in rules}
    if font := _FONT.fullmatch(found.pop("font", "")):  # the short form is no attribute
        parts = zip(("style", "weight", "size", "family"), font.groups(), strict=True)
        found |= {f"font-{name}": value for name, value in parts if value}
    return found


def _inline(svg: str) -> str:
    """The drawing with attributes in place of styles, which the page's policy forbids in markup."""
    root = ElementTree.fromstring(printable(svg))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
        element.attrib |= _attributes(element.attrib.pop("style", ""))
        if element.tag in ("g", "image"):
            element.attrib.pop("id", None)
        if outline := element.get("d"):
            element.set("d", " ".join(re.sub(r"(\.\d\d)\d+", r"\1", outline).split()))
        element.tail = None
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in ("metadata", "style")]
    root.attrib = {"viewBox": root.attrib["viewBox"], "aria-hidden": "true"}
    return ElementTree.tostring(root, encoding="unicode")
