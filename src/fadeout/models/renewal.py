"""The renewal process of Bénéteau et al. (2021), with the groups of Sofonea et al. (2021)."""

import datetime as dt
import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.dates import as_date
from fadeout.core.delay import Delay, DelayLike, as_delay
from fadeout.core.errors import InputError, quoted, suggestion
from fadeout.core.limits import CENTURY
from fadeout.core.schedule import Schedule, as_schedule
from fadeout.models.groups import (
    MAX_PEOPLE,
    Groups,
    checked_mixing,
    checked_names,
    dominant_r,
    for_each,
    is_many,
    rows_of,
)

MAX_R = 1000.0


def checked_dispersion(value: Any) -> float:
    """Superspreading's k as a float, which may be infinite."""
    return checks.number("dispersion", value, least=1e-4, infinite=True)


def _checked_history(history: Any, groups: Sequence[str]) -> tuple[Any, ...]:
    read = partial(checks.count, "A count in history")
    if groups:
        if not is_many(history) or isinstance(history, Mapping):
            raise InputError("history must list each day's infections by group, like [[3, 0]].")
        return tuple(for_each("A day of history", day, groups, read) for day in rows_of(history))
    daily: Any = [history] if isinstance(history, numbers.Real) else history
    if np.asarray(daily, dtype=object).ndim != 1:
        raise InputError(
            "history must list daily infections up to day 0, such as [3, 0, 2]. For counts by "
            "group, name the groups."
        )
    return tuple(map(read, daily))


def _checked_seeds(seeds: Any, groups: Sequence[str]) -> dict[int, Any]:
    if not isinstance(seeds, Mapping | None):
        raise InputError("seeds must map days to counts, such as {1: 5}.")
    read = partial(checks.count, "A seed's count")
    return {
        checks.count("A seed's day", day, least=1): for_each("A day of seeds", cases, groups, read)
        for day, cases in (seeds or {}).items()
    }


def _people(name: str, least: int, value: Any) -> int:
    """Rounded, since a group's size is often a share of a total."""
    return round(checks.number(name, value, least=least, most=MAX_PEOPLE))


def _checked_people(
    groups: Sequence[str], mixing: Any, population: Any, immune: Any
) -> dict[str, Any]:
    if population is not None:
        population = for_each("population", population, groups, partial(_people, "population", 1))
    elif immune is not None:
        raise InputError(f"The immune are part of a population. Give {argument('population')}.")
    elif groups and mixing is None:
        raise InputError("Groups need to mix. Give mixing, or a population to mix at random.")
    if immune is not None:
        immune = for_each("immune", immune, groups, partial(_people, "immune", 0))
    return {
        "mixing": None if mixing is None else checked_mixing(mixing, groups),
        "population": population,
        "immune": immune,
    }


