"""A value that changes in steps."""

import datetime as dt
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.dates import Day, as_date
from fadeout.core.errors import InputError
from fadeout.core.limits import CENTURY
from fadeout.core.messages import Note

_MOST_STEPS = 100_000  # in a century


@dataclass(frozen=True, init=False, repr=False)
class Schedule:
    """A value that changes in steps, such as R before and after a lockdown.

    Parameters
    ----------
    steps : mapping
        Each time, to the value from then on. Times are all day numbers or all dates, and either
        may be text: "30" is a day number, and "2020-03-23" and "20200323" are dates. With dates,
        a model needs its `start`.
    period : float, optional
        The days after which the steps repeat, as school terms do. The times are then day numbers
        from 0 to below the period. Only a `Model` takes this, and follows it for a century.

    Attributes
    ----------
    times : tuple of float or of date
        In order.
    values : tuple of float
        The value from each of them on.

    Examples
    --------
    >>> import fadeout as fo
    >>> fo.Schedule({0: 2.0, 10: 0.5}).at([9, 10]).tolist()
    [2.0, 0.5]
    >>> import datetime as dt
    >>> fo.Schedule({"2020-03-01": 2.0, "2020-03-23": 0.5}).in_days(dt.date(2020, 3, 1))
    Schedule({0: 2, 22: 0.5})
    """

    times: tuple[Any, ...]
    values: tuple[float, ...]
    period: float | None

    def __init__(self, steps: Mapping[Any, float], *, period: float | None = None) -> None:
        if not isinstance(steps, Mapping) or not steps:
            raise InputError(Note("checks.schedule_empty"))
        given = [(checks.days_if_numeric(time), value) for time, value in steps.items()]
        numbered = {isinstance(time, numbers.Real) for time, _ in given}
        if len(numbered) > 1:
            raise InputError(Note("checks.schedule_mixed_days"))
        read: Any = checks.number if numbered.pop() else as_date
        ordered = sorted(
            (
                read(Note("checks.schedule_time"), time),
                checks.number(Note("checks.schedule_value", time=time), value),
            )
            for time, value in given
        )
        times, values = zip(*ordered, strict=True)
        if len(set(times)) < len(times):
            raise InputError(Note("checks.schedule_day_twice"))
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "values", values)
        if period is not None:
            period = checks.number("period", period, above=0, most=CENTURY)
            if (steps_in_all := len(times) * CENTURY / period) > _MOST_STEPS:
                raise InputError(
                    Note("checks.schedule_too_many_steps", steps=steps_in_all, limit=_MOST_STEPS)
                )
            if self.dated or times[0] != 0 or times[-1] >= period:
                raise InputError(Note("checks.schedule_not_one_cycle", period=period))
        object.__setattr__(self, "period", period)

    @cached_property
    def unrolled(self) -> tuple[Array, Array]:
        """The numbered times of all the steps, and their values; with a period, for a century."""
        times, values = np.array(self.in_days(None).times, float), np.array(self.values)
        if self.period is None:
            return times, values
        cycles = math.ceil(CENTURY / self.period) + 1
        starts = self.period * np.arange(cycles)
        return np.add.outer(starts, times).ravel(), np.tile(values, cycles)

    def scaled(self, factor: float, divisor: float = 1.0) -> "Schedule":
        """The same steps with other values.

        Parameters
        ----------
        factor, divisor : float
            What multiplies and divides each value.
        """
        values = {time: value * factor / divisor for time, value in self.items()}
        return Schedule(values, period=self.period)

    @property
    def dated(self) -> bool:
        """Whether the times are dates."""
        return isinstance(self.times[0], dt.date)

    def in_days(self, start: Day | None) -> "Schedule":
        """The same steps in days since `start`.

        Parameters
        ----------
        start : datetime.date or None
            The date of day 0. It is ignored if the times are day numbers already.
        """
        if not self.dated:
            return self
        if not isinstance(start, dt.date):
            raise InputError(Note("checks.schedule_no_start"))
        return Schedule({(time - start).days: value for time, value in self.items()})

    def items(self) -> list[tuple[Any, float]]:
        """The pairs (time, value), in order."""
        return list(zip(self.times, self.values, strict=True))

    def at(self, times: ArrayLike) -> Array:
        """Values at numbered times. The first value also covers the time before it.

        Parameters
        ----------
        times : float or array
            Day numbers. Convert a Schedule of dates with `in_days` first.
        """
        starts, values = self.unrolled
        if self.period is not None:
            times = np.where(np.greater(times, starts[-1]), np.mod(times, self.period), times)
        steps = np.searchsorted(starts, np.asarray(times), side="right") - 1
        return np.asarray(values[np.maximum(steps, 0)])

    def to_dict(self) -> dict[str, float]:
        """The steps with their times as text, as JSON has them."""
        steps = {str(time) if self.dated else f"{time:.15g}": value for time, value in self.items()}
        return steps if self.period is None else steps | {"period": self.period}

    def __repr__(self) -> str:
        steps = (
            f"{time!r}: {value:g}" if self.dated else f"{time}: {value:g}"
            for time, value in self.to_dict().items()
            if time != "period"
        )
        period = "" if self.period is None else f", period={self.period:g}"
        return f"Schedule({{{', '.join(steps)}}}{period})"


def as_schedule(
    name: str,
    value: float | Schedule,
    *,
    start: Day | None,
    first: float,
    least: float = 0.0,
    repeats: bool = False,
) -> Schedule:
    """A number or a Schedule, as a Schedule in days that has a value from day `first` on.

    repeats: whether it may have a period.
    """
    if not isinstance(value, Schedule):
        return Schedule({0: checks.number(name, value, least=least)})
    if value.period and not repeats:
        raise InputError(Note("checks.schedule_cannot_repeat", name=name))
    schedule = value.in_days(start)
    if schedule.times[0] > first:
        raise InputError(Note("checks.schedule_starts_late", name=name, first=schedule.times[0]))
    for step in schedule.values:
        checks.number(name, step, least=least)
    return schedule


def described_value(number: float | Schedule) -> str:
    """A number or its steps, as a sentence gives them."""
    if not isinstance(number, Schedule):
        return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"
    later = (f"{described_value(step)} from day {time:g}" for time, step in number.items()[1:])
    cycle = f", every {number.period:g} days" if number.period else ""
    return ", then ".join([described_value(number.values[0]), *later]) + cycle
