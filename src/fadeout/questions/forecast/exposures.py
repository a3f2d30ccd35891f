"""The last day on which anyone was exposed to a case, from which the waits are counted."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fadeout.core.dates import Day, days_between
from fadeout.core.errors import InputError, suggestion
from fadeout.core.messages import Note
from fadeout.core.text import folded
from fadeout.data.counts.counts import Counts
from fadeout.data.layouts.rows import as_list

_LONGEST_CARE = 180  # days; a case longer ago with no end of exposure is a gap in the file
_USUAL_CARE = 42  # days; few cases can still infect others so long after their date
_FURTHEST_AHEAD = 90  # days after `as_of`; a later exposure is taken for a mistyped date
_PLACE_AND_DAY = re.compile(r"([^=]+)=\s*(\d[^,=]*)(?:,|$)")


def last_case_day(counts: Counts) -> int:
    """From the first day, the last of the last period with a case; -1 if there is none."""
    return int(counts.ends[(counts.local > 0) | (counts.imported > 0)].max(initial=-1))


def days_since_case(counts: Counts) -> int:
    """Local or imported; from the end of its period."""
    return int(counts.ends[-1]) - last_case_day(counts)


def _day(counts: Counts, given: Any) -> Day:
    return counts.day(days_between(counts.first_day, "last_exposure", given))


@dataclass(frozen=True)
class GivenExposures:
    """The argument `last_exposure`: days, names of columns, and pairs of a place and a day."""

    days: list[Any]
    columns: list[str]
    placed: list[tuple[str, Any]]

    @classmethod
    def of(cls, last_exposure: Any) -> "GivenExposures":
        given = cls([], [], [])
        for value in [] if last_exposure is None else as_list(last_exposure):
            if isinstance(value, Mapping):
                given.placed.extend((str(place), day) for place, day in value.items())
            elif isinstance(value, str) and (pairs := _PLACE_AND_DAY.findall(value)):
                given.placed.extend(pairs)
            elif isinstance(value, str) and not value.strip()[:1].isdigit():
                given.columns.append(value)
            else:
                given.days.append(value)
        return given

    def without_columns(self) -> list[Any]:
        """The argument again, for counts that have been read with those columns."""
        return [*self.days, *({place: day} for place, day in self.placed)]

    def _in(self, place: str) -> list[Any]:
        return [day for name, day in self.placed if _same(name, place)]

    def latest(self, counts: Counts) -> Day | None:
        """For one series, which takes the pairs that name its place."""
        own = self._in(counts.place)
        if self.placed and not own:
            raise InputError(Note("forecast.exposure_of_other_place", place=self.placed[0][0]))
        return max((_day(counts, day) for day in [*self.days, *own]), default=None)

    def by_place(self, groups: Mapping[str, Counts]) -> tuple[dict[str, list[Any]], list[Note]]:
        """A day with no place goes to each that had a case shortly before it, and to the latest."""
        for name, _ in self.placed:
            if not any(_same(name, place) for place in groups):
                remedy = suggestion(name, groups)
                raise InputError(Note("forecast.exposure_place_unknown", place=name, note=remedy))
        found, notes = {place: self._in(place) for place in groups}, []
        for given in self.days:
            since = {
                place: days_between(each.day(last_case_day(each)), "last_exposure", given)
                for place, each in groups.items()
                if each.total
            }
            within = max(_USUAL_CARE, min(since.values()))
            near = [place for place in since if since[place] <= within]
            for place in near:
                found[place].append(given)
            if len(since) > 1:
                day = _day(groups[near[0]], given)
                notes.append(Note("forecast.exposure_placed", day=day, names=near))
        return found, notes


def _same(name: str, place: str) -> bool:
    return (folded(name) or name.strip()) == (folded(place) or place.strip())


@dataclass(frozen=True)
class LastExposure:
    """day: from the record's first; the last case's if nothing later is known.

    given: whether any exposure was. unknown: why the true last exposure may be later, if it may.
    """

    day: int
    given: bool
    unknown: str | None
    doubts: tuple[str, ...] = ()

    @classmethod
    def of(cls, counts: Counts, date: Day | None) -> "LastExposure":
        """date: one that was given, beside any in the line list."""
        last = last_case_day(counts)
        days = [] if date is None else [days_between(counts.first_day, "last_exposure", date)]
        blank = lately = 0
        if counts.exposures is not None:
            onsets, exposures = counts.exposures[counts.exposures[:, 0] <= counts.ends[-1]].T
            days += exposures[~np.isnan(exposures)].astype(int).tolist()
            blank = 0 if date is not None else int(np.isnan(exposures).sum())
            if blank:
                recent = onsets > counts.ends[-1] - _LONGEST_CARE
                lately = int((np.isnan(exposures) & recent).sum())
        if days and max(days) - counts.ends[-1] > _FURTHEST_AHEAD:
            late, as_of = counts.day(max(days)), counts.last_day
            raise InputError(Note("forecast.exposure_far_ahead", day=late, as_of=as_of))
        doubt = Note("forecast.exposure_unknown", cases=lately)
        unknown = None
        if blank:
            unknown = Note("forecast.exposures_blank", cases=blank)
        elif not days:
            unknown = Note("forecast.no_exposure")
        elif max(days) <= last - counts.lengths[np.searchsorted(counts.ends, last)]:
            unknown = Note("forecast.exposure_too_early")
        return cls(max([last, *days]), bool(days), unknown, (doubt,) if lately else ())