@dataclass(frozen=True, init=False)
class Renewal:
    """Daily infections, Poisson with mean R(t) times the infectiousness of earlier cases.

    Susceptibles run short only if it has a `population`. With `groups`, a value for each group is
    a list in their order, or a mapping from their names. The arguments become attributes, with `r`
    and `imports` as Schedules in days.

    Parameters
    ----------
    r : float or Schedule
        The reproduction number on the day of transmission, with everyone susceptible; up to 1,000.
    interval : Delay or (mean, sd)
        The generation interval, in days; a pair gives a gamma.
    history : sequence of int, or int
        Daily infections up to and including day 0. A lone number is day 0's. It must be given.
        With groups it is `history[day][group]`.
    dispersion : float
        The shape k of each case's gamma infectiousness, of mean 1. A small k means
        superspreading; infinite means none.
    serial_interval : Delay or (mean, sd), optional
        Another name for `interval`. Give one of them.
    imports : float or Schedule, or one for each group
        The mean number of imported infections a day, from day 1. Groups share a single value in
        proportion to their population. Imports and seeds use up no susceptibles.
    seeds : mapping, optional
        Imported infections that are certain, from day 1, as {day: count}; with groups, a count
        for each.
    fatality : float, or one for each group
        The share of infections that are fatal.
    death_delay : Delay or (mean, sd), optional
        The days from infection to death. Needed with `fatality`.
    start : date, optional
        The date of day 0, for schedules with dates.
    groups : sequence of str, optional
        The names of up to 50 groups, such as ages. They share the interval and the dispersion.
    mixing : array_like, optional
        `mixing[i][j]` is in proportion to the infections that one case in group i causes in all
        of group j, with everyone susceptible. It is scaled so that its dominant eigenvalue is
        `r`. By default people mix at random, in proportion to `population`.
    population : int, or one for each group, optional
        The people, with those of the history. No one is infected twice.
    immune : int, or one for each group, optional
        Those of the population who were immune before the history began.

    Examples
    --------
    At R = 0.5, three new cases lead to 3 R / (1 - R) more on average:

    >>> import fadeout as fo
    >>> outbreak = fo.Renewal(0.5, (4.8, 2.3), history=[3], dispersion=0.5)
    >>> round(fo.total_cases(outbreak).mean(), 2)
    3.0

    Here the young infect both groups, and the old no one. Four young cases lead to four more
    among the young, and to as many among the old:

    >>> ages = {"groups": ["young", "old"], "mixing": [[1, 1], [0, 0]]}
    >>> outbreak = fo.Renewal(0.5, (4.8, 2.3), history=[[4, 0]], **ages)
    >>> round(fo.total_cases(outbreak).mean(), 2)
    8.0

    At R = 2, the share z that is ever infected solves z = 1 - exp(-2 z):

    >>> wave = fo.Renewal(2, (4.8, 2.3), history=[10], population=1e6)
    >>> print(f"{fo.mean_field(wave, 365)['total_cases'].item() / 1e6:.3f}")
    0.797
    """

    r: Schedule
    interval: Delay
    history: tuple[Any, ...]
    dispersion: float
    imports: Schedule | tuple[Schedule, ...]
    seeds: Mapping[int, Any]
    fatality: float | tuple[float, ...]
    death_delay: Delay | None
    start: dt.date | None
    groups: tuple[str, ...] = ()
    mixing: tuple[tuple[float, ...], ...] | None = None
    population: int | tuple[int, ...] | None = None
    immune: int | tuple[int, ...] | None = None

    def __init__(
        self,
        r: float | Schedule,
        interval: DelayLike | None = None,
        history: ArrayLike | None = None,
        dispersion: float = math.inf,
        *,
        serial_interval: DelayLike | None = None,
        imports: float | Schedule | Sequence[float | Schedule] = 0.0,
        seeds: Mapping[int, int | Sequence[int]] | None = None,
        fatality: ArrayLike | Mapping[str, float] = 0.0,
        death_delay: DelayLike | None = None,
        start: dt.date | str | None = None,
        groups: Sequence[str] | None = None,
        mixing: ArrayLike | None = None,
        population: ArrayLike | Mapping[str, float] | None = None,
        immune: ArrayLike | Mapping[str, float] | None = None,
    ) -> None:
        if interval is None:
            interval, serial_interval = serial_interval, None
        if interval is None or serial_interval is not None:
            raise InputError("A Renewal needs one interval. Give serial_interval, such as (5, 2).")
        names = checked_names(groups)
        fatal = for_each(
            "fatality",
            fatality,
            names if is_many(fatality) else (),
            partial(checks.share, "fatality"),
        )
        if np.any(fatal) and death_delay is None:
            raise InputError(
                f"{argument('fatality')} needs the time to death. Give {argument('death_delay')} "
                "as (mean, sd)."
            )
        if not isinstance(death_delay, Delay | None):
            death_delay = as_delay("death_delay", death_delay)
        day_zero = None if start is None else as_date("start", start)
        arrivals = partial(as_schedule, "imports", start=day_zero, first=1)
        fields = {
            "r": as_schedule("r", r, start=day_zero, first=1),
            "interval": as_delay("interval", interval),
            "history": _checked_history(history, names),
            "dispersion": checked_dispersion(dispersion),
            "imports": for_each("imports", imports, names if is_many(imports) else (), arrivals),
            "seeds": _checked_seeds(seeds, names),
            "fatality": fatal,
            "death_delay": death_delay,
            "start": day_zero,
            "groups": names,
            **_checked_people(names, mixing, population, immune),
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)
        checks.number("r", max(self.r.values), most=MAX_R)
        for each in self.imports_by_group():
            checks.number("imports", max(each.values), most=checks.MAX_COUNT)
        checks.number("The day of the last change", self.settled_day, most=CENTURY)
        if population is not None and (self.by_group().susceptible < 0).any():
            raise InputError(
                "The history and the immune outnumber the population, or a group of it. Raise "
                f"{argument('population')}."
            )

    def with_values(self, values: Mapping[str, Any]) -> "Renewal":
        """A copy with some of the constructor's arguments replaced.

        Parameters
        ----------
        values : mapping
            By the argument's name: `{"r": 0.6}`.
        """
        values = {"interval" if key == "serial_interval" else key: x for key, x in values.items()}
        for key in values:
            if key not in vars(self):
                raise InputError(f"A Renewal has no {quoted(key)}. {suggestion(key, vars(self))}")
        return Renewal(**vars(self) | dict(values))

    @property
    def settled_day(self) -> int:
        """The first day from which nothing changes."""
        after_seeds = max(self.seeds, default=0) + 1
        last_step = max(each.times[-1] for each in (self.r, *self.imports_by_group()))
        return int(max(math.ceil(last_step), after_seeds))

    @property
    def endless_imports(self) -> bool:
        """Whether imports never stop."""
        return any(each.values[-1] for each in self.imports_by_group())

    def import_shares(self) -> Array:
        """Each group's share of imports that are given as one value: its share of the people."""
        if len(self.groups) < 2:
            return np.ones(1)
        if self.population is None:
            raise InputError(
                "Imports are shared among groups by their size, which is not known. Give the model "
                "a population, or its own imports for each group."
            )
        return np.asarray(np.divide(self.population, np.sum(self.population)))

    def imports_by_group(self) -> tuple[Schedule, ...]:
        """The mean imports a day into each group. A model without groups has one."""
        if isinstance(self.imports, tuple):
            return self.imports
        if not self.groups or not any(self.imports.values):
            return (self.imports,) * max(len(self.groups), 1)
        return tuple(self.imports.scaled(share) for share in self.import_shares().tolist())

    def by_group(self) -> Groups:
        """The history, mixing, people and fatality as arrays. A model without groups has one."""
        count = max(len(self.groups), 1)
        people = np.full(count, self.population or math.inf, dtype=float)
        mixing = np.ones((1, 1))
        if self.groups:
            mixing = np.array(self.mixing or [people] * count)
            mixing /= dominant_r(mixing)
        return Groups(
            np.array(self.history, dtype=float).reshape(-1, count).T.copy(),
            mixing,
            people,
            np.full(count, self.immune or 0, dtype=float),
            np.full(count, self.fatality, dtype=float),
        )

    def daily(self) -> tuple[Array, Array, Array]:
        """R, mean imports and seeds on days 1 to `settled_day`. The last day's values hold on.

        With groups, imports and seeds have a row for each.
        """
        days = np.arange(1, self.settled_day + 1)
        imports = np.array([each.at(days) for each in self.imports_by_group()])
        seeds = np.zeros(imports.shape)
        for day, cases in self.seeds.items():
            seeds[:, day - 1] = cases
        r = self.r.at(days)
        return (r, imports, seeds) if self.groups else (r, imports[0], seeds[0])

    def cases_by_age(self) -> Array:
        """The history that can still transmit, day 0 first; with groups, a row for each."""
        history = self.by_group().history
        return by_age(history if self.groups else history[0], self.interval.max_lag)

    def to_dict(self) -> dict[str, Any]:
        """The attributes by name, with "model" set to "renewal"."""
        return {"model": "renewal", **vars(self)}


def by_age(daily: Array, length: int) -> Array:
    """The last `length` days of the last axis, latest first, padded with zeros."""
    recent = daily[..., ::-1][..., :length]
    result = np.zeros((*daily.shape[:-1], length))
    result[..., : recent.shape[-1]] = recent
    return result


def lags_ahead(interval: Delay) -> Array:
    """[age, j]: the share of a case's transmission that falls j + 1 days from now."""
    padded = np.r_[interval.pmf[1:], np.zeros(interval.max_lag - 1)]
    return np.lib.stride_tricks.sliding_window_view(padded, interval.max_lag).copy()
