"""A result's whole plot: drawn by its view, sized for a page or a phone, and saved."""

import io
import textwrap
from pathlib import Path
from typing import Any

from matplotlib import dates as mdates
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from fadeout.core.caveats import warn
from fadeout.core.errors import InputError, listed
from fadeout.core.files import written_whole
from fadeout.core.progress import working
from fadeout.core.result import Result
from fadeout.report.figures import NARROW_WIDTH, SIZE, STYLE, new_axes, styled
from fadeout.report.fonts import fit_fonts, missing_letters_allowed
from fadeout.report.views import view_of
from fadeout.report.views.laws import spread as spread_view

FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
# Only on our own pages: on a user's axes, a title must lie where `set_title` will replace it.
_PAGE_STYLE: Any = STYLE | {"axes.titlelocation": "left"}
_TALL = (9, 7.4)  # inches
_LONGEST_LABEL = 14  # letters on a line; more would take over a third of a narrow panel


def _size_for(result: Result) -> tuple[float, float]:
    return _TALL if result.spread is not None or result.kind == "chains" else SIZE


def _draw(result: Result, ax: Axes) -> Axes:
    spread, place = result.spread, ax.get_subplotspec()
    if spread is None or not spread.shares or place is None:
        return view_of(result).draw(result, ax)
    cells = place.subgridspec(2, 1, height_ratios=[9, 0.4 + 0.6 * len(spread.shares)])
    ax.set_subplotspec(cells[0])
    main = view_of(result).draw(result, ax)
    spread_view.draw(spread, ax.figure.add_subplot(cells[1]))
    return main


def plot(result: Result, ax: Axes | None) -> Axes:
    with styled(STYLE):
        main = _draw(result, new_axes(_size_for(result)) if ax is None else ax)
        fit_fonts(main.figure)
        return main


def figure_of(result: Result) -> Figure:
    """A figure that needs no screen."""
    with styled(_PAGE_STYLE):
        figure = Figure(figsize=_size_for(result), layout="constrained")
        plot(result, figure.add_subplot())
    return figure


def narrow_figure_of(result: Result) -> Figure:
    """The same for a phone: panels one above another, each with its legend beneath it."""
    with styled(_PAGE_STYLE):
        figure = Figure(figsize=(NARROW_WIDTH, 5.6), layout=ConstrainedLayoutEngine(h_pad=0.12))
        plot(result, figure.add_subplot())
        places: dict[tuple[float, float], list[Axes]] = {}  # twin axes share a place
        for ax in list(figure.axes):
            if ax.axison and ax.get_visible():
                box = ax.get_position()
                places.setdefault((-round(box.y1, 3), round(box.x0, 3)), []).append(ax)
            else:
                ax.remove()
        cells, height = figure.add_gridspec(max(len(places), 1)), 0.0
        for row, place in enumerate(sorted(places)):
            for ax in places[place]:
                ax.set_subplotspec(cells[row])
            height += max(_fit_narrow(ax, figure) for ax in places[place])
        for text in figure.texts:
            _wrap(text, 45)
        figure.set_figheight(height + 0.3)
    return figure


def _wrap(text: Text, letters: int) -> int:
    """Break a label into lines, and count them."""
    if "$" not in text.get_text().replace(r"\$", ""):  # a formula must stay whole
        lines = text.get_text().splitlines()
        text.set_text("\n".join(textwrap.fill(line, letters) for line in lines))
    return text.get_text().count("\n") + 1


def _fit_narrow(ax: Axes, figure: Figure) -> float:
    """Make a panel's words fit its width. Returns the height that it needs, in inches."""
    names = [label.get_text() for label in ax.get_yticklabels()]
    longest = max((len(name) for name in names if "\\mathdefault" not in name), default=0)
    if longest > _LONGEST_LABEL:
        ax.set_yticks(
            ax.get_yticks(), [textwrap.fill(name, _LONGEST_LABEL) for name in names], fontsize=9
        )
    letters = 42 - min(longest, _LONGEST_LABEL)
    title = ax.set_title(ax.get_title("left"))
    lines = _wrap(title, letters - 2) + _wrap(ax.xaxis.label, letters)
    _wrap(ax.yaxis.label, 28)
    ax.tick_params(labelbottom=ax.xaxis.get_ticks_position() != "top")
    if type(locator := ax.xaxis.get_major_locator()) is ticker.AutoLocator:
        locator.set_params(nbins=4)
    if legend := ax.get_legend():
        dated = isinstance(locator, mdates.DateLocator)  # the year takes a second line
        drop = 0.22 + 0.17 * (dated + len(ax.get_xlabel().splitlines()))
        legend.set_loc("upper left")
        below = ScaledTranslation(0, -drop, figure.dpi_scale_trans)
        legend.set_bbox_to_anchor((0, 0), ax.transAxes + below)
        lines += 1 + sum(_wrap(text, letters - 4) for text in legend.get_texts())
    return max(2.45, (0.45 if longest > _LONGEST_LABEL else 0.2) * len(names)) + 0.19 * lines


def check_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(
            f"The plot {path} has no known format. End its name in .png, .svg or .pdf."
        )


def save(result: Result, path: Path) -> None:
    check_format(path)
    with working("Drawing"), styled({}), missing_letters_allowed():
        figure, picture = figure_of(result), io.BytesIO()
        missing = fit_fonts(figure)
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=130)
    with written_whole(path) as draft:
        draft.write_bytes(picture.getbuffer())
    if missing:
        warn(
            f"No installed font has {listed(sorted(missing), 5)}, so {path} shows boxes for them. "
            "Install one that has, such as Noto Sans for that script."
        )
