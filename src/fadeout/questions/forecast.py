"""Is it over? If not, when? When may it be declared?"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.dates import spoken
from fadeout.core.delay import Delay, as_interval
from fadeout.core.errors import DataError, InputError, MethodError
from fadeout.core.schedule import Schedule
from fadeout.data.counts import Counts
from fadeout.data.read import read_counts
from fadeout.inference.complete import KnownEpidemic, by_cori
from fadeout.inference.diseases import Disease, disease_named
from fadeout.inference.hidden import Assumptions, HiddenEpidemic
from fadeout.inference.record import Record, trusted
from fadeout.inference.reproduction import as_given
from fadeout.inference.surveillance import Surveillance, Tuning
from fadeout.models.renewal import checked_dispersion
from fadeout.questions.forecast_result import SEED, Forecast, checked_confidence

METHODS = ("auto", "cori", "nishiura")
_LONGEST_PERIOD = 62
_MOST_LAGS = 1000
_PLAIN = Tuning(stray=0, noise=0)
_LOST_TRACK = (
    "The last counts are far from anything that the model expects, so the forecast is unsure. "
    "Check them, the serial interval and any R that was given."
)


def _checked_counts(source: Any, as_of: Any) -> Counts:
    counts = read_counts(source)
    counts = counts if as_of is None else counts.through(as_of)
    if not counts.total:
        raise DataError(
            f"{counts.source} has no case up to {spoken(counts.last_day)}, so there is no outbreak "
            "to forecast. Check the column and --as-of."
        )
    if counts.lengths[~np.isnan(counts.local)][-12:].max(initial=0) > _LONGEST_PERIOD:
        raise DataError(
            f"{counts.source} has counts that cover over {_LONGEST_PERIOD} days each, too coarse "
            "for "
            "a forecast. Give daily, weekly or monthly counts, or check --absent."
        )
    return counts


def _as_delay(name: str, value: Any) -> Delay | None:
    if isinstance(value, tuple) and len(value) == 2:
        value = Delay.gamma(*value, same_day=True)
    delay = value if isinstance(value, Delay | None) else as_interval(name, value)
    checks.count(f"The longest lag of {name}", delay.max_lag if delay else 0, most=_MOST_LAGS)
    return delay


def _surveillance(
    disease: Disease | None, deaths: bool, reporting: float, fatality: float | None, delay: Any
) -> Surveillance:
    share = checks.number("reporting", reporting, least=1e-4, most=1)
    delay = _as_delay("delay", delay)
    if deaths or fatality is not None:
        if disease is not None:
            fatality = disease.fatality if fatality is None else fatality
            delay = delay or disease.delay_to_death()
        if fatality is None or delay is None:
            raise InputError(
                "A forecast from deaths needs the fatality ratio and the time from infection to "
                "death. Give fatality and delay."
            )
        share *= checks.number("fatality", fatality, least=1e-4, most=1)
    return Surveillance(share, delay)


def _possible_intervals(interval: Delay, uncertainty: float) -> list[Delay]:
    """Three equally likely stretches of the interval, whose means have this standard deviation."""
    mean = interval.mean()
    if not checks.number("interval_uncertainty", uncertainty, least=0, most=mean / 2):
        return [interval]
    reach = math.sqrt(1.5) * uncertainty / mean
    return [interval, interval.stretched(1 - reach), interval.stretched(1 + reach)]


def forecast(
    counts: Any,
    serial_interval: Delay | tuple[float, float] | None = None,
    *,
    disease: str | None = None,
    as_of: Any = None,
    confidence: float | Sequence[float] = (0.95, 0.99),
    r: Any = None,
    future_r: float | Schedule | None = None,
    dispersion: float | None = None,
    interval_uncertainty: float = 0.0,
    reporting: float = 1.0,
    delay: Delay | tuple[float, float] | None = None,
    backfill: Delay | tuple[float, float] | None = None,
    deaths: bool = False,
    fatality: float | None = None,
    imports: float = 0.0,
    unseen_imports: float = 0.0,
    horizon: int = 365,
    max_incubation: float | None = None,
    method: str = "auto",
    r_window: int | None = None,
    tuning: Tuning | None = None,
) -> Forecast:
    """Forecast the end of an outbreak from Counts, a path, a DataFrame or a Series.

    serial_interval: a Delay or a gamma's (mean, sd), unless `disease` supplies it.
        interval_uncertainty is the standard deviation of its mean, in days.
    as_of: use the data up to this day; past their end, no case is assumed.
    r: a number, a Schedule or a frozen SciPy distribution. It gives the plain renewal model, with
        only the options passed. future_r holds R at a value from now on, and infers the rest.
    dispersion: superspreading's k. It is inferred by default; with `r`, there is none.
    reporting: the share of infections counted. delay: from infection to the date in the file.
        backfill: from that date until the count includes it, as with dates of onset.
    deaths: the counts are deaths, a share `fatality` of infections, `delay` after infection.
    imports, unseen_imports: infections a day from outside, for `horizon` days from now. The
        unseen ones have also been arriving all along, and pass for local cases.
    max_incubation: also give the rule of waiting twice this long.
    method: "cori" is the plain model with Cori's R, over `r_window` days if given; "nishiura"
        also leaves superspreading unconditioned on the data. Both are for comparison.
    """
    checks.choice("method", method, METHODS)
    known = None if disease is None else disease_named(disease)
    if serial_interval is None and known is None:
        raise InputError(
            "The serial interval is missing. Give --serial-interval 12.6,2.8 or --disease."
        )
    interval = as_interval(
        "serial_interval",
        known.interval() if known and serial_interval is None else serial_interval,
    )
    checks.count("The serial interval's longest lag", interval.max_lag, most=_MOST_LAGS)
    levels = tuple(sorted({checked_confidence(level) for level in np.ravel(confidence)}))
    dispersion = None if dispersion is None else checked_dispersion(dispersion)
    if max_incubation is not None:
        max_incubation = checks.number("max_incubation", max_incubation, above=0, most=3650)
    seen = replace(
        _surveillance(known, deaths, reporting, fatality, delay),
        backfill=_as_delay("backfill", backfill),
        unseen_imports=checks.number("unseen_imports", unseen_imports, least=0, most=1e6),
    )
    expected = checks.number("imports", imports, least=0, most=1e6)
    horizon = checks.count("horizon", horizon, least=1, most=3650)
    if r is not None and r_window is not None:
        raise InputError("r_window is for estimating R, but r is given. Leave one of them out.")
    method = "cori" if method == "auto" and r_window is not None else method
    record = _checked_counts(counts, as_of)
    given = None if r is None else as_given(r, int(record.lengths.sum()), record.last_day)
    intervals = _possible_intervals(interval, interval_uncertainty)

    daily = (record.lengths == 1).all() and not np.isnan(record.local).any()
    complete = daily and seen.complete and not expected and tuning is None
    notes, future = record.notes, None
    epidemics: list[KnownEpidemic | HiddenEpidemic]
    if method != "auto" and not complete:
        raise MethodError(
            f"The method {method!r} needs a count on every day, every case reported at once, and "
            "no "
            "imports to come. Use the method 'auto'."
        )
    if complete and (given or method != "auto"):
        dispersion = math.inf if dispersion is None else dispersion
        learns = given is None, method != "nishiura"
        epidemics = [
            KnownEpidemic.of(
                record, each, given or by_cori(record, each, r_window), dispersion, learns, SEED
            )
            for each in intervals
        ]
        method = "plain" if method == "auto" or (given and method == "cori") else method
    else:
        periods = Record.of(record) if given else trusted(Record.of(record))
        tuning = tuning or (_PLAIN if given else Tuning())
        dispersion = math.inf if given and dispersion is None else dispersion
        past = given.past[0] if given and len(given.past) == 1 else None
        assumed = Assumptions(interval, seen, tuning, dispersion, past, expected, horizon, SEED)
        epidemics = [HiddenEpidemic(periods, replace(assumed, interval=each)) for each in intervals]
        notes += periods.notes + (_LOST_TRACK,) * any(each.lost_track for each in epidemics)
        method, future = "filter", given
    result = Forecast(
        method=method,
        inputs={
            "counts": record,
            "serial_interval": interval,
            "interval_uncertainty": interval_uncertainty,
            "disease": known,
            "r": given.current if given and hasattr(r, "ppf") else r,
            "future_r": None,
            "dispersion": dispersion,
            "surveillance": seen,
            "deaths": deaths or fatality is not None,
            "imports": expected,
            "horizon": horizon,
            "confidence": levels,
            "max_incubation": max_incubation,
            "r_window": r_window,
            "tuning": tuning,
        },
        seed=SEED,
        notes=notes,
        counts=record,
        r=given.current if given else epidemics[0].reproduction(),
        epidemics=tuple(epidemics),
        future=future,
    )
    return result if future_r is None else result.with_future_r(future_r)
