"""The look that all plots share, and saving them."""

import datetime as dt
import io
import textwrap
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib import dates as mdates
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.dates import Day
from fadeout.core.errors import InputError, listed
from fadeout.core.files import written_whole
from fadeout.core.progress import working
from fadeout.core.result import Result
from fadeout.core.safe_text import one_line
from fadeout.report.fonts import fit_fonts, missing_letters_allowed
from fadeout.report.views import view_of

# Okabe and Ito's colours, which colour-blind readers can tell apart
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#595959"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY)
FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")

STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "grid.color": "#E6E6E6",
    "legend.fontsize": 9,
    "legend.edgecolor": "none",
}
# Only on our own pages: on a user's axes, a title must lie where `set_title` will replace it.
_PAGE_STYLE: Any = STYLE | {"axes.titlelocation": "left"}
_FIGURE: Any = {"figsize": (9, 5.6), "layout": "constrained"}
_LONGEST_LABEL = 14  # letters on a line; more would take over a third of a narrow panel
_NARROW = 4.2  # inches: on a phone, 10-point text is then 11 pixels high


_drawing = threading.RLock()


@contextmanager
def styled(style: Any) -> Iterator[None]:
    """Matplotlib's settings are shared by all threads, so one draws at a time."""
    with _drawing, mpl.rc_context(style):
        yield


def _page_for(result: Result | None) -> Any:
    tall = result is not None and (result.spread is not None or result.kind == "chains")
    return _FIGURE | {"figsize": (9, 7.4)} if tall else _FIGURE


def new_axes(result: Result | None = None) -> Axes:
    from matplotlib import pyplot

    return pyplot.figure(**_page_for(result)).add_subplot()


def _draw(result: Result, ax: Axes) -> Axes:
    spread, place = result.spread, ax.get_subplotspec()
    if spread is None or not spread.shares or place is None:
        return view_of(result).draw(result, ax)
    cells = place.subgridspec(2, 1, height_ratios=[9, 0.4 + 0.6 * len(spread.shares)])
    ax.set_subplotspec(cells[0])
    main = view_of(result).draw(result, ax)
    view_of(spread).draw(spread, ax.figure.add_subplot(cells[1]))
    return main


def plot(result: Result, ax: Axes | None) -> Axes:
    with styled(STYLE):
        main = _draw(result, new_axes(result) if ax is None else ax)
        fit_fonts(main.figure)
        return main


def figure_of(result: Result) -> Figure:
    """A figure that needs no screen."""
    with styled(_PAGE_STYLE):
        figure = Figure(**_page_for(result))
        plot(result, figure.add_subplot())
    return figure


def narrow_figure_of(result: Result) -> Figure:
    """The same for a phone: panels one above another, each with its legend beneath it."""
    with styled(_PAGE_STYLE):
        figure = Figure(figsize=(_NARROW, 5.6), layout=ConstrainedLayoutEngine(h_pad=0.12))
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


def panels(ax: Axes, rows: int, columns: int = 1, share_x: bool = False) -> list[Axes]:
    """Several axes in the place of one, which becomes the first of them."""
    place = ax.get_subplotspec()
    if place is None:
        raise InputError("This plot has several panels. Give axes made by subplots(), or none.")
    cells = place.subgridspec(rows, columns)
    ax.set_subplotspec(cells[0])
    others = [
        ax.figure.add_subplot(cells[index], sharex=ax if share_x else None)
        for index in range(1, rows * columns)
    ]
    if share_x:
        for upper in [ax, *others][:-columns]:
            upper.tick_params(labelbottom=False)
    return [ax, *others]


def positions(days: Iterable[Day]) -> Array:
    """Where days lie on an axis set up by `day_axis`."""
    date_number: Any = mdates.date2num
    return np.array([date_number(day) if isinstance(day, dt.date) else day for day in days], float)


def day_axis(ax: Axes, example: Day) -> None:
    if isinstance(example, dt.date):
        calendar: Any = mdates
        least, most = (2, 6) if ax.figure.bbox.width <= _NARROW * ax.figure.dpi else (4, 10)
        locator = calendar.AutoDateLocator(minticks=least, maxticks=most)
        formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"]
        zero_formats = ["", "%b\n%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
        offsets = ["", "%Y", "%Y", "%Y", "%Y", "%Y"]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(
            calendar.ConciseDateFormatter(locator, None, formats, offsets, zero_formats)
        )
    else:
        ax.set_xlabel("Day")


def probability_axis(ax: Axes, label: str) -> None:
    ax.set(ylim=(0, 1.03), ylabel=label)
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))


def count_axis(ax: Axes, label: str) -> None:
    ax.set_ylabel(label)
    ax.yaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))


def side_legend(ax: Axes) -> None:
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))


def literal(text: object) -> str:
    """Users' text for a label: a dollar sign would start a formula."""
    return one_line(text).replace("$", r"\$")
