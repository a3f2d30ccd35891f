"""The renewal process of Bénéteau et al. (2021)."""

import datetime as dt
import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.dates import as_date
from fadeout.core.delay import Delay, DelayLike, as_delay
from fadeout.core.errors import InputError, quoted, suggestion
from fadeout.core.limits import CENTURY
from fadeout.core.schedule import Schedule, as_schedule

MAX_R = 1000.0


def checked_dispersion(value: Any) -> float:
    """Superspreading's k as a float, which may be infinite."""
    return checks.number("dispersion", value, least=1e-4, infinite=True)


@dataclass(frozen=True, init=False)
class Renewal:
    """Daily infections, Poisson with mean R(t) times the infectiousness of earlier cases.

    Susceptibles never run short. The arguments become attributes, with `r` and `imports` as
    Schedules in days.

    Parameters
    ----------
    r : float or Schedule
        The reproduction number on the day of transmission, up to 1,000.
    interval : Delay or (mean, sd)
        The generation interval, in days; a pair gives a gamma.
    history : sequence of int, or int
        Daily infections up to and including day 0. A lone number is day 0's. It must be given.
    dispersion : float
        The shape k of each case's gamma infectiousness, of mean 1. A small k means
        superspreading; infinite means none.
    serial_interval : Delay or (mean, sd), optional
        Another name for `interval`. Give one of them.
    imports : float or Schedule
        The mean number of imported infections a day, from day 1.
    seeds : mapping, optional
        Imported infections that are certain, as {day: count}, from day 1.
    fatality : float
        The share of infections that are fatal. Only simulated paths use it.
    death_delay : Delay or (mean, sd), optional
        The days from infection to death. Needed with `fatality`.
    start : date, optional
        The date of day 0, for schedules with dates.

    Examples
    --------
    At R = 0.5, three new cases lead to 3 R / (1 - R) more on average:

    >>> import fadeout as fo
    >>> outbreak = fo.Renewal(0.5, (4.8, 2.3), history=[3], dispersion=0.5)
    >>> round(fo.total_cases(outbreak).mean(), 2)
    3.0
    """

    r: Schedule
    interval: Delay
    history: tuple[int, ...]
    dispersion: float
    imports: Schedule
    seeds: Mapping[int, int]
    fatality: float
    death_delay: Delay | None
    start: dt.date | None

    def __init__(
        self,
        r: float | Schedule,
        interval: DelayLike | None = None,
        history: int | Sequence[int] | Array | None = None,
        dispersion: float = math.inf,
        *,
        serial_interval: DelayLike | None = None,
        imports: float | Schedule = 0.0,
        seeds: Mapping[int, int] | None = None,
        fatality: float = 0.0,
        death_delay: DelayLike | None = None,
        start: dt.date | str | None = None,
    ) -> None:
        if interval is None:
            interval, serial_interval = serial_interval, None
        if interval is None or serial_interval is not None:
            raise InputError("A Renewal needs one interval. Give serial_interval, such as (5, 2).")
        daily: Any = [history] if isinstance(history, numbers.Real) else history
        if np.ndim(daily) != 1:
            raise InputError("history must list daily infections up to day 0, such as [3, 0, 2].")
        if not isinstance(seeds, Mapping | None):
            raise InputError("seeds must map days to counts, such as {1: 5}.")
        if checks.share("fatality", fatality) and death_delay is None:
            raise InputError(
                f"{argument('fatality')} needs the time to death. Give {argument('death_delay')} "
                "as (mean, sd)."
            )
        if not isinstance(death_delay, Delay | None):
            death_delay = as_delay("death_delay", death_delay)
        day_zero = None if start is None else as_date("start", start)
        fields = {
            "r": as_schedule("r", r, start=day_zero, first=1),
            "interval": as_delay("interval", interval),
            "history": tuple(checks.count("A count in history", cases) for cases in daily),
            "dispersion": checked_dispersion(dispersion),
            "imports": as_schedule("imports", imports, start=day_zero, first=1),
            "seeds": {
                checks.count("A seed's day", day, least=1): checks.count("A seed's count", cases)
                for day, cases in (seeds or {}).items()
            },
            "fatality": float(fatality),
            "death_delay": death_delay,
            "start": day_zero,
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)
        checks.number("r", max(self.r.values), most=MAX_R)
        checks.number("imports", max(self.imports.values), most=checks.MAX_COUNT)
        checks.number("The day of the last change", self.settled_day, most=CENTURY)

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
        return int(max(math.ceil(max(self.r.times[-1], self.imports.times[-1])), after_seeds))

    def daily(self) -> tuple[Array, Array, Array]:
        """R, mean imports and seeds on days 1 to `settled_day`. The last day's values hold on."""
        days = np.arange(1, self.settled_day + 1)
        seeds = np.array([self.seeds.get(day, 0) for day in days.tolist()], dtype=float)
        return self.r.at(days), self.imports.at(days), seeds

    def cases_by_age(self) -> Array:
        """The history that can still transmit, day 0 first."""
        return by_age(np.array(self.history, dtype=float), self.interval.max_lag)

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
