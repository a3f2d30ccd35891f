"""A delay in whole days: a serial interval, or the time to a report or a death."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypedDict, Unpack

import numpy as np
from scipy import special

from fadeout.core import checks
from fadeout.core.arrays import Array, frozen
from fadeout.core.caveats import warn
from fadeout.core.errors import InputError
from fadeout.core.limits import TEN_YEARS
from fadeout.core.messages import Note
from fadeout.core.types import DelayNumbers

ROUNDINGS = ("nearest", "up", "triangular")
MAX_LAG = TEN_YEARS
_TAIL = 1e-6  # the mass left beyond the last lag, which then takes it
_USUAL_REACH = 12  # standard deviations: most tails end within it, which spares the longer lags

# x -> P(X > x) and E[X; X > x]; upper tails keep their precision where the lags are long
_UpperTail = Callable[[Array], tuple[Array, Array]]


def _gamma(mean: float, sd: float) -> _UpperTail:
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    return lambda x: (
        special.gammaincc(shape, x / scale),
        mean * special.gammaincc(shape + 1, x / scale),
    )


def _weibull_form(mean: float, sd: float) -> tuple[float, float]:
    """1 over its shape, and its scale."""
    from scipy.optimize import brentq

    target = math.log1p((sd / mean) ** 2)
    power = brentq(lambda p: math.lgamma(1 + 2 * p) - 2 * math.lgamma(1 + p) - target, 1e-9, 50)
    return power, mean / math.gamma(1 + power)


def _weibull(mean: float, sd: float) -> _UpperTail:
    power, scale = _weibull_form(mean, sd)

    def upper_tail(x: Array) -> tuple[Array, Array]:
        with np.errstate(over="ignore"):
            hazard = (x / scale) ** (1 / power)
        return np.exp(-hazard), mean * special.gammaincc(1 + power, hazard)

    return upper_tail


def _lognormal(mean: float, sd: float) -> _UpperTail:
    sigma = math.sqrt(math.log1p((sd / mean) ** 2))

    def upper_tail(x: Array) -> tuple[Array, Array]:
        with np.errstate(divide="ignore"):
            z = np.log(x / mean) / sigma + sigma / 2
        return special.ndtr(-z), mean * special.ndtr(sigma - z)

    return upper_tail


FAMILIES = {"gamma": _gamma, "weibull": _weibull, "lognormal": _lognormal}


def _share_beyond(upper_tail: _UpperTail, lags: Array, rounding: str) -> Array:
    """P(the rounded delay exceeds each lag)."""
    if rounding != "triangular":
        return upper_tail(np.maximum(lags + (0.5 if rounding == "nearest" else 0.0), 0))[0]

    def excess(x: Array) -> Array:
        share, partial_mean = upper_tail(np.maximum(x, 0))
        return np.asarray(partial_mean - x * share)

    # Triangular weights make this the mean of P(X > x) over the following day.
    return np.asarray(np.clip(excess(lags) - excess(lags + 1), 0, 1))


def days_beyond(family: str, mean: float, sd: float, lags: Array) -> Array:
    """P(over so many days lie between two dates), where the first event is at any time of day."""
    return _share_beyond(FAMILIES[family](mean, sd), lags, "triangular")


class DelayOptions(TypedDict, total=False):
    """The keywords of `Delay.from_family`."""

    max_lag: int | None
    shift: float
    same_day: bool


@dataclass(frozen=True, eq=False, repr=False)
class Delay:
    """A delay in whole days, such as a serial interval or the time to a report.

    Build one with `gamma`, `weibull`, `lognormal` or `from_pmf`. Lags start at 1, and any
    probability on day 0 moves there, unless `same_day=True`. `from_family` describes the options.

    Attributes
    ----------
    pmf : array
        `pmf[a]` is the probability of a lag of `a` days.
    description : str
        The delay in words.

    Examples
    --------
    >>> import fadeout as fo
    >>> round(fo.Delay.gamma(15.3, 9.3).mean(), 1)
    15.3
    >>> fo.Delay.from_pmf({1: 0.25, 2: 0.5, 3: 0.25}).mean()
    2.0
    """

    pmf: Array
    description: str

    @classmethod
    def gamma(
        cls, mean: float, sd: float, rounding: str = "nearest", **options: Unpack[DelayOptions]
    ) -> "Delay":
        """A gamma distribution, rounded to whole days.

        Parameters
        ----------
        mean, sd : float
            The mean and standard deviation, in days.
        rounding : str
            "nearest", "up" or "triangular"; see `from_family`.
        **options
            `max_lag`, `shift` and `same_day`, as in `from_family`.
        """
        return cls.from_family("gamma", mean, sd, rounding, **options)

    @classmethod
    def weibull(
        cls, mean: float, sd: float, rounding: str = "nearest", **options: Unpack[DelayOptions]
    ) -> "Delay":
        """A Weibull distribution, rounded to whole days.

        Parameters
        ----------
        mean, sd : float
            The mean and standard deviation, in days.
        rounding : str
            "nearest", "up" or "triangular"; see `from_family`.
        **options
            `max_lag`, `shift` and `same_day`, as in `from_family`.
        """
        return cls.from_family("weibull", mean, sd, rounding, **options)

    @classmethod
    def lognormal(
        cls, mean: float, sd: float, rounding: str = "nearest", **options: Unpack[DelayOptions]
    ) -> "Delay":
        """A lognormal distribution, rounded to whole days. `mean` and `sd` are not of the log.

        Parameters
        ----------
        mean, sd : float
            The mean and standard deviation, in days.
        rounding : str
            "nearest", "up" or "triangular"; see `from_family`.
        **options
            `max_lag`, `shift` and `same_day`, as in `from_family`.
        """
        return cls.from_family("lognormal", mean, sd, rounding, **options)

    @classmethod
    def from_family(
        cls,
        family: str,
        mean: float,
        sd: float,
        rounding: str = "nearest",
        *,
        max_lag: int | None = None,
        shift: float = 0,
        same_day: bool = False,
    ) -> "Delay":
        """A continuous distribution, rounded to whole days.

        Parameters
        ----------
        family : str
            "gamma", "weibull" or "lognormal".
        mean, sd : float
            The mean and standard deviation of the whole delay, in days.
        rounding : str
            "nearest" keeps the mean; "up" adds half a day; "triangular" shares each instant
            between the two days around it.
        max_lag : int, optional
            The last lag, which takes the tail; at most 3,650. By default one millionth lies
            beyond it.
        shift : float
            Days that always pass; the family describes the rest. `rounding="triangular", shift=1`
            gives EpiEstim's interval.
        same_day : bool
            Allow a lag of 0, as for a report. Otherwise its probability moves to day 1.
        """
        if family in ("normal", "gaussian"):
            raise InputError(Note("delay.normal"))
        checks.choice(Note("delay.family"), family, FAMILIES)
        checks.choice("rounding", rounding, ROUNDINGS)
        shift = checks.number("shift", shift, least=0)
        mean = checks.number(Note("delay.mean"), mean, above=shift, most=MAX_LAG)
        sd = checks.number(Note("delay.sd"), sd, above=0, most=100 * mean)
        last = (
            MAX_LAG if max_lag is None else checks.count("max_lag", max_lag, least=1, most=MAX_LAG)
        )
        upper_tail = FAMILIES[family](mean - shift, max(sd, 1e-6 * mean))
        for length in (min(last, math.ceil(mean + _USUAL_REACH * sd)), last):
            beyond = _share_beyond(upper_tail, np.arange(length + 1.0) - shift, rounding)
            if max_lag is None and beyond[-1] < _TAIL:
                last = max(int(np.argmax(beyond < _TAIL)), 1)
                break
        else:
            if max_lag is None:
                raise InputError(
                    Note("delay.too_long", family=family, mean=mean, sd=sd, limit=MAX_LAG)
                )
        if not same_day:
            beyond[0] = 1
        pmf = np.maximum(-np.diff(np.r_[1.0, beyond[:last], 0.0]), 0)
        description = f"{family}, mean {mean:g} days, standard deviation {sd:g}"
        if rounding != "nearest":
            description += f", rounding {rounding}"
        if shift:
            description += f", shifted by {shift:g}"
        if max_lag is not None:
            description += f", cut at {max_lag} days"
        return cls(frozen(pmf / pmf.sum()), description)

    @classmethod
    def from_pmf(
        cls, pmf: Mapping[int, float] | Mapping[str, float], *, same_day: bool = False
    ) -> "Delay":
        """From lags and their probabilities: `{1: 0.2, 2: 0.5, 3: 0.3}`.

        Parameters
        ----------
        pmf : mapping
            Whole days, as numbers or numeric text, to probabilities. Their sum may miss 1 by a
            table's rounding, about 0.01, and is scaled to 1.
        same_day : bool
            Allow a lag of 0. Otherwise its probability moves to day 1, with a warning.
        """
        if not isinstance(pmf, Mapping) or not pmf:
            raise InputError(Note("delay.bare_list"))
        lags = [
            checks.count(Note("delay.lag"), checks.days_if_numeric(lag), most=MAX_LAG)
            for lag in pmf
        ]
        if len(set(lags)) < len(lags):
            raise InputError(Note("delay.lag_twice"))
        mass = np.zeros(max(*lags, 1) + 1)
        mass[lags] = [
            checks.share(Note("delay.probability_of_lag", lag=lag), p) for lag, p in pmf.items()
        ]
        if abs(mass.sum() - 1) > checks.TABLE_ROUNDING:
            raise InputError(Note("delay.sum_not_one", total=mass.sum()))
        mass = mass[: max(int(np.flatnonzero(mass)[-1]), 1) + 1] / mass.sum()
        delay = cls(frozen(mass), f"given day by day, up to {len(mass) - 1} days")
        return delay if same_day else delay.from_next_day()

    def from_next_day(self) -> "Delay":
        """The same delay with any mass on day 0 moved to day 1, as a renewal process needs."""
        if not self.pmf[0]:
            return self
        warn(Note("delay.day_zero_moved", share=self.pmf[0]))
        return Delay(frozen(np.r_[0, self.pmf[:2].sum(), self.pmf[2:]]), self.description)

    def stretched(self, factor: float) -> "Delay":
        """The same shape, `factor` times as long, with lags from 1.

        Parameters
        ----------
        factor : float
            Above 0. Below 1 it shortens the delay.
        """
        factor = checks.number("factor", factor, above=0, most=MAX_LAG)
        edges = np.arange(math.ceil((self.max_lag + 0.5) * factor) + 1) + 0.5
        through = np.interp(edges / factor, np.arange(len(self.pmf)) + 0.5, np.cumsum(self.pmf))
        pmf = np.r_[0, through[1], np.diff(through[1:])]
        return Delay(frozen(pmf / pmf.sum()), f"{self.description}, stretched by {factor:.3g}")

    @property
    def max_lag(self) -> int:
        """The longest lag, in days."""
        return len(self.pmf) - 1

    @cached_property
    def _mean(self) -> float:
        return float(self.pmf @ np.arange(len(self.pmf)))

    def mean(self) -> float:
        """The mean in days, after rounding."""
        return self._mean

    def std(self) -> float:
        """The standard deviation in days, after rounding."""
        return math.sqrt(self.pmf @ (np.arange(len(self.pmf)) - self.mean()) ** 2)

    def share_ahead(self) -> Array:
        """P(delay > a) for a = 0, ..., max_lag - 1."""
        return np.cumsum(self.pmf[:0:-1])[::-1]

    def to_dict(self) -> dict[str, Any]:
        """The description, and the probability of each lag."""
        return {"description": self.description, "pmf": dict(enumerate(self.pmf.tolist()))}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Delay) and np.array_equal(self.pmf, other.pmf)

    def __hash__(self) -> int:
        return hash(self.pmf.tobytes())

    def __repr__(self) -> str:
        return f"Delay({self.description})"


DelayLike: TypeAlias = Delay | DelayNumbers


def as_delay(
    name: str,
    value: DelayLike,
    *,
    same_day: bool = False,
    family: str = "gamma",
    rounding: str = "nearest",
) -> Delay:
    """A Delay, a mapping of lags, or the (mean, sd) of a `family`, as a Delay.

    same_day: whether a lag of 0 can be, as for a report but not for a new infection.
    """
    if isinstance(value, Delay):
        return value if same_day else value.from_next_day()
    if isinstance(value, Mapping):
        return Delay.from_pmf(value, same_day=same_day)
    if isinstance(value, tuple | list | np.ndarray) and np.shape(np.array(value, object)) == (2,):
        mean = checks.number(Note("delay.mean_of", name=name), value[0], above=0)
        sd = checks.number(Note("delay.sd_of", name=name), value[1], above=0)
        # The list [0.4, 0.6] reads as well as two probabilities.
        if isinstance(value, tuple) or abs(mean + sd - 1) > checks.TABLE_ROUNDING:
            if name == "serial_interval" and mean < 1:
                raise InputError(Note("delay.under_a_day", name=name, mean=mean))
            return Delay.from_family(family, mean, sd, rounding, same_day=same_day)
    raise InputError(Note("delay.not_a_delay", name=name, value=str(value)))


class Moments(NamedTuple):
    """A delay as a front end's user gives it, before it is rounded to whole days."""

    family: str
    mean: float
    sd: float

    def delay(self, name: str, rounding: str | None, same_day: bool = False) -> Delay:
        """`name`: the argument's, for errors."""
        shape = {"family": self.family, "rounding": rounding or "nearest"}
        try:
            return as_delay(name, (self.mean, self.sd), same_day=same_day, **shape)
        except InputError as error:
            if error.note.option == name:
                raise
            labelled = Note(
                "delay.as_typed", name=name, mean=self.mean, sd=self.sd, note=error.note
            )
            raise InputError(labelled) from None


def continuous(moments: Moments) -> Any:
    """The frozen SciPy distribution that has them."""
    from scipy import stats

    mean = checks.number(Note("delay.time_mean"), moments.mean, above=0)
    sd = checks.number(Note("delay.time_sd"), moments.sd, above=0, most=100 * mean)
    if checks.choice(Note("delay.time_family"), moments.family, FAMILIES) == "gamma":
        return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    if moments.family == "weibull":
        power, scale = _weibull_form(mean, sd)
        return stats.weibull_min(1 / power, scale=scale)
    variance = math.log1p((sd / mean) ** 2)
    return stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))
