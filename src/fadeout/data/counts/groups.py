"""From entries to the Counts of each group."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.counts.counts import Counts
from fadeout.data.counts.doubts import Doubt
from fadeout.data.counts.entries import WITHOUT_ZEROS, Entries
from fadeout.data.counts.options import ReadOptions
from fadeout.data.counts.shaping import shaped

MAX_GROUPS = 5000


def shaped_groups(entries: Entries, settings: ReadOptions, by: str) -> dict[str, Counts]:
    codes, names = pd.factorize(entries.groups)
    if len(names) > MAX_GROUPS:
        raise DataError(
            Note("counts.too_many_groups", source=entries.source, limit=MAX_GROUPS, column=by)
        )
    if (
        settings.absent is None
        and (entries.counts[:, 0] == 0).any()
        and len(set(np.diff(np.unique(entries.dates.days)))) == 1
    ):
        settings = replace(settings, absent="missing")  # the file does write its zeros out
    # Cases whose group is blank, or has no other case, could belong anywhere.
    doubts: dict[str | None, list[Doubt]] = defaultdict(list)
    for doubt in entries.doubts:
        doubts[doubt.group if doubt.group and doubt.group in names else None].append(doubt)
    groups = {
        name: shaped(
            replace(
                entries.only(codes == code),
                source=Note("counts.source_of_place", source=entries.source, place=name),
                place=name,
                doubts=doubts[name] + doubts[None],
            ),
            settings,
        )
        for code, name in enumerate(names)
    }
    groups = {name: replace(counts, place=name) for name, counts in groups.items()}
    # A list was kept up to its last case anywhere.
    if entries.layout in WITHOUT_ZEROS or settings.absent == "zero":
        last = max(counts.last_day for counts in groups.values())
        groups = {name: counts.through(last) for name, counts in groups.items()}
    return groups
