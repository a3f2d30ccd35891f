"""Is it over? If not, when? When may it be declared?"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from fadeout.core import checks
from fadeout.core.caveats import warn, with_caveats
from fadeout.core.delay import DelayLike
from fadeout.core.limits import TEN_YEARS
from fadeout.core.messages import Note, as_note
from fadeout.core.schedule import Schedule
from fadeout.core.types import DayLike
from fadeout.data.chains.chains import has_links
from fadeout.data.reading.read import CountsLike, Places
from fadeout.inference.filter.tuning import Tuning
from fadeout.inference.forecast.infer import infer, use_of_links
from fadeout.inference.forecast.spec import ForecastSpec, Route
from fadeout.inference.reporting import with_learnt_backfill
from fadeout.models.diseases import disease_named
from fadeout.models.renewal import checked_dispersion
from fadeout.questions.forecast import arguments
from fadeout.questions.forecast.dated_end import checked_confidence
from fadeout.questions.forecast.exposures import GivenExposures, LastExposure
from fadeout.questions.forecast.options import ExposureLike, RLike
from fadeout.questions.forecast.result import Forecast, forecast_of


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
    learn_delay: bool = True,
    deaths: bool = False,
    fatality: float | None = None,
    imports: float = 0.0,
    unseen_imports: float = 0.0,
    horizon: int = 365,
    wait: float | None = None,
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
        Assume that control holds and that nothing circulates nearby. By default R may drift, and
        infection comes from outside at a rate that is inferred from the record.
    elsewhere : counts in any form, or a list or mapping of them, optional
        The cases in the places that can reinfect this one. A place that `where` chose also has
        the other places of its file.
    confidence : float or sequence of float
        The probabilities at which the end may be declared. The verdict takes the first.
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
    learn_delay : bool
        Take `backfill` from any dates of report in the counts. The plain model does not.
    deaths, fatality : bool, float
        The counts are deaths: a share `fatality` of the infections, `delay` after them.
    imports, unseen_imports, horizon : float, float, int
        Infections a day from outside, for `horizon` days from now. The unseen ones have also been
        arriving all along, and pass for local cases.
    wait : float, optional
        Your official rule: the days that must pass with no case, in place of the disease's.
    max_incubation : float, optional
        The longest incubation period. Without `wait`, the rule waits twice this long.
    last_exposure : date, names of a line list's columns of dates, or mapping, optional
        The last day on which anyone was exposed to a case. Both waits then count from it, and not
        from the last case. A mapping gives each place its own date.
    method, r_window : str, int
        For comparison, "tree" is the plain model with a constant R and k inferred from who infected
        whom. "cori" has Cori's R, over `r_window` days if given;
        "nishiura" also leaves superspreading unconditioned on the data.
    tuning : Tuning, optional
        Other constants for a contained outbreak. It implies `contained`, unless it has `outside`.

    Returns
    -------
    Forecast
        With `verdict`, `probability_over`, `last_case`, `doubts` and `if_contained`.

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
    checks.choice("method", method, arguments.METHODS)
    known = None if disease is None else disease_named(disease)
    given = arguments.interval_or_preset(serial_interval, known)
    exposures = GivenExposures.of(last_exposure)
    record = arguments.checked_counts(counts, as_of, exposures.columns)
    file_places, record = record.file_places, replace(record, file_places=None)
    interval, intervals, estimate = arguments.checked_intervals(given, interval_uncertainty, record)
    levels = [checked_confidence(level) for level in np.ravel(confidence)] or [0.95]
    if levels[0] < 0.5:
        warn(Note("forecast.low_confidence", level=levels[0], rest=round(1 - levels[0], 12)))
    if wait is not None:
        wait = math.ceil(checks.number("wait", wait, least=1, most=TEN_YEARS))
    dispersion = None if dispersion is None else checked_dispersion(dispersion)
    if max_incubation is not None:
        max_incubation = checks.number("max_incubation", max_incubation, above=0, most=TEN_YEARS)
    deaths = deaths or fatality is not None
    seen = arguments.checked_surveillance(
        known, deaths, reporting, fatality, delay, backfill, unseen_imports
    )
    learnt: tuple[Note, ...] = ()
    if learn_delay and backfill is None and r is None and r_window is None and method == "auto":
        seen = with_learnt_backfill(seen, record)
        if seen.backfill:
            learnt = (Note("counts.delay_learnt", days=seen.backfill.mean()),)
    imports = checks.number("imports", imports, least=0, most=1e6)
    exposed = exposures.latest(record)
    LastExposure.of(record, exposed)  # refuses a bad one now, and not when a date is asked for
    daily = (record.lengths == 1).all() and not np.isnan(record.local).any()
    complete = daily and seen.complete and not imports and tuning is None
    route = arguments.chosen_route(method, r, r_window, complete)
    if dispersion is None and route not in (Route.DRIFTING, Route.TREE):
        dispersion = math.inf  # the others infer superspreading, or have clusters in its place
    spec = ForecastSpec(
        route=route,
        counts=record,
        disease=known,
        interval=interval,
        intervals=tuple(intervals),
        interval_uncertainty=interval_uncertainty,
        interval_estimate=estimate,
        r=r,
        future_r=future_r,
        r_window=r_window,
        dispersion=dispersion,
        tuning=arguments.chosen_tuning(route, tuning, contained, dispersion),
        surveillance=seen,
        deaths=deaths,
        elsewhere=None,
        imports=imports,
        horizon=checks.count("horizon", horizon, least=1, most=TEN_YEARS),
        confidence=tuple(sorted(set(levels))),
        verdict_confidence=levels[0],
        wait=wait,
        max_incubation=max_incubation,
        last_exposure=exposed,
    )
    spec, notes = arguments.with_elsewhere(spec, elsewhere, file_places)
    result = forecast_of(infer(spec), record.notes + learnt + notes)
    for note in result.notes:
        if as_note(note).code == "forecast.noisy":
            warn(note)
    if complete and spec.drifts and has_links(record):
        result = replace(result, intervals=spec.intervals)
    return result.with_notes(use_of_links(spec, complete))
