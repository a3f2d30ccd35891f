"""The look that all plots share: colours, panels and axes. Views draw with these."""

import datetime as dt
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib import dates as mdates
from matplotlib import ticker
from matplotlib.axes import Axes

from fadeout.core.arrays import Array
from fadeout.core.dates import Day
from fadeout.core.errors import InputError
from fadeout.core.safe_text import one_line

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
SIZE = (9, 5.6)  # inches
NARROW_WIDTH = 4.2  # inches: on a phone, 10-point text is then 11 pixels high


_drawing = threading.RLock()


@contextmanager
def styled(style: Any) -> Iterator[None]:
    """Matplotlib's settings are shared by all threads, so one draws at a time."""
    with _drawing, mpl.rc_context(style):
        yield


def new_axes(size: tuple[float, float] = SIZE) -> Axes:
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained").add_subplot()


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
        least, most = (2, 6) if ax.figure.bbox.width <= NARROW_WIDTH * ax.figure.dpi else (4, 10)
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
