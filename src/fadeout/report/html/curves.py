"""Small epidemic curves, drawn without Matplotlib: a page may hold thousands."""

from dataclasses import dataclass

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.dates import Day, days_between, spoken
from fadeout.data.counts.counts import Counts
from fadeout.report.views.counts.unit import Unit
from fadeout.report.words import figure


@dataclass(frozen=True)
class Curve:
    """cases, missing: the outlines of SVG paths, in a box of 100 by 100."""

    cases: str
    missing: str
    peak: str
    first: str
    last: str


def _outline(edges: Array, heights: Array) -> str:
    changes = np.flatnonzero(np.diff(heights, prepend=0, append=0))
    levels = 100 - np.r_[heights, 0]
    steps = "".join(f"H{edges[at]:.4g}V{levels[at]:.3g}" for at in changes)
    return f"M0 100{steps}Z" if steps else ""


def curve_of(counts: Counts, span: tuple[Day, Day] | None = None, most_bars: int = 600) -> Curve:
    """span: the days at the edges, where curves are to line up. A merged bar shows its highest."""
    first, last = span or (counts.first_day, counts.last_day)
    unit, width = Unit.of(counts), days_between(first, "last", last) + 1
    starts = days_between(first, "first", counts.first_day) + counts.ends + 1 - counts.lengths
    cases = unit.heights(
        np.nan_to_num(counts.local) + np.nan_to_num(counts.imported), counts.lengths
    )
    bars = np.unique(starts * most_bars // width, return_index=True)[1]
    edges = 100 * np.r_[starts[bars], starts[-1] + counts.lengths[-1]] / width
    heights, peak = np.maximum.reduceat(cases, bars), float(cases.max())
    # One case must show, however high the peak: it may be the last.
    heights = np.where(heights > 0, np.maximum(100 * heights / (peak or 1), 4), 0)
    missing = np.maximum.reduceat(100.0 * np.isnan(counts.local), bars)
    return Curve(
        _outline(edges, heights),
        _outline(edges, missing),
        f"{figure(peak)} {unit.words}",
        spoken(first),
        spoken(last),
    )
