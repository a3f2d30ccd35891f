"""Is it over? If not, when? When may it be declared?"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import argument, subject
from fadeout.core.caveats import with_caveats
from fadeout.core.dates import days_between, spoken
from fadeout.core.delay import Delay, DelayLike, as_delay
from fadeout.core.errors import DataError, InputError, MethodError, quoted
from fadeout.core.limits import TEN_YEARS
from fadeout.core.schedule import Schedule
from fadeout.core.types import DayLike
from fadeout.data.chains.read import read_cases
from fadeout.data.counts.counts import Counts
from fadeout.data.counts.read import CountsLike, Places
from fadeout.inference.complete import KnownEpidemic, by_cori
from fadeout.inference.drifting import DriftingEpidemic
from fadeout.inference.elsewhere import Elsewhere
from fadeout.inference.endings import PlainEnding, SpellEnding
from fadeout.inference.filter.surroundings import Assumptions
from fadeout.inference.filter.tuning import (
    CONTAINED,
    OPEN,
    PLAIN,
    Tuning,
    given_dispersion,
    spell_days,
)
from fadeout.inference.hidden import HiddenEpidemic
from fadeout.inference.quiet_spell import SEED
from fadeout.inference.record import Record, trusted, without_backlogs, without_last_dip
from fadeout.inference.reproduction import as_given
from fadeout.inference.surveillance import Surveillance
from fadeout.models.diseases import Disease, disease_named
from fadeout.models.renewal import checked_dispersion
from fadeout.questions.forecast.dated_end import checked_confidence
from fadeout.questions.forecast.declaring import exposure_options
from fadeout.questions.forecast.options import ExposureLike, RLike
from fadeout.questions.forecast.places import read_places
from fadeout.questions.forecast.result import Forecast
from fadeout.questions.forecast.tree import ESTIMATE, TREE, has_links, own_interval, tree_ending

METHODS = ("auto", TREE, "cori", "nishiura")
_LONGEST_PERIOD = 62  # days: two months
_RECENT_PERIODS = 12  # only these must be short, since the forecast rests on them
_MOST_LAGS = 1000


def _checked_counts(source: Any, as_of: Any, exposure_columns: list[str]) -> Counts:
    if exposure_columns and isinstance(source, Counts):
        raise InputError(
            f"{argument('last_exposure')} names the column {quoted(exposure_columns[0])}, but the "
            "counts are already read. Give that to read_counts, or give a date."
        )
    counts = read_cases(source, last_exposure=exposure_columns or None)
    counts = counts if as_of is None else counts.through(as_of)
    if not counts.total:
        raise DataError(
            f"{counts.source} has no case up to {spoken(counts.last_day)}, so there is no outbreak "
            f"to forecast. Check the column and {argument('as_of')}."
        )
    if counts.lengths[~np.isnan(counts.local)][-_RECENT_PERIODS:].max(initial=0) > _LONGEST_PERIOD:
        raise DataError(
            f"{counts.source} has counts that cover over {_LONGEST_PERIOD} days each, too coarse "
            f"for a forecast. Give daily, weekly or monthly counts, or check {argument('absent')}."
        )
    return counts


def _reporting_delay(name: str, value: DelayLike | None) -> Delay | None:
    if value is None:
        return None
    delay = as_delay(name, value, same_day=True)
    checks.count(f"The longest lag of {subject(name)}", delay.max_lag, most=_MOST_LAGS)
    return delay


def _surveillance(
    disease: Disease | None, deaths: bool, reporting: float, fatality: float | None, delay: Any
) -> Surveillance:
    share = checks.number("reporting", reporting, least=1e-4, most=1)
    delay = _reporting_delay("delay", delay)
    if deaths or fatality is not None:
        if disease is not None:
            fatality = disease.fatality if fatality is None else fatality
            delay = delay or disease.delay_to_death()
        if fatality is None or delay is None:
            raise InputError(
                "A forecast from deaths needs the fatality ratio and the time from infection to "
                f"death. Give {argument('fatality')} and {argument('delay')}."
            )
        share *= checks.number("fatality", fatality, least=1e-4, most=1)
    return Surveillance(share, delay)


def _intervals(given: Any, uncertainty: float, record: Counts) -> tuple[Delay, list[Delay], Any]:
    """The interval; equally likely ones that stand for its doubt; and its estimate, if any."""
    if isinstance(given, str) and given == ESTIMATE:
        if uncertainty:
            raise InputError(
                f"An estimated interval has its own doubt. Leave out "
                f"{argument('interval_uncertainty')}."
            )
        found = own_interval(record)
        return found.delay, found.possible_delays(), found
    interval = as_delay("serial_interval", given)
    checks.count("The serial interval's longest lag", interval.max_lag, most=_MOST_LAGS)
    mean = interval.mean()
    if not checks.number("interval_uncertainty", uncertainty, least=0, most=mean / 2):
        return interval, [interval], None
    reach = math.sqrt(1.5) * uncertainty / mean  # three stretches, whose means have that spread
    return interval, [interval, interval.stretched(1 - reach), interval.stretched(1 + reach)], None


def uses_elsewhere(options: Mapping[str, Any]) -> bool:
    """Whether a forecast with these options gets cases from other places."""
    given = any(options.get(name) is not None for name in ("r", "r_window"))
    if given or options.get("method", "auto") != "auto":
        return False
    return not (
        options.get("tuning") or (CONTAINED if options.get("contained") else OPEN)
    ).contained


def _elsewhere(source: Any, counts: Counts, generation: float) -> tuple[Elsewhere, tuple[str, ...]]:
    if isinstance(source, Elsewhere):
        return source, ()
    places = read_places(source)
    others = Elsewhere.of(places, counts.first_day, counts.last_day)
    notes = [f"Elsewhere: {note}" for place in places for note in place.notes]
    if others.lead + counts.lengths.sum() - len(others.daily) > max(generation, 7):
        notes.append(
            f"The counts elsewhere stop on {spoken(others.last_day)}. Their trend was carried on "
            "from there; if no case came, add those days as zeros."
        )
    return others, tuple(dict.fromkeys(notes))


def _record(counts: Counts, seen: Surveillance, interval: Delay) -> Record:
    record = without_backlogs(trusted(Record.of(counts)), interval)
    return record if seen.backfill else without_last_dip(record)


def _use_of_links(plain: bool, complete: bool, k: float | None, method: str) -> tuple[str, ...]:
    if not complete or method == "nishiura":
        return ("Who infected whom is not used with these options.",)
    if plain and (k is None or math.isinf(k)):
        return (
            "Without superspreading, who infected whom makes no difference. Give "
            f"{argument('dispersion')}, or {argument('method', TREE)} to infer it.",
        )
    return ()


@with_caveats
def forecast(
    counts: CountsLike,
    serial_interval: DelayLike | Literal["estimate"] | None = None,
    *,
    disease: str | None = None,
    as_of: DayLike | None = None,
    contained: bool = False,
    elsewhere: Places | None = None,
    confidence: float | Sequence[float] = (0.95, 0.99),
    r: RLike | None = None,
    future_r: float | Schedule | None = None,
    dispersion: float | None = None,
    interval_uncertainty: float = 0.0,
    reporting: float = 1.0,
    delay: DelayLike | None = None,
    backfill: DelayLike | None = None,
    deaths: bool = False,
    fatality: float | None = None,
    imports: float = 0.0,
    unseen_imports: float = 0.0,
    horizon: int = 365,
    max_incubation: float | None = None,
    last_exposure: ExposureLike | None = None,
    method: Literal["auto", "tree", "cori", "nishiura"] = "auto",
    r_window: int | None = None,
    tuning: Tuning | None = None,
) -> Forecast:
    """Forecast the end of an outbreak from its counts.

    An outbreak has ended when a quiet spell of six serial intervals begins. In the plain model
    (`r`, or any `method`) it has ended when no case ever follows.

    Parameters
    ----------
    counts : Counts, Chains, path, DataFrame or Series
        Cases by date. The plain model also uses who infected whom, where that is given.
    serial_interval : Delay, (mean, sd) or "estimate", optional
        In days; a pair gives a gamma. Needed unless `disease` supplies it. "estimate" takes it
        from the known links of a line list, with its uncertainty.
    disease : str, optional
        The name of a disease with sourced values, such as "ebola".
    as_of : date, optional
        Use the data up to this day. Past their end, no case is assumed.
    contained : bool
        You vouch that control holds and that nothing circulates nearby. By default R may drift,
        and infection comes from outside at a rate that is inferred from the record.
    elsewhere : counts in any form, or a list or mapping of them, optional
        The cases in the places that can reinfect this one.
    confidence : float or sequence of float
        The probabilities at which the end may be declared.
    r : float, Schedule or frozen SciPy distribution, optional
        Take R as given, in the plain renewal model with only the options passed.
    future_r : float or Schedule, optional
        Hold R at this value from now on, and infer the rest.
    dispersion : float, optional
        Superspreading's k. Without it cases come in clusters, or in the plain model singly.
    interval_uncertainty : float
        The standard deviation of the serial interval's mean, in days.
    reporting : float
        The share of infections that is counted.
    delay, backfill : Delay or (mean, sd), optional
        From infection to the date in the file; and from that date until the count includes it.
    deaths, fatality : bool, float
        The counts are deaths: a share `fatality` of the infections, `delay` after them.
    imports, unseen_imports, horizon : float, float, int
        Infections a day from outside, for `horizon` days from now. The unseen ones have also been
        arriving all along, and pass for local cases.
    max_incubation : float, optional
        The longest incubation period. The official rule then waits twice this long.
    last_exposure : date, or names of a line list's columns of dates, optional
        The last negative test, discharge or burial, from which that wait is counted.
    method, r_window : str, int
        For comparison, "tree" is the plain model with a constant R and k inferred from who infected
        whom. "cori" has Cori's R, over `r_window` days if given;
        "nishiura" also leaves superspreading unconditioned on the data.
    tuning : Tuning, optional
        Other constants for a contained outbreak. It implies `contained`, unless it has `outside`.

    Returns
    -------
    Forecast
        With `probability_over`, `last_case`, `declaration_date`, `official_date`, `doubts` and
        `if_contained`.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> days = pd.date_range("2024-03-01", periods=40)
    >>> cases = pd.Series([1, 3, 5, 4, 2, 1, 0, 1] + [0] * 32, days, name="cases")
    >>> result = fo.forecast(cases, (4.7, 2.9))
    >>> result.quiet_days
    29
    >>> result.probability_over < result.if_contained.probability_over
    True
    """
    checks.choice("method", method, METHODS)
    known = None if disease is None else disease_named(disease)
    if serial_interval is None and known is not None:
        serial_interval = known.interval()
    if serial_interval is None:
        if known:  # with no example, which would be taken for that disease's values
            raise InputError(
                f"No serial interval was found for {known.name}. Give your own mean and standard "
                f"deviation, in days, as {argument('serial_interval')}."
            )
        raise InputError(
            f"The serial interval is missing. Give {argument('disease')}, or its mean and standard "
            f"deviation in days, in the form {argument('serial_interval', (12.6, 2.8))}."
        )
    exposure_days, exposure_columns = exposure_options(last_exposure)
    record = _checked_counts(counts, as_of, exposure_columns)
    interval, intervals, estimated = _intervals(serial_interval, interval_uncertainty, record)
    levels = tuple(sorted({checked_confidence(level) for level in np.ravel(confidence)}))
    dispersion = None if dispersion is None else checked_dispersion(dispersion)
    if max_incubation is not None:
        max_incubation = checks.number("max_incubation", max_incubation, above=0, most=TEN_YEARS)
    seen = replace(
        _surveillance(known, deaths, reporting, fatality, delay),
        backfill=_reporting_delay("backfill", backfill),
        unseen_imports=checks.number("unseen_imports", unseen_imports, least=0, most=1e6),
    )
    expected = checks.number("imports", imports, least=0, most=1e6)
    horizon = checks.count("horizon", horizon, least=1, most=TEN_YEARS)
    if (r is not None or method == TREE) and r_window is not None:
        other = argument("method", TREE) if r is None else argument("r")
        raise InputError(
            f"{argument('r_window')} is for estimating R, but {other} is given. Leave one "
            "of them out."
        )
    method = "cori" if method == "auto" and r_window is not None else method
    exposure_days = [
        record.day(days_between(record.first_day, "last_exposure", x)) for x in exposure_days
    ]
    given = None if r is None else as_given(r, int(record.lengths.sum()), record.last_day)

    daily = (record.lengths == 1).all() and not np.isnan(record.local).any()
    complete = daily and seen.complete and not expected and tuning is None
    if method != "auto" and not complete:
        raise MethodError(
            f"The method {method!r} needs a count on every day, every case reported at once, and "
            "no imports to come. Use the method 'auto'."
        )
    if not isinstance(contained, bool | np.bool_):
        raise InputError(f"contained cannot be {quoted(contained)}. Give True or False.")
    if (given or contained) and tuning and not tuning.contained:
        raise InputError(
            f"The tuning has a source outside, which {subject('r' if given else 'contained')} "
            "rules out. Leave out one of them."
        )
    plain = given is not None or method != "auto"
    notes = record.notes
    others = None
    if not plain:
        tuning = tuning or (CONTAINED if contained else OPEN)
    if elsewhere is not None and tuning and not tuning.contained:
        others, told = _elsewhere(elsewhere, record, interval.mean())
        notes += told
    elif elsewhere is not None:
        setting = "the plain model" if plain else "a contained outbreak"
        notes += (f"The counts elsewhere were not used: {setting} gets no case from them.",)

    k = math.inf if dispersion is None else dispersion
    ending: PlainEnding | SpellEnding
    used = str(method)
    if method == TREE:
        ending = tree_ending(record, intervals, r, dispersion)
    elif plain and complete:
        learns = given is None, method != "nishiura"
        beliefs = [given or by_cori(record, each, r_window) for each in intervals]
        known_epidemics = [
            KnownEpidemic.of(record, each, belief, k, learns, SEED)
            for each, belief in zip(intervals, beliefs, strict=True)
        ]
        used = "plain" if method == "auto" or (given and method == "cori") else str(method)
        ending = PlainEnding(tuple(known_epidemics), used, beliefs[0].current)
    else:
        tuning, used = given_dispersion(tuning or PLAIN, k if plain else dispersion), "filter"
        past = given.past[0] if given and len(given.past) == 1 else None
        periods = Record.of(record) if given else _record(record, seen, interval)
        spell = spell_days(interval.mean(), periods.period)  # the same for every stretch
        assumed = [
            Assumptions(each, seen, tuning, k, past, expected, horizon, SEED, others, spell=spell)
            for each in intervals
        ]
        if given:
            hidden = tuple(HiddenEpidemic(periods, each, given) for each in assumed)
            ending = PlainEnding(hidden, used, given.current)
        else:
            ending = SpellEnding(tuple(DriftingEpidemic.of(periods, each) for each in assumed))
        notes += periods.notes + ending.notes
    if has_links(record) and method != TREE:
        notes += _use_of_links(plain and complete, complete, dispersion, method)
    result = Forecast(
        method=used,
        inputs={
            "counts": record,
            "serial_interval": interval,
            "interval_uncertainty": interval_uncertainty,
            "interval_estimate": estimated,
            "disease": known,
            "contained": None if plain or tuning is None else tuning.contained,
            "elsewhere": others,
            "r": given.current if given and hasattr(r, "ppf") else r,
            "future_r": None,
            "dispersion": k if plain and method != TREE else dispersion,
            "surveillance": seen,
            "deaths": deaths or fatality is not None,
            "imports": expected,
            "horizon": horizon,
            "confidence": levels,
            "max_incubation": max_incubation,
            "last_exposure": max(exposure_days, default=None),
            "r_window": r_window,
            "tuning": tuning,
        },
        seed=SEED,
        notes=notes,
        counts=record,
        r=ending.current,
        ending=ending,
        intervals=tuple(intervals) if complete and not plain and has_links(record) else (),
    )
    return result if future_r is None else result.with_future_r(future_r)
