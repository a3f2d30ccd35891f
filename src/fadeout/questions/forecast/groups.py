"""A forecast for each region, and for all of them together."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Unpack

import pandas as pd

from fadeout.core.caveats import with_caveats
from fadeout.core.dates import Day
from fadeout.core.errors import DataError
from fadeout.core.messages import Note, as_note
from fadeout.core.types import Cluster, DayLike
from fadeout.data.counts.counts import Counts
from fadeout.data.reading.read import CountsLike, Places, TableLike
from fadeout.inference.elsewhere import Elsewhere, Neighbours
from fadeout.inference.forecast.posterior import Ending
from fadeout.inference.forecast.spec import ForecastSpec
from fadeout.questions.counts.describe import shared_notes
from fadeout.questions.forecast.arguments import uses_elsewhere
from fadeout.questions.forecast.dated_end import DatedEnd
from fadeout.questions.forecast.doubts import doubts_about, silent_since
from fadeout.questions.forecast.exposures import GivenExposures, days_since_case
from fadeout.questions.forecast.options import GroupOptions
from fadeout.questions.forecast.places import groups_of, on_one_day, read_places, total_among
from fadeout.questions.forecast.result import Forecast
from fadeout.questions.forecast.sampling import NEAR_BOUND, sampling_notes
from fadeout.questions.forecast.single import forecast
from fadeout.questions.forecast.verdict import Obstacle
from fadeout.simulation.crew import Crew
from fadeout.solvers.renewal.quiet_spell import SEED

_MOST_KEPT_WHOLE = 32  # groups; the draws behind one forecast can take 10 MB


def _worked_out(options: Mapping[str, Any], light: bool, own: Mapping[str, Any]) -> Forecast:
    """With its figures computed now, while the groups are shared among the workers."""
    result = forecast(**own, **options)
    result.summary()
    result.if_contained.summary()
    return result._lightened() if light else result


def _everywhere(forecasts: Mapping[str, Forecast], parts: Sequence[str]) -> Ending:
    first, *others = (forecasts[name].ending for name in parts)
    return first.with_places(others)


def named_doubts(doubts: Mapping[str, Sequence[str]]) -> list[str]:
    """Each with its group's name, unless it holds for several or already gives that."""
    uses = Counter(text for texts in doubts.values() for text in texts)
    return [
        text
        if (len(doubts) > 1 and uses[text] == len(doubts))
        or as_note(text).values.get("place") == name
        else Note("forecast.in_group", group=name or Note("forecast.blank_group"), note=text)
        for name, texts in doubts.items()
        for text in texts
    ]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GroupForecast(DatedEnd):
    """The end of an outbreak everywhere, as `forecast_by` returns it.

    Its probabilities and dates are for all the parts together. Day 0 is `as_of`.

    Attributes
    ----------
    forecasts : mapping of str to Forecast
        One for each group with a case.
    parts : tuple of str
        The groups in the whole: all of those but one that looks like the total of the others.
    other_doubts : tuple of str
        The doubts from the groups that are no part.
    without_cases : mapping of str to Counts
        The groups that have had no case, and so have no forecast.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> days = pd.date_range("2024-03-01", periods=20)
    >>> north = pd.Series([2, 4, 1] + [0] * 17, days, name="cases")
    >>> south = pd.Series([0] * 9 + [1] + [0] * 10, days, name="cases")
    >>> groups = {"north": north, "south": south}
    >>> result = fo.forecast_by(groups, serial_interval=(4.7, 2.9), r=0.5)
    >>> print(result.parts, result.latest_case)
    ('north', 'south') 2024-03-10
    """

    kind: ClassVar[str] = "forecast_groups"

    forecasts: Mapping[str, Forecast]
    parts: tuple[str, ...]
    other_doubts: tuple[str, ...] = ()
    without_cases: Mapping[str, Counts] = field(default_factory=dict)

    @cached_property
    def spec(self) -> ForecastSpec:
        """The first group's checked arguments, with the places beyond all as its `elsewhere`."""
        return replace(next(iter(self.forecasts.values())).spec, elsewhere=self.inputs["elsewhere"])

    @property
    def as_of(self) -> Day:
        """The data's last day."""
        return self.forecasts[self.parts[0]].as_of

    @property
    def latest_case(self) -> Day:
        """The latest of the parts' last cases on record."""
        return max(self.forecasts[name].latest_case for name in self.parts)

    @property
    def growing(self) -> bool:
        """Whether no date is given, for the whole or for any part of it."""
        return any(self.forecasts[name].growing for name in self.parts) or super().growing

    @cached_property
    def doubts(self) -> tuple[str, ...]:
        """Whatever could hide a recent case in any group. With one, no date is declared."""
        each = {name: self.forecasts[name].doubts for name in self.parts}
        return tuple(dict.fromkeys([*named_doubts(each), *self.other_doubts]))

    @property
    def incubating_until(self) -> Day:
        """The day on which the last known exposure in any part has had its incubation period."""
        return max(self.forecasts[name].incubating_until for name in self.parts)

    @property
    def last_to_end(self) -> Forecast:
        """The part whose official date is the latest."""
        return max(
            (self.forecasts[name] for name in self.parts),
            key=lambda each: each.counts.day(each.last_exposure.day),
        )

    @property
    def official_date(self) -> Day | None:
        """When the rule's wait ends everywhere, if no case comes; None with no rule."""
        return self.last_to_end.official_date

    def over_on_official_date(self) -> float:
        """P(over everywhere) on that date, if no case comes before it."""
        return self.chances_on(self.official_date or self.as_of).over

    @property
    def wait_note(self) -> Note | None:
        """When the rule's wait ends or ended everywhere, and whose rule it is."""
        return self.last_to_end.wait_note

    @property
    def silent(self) -> dict[str, Day]:
        """The groups that stopped reporting while others go on, each with its last count's day."""
        groups = {name: each.counts for name, each in self.forecasts.items()}
        last = {name: silent_since(each) for name, each in {**groups, **self.without_cases}.items()}
        return {name: day for name, day in last.items() if day is not None}

    @property
    def rising(self) -> list[str]:
        """The parts in which cases are rising, even if their counts are in doubt."""
        return self._parts_with("growing")

    def _parts_with(self, status: str) -> list[str]:
        found = ((name, self.forecasts[name].obstacles) for name in self.parts)
        return [name for name, each in found if any(x.status == status for x in each)]

    @cached_property
    def obstacles(self) -> tuple[Obstacle, ...]:
        """All that rules out a declaration everywhere today, whatever the chances."""
        found = [Obstacle("in_doubt", as_note(doubt)) for doubt in self.doubts]
        if len(early := self._parts_with("too_early")) == len(self.parts):
            found.append(Obstacle("too_early", Note("verdict.too_early")))
        elif early:  # the record as a whole is long enough, but no date can be given
            found.append(Obstacle("waiting", Note("verdict.too_early_in", names=early)))
        if self.rising:
            found.append(Obstacle("growing", Note("verdict.rising_in", names=self.rising)))
        waits = [x for name in self.parts for x in self.forecasts[name].obstacles if x.days]
        longest = {x.reason.code: x for x in sorted(waits, key=lambda x: x.days or 0)}
        return (*found, *longest.values())

    @cached_property
    def if_contained(self) -> "GroupForecast":
        """The same forecasts under `contained=True`."""
        if not self.spec.has_outside_source:
            return self
        forecasts = {name: each.if_contained for name, each in self.forecasts.items()}
        return replace(
            self,
            forecasts=forecasts,
            ending=_everywhere(forecasts, self.parts),
            inputs={**self.spec.if_contained().inputs(), "counts": self.inputs["counts"]},
        )

    def together(self) -> dict[str, Any]:
        """The `dates` for everywhere, and the same if contained."""
        contained = self.if_contained
        otherwise = None if contained is self else contained.dates()
        return {**self.dates(), "if_contained": otherwise, "monte_carlo_error": self._errors}

    def summary(self) -> dict[str, Any]:
        """The figures for everywhere, and each group's Forecast."""
        return {
            "as_of": self.as_of,
            "verdict": self.verdict,
            "doubts": self.doubts,
            "official_date": self.official_date,
            "together": self.together(),
            "groups": self.forecasts,
        }

    def to_pandas(self) -> pd.DataFrame:
        """A row for each `group`: its `cases`, median `r`, `probability_over`, and verdict.

        The date of the `last_case` is the median, from `low` to `high` at 90%. The `declaration`
        is the model's own, at the lowest confidence asked for. Then come
        `probability_over_if_contained`, and the verdict's `status` and `declare_on`.
        """
        level = min(self.spec.confidence)
        return pd.DataFrame(
            {
                "group": name,
                "cases": each.counts.total,
                "r": each.r.median,
                "probability_over": each.probability_over,
                "low": each.last_case_dates[0.05],
                "last_case": each.last_case_dates[0.5],
                "high": each.last_case_dates[0.95],
                "declaration": each.declaration_date(level),
                "probability_over_if_contained": each.if_contained.probability_over,
                "status": each.verdict.status,
                "declare_on": each.verdict.declare_on,
            }
            for name, each in self.forecasts.items()
        )


