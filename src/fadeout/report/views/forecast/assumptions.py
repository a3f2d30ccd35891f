"""What a forecast rests on, in words."""

import math
from collections.abc import Mapping
from typing import Any

from fadeout.core.arguments import argument
from fadeout.core.dates import spoken
from fadeout.core.schedule import Schedule
from fadeout.report.models import value
from fadeout.report.words import level, percent


def _interval(inputs: Mapping[str, Any]) -> str:
    sentence = f"Serial interval: {inputs['serial_interval'].description}"
    if (disease := inputs["disease"]) and inputs["serial_interval"] == disease.interval():
        sentence += f" ({disease.name}; {disease.sources['serial_interval']})"
    if spread := inputs["interval_uncertainty"]:
        sentence += f"; its mean is uncertain by {spread:g} days"
    if found := inputs.get("interval_estimate"):
        sentence += (
            f". It is estimated from {found.pairs.repeats.sum():,} pairs, and the forecast allows "
            f"for its doubt (a mean of {found.mean.low:.3g} to {found.mean.high:.3g} days)"
        )
    return sentence + "."


def _future(inputs: Mapping[str, Any]) -> str:
    if inputs["future_r"] is not None:
        return f"R is held at {value(inputs['future_r'])} from now on."
    if isinstance(inputs["r"], Schedule):
        return f"R is {value(inputs['r'])}."
    if inputs["r"] is not None or inputs["tuning"] is None:
        return "R stays as it is now."
    if inputs["contained"]:
        return "You vouch that control holds: R stays close to its present value."
    return "R keeps drifting up and down, as it did in the past."


def _spreading(inputs: Mapping[str, Any], method: str) -> str:
    if (dispersion := inputs["dispersion"]) is None:
        if method == "tree":
            return "Superspreading is inferred from the tree."
        if inputs["tuning"].clustering:
            return "Cases come in clusters, as with superspreading."
        dispersion = math.inf
    if math.isinf(dispersion):
        return "All cases are equally infectious: there is no superspreading."
    sentence = f"Superspreading has dispersion k = {dispersion:g}."
    if method == "nishiura":
        sentence += " Nishiura's formula ignores what quiet days say about the last cases."
    return sentence


def _counting(inputs: Mapping[str, Any]) -> str:
    seen = inputs["surveillance"]
    share = (
        "Every infection is"
        if seen.reporting == 1
        else f"{level(seen.reporting)} of infections are"
    )
    sentence = f"{share} counted{' as deaths' if inputs['deaths'] else ''}"
    sentence += f", after a delay ({seen.delay.description})." if seen.delay else ", without delay."
    if seen.backfill:
        sentence += (
            f" The last days are incomplete, as counts come in late ({seen.backfill.description})."
        )
    return sentence


def _from_outside(inputs: Mapping[str, Any], regions: bool) -> str:
    if inputs["contained"]:
        return "You vouch that nothing circulates nearby."
    sentence = "Infection can come from outside, at a rate inferred from the record"
    sources = ["the other places"] if regions else []
    if (others := inputs["elsewhere"]) is not None:
        sources.append(f"{others.source} (up to {spoken(others.last_day)})")
    if sources:
        sentence += f" that grows with the cases in {' and '.join(sources)}."
    else:
        sentence += f"; give the counts of nearby places with {argument('elsewhere')}."
    return sentence + " Recent imports, if any, go on."


def sources_of_infection(inputs: Mapping[str, Any], regions: bool = False) -> str:
    """All but the known chains. regions: whether each place has the others beside it."""
    rate, tuning = inputs["imports"] + inputs["surveillance"].unseen_imports, inputs["tuning"]
    sentences = [] if inputs["contained"] is None else [_from_outside(inputs, regions)]
    if rate:
        sentences.append(
            f"{rate:g} infections a day are imported for the next {inputs['horizon']} days."
        )
    elif not sentences:
        sentences.append("No further import is expected.")
    if tuning and tuning.stray:
        sentences.append(
            f"After any case, a missed chain brings another with a chance of "
            f"{percent(tuning.stray)}, which fades with time."
        )
    return " ".join(sentences)


def assumptions(inputs: Mapping[str, Any], method: str, regions: bool = False) -> list[str]:
    return [
        _interval(inputs),
        _future(inputs),
        _spreading(inputs, method),
        _counting(inputs),
        sources_of_infection(inputs, regions),
    ]


def condition_contained() -> str:
    return (
        "If you can vouch that control holds and nothing circulates nearby "
        f"({argument('contained', True)})"
    )
