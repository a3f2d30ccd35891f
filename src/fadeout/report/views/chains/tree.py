"""Who infected whom, on a time axis."""

from typing import TYPE_CHECKING

import numpy as np

from fadeout.core.arrays import Array
from fadeout.data.chains.chains import IMPORTED, KNOWN, ONE_OF, UNKNOWN, Chains

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELLED = 45  # rows
_LONGEST_ID = 12


def _rows(chains: Chains) -> Array:
    """[case]: each line of descent has its own rows. A last offspring may share its infector's."""
    onsets, children = chains.onsets, [list[int]() for _ in chains.ids]
    roots: list[int] = []
    for case, each in enumerate(chains.infectors):
        placed = len(each) == 1 or (each and onsets[each[0]] < onsets[case])
        (children[each[0]] if placed else roots).append(case)
    rows, last = np.full(len(children), -1), -1
    alone = [case for case in roots if not children[case]]
    waiting = [(case, False) for case in reversed(roots) if children[case]]
    while waiting:
        case, shares = waiting.pop()
        rows[case] = last = last + (not shares)
        # The latest comes first, so that no line crosses an earlier one's descendants.
        waiting += [(child, False) for child in children[case]]
        if children[case] and onsets[children[case][-1]] > onsets[case] + np.ptp(onsets) / 25:
            waiting[-1] = children[case][-1], True
    # Cases with no link share rows, as far as they do not overlap.
    busy_until = list[float]()
    for case in [*alone, *np.setdiff1d(np.flatnonzero(rows < 0), alone)]:
        free = next((x for x, day in enumerate(busy_until) if day < onsets[case]), len(busy_until))
        busy_until[free : free + 1] = [onsets[case] + np.ptp(onsets) / 15]
        rows[case] = last + 1 + free
    return rows


def draw(chains: Chains, ax: "Axes") -> "Axes":
    from matplotlib.collections import LineCollection

    from fadeout.report import figures

    days, rows = figures.positions([chains.first_day])[0] + chains.onsets, _rows(chains)
    links, crowding = chains.links, min(1.0, 60 / (rows.max() + 1)) ** 0.5
    for kind, style in ((KNOWN, "-"), (ONE_OF, ":")):
        lines = [
            [
                (days[x], rows[x]),
                *[(days[x], rows[case])] * (kind == KNOWN),
                (days[case], rows[case]),
            ]
            for case in np.flatnonzero(links == kind)
            for x in chains.infectors[case]
        ]
        width = max(0.8 * crowding, 0.15)
        ax.add_collection(LineCollection(lines, colors=figures.GREY, linestyles=style, lw=width))
    styles = {
        IMPORTED: ("Imported", "s", figures.ORANGE),
        KNOWN: ("Infector known", "o", figures.BLUE),
        ONE_OF: ("One of a few", "D", figures.GREEN),
        UNKNOWN: ("Unknown", "X", figures.RED),
    }
    for kind, (label, marker, colour) in styles.items():
        if (own := links == kind).any():
            size = max(5 * crowding, 1.5)
            ax.plot(days[own], rows[own], marker, ms=size, mew=0, color=colour, label=label)
    if rows.max() < _MOST_LABELLED and len(rows) <= 2 * _MOST_LABELLED:
        for name, day, row in zip(chains.ids, days, rows, strict=True):
            text = figures.literal(name[:_LONGEST_ID])
            ax.annotate(text, (day, row), (3, 1.5), textcoords="offset points", fontsize=6.5)
    ax.set(title="Who infected whom, by day of onset", yticks=[], ylim=(rows.max() + 1, -1.5))
    ax.set_xlim(days.min() - 1 - np.ptp(days) / 50, days.max() + 1 + np.ptp(days) / 20)
    ax.spines["left"].set_visible(False)
    figures.day_axis(ax, chains.first_day)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), markerscale=1 / max(crowding, 0.3))
    return ax


def plot(chains: Chains, ax: "Axes | None") -> "Axes":
    from fadeout.report import figures

    with figures.styled(figures.STYLE):
        return draw(chains, figures.new_axes() if ax is None else ax)