@with_caveats
def forecast_by(
    counts: TableLike | Mapping[str, CountsLike],
    by: str | None = None,
    *,
    as_of: DayLike | None = None,
    elsewhere: Places | None = None,
    workers: int | None = None,
    executor: Cluster | None = None,
    **options: Unpack[GroupOptions],
) -> GroupForecast:
    """Forecast each region, with the others as its `elsewhere`, and the end in all of them.

    Parameters
    ----------
    counts : path, DataFrame, or mapping of names to counts
        Cases by date and region.
    by : str, optional
        The column that names the regions, unless `counts` is a mapping.
    as_of : date, optional
        Use the data up to this day.
    elsewhere : counts in any form, optional
        The cases in further places, which can reinfect any of the regions.
    workers : int, optional
        Threads; all cores by default.
    executor : Dask Client or concurrent.futures.Executor, optional
        As for `simulate`. The result is the same.
    **options
        Those of `forecast`. A mapping as `last_exposure` gives each region its own date. A date
        alone goes to those with a case in the 42 days before it, or else to the latest.

    Returns
    -------
    GroupForecast
        Its own figures are for everywhere, and `forecasts` has one for each region.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> days = pd.date_range("2024-03-01", periods=30)
    >>> north = pd.Series([2, 4, 1] + [0] * 27, days, name="cases")
    >>> south = pd.Series([0] * 9 + [1, 2, 1] + [0] * 18, days, name="cases")
    >>> result = fo.forecast_by({"north": north, "south": south}, serial_interval=(4.7, 2.9))
    >>> result.probability_over <= result.forecasts["south"].probability_over
    True
    """
    crew = Crew(workers, executor)
    exposures = GivenExposures.of(options.pop("last_exposure", None))
    reading = {"last_exposure": exposures.columns or None, "until": as_of if by else None}
    groups = on_one_day(groups_of(counts, by, **reading), as_of)
    empty = {name: each for name, each in groups.items() if not each.total}
    groups = {name: each for name, each in groups.items() if each.total}
    if not groups:
        raise DataError(Note("forecast.no_group_has_case"))
    last = max(each.last_day for each in groups.values())
    whole = total_among(groups)
    parts = {name: each for name, each in groups.items() if name != whole}
    exposed, notes = exposures.by_place(parts)
    if whole is not None:
        exposed[whole] = [day for days in exposed.values() for day in days]
    beyond = [] if elsewhere is None else read_places(elsewhere)
    around: dict[str, Any] = dict.fromkeys(groups, beyond or None)
    if uses_elsewhere(options) and len(parts) > 1:
        neighbours = Neighbours(parts, beyond)
        around |= {name: neighbours.around(name, last) for name in parts}
    task = partial(_worked_out, options, len(groups) > _MOST_KEPT_WHOLE)
    own = [
        {"counts": each, "elsewhere": around[name], "last_exposure": exposed[name]}
        for name, each in groups.items()
    ]
    forecasts = dict(zip(groups, crew.each(task, own, "Forecasting"), strict=True))
    shared = map(as_note, shared_notes(forecasts))
    notes += (note for note in shared if note.cause.code not in NEAR_BOUND)
    codes = {name: {as_note(note).code for note in each.notes} for name, each in forecasts.items()}
    if near := [name for name in codes if codes[name].intersection(NEAR_BOUND)]:
        notes.append(Note("forecast.places_near_bound", names=near))
    if empty:
        notes.append(Note("forecast.groups_left_out", last=last, names=list(empty)))
    if whole is not None:
        notes.append(Note("forecast.total_not_counted", group=whole))
    first = next(iter(forecasts.values()))
    generation = first.spec.interval.mean()
    doubts = named_doubts({name: doubts_about(each, generation) for name, each in empty.items()})
    if whole is not None and days_since_case(groups[whole]) < min(
        map(days_since_case, parts.values())
    ):
        latest = forecasts[whole].latest_case
        doubts.append(Note("forecast.total_has_later_case", group=whole, latest=latest))
    outside = Elsewhere.of(beyond, last, last) if beyond and uses_elsewhere(options) else None
    ending = _everywhere(forecasts, list(parts))
    if len(parts) > 1:
        unsure = sampling_notes(ending.last_case, first.spec.confidence)
        notes += (Note("forecast.everywhere", note=note) for note in unsure)
    given = (each.spec.last_exposure for each in forecasts.values())
    exposure = max((day for day in given if day is not None), default=None)
    return GroupForecast(
        method=first.method,
        inputs={**first.inputs, "counts": groups, "elsewhere": outside, "last_exposure": exposure},
        seed=SEED,
        notes=tuple(notes),
        ending=ending,
        forecasts=forecasts,
        parts=tuple(parts),
        other_doubts=tuple(doubts),
        without_cases=empty,
    )
