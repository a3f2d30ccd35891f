"""What a forecast rests on, in words."""

import math

from fadeout.core.dates import spoken
from fadeout.core.messages import Note, in_sequence
from fadeout.core.schedule import Schedule
from fadeout.inference.forecast.spec import ForecastSpec, Route
from fadeout.report.models import value
from fadeout.report.words import level, percent


def _interval(spec: ForecastSpec) -> str:
    sentence = f"Serial interval: {spec.interval.description}"
    if (disease := spec.disease) and spec.interval == disease.interval():
        sentence += f" ({disease.name}; {disease.sources['serial_interval']})"
    if spread := spec.interval_uncertainty:
        sentence += f"; its mean is uncertain by {spread:g} days"
    if found := spec.interval_estimate:
        sentence += (
            f". It is estimated from {found.pairs.repeats.sum():,} pairs, and the forecast allows "
            f"for its doubt (a mean of {found.mean.low:.3g} to {found.mean.high:.3g} days)"
        )
    return sentence + "."


def _future(spec: ForecastSpec) -> str:
    if spec.future_r is not None:
        return f"R is held at {value(spec.future_r)} from now on."
    if isinstance(spec.r, Schedule):
        return f"R is {value(spec.r)}."
    if spec.r is not None or spec.tuning is None:
        return "R stays as it is now."
    if spec.contained:
        return "You vouch that control holds: R stays close to its present value."
    return "R keeps drifting up and down, as it did in the past."


def _spreading(spec: ForecastSpec) -> str:
    if (dispersion := spec.dispersion) is None:
        if spec.tuning is None:
            return "Superspreading is inferred from the tree."
        if spec.tuning.clustering:
            return "Cases come in clusters, as with superspreading."
        dispersion = math.inf
    if math.isinf(dispersion):
        return "All cases are equally infectious: there is no superspreading."
    sentence = f"Superspreading has dispersion k = {dispersion:g}."
    if spec.route is Route.NISHIURA:
        sentence += " Nishiura's formula ignores what quiet days say about the last cases."
    return sentence


def _counting(spec: ForecastSpec) -> str:
    seen = spec.surveillance
    share = (
        "Every infection is"
        if seen.reporting == 1
        else f"{level(seen.reporting)} of infections are"
    )
    sentence = f"{share} counted{' as deaths' if spec.deaths else ''}"
    sentence += f", after a delay ({seen.delay.description})." if seen.delay else ", without delay."
    if seen.backfill:
        sentence += (
            f" The last days are incomplete, as counts come in late ({seen.backfill.description})."
            " A late report of a case with an earlier date is not taken as a further case."
        )
    return sentence


def _from_outside(spec: ForecastSpec, regions: bool) -> str:
    if spec.contained:
        return "You vouch that nothing circulates nearby."
    sources = ["the other places"] if regions else []
    if (others := spec.elsewhere) is not None:
        sources.append(f"{others.source} (up to {spoken(others.last_day)})")
    return Note("briefing.from_places" if sources else "briefing.from_outside", sources=sources)


def sources_of_infection(spec: ForecastSpec, regions: bool = False) -> str:
    """All but the known chains. regions: whether each place has the others beside it."""
    rate, tuning = spec.imports + spec.surveillance.unseen_imports, spec.tuning
    sentences = [_from_outside(spec, regions)] if spec.drifts else []
    if rate:
        sentences.append(
            f"{rate:g} infections a day are imported for the next {spec.horizon} days."
        )
    elif not sentences:
        sentences.append("No further import is expected.")
    if tuning and tuning.stray:
        sentences.append(
            f"After any case, a missed chain brings another with a chance of "
            f"{percent(tuning.stray)}, which fades with time."
        )
    return in_sequence(*sentences)


def assumptions(spec: ForecastSpec, regions: bool = False) -> list[str]:
    return [
        _interval(spec),
        _future(spec),
        _spreading(spec),
        _counting(spec),
        sources_of_infection(spec, regions),
    ]


def on_containment(then: str) -> Note:
    """then: what follows if the outbreak is contained, to the end of the sentence."""
    return Note("briefing.if_contained", then=then)
