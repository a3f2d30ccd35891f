"""Checks that turn the arguments of `forecast` into the parts of its specification."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.dates import days_between
from fadeout.core.delay import Delay, DelayLike, as_delay
from fadeout.core.errors import DataError, InputError, MethodError
from fadeout.core.messages import Note, as_note
from fadeout.data.chains.chains import Chains
from fadeout.data.chains.read import read_cases
from fadeout.data.counts.counts import Counts, FilePlaces
from fadeout.inference.elsewhere import Elsewhere, Neighbours
from fadeout.inference.filter.tuning import (
    CONTAINED,
    OPEN,
    PLAIN,
    Tuning,
    given_dispersion,
)
from fadeout.inference.forecast.spec import ForecastSpec, Route
from fadeout.inference.surveillance import Surveillance
from fadeout.models.diseases import Disease
from fadeout.questions.forecast.exposures import days_since_case
from fadeout.questions.forecast.places import read_places, rest_of_file, to_end_of_file

METHODS = ("auto", "tree", "cori", "nishiura")
ESTIMATE = "estimate"
_LONGEST_PERIOD = 62  # days: two months
_RECENT_PERIODS = 12  # only these must be short, since the forecast rests on them
_MOST_LAGS = 1000


def checked_counts(source: Any, as_of: Any, exposure_columns: list[str]) -> Counts:
    if exposure_columns and isinstance(source, Counts):
        raise InputError(Note("forecast.already_read", column=exposure_columns[0]))
    until = None if isinstance(source, Counts) else as_of
    counts = read_cases(source, last_exposure=exposure_columns or None, until=until)
    counts = to_end_of_file(counts) if as_of is None else counts.through(as_of)
    if not counts.total:
        raise DataError(Note("forecast.no_case", source=counts.source, last=counts.last_day))
    if counts.lengths[~np.isnan(counts.local)][-_RECENT_PERIODS:].max(initial=0) > _LONGEST_PERIOD:
        raise DataError(Note("forecast.too_coarse", source=counts.source, days=_LONGEST_PERIOD))
    return counts


def _reporting_delay(name: str, value: DelayLike | None) -> Delay | None:
    if value is None:
        return None
    delay = as_delay(name, value, same_day=True)
    checks.count(Note("forecast.longest_lag", name=name), delay.max_lag, most=_MOST_LAGS)
    return delay


def checked_surveillance(
    disease: Disease | None,
    deaths: bool,
    reporting: float,
    fatality: float | None,
    delay: DelayLike | None,
    backfill: DelayLike | None,
    unseen_imports: float,
) -> Surveillance:
    share = checks.number("reporting", reporting, least=1e-4, most=1)
    lag = _reporting_delay("delay", delay)
    if deaths:
        if disease is not None:
            fatality = disease.fatality if fatality is None else fatality
            lag = lag or disease.delay_to_death()
        if fatality is None or lag is None:
            raise InputError(Note("forecast.deaths_need_more"))
        share *= checks.number("fatality", fatality, least=1e-4, most=1)
    late = _reporting_delay("backfill", backfill)
    unseen = checks.number("unseen_imports", unseen_imports, least=0, most=1e6)
    return Surveillance(share, lag, late, unseen)


def interval_or_preset(given: Any, disease: Disease | None) -> Any:
    if given is not None:
        return given
    if disease is None:
        raise InputError(Note("forecast.no_interval"))
    if (preset := disease.interval()) is None:
        raise InputError(Note("forecast.no_preset_interval", disease=disease.name))
    return preset


def _own_interval(counts: Counts) -> Any:
    """The IntervalEstimate of the record's own pairs, if they set an upper limit."""
    from fadeout.questions.chains.interval import estimate_interval

    if not isinstance(counts, Chains):
        unused = [note for note in counts.notes if as_note(note).code == "chains.not_used"]
        if unused:
            raise DataError(Note("forecast.estimate_links_unused", note=unused[0]))
        raise DataError(Note("forecast.estimate_needs_links"))
    found = estimate_interval(counts, as_of=counts.last_day)
    if not found.mean.determined:
        raise DataError(Note("forecast.too_few_pairs", pairs=found.pairs.repeats.sum()))
    return found


