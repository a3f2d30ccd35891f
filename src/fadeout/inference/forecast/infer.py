"""From a specification to its posterior. Only this file asks which route it names."""

import math
from collections.abc import Callable
from functools import partial

from fadeout.core.messages import Note
from fadeout.data.chains.chains import has_links
from fadeout.inference.complete import KnownEpidemic, by_cori
from fadeout.inference.drifting import DriftingEpidemic
from fadeout.inference.filter.surroundings import Assumptions
from fadeout.inference.filter.tuning import spell_days
from fadeout.inference.forecast.plain import PlainEnding
from fadeout.inference.forecast.posterior import Posterior
from fadeout.inference.forecast.spec import ForecastSpec, Route
from fadeout.inference.forecast.spell import SpellEnding
from fadeout.inference.hidden import HiddenEpidemic
from fadeout.inference.record import Record, trusted, without_backlogs, without_last_dip
from fadeout.solvers.renewal.quiet_spell import SEED


def _assumptions(spec: ForecastSpec, record: Record) -> list[Assumptions]:
    """One for each possible serial interval. They share the quiet spell."""
    assert spec.tuning is not None
    shared = partial(
        Assumptions,
        seen=spec.surveillance,
        tuning=spec.tuning,
        dispersion=spec.dispersion or math.inf,
        imports=spec.imports,
        horizon=spec.horizon,
        seed=SEED,
        elsewhere=spec.elsewhere,
        spell=spell_days(spec.interval.mean(), record.period),
    )
    return [shared(interval) for interval in spec.intervals]


def _drifting(spec: ForecastSpec) -> Posterior:
    record = without_backlogs(trusted(Record.of(spec.counts)), spec.interval)
    record = record if spec.surveillance.backfill else without_last_dip(record)
    epidemics = (DriftingEpidemic(record, each) for each in _assumptions(spec, record))
    return SpellEnding(spec, tuple(epidemics))


def _hidden(spec: ForecastSpec) -> Posterior:
    record, given = Record.of(spec.counts), spec.given_r()
    assert given is not None
    epidemics = (HiddenEpidemic(record, each, given) for each in _assumptions(spec, record))
    return PlainEnding(spec, tuple(epidemics), "filter", given.current)


def _complete(spec: ForecastSpec, conditioned: bool = True) -> Posterior:
    """conditioned: whether their offspring show how infectious the last cases are."""
    counts, given, k = spec.counts, spec.given_r(), spec.dispersion or math.inf
    beliefs = [given or by_cori(counts, each, spec.r_window) for each in spec.intervals]
    epidemics = tuple(
        KnownEpidemic.of(counts, interval, belief, k, (given is None, conditioned), SEED)
        for interval, belief in zip(spec.intervals, beliefs, strict=True)
    )
    return PlainEnding(spec, epidemics, str(spec.route), beliefs[0].current, conditioned)


def _tree(spec: ForecastSpec) -> Posterior:
    from fadeout.inference.forecast.tree import from_tree

    given = spec.given_r()
    r = None if given is None else given.current.median
    found = [from_tree(spec.counts, each, r, spec.dispersion, SEED) for each in spec.intervals]
    epidemics, inferred = zip(*found, strict=True)
    return PlainEnding(spec, epidemics, "tree", given.current if given else inferred[0], True)


_ROUTES: dict[Route, Callable[[ForecastSpec], Posterior]] = {
    Route.DRIFTING: _drifting,
    Route.HIDDEN: _hidden,
    Route.PLAIN: _complete,
    Route.CORI: _complete,
    Route.NISHIURA: partial(_complete, conditioned=False),
    Route.TREE: _tree,
}


def infer(spec: ForecastSpec) -> Posterior:
    """From the counts, and then from each further stream of evidence in turn."""
    posterior = _ROUTES[spec.route](spec)
    for stream in spec.streams:
        posterior = stream.update(posterior)
    return posterior


def use_of_links(spec: ForecastSpec, complete: bool) -> tuple[Note, ...]:
    """The note, if who infected whom is known and has no effect on these counts' forecast."""
    if not has_links(spec.counts) or spec.route is Route.TREE:
        return ()
    if not complete or spec.route is Route.NISHIURA:
        return (Note("forecast.links_unused"),)
    alike = not spec.drifts and spec.dispersion == math.inf
    return (Note("forecast.links_without_dispersion"),) if alike else ()
