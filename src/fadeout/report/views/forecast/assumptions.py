"""What a forecast rests on, in words."""

import math

from fadeout.core.dates import spoken
from fadeout.core.messages import Note, as_note, in_sequence
from fadeout.core.schedule import Schedule, described_value
from fadeout.inference.filter.tuning import QUIET_SPELL, SCORED_AHEAD, spell_days
from fadeout.inference.forecast.spec import ForecastSpec, Route
from fadeout.questions.forecast.dated_end import DatedEnd
from fadeout.questions.forecast.result import Forecast
from fadeout.report.views.forecast.phrases import noun_of, parts_of
from fadeout.report.words import level, percent

_UNDERSTATED = 0.15  # lower risks at a declaration came true more often: see the validation


def _interval(spec: ForecastSpec) -> str:
    sentence = (
        f"Serial interval, the time from a case to those it infects: {spec.interval.description}"
    )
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
        return f"R is held at {described_value(spec.future_r)} from now on."
    if isinstance(spec.r, Schedule):
        return f"R is {described_value(spec.r)}."
    if spec.r is not None or spec.tuning is None:
        return "R stays as it is now."
    if spec.contained:
        return (
            "Control holds: R, the number that each case infects, stays close to its present value."
        )
    return (
        "R, the number that each case infects, keeps drifting up and down, as it did in the past."
    )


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
        return "Nothing circulates nearby."
    sources = ["the other places"] if regions else []
    if (others := spec.elsewhere) is not None:
        sources.append(f"{others.source} (up to {spoken(others.last_day)})")
    return Note("briefing.from_places" if sources else "briefing.from_outside", sources=sources)


def _sources_of_infection(spec: ForecastSpec, regions: bool = False) -> str:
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


def assumptions(spec: ForecastSpec, regions: bool = False, future: bool = True) -> list[str]:
    """future: whether the forecast's own R holds from now on."""
    return [
        _interval(spec),
        *([_future(spec)] if future else []),
        _spreading(spec),
        _counting(spec),
        _sources_of_infection(spec, regions),
    ]


def on_containment(then: str) -> Note:
    """then: what follows if the outbreak is contained, to the end of the sentence."""
    return Note("briefing.if_contained", then=then)


def definitions(result: DatedEnd) -> list[str]:
    sentence = (
        "A declaration needs every wait to have run out, and "
        f"{level(result.spec.verdict_confidence)} confidence that transmission has ended."
    )
    if result.quiet_days is None:
        return [sentence]
    length = f"{QUIET_SPELL} serial intervals"
    if result.quiet_days > spell_days(result.spec.interval.mean()):
        length += ", rounded up to whole periods"
    return [
        f"An outbreak is over when {result.quiet_days} days without a local {noun_of(result)} "
        f"begin ({length}); a later one belongs to a new outbreak. {sentence}"
    ]


def _is_scored(spec: ForecastSpec) -> bool:
    """Whether such a forecast of one place has been tried on real outbreaks."""
    return spec.drifts and spec.future_r is None and spec.surveillance.complete and not spec.imports


def scoring(result: DatedEnd) -> str:
    if not _is_scored(result.spec):
        return Note("briefing.unscored")
    return (
        f"One place's chance of an end, up to {SCORED_AHEAD} serial intervals ahead, and its "
        "verdict have been scored on real outbreaks. The other figures have not."
    )


def against_containment(result: Forecast) -> list[str]:
    if result.quiet_days is None:
        return []
    if in_file := [x for x in result.notes if as_note(x).code == "forecast.cases_in_file"]:
        return in_file
    others, days = result.spec.elsewhere, math.ceil(result.spec.interval.mean())
    if result.endemic:
        evidence = "cases have hardly stopped here for a long time, so the infection looks endemic"
    elif result.returns > 1:
        evidence = f"cases have come back {result.returns} times after a quiet spell"
    elif others is not None and (nearby := round(float(others.daily[-days:].sum()))):
        evidence = f"cases go on nearby, where the last serial interval had {nearby:,}"
    else:
        return []
    return [f"The record speaks against containment, unless something has changed: {evidence}."]


def _transmission_clauses(spec: ForecastSpec) -> list[Note]:
    clauses = [Note("briefing.control_holds"), Note("briefing.nothing_nearby")] * spec.contained
    if spec.contained and spec.future_r is not None:
        del clauses[0]  # the what-if stands in its place
    if isinstance(spec.r, float | int | Schedule):
        clauses.append(Note("briefing.r_given", r=described_value(spec.r)))
    elif not spec.drifts and spec.future_r is None:
        clauses.append(Note("briefing.r_stays"))
    if rate := spec.imports + spec.surveillance.unseen_imports:
        return [*clauses, Note("briefing.imports", rate=rate)]
    return clauses if spec.drifts else [*clauses, Note("briefing.no_imports")]


def _counting_clauses(spec: ForecastSpec) -> list[Note]:
    seen, delays = spec.surveillance, []
    for code, delay in (("briefing.delay", seen.delay), ("briefing.backfill", seen.backfill)):
        delays += [Note(code, days=delay.mean())] if delay else []
    if seen.reporting < 1 or spec.deaths:
        code = "briefing.share_fatal" if spec.deaths else "briefing.share_reported"
        return [Note(code, share=seen.reporting), *delays]
    return [Note("briefing.all_reported" if delays else "briefing.all_at_once"), *delays]


def in_short(spec: ForecastSpec) -> Note:
    return Note("briefing.assumes", clauses=_transmission_clauses(spec) + _counting_clauses(spec))


def caveats(result: DatedEnd) -> list[str]:
    """How far the short answer's figures have been found to hold."""
    if not _is_scored(result.spec):
        return [Note("briefing.unscored")]
    if len(parts_of(result)) > 1:
        return [Note("briefing.unscored_whole")]
    left = result.risk_left
    is_low = (
        result.verdict.declare_on is not None and left is not None and left.total < _UNDERSTATED
    )
    return [Note("briefing.too_hopeful")] if is_low else []