def checked_intervals(
    given: Any, uncertainty: float, record: Counts
) -> tuple[Delay, list[Delay], Any]:
    """The interval; equally likely ones that stand for its doubt; and its estimate, if any."""
    if isinstance(given, str) and given == ESTIMATE:
        if uncertainty:
            raise InputError(Note("forecast.estimate_has_uncertainty"))
        found = _own_interval(record)
        return found.delay, found.possible_delays(), found
    interval = as_delay("serial_interval", given)
    checks.count(Note("forecast.longest_interval"), interval.max_lag, most=_MOST_LAGS)
    mean = interval.mean()
    if not checks.number("interval_uncertainty", uncertainty, least=0, most=mean / 2):
        return interval, [interval], None
    reach = math.sqrt(1.5) * uncertainty / mean  # three stretches, whose means have that spread
    return interval, [interval, interval.stretched(1 - reach), interval.stretched(1 + reach)], None


def chosen_route(method: str, r: object, r_window: int | None, complete: bool) -> Route:
    """complete: whether each day has a count that hides nothing, with nothing added to them."""
    if r_window is not None and r is not None:
        raise InputError(Note("forecast.window_with_r"))
    if r_window is not None and method == "tree":
        raise InputError(Note("forecast.window_with_tree"))
    method = "cori" if method == "auto" and r_window is not None else method
    if method != "auto" and not complete:
        raise MethodError(Note("forecast.method_needs_complete", method=method))
    if method == "tree" and not isinstance(r, numbers.Real | None):
        raise InputError(Note("forecast.tree_needs_constant_r"))
    if r is not None and method in ("auto", "cori"):
        return Route.PLAIN if complete else Route.HIDDEN
    return Route.DRIFTING if method == "auto" else Route(method)


def chosen_tuning(
    route: Route, tuning: Tuning | None, contained: object, dispersion: float | None
) -> Tuning | None:
    if not isinstance(contained, bool | np.bool_):
        raise InputError(Note("forecast.contained_not_boolean", value=contained))
    if (route is Route.HIDDEN or contained) and tuning and not tuning.contained:
        name = "r" if route is Route.HIDDEN else "contained"
        raise InputError(Note("forecast.tuning_has_outside", name=name))
    usual = {Route.DRIFTING: CONTAINED if contained else OPEN, Route.HIDDEN: PLAIN}
    return given_dispersion(tuning or usual[route], dispersion) if route in usual else None


def uses_elsewhere(options: Mapping[str, Any]) -> bool:
    """Whether a forecast with these options gets cases from other places."""
    plain = any(options.get(name) is not None for name in ("r", "r_window"))
    tuning = options.get("tuning") or (CONTAINED if options.get("contained") else OPEN)
    return not (plain or options.get("method", "auto") != "auto" or tuning.contained)


def _cases_in_file(spec: ForecastSpec, places: FilePlaces) -> tuple[Note, ...]:
    rest = rest_of_file(places, spec.counts) if places.counts else {}
    names = [name for name, each in rest.items() if days_since_case(each) < spec.interval.mean()]
    return (Note("forecast.cases_in_file", names=names),) if names else ()


def with_elsewhere(
    spec: ForecastSpec, source: Any, file_places: FilePlaces | None
) -> tuple[ForecastSpec, tuple[str, ...]]:
    """With the counts of other places, if it can use them, and what there is to say of them."""
    if not spec.has_outside_source:
        code = "forecast.elsewhere_contained" if spec.contained else "forecast.elsewhere_plain"
        against = _cases_in_file(spec, file_places) if spec.contained and file_places else ()
        return spec, against if source is None else (Note(code), *against)
    if isinstance(source, Elsewhere):
        return replace(spec, elsewhere=source), ()
    places, counts = [] if source is None else read_places(source), spec.counts
    notes = [Note("forecast.elsewhere", note=note) for place in places for note in place.notes]
    others = Elsewhere.of(places, counts.first_day, counts.last_day) if places else None
    if others and days_between(others.last_day, "", counts.last_day) > max(spec.interval.mean(), 7):
        notes.append(Note("forecast.elsewhere_stops", last=others.last_day))
    if file_places and not file_places.counts:
        notes.append(Note("forecast.rest_of_file_unread", place=counts.place))
    elif file_places and (rest := rest_of_file(file_places, counts)):
        neighbours = Neighbours({**rest, counts.place: counts}, places)
        others = neighbours.around(counts.place, counts.last_day)
    return replace(spec, elsewhere=others), tuple(dict.fromkeys(notes))
